"""What a driver's weeks must obey, as data."""

from math import ceil
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..rules.spec import HOUR as HOUR
from ..rules.spec import Spec, share, time_of_day

WEEK_HOURS = 7 * 24
MOST_CONTRACTS, MOST_STANDBY = 8, 1000


def hours(default: float | None, title: str, description: str = "", *, most: int = WEEK_HOURS) -> Any:
    return Field(default, ge=0, le=most, title=f"{title} (h)", description=description)


def days(title: str) -> Any:
    return Field(None, ge=1, le=28, title=title)


def _clock(default: int, title: str) -> Any:
    return Field(default, ge=0, le=48 * 60, title=title, json_schema_extra={"unit": "clock"})


def period(title: str) -> Any:
    description = "Any so many weeks in a row. Empty: a group's whole cycle."
    return Field(None, ge=1, le=104, title=f"{title} (weeks)", description=description)


def seconds(in_hours: float) -> int:
    return round(in_hours * HOUR)


def _check_order(least: float | None, most: float | None, complaint: str) -> None:
    if least is not None and most is not None and least > most:
        raise ValueError(complaint)


class DailyRest(Spec):
    length: float = hours(11, "Least rest", "From sign-off to the next sign-on.", most=24)
    reduced: float | None = hours(None, "It may be reduced to", most=24)
    reductions: int = Field(3, ge=1, le=7, title="Most reductions")
    counted: Literal["between_rests", "in_week"] = Field(
        "between_rests",
        title="Reductions are counted",
        json_schema_extra={"labels": {"between_rests": "Between full weekly rests", "in_week": "In a week"}},
    )
    within_day: bool = Field(
        False,
        title="It lies within 24 h of the sign-on",
        description="After a duty of 14 h, only 10 h count, however long the driver is off.",
    )
    margin: int = Field(
        0,
        ge=0,
        le=240,
        title="Margin for lateness",
        description="The rest before the next duty still holds if one ends this late.",
        json_schema_extra={"unit": "min"},
    )

    @property
    def least(self) -> int:
        """Seconds."""
        return seconds(self.length if self.reduced is None else self.reduced)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_order(self.reduced, self.length, "the reduced daily rest is longer than the full one")
        return self


class WeeklyRest(Spec):
    length: float = Field(35, ge=24, le=96, title="Least weekly rest (h)")
    due_after: float = Field(
        6 * 24, ge=24, le=4 * WEEK_HOURS, title="Due after (h)", description="From the end of the last one."
    )
    reduced: float | None = Field(None, ge=24, le=96, title="Every other one may be reduced to (h)")
    repaid: bool = Field(True, title="A reduction is repaid with the next weekly rest")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_order(self.reduced, self.length, "the reduced weekly rest is longer than the full one")
        return self


class Totals(Spec):
    """The law's limits, which no overtime lifts."""

    week_work: float | None = hours(None, "Most work in a week")
    fortnight_work: float | None = hours(None, "Most work in two weeks", most=2 * WEEK_HOURS)
    average_work: float | None = hours(None, "Most work a week on average", "Absence does not lower it.")
    average_weeks: int | None = period("The average is taken over")
    week_driving: float | None = hours(None, "Most driving in a week")
    fortnight_driving: float | None = hours(None, "Most driving in two weeks", most=2 * WEEK_HOURS)
    calendar_weeks: bool = Field(
        False,
        title="A week runs from Monday 00:00",
        description="For one week and for two. Otherwise a duty counts in the roster's week of its day.",
    )


class Sundays(Spec):
    min_share_off: float = Field(0, ge=0, le=0.9, title="Least share of Sundays off")
    share_weeks: int | None = period("The share is taken over")
    max_in_a_row: int | None = Field(None, ge=1, le=12, title="Most Sundays worked in a row")
    begins: float | None = Field(
        None,
        ge=-6,
        le=12,
        title="Sunday begins (h after midnight)",
        description="Any work in the next 24 h takes it. Empty: only a duty of Sunday's own does.",
    )

    def owed(self, weeks: int) -> int:
        """Sundays off, in so many weeks."""
        return ceil(self.min_share_off * weeks - 1e-9)


class Runs(Spec):
    min_work: int | None = days("Fewest working days in a row")
    max_work: int | None = days("Most working days in a row")
    min_off: int | None = days("Fewest days off in a row")
    max_off: int | None = days("Most days off in a row")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_order(self.min_work, self.max_work, "the fewest working days are more than the most")
        _check_order(self.min_off, self.max_off, "the fewest days off are more than the most")
        return self


