"""A whole week from one feed: a timetable for each kind of day, and the period. All is saved, or nothing."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from scheduling.periods.models import DayKind, ServicePeriod, SpecialDate
from timetables.importing import imports
from timetables.importing.feed_week import week_in as week_in
from timetables.models import Import, Timetable, Upload
from timetables.readers import ReadError, TimetableData
from timetables.store import notices_as_json
from timetables.week import Week


def default_name(week: Week) -> str:
    """By its months, as a season's name would be wrong in half the world."""
    first, last = week.first_day, week.last_day
    if first.year != last.year:
        return f"{first:%B %Y} to {last:%B %Y}"
    return f"{first:%B %Y}" if first.month == last.month else f"{first:%B} to {last:%B %Y}"


def start_import(
    upload: Upload,
    options: Mapping[str, Any],
    week: Week,
    user: User,
    name: str = "",
    names: Sequence[str] = (),
) -> Import:
    """Queue it. `names` are for the kinds of day, in place of their own."""
    plan = {
        "id": str(uuid.uuid4()),
        "first_day": str(week.first_day),
        "last_day": str(week.last_day),
        "kinds": [
            {"name": title, "weekdays": kind.weekdays, "day": str(kind.date), "is_holiday": kind.is_holiday}
            for kind, title in zip(week.kinds, names or [kind.name for kind in week.kinds], strict=True)
        ],
        "special_dates": {
            str(date): week.kinds.index(kind) if kind else None for date, kind in week.special_dates.items()
        },
    }
    given = {key: value for key, value in options.items() if value and key != "day"}
    task = Import(
        operator=upload.operator,
        upload=upload,
        name=name or default_name(week),
        options=given | {"period": plan},
        created_by=user,
    )
    with transaction.atomic():
        task.job = enqueue(upload.operator, f"{__name__}.run_import", task.pk, time_limit=imports.TIME_LIMIT)
        task.save()
    return task


def period_of(task: Import) -> str | None:
    """The id that the period has once the import is done."""
    return task.options.get("period", {}).get("id")


def run_import(run: JobRun) -> None:
    task = Import.objects.for_operator(run.operator).filter(pk=run.object_id).select_related("upload").first()
    if task is None:
        raise JobError("The upload was deleted.")
    kinds, content = task.options["period"]["kinds"], task.upload.read()
    days: list[TimetableData] = []

    def progress(share: float, step: str) -> None:
        if run.stop_requested():
            raise imports.Stopped
        done = 0.9 * (len(days) + share) / len(kinds)
        run.report(share=round(done, 2), step=f"{kinds[len(days)]['name']}: {step.lower()}")

    try:
        with suppress(imports.Stopped):
            for kind in kinds:
                days.append(
                    imports.read_trips(task.upload, content, task.options | {"day": kind["day"]}, progress)
                )
            run.report(share=0.9, step="Saving")
            saves = [prepare_day(task, kind["name"], data) for kind, data in zip(kinds, days, strict=True)]
            with run.finishing():
                _save(task, saves)
    except ReadError as error:
        task.problems = notices_as_json(error.problems)
        task.save()
        raise JobError(str(error.problems[0])) from None


def prepare_day(task: Import, kind: str, data: TimetableData) -> Callable[[], Timetable]:
    name = f"{kind}, {task.name}"[:200]
    part = Import(operator=task.operator, upload=task.upload, name=name, created_by=task.created_by)
    return imports.prepare_trips(part, data, task.options)


def _save(task: Import, saves: Sequence[Callable[[], Timetable]]) -> None:
    plan = task.options["period"]
    period = ServicePeriod.objects.create(
        id=plan["id"],
        operator=task.operator,
        name=task.name,
        first_day=plan["first_day"],
        last_day=plan["last_day"],
        created_by=task.created_by,
    )
    kinds: list[DayKind] = []
    # Backwards, as pages offer the newest timetable first, and that should be the weekday's.
    for position, (kind, save) in reversed(list(enumerate(zip(plan["kinds"], saves, strict=True)))):
        timetable = save()
        if kind["is_holiday"]:
            Timetable.objects.filter(pk=timetable.pk).update(day_kind=Timetable.Traffic.SUNDAY)
        fields = {"name": kind["name"], "weekdays": kind["weekdays"], "timetable": timetable}
        kinds.insert(0, period.kinds.create(operator=task.operator, position=position, **fields))
    SpecialDate.objects.bulk_create(
        SpecialDate(period=period, date=date, kind=None if index is None else kinds[index])
        for date, index in plan["special_dates"].items()
    )
    task.timetable, task.rows = kinds[0].timetable, sum(kind.timetable.trip_count for kind in kinds)
    task.warnings = task.timetable.warnings
    task.save()
