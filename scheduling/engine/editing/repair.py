"""A schedule carried over to a changed timetable. Importing this loads the compiled block planner."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from ..compiled.control import Control, Progress
from ..inputs.trips import Trip
from ..problem import Problem, SolveError
from ..schedule import Duty, Schedule, TaskId, in_minutes
from ..settings import Settings
from ..settings.blocks import BlockSettings
from ..solve import Result, solve
from ..solve import warm_up as warm_up_solver
from ..validation.duty_report import review_duty
from ..validation.tasks import tasks_of
from ..validation.validate import Assessment, assess
from .anchors import Anchor, Leeway
from .carry_blocks import carried_blocks, with_old_links
from .matching import match_trips
from .naming import renamed_after
from .settling import settle
from .settling import warm_up as warm_up_settling

SETTLING_SHARE = 0.7  # of the time limit, at most
LEAST_SECONDS = 1.0


@dataclass(frozen=True)
class CarriedOver:
    """The old schedule on the new trips, which `repair` then mends."""

    problem: Problem  # the new one, with the blocks that count as uploaded
    start: Schedule
    kept: frozenset[str]  # the duties that have all their trips and are still legal
    notes: tuple[str, ...]
    anchors: Mapping[str, Anchor] = field(default_factory=dict)


def carry_over(
    old: Problem,
    schedule: Schedule,
    new: Problem,
    *,
    as_uploaded: bool = False,
    vehicles: BlockSettings | None = None,
) -> CarriedOver:
    """With `as_uploaded`, the blocks are the new timetable's own, and not the schedule's.

    `vehicles` are the settings for blocks whose depot, type or charging is planned afresh.
    """
    matched = match_trips(old, new)
    if not matched:
        raise SolveError("The two timetables have no trip in common. Launch a new scenario instead.")
    if not as_uploaded:
        new = with_old_links(old, new, matched)
    plan = carried_blocks(schedule, new, matched, as_uploaded=as_uploaded, vehicles=vehicles)
    tasks = tasks_of(new, plan.blocks)
    old_tasks = tasks_of(old, schedule.blocks)
    old_parts = Counter(task.trip_id for task in old_tasks)
    new_parts = Counter(task.trip_id for task in tasks)
    # A trip that is now cut at other relief points is new work.
    ids = {was: trip.id for was, trip in matched.items() if old_parts[was] == new_parts[trip.id]}

    duties, kept, anchors = [], set(), {}
    taken: set[TaskId] = set()
    for duty in schedule.duties:
        carried = (TaskId(ids[task.trip_id], task.part) for task in duty.tasks if task.trip_id in ids)
        own = tuple(task for task in carried if task in tasks and task not in taken)
        taken.update(own)
        duties.append(Duty(duty.id, own))
        if own:
            was = review_duty(old, "", (old_tasks[task] for task in duty.tasks if task in old_tasks)).measures
            anchors[duty.id] = Anchor(
                was.start, was.end, was.spread - was.split_time, len(own) / len(duty.tasks)
            )
        if (
            own
            and len(own) == len(duty.tasks)
            and not review_duty(new, "", map(tasks.__getitem__, own)).violations
        ):
            kept.add(duty.id)
    notes = (
        _timetable_note(old, new, matched),
        f"{len(kept):,} of {len(schedule.duties):,} duties still worked.",
        *plan.notes,
    )
    return CarriedOver(new, Schedule(plan.blocks, tuple(duties)), frozenset(kept), notes, anchors)


def repair(
    carried: CarriedOver,
    settings: Settings,
    stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    locked: Collection[str] = (),
    leeway: Mapping[str, Leeway] | None = None,
) -> Result:
    """Duties stay as near to their old times as they can, and keep their names. The solver plans the rest.

    Those of `locked` that still work come back as they are.
    """
    problem, blocks, control = carried.problem, carried.start.blocks, Control(settings.time_limit, stop)
    anchors = {
        name: anchor._replace(is_locked=name in locked, leeway=(leeway or {}).get(name, Leeway()))
        for name, anchor in carried.anchors.items()
    }
    settled = settle(
        problem, carried.start, anchors, settings, control.within(SETTLING_SHARE * control.remaining)
    )

    def solved(start: Schedule, fixed: Collection[str], share: float) -> Result:
        within = settings.model_copy(update={"time_limit": max(share * control.remaining, LEAST_SECONDS)})
        return solve(problem, within, stop, on_progress, start=start, locked=fixed)

    result = solved(Schedule(blocks, settled), anchors.keys() & {duty.id for duty in settled}, 0.5)
    if not result.assessment.is_legal:  # the solver may yet find a way, if it is free to move more
        other = solved(carried.start, carried.kept, 1.0)
        result = min(result, other, key=lambda result: len(result.assessment.violations))
    earlier = {duty.id: duty.tasks for duty in carried.start.duties}
    named = renamed_after(earlier, {duty.id: duty.tasks for duty in result.schedule.duties})
    schedule = Schedule(blocks, tuple(Duty(name, named[name]) for name in earlier | named if name in named))
    assessment = assess(problem, schedule)
    notes = (*carried.notes, *_moves_note(anchors, assessment), *result.notes)
    return replace(result, schedule=schedule, assessment=assessment, notes=notes)


def warm_up() -> None:
    warm_up_solver(build=False)
    warm_up_settling()


def _moves_note(anchors: Mapping[str, Anchor], assessment: Assessment) -> Iterator[str]:
    starts = {duty.id: duty.measures.start for duty in assessment.duties}
    if moves := [by for name in anchors.keys() & starts if (by := abs(starts[name] - anchors[name].start))]:
        yield f"{len(moves):,} sign-on(s) moved, by {in_minutes(max(moves))} at most."


def _timetable_note(old: Problem, new: Problem, matched: Mapping[str, Trip]) -> str:
    def outline(problem: Problem, trip: Trip) -> tuple[int, int, str, str]:
        return trip.start, trip.end, problem.name_of(trip.origin), problem.name_of(trip.destination)

    changed = sum(outline(old, old.trip_by_id[was]) != outline(new, trip) for was, trip in matched.items())
    renamed = sum(was != trip.id for was, trip in matched.items())
    return (
        f"Trips: {len(matched) - changed:,} as before, {changed:,} with other times or stops, "
        f"{len(new.trips) - len(matched):,} new and {len(old.trips) - len(matched):,} withdrawn."
    ) + (f" {renamed:,} were recognised under another id." if renamed else "")
