"""Two years side by side, for a board or a union: the money, the passengers and the drivers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, Q, Sum

from scheduling.costs.statement import Line, Statement, method_sentences, price_sentences
from scheduling.costs.years import Year
from scheduling.engine import PriceList
from scheduling.engine.inputs.operation import listed
from scheduling.engine.results.money import DAYS_IN_A_YEAR
from scheduling.engine.rules.spec import HOUR, MINUTE
from scheduling.models import Origin, Scenario
from scheduling.rosters.models import Roster

LONG_DAYS = (
    10,
    12,
)  # hours from sign-on to sign-off; the same for both sides, whatever their rules call long
SAME_SERVICE = 0.005  # the share by which two years' trips may differ

#: What the side that is compared against is, and so what a difference may be called.
REAL, COMPUTED, PLANNED, OTHER_SERVICE = "real", "computed", "planned", "other_service"
QUALIFIERS = {
    REAL: "It is an estimate: both sides are costed alike, under the assumptions below.",
    COMPUTED: "This is not a real saving. The baseline was computed, and is nobody's real schedule.",
    PLANNED: "This is a difference between two plans, and no saving on what runs today.",
    OTHER_SERVICE: "The two run different services, so the difference is not all the scheduling's.",
}


class Measure(NamedTuple):
    key: str
    label: str
    before: float
    after: float
    unit: str = ""
    decimals: int = 0
    better: int = 0  # the sign of a change for the better; 0 where it depends on who is asked

    @property
    def change(self) -> float:
        return round(round(self.after, self.decimals) - round(self.before, self.decimals), self.decimals)

    @property
    def verdict(self) -> str:
        return "" if not self.change * self.better else "gain" if self.change * self.better > 0 else "loss"


class MoneyRow(NamedTuple):
    before: Line
    after: Line

    @property
    def change(self) -> float | None:
        known = self.before.year is not None and self.after.year is not None
        return (self.after.year or 0) - (self.before.year or 0) if known else None


@dataclass(frozen=True)
class Comparison:
    """Make one with `compare`. Neither year has a day without a schedule."""

    before: Statement
    after: Statement
    remarks: tuple[str, ...] = ()

    @property
    def years(self) -> list[Year]:
        return [self.before.year, self.after.year]

    @cached_property
    def basis(self) -> str:
        year = self.before.year
        plans: list[Scenario | Roster] = [scenario for _, scenario, _ in year.running]
        if year.is_computed:
            return COMPUTED
        if not self._is_same_service:
            return OTHER_SERVICE
        if any(scenario.caution and not scenario.is_final for _, scenario, _ in year.running):
            return PLANNED  # an imported file that only repeats the blocks holds nobody's duties
        plans += [year.roster] if year.roster else []
        return REAL if all(plan.origin == Origin.IMPORTED or plan.is_final for plan in plans) else PLANNED

    @property
    def difference(self) -> float | None:
        """Negative where the second costs less. None without prices."""
        before, after = self.before.a_year, self.after.a_year
        return None if before is None or after is None else after - before

    @property
    def headline(self) -> str:
        against = "a computed baseline" if self.basis == COMPUTED else f"“{self.before.year.name}”"
        if self.difference is None or not self.before.prices:
            hours, vehicles = (_more_or_fewer(self.work[n].change, what) for n, what in enumerate(WORK_NOUNS))
            return f"{hours[0].upper()}{hours[1:]} a year and {vehicles}, against {against}"
        if not round(self.difference):
            return f"The same cost as {against}"
        share = f" ({abs(self.difference) / self.before.a_year:.1%})" if self.before.a_year else ""
        amount = f"{self.before.prices.currency} {abs(self.difference):,.0f} a year{share}"
        if self.is_saving:
            return f"An estimated saving of {amount}"
        return f"{amount} {'less' if self.difference < 0 else 'more'} than {against}"

    @property
    def is_saving(self) -> bool:
        """Only against what really runs, by a plan that could really run."""
        after = self.after.year
        is_legal = all(s.is_legal for _, s, _ in after.running) and (
            not after.roster or after.roster.is_legal
        )
        is_whole = not any(line.unpriced and line.key != "drivers" for line in self.after.lines)
        return self.basis == REAL and is_legal and is_whole and (self.difference or 0) < 0

    @property
    def qualifier(self) -> str:
        return QUALIFIERS[self.basis]

    @property
    def money(self) -> list[MoneyRow]:
        return [MoneyRow(*pair) for pair in zip(self.before.lines, self.after.lines, strict=True)]

    @cached_property
    def work(self) -> list[Measure]:
        def vehicles(year: Year) -> float:
            return sum(year.use.vehicles.values()) * DAYS_IN_A_YEAR / year.length if year.use else 0

        return [
            self._measure("paid_hours", "Paid hours a year", lambda y: y.use.paid_hours if y.use else 0),
            self._measure("vehicles", "Vehicles", vehicles),
            self._measure("duties", "Duties a year", lambda y: y.total("duties")),
            self._measure("empty_km", "Empty kilometres a year", lambda y: y.total("empty_km")),
        ]

    @cached_property
    def passengers(self) -> list[Measure]:
        late, knock_on = _mean_by("late_percent", "trips"), lambda y: y.total("knock_on_minutes") / 60
        return [
            self._measure("trips", "Trips a year", lambda y: y.total("trips"), better=1),
            self._measure("late_percent", "Departures that leave late", late, "%", 1, -1),
            self._measure("knock_on_hours", "Knock-on delay a year", knock_on, "h", 0, -1),
        ]

    @cached_property
    def drivers(self) -> list[Measure]:
        sums = {year.key: _duty_sums(year) for year in self.years}

        def ratio(part: str, whole: str, scale: float) -> Callable[[Year], float]:
            return lambda year: scale * sums[year.key][part] / (sums[year.key][whole] or 1)

        short = _mean_by("short_of_breaks_percent", "duties")
        return [
            self._measure("split_percent", "Split duties", ratio("split", "all", 100), "%", 1, -1),
            *(
                self._measure(
                    f"over_{n}_h_percent", f"Days of over {n} h", ratio(f"over_{n}", "all", 100), "%", 1, -1
                )
                for n in LONG_DAYS
            ),
            self._measure(
                "break_minutes",
                "Breaks in an unsplit duty",
                ratio("rest", "unsplit", 1 / MINUTE),
                "min",
                0,
                1,
            ),
            self._measure("short_of_breaks_percent", "Drivers short of breaks", short, "%", 1, -1),
            self._measure("changes", "Vehicle changes in a duty", ratio("moves", "all", 1), "", 2, -1),
            *self._weeks(),
        ]

    def _weeks(self) -> Iterator[Measure]:
        def each(key: str, scale: float = 1) -> Callable[[Year], float]:
            return lambda y: scale * y.roster.kpis[key] / (y.roster.kpis["drivers"] or 1) if y.roster else 0

        if self.has_rosters:
            yield self._measure("weekends_off_percent", "Weekends off", each("weekends_off", 100), "%", 1, 1)
            yield self._measure(
                "single_days_off", "Single days off a week", each("single_days_off"), "", 2, -1
            )
            yield self._measure("weekly_paid_hours", "A driver's paid week", each("paid_hours"), "h", 1, 1)
            yield self._measure("drivers", "Drivers", lambda y: y.roster.kpis["drivers"] if y.roster else 0)

    @property
    def has_rosters(self) -> bool:
        return all(year.roster for year in self.years)

    def days(self) -> list[tuple[str, Scenario, Scenario]]:
        """The pairs of schedules for one timetable, or else for kinds of day with one name."""
        return [
            (day.name, ours, theirs)
            for day, ours, _ in self.before.year.running
            for other, theirs, _ in self.after.year.running
            if ours != theirs and (ours.lineage == theirs.lineage or day.name == other.name)
        ]

    def cautions(self) -> list[str]:
        found = [*self.remarks, *(caution for year in self.years for caution in year.cautions())]
        if unpriced := self.after.unpriced or self.before.unpriced:
            found.append(f"No price is set for {unpriced}, so that is left out.")
        if not self._is_same_service and self.basis != OTHER_SERVICE:
            found.append(QUALIFIERS[OTHER_SERVICE])
        if any(ours.running.identity != theirs.running.identity for _, ours, theirs in self.days()):
            found.append(
                "The two were replayed under different running times, so lateness is not on one scale."
            )
        if any(_terms(ours) != _terms(theirs) for _, ours, theirs in self.days()):
            found.append("Their labour rules differ, so some of the difference comes from the terms.")
        found += self._fleet_cautions()
        found += [
            scenario.caution for year in self.years for _, scenario, _ in year.running if scenario.caution
        ]
        return list(dict.fromkeys(found))

    def _fleet_cautions(self) -> Iterator[str]:
        """Where a difference in vehicles, running or energy may be none of the scheduling's."""
        before, after = (year.use for year in self.years)
        if not (self.before.prices and before and after):
            return
        is_imported = any(s.origin == Origin.IMPORTED for _, s, _ in self.before.year.running)
        if is_imported and (before.kwh or len({*before.vehicles, *after.vehicles}) > 1):
            yield (
                "Unless their file held them, the imported duties' vehicle types and charging were planned "
                "here, and need not be those that really run."
            )
        if before.kwh and after.kwh and bool(before.site_bills) != bool(after.site_bills):
            yield "Only one of the two is billed at sites' prices, so energy is not on one scale."

    def assumptions(self) -> list[str]:
        scenarios = [scenario for year in self.years for _, scenario, _ in year.running]
        assumed = [scenario.running.assumed for scenario in scenarios]
        times = "assumed" if all(assumed) else "partly assumed" if any(assumed) else "observed"
        made = (
            f"“{year.name}”: {listed(sorted({s.get_origin_display().lower() for _, s, _ in year.running}))}"
            for year in self.years
        )
        return [
            *price_sentences(self.before.prices, self.years),
            *dict.fromkeys(year.basis for year in self.years),
            *method_sentences(self.years),
            f"Lateness is a forecast from {times} running times.",
            f"How the duties were made. {'; '.join(made)}.",
        ]

    @property
    def _is_same_service(self) -> bool:
        before, after = (year.total("trips") for year in self.years)
        return abs(after - before) <= SAME_SERVICE * before

    def _measure(
        self,
        key: str,
        label: str,
        of: Callable[[Year], float],
        unit: str = "",
        decimals: int = 0,
        better: int = 0,
    ) -> Measure:
        return Measure(key, label, of(self.before.year), of(self.after.year), unit, decimals, better)


