"""A stored scenario, handed to the exports. It is judged again on its way out."""

from collections.abc import Collection

from django.conf import settings
from django.http import HttpResponse
from django.utils import timezone

from scheduling import store
from scheduling.engine import assess
from scheduling.exports import Format, Publication, Source, export_response, formats_for
from scheduling.models import Scenario, State
from timetables.models import Timetable
from timetables.store import load_timetable


def formats_of(scenario: Scenario) -> list[Format]:
    timetable = scenario.timetable
    return formats_for(from_feed=timetable.source == Timetable.Source.GTFS and bool(timetable.upload_id))


def publication_of(scenario: Scenario, *, with_source: bool = False) -> Publication:
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    timetable, approval = scenario.timetable, ""
    if scenario.state == State.APPROVED:
        approval = f"Approved by {scenario.approved_by} on {timezone.localdate(scenario.approved_at)}"
    elif scenario.state == State.SUPERSEDED:
        approval = "Superseded: no longer in force"
    upload = timetable.upload if with_source else None
    return Publication(
        problem,
        schedule,
        assess(problem, schedule),
        name=scenario.name,
        operator=scenario.operator.name,
        approval=approval,
        timetable=load_timetable(timetable),
        source=Source(upload.read(), upload.filename, timetable.options) if upload else None,
        timezone=settings.TIME_ZONE,
    )


def export(
    scenario: Scenario, form: Format, *, for_browser: bool = False, only: Collection[str] = ()
) -> HttpResponse:
    """Raises ExportError."""
    publication = publication_of(scenario, with_source=form.needs_source)
    return export_response(form, publication, for_browser=for_browser, only=only)
