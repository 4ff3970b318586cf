import re
from random import Random

import pytest

from scheduling.engine.rosters import Cell, DayDuty, Group, Week, assess_roster
from scheduling.engine.rosters import Roster as Weeks
from scheduling.rosters import store, swaps
from scheduling.rosters.editing import RosterEditor
from scheduling.rosters.grid import CHUNK
from tests.scheduling.rosters.helpers import HOUR, LEGAL, act, key, lines_of, make_draft, url, weeks_of


@pytest.fixture
def draft(planner):
    return make_draft(planner)


def test_a_swap_is_judged_before_it_is_made_and_can_be_undone(planner_client, draft):
    cells = {"cell": key(1, 1), "target": key(3, 1)}
    preview = planner_client.get(url("weeks", draft), cells).text
    assert "This swap breaks the rules" in preview and "6 h, and the least allowed is 11 h" in preview
    assert lines_of(draft) == LEGAL

    act(planner_client, draft, "swap", f"cell={key(1, 1)}", to=key(3, 1))
    assert lines_of(draft) == ("ELEEE..", "FFFFF..", "LELLL..") and draft.kpis["violations"] == 2
    act(planner_client, draft, "undo")
    assert lines_of(draft) == LEGAL and draft.is_legal
    act(planner_client, draft, "redo")
    assert lines_of(draft)[0] == "ELEEE.."
    assert "Swapped E of week 1 with L of week 3 on Tue." in planner_client.get(url("history", draft)).text
    assert lines_of(draft.parent) == LEGAL


def test_a_verdict_is_what_the_validator_then_finds(planner):
    draft, random = make_draft(planner, weeks_of("EEE....", "FFFFF..", "LLLLL..", "...EE..")), Random(1)
    for _ in range(25):
        editor, day = RosterEditor(draft, "planner", draft.revision), random.randrange(5)
        one, other = (Cell(line, 0, day) for line in random.sample("1234", 2))
        before, offers = draft.kpis, swaps.suggestions(editor.sheet, one)
        verdict = swaps.verdict_on(editor.sheet, swaps.swap_of(editor.sheet, one, other))
        editor.swap(one, other)
        fresh = assess_roster(editor.sheet.problem, editor.sheet.roster)
        assert [fault["message"] for fault in draft.violations] == [f.message for f in fresh.violations]
        assert draft.kpis["paid_hours"] - before["paid_hours"] == pytest.approx(verdict.paid_hours)
        assert set(verdict.broken) <= set(fresh.violations)
        assert other not in dict(offers) or not verdict.broken


def test_changes_that_cannot_be_made_are_refused(planner_client, admin_client, draft):
    picked, seen = f"cell={key(1, 0)}", draft.revision
    assert "same day" in act(planner_client, draft, "swap", picked, to=key(2, 1)).text
    assert "no such week" in act(planner_client, draft, "swap", picked, to=key(9, 0)).text
    assert "not an open duty" in act(planner_client, draft, "assign", picked, to="F").text
    assert "nothing to undo" in act(planner_client, draft, "undo").text
    act(admin_client, draft, "swap", f"cell={key(1, 4)}", to=key(2, 4))
    assert (
        "admin got there first"
        in act(planner_client, draft, "swap", picked, to=key(2, 0), revision=seen).text
    )
    planner_client.post(url("submit", draft))
    assert "Return it to draft" in act(planner_client, draft, "undo").text
    assert lines_of(draft) == ("EEEEF..", "FFFFE..", "LLLLL..")


def test_a_duty_that_is_taken_off_is_offered_to_others(planner_client, planner):
    draft = make_draft(planner, weeks_of(*LEGAL, "......."))
    act(planner_client, draft, "clear", f"cell={key(2, 0)}")
    assert draft.kpis["uncovered"] == 1
    assert "Duties without a driver" in planner_client.get(url("weeks", draft), {"cell": key(4, 0)}).text
    act(planner_client, draft, "assign", f"cell={key(4, 0)}", to="F")
    assert draft.is_legal and lines_of(draft)[1::2] == (".FFFF..", "F......")


def test_reoptimising_mends_around_the_locks_and_can_be_undone(planner_client, planner, run_jobs):
    broken = ("FEEEE..", "ELFFF..", "LFLLL..")
    draft = make_draft(planner, weeks_of(*broken))
    draft.row.update(settings_data=draft.settings_data | {"iterations": 500})
    act(planner_client, draft, "lock_week", f"cell={key(1, 0)}")
    assert draft.edits.first().text == "Locked 7 days of week 1."
    act(planner_client, draft, "reoptimise")
    assert "being re-optimised" in act(planner_client, draft, "undo").text
    assert [job.error for job in run_jobs()] == [""]
    draft.refresh_from_db()
    assert draft.is_legal and lines_of(draft)[0] == broken[0]
    act(planner_client, draft, "undo")
    assert lines_of(draft) == broken and len(store.load_sheet(draft).locked) == 7
    act(planner_client, draft, "undo")
    assert not store.load_sheet(draft).locked


def test_a_large_grid_draws_only_what_is_in_view_and_loses_no_week(viewer_client, planner):
    count = 5 * CHUNK + 3
    week = Week(tuple(DayDuty(0, f"D{n}", 5 * HOUR, 13 * HOUR, 8 * HOUR) for n in range(count)))
    groups = (Group(str(n), ((f"D{n}", *[""] * 6),)) for n in range(count))
    draft = make_draft(planner, Weeks(tuple(groups)), week=week)

    def duties(page, **query):
        return re.findall(r"<b>(D\d+)</b> 05", viewer_client.get(url(page, draft), query).text)

    assert len(duties("weeks")) == 2 * CHUNK + 3
    assert [name for at in range(6) for name in duties("rows", at=at)] == [duty.id for duty in week.duties]
    assert f"D{3 * CHUNK + 1}" in duties("weeks", cell=key(3 * CHUNK + 1, 0))
    assert duties("weeks", q="d101") == ["D101"] and duties("weeks", show="faults") == []


def test_the_rule_check_leads_to_a_week_that_could_take_an_open_duty(viewer_client, planner):
    draft = make_draft(planner, weeks_of("EEEEE..", "FFFFF..", "LL.LL..", "E......"))
    links = re.findall(r'\?cell=([^"]+)"', viewer_client.get(url("violations", draft)).text)
    assert links == [key(4, 0), key(4, 2)]
