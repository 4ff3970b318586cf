"""Today, and the page of one of its duties."""

import datetime as dt
from collections.abc import Mapping
from html import escape
from typing import Any
from urllib.parse import quote

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.safestring import mark_safe
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from rest_framework.exceptions import ValidationError

from operators_site.accounts.access import OperatorRequest, View, requires
from operators_site.accounts.models import Role
from operators_site.habits import time_of_day, worded
from scheduling.drivers.covering import require_open
from scheduling.drivers.day import actions, sheet
from scheduling.drivers.day import serializers as shapes
from scheduling.drivers.day.journal import FINAL, in_words, trail_of
from scheduling.drivers.day.record import OPEN, Row, Sheet, changed_since, sheet_of
from scheduling.drivers.store import load_calendar, route_names
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.engine.rules.spec import HOUR, MINUTE
from scheduling.plans.models import Conflict

TAKERS_SHOWN, OPENED_NAMED, TICK = 25, 5, 4 * HOUR
STATES = {"cover": "Cover", "open": "Open", "unstaffed": "No sign-up", "called out": "Called out"}


def _date(request: OperatorRequest, data: Any) -> dt.date:
    try:
        return shapes.date_asked(request.operator, data)
    except ValidationError as error:
        messages.error(request, shapes.complaints(error))
        return request.operator.today()


def _to_day(date: dt.date) -> HttpResponse:
    return redirect(f"{reverse('day:today')}?date={date}")


class _Lines:
    """The rows of the sheet. They are made here, as a template takes too long over a large city's."""

    def __init__(self, day: Sheet, date: dt.date, now: int, routes: Mapping[str, str]) -> None:
        self.drivers, self.now, self.routes = day.drivers, now, routes
        self.link = "" if day.closed else f"{reverse('day:duty')}?date={date}&amp;duty="
        self.first = min((row.start for row in day.rows), default=0) // HOUR * HOUR
        last = max((row.end for row in day.rows), default=HOUR)
        self.last = self.first - (self.first - last) // TICK * TICK

    def _bar(self, row: Row) -> str:
        """The row's part of the chart, in minutes. Only numbers go into it."""
        spans = [("bar", row.start, row.end), *(("gap", *span) for span in row.time_off)]
        spans += [("now", self.now, self.now + 6 * MINUTE)] * (self.first < self.now < self.last)
        parts = "".join(
            f'<rect class="{name}" x="{start // 60}" width="{(end - start) // 60}" height="1"/>'
            for name, start, end in spans
        )
        box = f"{self.first // 60} 0 {(self.last - self.first) // 60} 1"
        return f'<svg viewBox="{box}" preserveAspectRatio="none" aria-hidden="true">{parts}</svg>'

    def line(self, row: Row) -> str:
        driver, holder = self.drivers.get(row.driver), self.drivers.get(row.holder)
        state = STATES.get(row.state, "")
        state += f", for {holder.name}" if holder and row.state in ("cover", "open") else ""
        state += f": {holder.name}" if holder and row.state == "called out" else ""
        duty, place, routes, name, note, faults, phone = map(
            escape,
            (
                *(worded(row.duty), row.place, ", ".join(self.routes.get(code, code) for code in row.routes)),
                str(driver or ("An erased driver" if row.driver else "")),
                worded(f"{state}{'. ' if state and row.remark else ''}{row.remark}"),
                *(worded(" ".join(row.warnings)), driver.phone if driver else ""),
            ),
        )
        button = ""
        if self.link and row.state != "unstaffed":
            verb, address = "Find cover" if row.state == "open" else "Change", quote(row.duty, safe="")
            button = f'<a class="btn btn-small" href="{self.link}{address}">{verb}'
            button += f'<span class="sr-only"> {duty}</span></a>'
        kind = "open" if row.state in OPEN else "standby" if row.is_standby else row.state
        return (
            f'<tr class="is-{kind}"><th scope="row">{duty}</th><td>{time_of_day(row.start)}</td>'
            f"<td>{place}</td><td>{time_of_day(row.end)}</td><td>{routes}</td>"
            f'<td>{name} <span class="note">{note}</span> <span class="fault">{faults}</span></td>'
            f'<td class="screen phone">{phone}</td><td class="timeline screen">{self._bar(row)}</td>'
            f'<td class="screen">{button}</td><td class="paper"></td></tr>'
        )


