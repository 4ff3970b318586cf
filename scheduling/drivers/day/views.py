"""Today, and the page of one of its duties."""

import datetime as dt
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from rest_framework.exceptions import ValidationError

from operators_site.accounts.access import OperatorRequest, View, requires
from operators_site.accounts.models import Role
from scheduling.drivers.covering import require_open
from scheduling.drivers.day import actions, sheet
from scheduling.drivers.day import serializers as shapes
from scheduling.drivers.day.journal import FINAL, in_words, trail_of
from scheduling.drivers.day.record import OPEN, Row, changed_since, sheet_of
from scheduling.drivers.models import Driver
from scheduling.drivers.store import load_calendar
from scheduling.engine import clock
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.engine.rules.spec import HOUR
from scheduling.plans.models import Conflict

TAKERS_SHOWN, OPENED_NAMED = 25, 5


def _date(request: OperatorRequest, data: Any) -> dt.date:
    try:
        return shapes.date_asked(request.operator, data)
    except ValidationError as error:
        messages.error(request, shapes.complaints(error))
        return request.operator.today()


def _to_day(date: dt.date) -> HttpResponse:
    return redirect(f"{reverse('day:today')}?date={date}")


def _bar(row: Row, first: int, last: int) -> SafeString:
    """The row's part of the chart, in minutes. Only numbers go into it."""
    spans = [("bar", row.start, row.end), *(("gap", *span) for span in row.time_off)]
    parts = "".join(
        f'<rect class="{name}" x="{start // 60}" width="{(end - start) // 60}" height="1"/>'
        for name, start, end in spans
    )
    box = f"{first // 60} 0 {(last - first) // 60} 1"
    return mark_safe(f'<svg viewBox="{box}" preserveAspectRatio="none" aria-hidden="true">{parts}</svg>')


def _line(row: Row, drivers: Mapping[str, Driver], link: str, span: tuple[int, int]) -> SafeString:
    """Made here, as a template takes too long over a large city's rows."""
    driver, holder = drivers.get(row.driver), drivers.get(row.holder)
    note = {"cover": "Cover", "open": "Open", "unstaffed": "No sign-up", "called out": "Called out"}.get(
        row.state, ""
    )
    note += f", for {holder.name}" if holder and row.state in ("cover", "open") else ""
    note += f": {holder.name}" if holder and row.state == "called out" else ""
    button = ""
    if link and row.state != "unstaffed":
        verb = "Find cover" if row.state == "open" else "Change"
        button = format_html(
            '<a class="btn btn-small" href="{}{}">{}<span class="sr-only"> {}</span></a>',
            *(link, quote(row.duty, safe=""), verb, row.duty),
        )
    return format_html(
        '<tr class="is-{}"><th scope="row">{}</th><td>{}</td><td>{}</td><td>{}</td><td>{}</td>'
        '<td>{} <span class="note">{}</span> <span class="fault">{}</span></td><td class="screen">{}</td>'
        '<td class="timeline screen">{}</td><td class="screen">{}</td><td class="paper"></td></tr>',
        "open" if row.state in OPEN else "standby" if row.is_standby else row.state,
        *(row.duty, clock(row.start), row.place, clock(row.end), ", ".join(row.routes)),
        *(driver or ("An erased driver" if row.driver else ""), note, " ".join(row.warnings)),
        *(driver.phone if driver else "", _bar(row, *span), button),
    )


