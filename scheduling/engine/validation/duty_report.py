"""One duty, measured, judged and laid out event by event."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..schedule import Event, Kind, Violation
from .duty_rules import duty_faults
from .measures import Gap, Measures, gaps_of, measure
from .tasks import Task, working_order


@dataclass(frozen=True, slots=True)
class DutyReport:
    id: str
    tasks: tuple[Task, ...]
    gaps: tuple[Gap, ...]
    measures: Measures
    violations: tuple[Violation, ...]

    @property
    def events(self) -> list[Event]:
        """The driver's day from sign-on to sign-off, computed on each call."""
        # A pull that takes no time still tells where the planners, or the rules, end a piece.
        has_ends = any(task.ends_piece for task in self.tasks)
        return [
            event
            for event in _events(self)
            if event.end > event.start
            or event.kind == Kind.TRIP
            or (event.kind in (Kind.PULL_OUT, Kind.PULL_IN) and (has_ends or event.is_given))
        ]


def review_duty(problem: Problem, duty_id: str, tasks: Iterable[Task]) -> DutyReport:
    """Judge at least one task, in any order, as one duty."""
    ordered = tuple(sorted(tasks, key=working_order))
    gaps = tuple(gaps_of(problem, ordered))
    measures = measure(problem, ordered, gaps)
    violations = tuple(
        Violation(
            fault.rule,
            f"Duty {duty_id} {fault.text}.",
            duty_id,
            measure=fault.measure,
            value=fault.value,
            limit=fault.limit,
            unit=fault.unit,
        )
        for fault in duty_faults(problem, ordered, gaps, measures)
    )
    return DutyReport(duty_id, ordered, gaps, measures, violations)


def _events(duty: DutyReport) -> Iterator[Event]:
    first, last, measures = duty.tasks[0], duty.tasks[-1], duty.measures
    sets_out = first.start - measures.way_in
    place = measures.sign_on_place if measures.way_in else first.origin
    yield Event(Kind.SIGN_ON, measures.start, sets_out, place, place)
    yield Event(Kind.TRAVEL, sets_out, first.start, place, first.origin)
    for task, gap in zip(duty.tasks, (*duty.gaps, None), strict=True):
        yield from (event._replace(block_id=task.block.id) for event in task.events)
        if gap and gap.length > 0:
            yield from _gap_events(gap)
    place = measures.sign_off_place if measures.way_back else last.destination
    yield Event(Kind.TRAVEL, last.end, last.end + measures.way_back, last.destination, place)
    yield Event(Kind.SIGN_OFF, last.end + measures.way_back, measures.end, place, place)


def _gap_events(gap: Gap) -> Iterator[Event]:
    here, there, now = gap.before.destination, gap.after.origin, gap.before.end
    travel = 0 if gap.travel == UNKNOWN else min(gap.travel, gap.length)
    kind = Kind.SPLIT if gap.is_split else Kind.BREAK if gap.is_break else Kind.WAIT
    vehicle = "" if gap.leaves_vehicle else gap.after.block.id
    if gap.idle_start > now:
        yield Event(Kind.TRAVEL, now, now + travel, here, there)
        yield Event(kind, now + travel, now + travel + gap.idle, there, there, block_id=vehicle)
    else:
        yield Event(kind, now, now + gap.idle, here, here, block_id=vehicle)
        yield Event(Kind.TRAVEL, now + gap.idle, now + gap.idle + travel, here, there)
    yield Event(Kind.CHANGEOVER, now + gap.idle + travel, gap.after.start, there, there)


def platform_time(duty: DutyReport) -> int:
    """The seconds that a driver is with a vehicle: trips, empty runs and layovers, but no split."""
    layovers = sum(gap.length for gap in duty.gaps if not (gap.leaves_vehicle or gap.is_split))
    return sum(task.end - task.start for task in duty.tasks) + layovers
