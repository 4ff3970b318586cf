"""Editing a draft's blocks, through its page and over the API."""

import json

import plotly.graph_objects as go
import pytest

from scheduling.models import Scenario
from scheduling.scenarios import store
from scheduling.scenarios.numbering.renaming import rename
from scheduling.scenarios.workbench import drafts

from .helpers import Desk, assert_nothing_stale, duties_of, make_draft, make_source, make_timetable, url


@pytest.fixture
def plan(operator, planner):
    return make_draft(operator, planner)


def blocks_of(scenario):
    return {block.id: " ".join(block.trip_ids) for block in store.load_blocks(scenario)}


def act(client, plan, action, query="", **fields):
    data = {"do": action, "revision": Scenario.objects.get(pk=plan.pk).revision} | fields
    return client.post(f"{url('act_on_blocks', plan)}?{query}", data, follow=True).text


def test_blocks_and_duties_share_one_undo(plan, planner_client):
    before = store.load_schedule(plan)
    offered = planner_client.get(url("blocks", plan), {"block": "B"}).context["bench"].offers
    assert offered[0][0].edit.text == "Joined block B to block A."
    assert "Joined block B to block A." in act(planner_client, plan, "join_blocks", "block=B", to="A")
    assert blocks_of(plan) == {"A": "a1 a2 b1 b2", "C": "c1 c2", "D": "d1 d2"}
    assert_nothing_stale(plan)
    desk = Desk(planner_client, plan)
    desk.do("merge", "D4", to="D3")
    drafts._cached.clear()  # as in another process
    for _ in range(2):
        desk.do("undo")
    assert store.load_schedule(plan) == before
    assert_nothing_stale(plan)
    desk.do("redo")
    assert "B" not in blocks_of(plan)


def test_an_edit_of_duties_that_has_not_seen_a_change_to_blocks_is_refused(
    plan, planner_client, admin_client
):
    other = Desk(admin_client, plan)
    act(planner_client, plan, "split_block", "block=A&first=a2")
    assert "planner got there first" in other.do("merge", "D4", to="D3")


def test_a_lock_and_an_undo_survive_renaming(plan, planner, planner_client):
    act(planner_client, plan, "split_block", "block=A&first=a2")
    act(planner_client, plan, "lock_block", "block=C")
    rename(Scenario.objects.get(pk=plan.pk), planner, {}, {"A": "7", "C": "8"})
    assert "Block 8 is locked" in act(planner_client, plan, "join_blocks", "block=D", to="8")
    for _ in range(2):
        act(planner_client, plan, "undo")
    assert blocks_of(plan) == {"7": "a1 a2", "8": "c1 c2", "B": "b1 b2", "D": "d1 d2"}
    assert store.locked_blocks(plan) == set()
    assert_nothing_stale(plan)


def test_the_chart_scrolls_and_colours(plan, planner_client, monkeypatch):
    monkeypatch.setattr("scheduling.scenarios.workbench.bench.PAGE_SIZE", 2)
    desk = Desk(planner_client, plan)
    assert "Duties 2–3 of 4" in desk.look(row=2, colour="block")
    assert [row["duty"] for row in desk.figure["layout"]["meta"]["rows"]] == ["D2", "D3"]
    assert {"Block B", "Block C"} <= {trace.get("name") for trace in desk.figure["data"]}
    assert "Duties 3–4 of 4" in desk.look(page=2)


def test_an_edited_draft_is_judged_under_other_rules_without_solving(plan, planner_client, run_jobs):
    Desk(planner_client, plan).do("merge", "D2", to="D1")
    planner_client.post(url("rejudge", plan), {"rules": "preset:austria"})
    run_jobs()
    judged = plan.children.get()
    assert store.load_schedule(judged) == store.load_schedule(plan)
    assert judged.rules.name == "austria"
    assert judged.kpis["cost"] != Scenario.objects.get(pk=plan.pk).kpis["cost"]
    assert drafts.why_closed(judged) == ""
    assert_nothing_stale(judged)


