import datetime as dt
import re
from dataclasses import replace

from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from icalendar import Calendar

from operators_site.accounts.models import Invitation, Membership, Operator
from scheduling.drivers.lineups import _with_places, scheduled
from scheduling.drivers.models import Driver
from scheduling.models import Scenario
from scheduling.portal.models import Bidding
from tests.scheduling.drivers.town import day

NEXT, BID, SETTINGS = (reverse(f"portal:{name}") for name in ("next", "bid", "settings"))


def test_an_invited_driver_sees_their_next_duty_until_they_are_erased(town, admin_client):
    driver, client = town.drivers["1"], Client()
    page = admin_client.post(reverse("portal:login", args=[driver.pk]), {"email": "one@example.org"})
    Invitation.objects.update(created_at=timezone.now())
    form = {"username": "one", "password1": "early turn 0450", "password2": "early turn 0450"}
    shown = client.post(page.context["link"], form, follow=True)
    assert shown.context["driver"] == driver and shown.context["ahead"][0].date == day(0)
    assert "Report at: <strong>Market</strong>" in shown.text
    assert client.get(reverse("drivers:list")).status_code == 403
    town.employ("1", leaves_on=day(-1))
    Driver.objects.get(pk=driver.pk).delete()
    assert not User.objects.filter(username="one").exists()


def test_an_erased_driver_keeps_an_account_that_another_operator_needs(town, phone, other_operator):
    phone("3")
    user = Membership.objects.get(driver_login__driver=town.drivers["3"]).user
    elsewhere = Membership.objects.create(operator=other_operator, user=user)
    town.employ("3", leaves_on=day(-1))
    Driver.objects.get(pk=town.drivers["3"].pk).delete()
    assert list(Membership.objects.filter(user=user)) == [elsewhere]


def test_each_page_shows_only_ones_own_work(town, phone, viewer_client):
    client = phone("3")
    pages = [NEXT, BID, SETTINGS, reverse("portal:requests"), reverse("portal:month"), reverse("portal:card")]
    for address in [*pages, reverse("portal:month") + "?print"]:
        text = client.get(address).text
        assert set(re.findall(r"Driver \d", text)) == {"Driver 3"}, address
        assert "not linked" in viewer_client.get(address).text
    card = client.get(reverse("portal:card"), {"date": day(1)}).context["card"]
    assert (card["duty"].duty_id, card["km"]) == ("L", 120)
    for query in ({"date": "x"}, {"date": "0001-01-01"}):
        assert client.get(reverse("portal:card"), query).status_code == 404


def test_a_change_stays_until_that_very_change_is_acknowledged(town, phone):
    client = phone("1")
    assert client.get(NEXT).context["changes"] == []
    town.absent("1", 2)
    first = client.get(NEXT).context
    assert [(each.was.title, each.now.title) for each in first["changes"]] == [("Duty E", "Absent")]
    town.absent("1", 3)
    second = client.post(NEXT, {"stamp": first["stamp"]}, follow=True).context
    assert len(second["changes"]) == 2
    assert client.post(NEXT, {"stamp": second["stamp"]}, follow=True).context["changes"] == []


def test_a_bid_is_the_drivers_choices_while_bidding_is_open(town, phone, planner_client):
    client = phone("5")
    assert "Bidding is closed" in client.post(BID, {"add": "1"}, follow=True).text
    planner_client.post(reverse("portal:inbox"), {"sign_up": town.sign_up.pk, "last_day": day(0)})
    assert f'value="{day(0)}"' in planner_client.get(reverse("portal:inbox")).text
    names = [offer.name for offer in client.get(BID).context["page"]]
    for move in ({"add": names[0]}, {"add": names[1]}, {"add": "none"}, {"add": names[2]}, {"up": names[2]}):
        client.post(BID, move)
    client.post(BID, {"drop": names[0]})
    Bidding.objects.update(last_day=day(-1))
    client.post(BID, {"drop": names[1]})
    bids = town.sign_up.entries.exclude(choices=[]).values_list("driver__staff_number", "choices")
    assert list(bids) == [("5", [names[2], names[1]])]


def events_at(address):
    events = Calendar.from_ical(Client().get(address).content).walk("VEVENT")
    return {event.start.date(): event for event in events}


def test_a_subscription_follows_changes_and_ends_when_it_is_renewed(town, phone):
    client = phone("1")
    address = client.post(SETTINGS, {"renew": 1}).context["address"]
    before = events_at(address)
    assert len(before) == 20 and {str(event["LOCATION"]) for event in before.values()} == {"Market"}
    assert before[day(1)].end - before[day(1)].start >= dt.timedelta(hours=7.5)

    def state(number):
        event = events_at(address)[day(number)]
        assert event["UID"] == before[day(number)]["UID"]
        return event["SEQUENCE"], event["STATUS"]

    absence = town.absent("1", 1)
    assert (state(1), state(1), state(2)) == ((1, "CANCELLED"), (1, "CANCELLED"), (0, "CONFIRMED"))
    town.client.delete(absence)
    assert state(1) == (2, "CONFIRMED")
    renewed = client.post(SETTINGS, {"renew": 1}).context["address"]
    assert (Client().get(address).status_code, len(events_at(renewed))) == (404, 20)
    User.objects.filter(username="driver1").update(is_active=False)
    assert Client().get(renewed).status_code == 404


def test_an_earlier_releases_roster_learns_its_places(town):
    scenario = Scenario.objects.get(timetable=town.weekdays.timetable)
    bare = {duty.id: replace(duty, place="") for duty in scheduled(scenario, scenario.revision)}
    assert {duty.place for duty in _with_places(bare, town.sign_up.roster, 0).values()} == {"Market"}


def test_the_language_is_the_drivers_and_the_clock_and_unit_the_operators(town, phone, admin_client):
    habits = {"name": "Town", "language": "de", "clock": 12, "distance_unit": "mi"}
    admin_client.post(reverse("accounts:rename_operator"), habits)
    client, scenario = phone("3"), Scenario.objects.get(timetable=town.weekdays.timetable)
    assert "Ihr nächster Dienst" in client.get(NEXT).text
    client.post(SETTINGS, {"language": "pl", "volunteers": "on"})
    card = client.get(reverse("portal:card")).text
    assert all(text in card for text in ("Służba L", "4 stycznia", "2:00pm", "75 mi"))
    assert Driver.objects.get(volunteers=True) == town.drivers["3"]
    cards = admin_client.get(reverse("scheduling:scenario_export", args=[scenario.pk, "cards"])).text
    assert "Dienstbeginn" in cards and "2:00pm" in cards
    months = admin_client.get(reverse("drivers:print", args=[town.sign_up.pk])).text
    assert "Arbeitszeitplan, Januar 2027" in months and "<td>Market</td>" in months
    blocks = admin_client.get(reverse("scheduling:block_list", args=[scenario.pk])).text
    assert "Total mi" in blocks and ">74.6<" in blocks
    assert town.rows("3", 0, 1)[0]["driving"].startswith("14:00")
    assert Operator.objects.get(pk=town.operator.pk).language == "de"
