"""A schedule carried over to a changed timetable. Importing this loads the compiled block planner."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from ..inputs.trips import Trip
from ..problem import Problem, SolveError
from ..schedule import Duty, Schedule, TaskId
from ..settings.blocks import BlockSettings
from ..validation.duty_report import review_duty
from ..validation.tasks import tasks_of
from .carry_blocks import carried_blocks, with_old_links
from .matching import match_trips


@dataclass(frozen=True)
class CarriedOver:
    """What `solve` needs to finish the repair: it starts from `start`, with `kept` locked."""

    problem: Problem  # the new one, with the blocks that count as uploaded
    start: Schedule
    kept: frozenset[str]  # the duties that have all their trips and are still legal
    notes: tuple[str, ...]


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
    old_parts = Counter(task.trip_id for task in tasks_of(old, schedule.blocks))
    new_parts = Counter(task.trip_id for task in tasks)
    # A trip that is now cut at other relief points is new work.
    ids = {was: trip.id for was, trip in matched.items() if old_parts[was] == new_parts[trip.id]}

    duties, kept = [], set()
    taken: set[TaskId] = set()
    for duty in schedule.duties:
        carried = (TaskId(ids[task.trip_id], task.part) for task in duty.tasks if task.trip_id in ids)
        own = tuple(task for task in carried if task in tasks and task not in taken)
        taken.update(own)
        duties.append(Duty(duty.id, own))
        if (
            own
            and len(own) == len(duty.tasks)
            and not review_duty(new, "", map(tasks.__getitem__, own)).violations
        ):
            kept.add(duty.id)
    notes = (
        _timetable_note(old, new, matched),
        f"{len(kept):,} of {len(schedule.duties):,} duties still worked, and were kept.",
        *plan.notes,
    )
    return CarriedOver(new, Schedule(plan.blocks, tuple(duties)), frozenset(kept), notes)


def _timetable_note(old: Problem, new: Problem, matched: Mapping[str, Trip]) -> str:
    def outline(problem: Problem, trip: Trip) -> tuple[int, int, str, str]:
        return trip.start, trip.end, problem.name_of(trip.origin), problem.name_of(trip.destination)

    changed = sum(outline(old, old.trip_by_id[was]) != outline(new, trip) for was, trip in matched.items())
    renamed = sum(was != trip.id for was, trip in matched.items())
    return (
        f"Trips: {len(matched) - changed:,} as before, {changed:,} with other times or stops, "
        f"{len(new.trips) - len(matched):,} new and {len(old.trips) - len(matched):,} withdrawn."
    ) + (f" {renamed:,} were recognised under another id." if renamed else "")
