"""Schedules that an earlier release passed. Its looser checks are played by tightening the frozen rules."""

import io
from dataclasses import replace

import openpyxl
import pytest

from scheduling.engine import Rules
from scheduling.engine.results import storage
from scheduling.exports import FORMATS
from scheduling.models import FrozenInput, Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import approval, publishing, store
from tests.scheduling.scenarios.helpers import JOINED, make_scenario, url


def from_an_earlier_release(scenario):
    stricter = Rules.model_validate({"limits": {"max_spread": 120, "sign_on": 20}})
    problem = replace(store.load_problem(scenario), rules=stricter)
    FrozenInput.objects.filter(pk=scenario.pk).update(problem=storage.dump_problem(problem))
    scenario.row.update(details={k: v for k, v in scenario.details.items() if k not in store.JUDGED})
    publishing._publication.cache_clear()
    return Scenario.objects.get(pk=scenario.pk)


def written(scenario, key):
    return FORMATS[key].write(publishing.publication_of(scenario))


def test_an_approved_schedule_keeps_its_exports_and_says_what_is_found_today(
    scenario, admin, viewer_client, token_client
):
    approval.approve(scenario, admin)
    before = written(scenario, "csv"), publishing.publication_of(scenario).kpis
    assert "Today's checks" not in viewer_client.get(url("scenario_detail", scenario)).text

    scenario = from_an_earlier_release(scenario)
    assert (written(scenario, "csv"), publishing.publication_of(scenario).kpis) == before
    assert "violation" not in publishing.export(scenario, FORMATS["csv"])["Content-Disposition"]
    assert "checks: 2" in written(scenario, "cards")
    page = viewer_client.get(url("scenario_detail", scenario)).text
    assert "Today's checks find 2 violations" in page and "every rule is kept" not in page
    assert len(token_client.get(f"/api/v1/scenarios/{scenario.pk}/recheck/").json()["violations"]) == 2


def test_a_draft_that_todays_checks_fault_is_not_approved(scenario, admin):
    with pytest.raises(Conflict, match="today's checks do not"):
        approval.approve(from_an_earlier_release(scenario), admin)


def test_working_time_is_the_same_on_every_sheet(timetable, planner):
    book = openpyxl.load_workbook(io.BytesIO(written(make_scenario(timetable, planner, JOINED), "xlsx")))
    figures = {label: value for label, value, _ in book["KPIs"].values}
    header, *duties = book["Duties"].values
    minutes = sum(duty[header.index("work_minutes")] for duty in duties)
    assert figures["Working time"] == pytest.approx(minutes / 60, abs=0.01)
    assert figures["Active time"] < figures["Working time"]
