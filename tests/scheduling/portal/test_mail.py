"""On weekdays drivers 1, 2 and 3 work E, F and L. It is noon on the first Monday."""

import datetime as dt
import smtplib

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.urls import reverse
from django.utils import timezone

from operators_site.jobs.models import Job, Status
from operators_site.jobs.queue import enqueue
from tests.scheduling.drivers.test_day import act

NEXT = reverse("portal:next")


def test_a_changed_duty_is_mailed_once_later_and_in_the_drivers_language(town, phone, post, run_jobs):
    phone("1").post(reverse("portal:settings"), {"language": "pl"})
    phone("2"), phone("3")
    act(town, "swap", 1, staff_number="1", other="2")
    act(town, "times", duty="L", start="13:50", end="21:40")
    act(town, "undo", number=1)
    assert run_jobs() == [] and Job.objects.filter(status=Status.QUEUED).count() == 1
    mails = post()
    assert sorted(mails) == ["1", "2"] and post() == {}
    assert mails["2"].subject == "Your duties have changed" and "Driver 1" not in mails["2"].body
    assert "Tue 5 Jan: Duty E (cover), 04:50–12:30 Market\n  Was: Duty F, 07:50–15:30" in mails["2"].body
    assert "Służba F" in mails["1"].body and "zmienił" in mails["1"].subject
    act(town, "undo", 1, number=1)
    assert "Duty F, 07:50–15:30 Market\n  Was: Duty E" in post()["2"].body


def test_what_the_driver_has_acknowledged_or_worked_is_not_mailed(town, phone, post, monkeypatch):
    client = phone("2")
    town.absent("2", 1)
    client.post(NEXT, {"stamp": client.get(NEXT).context["stamp"]})
    evening = timezone.now() + dt.timedelta(hours=6)
    monkeypatch.setattr(timezone, "now", lambda: evening)
    act(town, "times", duty="F", start="07:50", end="16:00")
    assert post() == {}


def test_far_changes_and_issued_months_wait_an_hour_after_a_mail(town, phone, post, monkeypatch):
    phone("1")
    town.post("issue", month="2027-01")
    assert "January 2027: version 1 has been issued" in post()["1"].body
    town.approve(2, work={"E": 5.25, "F": 8, "L": 14})
    town.post("fill", date="2027-01-06")
    town.post("issue", month="2027-01")
    assert post() == {}
    later = timezone.now() + dt.timedelta(minutes=61)
    monkeypatch.setattr(timezone, "now", lambda: later)
    body = post()["1"].body
    assert body.count("Was:") == 14 and "changed: 4" in body and "version 2" in body
    assert not Job.objects.filter(status=Status.QUEUED).exists()
    town.absent("1", 1)
    assert "Tue 5 Jan: Absent" in post()["1"].body


@pytest.mark.parametrize(
    ("error", "first", "second"),
    [
        (ConnectionRefusedError(), "", "12"),
        (smtplib.SMTPRecipientsRefused({"": (450, b"Later")}), "2", "1"),
        (smtplib.SMTPRecipientsRefused({"": (550, b"Unknown")}), "2", ""),
    ],
)
def test_mail_is_tried_again_unless_it_is_refused_for_good(town, phone, post, error, first, second):
    def send(backend, messages, deliver=EmailBackend.send_messages):
        if isinstance(error, ConnectionError) or messages[0].to == ["driver1@example.org"]:
            raise error
        return deliver(backend, messages)

    phone("1"), phone("2")
    act(town, "swap", 1, staff_number="1", other="2")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(EmailBackend, "send_messages", send)
        assert "".join(post()) == first
    assert "".join(sorted(post())) == second


def test_mail_needs_no_place_in_the_queue_and_takes_none(town, phone, post, settings):
    phone("1")
    settings.QUEUED_JOBS = 0
    act(town, "swap", 1, staff_number="1", other="2")
    settings.QUEUED_JOBS = 1
    enqueue(town.operator, "another", 1).delete()
    assert "Duty F" in post()["1"].body


def test_a_change_within_the_same_hours_says_so(town, phone, post):
    client = phone("1")
    act(town, "cancel", 1, duty="E", trip="1E18000")
    act(town, "times", 1, duty="E", start="04:50", end="12:30")
    for text in (post()["1"].body, client.get(NEXT).text):
        assert "Its trips or breaks have changed" in text and "Was:" not in text


def test_a_duty_that_runs_past_midnight_can_change_until_it_ends(town, phone, post, monkeypatch):
    def wait(hours):
        later = timezone.now() + dt.timedelta(hours=hours)
        monkeypatch.setattr(timezone, "now", lambda: later)

    client = phone("3")
    wait(12.25)
    act(town, "times", duty="L", start="13:50", end="24:40")
    assert "Mon 4 Jan: Duty L, 13:50–24:40" in post()["3"].body
    assert len(client.get(NEXT).context["changes"]) == 1
    wait(1)
    assert client.get(NEXT).context["changes"] == []


def test_without_a_mail_server_no_job_is_queued(town, phone):
    phone("1")
    town.absent("1", 1)
    assert not Job.objects.exists()
