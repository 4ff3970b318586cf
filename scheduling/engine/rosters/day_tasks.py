"""The tasks of the duties that a dispatcher has edited, so that the one duty validator judges those too."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..problem import Problem, Trip
from ..schedule import MOVES, Block, Event, Kind, TaskId, Violation, clock
from ..validation.duty_report import DutyReport, review_duty
from ..validation.tasks import Task, working_order
from .rollout import Edit
from .week import DayDuty

EVER = 10**9


class DayTasks:
    """One schedule on one date. A duty that it does not know, such as standby, has no tasks."""

    def __init__(
        self, problem: Problem, planned: Mapping[str, Sequence[Task]], edits: Iterable[Edit]
    ) -> None:
        self.problem, self.tasks = problem, dict(planned)
        for edit in edits:
            self.apply(edit)

    def apply(self, edit: Edit) -> None:
        own = self.tasks.get(edit.duty, ())
        if edit.kind == "cut":
            first, rest = _within(own, -EVER, edit.start), _within(own, edit.start, EVER)
            # The driver has left, so it is the rest that answers for the place.
            self.tasks[edit.duty] = [*first[:-1], *(task._replace(relief_after=True) for task in first[-1:])]
            self.tasks[edit.new] = rest
        elif edit.kind == "cancel":
            self.tasks[edit.duty] = [_without_trip(task, edit.start, edit.end) for task in own]
        elif edit.kind == "extra" and (own or not edit.duty):
            course = edit.start, edit.end, edit.origin or edit.place, edit.destination or edit.place
            trip = Trip(f"extra {clock(edit.start)}", edit.route, edit.mode, *course)
            trips = self.problem.trip_by_id | {trip.id: trip}
            self.problem = replace(self.problem, trips=tuple(trips.values()))
            self.tasks[edit.duty or edit.new] = _with_trip(own, trip, edit.depot)

    def fit(self, duty: DayDuty) -> None:
        """So that what is made of the duty keeps the times that were worked."""
        if report := self.review(duty):
            self.tasks[duty.id] = report.tasks

    def measure(self, name: str, parts: Iterable[str] = ()) -> DutyReport | None:
        """A duty, or several as one, with the sign-on and sign-off that the rules give it."""
        own = [self.tasks.get(part, ()) for part in parts or (name,)]
        return review_duty(self.problem, name, [task for each in own for task in each]) if all(own) else None

    def review(self, duty: DayDuty, parts: Iterable[str] = ()) -> DutyReport | None:
        """The same with the duty's own sign-on and sign-off, which may be those that were worked."""
        if not (report := self.measure(duty.id, parts)):
            return None
        measures, tasks = report.measures, report.tasks
        if (measures.start, measures.end) == (duty.start, duty.end):
            return report
        start, end = tasks[0].start + duty.start - measures.start, tasks[-1].end + duty.end - measures.end
        if not (kept := _within(tasks, start, end)):
            return None
        first = kept[0]
        early = Event(Kind.STAND, start, first.start, first.origin, first.origin)
        kept[0] = _made_of(
            first._replace(relief_before=tasks[0].relief_before), [early, *first.events], start
        )
        *events, late = kept[-1].events
        last = kept[-1]._replace(relief_after=tasks[-1].relief_after)
        kept[-1] = _made_of(last, [*events, late._replace(end=end)], end=end)
        return review_duty(self.problem, duty.id, kept)


def newly_broken(after: DutyReport, *before: DutyReport | None) -> list[Violation]:
    """What it breaks that none of these did, or by more."""

    def excess(found: Violation) -> float:
        return abs((found.value or 0) - (found.limit or 0))

    known = [found for report in before if report for found in report.violations]
    return [
        found
        for found in after.violations
        if not any(old.rule == found.rule and excess(old) >= excess(found) for old in known)
    ]


def _made_of(task: Task, events: Iterable[Event], start: int | None = None, end: int | None = None) -> Task:
    start, end = task.start if start is None else start, task.end if end is None else end
    kept = tuple(
        event._replace(start=max(event.start, start), end=min(event.end, end))
        for event in events
        if (start < event.end and event.start < end) or start <= event.start == event.end <= end
    )
    driving = sum(event.end - event.start for event in kept if event.kind in MOVES)
    return task._replace(start=start, end=end, events=kept or task.events[:1], driving=driving)


def _within(tasks: Iterable[Task], start: int, end: int) -> list[Task]:
    """A task that is under way at `start` is taken up where it is heading."""
    found = []
    for task in tasks:
        if start <= task.start < end and task.end <= end:
            found.append(task)
        elif start < task.end and task.start < end:
            part = _made_of(task, task.events, max(start, task.start), min(end, task.end))
            if task.start < start:
                part = part._replace(origin=part.events[0].destination, relief_before=True)
            if end < task.end:
                part = part._replace(destination=part.events[-1].destination)
            found.append(part)
    return found


def _without_trip(task: Task, start: int, end: int) -> Task:
    events = [
        Event(Kind.STAND, e.start, e.end, e.origin, e.destination)
        if e.kind == Kind.TRIP and start < e.end and e.start < end
        else e
        for e in task.events
    ]
    return task if tuple(events) == task.events else _made_of(task, events)


def _with_trip(tasks: Sequence[Task], trip: Trip, depot: str) -> list[Task]:
    """On the driver's own vehicle if it is a round trip within a layover, and else on another."""
    earlier, later = [t for t in tasks if t.start <= trip.start], [t for t in tasks if t.start > trip.start]
    event = Event(Kind.TRIP, trip.start, trip.end, trip.origin, trip.destination, trip.id)
    block, position = Block(trip.id, (event,), depot), 0
    is_free = True, True
    if earlier and later and (before := earlier[-1]).shares_piece_with(later[0]):
        moved = max((e.end for e in before.events if e.kind in MOVES), default=before.start)
        if (
            trip.origin == trip.destination == before.destination
            and moved <= trip.start < trip.end <= later[0].start
        ):
            block, position, is_free = before.block, before.position + 1, (before.relief_after,) * 2
            earlier[-1] = _made_of(before, before.events, end=min(before.end, trip.start))
            later = [t._replace(position=t.position + (t.block.id == block.id)) for t in later]
    course = trip.start, trip.end, trip.origin, trip.destination, trip.end - trip.start, (event,)
    extra = Task(TaskId(trip.id), block, position, trip.mode, trip.line, *course, *is_free)
    return sorted([*earlier, extra, *later], key=working_order)
