"""A stored scenario, handed to the exports. It is judged again, but one that was approved stays as it was."""

import hashlib
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

from django.conf import settings
from django.core.cache import caches
from django.http import HttpResponse
from django.utils import timezone

from scheduling.engine import assess
from scheduling.exports import Format, Publication, Source, export_response, formats_for
from scheduling.models import Scenario, State
from scheduling.scenarios import store
from scheduling.scenarios.recheck import as_approved
from timetables.models import Timetable
from timetables.store import load_timetable

LARGEST_KEPT = 16 * 2**20  # bytes; settings.CACHES says how many files are kept


def formats_of(scenario: Scenario) -> list[Format]:
    timetable = scenario.timetable
    return formats_for(from_feed=timetable.source == Timetable.Source.GTFS and bool(timetable.upload_id))


def _edition(scenario: Scenario) -> tuple[object, ...]:
    """All that an export shows and that can change."""
    return scenario.pk, scenario.revision, scenario.state, scenario.name, scenario.operator.name


def publication_of(scenario: Scenario) -> Publication:
    """The latest is kept, as a planner opens one duty's card after another."""
    return _publication(scenario, _edition(scenario))


@lru_cache(maxsize=1)
def _publication(scenario: Scenario, edition: tuple[object, ...]) -> Publication:
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    approval = ""
    if scenario.state == State.APPROVED:
        approval = f"Approved by {scenario.approved_by} on {timezone.localdate(scenario.approved_at)}"
    elif scenario.state == State.SUPERSEDED:
        approval = "Superseded: no longer in force"
    publication = Publication(
        problem,
        schedule,
        assess(problem, schedule),
        name=scenario.name,
        operator=scenario.operator.name,
        approval=approval,
        timetable=load_timetable(scenario.timetable),
        timezone=settings.TIME_ZONE,
        issued=timezone.localdate(scenario.approved_at or scenario.created_at),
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


def export(
    scenario: Scenario, form: Format, *, for_browser: bool = False, only: Collection[str] = ()
) -> HttpResponse:
    """A whole file is made once for each edition of the scenario. Raises ExportError."""
    if only and form.is_printable:
        return export_response(form, publication_of(scenario), for_browser=for_browser, only=only)
    key = hashlib.sha256(repr((_edition(scenario), form.key, for_browser)).encode()).hexdigest()
    response = caches["exports"].get(key)
    if response is None:
        publication, timetable = publication_of(scenario), scenario.timetable
        if form.needs_source and (upload := timetable.upload):
            publication = replace(
                publication, source=Source(upload.read(), upload.filename, timetable.options)
            )
        response = export_response(form, publication, for_browser=for_browser)
        if len(response.content) <= LARGEST_KEPT:
            caches["exports"].set(key, response)
    return response
