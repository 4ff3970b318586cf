"""Editing a draft through its page."""

import pytest
from django.core.cache import caches
from django.db import connection
from django.test.utils import CaptureQueriesContext

from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import approval, store
from scheduling.scenarios.workbench import drafts
from scheduling.scenarios.workbench.history import Editor
from tests.scheduling.scenarios.helpers import make_scenario
from tests.scheduling.workbench.helpers import (
    DUTIES,
    Desk,
    assert_nothing_stale,
    duties_of,
    make_source,
    make_timetable,
    url,
)

EDITS = [
    ("move", {"duty": "D1", "work": "1-1", "to": "D2"}, {"D1": "a1", "D2": "a2 b1 b2"}),
    ("move", {"duty": "D1", "work": "1-1"}, {"D1": "a1", "D0005": "a2"}),
    ("swap", {"duty": "D1", "work": "1-1", "to": "D3", "back": "3-3"}, {"D1": "a1 c2", "D3": "c1 a2"}),
    ("merge", {"duty": "D1", "work": "0-0", "to": "D2"}, {"D1": "", "D2": "a1 a2 b1 b2"}),
    ("split", {"duty": "D2", "at": 5}, {"D2": "b1", "D0005": "b2"}),
    ("unassign", {"duty": "D2"}, {"D2": ""}),
    ("merge", {"duty": "D3", "to": "D1"}, {"D3": "", "D1": "a1 c1 a2 c2"}),
]


def test_a_draft_is_a_copy_without_the_solves_claims(operator, planner, planner_client):
    source = make_source(operator, planner)
    store.next_revision(source, lower_bound=1000, stop_reason="gap")
    response = planner_client.post(url("create_draft", source), {"duty": "D2"}, follow=True)
    draft = source.children.get()
    assert (draft.name, draft.lower_bound, draft.stop_reason) == ("Plan (edited)", None, "")
    assert duties_of(draft) == DUTIES and response.context["bench"].duty.code == "D2"
    assert drafts.create_draft(source, planner).name == "Plan (edited 2)"


@pytest.mark.parametrize(("action", "given", "changed"), EDITS)
def test_each_edit_is_saved_judged_undone_and_redone(desk, draft, action, given, changed):
    edited = {code: trips for code, trips in (DUTIES | changed).items() if trips}
    for step, fields, expected in ((action, given, edited), ("undo", {}, DUTIES), ("redo", {}, edited)):
        desk.do(step, **fields)
        assert list(duties_of(draft).items()) == list(expected.items())
        assert_nothing_stale(draft)
    assert duties_of(draft.parent) == DUTIES


def test_a_violation_is_explained_and_marked_on_the_chart(desk):
    page = desk.do("merge", "D3", to="D1")
    assert "Duty D1 works trip a1 and trip c1, which overlap by 50 min." in page
    [marks] = [trace for trace in desk.figure["data"] if trace.get("name") == "Breaks a rule"]
    assert [desk.figure["layout"]["meta"]["rows"][row]["duty"] for row in marks["y"]] == ["D1"]


def test_unassigned_work_is_on_the_chart_and_can_be_assigned_again(desk, draft):
    assert "Work without a driver" in desk.do("unassign", "D2", "5-5")
    assert desk.figure["layout"]["meta"]["rows"][0] == {"duty": None, "pieces": [[36000, 39600, "5-5"]]}
    assert "Assigned 10:00–11:00 on block B to duty D2." in desk.do("move", work="5-5", to="D2")
    assert duties_of(draft) == DUTIES
    assert_nothing_stale(draft)


def test_the_page_lists_who_can_take_a_piece(desk):
    desk.look(duty="D2")
    takers = desk.response.context["bench"].advice["takers"]
    assert [(offer.option.target, offer.option.cost_change) for offer in takers] == [
        ("D3", -400),
        ("D1", -390),
    ]
    assert "overlap by" in desk.look(duty="D2", target="d4")
    assert "There is no such duty." in desk.look(duty="D2", target="D9")


def test_a_new_edit_ends_redo_and_the_history_keeps_everything(desk, draft, viewer_client):
    desk.do("merge", "D2", to="D1")
    desk.do("undo")
    desk.do("lock", "D4")
    assert "There is nothing to redo." in desk.do("redo")
    desk.do("undo")
    assert "There is nothing to undo." in desk.do("undo")
    entries = viewer_client.get(url("history", draft)).context["page"]
    assert [(entry.author, entry.text, entry.cost_change) for entry in entries] == [
        ("planner", "Undid: Locked duty D4.", 0),
        ("planner", "Locked duty D4.", 0),
        ("planner", "Undid: Merged duty D2 into duty D1.", 390),
        ("planner", "Merged duty D2 into duty D1.", -390),
    ]
    assert [entry.action for entry in draft.trail.all()] == ["created", "edited"]


