import pytest
from django.urls import reverse

from scheduling.engine import Rules, Settings
from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import approval, launching, store
from scheduling.scenarios.numbering import renaming
from scheduling.scenarios.numbering.models import NumberSeries
from scheduling.scenarios.numbering.series import Item, _numbered
from scheduling.scenarios.workbench.drafts import create_draft, load_draft
from scheduling.scenarios.workbench.history import Editor
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.scenarios.helpers import make_scenario, make_timetable
from timetables.models import Depot, VehicleType


@pytest.fixture
def scenario(operator, planner):
    return make_scenario(make_timetable(operator), planner)


def codes(rows):
    return list(rows.values_list("code", flat=True))


def test_the_series_that_fits_best_numbers_in_order_of_start_and_says_when_it_overflows():
    north, electric = Depot(name="North"), VehicleType(name="Electric")
    series = [
        NumberSeries(depot=north, vehicle_type=electric, prefix="E", first=1, digits=2),
        NumberSeries(duty_type="Split", first=103),
        NumberSeries(depot=north, first=101),
    ]
    items = [
        *(Item(start, f"n{start}", "North", "") for start in (30, 10, 20)),
        *(Item(5, "e", "North", "Electric"), Item(50, "s", "North", "", "split"), Item(0, "x", "South", "")),
    ]
    names, notes = _numbered(items, series, (), set())
    assert names == {"e": "E01", "s": "103", "n10": "101", "n20": "102", "n30": "104"}
    assert notes == ["The duties numbered from 101 run into the next series, up to 104."]
    later = [Item(0, "D0001", "North", ""), Item(9, "102", "North", "")]
    assert _numbered(later, series[2:], {"102"}, set())[0] == {"D0001": "103"}


def test_a_solve_is_numbered_by_its_kind_of_day_and_keeps_the_planners_blocks(
    operator, planner, planner_client, run_jobs
):
    saturday = make_period(operator, {"Market day": [5]}).kinds.get().timetable
    for body in (
        {"first": 1},
        {"day": "Market day", "prefix": "S", "first": 601},
        {"rows": "blocks", "first": 1},
    ):
        planner_client.post(reverse("numbering:create"), {"rows": "duties", "digits": 3} | body)
    again = planner_client.post(reverse("numbering:create"), {"rows": "duties", "digits": 3, "first": 7})
    assert "same conditions" in again.text
    scenario = launching.launch_scenario(saturday, Rules(), Settings(method="no_changes"), user=planner)
    run_jobs()
    assert (codes(scenario.duties), codes(scenario.blocks)) == (["S601", "S602"], ["A", "B"])
    planner_client.post(reverse("numbering:renumber", args=[scenario.pk]), {"which": "all"})
    assert codes(scenario.blocks) == ["001", "002"]
    assert scenario.duties.first().block_codes == ["001"]


def test_one_duty_or_block_is_renamed_on_its_page(scenario, planner_client, token_client, admin):
    def rename(**body):
        return planner_client.post(reverse("numbering:rename", args=[scenario.pk]), body, follow=True).text

    assert "Duty 7/1 " in rename(duty="D1", name=" 7/1 ")
    assert "Another block is called B" in rename(block="A", name="B")
    assert "1 to 40 printable" in rename(duty="D2", name="a\nb")
    swap = {"blocks": {"A": "B", "B": "A"}}
    assert (
        token_client.post(reverse("api:scenario-names", args=[scenario.pk]), swap, format="json").status_code
        == 200
    )
    assert (codes(scenario.duties), codes(scenario.blocks)) == (["7/1", "D2"], ["B", "A"])
    scenario = Scenario.objects.get()
    approval.approve(scenario, admin)
    with pytest.raises(Conflict, match="keeps its names"):
        renaming.rename(scenario, admin, {"D2": "8"}, {})


def test_edits_from_before_a_renaming_can_still_be_undone(scenario, planner):
    draft = create_draft(scenario, planner)
    editor = Editor(draft, "planner", draft.revision)
    before = dict(editor.draft.duties)
    editor.edit("Merged.", {"D1": before["D1"] + before["D2"], "D2": ()})
    Editor(draft, "planner", draft.revision).set_locks(["D1"])
    seen = draft.revision
    renaming.rename(draft, planner, {"D1": "D2"}, {"A": "Z"})
    assert store.locked_duties(draft) == {"D2"} and load_draft(draft).blocks[0].id == "Z"
    with pytest.raises(Conflict, match="got there first: Renamed duty D1 to D2 and block A to Z"):
        Editor(draft, "planner", seen).undo()
    for _ in range(2):
        Editor(draft, "planner", draft.revision).undo()
    assert load_draft(draft).duties == {"D2": before["D1"], "D1": before["D2"]}
