"""Open duties, their cover, and the check on real dates."""

import datetime as dt
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest
from scheduling.drivers import covering
from scheduling.drivers.forms import CoverForm
from scheduling.drivers.models import SignUp
from scheduling.drivers.months import nearest_date
from scheduling.drivers.store import Book, load_book
from scheduling.drivers.views.common import explaining, personal, render_tab, sign_up_or_404, tell_filled
from scheduling.engine.rosters.calendar import Posting
from scheduling.engine.rosters.cover import Candidates
from scheduling.engine.rosters.rollout import ONE_DAY, dates
from scheduling.rosters.store import load_problem
from timetables.views.common import page_of

DAYS_SHOWN = 28


def _asked(sign_up: SignUp, data: Any) -> tuple[dt.date, dict[str, Any]]:
    """The date, brought within the sign-up, and whatever else was validly given."""
    form = CoverForm(data)
    form.is_valid()
    date = min(max(form.cleaned_data.get("date", nearest_date(sign_up)), sign_up.first_day), sign_up.last_day)
    return date, form.cleaned_data


def _row(book: Book, date: dt.date, posting: Posting) -> dict[str, Any]:
    calendar, holder, why = book.calendar, posting.holder or "", ""
    if holder in calendar.excused.get(date, ()):
        why = "was taken off it"
    elif holder and not calendar.drivers[holder].is_employed(date):
        why = "is not employed"
    elif holder:
        is_elsewhere = any(driver == holder for driver, _ in calendar.clashes.get(date, ()))
        why = "works in another sign-up" if is_elsewhere else "is absent"
    drivers = {"holder": book.drivers.get(holder), "cover": book.drivers.get(posting.cover or "")}
    return {"duty": posting.duty, "why": why, "is_excused": why == "was taken off it", **drivers}


@personal
def open_duties(request: OperatorRequest, pk: UUID) -> HttpResponse:
    date, asked = _asked(sign_up := sign_up_or_404(request, pk), request.GET)
    if duty_id := asked.get("duty"):
        with explaining(request):
            book = load_book(sign_up, date)
            rollout, duty = covering.open_duty(book, sign_up, date, duty_id)
            takers = [
                (book.drivers[t.driver], t) for t in Candidates(book.calendar, rollout, date).takers(duty)
            ]
            return render_tab(request, sign_up, "takers", date=date, duty=duty, page=page_of(request, takers))
    book = load_book(sign_up, date - 6 * ONE_DAY, date + DAYS_SHOWN * ONE_DAY, for_rules=False)
    first = book.rollouts[sign_up].week_start(date)
    last = first + ONE_DAY * (DAYS_SHOWN - 1)
    counts = book.open_counts(sign_up, first, last)
    running = {day: book.running(book.staffed_by(sign_up, day), day) for day in dates(first, last)}
    return render_tab(
        request,
        sign_up,
        "open",
        date=date,
        today=running[date],
        page=page_of(request, [_row(book, date, posting) for posting in book.vacancies(sign_up, date)]),
        unfilled=counts.get(date),
        week_unfilled=sum(count for day, count in counts.items() if (day - first).days < 7),
        calendar=[(day, own, counts.get(day)) for day, own in running.items()],
    )


@personal
@require_POST
def cover(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """Without a duty, it is for every open duty of the date, or of its week."""
    date, asked = _asked(sign_up := sign_up_or_404(request, pk), request.POST)
    duty_id, number, author = asked.get("duty"), asked.get("driver", ""), request.user.get_username()
    with explaining(request):
        if asked.get("date") != date:
            messages.error(request, "That date is not in this sign-up.")
        elif duty_id:
            covering.set_cover(sign_up, date, duty_id, number, author=author)
            messages.success(request, f"{duty_id} is {'covered' if number else 'open again'}.")
        else:
            first, last, overtime = date, date, asked["overtime"]
            if "week" in request.POST:
                first -= ONE_DAY * load_problem(sign_up.roster).week.day_of(date.weekday())
                last = first + 6 * ONE_DAY
            tell_filled(
                request, covering.fill(sign_up, first, last, author=author, overtime=overtime), overtime
            )
    return _to_open_duties(pk, date)


def _to_open_duties(pk: UUID, date: dt.date) -> HttpResponse:
    return redirect(f"{reverse('drivers:open', args=[pk])}?date={date}")


@personal
@require_POST
def excuse(request: OperatorRequest, pk: UUID) -> HttpResponse:
    date, asked = _asked(sign_up := sign_up_or_404(request, pk), request.POST)
    undo, author = "undo" in request.POST, request.user.get_username()
    with explaining(request):
        if asked.get("date") != date:
            messages.error(request, "That date is not in this sign-up.")
        else:
            covering.excuse(sign_up, date, asked.get("driver", ""), author=author, undo=undo)
            messages.success(request, "The driver has the duty back." if undo else "The duty is now open.")
    return _to_open_duties(pk, date)


@personal
def check(request: OperatorRequest, pk: UUID) -> HttpResponse:
    book = load_book(sign_up := sign_up_or_404(request, pk))
    rows = [(book.drivers[found.driver], found) for found in book.violations(sign_up)]
    return render_tab(
        request, sign_up, "check", page=page_of(request, rows), checked=len(book.working(sign_up))
    )
