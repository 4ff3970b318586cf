"""A schedule under edit. A change has only the duties and blocks that it touches reviewed again."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ..inputs.operation import Claim, Operation, vehicles_for
from ..inputs.trips import Trip
from ..problem import Problem
from ..punctuality.pricing import TaskRisk, task_risk
from ..punctuality.replay import Replay, replay
from ..schedule import Block, Duty, Schedule, TaskId, Violation
from ..validation.duty_report import DutyReport, review_duty
from ..validation.tasks import Task, pieces_of, tasks_of
from ..validation.validate import Assessment, assess, combine
from ..validation.vehicles.checks import (
    block_violations,
    block_warnings,
    link_violations,
    shared_violations,
    violations_of_block,
)

#: The tasks of some duties, by id. A duty without tasks does not exist.
Changes = Mapping[str, tuple[TaskId, ...]]
#: Some blocks, by id. One that is None does not exist.
BlockChanges = Mapping[str, Block | None]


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
    numbers: Mapping[TaskId, int]  # places in `tasks`, which only an edit of blocks moves
    duties: Changes
    reports: Mapping[str, DutyReport]
    assessment: Assessment
    locked: frozenset[str] = frozenset()
    locked_blocks: frozenset[str] = frozenset()
    last_replay: Replay | None = field(default=None, compare=False)  # perhaps from before some edits
    _risks: dict[float, TaskRisk] = field(default_factory=dict, compare=False)  # of these blocks, by price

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
        if all(map(tasks.__contains__, chain.from_iterable(duties.values()))):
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

    @property
    def replayed(self) -> Replay:
        last = self.last_replay
        if last and last.duties is self.assessment.duties:
            return last
        return replay(self.problem, self.assessment, last)

    def with_replay(self) -> "Draft":
        """Which then stays at hand, and spares the next edit most of its own."""
        return replace(self, last_replay=self.replayed)

    def risk(self, minute_price: float) -> TaskRisk:
        if minute_price not in self._risks:
            self._risks[minute_price] = task_risk(self.problem, self.tasks, minute_price)
        return self._risks[minute_price]

    @property
    def operation(self) -> Operation:
        return self.problem.operation

    @cached_property
    def block_by_id(self) -> dict[str, Block]:
        return {block.id: block for block in self.blocks}

    def trips_of(self, block: str) -> list[Trip]:
        known = self.problem.trip_by_id
        return [known[event.trip_id] for event in self.block_by_id[block].events if event.trip_id in known]

    @cached_property
    def claims(self) -> dict[str, Claim | None]:
        return {block.id: self.operation.claim_of(block) for block in self.blocks}

    @cached_property
    def vehicles(self) -> int:
        return vehicles_for(self.claims.values(), self.problem.travel)

    @cached_property
    def _blocks_by_duty(self) -> dict[str, set[str]]:
        return {name: {task.block.id for task in duty.tasks} for name, duty in self.reports.items()}

    def duties_on(self, blocks: Collection[str]) -> list[str]:
        return [name for name, own in self._blocks_by_duty.items() if not own.isdisjoint(blocks)]

    def after_blocks(self, changes: BlockChanges, duties: Changes, order: Iterable[str]) -> "Draft":
        """With the same trips in other blocks. `order` names all the blocks that there then are."""
        problem, operation, new = self.problem, self.operation, list(filter(None, changes.values()))
        blocks = tuple(changes.get(name) or self.block_by_id[name] for name in order)
        tasks_by_block: dict[str, list[Task]] = defaultdict(list)
        for task in (*(t for t in self.tasks if t.block.id not in changes), *tasks_of(problem, new).values()):
            tasks_by_block[task.block.id].append(task)
        tasks = {task.id: task for block in blocks for task in tasks_by_block[block.id]}
        shared = set(shared_violations(problem, operation, self.blocks))
        faults = (
            *(fault for fault in self.block_faults if fault.block_id not in changes and fault not in shared),
            *(fault for block in new for fault in violations_of_block(problem, operation, block)),
            *shared_violations(problem, operation, blocks),
        )
        warnings = (
            *(warning for warning in self.assessment.warnings if warning.block_id not in changes),
            *(found for block in new for found in link_violations(problem, operation, block, excused=True)),
        )
        relaid = replace(
            self,
            blocks=blocks,
            block_faults=faults,
            tasks=tuple(tasks.values()),
            numbers={task: number for number, task in enumerate(tasks)},
            assessment=replace(self.assessment, tasks=tasks, warnings=warnings),
            _risks={},
        )
        return relaid.after({name: self.duties[name] for name in self.duties_on(changes)} | dict(duties))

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
