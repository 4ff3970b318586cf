"""The duties that a sign-up may have to staff on a date, and how the roster's own lead to them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from scheduling.engine.rosters import DAY_NAMES, DayDuty, RosterProblem, Week
from scheduling.engine.rosters.heirs import find_heirs
from scheduling.engine.rosters.rollout import Service, duties_by_day
from scheduling.models import Scenario
from scheduling.rosters.launching import duties_of_days
from scheduling.rosters.models import Roster
from scheduling.rosters.store import load_problem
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
        self._named: dict[str, Lineup] = {}

    def of(self, weekday: int | None, scenarios: Iterable[Scenario]) -> Lineup:
        schedules = tuple((scenario, scenario.revision) for scenario in scenarios)
        is_the_copy = weekday is not None and schedules == (self.sources.get(weekday),)
        return Lineup(weekday, () if is_the_copy else schedules)

    def named(self, key: str) -> Lineup:
        if key not in self._named:
            day, *ids = key.split()
            rows = sorted(self._scenarios.filter(pk__in=ids), key=lambda row: ids.index(str(row.pk)))
            self._named[key] = self.of(None if day == "-" else int(day), rows)
        return self._named[key]

    def duties(self, lineup: Lineup) -> Mapping[str, DayDuty]:
        return _duties(self.roster, lineup)

    def heirs(self, before: Lineup, after: Lineup, *, exact: bool = False) -> Mapping[str, str]:
        return _heirs(self.roster, before, after, (self._with_trips(before), self._with_trips(after)), exact)

    def service(self, weekday: int, lineup: Lineup, *, is_special: bool) -> Service:
        """On a date that does not run as its weekday, only the very same duty stays with its driver."""
        return Service(self.duties(lineup), self.heirs(Lineup(weekday), lineup, exact=is_special), is_special)

    def _with_trips(self, lineup: Lineup) -> Scenario | None:
        """The one scenario that still has these very duties, and so knows their trips."""
        source = None if lineup.weekday is None else self.sources.get(lineup.weekday)
        schedules = lineup.schedules or ((source,) if source else ())
        return (
            schedules[0][0] if len(schedules) == 1 and schedules[0][0].revision == schedules[0][1] else None
        )


@lru_cache(maxsize=24)
def scheduled(scenario: Scenario, revision: int) -> tuple[DayDuty, ...]:
    return duties_of_days([scenario]).week.duties


@lru_cache(maxsize=128)
def _duties(roster: Roster, lineup: Lineup) -> Mapping[str, DayDuty]:
    problem, copy = load_problem(roster), {}
    if lineup.weekday is not None:
        copy = duties_by_day(problem)[problem.week.day_of(lineup.weekday)]
    if not lineup.schedules:
        return _with_places(copy, roster, lineup.weekday)
    duties: dict[str, DayDuty] = {}
    for number, schedule in enumerate(lineup.schedules, 1):
        for duty in scheduled(*schedule):  # periods side by side may use one name twice
            own = replace(duty, id=f"{duty.id} ({number})") if duty.id in duties else duty
            duties[own.id] = own
    if not copy:
        copy = duties_by_day(RosterProblem(Week(tuple(duties.values())), problem.rules))[0]
    return {name: duty for name, duty in copy.items() if duty.is_standby} | duties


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
    (earlier, later), old, new = trips, _duties(roster, before), _duties(roster, after)
    if before == after:
        return {name: name for name in old}
    if exact and not find_heirs(old, new, {}, exact=True):  # as on most holidays, so the trips stay unread
        return {}
    return find_heirs(old, new, heirs(earlier, later) if earlier and later else {}, exact=exact)
