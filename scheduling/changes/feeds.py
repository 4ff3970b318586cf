"""What a feed changes in a period: the trips of some kinds of day, and the kind that a date runs as."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from django.db import transaction

from operators_site.jobs.run import JobRun
from scheduling.changes.models import Change
from scheduling.models import Scenario
from scheduling.periods.days import calendar_of
from scheduling.periods.importing import prepare_day, week_in
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.models import Conflict
from scheduling.plans.store import free_name
from scheduling.scenarios.workbench.jobs import follows_upload
from timetables.importing import imports
from timetables.models import Import, Timetable, Upload
from timetables.readers import TimetableData
from timetables.revising import append_revisions, lock_revisions
from timetables.store import load_timetable
from timetables.week import MOST_KINDS, Kind, Week, dates_between

Schedules = Mapping[DayKind, Scenario]


class ChangedDay(NamedTuple):
    name: str
    kind: DayKind | None  # None: the period has no such day yet
    before: Scenario
    save: Callable[[], Timetable]


def _options(schedules: Schedules) -> dict[str, Any]:
    """The feed is read as the period's was: the same modes and agencies, into the same city."""
    timetables = [scenario.timetable for scenario in schedules.values()]
    kept = {key: timetables[0].options.get(key) for key in ("feed", "agencies", "city")}
    return kept | {"modes": sorted({mode for timetable in timetables for mode in timetable.modes})}


def week_for(upload: Upload, period: ServicePeriod, first_day: dt.date, schedules: Schedules) -> Week:
    """Raises WeekError."""
    return week_in(upload, _options(schedules), first_day, period.last_day)


def changed_days(run: JobRun, change: Change, schedules: Schedules) -> Iterator[ChangedDay]:
    """Also sets `change.special_dates`. Dates beyond the feed go on as their kind of day."""
    if (upload := change.upload) is None:
        raise Conflict("The feed was deleted.")
    week, calendar = week_for(upload, change.period, change.first_day, schedules), calendar_of(change.period)
    runs = {date: service for service in week.kinds for date in service.dates}
    covered = runs.keys() | week.special_dates.keys()
    # Each kind of day becomes the feed's commonest service on its dates. Any other service is a new kind.
    pairs = Counter((calendar[date], runs[date]) for date in sorted(runs))
    services: dict[DayKind, Kind] = {}
    for (kind, service), _ in pairs.most_common():
        if kind:
            services.setdefault(kind, service)
    names = {service: kind.name for kind, service in reversed(services.items())}
    days: list[tuple[str, DayKind | None, Scenario, Kind]] = [
        (kind.name, kind, schedules[kind], services[kind]) for kind in schedules if kind in services
    ]
    for (kind, service), _ in pairs.most_common():
        if service not in names:
            names[service] = free_name(service.name[:90], change.period.kinds.all(), " ({})")
            days.append((names[service], None, schedules[kind or next(iter(schedules))], service))
    if change.period.kinds.count() + len(days) - len(services) > MOST_KINDS:
        raise Conflict(
            f"With this feed the period would have over {MOST_KINDS} kinds of day. Start a new one."
        )
    for date in dates_between(min(covered), max(covered)):
        kind, now = calendar[date], runs.get(date)
        if (kind is None) != (now is None) or (kind and now != services.get(kind)):
            change.special_dates[str(date)] = names[now] if now else None

    def progress(share: float, step: str) -> None:
        if run.stop_requested():
            raise imports.Stopped

    options, content = _options(schedules), upload.read()
    task = Import(
        operator=change.operator,
        upload=upload,
        name=change.period.name,
        options=options,
        created_by=change.created_by,
    )
    for name, kind, before, service in days:
        run.report(phase=f"Reading {name}")
        data = imports.read_trips(upload, content, options | {"day": str(service.date)}, progress)
        with_blocks = follows_upload(before) and any(trip.block for trip in data.trips)
        if not kind or _courses(data, with_blocks) != _courses(load_timetable(before.timetable), with_blocks):
            yield ChangedDay(name, kind, before, partial(_save, prepare_day(task, name, data), kind, service))


@transaction.atomic
def _save(save: Callable[[], Timetable], kind: DayKind | None, service: Kind) -> Timetable:
    timetable = save()
    traffic = kind.timetable.day_kind if kind else Timetable.Traffic.SUNDAY * service.is_holiday
    Timetable.objects.filter(pk=timetable.pk).update(day_kind=traffic)
    if kind:
        lock_revisions(kind.timetable)
        append_revisions(kind.timetable, timetable)
    return timetable


def _courses(data: TimetableData, with_blocks: bool) -> Counter[Hashable]:
    """All that a schedule rests on, without the ids that an export may renumber."""
    firsts: dict[str, int] = {}
    return Counter(
        (
            data.lines[trip.line].name,
            (data.stops[trip.start_stop].name, trip.start, data.stops[trip.end_stop].name, trip.end),
            tuple((data.stops[call.stop].name, call.arrival) for call in data.calls(trip)),
            round(trip.km or 0),
            with_blocks and firsts.setdefault(trip.block, trip.start),
        )
        for trip in data.trips
    )
