import io
import json

import openpyxl
import pytest
from django.urls import reverse

from scheduling.engine.rosters import DayDuty, Group, Week
from scheduling.engine.rosters import Roster as Weeks
from scheduling.importing.roster_sheet import read_roster
from scheduling.rosters.comparison import RosterComparison
from scheduling.rosters.models import Roster
from tests.scheduling.rosters.helpers import HOUR, WEEK, make_baseline, make_draft, url, weeks_of
from timetables.readers import ReadError

BROKEN = ("ELEEE..", "FFFFF..", "LELLL..")


def test_an_approval_supersedes_the_last_and_freezes_the_roster(admin_client, planner_client, planner):
    first, second, broken = make_draft(planner), make_draft(planner), make_draft(planner, weeks_of(*BROKEN))
    assert planner_client.post(url("approve", first)).status_code == 403
    for roster in (first, second, broken):
        page = admin_client.post(url("approve", roster), follow=True)
        roster.refresh_from_db()
    assert "It has 2 violations" in page.text
    assert [Roster.objects.get(pk=r.pk).state for r in (first, second, broken)] == [
        "superseded",
        "approved",
        "draft",
    ]
    assert "is kept as it is" in admin_client.post(url("delete", second), follow=True).text
    assert [entry.action for entry in first.trail.all()] == ["created", "approved", "superseded"]


def test_the_overview_splits_the_pay_and_says_when_to_hire(viewer_client, planner):
    week = Week(tuple(DayDuty(d, f"{n}", 0, 9 * HOUR, 9 * HOUR) for d in range(5) for n in range(8)))
    roster = make_baseline(planner, weeks_of(*(f"{n}" * 5 + ".." for n in range(8))), week=week)
    page = viewer_client.get(url("detail", roster)).text
    assert "320.0 h" in page and "60.0 h" in page and "380.0 h" in page
    assert "One more driver would save up to 20.0 paid hours" in page
    assert "More drivers would" not in viewer_client.get(url("detail", make_baseline(planner))).text


def test_a_comparison_is_against_the_import(viewer_client, planner):
    ours, theirs = make_draft(planner), make_baseline(planner, weeks_of(*BROKEN, "......."), name="Theirs")
    query = {"roster": [ours.pk, theirs.pk]}
    page = viewer_client.get(reverse("rosters:compare"), query).text
    assert "measured against Theirs" in page and "−1 (−25.0%)" in page and "breaks its rules" in page
    assert "Search" not in viewer_client.get(url("settings", theirs)).text
    rows = {row.kpi.key: row for row in RosterComparison([theirs, ours]).rows}
    assert rows["overtime_hours"].lower_is_better and not rows["work_hours"].lower_is_better
    book = openpyxl.load_workbook(
        io.BytesIO(viewer_client.get(reverse("rosters:compare_table"), query).content)
    )
    assert list(book["Comparison"].values)[1][2:5] == (4, 3, -1)


def test_every_file_shows_the_violations(viewer_client, planner):
    roster = make_baseline(planner, weeks_of(*BROKEN))
    files = {key: viewer_client.get(url("export", roster, key)) for key in ("csv", "json", "xlsx", "sheet")}
    assert "2-violations-roster.csv" in files["csv"]["Content-Disposition"]
    document = json.loads(files["json"].content)
    assert not document["legal"] and document["weeks"][0]["days"][1]["kind"] == "late"
    assert openpyxl.load_workbook(io.BytesIO(files["xlsx"].content))["Violations"].max_row == 3
    assert roster.violations[0]["message"] in files["sheet"].text


@pytest.mark.parametrize("key", ["csv", "xlsx"])
def test_an_export_reads_back_as_the_same_roster(viewer_client, planner, key):
    lines = [group.weeks[0] for group in weeks_of("EEEEE..", ".......", "FFFFF..", "LLLLL..").groups]
    weeks = Weeks((Group("=1+1", tuple(lines[:2]), "five-day"), Group("007", tuple(lines[2:]), "five-day")))
    content = viewer_client.get(url("export", make_baseline(planner, weeks), key)).content
    assert read_roster(content, f"roster.{key}", WEEK) == weeks


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("group,week,day,duty_id\n1,0,Mon,E\n", "row 2: week: .* from 1"),
        ("group,week,day,duty_id\n1,1,Mon,E\n1,1,monday,F\n", "row 3: An earlier row already gives"),
        ("group,week,day,duty_id\n1,1,Mon,Q\n", "names none of the duties"),
        ("group,week,day,duty_id\n1,1,Mon,E\n,1,Tue,E\n", "row 3: .* is empty"),
        ("group,week,day,duty_id\n1,1.0,Mon,E\n1,#REF!,Tue,E\n", "^ours.csv, row 3: The formula"),
        ("day,duty_id\nMon,E\n", "whose week"),
        ("line,Mon,Tue\n1,E,E\n", "each of the seven days"),
        ("line,day,duty,contract\n1,Mon,E,a\n1,Tue,E,b\n", "row 3: .* two contracts"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(text, complaint):
    with pytest.raises(ReadError, match=complaint):
        read_roster(text.encode(), "ours.csv", WEEK)
