"""Solving a scenario in the background."""

from collections.abc import Collection
from dataclasses import asdict
from time import monotonic
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.models import Queue
from operators_site.jobs.queue import enqueue, request_stop
from operators_site.jobs.run import JobError, JobRun
from scheduling import engine
from scheduling.engine import Problem, Progress, Result, Schedule, Settings, SolveError, storage
from scheduling.models import Action, Conflict, FrozenInput, Origin, Plan, Scenario
from scheduling.scenarios import store

WARM_UP = "Preparing the solver"
LIVE_POINTS = 200  # of the convergence plot while it runs


@transaction.atomic
def launch(scenario: Scenario, *, start: Schedule | None = None, locked: Collection[str] = ()) -> None:
    """Queue a solve whose result replaces the schedule. `start` and `locked` are as for `solve`."""
    FrozenInput.objects.filter(pk=scenario.pk).update(
        start=start and storage.dump_schedule(start), locked=sorted(locked)
    )
    queue(scenario, "scheduling.scenarios.jobs.solve_scenario")


def queue(scenario: Scenario, handler: str) -> None:
    """Imported duties are only judged, so they do not wait behind solves."""
    limit = scenario.settings.time_limit
    chosen = Queue.SHORT if scenario.origin == Origin.IMPORTED else Queue.LONG
    scenario.job = enqueue(scenario.operator, handler, scenario.pk, queue=chosen, time_limit=limit)
    scenario.save(update_fields=["job"])


def stop(scenario: Plan, user: User) -> None:
    """A running solve keeps its best schedule so far; a queued one is cancelled."""
    if scenario.job and scenario.is_busy and not scenario.job.stop_requested:
        request_stop(scenario.job)
        store.record(scenario, user, Action.STOPPED)


def run_solver(
    run: JobRun,
    problem: Problem,
    settings: Settings,
    start: Schedule | None = None,
    locked: Collection[str] = (),
) -> Result:
    """Solve inside a job, with the stop button and the progress that the scenario's page shows."""
    history: list[dict[str, Any]] = []

    def report(progress: Progress) -> None:
        history.append(asdict(progress))
        run.report(**history[-1], history=history[:: -(len(history) // LIVE_POINTS + 1)][::-1])

    def stop_requested() -> bool:
        run.report(seconds=monotonic() - began)  # the clock moves on between the solver's own reports
        return run.stop_requested()

    run.report(phase=WARM_UP, time_limit=settings.time_limit)
    engine.warm_up()
    began = monotonic()
    run.report(phase="Planning the vehicle blocks" if start is None else "Starting from the schedule")
    try:
        return engine.solve(problem, settings, stop_requested, report, start=start, locked=locked)
    except SolveError as error:
        raise JobError(str(error)) from error


def scenario_of(run: JobRun) -> Scenario:
    scenarios = Scenario.objects.for_operator(run.operator).select_related("frozen")
    scenario = scenarios.filter(pk=run.object_id).first()
    if scenario is None:
        raise JobError("The scenario was deleted.")
    return scenario


def solve_scenario(run: JobRun) -> None:
    scenario = scenario_of(run)
    frozen = scenario.frozen
    problem = storage.load_problem(bytes(frozen.problem))
    start = storage.load_schedule(bytes(frozen.start)) if frozen.start else None
    result = run_solver(run, problem, scenario.settings, start, frozen.locked)
    try:
        with run.finishing():
            store.save_result(scenario, problem, result, frozen.locked)
    except Conflict as error:
        raise JobError(str(error)) from error
