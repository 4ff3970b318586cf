import pytest
from django.urls import reverse

from operators_site.accounts.models import Role
from scheduling.drivers.models import Absence, Driver
from scheduling.portal.logins import link
from scheduling.portal.models import Request
from tests.conftest import add_member, logged_in
from tests.scheduling.drivers.town import day

REQUESTS = reverse("portal:requests")


def ask_leave(client, first, last):
    body = {"ask": "leave", "leave-first_day": day(first), "leave-last_day": day(last)}
    return client.post(REQUESTS, body, follow=True)


def ask_swap(client, date, number):
    body = {"ask": "swap", "swap-first_day": day(date), "swap-colleague": number}
    return client.post(REQUESTS, body, follow=True)


def at(name):
    return reverse(f"portal:{name}", args=[Request.objects.get().pk])


def test_a_planner_sees_what_leave_opens_and_the_driver_is_mailed(town, phone, planner_client, post):
    client = phone("1")
    client.post(reverse("portal:settings"), {"language": "de"})
    ask_leave(client, 3, 6)
    assert "1 request from drivers" in planner_client.get("/").text
    openings = planner_client.get(at("decide")).context["openings"]
    assert [(each.date, each.duty.id) for each in openings] == [(day(3), "E"), (day(4), "E")]
    assert all(each.takers >= 2 for each in openings)
    for _ in range(2):
        planner_client.post(at("decide"), {"grant": "unpaid"})
    assert town.week("1", 0) == "EEE----" and Absence.objects.get().kind == "unpaid"
    (mail,) = post().values()
    assert all(text in mail.body for text in ("Urlaub, 7 Januar 2027", "Genehmigt", "Abwesend"))
    assert "2 open duties within a week" in planner_client.get("/").text


def test_a_swap_needs_the_colleague_and_then_a_planner(town, phone, planner_client, post):
    one, two = phone("1"), phone("2")
    assert "Driver 2" not in ask_swap(one, 4, "2").text
    assert ["asks to swap with you" in mail.body for mail in post().values()] == [True]
    planner_client.post(at("decide"), {"grant": 1})
    assert one.post(at("answer"), {"agree": 1}).status_code == 404
    assert town.week("1", 0) == "EEEEE.."
    two.post(at("answer"), {"agree": 1})
    assert planner_client.get(at("decide")).context["objection"] == ""
    planner_client.post(at("decide"), {"grant": 1})
    assert (town.week("1", 0), town.week("2", 0)) == ("EEEEF..", "FFFFE..")
    assert ["Granted" in mail.body for mail in post().values()] == [True, True]


@pytest.mark.parametrize("how", ["undo a swap", "undo leave", "delete leave"])
def test_a_grant_that_is_taken_back_waits_again(town, phone, planner_client, how, post):
    ask_swap(phone("1"), 4, "2") if "swap" in how else ask_leave(phone("1"), 4, 4)
    planner_client.post(at("decide"), {"grant": "paid"})
    assert Request.objects.get().state == "granted"
    assert "Granted" in post()["1"].body
    if "undo" in how:
        planner_client.post(reverse("day:undo"), {"date": day(4), "number": 1})
    else:
        town.client.delete(reverse("api:absence-detail", args=[Absence.objects.get().pk]))
    assert (Request.objects.get().state, town.week("1", 0)) == ("waiting", "EEEEE..")
    assert "Waiting for the office" in post()["1"].body


def test_an_illegal_swap_cannot_be_granted(town, phone, planner_client, post):
    ask_swap(phone("1"), 1, "3")
    assert "rest" in planner_client.get(at("decide")).context["objection"]
    planner_client.post(at("decide"), {"grant": 1})
    assert (Request.objects.get().state, town.week("1", 0)) == ("waiting", "EEEEE..")
    planner_client.post(at("decide"), {"refuse": 1})
    assert Request.objects.get().state == "refused" and "Refused" in post()["1"].body


def test_bad_requests_are_explained(town, phone):
    client = phone("1")
    assert "from today on" in ask_leave(client, -1, 2).text
    assert "before the first" in ask_leave(client, 3, 2).text
    assert "No colleague" in ask_swap(client, 1, "1").text
    ask_leave(client, 2, 3)
    assert "already" in ask_leave(client, 2, 3).text
    assert Request.objects.count() == 1


@pytest.mark.security
def test_nobody_else_reaches_a_drivers_request(town, phone, other_operator, admin_client, viewer_client):
    asker, colleague = phone("1"), phone("2")
    ask_swap(asker, 4, "2")
    stranger = add_member(other_operator, "stranger", Role.DRIVER)
    link(
        stranger.memberships.get(),
        Driver.objects.create(operator=other_operator, staff_number="1", name="Other"),
    )
    dispatcher = logged_in(add_member(town.operator, "desk", Role.DISPATCHER))
    others = phone("3"), logged_in(stranger), dispatcher, viewer_client
    for client in (*others, admin_client):
        assert {client.post(at(name), {"agree": 1}).status_code for name in ("withdraw", "answer")} == {404}
        assert "Driver 1" not in client.get(REQUESTS).text
    for client in (*others, asker):
        assert client.post(at("decide"), {"grant": 1}).status_code == 403
    assert colleague.post(at("withdraw")).status_code == 404
    assert Request.objects.get().state == "asked"
    asker.post(at("withdraw"))
    assert Request.objects.get().state == "withdrawn"
