import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from scheduling.models import Scenario
from scheduling.rosters import store
from scheduling.rosters.models import Roster
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.rosters.helpers import solved_period, url
from tests.scheduling.scenarios.helpers import UNCOVERED, make_scenario, make_timetable

FORM = {"rules": "preset:standard", "settings-iterations": 200}


@pytest.fixture
def period(planner):
    return solved_period(planner)


def test_a_period_gives_a_legal_roster_that_outlives_its_scenarios(planner_client, period, run_jobs):
    page = planner_client.post(url("create"), FORM | {"period": period.pk}, follow=True)
    assert "Waiting for a worker" in page.text
    assert [job.error for job in run_jobs()] == [""]
    roster = Roster.objects.get()
    assert roster.is_legal and (roster.kpis["duties"], roster.kpis["drivers"]) == (14, 3)
    assert "The fewest possible" in planner_client.get(url("detail", roster)).text

    before = planner_client.get(url("export", roster, "csv")).content
    Scenario.objects.get(name="Sunday").delete()
    store._kept.cache_clear()
    assert planner_client.get(url("export", roster, "csv")).content == before
    assert "which has been deleted" in planner_client.get(url("detail", roster)).text

    planner_client.post(url("clone", roster), FORM | {"rules": "parent", "settings-weeks_per_group": 3})
    run_jobs()
    clone = store.load_sheet(roster.children.get())
    assert [len(group.weeks) for group in clone.roster.groups] == [3] and len(clone.problem.duties) == 14


def test_days_can_be_chosen_one_by_one_and_illegal_duties_make_no_legal_roster(
    planner_client, planner, operator, run_jobs
):
    timetable = make_timetable(operator)
    usual, friday = (
        make_scenario(timetable, planner),
        make_scenario(timetable, planner, UNCOVERED, name="Short"),
    )
    planner_client.post(url("create"), FORM | {"weekdays": usual.pk, "fri": friday.pk})
    run_jobs()
    roster = Roster.objects.get()
    assert [source["days"] for source in roster.sources] == [["Mon", "Tue", "Wed", "Thu"], ["Fri"]]
    assert roster.kpis["duties"] == 10 and not roster.is_legal
    assert "The duties of “Short” have 1 violation." in planner_client.get(url("violations", roster)).text


def test_nothing_is_launched_without_a_whole_week(planner_client, operator):
    unsolved = planner_client.post(url("create"), FORM | {"period": make_period(operator).pk})
    assert "no schedule for Monday to Friday or Saturday or Sunday" in unsolved.text
    assert "Choose either" in planner_client.post(url("create"), FORM).text
    assert not Roster.objects.exists()


def test_a_stopped_roster_can_be_tried_again(planner_client, period, run_jobs):
    planner_client.post(url("create"), FORM | {"period": period.pk})
    roster = Roster.objects.get()
    assert "Cancelled" in planner_client.post(url("stop", roster), follow=True).text
    assert planner_client.get(url("weeks", roster)).url == url("detail", roster)
    planner_client.post(url("retry", roster))
    run_jobs()
    assert Roster.objects.get().is_legal


def test_an_imported_roster_shows_what_it_breaks(planner_client, period):
    one, other = Scenario.objects.get(name="Sunday").duties.values_list("code", flat=True)

    def send(text):
        file = SimpleUploadedFile("ours.csv", text.encode())
        return planner_client.post(url("import"), FORM | {"period": period.pk, "file": file}, follow=True)

    assert "ours.csv, row 2" in send(f"line,day,duty\n1,Someday,{one}\n").text
    assert not Roster.objects.exists()
    send(f"Line;Mon;Tue;Wed;Thu;Fri;Sat;Sun\nA;{';'.join([one] * 7)}\nB;{other};OFF;;;;;Z9\n")
    roster = Roster.objects.get()
    rules = [fault["rule"] for fault in roster.violations]
    assert rules.count("uncovered") == 6 and {"week_duties", "unknown_duty"} <= set(rules)
    assert "kept as the baseline" in planner_client.get(url("weeks", roster)).text
