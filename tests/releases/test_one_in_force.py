"""The first release could leave several schedules in force for one day."""

import datetime as dt

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from scheduling.models import Scenario
from timetables.models import Timetable

RELEASED = [("scheduling", "0001_initial"), ("timetables", "0001_initial"), ("accounts", "0001_initial")]
MONDAY = dt.date(2027, 1, 4)


def upgrade():
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes())


@pytest.fixture
def released(transactional_db):
    executor = MigrationExecutor(connection)
    executor.migrate(RELEASED[:2])
    applied = [key for key in MigrationExecutor(connection).loader.applied_migrations if key[0] == "accounts"]
    yield executor.loader.project_state([*RELEASED, *applied]).apps
    upgrade()


def test_the_last_approval_of_each_day_stands(released):
    operator = released.get_model("accounts", "Operator").objects.create(slug="city", name="City")

    def timetable(name, day=MONDAY, edited=False):
        row = released.get_model("timetables", "Timetable").objects.create(
            operator=operator, name=name, day=day, options={"edited": True} if edited else {}
        )
        for code in "abc":
            row.trips.create(code=code, start=0, end=600)
        return row

    def approved(name, timetable, parent=None):
        row = released.get_model("scheduling", "Scenario").objects.create(
            operator=operator,
            name=name,
            timetable=timetable,
            parent=parent,
            origin="repaired" if parent else "solved",
            revision=1,
            state="approved",
            approved_by="admin",
            approved_at=timezone.now(),
        )
        row.duties.create(code="D1", number=0, start=0, end=600, trips=3, tasks=[], pieces=[], work=5400)
        return row

    first = approved("First", timetable("Weekday"))
    second = approved("Second", timetable("Weekday, edited", edited=True), first)
    third = approved("Third", timetable("Weekday, edited", edited=True), second)
    approved("Fourth", timetable("New feed"), third)
    approved("Friday", timetable("Friday", edited=True), first)
    approved("Saturday", timetable("Saturday", dt.date(2027, 1, 9)), first)
    upgrade()

    assert set(Scenario.objects.filter(state="approved").values_list("name", flat=True)) == {
        "Fourth",
        "Friday",
        "Saturday",
    }
    revisions = ["Weekday", *(f"Weekday, revision {number}" for number in (2, 3, 4))]
    assert sorted(map(str, Timetable.objects.all())) == ["Friday", "Saturday", *revisions]
    for scenario in Scenario.objects.all():
        assert scenario.lineage == scenario.timetable.lineage
        assert (scenario.duties.count(), scenario.kpis["work_hours"]) == (1, 1.5)
        assert scenario.trail.filter(action="superseded").count() == (scenario.state == "superseded")
