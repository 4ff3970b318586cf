"""A schedule under edit. Its blocks are fixed, so a change has only the duties it touches reviewed again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..blocks.checks import block_violations, block_warnings
from ..duty_report import DutyReport, review_duty
from ..problem import Problem
from ..schedule import Block, Duty, Schedule, TaskId, Violation
from ..tasks import Task, pieces_of, tasks_of
from ..validate import Assessment, assess, combine

#: The tasks of some duties, by id. A duty without tasks does not exist.
Changes = Mapping[str, tuple[TaskId, ...]]


class Piece(NamedTuple):
    """Work that a planner has picked: a stretch of one block, or all of a duty."""

    duty: str | None  # None: it has no driver
    tasks: tuple[Task, ...]

    @property
    def start(self) -> int:
        return self.tasks[0].start

    @property
    def end(self) -> int:
        return self.tasks[-1].end

    @property
    def ids(self) -> tuple[TaskId, ...]:
        return tuple(task.id for task in self.tasks)


@dataclass(frozen=True)
class Draft:
    """Never changed in place, so that threads may share one."""

    problem: Problem
    blocks: tuple[Block, ...]
    block_faults: tuple[Violation, ...]
    tasks: tuple[Task, ...]  # block by block
    numbers: Mapping[TaskId, int]  # places in `tasks`, which no edit moves
    duties: Changes
    reports: Mapping[str, DutyReport]
    assessment: Assessment
    locked: frozenset[str] = frozenset()

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule, locked: Iterable[str] = ()) -> "Draft":
        tasks = tasks_of(problem, schedule.blocks)
        faults = tuple(block_violations(problem, schedule.blocks))
        nobody = Assessment(tasks, (), (), (), tuple(block_warnings(problem, schedule.blocks)), 0)
        numbers = {task: number for number, task in enumerate(tasks)}
        empty = cls(problem, schedule.blocks, faults, tuple(tasks.values()), numbers, {}, {}, nobody)
        return replace(empty.after({d.id: d.tasks for d in schedule.duties}), locked=frozenset(locked))

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.blocks, tuple(Duty(*pair) for pair in self.duties.items()))

    def after(self, changes: Changes) -> "Draft":
        tasks = self.assessment.tasks
        duties = {name: own for name, own in {**self.duties, **changes}.items() if own}
        if all(task in tasks for own in duties.values() for task in own):
            reports = [
                review_duty(self.problem, name, map(tasks.__getitem__, own))
                if name in changes
                else self.reports[name]
                for name, own in duties.items()
            ]
            assessment = combine(self.problem, tasks, reports, self.block_faults, self.assessment.warnings)
        else:  # a duty names a trip that no block runs, which only the whole check reports
            assessment = assess(self.problem, replace(self, duties=duties).schedule)
        by_name = {report.id: report for report in assessment.duties}
        return replace(self, duties=duties, reports=by_name, assessment=assessment)

    def changes_to(self, duties: Changes) -> Changes:
        """What turns this draft's duties into those."""
        gone = dict.fromkeys((name for name in self.duties if name not in duties), ())
        return gone | {name: own for name, own in duties.items() if own != self.duties.get(name)}

    def pieces(self, duty: str | None) -> list[Piece]:
        """A duty's pieces, or with None the work that has no driver, earliest first."""
        if duty is not None:
            tasks = self.reports[duty].tasks if duty in self.reports else ()
            return [Piece(duty, tuple(run)) for run in pieces_of(tasks)]
        runs = pieces_of(self.assessment.tasks[task] for task in self.assessment.uncovered)
        return sorted((Piece(None, tuple(run)) for run in runs), key=lambda piece: piece.start)

    def whole(self, duty: str) -> Piece:
        return Piece(duty, self.reports[duty].tasks)

    def piece_around(self, duty: str | None, first: int, last: int) -> Piece | None:
        """The piece that holds the tasks with these numbers, if one does."""
        for piece in self.pieces(duty):
            low, high = self.ends(piece)
            if low <= first <= last <= high:
                return piece
        return None

    def stretch(self, duty: str | None, first: int, last: int) -> Piece | None:
        """The tasks with these numbers, if they are in one piece of that duty."""
        return Piece(duty, self.tasks[first : last + 1]) if self.piece_around(duty, first, last) else None

    def ends(self, piece: Piece) -> tuple[int, int]:
        return self.numbers[piece.tasks[0].id], self.numbers[piece.tasks[-1].id]
