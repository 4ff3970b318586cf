"""A year of service: which schedule runs how often, and the roster that staffs it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Q

from scheduling.engine.results.money import (
    DAYS_IN_A_YEAR,
    WEEKS_IN_A_YEAR,
    DayUse,
    FleetUse,
    Staffing,
    Use,
    fleet_use,
    use_of,
)
from scheduling.engine.rosters import DAY_NAMES
from scheduling.models import Origin, Scenario
from scheduling.periods import totals
from scheduling.periods.days import kind_with
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.models import State
from scheduling.rosters.models import Roster
from scheduling.scenarios import store
from scheduling.scenarios.punctuality.replays import KEPT_SECONDS, with_figures

#: Which of a period's scenarios make up its year.
VERSIONS = {"period": "as chosen", "in-force": "in force", "baseline": "baselines"}
SHORT_DAY = 7  # paid hours; duties that average less are likely to be topped up by a weekly guarantee


class Day(NamedTuple):
    name: str
    times: float  # in a year
    scenario: Scenario | None

    @property
    def use(self) -> DayUse | None:
        if not (self.scenario and self.scenario.has_schedule):
            return None
        figures = with_figures(self.scenario).kpis
        return DayUse(self.times, figures["duties"], figures["paid_hours"], _fleet_use(self.scenario))


@dataclass(frozen=True)
class Year:
    key: str  # names it in a comparison
    name: str
    url: str
    days: Sequence[Day]
    length: float = DAYS_IN_A_YEAR  # a single scenario bears only its own days' share of the fleet
    roster: Roster | None = None
    basis: str = ""  # how its days were counted
    remarks: Sequence[str] = field(default=())

    @cached_property
    def running(self) -> list[tuple[Day, Scenario, DayUse]]:
        return [
            (day, day.scenario, use) for day in self.days if day.times and day.scenario and (use := day.use)
        ]

    @property
    def missing(self) -> list[str]:
        """The days that run but have no schedule. A sum of the others would pass for the whole."""
        known = [day for day, _, _ in self.running]
        return [day.name for day in self.days if day.times and day not in known] or ["any day"] * (not known)

    @cached_property
    def use(self) -> Use | None:
        """A roster knows its drivers' pay even once its scenarios are gone."""
        figures = self.roster.kpis if self.roster else None
        staffing = Staffing(figures["drivers"], figures["paid_hours"]) if figures else None
        if self.missing:
            return use_of([], self.length, staffing) if staffing else None
        return use_of([use for _, _, use in self.running], self.length, staffing)

    @property
    def is_computed(self) -> bool:
        return any(_first_origin(scenario) == Origin.COMPUTED for _, scenario, _ in self.running)

    def total(self, key: str) -> float:
        return sum(day.times * scenario.kpis[key] for day, scenario, _ in self.running)

    def cautions(self) -> Iterator[str]:
        yield from self.remarks
        plans = dict.fromkeys([*(scenario for _, scenario, _ in self.running), *filter(None, [self.roster])])
        for plan in plans:
            if not plan.is_legal:
                yield f"“{plan}” breaks its rules, so it may cost less than a legal {plan.CONTENT} can."
        if not self.roster and 0 < (hours := self.total("paid_hours")) < SHORT_DAY * self.total("duties"):
            yield (
                f"The duties of “{self.name}” pay {hours / self.total('duties'):.1f} h on average. A weekly "
                "guarantee would make drivers cost more than is shown: make a roster to find out."
            )


def year_of_scenario(scenario: Scenario, times: float | None = None) -> Year:
    basis = "as you gave"
    if times is None:
        times, basis = _times_a_year(scenario)
    days, basis = (
        [Day(scenario.timetable.name, times, scenario)],
        f"It runs on {times:,.0f} days a year, {basis}.",
    )
    return Year(
        f"scenario:{scenario.pk}", scenario.name, scenario.get_absolute_url(), days, times, basis=basis
    )


