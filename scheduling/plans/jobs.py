"""A plan's solve in the background: its progress, and stopping it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from time import monotonic
from typing import Any

from django.contrib.auth.models import User

from operators_site.jobs.queue import request_stop
from operators_site.jobs.run import JobError, JobRun
from scheduling.engine import Progress, SolveError
from scheduling.plans import store
from scheduling.plans.models import Action, Plan

SHORT_SEARCH = 10  # seconds: a planner is waiting for it, so it does not queue behind long solves
DUTIES_A_SECOND = 20

WARM_UP = "Preparing the solver"
LIVE_POINTS = 200  # of the convergence plot while it runs


def stop(scenario: Plan, user: User) -> None:
    """A running solve keeps its best schedule so far; a queued one is cancelled."""
    if scenario.job and scenario.is_busy and not scenario.job.stop_requested:
        request_stop(scenario.job)
        store.record(scenario, user, Action.STOPPED)


@contextmanager
def watched(
    run: JobRun, time_limit: float, warm_up: Callable[[], object], phase: str
) -> Iterator[tuple[Callable[[], bool], Callable[[Progress], None]]]:
    """A solver's two callbacks, which serve the page's stop button and its progress."""
    history: list[dict[str, Any]] = []

    def report(progress: Progress) -> None:
        history.append(asdict(progress))
        run.report(**history[-1], history=history[:: -(len(history) // LIVE_POINTS + 1)][::-1])

    def stop_requested() -> bool:
        run.report(seconds=monotonic() - began)  # the clock moves on between the solver's own reports
        return run.stop_requested()

    run.announce(phase=WARM_UP, time_limit=time_limit)
    warm_up()
    began = monotonic()
    run.report(phase=phase)
    try:
        yield stop_requested, report
    except SolveError as error:
        raise JobError(str(error)) from error


def search_seconds(unlocked: int) -> int:
    return min(60, max(2, math.ceil(unlocked / DUTIES_A_SECOND)))
