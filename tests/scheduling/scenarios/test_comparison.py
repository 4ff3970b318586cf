from io import BytesIO

import pytest
from openpyxl import load_workbook

from scheduling.engine import Rules
from scheduling.models import Origin
from scheduling.scenarios.comparison import Comparison
from tests.scheduling.scenarios.helpers import JOINED, UNCOVERED, make_scenario, make_timetable, url
from timetables.models import Stop


@pytest.fixture
def joined(timetable, planner):
    return make_scenario(timetable, planner, JOINED, name="=Joined")


def compare(client, *scenarios, route="compare", **query):
    return client.get(url(route), {"scenario": [scenario.pk for scenario in scenarios], **query})


def cells(comparison, key):
    return next(row.cells for row in comparison.rows if row.kpi.key == key)


def test_differences_are_from_the_chosen_baseline(scenario, joined, viewer_client):
    default = compare(viewer_client, joined, scenario).context["comparison"]
    assert cells(default, "duties") == [(2, 0, 0), (1, -1, -50)]
    chosen = compare(viewer_client, joined, scenario, baseline=joined.pk).context["comparison"]
    assert cells(chosen, "duties") == [(1, 0, 0), (2, 1, 100)]


def test_imported_duties_are_the_natural_baseline(scenario, timetable, planner, viewer_client):
    imported = make_scenario(timetable, planner, origin=Origin.IMPORTED)
    assert compare(viewer_client, scenario, imported).context["comparison"].baseline == imported


def test_the_relative_chart_leaves_out_what_the_baseline_lacks(scenario, joined, viewer_client):
    response = compare(viewer_client, scenario, joined)
    (bars,) = response.context["relative"]["data"]
    changes = dict(zip(bars["x"], bars["y"], strict=True))
    assert changes["Duties"] == -50 and "Vehicle changes" not in changes
    assert "Vehicle changes" in response.context["comparison"].uncharted


def test_only_the_settings_that_differ_are_listed(scenario, timetable, planner):
    Stop.objects.update(unattended=False)
    other = make_scenario(timetable, planner, rules=Rules(prices={"change": 5}))
    comparison = Comparison([scenario, other])
    assert {label: values for _, label, values in comparison.differences()} == {
        "Network": ["Version 1", "Version 2"],
        "Price of a vehicle change": ["60", "5"],
    }
    assert "prices differ" in " ".join(comparison.cautions())


def test_an_illegal_scenario_and_another_timetable_are_pointed_out(scenario, operator, planner):
    other = make_scenario(make_timetable(operator, "Sunday"), planner, UNCOVERED)
    cautions = " ".join(Comparison([scenario, other]).cautions())
    assert "different timetables" in cautions and "breaks its rules" in cautions


def test_correlations_start_at_four_scenarios(scenario, joined):
    assert Comparison([scenario, joined, scenario]).correlations() == []
    rows = dict(Comparison([scenario, joined, scenario, joined]).correlations())
    assert rows["Vehicle changes"][:2] == [None, pytest.approx(-1)]  # against blocks, and against duties


def test_too_few_scenarios_lead_to_a_choice(scenario, viewer_client):
    assert "needs two solved scenarios" in compare(viewer_client, scenario).text
    assert viewer_client.get(url("compare"), {"scenario": ["x", ""]}).status_code == 200


@pytest.mark.parametrize("route", ["compare", "comparison_export"])
def test_an_outsider_compares_nothing(scenario, joined, outsider_client, route):
    assert compare(outsider_client, scenario, joined, route=route).status_code == 404


def test_the_table_downloads_as_a_workbook(scenario, joined, viewer_client):
    response = compare(viewer_client, scenario, joined, route="comparison_export", baseline=joined.pk)
    sheet = load_workbook(BytesIO(response.content))["Comparison"]
    assert (sheet["C1"].value, sheet["C1"].data_type) == ("=Joined (baseline)", "s")
    assert next(row for row in sheet.values if row[0] == "Duties")[2:5] == (1, 2, 1)