def test_two_planners_never_overwrite_each_other(desk, draft, admin_client):
    other = Desk(admin_client, draft)
    seen = other.revision
    desk.do("merge", "D2", to="D1")
    assert "has changed this draft" in admin_client.get(url("news", draft), {"revision": seen}).text
    for action, fields in (("unassign", {"duty": "D1"}), ("merge", {"duty": "D3", "to": "D2"}), ("undo", {})):
        page = other.do(action, revision=seen, **fields)
        assert "planner got there first: Merged duty D2 into duty D1." in page
    assert admin_client.get(url("news", draft), {"revision": other.revision}).status_code == 204

    other.do("merge", "D4", to="D3", revision=seen)  # other duties: both changes stand
    assert duties_of(draft) == {"D1": "a1 a2 b1 b2", "D3": "c1 c2 d1 d2"}
    desk.look()
    assert "Undid a change by admin" in desk.do("undo")
    assert_nothing_stale(draft)


def test_work_that_someone_else_has_assigned_is_not_assigned_twice(desk, draft, admin_client):
    desk.do("unassign", "D2")
    other = Desk(admin_client, draft)
    desk.do("move", work="4-5", to="D1")
    assert "no longer where you picked it" in other.do("move", work="4-5", to="D3")


def test_of_two_edits_at_the_same_moment_one_is_refused(draft):
    first, second = (Editor(Scenario.objects.get(pk=draft.pk), name, draft.revision) for name in "ab")
    first.edit("First.", {"D1": ()})
    with pytest.raises(Conflict):
        second.edit("Second.", {"D2": ()})
    assert list(duties_of(draft)) == ["D2", "D3", "D4"] and draft.edits.count() == 1


def test_what_another_process_saved_is_not_hidden_by_the_cache(desk, draft):
    earlier = drafts.load_draft(draft)
    desk.do("merge", "D2", to="D1")
    drafts.remember(draft, earlier)
    desk.do("merge", "D4", to="D3")
    assert_nothing_stale(draft)


def test_locks_follow_the_filter_and_stop_edits(desk, draft):
    desk.do("lock_others", query={"line": "2"})
    assert store.locked_duties(draft) == {"D1", "D2"}
    assert "Duty D1 is locked." in desk.do("merge", "D4", to="D1")
    desk.do("lock_listed")
    desk.do("unlock", "D1")
    assert store.locked_duties(draft) == {"D2", "D3", "D4"}
    desk.do("undo")
    desk.do("undo")
    assert store.locked_duties(draft) == {"D1", "D2"}


@pytest.mark.parametrize("step", [approval.submit, approval.approve])
def test_a_submitted_or_approved_draft_does_not_change(desk, draft, admin, step):
    desk.do("merge", "D2", to="D1")
    draft.refresh_from_db()
    step(draft, admin)
    before = duties_of(draft)
    for action in ("unassign", "undo", "lock", "reoptimise"):
        desk.do(action, "D1")
        assert desk.response["HX-Redirect"] == draft.get_absolute_url()
    assert duties_of(draft) == before and draft.edits.count() == 1


def test_a_solved_scenario_is_edited_only_in_a_copy(planner_client, draft):
    response = planner_client.post(f"{url('act', draft.parent)}?duty=D1", {"do": "unassign", "revision": 2})
    assert response.url == draft.parent.get_absolute_url() and duties_of(draft.parent) == DUTIES


@pytest.mark.parametrize(
    ("action", "fields"),
    [
        ("fly", {}),
        ("move", {"duty": "D1", "work": "1-0"}),
        ("move", {"duty": "D1", "work": "0-999"}),
        ("move", {"duty": "D1", "work": "2-3"}),
        ("move", {"duty": "D1", "to": "\0"}),
        ("swap", {"duty": "D1", "to": "D2", "back": "2-3"}),
        ("split", {"duty": "D1", "at": 99}),
        ("split", {"duty": "D1"}),
        ("merge", {"duty": "D1"}),
        ("lock", {"duty": "D9"}),
        ("unassign", {"duty": "D1", "revision": 10**30}),
        ("reoptimise", {"seconds": 0}),
    ],
)
def test_a_bad_request_gets_a_sentence_and_changes_nothing(desk, draft, action, fields):
    assert "alert-error" in desk.do(action, **fields)
    assert duties_of(draft) == DUTIES and not draft.edits.exists()


def test_a_large_draft_is_shown_before_the_engine_has_loaded_it(planner_client, draft, monkeypatch):
    monkeypatch.setattr(drafts, "QUICK_TO_LOAD", 0)
    assert "data-incomplete" in planner_client.get(url("edit", draft), {"duty": "D1"}).text
    assert not drafts.is_at_hand(draft)
    Desk(planner_client, draft)
    assert "data-incomplete" not in planner_client.get(url("edit", draft)).text


def test_queries_do_not_grow_with_the_schedule(operator, planner, planner_client):
    counts = []
    for size in (3, 26):
        starts = {f"{chr(97 + n)}1": 300 + 30 * n for n in range(size)}
        source = make_scenario(make_timetable(operator, f"Of {size}", starts), planner, starts)
        desk = Desk(planner_client, drafts.create_draft(source, planner))
        caches["limits"].clear()  # so that both sizes measure the storage, which is done only now and then
        with CaptureQueriesContext(connection) as queries:
            desk.look(duty="D1")
            desk.do("merge", "D1", to="D3")
            planner_client.get(url("difference", source, desk.draft))
        counts.append(len(queries))
    assert counts[0] == counts[1]
