"""How blocks are planned. What is legal belongs to the network and the rules."""

from typing import Any, Literal

from pydantic import Field, model_validator

from ..rules.spec import Spec, minutes, share, time_of_day

_RELEASED_FIELDS = {
    *("method", "shape_for_drivers", "electric", "midday_return"),
    *("split_overlaps", "empty_km_price", "line_change_km"),
}


class BlockSettings(Spec):
    method: Literal["best", "layers", "greedy"] = Field(
        "best",
        title="How blocks are built",
        description="Layers are the published heuristic, which does not shape blocks for drivers.",
        json_schema_extra={
            "labels": {
                "best": "Fewest vehicles",
                "layers": "Layers with Hungarian assignment",
                "greedy": "Layers with greedy assignment",
            }
        },
    )
    shape_for_drivers: bool = Field(
        True,
        title="Shape blocks for drivers",
        description="Same fleet, cheaper duties. Off: the least empty running.",
    )
    electric: Literal["where_possible", "where_required"] = Field(
        "where_possible",
        title="Use electric vehicles",
        description="Where required: only where a line or a depot's capacity leaves no choice.",
        json_schema_extra={
            "labels": {"where_possible": "Where possible", "where_required": "Where required"}
        },
    )
    midday_return: int | None = minutes(
        120,
        "Return to the depot in gaps of at least",
        "Empty: a vehicle waits at the terminal, unless it goes to charge.",
        least=1,
    )
    split_overlaps: bool = Field(
        True,
        title="Split uploaded blocks that no vehicle can run",
        description="Where trips overlap or lie out of reach. Off: such a block is a violation.",
    )
    cold_day_extra: float = share(
        0.25, "Extra use of a battery on a cold day", "0.25 is 25%. The Charging tab shows who would fail."
    )
    plan_for_cold_day: bool = Field(
        False,
        title="Plan batteries for a cold day",
        description="Every electric block then keeps its reserve on one. It may take more vehicles.",
    )
    charge_margin: int = minutes(
        10,
        "End charging before a pull-out by",
        "In a depot that is a site, where the battery leaves the time.",
    )
    ready_by: int | None = time_of_day(
        "Batteries are ready for a first trip at",
        "On the next day, if that starts earlier. Empty: as the service period says, or as on this day.",
    )
    empty_km_price: float = Field(
        2,
        ge=0,
        le=1000,
        title="Price of an empty kilometre",
        description="Weighed against the price of duties while blocks are shaped for drivers.",
    )
    vehicle_price: float | None = Field(
        None,
        ge=1,
        le=1_000_000,
        title="Price of a vehicle for the day",
        description="A vehicle is added when it saves more than this in lateness, empty running and line "
        "changes, or in duties where reliefs are scarce. Empty: 1.4 times the cost of a long duty.",
    )
    price_line_changes: bool = Field(
        True,
        title="Keep vehicles on their lines",
        description="Off: line changes are free until some are marked as preferred.",
    )
    line_change_km: float = Field(
        20,
        ge=0,
        le=100,
        title="Empty running worth avoiding a line change (km)",
        description="Preferred changes are free, and so are those between lines that the planners interline.",
    )
    more_lines: float | None = Field(
        0.7,
        ge=0,
        le=100,
        title="Lines in a duty above the baseline's, on average",
        description="Blocks and duties that are planned together aim to stay within this. Empty: no aim.",
    )

    @model_validator(mode="before")
    @classmethod
    def _as_released(cls, data: Any) -> Any:
        """The first release stored every field that it had, and left line changes free."""
        if isinstance(data, dict) and data.keys() == _RELEASED_FIELDS:
            return data | {"price_line_changes": False}
        return data
