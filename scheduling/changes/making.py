"""Starting a change from a retimed line, a changed feed, other timetables or drafts."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from scheduling.changes import feeds
from scheduling.changes.leeway import leeway_of
from scheduling.changes.models import Change, Part
from scheduling.engine import SolveError
from scheduling.models import Scenario
from scheduling.periods.days import calendar_of
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.models import Conflict
from scheduling.scenarios.approval import approved_of, approved_on
from scheduling.scenarios.jobs import queue as queue_job
from scheduling.scenarios.workbench import jobs
from scheduling.scenarios.workbench.drafts import create_draft
from scheduling.scenarios.workbench.jobs import follows_upload, start_repair
from timetables.editing import InUse
from timetables.importing.imports import TIME_LIMIT, Stopped
from timetables.models import Timetable, Upload
from timetables.readers import ReadError
from timetables.retiming import Retiming, retime
from timetables.revising import is_another_day
from timetables.week import WeekError

REPAIR_SECONDS = 30


def schedules_from(period: ServicePeriod, first_day: dt.date) -> dict[DayKind, Scenario]:
    """What a change starts from, for the kinds of day that still run. Raises Conflict."""
    if not period.first_day <= first_day <= period.last_day:
        raise Conflict(f"The first day must lie within the period, {period.first_day} to {period.last_day}.")
    running, found = {kind for date, kind in calendar_of(period).items() if date >= first_day}, {}
    for kind in filter(running.__contains__, period.kinds.select_related("timetable")):
        if (scenario := approved_on(kind.timetable, first_day) or approved_of(kind.timetable)) is None:
            raise Conflict(f"{kind} has no approved schedule to change. Approve the period first.")
        found[kind] = scenario
    if not found:
        raise Conflict("Nothing runs in this period from that day on.")
    return found


def from_retiming(
    period: ServicePeriod,
    first_day: dt.date,
    retiming: Retiming,
    kinds: Collection[DayKind] = (),
    **fields: Any,
) -> Change:
    """On `kinds`, or else on every kind of day that has such trips. Raises Conflict."""
    try:
        trips = {
            kind: trip
            for kind, scenario in schedules_from(period, first_day).items()
            if (kind in kinds or not kinds) and (trip := retiming.trips_in(scenario.timetable).first())
        }
    except InUse as error:
        raise Conflict(str(error)) from error
    if not trips:
        raise Conflict("No trip of that line leaves there and then, on these kinds of day.")
    asked = {"retiming": asdict(retiming), "kinds": [str(kind.pk) for kind in trips]}
    return _start(period, first_day, retiming.in_words(next(iter(trips.values()))), asked, **fields)


def from_feed(period: ServicePeriod, first_day: dt.date, upload: Upload, **fields: Any) -> Change:
    """Raises Conflict."""
    try:
        feeds.week_for(upload, period, first_day, schedules_from(period, first_day))
    except WeekError as error:
        raise Conflict(str(error)) from error
    return _start(period, first_day, f"Feed {upload.filename}", {"feed": True}, upload=upload, **fields)


@transaction.atomic
def from_days(
    period: ServicePeriod, first_day: dt.date, days: Mapping[DayKind, Timetable | Scenario], **fields: Any
) -> Change:
    """A timetable is repaired for, and a draft is taken as it is. Raises Conflict."""
    before = schedules_from(period, first_day)
    if not days:
        raise Conflict("Choose a draft or a changed timetable for at least one kind of day.")
    for kind, given in days.items():
        if kind not in before:
            raise Conflict(f"{kind} does not run from that day on.")
        if cause := unfit(given, before[kind]):
            raise Conflict(f"{kind}: “{given}” {cause}.")
    if len(set(days.values())) < len(days):
        raise Conflict("Each kind of day needs a timetable of its own.")
    asked = {
        "timetables": {str(k.pk): str(given.pk) for k, given in days.items() if isinstance(given, Timetable)}
    }
    change = _start(period, first_day, "; ".join(map(str, days.values())), asked, **fields)
    for kind, given in days.items():
        if isinstance(given, Scenario):
            change.parts.create(name=kind.name, kind=kind, before=before[kind], scenario=given)
    return change


def unfit(given: Timetable | Scenario, before: Scenario) -> str:
    """Why it cannot take the place of a schedule; empty if it can."""
    if isinstance(given, Timetable):
        is_apart = given.lineage != before.lineage and is_another_day(given, before.timetable)
        return "is for another kind of day, mode or period" if is_apart else ""
    if (given.timetable_replaced() or given).lineage != before.lineage:
        return "is no scenario of this kind of day"
    return "has been approved before. Edit a copy of it" if given.is_final else ""


@transaction.atomic
def _start(
    period: ServicePeriod,
    first_day: dt.date,
    title: str,
    asked: dict[str, Any],
    *,
    user: User,
    name: str = "",
    seconds: int = REPAIR_SECONDS,
    upload: Upload | None = None,
) -> Change:
    change = Change(
        operator=period.operator,
        period=period,
        name=(name or title)[:200],
        first_day=first_day,
        upload=upload,
        asked=asked | {"seconds": seconds},
        created_by=user,
    )
    if any(asked.values()):
        change.job = enqueue(
            period.operator, f"{__name__}.{prepare.__name__}", change.pk, time_limit=TIME_LIMIT
        )
    change.save()
    return change


def prepare(run: JobRun) -> None:
    """Make the changed timetables, and queue a repair for each. A second attempt goes on where one ended."""
    change = Change.objects.for_operator(run.operator).filter(pk=run.object_id).first()
    if change is None or (user := change.created_by) is None:
        raise JobError("The change, or the account that asked for it, was deleted.")
    asked, done = change.asked, set(change.parts.values_list("name", flat=True))

    def repair(name: str, kind: DayKind | None, before: Scenario, timetable: Timetable, is_own: bool) -> None:
        run.report(phase=f"Preparing {name}")

        def queue(scenario: Scenario) -> None:
            made = {"repair": scenario, "timetable": timetable if is_own else None}
            change.parts.create(name=name, kind=kind, before=before, scenario=scenario, **made)
            queue_job(scenario, f"{__name__}.{repair_day.__name__}")

        start_repair(
            before,
            timetable,
            user,
            name=f"{name[:80]}, from {change.first_day}: {change}",
            as_uploaded="retiming" not in asked and follows_upload(before) and timetable.has_blocks,
            seconds=asked["seconds"],
            apart=kind is None,
            queue=queue,
        )

    try:
        schedules = schedules_from(change.period, change.first_day)
        for day in feeds.changed_days(run, change, schedules) if "feed" in asked else ():
            if day.name not in done:
                repair(day.name, day.kind, day.before, day.save(), True)
        for kind, before in schedules.items():
            if kind.name not in done and str(kind.pk) in asked.get("kinds", ()):
                repair(
                    kind.name,
                    kind,
                    before,
                    retime(before.timetable, Retiming(**asked["retiming"]), user),
                    True,
                )
            elif kind.name not in done and (pk := asked.get("timetables", {}).get(str(kind.pk))):
                repair(
                    kind.name, kind, before, Timetable.objects.for_operator(run.operator).get(pk=pk), False
                )
    except Stopped:
        return
    except Timetable.DoesNotExist:
        raise JobError("A changed timetable was deleted.") from None
    except ReadError as error:
        raise JobError(str(error.problems[0])) from None
    except (Conflict, InUse, SolveError, WeekError) as error:
        raise JobError(str(error)) from error
    with run.finishing():
        change.save(update_fields=["special_dates"])


def repair_day(run: JobRun) -> None:
    part = Part.objects.filter(change__operator=run.operator, repair=UUID(run.object_id)).first()
    jobs.repair(run, leeway_of(part) if part else None)


@transaction.atomic
def draft_of(part: Part, user: User) -> Scenario:
    """Its schedule as a draft for the workbench. The change then follows that draft. Raises Conflict."""
    part.change.lock()
    if part.scenario is None or not part.scenario.has_schedule:
        raise Conflict(f"{part.name} has no schedule to edit.")
    if part.scenario.why_closed():
        part.scenario = create_draft(part.scenario, user)
        part.save(update_fields=["scenario"])
    return part.scenario
