"""A labour agreement as data. The defaults are the `standard` rules; durations are minutes."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .spec import DAY_MINUTES, LONGEST_DAY, Spec, minutes, price, share, time_of_day

MOST_LINES = 8  # that a limit on lines can allow: the search keeps a list of them
Counted = Literal["type", "split", "long"]  # the duties that a quota limits
Pattern = Annotated[
    tuple[Annotated[int, Field(ge=1, le=LONGEST_DAY)], ...], Field(min_length=1, max_length=4)
]


class TravelRules(Spec):
    """How travel is estimated where the travel table is silent."""

    free_metres: float = Field(300, ge=0, le=100_000, title="Stops this close count as one place (m)")
    detour: float = Field(1.3, ge=1, le=10, title="Road distance over straight-line distance")
    speed: float = Field(25, ge=1, le=200, title="Speed of empty runs and transfers (km/h)")
    min_layover: int = minutes(2, "Least layover between two trips of a vehicle")
    recovery_share: float = share(
        0, "Least layover as a share of the trip's running time", "The uploaded links are exempt."
    )


class Limits(Spec):
    sign_on: int = minutes(10, "Sign-on and inspection", "A stop or depot may set its own.")
    sign_off: int = minutes(0, "Sign-off", "A stop or depot may set its own.")
    max_spread: int = Field(
        600,
        ge=1,
        le=24 * 60,
        title="Longest duty",
        description="The spread, from sign-on to sign-off.",
        json_schema_extra={"unit": "min"},
    )
    min_spread: int = minutes(0, "Shortest duty")
    max_driving: int | None = minutes(None, "Most driving", least=1)
    max_work: int | None = minutes(None, "Most work", "The spread less splits and unpaid breaks.", least=1)
    max_paid: int | None = minutes(None, "Most paid time", "With the guarantee and premiums.", least=1)
    max_gap: int | None = minutes(120, "Longest gap between two trips", "A split may be longer.")
    layover_is_driving: bool = Field(False, title="A layover too short for a break counts as driving")
    standing_is_driving: bool = Field(
        False,
        title="Standing with a vehicle counts as driving",
        description="Wherever the driver may not leave it.",
    )
    return_to_start: bool = Field(
        False, title="A duty ends where it began", description="The way back is work."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_spread > self.max_spread:
            raise ValueError("the shortest duty is longer than the longest")
        return self


class Signing(Spec):
    at: Literal["anywhere", "depot", "places"] = Field(
        "anywhere",
        title="Drivers sign on and off",
        description="At the nearest such place. Travel between it and the vehicle is work.",
        json_schema_extra={
            "labels": {"anywhere": "At the vehicle", "depot": "At a depot", "places": "At a named place"}
        },
    )
    places: tuple[Annotated[str, Field(min_length=1, max_length=200)], ...] = Field(
        (), max_length=100, title="The named places", description="Terminals or depots, by id or name."
    )

    @model_validator(mode="after")
    def _has_places(self) -> Self:
        if self.at == "places" and not self.places:
            raise ValueError("drivers must sign on at a named place, but none is named")
        return self


class Changes(Spec):
    max_changes: int | None = Field(4, ge=0, le=1000, title="Most vehicle changes in a duty")
    changeover: int = minutes(5, "Time to take over a vehicle")
    max_transfer: int | None = minutes(15, "Longest travel to the next vehicle")
    changeover_after_travel: bool = Field(
        True, title="Taking over is added to travel", description="Off: travel times already include it."
    )
    changeover_is_break: bool = Field(False, title="Taking over counts towards a break")
    rejoining_is_change: bool = Field(True, title="Going back to the vehicle just left is a change")
    same_mode: bool = Field(True, title="A driver keeps one mode")
    same_depot: bool = Field(False, title="A driver keeps to the vehicles of one depot")
    max_lines: int | None = Field(None, ge=1, le=MOST_LINES, title="Most lines in a duty")
    min_gap: int = minutes(0, "Least gap between two pieces", "Travel included.")
    min_piece: int = minutes(0, "Shortest piece")
    max_unattended: int | None = minutes(
        None, "Longest wait of a vehicle for its next driver", "At a relief outside the depot."
    )
    depot_ends_piece: bool = Field(
        False,
        title="Taking a vehicle into the depot ends a piece",
        description="Even if the driver takes the same one out again.",
    )
    relief_on_arrival: bool = Field(
        False,
        title="A relieved driver sets out from the stop of arrival",
        description="Off: from the stop of the same terminal where the vehicle leaves next.",
    )


class BreakOwed(Spec):
    measure: Literal["spread", "work", "driving"] = Field("spread", title="Measured on")
    threshold: int = minutes(360, "Owed above")
    inclusive: bool = Field(False, title="Also owed at exactly that figure")
    total: int = minutes(30, "Breaks in total")
    longest: int = minutes(0, "One break of at least")


class UnpaidBreaks(Spec):
    margin: int = minutes(0, "Paid within this time of sign-on or sign-off")
    cap: int | None = minutes(None, "Most unpaid time")
    needs_break: int = minutes(0, "Unpaid only if one break reaches", "And one falls in the break window.")
    centred_cap: int | None = minutes(None, "Most unpaid time if such a break is central")
    centre_margin: int = minutes(180, "A central break lies this far from both ends")


class Breaks(Spec):
    min_break: int = minutes(15, "Shortest pause that counts as a break", least=1)
    owed: tuple[BreakOwed, ...] = Field(
        (BreakOwed(threshold=360, inclusive=True, total=30), BreakOwed(threshold=480, total=45)),
        max_length=8,
        title="Breaks owed",
    )
    earliest_start: int = minutes(0, "Where breaks are owed, one starts no sooner than", "After sign-on.")
    latest_start: int | None = minutes(
        None, "Where breaks are owed, one starts no later than", "After sign-on."
    )
    max_stretch: int | None = minutes(None, "Longest time on duty without a break", least=1)
    stretch_includes_travel: bool = Field(
        True, title="Travel and taking over beside a break count as time without one"
    )
    unpaid: UnpaidBreaks | None = Field(None, title="Unpaid breaks", description="Otherwise breaks are paid.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.latest_start is not None and self.latest_start < self.earliest_start:
            raise ValueError("the break window ends before it begins")
        return self


class ContinuousDriving(Spec):
    cap: int = minutes(270, "Most driving between resets", least=1)
    patterns: tuple[Pattern, ...] = Field(
        ((45,), (15, 30)),
        min_length=1,
        max_length=6,
        title="Pauses that reset it",
        description="Each pattern lists the least length of its pauses, in order.",
    )
    travel_counts: bool = Field(False, title="The whole gap is a pause, travel included")


class PauseRatio(Spec):
    divisor: int = Field(6, ge=1, le=100, title="Pauses total at least the driving divided by")
    min_pause: int = minutes(10, "Shortest pause that counts", least=1)
    above_driving: int = minutes(0, "Applies above this much driving")
    instead_of_patterns: bool = Field(
        False,
        title="Either this or the limit on continuous driving suffices",
        description="Driving with no pause at all stays under that limit.",
    )
    pause_at_cap: int = minutes(0, "Pause owed once driving with no pause reaches that limit")


class LongRoutes(Spec):
    """Further limits on a duty that has a long trip. The defaults are Regulation 561/2006."""

    over_km: float = Field(50, gt=0, le=10_000, title="They apply to a duty with a trip over (km)")
    max_spread: int | None = minutes(780, "Longest such duty", least=1)
    max_driving: int | None = minutes(540, "Most driving in it", least=1)
    continuous_driving: ContinuousDriving | None = Field(
        ContinuousDriving(), title="Continuous driving on long routes"
    )


class NightWork(Spec):
    starts: int = Field(0, ge=0, le=DAY_MINUTES, title="Night begins", json_schema_extra={"unit": "clock"})
    ends: int = Field(240, ge=0, le=DAY_MINUTES, title="Night ends", json_schema_extra={"unit": "clock"})
    max_work: int = minutes(600, "Most work in a duty that lies partly at night", least=1)

    @property
    def length(self) -> int:
        return (self.ends - self.starts) % DAY_MINUTES

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if not self.length:
            raise ValueError("night begins and ends at the same time")
        return self


class Splits(Spec):
    min_gap: int = minutes(120, "A gap is a split from", least=1)
    max_gap: int | None = minutes(None, "Longest split")
    max_splits: int | None = Field(1, ge=0, le=100, title="Most splits in a duty")
    paid_share: float = share(0, "Share of a split that is paid")
    counts_as_break: bool = Field(True, title="A split counts towards the breaks owed")
    between_pieces_only: bool = Field(
        False,
        title="Only a gap between pieces is a split",
        description="Time with the vehicle is then work, however long it stands.",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_gap is not None and self.max_gap < self.min_gap:
            raise ValueError("the longest split is shorter than the shortest")
        return self


class Pay(Spec):
    guarantee: int = minutes(0, "Guaranteed paid time")
    overtime_after: int = minutes(480, "Overtime begins after this much work")
    overtime_premium: float = Field(
        0, ge=0, le=10, title="Overtime premium", description="0.5 is time and a half."
    )
    spread_after: int = minutes(720, "The spread premium begins after")
    spread_premium: float = Field(
        0, ge=0, le=10, title="Spread premium", description="Minutes paid per minute."
    )
    hourly_rate: float = price(0, "Pay per hour", "A duty type may set its own.")
    currency: str = Field("", max_length=10, title="Currency")


class Prices(Spec):
    """What the optimiser minimises."""

    duty: float = price(480, "Price of a duty")
    minute: float = price(1, "Price of a minute of duty length")
    change: float = price(60, "Price of a vehicle change")
    line_change: float = price(0, "Price of a driver's change of line", "On one vehicle, or between two.")
    short: float = price(0, "Extra price of a short duty")
    long: float = price(0, "Extra price of a long duty")
    split: float = price(0, "Price of a split")
    paid_minute: float = price(0, "Price of a paid minute")
    travel_minute: float = price(0, "Extra price of a minute of travel as a passenger")
    wages: float = price(0, "Weight of wages", "At 1, each unit of money paid adds 1 to the cost.")


class Lengths(Spec):
    short_spread: int = minutes(120, "A short duty lasts under")
    short_trips: int = Field(4, ge=0, le=1000, title="and has fewer trips than")
    allow_short: bool = Field(True, title="Short duties are allowed")
    long_spread: int = minutes(600, "A long duty lasts over")
    long_break: int = minutes(60, "A long break lasts over")


class DutyType(Spec):
    name: str = Field(min_length=1, max_length=60, title="Name")
    earliest_start: int | None = time_of_day("Signs on from")
    latest_start: int | None = time_of_day("Signs on by")
    earliest_end: int | None = time_of_day("Signs off from")
    latest_end: int | None = time_of_day("Signs off by")
    min_spread: int | None = minutes(None, "Least spread")
    max_spread: int | None = minutes(None, "Most spread")
    min_work: int | None = minutes(None, "Least work")
    max_work: int | None = minutes(None, "Most work")
    split: Literal["any", "yes", "no"] = Field("any", title="Has a split")
    hourly_rate: float | None = price(None, "Pay per hour")
    price: float = price(0, "Extra price")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name, (low, high) in self.windows().items():
            if low is not None and high is not None and low > high:
                raise ValueError(f"the {name} window of duty type {self.name} ends before it begins")
        return self

    def windows(self) -> dict[str, tuple[int | None, int | None]]:
        return {
            "start": (self.earliest_start, self.latest_start),
            "end": (self.earliest_end, self.latest_end),
            "spread": (self.min_spread, self.max_spread),
            "work": (self.min_work, self.max_work),
        }


class Quota(Spec):
    duty_type: str = Field("", title="Duty type")
    counts: Counted = Field(
        "type",
        title="Counts",
        description="A duty has one type, but may count as both split and long.",
        json_schema_extra={
            "labels": {"type": "Duties of that type", "split": "All split duties", "long": "All long duties"}
        },
    )
    min_count: int | None = Field(None, ge=0, le=1_000_000, title="At least (duties)")
    max_count: int | None = Field(None, ge=0, le=1_000_000, title="At most (duties)")
    min_share: float | None = share(None, "At least (share of all duties)")
    max_share: float | None = share(None, "At most (share of all duties)")
    price: float | None = price(None, "Price per duty outside the quota", "Empty makes the quota hard.")

    @property
    def subject(self) -> str:
        return self.duty_type if self.counts == "type" else f"{self.counts} duties"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.counts == "type" and not self.duty_type:
            raise ValueError("a quota needs a duty type, unless it counts all split or all long duties")
        if self.counts != "type" and self.duty_type:
            raise ValueError(f"the quota on all {self.subject} also names the duty type {self.duty_type}")
        for low, high in ((self.min_count, self.max_count), (self.min_share, self.max_share)):
            if low is not None and high is not None and low > high:
                raise ValueError(f"the quota on {self.subject} asks for more than it allows")
        return self


class Rules(Spec):
    name: str = Field("standard", min_length=1, max_length=200, title="Name")
    source: str = Field("", max_length=4000, title="Source")
    not_covered: str = Field("", max_length=4000, title="What this check does not cover")
    limits: Limits = Field(Limits(), title="Length of a duty")
    signing: Signing = Field(Signing(), title="Sign-on and sign-off")
    changes: Changes = Field(Changes(), title="Vehicle changes")
    breaks: Breaks = Field(Breaks(), title="Breaks")
    continuous_driving: ContinuousDriving | None = Field(None, title="Continuous driving")
    pause_ratio: PauseRatio | None = Field(None, title="One-sixth rule")
    long_routes: LongRoutes | None = Field(None, title="Long routes")
    night_work: NightWork | None = Field(None, title="Night work")
    splits: Splits | None = Field(None, title="Split duties")
    pay: Pay = Field(Pay(), title="Pay")
    prices: Prices = Field(Prices(), title="Prices")
    lengths: Lengths = Field(Lengths(), title="Short and long")
    duty_types: tuple[DutyType, ...] = Field(
        (), max_length=20, title="Duty types", description="A duty has the first type that it fits."
    )
    type_required: bool = Field(False, title="Every duty must fit a type")
    quotas: tuple[Quota, ...] = Field((), max_length=20, title="Quotas")
    max_drivers: int | None = Field(None, ge=1, le=1_000_000, title="Drivers available")
    travel: TravelRules = Field(TravelRules(), title="Travel and layovers")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [duty_type.name for duty_type in self.duty_types]
        if len(set(names)) < len(names):
            raise ValueError("two duty types have the same name")
        for quota in self.quotas:
            if quota.duty_type and quota.duty_type not in names:
                raise ValueError(f"a quota names {quota.duty_type}, which is not a duty type")
        if self.type_required and not names:
            raise ValueError("every duty must fit a type, but there are no duty types")
        return self