@requires(Role.DISPATCHER)
@require_safe
@never_cache
def today(request: OperatorRequest) -> HttpResponse:
    operator, date = request.operator, _date(request, request.GET)
    rows, drivers, closed = sheet_of(operator, date)
    first = min((row.start for row in rows), default=0) // HOUR * HOUR
    last = first - (first - max((row.end for row in rows), default=HOUR)) // (4 * HOUR) * 4 * HOUR
    link = "" if closed else f"{reverse('day:duty')}?date={date}&duty="
    groups: dict[str, list[SafeString]] = {"Open work": [], "On standby": [], "Duties": []}
    sought = request.GET.get("q", "").strip()
    for row in rows:
        if sought.casefold() in f"{row.duty} {drivers.get(row.driver, '')} {row.place}".casefold():
            group = "Open work" if row.state in OPEN else "On standby" if row.is_standby else "Duties"
            groups[group].append(_line(row, drivers, link, (first, last)))
    trail = [
        (each, in_words(each), not (closed or each.undone_at or each.kind in FINAL))
        for each in trail_of(operator, date).reverse()
    ]
    context = {
        "date": date,
        "before": date - ONE_DAY,
        "after": date + ONE_DAY,
        "has_begun": date <= operator.today(),
        "closed": closed,
        "changed": changed_since(operator, date, rows) if closed else [],
        "groups": {title: lines for title, lines in groups.items() if lines},
        "ticks": [clock(time) for time in range(first, last, 4 * HOUR)],
        "count": len(rows),
        "open": sum(row.state in OPEN for row in rows),
        "faults": sum(bool(row.warnings) for row in rows),
        "trail": trail,
        "latest": next((each for each, _, can_undo in trail[:1] if can_undo), None),
        "sought": sought,
        "zone": operator.zone,
    }
    return render(request, "day/today.html", context | {"section": "today"})


@requires(Role.DISPATCHER)
@require_safe
@never_cache
def duty(request: OperatorRequest) -> HttpResponse:
    date = _date(request, request.GET)
    try:
        asked = shapes.checked(shapes.DayDutyQuerySerializer, request.GET)
        require_open(request.operator, date)
        book = load_calendar(request.operator, date, date)
        slot, _ = sheet.slot_named(book, date, asked["key"])
        offered, takers = actions.takers(book, date, slot.key, asked.get("at"))
    except (Conflict, ValidationError) as error:
        messages.error(
            request, shapes.complaints(error) if isinstance(error, ValidationError) else str(error)
        )
        return _to_day(date)
    legs, reliefs = sheet.course_of(book, date, slot)
    driver, calendar = book.drivers.get(slot.posting.driver or ""), book.calendar
    working = {each.posting.driver: each for each in sheet.slots_of(book, date)}
    away = calendar.is_away[:, calendar.column(date)]
    context = {
        "date": date,
        "key": slot.key,
        "duty": slot.posting.duty,
        "driver": driver,
        "at": request.GET.get("at", ""),
        "offered": offered,
        "takers": [(book.drivers[each.driver], each) for each in takers[:TAKERS_SHOWN]],
        "more": max(0, len(takers) - TAKERS_SHOWN),
        "legs": legs,
        "reliefs": [(shapes.ClockField().to_representation(each.time), each) for each in reliefs],
        "others": [
            (number, f"{other}: {working[number].key if number in working else 'off'}")
            for (number, other), is_away in zip(book.drivers.items(), away, strict=True)
            if driver and other != driver and not is_away
        ],
    }
    return render(request, "day/duty.html", context | {"section": "today"})


def action_view(name: str) -> View:
    @requires(Role.ADMIN if name == "reopen" else Role.DISPATCHER)
    @require_POST
    def act(request: OperatorRequest) -> HttpResponse:
        date = _date(request, request.POST)
        try:
            verdict = shapes.perform(name, request.operator, request.POST, request.user.get_username())
        except (Conflict, ValidationError) as error:
            messages.error(
                request, shapes.complaints(error) if isinstance(error, ValidationError) else str(error)
            )
            if back := request.POST.get("duty"):
                return redirect(f"{reverse('day:duty')}?date={date}&duty={quote(back, safe='')}")
            return _to_day(date)
        messages.success(request, verdict.text)
        if opened := [f"{duty} on {day:%d %b}" for day, duty in verdict.opened]:
            more = f", and {len(opened) - OPENED_NAMED} more" if opened[OPENED_NAMED:] else ""
            verdict.warnings.append(f"Now open: {', '.join(opened[:OPENED_NAMED])}{more}.")
        for warning in verdict.warnings:
            messages.warning(request, warning)
        return _to_day(date)

    return act


app_name = "day"
urlpatterns = [
    path("today/", today, name="today"),
    path("today/duty/", duty, name="duty"),
    *(path(f"today/{name}/", action_view(name), name=name) for name in shapes.ACTIONS),
]
