from types import SimpleNamespace

import pytest
from django.core.cache import caches
from django.urls import reverse
from rest_framework.test import APIClient

from operators_site import limits
from operators_site.jobs.models import Job, Queue
from operators_site.jobs.queue import enqueue, request_stop
from operators_site.limits import Refused
from operators_site.parsers import JSONParser
from tests.security.site_map import routes

ROOT = "/api/v1/"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """20 s into a minute, with nothing counted yet."""
    clock = SimpleNamespace(now=620, time=lambda: clock.now)
    monkeypatch.setattr(limits, "time", clock)
    caches["limits"].clear()
    return clock


def test_a_greedy_token_waits_for_the_next_minute_and_nobody_else_does(
    settings, clock, planner, planner_client, api_client_for
):
    settings.REQUESTS_PER_MINUTE, settings.OPERATOR_REQUESTS_PER_MINUTE = 3, 5
    greedy = api_client_for(planner)
    assert [greedy.get(ROOT).status_code for _ in range(9)] == [200] * 3 + [429] * 6
    refused = greedy.get(ROOT)
    assert refused["Retry-After"] == "40" and "3 requests" in refused.json()["detail"]
    assert api_client_for(planner).get(ROOT).status_code == planner_client.get("/").status_code == 200
    clock.now += 40
    assert greedy.get(ROOT).status_code == 200


def test_an_operators_members_share_a_limit_that_spares_other_operators(
    settings, planner_client, viewer_client, outsider_client
):
    settings.OPERATOR_REQUESTS_PER_MINUTE = 2
    answers = [client.get("/") for client in (planner_client, planner_client, viewer_client, outsider_client)]
    assert [answer.status_code for answer in answers] == [200, 200, 429, 200]
    assert "Try again in 40 s" in answers[2].text and answers[2]["Retry-After"] == "40"


def test_unknown_tokens_are_limited_by_address_and_good_ones_go_on(settings, token_client):
    settings.FAILED_TOKENS_PER_MINUTE = 2
    wrong = APIClient(HTTP_AUTHORIZATION="Bearer dl_wrong")
    assert [wrong.get(ROOT).status_code for _ in range(3)] == [401, 401, 429]
    assert wrong.get(ROOT)["Retry-After"] == "40"
    assert wrong.get(ROOT, REMOTE_ADDR="127.0.0.2").status_code == 401
    assert token_client.get(ROOT).status_code == 200


def test_strangers_are_limited_by_address_and_members_there_go_on(
    settings, client, clock, planner_client, token_client
):
    settings.ANONYMOUS_REQUESTS_PER_MINUTE = 4
    paths = [reverse("accounts:login"), reverse("accounts:password_reset"), ROOT, "/"]
    assert [client.get(path).status_code for path in paths] == [200, 200, 401, 302]
    assert {(client.get(path).status_code, client.get(path)["Retry-After"]) for path in paths} == {
        (429, "40")
    }
    assert client.get(paths[0], HTTP_AUTHORIZATION="Bearer dl_ignored").status_code == 429
    assert client.get(paths[0], REMOTE_ADDR="127.0.0.2").status_code == 200
    assert planner_client.get("/").status_code == token_client.get(ROOT).status_code == 200
    assert [client.get("/health/").status_code for _ in range(5)] == [503] * 4 + [429]  # no worker runs
    assert "4 health checks" in client.get("/health/").json()["detail"]
    clock.now += 40
    assert client.get(paths[0]).status_code == 200


def test_strangers_may_post_far_less_than_they_may_read(settings, client, db):
    settings.ANONYMOUS_REQUESTS_PER_MINUTE, login = 20, reverse("accounts:login")
    tries = [client.post(login, {"username": name, "password": "wrong"}) for name in "abc"]
    assert [answer.status_code for answer in (*tries, client.get(login))] == [200, 200, 429, 200]


def test_the_pages_of_ones_own_account_are_limited_too(settings, planner_client):
    settings.REQUESTS_PER_MINUTE = 1
    assert [planner_client.get(reverse("accounts:password_change")).status_code for _ in "ab"] == [200, 429]


def test_waiting_jobs_are_limited_for_each_operator_and_queue(settings, operator, other_operator):
    def add(owner=operator, queue=Queue.LONG):
        return enqueue(owner, "tests.handlers.succeed", "", queue=queue)

    settings.QUEUED_JOBS = 2
    first, _ = add(), add()
    with pytest.raises(Refused) as refused:
        add()
    assert (refused.value.status, refused.value.retry_after, Job.objects.count()) == (429, 60, 2)
    add(queue=Queue.SHORT), add(other_operator)
    request_stop(first)
    assert add().is_active


@pytest.mark.parametrize("depth", [40, 900, 1100, 100_000])
@pytest.mark.parametrize("route", ["scenario-list", "depot-list", "import-list"])
def test_deep_json_is_a_bad_request(token_client, route, depth):
    body = '{"rules": ' + "[" * depth + "]" * depth + "}"
    answer = token_client.post(reverse(f"api:{route}"), body, content_type="application/json")
    assert answer.status_code == 400 and "nested" in answer.json()["detail"]


def test_no_route_parses_json_without_that_guard():
    views = [route.view for route in routes() if route.is_api and hasattr(route.view, "cls")]
    parsers = {
        parser for view in views for parser in view.initkwargs.get("parser_classes", view.cls.parser_classes)
    }
    assert {parser for parser in parsers if parser.media_type == "application/json"} == {JSONParser}
