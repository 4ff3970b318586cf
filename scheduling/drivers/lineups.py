"""The duties that a sign-up may have to staff on a date, and how the roster's own lead to them."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple
from uuid import UUID

from scheduling.engine import Problem
from scheduling.engine.rosters import DAY_NAMES, DayDuty, RosterProblem, Week, day_duty
from scheduling.engine.rosters.heirs import find_heirs
from scheduling.engine.rosters.rollout import ONE_DAY, Service
from scheduling.engine.rosters.week import DayDuties
from scheduling.engine.validation.duty_report import DutyReport
from scheduling.engine.validation.measures import gaps_of, measure
from scheduling.engine.validation.tasks import Task, tasks_of, working_order
from scheduling.models import Scenario
from scheduling.plans.models import IN_FORCE
from scheduling.rosters.models import Roster
from scheduling.rosters.store import load_problem
from scheduling.scenarios import store
from scheduling.scenarios.workbench.difference import heirs


class Lineup(NamedTuple):
    """A day's duties: those of some schedules, or without any the roster's own copy."""

    weekday: int | None  # whose standby it has; None for a kind of day that has no weekday
    schedules: tuple[tuple[Scenario, int], ...] = ()  # each with its revision

    @property
    def key(self) -> str:
        day = "-" if self.weekday is None else str(self.weekday)
        return " ".join([day, *(str(scenario.pk) for scenario, _ in self.schedules)])


class Lineups:
    """Of one roster."""

    def __init__(self, roster: Roster) -> None:
        self.roster, self._scenarios = roster, Scenario.objects.for_operator(roster.operator)
        ids = [source["scenario"] for source in roster.sources]
        found = {str(row.pk): row for row in self._scenarios.filter(pk__in=ids).defer(*Scenario.BULKY)}
        #: By weekday, the scenario that its duties were copied from, with the revision of that time.
        self.sources = {
            DAY_NAMES.index(day): (found[source["scenario"]], source["revision"])
            for source in roster.sources
            for day in source["days"]
            if source["scenario"] in found
        }
        self._rows = cache(self._rows_of)
        self._approved, self._followed = cache(self._approved_of), cache(self._follow)

    def of(self, weekday: int | None, scenarios: Iterable[Scenario]) -> Lineup:
        schedules = tuple((scenario, scenario.revision) for scenario in scenarios)
        is_the_copy = weekday is not None and schedules == (self.sources.get(weekday),)
        return Lineup(weekday, () if is_the_copy else schedules)

    def named(self, key: str) -> Lineup:
        day, *ids = key.split()
        return self.of(None if day == "-" else int(day), self._rows(*ids))

    def _rows_of(self, *ids: str) -> list[Scenario]:
        rows = self._scenarios.filter(pk__in=ids).defer(*Scenario.BULKY) if ids else ()
        return sorted(rows, key=lambda row: ids.index(str(row.pk)))

    def duties(self, lineup: Lineup) -> Mapping[str, DayDuty]:
        return duties_of(self.roster, lineup)

    def heirs(self, before: Lineup, after: Lineup, *, exact: bool = False) -> Mapping[str, str]:
        """Through each schedule that was in force in between, so that a repair moves only what it touches."""
        return self._followed(before, after, exact)

    def service(self, weekday: int, lineup: Lineup, *, is_special: bool) -> Service:
        """On a date that does not run as its weekday, only the very same duty stays with its driver."""
        return Service(self.duties(lineup), self.heirs(Lineup(weekday), lineup, exact=is_special), is_special)

    def _follow(self, before: Lineup, after: Lineup, exact: bool) -> Mapping[str, str]:
        earlier, later = self._single(before), self._single(after)
        if not (earlier and later) or earlier[0] == later[0]:
            return self._step(before, after, exact)
        old, new = earlier[0], later[0]
        began = (before.schedules and old.approved_at) or self.roster.created_at
        repairs = [row for row in self._approved(old.lineage) if row != old and _approved_at(row) > began]
        is_one_day = old.lineage == new.lineage
        history = repairs if is_one_day else self._approved(new.lineage)
        eve = new.first_day and new.first_day - ONE_DAY
        if replaced := next((row for row in history if eve and row != new and row.is_in_force_on(eve)), None):
            between = self.of(after.weekday, [replaced])
            followed = _through(self._followed(before, between, exact), self._step(between, after, False))
            return _joined(followed, self._step(before, after, exact))
        found = self._step(before, after, exact)
        if exact and not is_one_day:  # a school week may have been copied from a weekday that was repaired
            for row in (row for row in repairs if _approved_at(row) < _approved_at(new)):
                between = self.of(before.weekday, [row])
                if same := self._step(between, after, True):
                    found = _joined(found, _through(self._followed(before, between, False), same))
        return found

    def _step(self, before: Lineup, after: Lineup, exact: bool) -> Mapping[str, str]:
        return _heirs(self.roster, before, after, (self._with_trips(before), self._with_trips(after)), exact)

    def _approved_of(self, lineage: UUID) -> list[Scenario]:
        rows = self._scenarios.filter(IN_FORCE, lineage=lineage).order_by("approved_at")
        return list(rows.defer(*Scenario.BULKY))

    def _single(self, lineup: Lineup) -> tuple[Scenario, int] | None:
        if lineup.schedules:
            return None if lineup.schedules[1:] else lineup.schedules[0]
        return None if lineup.weekday is None else self.sources.get(lineup.weekday)

    def _with_trips(self, lineup: Lineup) -> Scenario | None:
        """The one scenario that still has these very duties, and so knows their trips."""
        single = self._single(lineup)
        return single[0] if single and single[0].revision == single[1] else None


def _approved_at(scenario: Scenario) -> dt.datetime:
    return scenario.approved_at or dt.datetime.max.replace(tzinfo=dt.UTC)


def _through(first: Mapping[str, str], second: Mapping[str, str]) -> dict[str, str]:
    return {old: second[name] for old, name in first.items() if name in second}


def _joined(heirs: Mapping[str, str], others: Mapping[str, str]) -> dict[str, str]:
    """With those of `others` in which neither duty is spoken for."""
    taken = set(heirs.values())
    return {old: new for old, new in others.items() if new not in taken} | dict(heirs)


@lru_cache(maxsize=4)
def planned_tasks(scenario: Scenario, revision: int) -> tuple[Problem, dict[str, tuple[Task, ...]]]:
    """By duty."""
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    tasks = tasks_of(problem, schedule.blocks)
    return problem, {
        duty.id: tuple(sorted((tasks[each] for each in duty.tasks if each in tasks), key=working_order))
        for duty in schedule.duties
    }


@lru_cache(maxsize=24)
def scheduled(scenario: Scenario, revision: int) -> tuple[DayDuty, ...]:
    """Measured, but not judged again: the scenario has its verdict."""
    (problem, duties), found = planned_tasks(scenario, revision), []
    for name, tasks in duties.items():
        if tasks:
            gaps = tuple(gaps_of(problem, tasks))
            report = DutyReport(name, tasks, gaps, measure(problem, tasks, gaps), ())
            found.append(day_duty(report, 0, problem.name_of))
    return tuple(found)


@lru_cache(maxsize=128)
def duties_of(roster: Roster, lineup: Lineup) -> Mapping[str, DayDuty]:
    problem, copy = load_problem(roster), DayDuties()
    if lineup.weekday is not None:
        copy = problem.by_day[problem.week.day_of(lineup.weekday)]
    if not lineup.schedules:
        return _with_places(copy, roster, lineup.weekday)
    duties: dict[str, DayDuty] = {}
    for number, schedule in enumerate(lineup.schedules, 1):
        for duty in scheduled(*schedule):  # periods side by side may use one name twice
            own = replace(duty, id=f"{duty.id} ({number})") if duty.id in duties else duty
            duties[own.id] = own
    if not copy:
        copy = RosterProblem(Week(tuple(duties.values())), problem.rules).by_day[0]
    return DayDuties([*(duty for duty in copy.values() if duty.is_standby), *duties.values()])


def _with_places(duties: Mapping[str, DayDuty], roster: Roster, weekday: int | None) -> Mapping[str, DayDuty]:
    """An earlier release's roster did not copy where its duties sign on."""
    if weekday is None or any(duty.place for duty in duties.values()):
        return duties
    source = Lineups(roster).sources.get(weekday)
    known = scheduled(source[0], source[0].revision) if source and source[0].has_schedule else ()
    places = {duty.likeness: duty.place for duty in known}
    return {name: replace(duty, place=places.get(duty.likeness, "")) for name, duty in duties.items()}


@lru_cache(maxsize=256)
def _heirs(
    roster: Roster, before: Lineup, after: Lineup, trips: tuple[Scenario | None, Scenario | None], exact: bool
) -> Mapping[str, str]:
    (earlier, later), old, new = trips, duties_of(roster, before), duties_of(roster, after)
    if before == after:
        return {name: name for name in old}
    if exact and not find_heirs(old, new, {}, exact=True):  # as on most holidays, so the trips stay unread
        return {}
    return find_heirs(old, new, heirs(earlier, later) if earlier and later else {}, exact=exact)