def year_of_period(period: ServicePeriod, version: str = "period") -> Year:
    def scenario_of(day: totals.Day) -> Scenario | None:
        if version == "baseline":
            return (day.scenario and day.scenario.baseline) or _baseline(day.kind)
        return day.in_force if version == "in-force" else day.scenario

    chosen = [(day, scenario_of(day)) for day in totals.days_of(period)]
    week = {DAY_NAMES[n]: scenario for day, scenario in chosen for n in day.kind.weekdays}
    rosters = Roster.objects.for_operator(period.operator).filter(Q(period=period) | Q(period=None))
    made = list(rosters.filter(revision__gt=0).defer(*Roster.BULKY))
    fitting = [roster for roster in made if _is_made_from(roster, week)]
    roster = max(fitting, key=lambda each: _standing(each, version), default=None)
    is_stale = not roster and version == "period" and any(each.period_id for each in made)
    stale = f"No roster of “{period}” was made from these very schedules, so none is counted."
    return Year(
        f"{version}:{period.pk}",
        period.name if version == "period" else f"{period.name}, {VERSIONS[version]}",
        period.get_absolute_url(),
        [Day(day.kind.name, day.in_a_year, scenario) for day, scenario in chosen],
        roster=roster,
        basis=_as_period(period),
        remarks=[stale] * is_stale,
    )


def year_of_roster(roster: Roster) -> Year:
    ids = [source["scenario"] for source in roster.sources]
    scenarios = {
        str(each.pk): each for each in Scenario.objects.for_operator(roster.operator).filter(pk__in=ids)
    }
    by_weekday = {
        name: scenarios.get(source["scenario"]) for source in roster.sources for name in source["days"]
    }
    days = [
        Day(
            ", ".join(source["days"]),
            len(source["days"]) * WEEKS_IN_A_YEAR,
            scenarios.get(source["scenario"]),
        )
        for source in roster.sources
    ]
    basis = "A year is 365 days of ordinary weeks."
    if roster.period:
        basis = _as_period(roster.period)
        days = [
            Day(
                d.kind.name,
                d.in_a_year,
                by_weekday.get(DAY_NAMES[d.kind.weekdays[0]]) if d.in_a_week else d.scenario,
            )
            for d in totals.days_of(roster.period)
        ]
    edited = [
        f"“{own}” was edited after the roster was made. Vehicles, running and energy follow it as it is now."
        for source in roster.sources
        if (own := scenarios.get(source["scenario"])) and own.revision != source["revision"]
    ]
    key, url = f"roster:{roster.pk}", roster.get_absolute_url()
    return Year(
        key,
        roster.name,
        url,
        days,
        roster=roster if roster.has_schedule else None,
        basis=basis,
        remarks=edited,
    )


def _first_origin(scenario: Scenario) -> str:
    """An edited or repaired baseline is still one."""
    while scenario.origin in (Origin.EDITED, Origin.REPAIRED) and scenario.parent:
        scenario = scenario.parent
    return scenario.origin


def _as_period(period: ServicePeriod) -> str:
    return f"A year is 365 days that run as those of “{period}” do, holidays included."


def _times_a_year(scenario: Scenario) -> tuple[float, str]:
    if kind := kind_with(scenario.timetable):
        days = totals.days_of(kind.period)
        if times := sum(day.in_a_year for day in days if day.kind.timetable.lineage == scenario.lineage):
            return times, f"as it does in “{kind.period}”"
    day = scenario.timetable.day
    if day and day.weekday() >= 5:
        return WEEKS_IN_A_YEAR, f"if that is every {day:%A}"
    return 5 * WEEKS_IN_A_YEAR, "if that is every Monday to Friday"


def _baseline(kind: DayKind) -> Scenario | None:
    """The planners' own duties, or else a computed baseline; the latest of either."""
    solved = Scenario.objects.for_operator(kind.operator).filter(
        lineage=kind.timetable.lineage, revision__gt=0
    )
    own = solved.filter(origin=Origin.IMPORTED, caution="")  # not a file that only repeats the blocks
    return own.first() or solved.filter(origin=Origin.COMPUTED).first()


def _is_made_from(roster: Roster, week: dict[str, Scenario | None]) -> bool:
    sources = {
        day: (source["scenario"], source["revision"]) for source in roster.sources for day in source["days"]
    }
    return bool(week) and sources == {day: own and (str(own.pk), own.revision) for day, own in week.items()}


def _standing(roster: Roster, version: str) -> tuple[object, ...]:
    """The planners' own for a baseline; otherwise the approved one, or else the latest that is legal."""
    is_planners = version == "baseline" and roster.origin == Origin.IMPORTED
    return is_planners, roster.state == State.APPROVED, roster.is_legal, roster.created_at


def _fleet_use(scenario: Scenario) -> FleetUse:
    """Earlier releases did not store it."""

    def afresh() -> dict[str, object]:
        return fleet_use(store.load_problem(scenario), store.load_blocks(scenario)).model_dump()

    key = f"fleet-use:{scenario.pk}:{scenario.revision}"
    return FleetUse.model_validate(
        scenario.details.get("fleet_use") or cache.get_or_set(key, afresh, KEPT_SECONDS)
    )
