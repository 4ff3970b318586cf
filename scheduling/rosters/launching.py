"""From a scenario for each weekday to a queued or an imported roster. Pages and the API share it."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from operators_site.accounts.models import Operator
from scheduling.engine import SolveError, assess
from scheduling.engine import rosters as engine
from scheduling.engine.rosters import DAY_NAMES, RosterProblem, RosterRules, RosterSettings, Week
from scheduling.engine.rosters.mix import for_staff
from scheduling.engine.rosters.staff import Employee
from scheduling.importing.roster_sheet import read_roster_sheet
from scheduling.models import Origin, Scenario
from scheduling.periods.days import scenarios_by_weekday
from scheduling.periods.models import ServicePeriod
from scheduling.rosters import jobs, store
from scheduling.rosters.models import Roster
from scheduling.scenarios import store as scenarios
from timetables.isolation import read_apart
from timetables.readers import LIMITS
from timetables.readers.archive import check_size
from timetables.readers.tables.columns import ignoring


class Source(NamedTuple):
    """The scenario that some days' duties were copied from, as it was then."""

    days: list[str]
    scenario: str
    name: str
    revision: int
    violations: int


@dataclass(frozen=True)
class Duties:
    """A week of duties, and the columns of a roster that say where they came from."""

    week: Week
    fields: dict[str, Any]


def duties_of(parent: Roster | None, period: ServicePeriod | None, days: Sequence[Scenario | None]) -> Duties:
    """From the one source that is given. Raises SolveError."""
    if bool(parent) + bool(period) + any(days) != 1:
        raise SolveError("Choose either a service period or scenarios for the days.")
    return (
        duties_of_roster(parent) if parent else duties_of_period(period) if period else duties_of_days(days)
    )


def duties_of_period(period: ServicePeriod) -> Duties:
    """From each kind of day's chosen scenario, or else the one in force. Raises SolveError."""
    week = scenarios_by_weekday(period)
    if missing := list(dict.fromkeys(kind.name for kind, scenario in week if kind and not scenario)):
        raise SolveError(f"Solve the period first: it has no schedule for {' or '.join(missing)}.")
    return duties_of_days([scenario for _, scenario in week], period)


def duties_of_days(days: Sequence[Scenario | None], period: ServicePeriod | None = None) -> Duties:
    """`days` are Monday to Sunday, with None for no service. Raises SolveError."""
    chosen = [scenario for scenario in dict.fromkeys(days) if scenario]
    if not chosen:
        raise SolveError("Choose a scenario for at least one day.")
    for scenario in chosen:
        if scenario.is_busy or not scenario.has_schedule:
            state = "is still being solved" if scenario.is_busy else "has no schedule"
            raise SolveError(f"“{scenario}” {state}.")
    duties, sources = [], []
    for scenario in chosen:
        own = [day for day, other in enumerate(days) if other == scenario]
        problem = scenarios.load_problem(scenario)
        assessment = assess(problem, scenarios.load_schedule(scenario))
        one_day = [engine.day_duty(report, 0, problem.name_of) for report in assessment.duties]
        duties += [replace(duty, day=day) for day in own for duty in one_day]
        names, faults = [DAY_NAMES[day] for day in own], len(assessment.violations)
        sources.append(Source(names, str(scenario.pk), scenario.name, scenario.revision, faults)._asdict())
    timetables = " ".join(sorted({str(scenario.lineage) for scenario in chosen}))
    fields = {
        "operator": chosen[0].operator,
        "period": period,
        "lineage": period.pk if period else uuid.uuid5(uuid.NAMESPACE_OID, timetables),
        "sources": sources,
    }
    return Duties(Week(tuple(sorted(duties, key=lambda duty: duty.day))), fields)


def duties_of_roster(parent: Roster) -> Duties:
    """Its own copy, so that the two differ only by their rules and settings."""
    kept = {name: getattr(parent, name) for name in ("operator", "period", "lineage", "sources")}
    return Duties(store.load_problem(parent).week, kept | {"parent": parent})


#: An operator's drivers. They lie a layer above, and so register here.
staff_sources: list[Callable[[Operator], list[Employee]]] = []


def staff_of(operator: Operator) -> list[Employee]:
    return [driver for source in staff_sources for driver in source(operator)]


def rules_for_staff(duties: Duties, rules: RosterRules) -> RosterRules:
    """With the contracts of the operator's drivers. Raises SolveError."""
    if not (drivers := staff_of(duties.fields["operator"])):
        raise SolveError("There are no drivers whose contracts could be used. Add or import them first.")
    return for_staff(RosterProblem(duties.week, rules), drivers)


def default_name(duties: Duties, settings: RosterSettings) -> str:
    weeks, period = settings.weeks_per_group, duties.fields["period"]
    form = "Fixed weeks" if weeks == 1 else f"Rotations of {weeks:,} weeks"
    name = f"{period.name[:150]}, {form.lower()}" if period else form
    return store.free_name(duties.fields["lineage"], name)


@transaction.atomic
def launch_roster(
    duties: Duties, rules: RosterRules, settings: RosterSettings, *, user: User, name: str = "", **fields: Any
) -> Roster:
    name = name or default_name(duties, settings)
    problem = RosterProblem(duties.week, rules)
    roster = store.create_roster(problem, settings, name=name, user=user, **duties.fields, **fields)
    jobs.queue_solve(roster)
    return roster


def import_roster(
    duties: Duties,
    rules: RosterRules,
    file: "UploadedFile[bytes]",
    *,
    name: str = "",
    ignore: str = "",
    **fields: Any,
) -> Roster:
    """Raises ReadError."""
    filename = file.name or "roster"
    check_size(filename, file.size or 0, LIMITS.upload_bytes)
    weeks, warnings = read_apart(read_roster_sheet, file.read(), filename, duties.week, ignoring([ignore]))
    fields["notes"] = list(map(str, warnings))
    return save_baseline(duties, rules, weeks, name=name or f"Roster of {filename}", **fields)


def save_baseline(
    duties: Duties, rules: RosterRules, weeks: engine.Roster, *, user: User, name: str, **fields: Any
) -> Roster:
    """The planners' own roster, judged as any other. What it breaks is shown, not refused."""
    problem = RosterProblem(duties.week, rules)
    sheet = store.Sheet(problem, weeks, engine.assess_roster(problem, weeks))
    settings = RosterSettings(weeks_per_group=max((len(group.weeks) for group in weeks.groups), default=1))
    with transaction.atomic():
        roster = store.create_roster(
            problem, settings, name=name, user=user, origin=Origin.IMPORTED, **duties.fields, **fields
        )
        store.save_sheet(roster, sheet)
    return roster
