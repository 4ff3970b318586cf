"""Duties after a change to their blocks: they follow where they can, and the rest is left unassigned."""

from collections.abc import Sequence
from itertools import combinations, pairwise

from ..schedule import TaskId
from ..validation.duty_report import review_duty
from ..validation.tasks import Task, pieces_of, tasks_of
from .draft import BlockChanges, Changes, Draft
from .edits import EditError

Work = tuple[TaskId, ...]


def duties_after(draft: Draft, blocks: BlockChanges) -> tuple[Changes, int]:
    """The duties that must change, and how many trips then lose their driver."""
    changed = tasks_of(draft.problem, filter(None, blocks.values()))
    drivers = {task: name for name in draft.duties_on(blocks) for task in draft.duties[name]}
    duties = {name: tuple(task.id for task in draft.reports[name].tasks) for name in drivers.values()}
    judge = _Judge(draft, changed)

    # Where a vehicle now goes on with another driver's trip, the two may swap the rest of their days.
    for a, b in pairwise(changed.values()):
        one, other = drivers.get(a.id), drivers.get(b.id)
        was_so = draft.assessment.tasks[a.id].is_followed_by(draft.assessment.tasks[b.id])
        if was_so or not a.is_followed_by(b) or not one or not other or one == other:
            continue
        cut, other_cut = duties[one].index(a.id) + 1, duties[other].index(b.id)
        swapped = {
            one: duties[one][:cut] + duties[other][other_cut:],
            other: duties[other][:other_cut] + duties[one][cut:],
        }
        is_better = judge.rank(*swapped.values()) < judge.rank(duties[one], duties[other])
        if is_better and draft.locked.isdisjoint(swapped):
            duties |= swapped
            drivers |= {task: name for name, own in swapped.items() for task in own}

    for name, own in duties.items():
        if own and not draft.reports[name].violations and not judge.is_legal(own):
            if name in draft.locked:
                raise EditError(f"Duty {name} is locked, and would no longer be legal.")
            duties[name] = judge.legal_part(own)
    dropped = drivers.keys() - {task for own in duties.values() for task in own}
    changes = {name: own for name, own in duties.items() if set(own) != set(draft.duties[name])}
    return changes, len({task.trip_id for task in dropped})


def cost_change(draft: Draft, blocks: BlockChanges, duties: Changes) -> float:
    """Of the duties on these blocks, once they have followed. Priced quotas are left out."""
    judge = _Judge(draft, tasks_of(draft.problem, filter(None, blocks.values())))
    names = draft.duties_on(blocks)
    now = (duties.get(name, tuple(task.id for task in draft.reports[name].tasks)) for name in names)
    return judge.rank(*now)[1] - sum(draft.reports[name].measures.cost for name in names)


class _Judge:
    """Reviews work on the blocks as they would be."""

    def __init__(self, draft: Draft, changed: dict[TaskId, Task]) -> None:
        self._draft, self._changed = draft, changed

    def _tasks(self, work: Work) -> list[Task]:
        return [self._changed.get(task) or self._draft.assessment.tasks[task] for task in work]

    def rank(self, *duties: Work) -> tuple[int, float]:
        reports = [review_duty(self._draft.problem, "", self._tasks(work)) for work in duties if work]
        return sum(bool(report.violations) for report in reports), sum(r.measures.cost for r in reports)

    def is_legal(self, work: Work) -> bool:
        return self.rank(work)[0] == 0

    def legal_part(self, work: Work) -> Work:
        """The longest legal run of whole pieces, or of all but the first or last task."""
        tasks = self._tasks(work)
        cuts = sorted({0, 1, len(work) - 1, *(tasks.index(piece[-1]) + 1 for piece in pieces_of(tasks))})
        runs = sorted(combinations(cuts, 2), key=lambda run: -_length(tasks[run[0] : run[1]]))
        return next((work[start:end] for start, end in runs if self.is_legal(work[start:end])), ())


def _length(tasks: Sequence[Task]) -> int:
    return sum(task.end - task.start for task in tasks)
