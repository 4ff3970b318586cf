"""The true optimum of a small problem, found by asking the validator about every possible duty."""

from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

from scheduling.engine import Duty, Schedule, assess, review_duty, tasks_of
from scheduling.engine.validation.quotas import Tally, quota_rows
from scheduling.engine.validation.tasks import working_order

from .builders import kept_blocks


class Optimum(NamedTuple):
    cost: float
    schedule: Schedule


def possible_duties(problem, tasks):
    """The report on every set of tasks that do not overlap, legal or not."""
    ordered = sorted(tasks, key=working_order)

    def grow(chain, position):
        for following, task in enumerate(ordered[position:], position + 1):
            if not chain or chain[-1].end <= task.start:
                yield review_duty(problem, "", [*chain, task])
                yield from grow([*chain, task], following)

    return grow([], 0)


def brute_force(problem, blocks=None, locked=()):
    """The cheapest legal schedule that holds the `locked` duties, or None. Quick up to about 14 tasks."""
    blocks = kept_blocks(problem) if blocks is None else blocks
    tasks = tasks_of(problem, blocks)
    taken = {task for duty in locked for task in duty.tasks}
    free = sorted((task for task in tasks.values() if task.id not in taken), key=working_order)
    bit = {task.id: 1 << position for position, task in enumerate(free)}
    beginning_with = defaultdict(list)
    for duty in possible_duties(problem, free):
        if not duty.violations:
            beginning_with[bit[duty.tasks[0].id]].append((sum(bit[task.id] for task in duty.tasks), duty))

    @cache
    def covers(left):
        """The cheapest cover of the tasks left for each mix of tallies, which is all that quotas see."""
        best = {} if left else {(): (0.0, ())}
        for mask, duty in beginning_with[left & -left]:
            if mask & left == mask:
                for mix, (cost, rest) in covers(left ^ mask).items():
                    key, total = tuple(sorted((*mix, Tally.of(duty.measures)))), cost + duty.measures.cost
                    if key not in best or total < best[key][0]:
                        best[key] = total, (duty, *rest)
        return best

    fixed = [Tally.of(review_duty(problem, "", map(tasks.get, duty.tasks)).measures) for duty in locked]
    rows, candidates = list(quota_rows(problem.rules)), []
    for mix, (cost, duties) in covers(sum(bit.values())).items():
        counts = Counter((*mix, *fixed))
        if not any(row.price is None and row.excess(counts) for row in rows):
            candidates.append((cost + sum((row.price or 0) * row.excess(counts) for row in rows), duties))
    if not candidates:
        return None
    _, duties = min(candidates, key=lambda candidate: candidate[0])
    found = (Duty(f"best {n}", tuple(task.id for task in duty.tasks)) for n, duty in enumerate(duties))
    schedule = Schedule(tuple(blocks), (*locked, *found))
    assessment = assess(problem, schedule)
    return Optimum(assessment.cost, schedule) if assessment.is_legal else None
