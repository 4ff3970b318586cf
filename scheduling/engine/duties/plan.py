from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..control import Control
from ..duty_report import review_duty
from ..problem import Problem
from ..schedule import Block, Duty
from ..settings import Settings
from ..tasks import Task, tasks_of


@dataclass(frozen=True)
class DutyPlan:
    duties: tuple[Duty, ...]
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()


def plan_duties(
    problem: Problem,
    blocks: Sequence[Block],
    settings: Settings,
    control: Control,
    start: Sequence[Duty] = (),
    locked: Collection[str] = (),
    *,
    keep_ids: bool = False,
) -> DutyPlan:
    kept = [duty for duty in start if duty.id in locked]
    taken = {task for duty in kept for task in duty.tasks}
    runs: list[list[Task]] = []
    for task in tasks_of(problem, blocks).values():
        if task.id in taken:
            continue
        if (
            runs
            and runs[-1][-1].is_followed_by(task)
            and not review_duty(problem, "", [*runs[-1], task]).violations
        ):
            runs[-1].append(task)
        else:
            runs.append([task])
    names = (name for n in range(1, 10**6) if (name := f"D{n:04d}") not in locked)
    return DutyPlan((*kept, *(Duty(next(names), tuple(task.id for task in run)) for run in runs)))


def warm_up() -> None:
    pass
