"""A small draft, and a planner at its page."""

import html
import json
import re
from urllib.parse import urlencode

from django.urls import reverse

from scheduling.engine import Settings, assess, kpis
from scheduling.models import Scenario
from scheduling.scenarios import store
from scheduling.scenarios.workbench.drafts import create_draft
from tests.scheduling.scenarios.helpers import make_scenario
from timetables.readers import LineRecord, StopRecord, TimetableData, TripRecord
from timetables.store import save_timetable

# Each trip lasts an hour. Its first letter is its block, and its place here is its task's number.
STARTS = {"a1": 360, "a2": 430, "c1": 370, "c2": 440, "b1": 530, "b2": 600, "d1": 540, "d2": 610}
DUTIES = {"D1": "a1 a2", "D2": "b1 b2", "D3": "c1 c2", "D4": "d1 d2"}


def make_timetable(operator, name="Weekday", starts=STARTS, prefix=""):
    trips = tuple(
        TripRecord(
            prefix + trip, "12"[trip[0] > "b"], "bus", trip[0].upper(), 60 * at, 60 * at + 3600, "M", "M", 20
        )
        for trip, at in starts.items()
    )
    lines = {line: LineRecord(line, line, "bus") for line in "12"}
    stops = {"M": StopRecord("M", "Market", 52.0, 21.0)}
    return save_timetable(
        operator, name, TimetableData(source="table", trips=trips, stops=stops, lines=lines)
    )


def make_source(operator, user):
    source = make_scenario(make_timetable(operator), user, DUTIES.values())
    store.next_revision(source, settings_data=Settings(iterations=3).model_dump(mode="json"))
    return Scenario.objects.get(pk=source.pk)


def make_draft(operator, user):
    return create_draft(make_source(operator, user), user)


def url(route, *scenarios):
    return reverse(f"workbench:{route}", args=[scenario.pk for scenario in scenarios])


def duties_of(scenario):
    return {duty.id: " ".join(task.trip_id for task in duty.tasks) for duty in store.load_duties(scenario)}


def assert_nothing_stale(scenario):
    """What is stored is what the validator says of the stored schedule."""
    scenario = Scenario.objects.get(pk=scenario.pk)
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    assessment = assess(problem, schedule)
    assert scenario.kpis == kpis(problem, schedule, assessment)
    assert sorted(v["message"] for v in scenario.violations) == sorted(
        v.message for v in assessment.violations
    )
    assert {row.code: (row.cost, row.violation_count) for row in scenario.duties.all()} == {
        duty.id: (duty.measures.cost, len(duty.violations)) for duty in assessment.duties
    }
    assert scenario.lower_bound is None


class Desk:
    """Like a browser, it sends the revision of the last page that it was shown."""

    def __init__(self, client, draft):
        self.client, self.draft = client, draft
        self.look()

    def look(self, **query):
        return self._read(self.client.get(url("edit", self.draft), query, headers={"HX-Request": "true"}))

    def do(self, action, duty="", work="", query=None, **fields):
        address = f"{url('act', self.draft)}?{urlencode({'duty': duty, 'work': work, **(query or {})})}"
        data = {"do": action, "revision": self.revision, **fields}
        return self._read(self.client.post(address, data, headers={"HX-Request": "true"}))

    def _read(self, response):
        assert response.status_code == 200
        self.response = response
        if found := re.search(r'name="revision" value="(\d+)"', response.text):
            self.revision = int(found[1])
        return html.unescape(response.text)

    @property
    def figure(self):
        return json.loads(
            html.unescape(re.search(r'id="gantt-data"[^>]*>(.*?)</div>', self.response.text)[1])
        )
