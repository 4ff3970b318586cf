"""The calendar that a driver subscribes to. Each date is one event, which keeps its id."""

import datetime as dt
import secrets
from collections.abc import Iterator
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from operators_site.accounts.models import digest_of
from scheduling.drivers.exports import calendar_text, escaped
from scheduling.drivers.months import Day, Month
from scheduling.engine.rosters.clocks import by_the_clock
from scheduling.portal.models import DriverLogin
from scheduling.portal.work import coming_months

KEPT = dt.timedelta(62)  # a subscriber deletes an event that is no longer sent


class Sent(NamedTuple):
    """An event as it was last sent. It is stored as a list."""

    sequence: int
    stamp: str
    status: str
    lines: list[str]


def renew(login: DriverLogin) -> str:
    """A new secret, in place of the last. Only its hash is stored."""
    secret = secrets.token_urlsafe(32)
    login.feed_digest = digest_of(secret)
    login.save(update_fields=["feed_digest"])
    return secret


def _utc(time: dt.datetime) -> str:
    return f"{time.astimezone(dt.UTC):%Y%m%dT%H%M%SZ}"


def _described(month: Month, day: Day, zone: dt.tzinfo) -> Iterator[str]:
    assert day.duty
    yield f"SUMMARY:{escaped(day.title)}"
    yield f"DTSTART:{_utc(by_the_clock(day.date, day.duty.start, zone))}"
    yield f"DTEND:{_utc(by_the_clock(day.date, day.duty.end, zone))}"
    if day.place:
        yield f"LOCATION:{escaped(day.report_at)}"
    warning = _("The office has yet to mend a fault in this month.") if month.problems else ""
    if notes := "\n".join(filter(None, [day.note, warning])):
        yield f"DESCRIPTION:{escaped(notes)}"


def _revised(last: Sent | None, month: Month, day: Day, zone: dt.tzinfo) -> Sent | None:
    if day.duty:
        status, lines = "TENTATIVE" if month.is_draft else "CONFIRMED", list(_described(month, day, zone))
    elif last:
        status, lines = "CANCELLED", last.lines
    else:
        return None
    if last and (last.status, last.lines) == (status, lines):
        return last
    return Sent(last.sequence + 1 if last else 0, _utc(timezone.now()), status, lines)


def calendar_of(login: DriverLogin) -> str:
    """An event that differs from when it was last fetched has the next sequence number."""
    months, operator = coming_months(login.driver), login.operator
    oldest = str(operator.today() - KEPT)
    with transaction.atomic():
        row = DriverLogin.objects.select_for_update().filter(pk=login.pk)
        stored = row.values_list("sent", flat=True).first() or {}
        sent = {key: Sent(*event) for key, event in stored.items() if key >= oldest}
        for month in months:
            for day in month.days:
                if event := _revised(sent.get(str(day.date)), month, day, operator.zone):
                    sent[str(day.date)] = event
        if (now := {key: list(event) for key, event in sent.items()}) != stored:
            row.update(sent=now)
    events = (
        [
            f"UID:{key}-{login.pk}@dutyline",
            f"DTSTAMP:{event.stamp}",
            f"SEQUENCE:{event.sequence}",
            f"STATUS:{event.status}",
            *event.lines,
        ]
        for key, event in sorted(sent.items())
    )
    hourly = "REFRESH-INTERVAL;VALUE=DURATION:PT1H", "X-PUBLISHED-TTL:PT1H"
    return calendar_text(events, f"X-WR-CALNAME:{escaped(operator.name)}", *hourly)
