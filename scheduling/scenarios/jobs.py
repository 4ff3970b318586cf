"""Solving a scenario in the background."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from django.db import transaction

from operators_site.jobs.models import Queue
from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from scheduling import engine
from scheduling.engine import Problem, Result, Schedule, Settings, SolveError
from scheduling.engine.results import storage
from scheduling.importing.baseline import Baseline, import_baseline
from scheduling.models import FrozenInput, Origin, Scenario
from scheduling.plans.jobs import LIVE_POINTS as LIVE_POINTS
from scheduling.plans.jobs import WARM_UP as WARM_UP
from scheduling.plans.jobs import stop as stop
from scheduling.plans.jobs import watched as watched
from scheduling.plans.models import Conflict
from scheduling.scenarios import baselines, store
from scheduling.scenarios.numbering.renaming import numbered_result
from scheduling.scenarios.punctuality.choice import learn_pending
from timetables.readers import ReadError, read_duties
from timetables.store import load_timetable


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


def run_solver(
    run: JobRun,
    problem: Problem,
    settings: Settings,
    start: Schedule | None = None,
    locked: Collection[str] = (),
    baseline: Schedule | None = None,
) -> Result:
    phase = "Planning the vehicle blocks" if start is None else "Starting from the schedule"
    builds = start is None and engine.trips_to_block(problem, settings) > 0
    with watched(run, settings.time_limit, partial(engine.warm_up, build=builds), phase) as callbacks:
        return engine.solve(
            problem, settings, *callbacks, start=start, locked=locked, apply_shifts=False, baseline=baseline
        )


def scenario_of(run: JobRun) -> Scenario:
    scenarios = Scenario.objects.for_operator(run.operator).select_related("frozen")
    scenario = scenarios.filter(pk=run.object_id).first()
    if scenario is None:
        raise JobError("The scenario was deleted.")
    return scenario


def problem_of(run: JobRun, scenario: Scenario) -> Problem:
    """The frozen problem, with any running times that the launch left to be learnt."""
    problem = store.load_problem(scenario)
    if not scenario.running.is_pending:
        return problem
    run.report(phase="Learning the running times")
    try:
        return learn_pending(scenario, problem)
    except SolveError as error:
        raise JobError(str(error)) from error


def own_duties(run: JobRun, scenario: Scenario, problem: Problem) -> Baseline:
    """Those in the file that was frozen with the scenario."""
    frozen, timetable = scenario.frozen, load_timetable(scenario.timetable)
    run.report(phase="Matching the duties to the timetable")
    try:
        duties = read_duties(bytes(frozen.duty_file or b""), **frozen.duty_options)
        return import_baseline(problem, duties, timetable, scenario.settings.vehicles)
    except (ReadError, SolveError) as error:
        raise JobError(str(error)) from error


def solve_scenario(run: JobRun) -> None:
    scenario = scenario_of(run)
    frozen = scenario.frozen
    problem = problem_of(run, scenario)
    start = storage.load_schedule(bytes(frozen.start)) if frozen.start else None
    own = own_duties(run, scenario, problem) if frozen.duty_file and start is None else None
    problem = own.problem if own else problem
    result = run_solver(run, problem, scenario.settings, start, frozen.locked, own.schedule if own else None)
    if own:
        result = replace(result, notes=(*result.notes, baselines.note_on(own)))
    if not frozen.locked:
        result = numbered_result(scenario, problem, result)
    try:
        with run.finishing():
            store.save_result(scenario, problem, result, frozen.locked)
            if own:
                baselines.absorb(scenario, problem)
    except Conflict as error:
        raise JobError(str(error)) from error
