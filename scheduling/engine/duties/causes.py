"""Why no legal schedule was found, in a planner's words."""

from collections.abc import Iterator, Sequence
from math import ceil

from ..inputs.operation import most_at_once
from ..problem import Problem
from ..schedule import clock, in_minutes
from ..validation.duty_report import review_duty
from ..validation.tasks import Task
from .cuts import atoms
from .instance import Instance, Solution
from .paths import figures_of

MOST_NAMED = 20  # the validator lists every uncovered trip; these explain the first


def causes(
    problem: Problem, tasks: Sequence[Task], instance: Instance, best: Solution, locked: int
) -> Iterator[str]:
    yield from _uncovered(problem, tasks, instance, best)
    drivers = problem.rules.max_drivers
    if drivers is not None and best.paths.size + locked > drivers:
        yield _too_few_drivers(instance, drivers, locked, best.paths.size + locked)
    missed = instance.quotas.hard & (instance.quotas.excess(best.figures["tally"]) > 0)
    if missed[drivers is not None :].any():
        yield "No schedule was found that keeps every hard quota. Widen the quota, or give it a price."


def _uncovered(problem: Problem, tasks: Sequence[Task], instance: Instance, best: Solution) -> Iterator[str]:
    pieces = atoms(instance.work)
    pieces = pieces.only(best.paths.missing(len(tasks))[pieces.tasks[pieces.offsets[:-1]]])
    mendable = figures_of(instance.work, pieces)["mendable"]
    for path, could_join in list(zip(pieces.listed(), mendable, strict=True))[:MOST_NAMED]:
        piece = [tasks[number] for number in path]
        first, last = piece[0], piece[-1]
        where = f"block {first.block.id}, {clock(first.start)} to {clock(last.end)}"
        if len(piece) == 1:
            subject = f"Trip {first.id.trip_id} ({where}) has no driver."
        else:
            trips = f"Trips {first.id.trip_id} to {last.id.trip_id} ({where})"
            subject = f"{trips} have no relief point between them, and no driver."
        faults = [
            v.message.removeprefix("Duty  ").rstrip(".") for v in review_duty(problem, "", piece).violations
        ]
        alone = f" A duty of just that work {', and '.join(faults)}." if faults else ""
        yield (
            subject
            + alone
            + (" No other work was found that makes it legal." if could_join and faults else "")
        )
    if pieces.size > MOST_NAMED:
        yield f"{pieces.size - MOST_NAMED} more pieces have no driver."


def _too_few_drivers(instance: Instance, drivers: int, locked: int, found: int) -> str:
    tasks, rules = instance.work.tasks, instance.rules
    at_once, peak = most_at_once(tasks[["start", "end"]].tolist())
    driving = int(tasks["driving"].sum())
    most_each = int(min(rules["max_spread"], rules["max_work"], rules["max_driving"]))
    besides = f", besides the {locked} locked duties" if locked else ""
    if at_once + locked > drivers:
        reason = f"Too few drivers: {at_once} vehicles need one at {clock(peak)}{besides}."
    elif ceil(driving / most_each) + locked > drivers:
        reason = (
            f"Too few drivers: {driving / 3600:,.0f} h of driving, at no more than {in_minutes(most_each)} "
            f"a duty, needs at least {ceil(driving / most_each)}{besides}."
        )
    else:
        reason = "No schedule was found with so few drivers."
    return f"{reason} The cap is {drivers}, and the best schedule found has {found} duties."
