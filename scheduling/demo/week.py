"""The demo's service period, and its roster."""

import datetime as dt
import time
from collections.abc import Sequence

from django.contrib.auth.models import User
from django.utils import timezone

from operators_site.jobs.models import Job, Queue, Status
from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from scheduling.demo import staff
from scheduling.engine import SolveError
from scheduling.engine import rosters as engine
from scheduling.models import Scenario
from scheduling.periods.days import scenarios_by_weekday
from scheduling.periods.models import ServicePeriod
from scheduling.plans.models import Conflict
from scheduling.rosters import jobs, launching, store
from scheduling.rosters.models import Roster
from timetables.models import Timetable

PERIOD = "This season (fictional)"
WEEKS = 26
KINDS = {"Monday to Friday": [0, 1, 2, 3, 4], "Saturday": [5], "Sunday": [6]}
RULES = engine.ROSTER_PRESETS["standard"]


def period_of(timetables: Sequence[Timetable], user: User) -> ServicePeriod:
    """From this Monday, so that it is in force whenever the demo is tried. The days are those of `KINDS`."""
    operator, today = timetables[0].operator, timezone.localdate()
    if period := ServicePeriod.objects.for_operator(operator).filter(name=PERIOD).first():
        return period
    monday = today - dt.timedelta(today.weekday())
    dates = {"first_day": monday, "last_day": monday + dt.timedelta(7 * WEEKS - 1)}
    period = ServicePeriod.objects.create(operator=operator, name=PERIOD, created_by=user, **dates)
    for position, ((name, weekdays), timetable) in enumerate(zip(KINDS.items(), timetables, strict=True)):
        period.kinds.create(
            operator=operator, name=name, position=position, timetable=timetable, weekdays=weekdays
        )
    return period


def choose(period: ServicePeriod, scenario: Scenario) -> None:
    period.kinds.filter(timetable=scenario.timetable, chosen=None).update(chosen=scenario)


def lacks_roster(period: ServicePeriod) -> bool:
    waiting = Job.objects.filter(object_id=str(period.pk), status__in=[Status.QUEUED, Status.RUNNING])
    return not (period.rosters.exists() or waiting.exists())


def solve_roster(period: ServicePeriod, user: User, time_limit: float) -> Roster:
    """In this process. Raises SolveError."""
    duties, settings = launching.duties_of_period(period), engine.RosterSettings(time_limit=time_limit)
    problem, name = engine.RosterProblem(duties.week, RULES), launching.default_name(duties, settings)
    engine.warm_up_rosters()
    result = engine.solve_roster(problem, settings)
    roster = store.create_roster(problem, settings, name=name, user=user, **duties.fields)
    jobs.save_result(roster, problem, result)
    return roster


def queue_roster(period: ServicePeriod, time_limit: float) -> None:
    """Behind the period's solves, as a roster copies its duties when it is launched."""
    enqueue(period.operator, f"{__name__}.launch_roster", period.pk, queue=Queue.LONG, time_limit=time_limit)


def _period_of(run: JobRun) -> ServicePeriod:
    period = ServicePeriod.objects.for_operator(run.operator).filter(pk=run.object_id).first()
    if period is None or period.created_by is None:
        raise JobError("The demo's service period or its user was deleted.")
    return period


def launch_roster(run: JobRun) -> None:
    period = _period_of(run)
    assert period.created_by
    while any(scenario and scenario.is_busy for _, scenario in scenarios_by_weekday(period)):
        if run.stop_requested():
            return
        time.sleep(1)  # only where several workers solve at once
    try:
        duties, settings = (
            launching.duties_of_period(period),
            engine.RosterSettings(time_limit=run.job.time_limit),
        )
    except SolveError as error:
        raise JobError(str(error)) from error
    with run.finishing():
        launching.launch_roster(duties, RULES, settings, user=period.created_by)
        enqueue(period.operator, f"{__name__}.add_drivers", period.pk, queue=Queue.LONG)


def add_drivers(run: JobRun) -> None:
    """Behind the roster's solve."""
    period = _period_of(run)
    while any(roster.is_busy for roster in period.rosters.all()):
        if run.stop_requested():
            return
        time.sleep(1)
    try:
        with run.finishing():
            if period.created_by and staff.lacks_drivers(period):
                staff.add_drivers(period, period.created_by)
    except Conflict as error:
        raise JobError(f"The demo has no drivers. {error}") from error
