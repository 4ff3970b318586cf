"""Imported duties as the start of a new scenario, which keeps its own copy of them."""

from collections.abc import Iterator

from django.db.models import QuerySet

from operators_site.storage.blobs import keep
from scheduling.engine import Event, Kind, Problem, Schedule, SolveError, assess, tasks_of
from scheduling.engine.learning.runs import with_own_runs_marked
from scheduling.engine.results import storage
from scheduling.engine.rules.spec import HOUR
from scheduling.importing.baseline import ONLY_BLOCKS, Baseline
from scheduling.models import FrozenInput, Origin, Scenario
from scheduling.scenarios import store
from timetables.models import Timetable
from timetables.readers.templates import csv_text
from timetables.readers.values import counted, format_clock

COLUMNS = ("duty_id", "block_id", "event", "trip_id", "start_time", "end_time", "start_stop", "end_stop")


def imported(scenarios: QuerySet[Scenario]) -> QuerySet[Scenario]:
    """The newest first."""
    return scenarios.filter(origin=Origin.IMPORTED, revision__gt=0, sweep=None).defer(*Scenario.BULKY)


def latest(timetable: Timetable) -> Scenario | None:
    """Not a file that only repeats the blocks."""
    return imported(timetable.scenarios.exclude(caution__contains=ONLY_BLOCKS)).first()


def duty_table(baseline: Scenario, timetable: Timetable) -> bytes:
    """Its duties as a file to import, so that they meet other rules and depots as an upload would."""
    if baseline.origin != Origin.IMPORTED or not baseline.has_schedule:
        raise SolveError(f"“{baseline}” holds no imported duties, so it cannot be the baseline.")
    if baseline.timetable_id != timetable.pk:
        raise SolveError(f"The baseline “{baseline}” is for another timetable than “{timetable}”.")
    return csv_text(COLUMNS, _rows(store.load_problem(baseline), store.load_schedule(baseline))).encode()


def _rows(problem: Problem, schedule: Schedule) -> Iterator[tuple[str, ...]]:
    """Without the empty runs that we estimated. A trip's parts are one row while the driver stays."""
    tasks = tasks_of(problem, with_own_runs_marked(problem, schedule.blocks))
    for duty in schedule.duties:
        moves: list[Event] = []
        for task in (tasks[task] for task in duty.tasks if task in tasks):
            for event in (e for e in task.events if e.kind == Kind.TRIP or e.is_given):
                last = moves[-1] if moves else None
                if last and event.trip_id and (last.trip_id, last.end) == (event.trip_id, event.start):
                    moves[-1] = last._replace(end=event.end, destination=event.destination)
                else:
                    moves.append(event._replace(block_id=task.block.id))
        for move in moves:
            times = format_clock(move.start), format_clock(move.end)
            yield duty.id, move.block_id, move.kind, move.trip_id, *times, move.origin, move.destination


def attach(scenario: Scenario, content: bytes, name: str = "baseline.csv", **options: object) -> None:
    """A file of duties for its job to read. `options` are those of `read_duties`."""
    FrozenInput.objects.filter(pk=scenario.pk).update(
        duty_file=content, duty_options={"name": name, **options}
    )


def absorb(scenario: Scenario, problem: Problem) -> None:
    """The file's own blocks and relief points are part of what the schedule is judged against."""
    blob = keep(scenario.operator, storage.dump_problem(problem))
    FrozenInput.objects.filter(pk=scenario.pk).update(blob=blob, duty_file=None)


def note_on(baseline: Baseline) -> str:
    """Its figures under the new scenario's rules, which need not be those that it was imported under."""
    assessment = assess(baseline.problem, baseline.schedule)
    paid = sum(duty.measures.paid for duty in assessment.duties) / HOUR
    faults = f", with {counted(len(assessment.violations), 'violation')}" * (not assessment.is_legal)
    return (
        f"Under these rules, the baseline has {len(assessment.duties):,} duties and "
        f"{paid:,.0f} paid hours, and a score of {assessment.cost:,.0f}{faults}."
    )
