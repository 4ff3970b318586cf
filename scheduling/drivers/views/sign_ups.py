"""A sign-up: its dates, who has which week, open duties, and the check of the real dates."""

import datetime as dt
from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest
from scheduling.drivers import actions
from scheduling.drivers.exports import FORMATS
from scheduling.drivers.forms import CoverForm, SignUpForm
from scheduling.drivers.models import LONGEST_SIGN_UP, SignUp
from scheduling.drivers.months import month_named, months_in, nearest_date
from scheduling.drivers.store import Book, load_book
from scheduling.drivers.views.common import (
    explaining,
    personal,
    posted,
    render_tab,
    render_upload,
    sign_up_or_404,
    upload,
)
from scheduling.engine.rosters.cover import Candidates
from scheduling.engine.rosters.rollout import ONE_DAY, Rollout, dates
from scheduling.rosters.models import Roster
from scheduling.rosters.views.common import with_weeks
from timetables.readers.values import counted
from timetables.views.common import page_of

DAYS_SHOWN = 28


@personal
@with_weeks
def begin(request: OperatorRequest, roster: Roster) -> HttpResponse:
    if existing := SignUp.objects.filter(roster=roster).first():
        return redirect(existing)
    first, last = timezone.localdate(), timezone.localdate() + ONE_DAY * 90
    if period := roster.period:
        first = period.first_day
        last = min(period.last_day, first + ONE_DAY * (LONGEST_SIGN_UP - 1))
    form = SignUpForm(posted(request), instance=SignUp(roster=roster, first_day=first, last_day=last))
    if form.is_valid():
        defaults = {"operator": request.operator, **form.cleaned_data}
        return redirect(SignUp.objects.get_or_create(roster=roster, defaults=defaults)[0])
    return render(request, "drivers/begin.html", {"form": form, "roster": roster})


@personal
def change_dates(request: OperatorRequest, pk: UUID) -> HttpResponse:
    form = SignUpForm(posted(request), instance=sign_up_or_404(request, pk))
    if form.is_valid():
        messages.success(request, "Saved the dates.")
        return redirect(form.save())
    return render_tab(request, sign_up_or_404(request, pk), "dates", form=form)


@personal
@require_POST
def delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    sign_up = sign_up_or_404(request, pk)
    sign_up.delete()
    messages.success(request, "Deleted the sign-up. The roster and the drivers stay.")
    return redirect(sign_up.roster)


def _row(book: Book, number: str) -> dict[str, Any]:
    entry, week, place = book.entries.get(number), book.week_of(number), book.rollout.places.get(number)
    choices = entry.choices if entry else []
    rank = next((n for n, name in enumerate(choices, 1) if place and name in (week, place.group)), None)
    return {"driver": book.drivers[number], "entry": entry, "week": week, "rank": rank}


def _unfilled(rollout: Rollout, date: dt.date) -> int:
    return sum(not cover for _, cover in rollout.to_cover(date))


@personal
def weeks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    book, text = (
        load_book(sign_up := sign_up_or_404(request, pk)),
        request.GET.get("q", "").strip().casefold(),
    )
    rows = [_row(book, number) for number in book.drivers]
    found = [row for row in rows if text in str(row["driver"]).casefold() or text == row["week"].casefold()]
    taken = set(book.rollout.places.values())
    month = month_named(sign_up, request.GET.get("month", "")) or sign_up.first_day.replace(day=1)
    days = (day for day in dates(month, month + 30 * ONE_DAY) if day.month == month.month)
    unfilled = {day: count for day in days if (count := _unfilled(book.rollout, day))} if taken else {}
    return render_tab(
        request,
        sign_up,
        "weeks",
        page=page_of(request, found),
        drivers=len(rows),
        weeks=len(book.names),
        placed=len(taken),
        spare=len(rows) - len(taken),
        free=[name for place, name in book.names.items() if place not in taken],
        first_choices=sum(row["rank"] == 1 for row in rows),
        choosers=sum(bool(entry.choices) for entry in book.entries.values()),
        months=months_in(sign_up),
        first_day=month,
        unfilled=sum(unfilled.values()),
        first_unfilled=min(unfilled, default=None),
        formats={key: label for key, label in FORMATS.items() if key != "ics"},
    )


@personal
@require_POST
def give_weeks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    placed = actions.give_weeks(sign_up := sign_up_or_404(request, pk))
    messages.success(request, f"{counted(placed, 'week')} now {'has' if placed == 1 else 'have'} a driver.")
    return redirect(sign_up)


@personal
def import_choices(request: OperatorRequest, pk: UUID) -> HttpResponse:
    form, count = upload(request, partial(actions.import_choices, sign_up := sign_up_or_404(request, pk)))
    if count is None:
        return render_upload(request, form, "choices", sign_up=sign_up)
    messages.success(request, f"Saved the choices of {counted(count, 'driver')}. Now give out the weeks.")
    return redirect(sign_up)


def _asked(sign_up: SignUp, data: Any) -> tuple[dt.date, str, str]:
    """The date, brought within the sign-up; and the duty and the driver, if they are named."""
    form = CoverForm(data)
    form.is_valid()
    date = min(max(form.cleaned_data.get("date", nearest_date(sign_up)), sign_up.first_day), sign_up.last_day)
    return date, form.cleaned_data.get("duty", ""), form.cleaned_data.get("driver", "")


@personal
def open_duties(request: OperatorRequest, pk: UUID) -> HttpResponse:
    book = load_book(sign_up := sign_up_or_404(request, pk))
    rollout, (date, duty_id, _) = book.rollout, _asked(sign_up, request.GET)
    if duty_id and rollout.needs_cover(date, duty_id):
        duty = rollout.duties_on(date)[duty_id]
        takers = [(book.drivers[each.driver], each) for each in Candidates(rollout, date).takers(duty)]
        return render_tab(request, sign_up, "takers", date=date, duty=duty, page=page_of(request, takers))
    rows = [
        (duty, book.drivers.get(rollout.holder(date, duty.id) or ""), book.drivers.get(cover or ""))
        for duty, cover in rollout.to_cover(date)
    ]
    first = rollout.week_start(date)
    days = [
        (day, _unfilled(rollout, day) if day in rollout else None)
        for day in dates(first, first + ONE_DAY * (DAYS_SHOWN - 1))
    ]
    return render_tab(
        request,
        sign_up,
        "open",
        date=date,
        remark=book.remarks.get(date),
        unplanned=book.unplanned,
        page=page_of(request, rows),
        unfilled=sum(not cover for _, _, cover in rows),
        calendar=days,
        problem=book.unplanned.get(date),
    )


@personal
@require_POST
def cover(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """Without a duty, it is for every open duty of the date."""
    sign_up = sign_up_or_404(request, pk)
    date, duty_id, number = _asked(sign_up, request.POST)
    with explaining(request):
        if request.POST.get("date") != date.isoformat():
            messages.error(request, "That date is not in this sign-up.")
        elif duty_id:
            actions.set_cover(sign_up, date, duty_id, number)
            messages.success(request, f"{duty_id} is {'covered' if number else 'open again'}.")
        else:
            messages.success(
                request, f"Found a driver for {actions.fill(sign_up, date):,} of the open duties."
            )
    return redirect(f"{reverse('drivers:open', args=[pk])}?date={date}")


@personal
def check(request: OperatorRequest, pk: UUID) -> HttpResponse:
    book = load_book(sign_up := sign_up_or_404(request, pk))
    rows = [(book.drivers[found.driver], found) for found in book.violations()]
    return render_tab(request, sign_up, "check", page=page_of(request, rows), checked=len(book.working))