class HardDuties(Spec):
    """What rotating groups share out evenly, and how many may follow each other."""

    early_before: int = _clock(5 * 60, "Very early: signs on before")
    late_after: int = _clock(23 * 60, "Very late: signs off after")
    long_over: float = hours(9.5, "Very long: more work than", most=24)
    split_from: float = hours(
        1.5, "Split: time off of at least", "For a duty whose own rules are not known.", most=24
    )
    max_early_run: int | None = days("Most very early duties in a row")
    max_long_run: int | None = days("Most very long duties in a row")


class Contract(Spec):
    """A kind of week. A group has one. A roster keeps its limits, and `Overtime` may lift them."""

    name: str = Field("five-day", min_length=1, max_length=50, title="Name")
    max_duties: int = Field(5, ge=1, le=7, title="Most duties in a week")
    max_work: float = Field(48, ge=1, le=WEEK_HOURS, title="Most work in a week (h)")
    guarantee: float = hours(40, "Paid at least")
    overtime_after: float = hours(40, "Overtime after")
    min_share: float = share(0, "Least share of drivers", "Of each depot and mode, rounded down.")
    max_share: float = share(1, "Greatest share of drivers", "Of each depot and mode, rounded down.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_order(self.guarantee, self.overtime_after, f"overtime begins inside {self.name}'s guarantee")
        _check_order(self.min_share, self.max_share, f"the least share of {self.name} is above its greatest")
        return self

    @property
    def weekly_hours(self) -> float:
        """The contract hours of the drivers whom it suits."""
        return self.guarantee or min(self.overtime_after, self.max_work)

    def quota(self, drivers: int) -> tuple[int, int]:
        return int(self.min_share * drivers + 1e-9), int(self.max_share * drivers + 1e-9)


class Headcount(Spec):
    """So many weeks on a contract, whatever its shares say."""

    contract: str = Field(min_length=1, max_length=50, title="Contract")
    depot: str = Field("", max_length=200, title="Depot")
    mode: str = Field("", max_length=200, title="Mode")
    drivers: int = Field(ge=0, le=100_000, title="Drivers")


class WeeklyPay(Spec):
    overtime_premium: float = Field(
        0.5, ge=0, le=10, title="Overtime premium", description="0.5 is time and a half."
    )
    overhead: float = hours(
        0, "Other cost of a driver a week", "In paid hours. It weighs one more driver against overtime."
    )


class Overtime(Spec):
    """Cover on real dates may go beyond a contract's duties and hours, as far as the law's limits allow."""

    max_duties: int = Field(6, ge=1, le=7, title="Most duties in a week")
    premium: float = Field(
        0.5,
        ge=0,
        le=10,
        title="Premium for a day beyond the contract",
        description="On all of its work. 0.5 is time and a half.",
    )
    volunteers_only: bool = Field(False, title="Only volunteers are asked")


class DutyKind(Spec):
    name: str = Field(min_length=1, max_length=50, title="Name")
    latest_start: int | None = time_of_day("Latest sign-on")
    min_run: int | None = days("Fewest days in a row")
    max_run: int | None = days("Most days in a row")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_order(self.min_run, self.max_run, f"the fewest days of {self.name} are more than the most")
        return self


class Succession(Spec):
    first: str = Field(min_length=1, max_length=50, title="After this kind")
    then: str = Field(min_length=1, max_length=50, title="Never this kind")
    days_off: int = Field(0, ge=0, le=3, title="With exactly this many days off between")


class Standby(Spec):
    """Days at the depot, ready to cover. They are rostered, paid and rested like duties."""

    start: int = Field(5 * 60, ge=0, le=24 * 60, title="From", json_schema_extra={"unit": "clock"})
    length: float = Field(8, ge=1, le=16, title="Length (h)")
    per_duty: float = share(0.05, "Drivers for each duty of the day", "By depot and mode, rounded up.")
    least: int = Field(0, ge=0, le=1000, title="At least (drivers)")
    day: Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"] | None = Field(None, title="Only on")
    depot: str = Field("", max_length=200, title="Only at the depot")
    mode: str = Field("", max_length=200, title="Only for the mode")


class RosterRules(Spec):
    name: str = Field("standard", min_length=1, max_length=200, title="Name")
    source: str = Field("", max_length=4000, title="Source")
    not_covered: str = Field("", max_length=4000, title="What this check does not cover")
    daily_rest: DailyRest = Field(DailyRest(), title="Daily rest")
    weekly_rest: WeeklyRest | None = Field(WeeklyRest(), title="Weekly rest")
    contracts: tuple[Contract, ...] = Field(
        (Contract(),),
        min_length=1,
        max_length=MOST_CONTRACTS,
        title="Contracts",
        description="Five-day, four-day or part-time weeks. The first takes the remaining drivers.",
    )
    staff: tuple[Headcount, ...] = Field(
        (),
        max_length=1000,
        title="Exact numbers on a contract",
        description="By depot and mode, in place of shares. A roster made for your drivers fills them in.",
    )
    pay: WeeklyPay = Field(WeeklyPay(), title="Pay")
    overtime: Overtime | None = Field(None, title="Overtime beyond a contract")
    totals: Totals = Field(Totals(), title="The law's limits on work and driving")
    sundays: Sundays = Field(Sundays(), title="Sundays")
    runs: Runs = Field(Runs(), title="Days in a row")
    hard_duties: HardDuties = Field(HardDuties(), title="Hard duties")
    kinds: tuple[DutyKind, ...] = Field(
        (
            DutyKind(name="early", latest_start=8 * 60),
            DutyKind(name="middle", latest_start=13 * 60),
            DutyKind(name="late"),
        ),
        min_length=1,
        max_length=8,
        title="Kinds of duty",
        description="A duty has the first kind that it fits. The last takes the rest, so has no time.",
    )
    forbidden: tuple[Succession, ...] = Field((), max_length=64, title="Forbidden successions")
    standby: tuple[Standby, ...] = Field((), max_length=MOST_STANDBY, title="Standby")
    same_depot: bool = Field(True, title="A driver keeps one depot")
    same_mode: bool = Field(True, title="A driver keeps one mode")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = [kind.name for kind in self.kinds]
        for what, names in (("kinds", kinds), ("contracts", [each.name for each in self.contracts])):
            if len(set(names)) < len(names):
                raise ValueError(f"two {what} have the same name")
        starts = [kind.latest_start for kind in self.kinds if kind.latest_start is not None]
        if self.kinds[-1].latest_start is not None or len(starts) < len(kinds) - 1:
            raise ValueError("every kind needs a latest sign-on but the last, which takes the rest")
        if starts != sorted(set(starts)):
            raise ValueError("the kinds must be in order of their latest sign-on")
        for name in (name for pair in self.forbidden for name in (pair.first, pair.then)):
            if name not in kinds:
                raise ValueError(f"a succession names {name}, which is not a kind of duty")
        if (self.contracts[0].min_share, self.contracts[0].max_share) != (0, 1):
            raise ValueError("the first contract takes the remaining drivers, so its shares are 0 and 1")
        if sum(each.min_share for each in self.contracts) > 1 + 1e-9:
            raise ValueError("the least shares of the contracts add up to more than all drivers")
        for row in self.staff:
            if row.contract not in [each.name for each in self.contracts[1:]]:
                raise ValueError(f"an exact number names {row.contract}, which is no further contract")
        return self

    def quotas(self, drivers: int, pool: tuple[str, str]) -> list[tuple[int, int]]:
        """The fewest and the most of one depot's and mode's drivers on each contract."""
        exact = {row.contract: (row.drivers,) * 2 for row in self.staff if (row.depot, row.mode) == pool}
        shared = max(0, drivers - sum(count for count, _ in exact.values()))
        return [exact.get(contract.name) or contract.quota(shared) for contract in self.contracts]

    def with_overtime(self, contract: Contract) -> Contract:
        """The most that cover may make of a week. The law's limits still hold."""
        if not self.overtime:
            return contract
        duties = max(contract.max_duties, self.overtime.max_duties)
        return contract.model_copy(update={"max_duties": duties, "max_work": WEEK_HOURS})

    @property
    def extra_day_premium(self) -> float:
        return self.overtime.premium if self.overtime else self.pay.overtime_premium

    def contract(self, name: str) -> Contract:
        """The first one stands in for a name that is blank or unknown."""
        return next((each for each in self.contracts if each.name == name), self.contracts[0])

    def kind_of(self, start: int) -> DutyKind:
        return next(
            kind for kind in self.kinds if kind.latest_start is None or start <= kind.latest_start * 60
        )