def test_the_api_does_what_the_pages_do(operator, planner, token_client, run_jobs):
    source = make_source(operator, planner)
    base = "/api/v1/scenarios/{}/"
    assert (
        token_client.post(
            f"{base.format(source.pk)}workbench/edits/", {"do": "undo", "revision": 1}
        ).status_code
        == 409
    )
    plan = Scenario.objects.get(pk=token_client.post(f"{base.format(source.pk)}copy/").json()["id"])
    base = base.format(plan.pk)

    def edit(**fields):
        revision = token_client.get(f"{base}workbench/").json()["revision"]
        answer = token_client.post(f"{base}workbench/edits/", fields | {"revision": revision}, format="json")
        assert answer.status_code == 200, answer.text
        return answer.json()["entry"]["text"]

    for picked in ({"block": "B"}, {"duty": "D4"}):
        best = token_client.get(f"{base}workbench/options/", picked).json()[0]
        assert edit(**picked, do=best["do"], to=best["to"]) == best["text"]
    assert duties_of(plan)["D1"] == "a1 a2 b1 b2"
    assert edit(do="lock_listed", filter={"line": "1"}) == "Locked duty D1."
    edit(do="reoptimise", seconds=5)
    run_jobs()
    assert len(duties_of(plan)) == 2
    assert token_client.get(f"{base}workbench/history/").json()["count"] == 5
    assert_nothing_stale(plan)

    assert token_client.post(f"{base}rejudge/", {"rules": "nothing"}).status_code == 400
    assert token_client.post(f"{base}rejudge/", {"rules": "poland"}).status_code == 201
    assert (
        token_client.post(f"{base}repair/", {"timetable": make_timetable(operator, "New").pk}).status_code
        == 201
    )
    run_jobs()
    assert [child.has_schedule for child in plan.children.all()] == [True, True]


def test_the_page_of_blocks_tells_of_a_search_and_of_others_changes(plan, planner_client, run_jobs):
    assert "news/?revision=1" in planner_client.get(url("blocks", plan)).text
    page = act(planner_client, plan, "reoptimise", "block=B", seconds=5)
    assert "news/?busy=1" in page and "Block B" in page and "Legal moves" not in page
    run_jobs()
    assert "Legal moves" in planner_client.get(url("blocks", plan), {"block": "B"}).text


def test_a_blocks_page_leads_to_it_in_a_copy(plan, planner_client):
    assert (
        'name="block" value="B">Edit in'
        in planner_client.get(plan.parent.blocks.get(code="B").get_absolute_url()).text
    )
    opened = planner_client.post(url("create_draft", plan.parent), {"block": "B"}, follow=True)
    assert opened.context["bench"].block.code == "B"


def test_the_difference_of_blocks_on_its_page_and_in_the_api(plan, planner_client, token_client):
    page = act(planner_client, plan, "join_blocks", "block=B", to="A")
    address = f"{url('difference', plan.parent, plan)}?of=blocks"
    assert address in page and "Edit blocks" in planner_client.get(address).text

    route = f"/api/v1/scenarios/{plan.pk}/difference/"
    grown, gone = token_client.get(route, {"of": "blocks"}).json()["results"]
    assert (grown["fate"], grown["after"]["id"]) == ("changed", "A")
    assert [trip["trip_id"] for trip in grown["gained"]] == ["b1", "b2"]
    assert (gone["fate"], gone["before"]["id"], gone["after"]) == ("removed", "B", None)
    assert token_client.get(route, {"before": plan.pk}).json()["count"] == 0
    assert token_client.get(route, {"before": plan.pk, "show": "same"}).json()["count"] == len(
        duties_of(plan)
    )


def test_no_difference_is_taken_from_another_operators_scenario(plan, token_client, other_operator, planner):
    foreign = make_source(other_operator, planner)
    assert (
        token_client.get(f"/api/v1/scenarios/{plan.pk}/difference/", {"before": foreign.pk}).status_code
        == 400
    )


def test_plotly_accepts_the_charts_that_are_written_without_it(plan, planner_client):
    act(planner_client, plan, "lock_block", "block=B")
    for route, query in (("edit", {"duty": "D1"}), ("blocks", {"block": "A"})):
        figure = json.loads(planner_client.get(url(route, plan), query).context["bench"].figure)
        assert len(go.Figure(figure).data) > 2
