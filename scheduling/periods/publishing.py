"""A whole service period in one file."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from django.http import HttpResponse

from scheduling.exports import ExportError, Format, Publication, counted_response
from scheduling.models import Scenario
from scheduling.periods.days import scenario_in_force
from scheduling.periods.in_force import as_planned, network_between
from scheduling.periods.models import ServicePeriod
from scheduling.scenarios import publishing
from timetables.week import ONE_DAY, date_in_words


class Day(NamedTuple):
    name: str
    scenario: Scenario
    dates: tuple[dt.date, ...]


def _days(period: ServicePeriod, first_day: dt.date, in_force: bool) -> tuple[dt.date, list[Day]]:
    """The file's first date, and its schedules. The commonest is first, and keeps the ids that they share."""
    dates = defaultdict(list)
    running = network_between(period, first_day, period.last_day, None if in_force else as_planned(period))
    for date, answers in running.items():
        for kind, scenario in ((answer.kind, answer.scenario) for answer in answers if answer.kind):
            if scenario and scenario.has_schedule:
                dates[kind, scenario].append(date)
            elif not scenario and (later := scenario_in_force(kind)) and later.first_day:
                first_day = date + ONE_DAY  # the period was approved when it had begun
                dates.clear()
            else:
                raise ExportError(
                    f"{kind} has no schedule{' in force' * in_force}, so the file would have gaps."
                )
    if not dates:
        raise ExportError("Nothing runs on any of these dates.")
    uses = Counter(kind.name for kind, _ in dates)
    ordered = sorted(dates.items(), key=lambda item: (-len(item[1]), item[0][0].position))
    return first_day, [
        Day(
            f"{kind}, from {date_in_words(own[0])}" if uses[kind.name] > 1 else kind.name,
            scenario,
            tuple(own),
        )
        for (kind, scenario), own in ordered
    ]


def _publications(span: tuple[dt.date, dt.date], days: list[Day]) -> list[Publication]:
    files: dict[object, bytes] = {}
    publications = []
    for name, scenario, dates in days:
        timetable = scenario.timetable
        if timetable.upload and timetable.upload_id not in files:
            files[timetable.upload_id] = timetable.upload.read()
        publication = publishing.publication_of(scenario)
        publication = publishing.with_source(publication, timetable, files.get(timetable.upload_id))
        publications.append(replace(publication, day_name=name, dates=dates, period=span))
    return publications


def export(
    period: ServicePeriod,
    form: Format,
    *,
    in_force: bool = False,
    for_browser: bool = False,
    first_day: dt.date | None = None,
) -> HttpResponse:
    """Each date's schedule: the chosen one, unless only those `in_force` will do. Raises ExportError."""
    first_day, days = _days(period, max(first_day or period.first_day, period.first_day), in_force)
    span = first_day, period.last_day

    def make() -> HttpResponse:
        publications = _publications(span, days)
        content = form.write_apart(*publications)
        return counted_response(content, period.name, form, publications, bom=for_browser)

    editions = [(name, publishing.edition(scenario), dates) for name, scenario, dates in days]
    return publishing.kept((period.name, span, editions, form.key, for_browser), make)