WORK_NOUNS = ("paid hours", "vehicles")  # the first two of `Comparison.work`


def why_not(before: Year, after: Year) -> str:
    """Why the two cannot be compared; empty if they can."""
    for year in (before, after):
        if year.missing:
            remedy = " Import the duties that run then, or solve with no vehicle changes for a computed one."
            is_baseline = year.key.startswith("baseline")
            return f"“{year.name}” has no schedule for {listed(year.missing)}.{remedy * is_baseline}"
    if before.key.startswith("scenario") != after.key.startswith("scenario"):
        return "A scenario is one kind of day, so it can be compared only with another scenario."
    return ""


def compare(before: Year, after: Year, prices: PriceList | None) -> Comparison:
    """A roster's pay is not on one scale with the duties' own, so it counts only if both sides have one."""
    remarks = []
    if bool(before.roster) != bool(after.roster):
        without = after if before.roster else before
        remarks.append(f"“{without.name}” has no roster, so both sides are costed without one.")
        before, after = replace(before, roster=None), replace(after, roster=None)
    return Comparison(Statement(before, prices), Statement(after, prices), tuple(remarks))


def _terms(scenario: Scenario) -> dict[str, object]:
    return scenario.rules.model_dump(exclude={"name", "source", "not_covered", "prices"})


def _mean_by(key: str, weight: str) -> Callable[[Year], float]:
    def mean(year: Year) -> float:
        total = sum(day.times * s.kpis[weight] * s.kpis[key] for day, s, _ in year.running)
        return total / (year.total(weight) or 1)

    return mean


def _duty_sums(year: Year) -> dict[str, float]:
    sums: dict[str, float] = {}
    for day, scenario, _ in year.running:
        own = scenario.duties.aggregate(
            all=Count("pk"),
            split=Count("pk", filter=Q(splits__gt=0)),
            unsplit=Count("pk", filter=Q(splits=0)),
            rest=Sum("breaks", filter=Q(splits=0), default=0),
            moves=Sum("changes", default=0),
            **{f"over_{n}": Count("pk", filter=Q(spread__gt=n * HOUR)) for n in LONG_DAYS},
        )
        sums = {key: sums.get(key, 0) + day.times * value for key, value in own.items()}
    return sums


def _more_or_fewer(change: float, what: str) -> str:
    if not change:
        return f"as many {what}"
    noun = what.removesuffix("s") if abs(change) == 1 else what
    return f"{abs(change):,.0f} {'more' if change > 0 else 'fewer'} {noun}"
