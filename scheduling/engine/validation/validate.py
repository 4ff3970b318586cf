"""The one validator. It judges every schedule, and shares no code with the compiled search."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..problem import Problem
from ..schedule import Schedule, TaskId, Violation, clock
from .duty_report import DutyReport, review_duty
from .quotas import Tally, quota_rows
from .tasks import Task, tasks_of
from .vehicles.checks import block_violations, block_warnings


@dataclass(frozen=True)
class Assessment:
    tasks: dict[TaskId, Task]
    duties: tuple[DutyReport, ...]
    uncovered: tuple[TaskId, ...]
    violations: tuple[Violation, ...]  # all of them, those of single duties included
    warnings: tuple[Violation, ...]  # allowed by the rules, but worth a look
    cost: float

    @property
    def is_legal(self) -> bool:
        return not self.violations


def assess(problem: Problem, schedule: Schedule) -> Assessment:
    tasks = tasks_of(problem, schedule.blocks)
    violations = list(block_violations(problem, schedule.blocks))
    reports = []
    for duty in schedule.duties:
        for trip_id in dict.fromkeys(task.trip_id for task in duty.tasks if task not in tasks):
            message = f"Duty {duty.id} works trip {trip_id}, which is in no block of this timetable."
            violations.append(Violation("unknown_trip", message, duty.id, trip_ids=(trip_id,)))
        if known := [tasks[task] for task in duty.tasks if task in tasks]:
            reports.append(review_duty(problem, duty.id, known))
    for duty_id, count in Counter(duty.id for duty in schedule.duties).items():
        if count > 1:
            violations.append(Violation("duty_id", f"{count} duties are called {duty_id}.", duty_id))
    return combine(problem, tasks, reports, violations, block_warnings(problem, schedule.blocks))


def combine(
    problem: Problem,
    tasks: dict[TaskId, Task],
    duties: Sequence[DutyReport],
    block_faults: Iterable[Violation] = (),
    warnings: Iterable[Violation] = (),
) -> Assessment:
    """Finish an assessment from reviewed duties, so that an edit need review only those it touched."""
    covered = Counter(task.id for duty in duties for task in duty.tasks)
    counts = Counter(Tally.of(duty.measures) for duty in duties)
    violations = (
        *block_faults,
        *_cover_violations(tasks, covered),
        *_quota_violations(problem, counts),
        *(violation for duty in duties for violation in duty.violations),
    )
    quota_cost = sum((row.price or 0) * row.excess(counts) for row in quota_rows(problem.rules))
    return Assessment(
        tasks=tasks,
        duties=tuple(duties),
        uncovered=tuple(task for task in tasks if task not in covered),
        violations=violations,
        warnings=tuple(warnings),
        cost=sum(duty.measures.cost for duty in duties) + quota_cost,
    )


def _cover_violations(tasks: Mapping[TaskId, Task], covered: Counter[TaskId]) -> Iterator[Violation]:
    for task in tasks.values():
        if (count := covered[task.id]) != 1:
            trip = f"Trip {task.id.trip_id} (line {task.line}, {clock(task.start)} to {clock(task.end)})"
            rule, fault = (
                ("covered_twice", f"is worked {count} times") if count else ("uncovered", "has no driver")
            )
            yield Violation(
                rule, f"{trip} {fault}.", "", task.block.id, (task.id.trip_id,), "drivers", count, 1
            )


def _quota_violations(problem: Problem, counts: Counter[Tally]) -> Iterator[Violation]:
    for row in quota_rows(problem.rules):
        if row.price is None and row.excess(counts):
            if row.duty_type is None:
                message = f"The schedule has {counts.total()} duties, and there are {row.wording}."
            else:
                found = f"{row.counted(counts)} of {counts.total()} duties are {row.subject}"
                message = f"{found}; the quota is {row.wording}."
            own = counts.total() if row.duty_type is None else row.counted(counts)
            limit = row.limit if row.duty_type is None else (row.limit - row.every * counts.total()) / row.own
            yield Violation(row.rule, message, measure="duties", value=own, limit=round(limit, 2))
