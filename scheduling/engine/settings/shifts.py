"""How far trips may be moved."""

from typing import Annotated

from pydantic import Field

from ..rules.spec import Spec, share

Names = tuple[Annotated[str, Field(min_length=1, max_length=200)], ...]


class ShiftSettings(Spec):
    minutes: int = Field(
        0,
        ge=0,
        le=15,
        title="Shift trips by up to (min)",
        description="Only when blocks are built, and where it saves a vehicle or a duty. 0 moves nothing.",
    )
    most_trips: float = share(0.05, "Most trips that may move")
    fixed_lines: Names = Field((), max_length=1000, title="Lines that may not move")
    fixed_trips: Names = Field((), max_length=10_000, title="Trips that may not move")
