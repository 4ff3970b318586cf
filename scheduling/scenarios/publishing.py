"""A stored scenario, handed to the exports. It is judged again, but one that was approved stays as it was."""

import datetime as dt
import hashlib
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from django.core.cache import caches
from django.http import HttpResponse
from django.utils import timezone

from scheduling.engine import assess
from scheduling.exports import Format, Publication, Source, export_response, formats_for
from scheduling.models import Scenario
from scheduling.plans.approval import approval_of as approval_of
from scheduling.scenarios import store
from scheduling.scenarios.recheck import as_approved
from scheduling.scenarios.uses import periods
from timetables.importing.feed_week import week_in
from timetables.models import Timetable
from timetables.store import load_timetable
from timetables.week import WeekError

LARGEST_KEPT = 16 * 2**20  # bytes; settings.CACHES says how many files are kept


def formats_of(scenario: Scenario) -> list[Format]:
    timetable = scenario.timetable
    formats = formats_for(from_feed=timetable.source == Timetable.Source.GTFS and bool(timetable.upload_id))
    is_cold = scenario.details.get("sites") and scenario.settings.vehicles.plan_for_cold_day
    has_rows = {"power": scenario.kpis.get("energy_kwh"), "cold-power": is_cold}
    return [form for form in formats if has_rows.get(form.key, True)]


def edition(scenario: Scenario) -> tuple[object, ...]:
    """All that an export shows and that can change."""
    operator = scenario.operator
    return (
        scenario.pk,
        scenario.revision,
        scenario.state,
        scenario.last_day,
        scenario.name,
        operator.name,
        operator.zone.key,
        operator.language,
        operator.clock,
        operator.distance_unit,
    )


def publication_of(scenario: Scenario) -> Publication:
    """The latest is kept, as a planner opens one duty's card after another."""
    return _publication(scenario, edition(scenario))


@lru_cache(maxsize=1)
def _publication(scenario: Scenario, as_of: tuple[object, ...]) -> Publication:
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    publication = Publication(
        problem,
        schedule,
        assess(problem, schedule),
        name=scenario.name,
        operator=scenario.operator.name,
        approval=approval_of(scenario),
        timetable=load_timetable(scenario.timetable),
        timezone=scenario.operator.zone.key,
        issued=timezone.localdate(scenario.approved_at or scenario.created_at, scenario.operator.zone),
        language=scenario.operator.language,
        clock=scenario.operator.clock,
    )
    if not scenario.is_final or store.is_judged_by_this_release(scenario):
        return publication
    today = publication.assessment
    return replace(
        publication,
        assessment=as_approved(scenario, today),
        approved_kpis=scenario.kpis,
        faults_today=today.violations,
    )


def with_source(publication: Publication, timetable: Timetable, content: bytes | None = None) -> Publication:
    """With the uploaded file, and with the positions of stops that the network has now."""
    upload = timetable.upload
    source = Source(content or upload.read(), upload.filename, timetable.options) if upload else None
    return replace(publication, source=source, timetable=load_timetable(timetable))


def _running_days(timetable: Timetable, form: Format) -> tuple[str, tuple[dt.date, ...]]:
    """What its kind of day is called, and its dates: by its service period, or else by its feed."""
    if name := periods().day_name(timetable):
        return name, periods().dates(timetable)
    return _days_in_feed(timetable) if form.is_printable and timetable.day else ("", ())


@lru_cache(maxsize=50)
def _days_in_feed(timetable: Timetable) -> tuple[str, tuple[dt.date, ...]]:
    with suppress(WeekError):
        options = timetable.options | {"day": timetable.day, "modes": timetable.modes}
        for kind in week_in(timetable.upload, options).kinds if timetable.upload else ():
            if timetable.day in kind.dates:
                return kind.name, kind.dates
    return "", ()


def export(
    scenario: Scenario, form: Format, *, for_browser: bool = False, only: Collection[str] = ()
) -> HttpResponse:
    """A whole file is made once for each edition of the scenario. Raises ExportError."""
    day_name, dates = _running_days(scenario.timetable, form)
    own = tuple(filter(scenario.is_in_force_on, dates)) if periods().period_of(scenario.timetable) else ()
    limits = (own[0], own[-1]) if own and own != dates else None
    dates = own or dates

    def make() -> HttpResponse:
        publication = publication_of(scenario)
        if form.needs_source:
            publication = with_source(publication, scenario.timetable)
        if form.needs_source or form.is_printable:
            publication = replace(publication, day_name=day_name, dates=dates, limits=limits)
        return export_response(form, publication, for_browser=for_browser, only=only)

    if only and form.is_printable:
        return make()
    return kept((edition(scenario), day_name, dates, form.key, for_browser), make)


def kept(described_by: object, make: Callable[[], HttpResponse]) -> HttpResponse:
    key = hashlib.sha256(repr(described_by).encode()).hexdigest()
    response = caches["exports"].get(key)
    if response is None:
        response = make()
        if len(response.content) <= LARGEST_KEPT:
            caches["exports"].set(key, response)
    return response