@requires(Role.DISPATCHER)
@require_safe
@never_cache
def today(request: OperatorRequest) -> HttpResponse:
    operator, date = request.operator, _date(request, request.GET)
    rows, drivers, closed, eve_ends = day = sheet_of(operator, date)
    now, sought = actions.time_now(operator, date), request.GET.get("q", "").strip()
    lines = _Lines(day, date, now, route_names(operator))
    groups: dict[str, list[str]] = {"Open work": [], "On standby": [], "Duties": []}
    for row in rows:
        people = " ".join(str(drivers.get(each, "")) for each in (row.driver, row.holder)) if sought else ""
        if sought.casefold() in f"{row.duty} {people} {row.place}".casefold():
            group = "Open work" if row.state in OPEN else "On standby" if row.is_standby else "Duties"
            groups[group].append(lines.line(row))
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
        "groups": [(title, len(own), mark_safe("".join(own))) for title, own in groups.items() if own],
        "ticks": range(lines.first, lines.last, TICK),
        "eve_ends": eve_ends if now >= 0 and actions.time_now(operator, date - ONE_DAY) < eve_ends else 0,
        "not_ended": sum(row.end > now for row in rows),
        "stops": sorted({row.place for row in rows}),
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
        offered, takers = actions.takers(book, date, slot, asked.get("at"))
    except (Conflict, ValidationError) as error:
        messages.error(
            request, shapes.complaints(error) if isinstance(error, ValidationError) else str(error)
        )
        return _to_day(date)
    (legs, reliefs), routes = sheet.course_of(book, date, slot), route_names(request.operator)
    driver, calendar = book.drivers.get(slot.posting.driver or ""), book.calendar
    column, now = calendar.column(date), actions.time_now(request.operator, date)
    works = dict(zip(calendar.names, calendar.duties.objects[calendar.cells[:, column]], strict=True))
    day = works[driver.staff_number] if driver else None
    is_called_out = bool(driver and slot.posting.duty not in calendar.parts_of(driver.staff_number, date))
    context = {
        "date": date,
        "key": slot.key,
        "duty": slot.posting.duty,
        "driver": driver,
        "day": day,
        "is_called_out": is_called_out,
        "is_under_way": bool(day and day.start < now < day.end),
        "is_joined": bool(day and day is not slot.posting.duty),
        "tied": driver and actions.why_tied(book, date, driver.staff_number),
        "stops": sorted({stop for leg in legs for stop in (leg.origin, leg.destination)}),
        "at": request.GET.get("at", ""),
        "offered": offered,
        "takers": [
            (book.drivers[each.driver], each, None if each.is_on_standby else works[each.driver])
            for each in takers[:TAKERS_SHOWN]
        ],
        "more": max(0, len(takers) - TAKERS_SHOWN),
        "legs": [(leg, routes.get(leg.route, leg.route)) for leg in legs],
        "partly_absent": sheet.partly_absent(book, date),
        "reliefs": [(shapes.ClockField().to_representation(each.time), each) for each in reliefs],
        "others": [
            (number, f"{other}: {_hours(works[number])}")
            for (number, other), is_away in zip(
                book.drivers.items(), calendar.is_away[:, column], strict=True
            )
            if driver and other != driver and not is_away
        ],
    }
    return render(request, "day/duty.html", context | {"section": "today"})


def _hours(duty: DayDuty | None) -> str:
    return f"{worded(duty.id)}, {time_of_day(duty.start)} to {time_of_day(duty.end)}" if duty else "off"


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
