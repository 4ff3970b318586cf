"""A whole service period in one file."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from django.http import HttpResponse

from scheduling.exports import ExportError, Format, Publication, counted_response
from scheduling.models import Scenario
from scheduling.periods.days import calendar_of, scenario_for, scenario_in_force
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.scenarios import publishing

Days = Mapping[DayKind, tuple[Scenario, tuple[dt.date, ...]]]


def _days(period: ServicePeriod, in_force: bool) -> Days:
    """The kinds of day that run. The commonest is first, as the first keeps the ids that they share."""
    dates = defaultdict(list)
    for date, kind in calendar_of(period).items():
        if kind:
            dates[kind].append(date)
    if not dates:
        raise ExportError("Nothing runs on any date of this period.")
    days = {}
    for kind in sorted(dates, key=lambda kind: (-len(dates[kind]), kind.position)):
        scenario = scenario_in_force(kind) if in_force else scenario_for(kind)
        if scenario is None or not scenario.has_schedule:
            raise ExportError(f"{kind} has no schedule{' in force' * in_force}, so the file would have gaps.")
        days[kind] = scenario, tuple(dates[kind])
    return days


def _publications(period: ServicePeriod, days: Days) -> list[Publication]:
    files: dict[object, bytes] = {}
    publications = []
    for kind, (scenario, dates) in days.items():
        timetable = scenario.timetable
        if timetable.upload and timetable.upload_id not in files:
            files[timetable.upload_id] = timetable.upload.read()
        publication = publishing.publication_of(scenario)
        publication = publishing.with_source(publication, timetable, files.get(timetable.upload_id))
        span = period.first_day, period.last_day
        publications.append(replace(publication, day_name=kind.name, dates=dates, period=span))
    return publications


def export(
    period: ServicePeriod, form: Format, *, in_force: bool = False, for_browser: bool = False
) -> HttpResponse:
    """Of each day's chosen scenario, unless only those `in_force` will do. Raises ExportError."""
    days = _days(period, in_force)

    def make() -> HttpResponse:
        publications = _publications(period, days)
        content = form.write_apart(*publications)
        return counted_response(content, period.name, form, publications, bom=for_browser)

    editions = [(kind.name, publishing.edition(scenario), dates) for kind, (scenario, dates) in days.items()]
    return publishing.kept(
        (period.name, period.first_day, period.last_day, editions, form.key, for_browser), make
    )
