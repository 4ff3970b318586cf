"""Where a schedule is weakest, and what its lateness costs, as plain data. Times are seconds."""

from typing import Any

from scheduling.engine import Assessment, Problem, Replay, Settings, Task, minute_price, pieces_of
from scheduling.engine.punctuality import pricing
from scheduling.engine.punctuality.replay import WeakBreak, WeakLink

RANKED = 50


def ranking_of(replay: Replay) -> dict[str, Any]:
    """`work` is how the workbench names what follows a link or a break, to the end of its piece."""
    numbers = {task.id: number for number, task in enumerate(replay.tasks)}
    pieces = (piece for duty in replay.duties for piece in pieces_of(duty.tasks))
    ends = {task.id: piece[-1].id for piece in pieces for task in piece}

    def work(task: Task | None) -> dict[str, str]:
        return {"work": f"{numbers[task.id]}-{numbers[ends.get(task.id, task.id)]}" if task else ""}

    links = replay.weakest_links(len(replay.tasks))
    by_driver = [link for link in links if link.by == "driver"]
    return {
        "late_by_hour": [
            {"hour": hour, "late_percent": late} for hour, late in replay.late_by_hour().items()
        ],
        "links": [_link(link) | work(link.after) for link in links[:RANKED]],
        "driver_links": [_link(link) | work(link.after) for link in by_driver[:RANKED]],
        "breaks": [
            _break(weak) | work(weak.gap.after if weak.gap else None)
            for weak in replay.weakest_breaks(RANKED)
        ],
    }


def price_of_lateness(problem: Problem, assessment: Assessment, settings: Settings) -> float | None:
    """As the optimiser counts it; None where lateness has no price."""
    if not (price := minute_price(problem.rules, settings)):
        return None
    tasks = list(assessment.tasks.values())
    risk = pricing.task_risk(problem, tasks, price)
    return pricing.lateness_price(problem, risk, tasks, (duty.tasks for duty in assessment.duties))


def _task(task: Task) -> dict[str, Any]:
    return {
        "trip": task.id.trip_id,
        "part": task.id.part,
        "line": task.line,
        "block": task.block.id,
        "start": task.start,
        "end": task.end,
        "origin": task.origin,
        "destination": task.destination,
    }


def _link(link: WeakLink) -> dict[str, Any]:
    return {
        "by": link.by,
        "duty": link.duty_id,
        "before": _task(link.before),
        "after": _task(link.after),
        "slack": link.slack,
        "passed_on": round(link.passed_on),
        "late_percent": round(100 * link.late_chance, 1),
    }


def _break(weak: WeakBreak) -> dict[str, Any]:
    gap = weak.gap
    return {
        "duty": weak.duty_id,
        "before": _task(gap.before) if gap else None,
        "after": _task(gap.after) if gap else None,
        "planned": gap.pause if gap else None,
        "lost": round(weak.lost),
        "short_percent": round(100 * weak.short_chance, 1),
    }
