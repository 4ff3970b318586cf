import re
from dataclasses import replace

from django.urls import reverse

from scheduling.engine.rosters import Week
from scheduling.rosters import store
from tests.scheduling.rosters.helpers import HOUR, WEEK, act, make_baseline, make_draft, url


def leanings(roster):
    return [group.leaning for group in store.load_sheet(roster).roster.groups]


def test_the_worst_off_driver_stands_beside_the_mean(planner_client, planner, token_client):
    earlier = [replace(d, start=4 * HOUR, end=12 * HOUR) if d.id == "E" else d for d in WEEK.duties]
    roster = make_baseline(planner, week=Week(tuple(earlier)))
    assert (round(roster.kpis["mean_early_starts"], 1), roster.kpis["worst_early_starts"]) == (86.7, 260)
    assert "3 of 3 fixed weeks repeat one duty" in planner_client.get(url("detail", roster)).text
    assert "Mean <b>86.7</b>, worst off <b>260.0</b>" in planner_client.get(url("fairness", roster)).text
    groups = token_client.get(reverse("api:roster-groups", args=[roster.pk])).json()["results"]
    assert [group["measures"]["early_starts"] for group in groups] == [260, 0, 0]


def test_a_leaning_is_an_edit_that_can_be_undone(planner_client, planner, token_client):
    draft = make_draft(planner)
    given = {"group": "3", "leaning": "late", "revision": draft.revision}
    planner_client.post(url("lean", draft), given)
    assert leanings(draft) == ["", "", "late"]
    assert (
        "no such group" in planner_client.post(url("lean", draft), given | {"group": "9"}, follow=True).text
    )
    act(planner_client, draft, "undo")
    assert leanings(draft) == ["", "", ""]
    answer = token_client.post(
        reverse("api:roster-lean", args=[draft.pk]), {"group": "1", "leaning": "early"}
    )
    assert answer.status_code == 200 and leanings(draft) == ["early", "", ""]
    assert "baseline" in planner_client.post(url("lean", draft.parent), given, follow=True).text


def test_the_bid_sheet_has_routes_splits_days_off_and_pay(planner_client, planner):
    described = [replace(d, routes=("7", "<b>12"), splits=1) if d.id == "F" else d for d in WEEK.duties]
    page = planner_client.get(url("export", make_baseline(planner, week=Week(tuple(described))), "bids")).text
    line = " ".join(re.sub("<[^>]+>", " ", page.split("<strong>2</strong>")[1].split("</tr>")[0]).split())
    assert line.startswith("Paid 47:30 Work 45:00 Off Sat, Sun 5 splits F split 06:00–15:00 Routes 7, &lt;b")
