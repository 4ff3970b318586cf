"""A sign-up: its dates, and who has which week."""

from contextlib import suppress
from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db import OperationalError, transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest
from scheduling.drivers import weeks as giving
from scheduling.drivers.effects import Moved, since_upgrade
from scheduling.drivers.exports import FORMATS
from scheduling.drivers.forms import FromForm, SignUpForm
from scheduling.drivers.models import LONGEST_SIGN_UP, SignUp
from scheduling.drivers.months import end_of, month_named, months_in
from scheduling.drivers.store import load_book
from scheduling.drivers.views.common import (
    explaining,
    personal,
    posted,
    render_tab,
    render_upload,
    sign_up_or_404,
    upload,
)
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.rosters.models import Roster
from scheduling.rosters.views.common import with_weeks
from timetables.readers.values import counted
from timetables.views.common import page_of


@personal
@with_weeks
def begin(request: OperatorRequest, roster: Roster) -> HttpResponse:
    if existing := SignUp.objects.filter(roster=roster).first():
        return redirect(existing)
    first, last = request.operator.today(), request.operator.today() + ONE_DAY * 90
    if period := roster.period:
        first = min(max(period.first_day, roster.first_day or period.first_day), period.last_day)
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
        with explaining(request):
            saved = form.save()
            messages.success(request, "Saved the dates.")
            return redirect(saved)
    return render_tab(request, sign_up_or_404(request, pk), "dates", form=form)


@personal
@require_POST
def delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    sign_up = sign_up_or_404(request, pk)
    with explaining(request), transaction.atomic():
        sign_up.delete()
        messages.success(request, "Deleted the sign-up. The roster and the drivers stay.")
        return redirect(sign_up.roster)
    return redirect("drivers:dates", pk)


def _row(held: giving.Weeks, number: str) -> dict[str, Any]:
    entry, week, place = held.entries.get(number), held.week_of(number), held.places.get(number)
    choices = entry.choices if entry else []
    rank = next((n for n, name in enumerate(choices, 1) if place and name in (week, place.group)), None)
    return {
        "driver": held.drivers[number],
        "entry": entry,
        "week": week,
        "rank": rank,
        "held": held.history(number),
        "refusals": partial(held.refusals, number),  # only for the rows that are shown
    }


def _changed_by_upgrade(sign_up: SignUp) -> list[Moved]:
    moved = since_upgrade(sign_up) if sign_up.is_from_before else []
    if sign_up.is_from_before and not moved:
        # Or later changes would be put down to the upgrade. The page must open on a full disk all the same.
        with suppress(OperationalError), transaction.atomic():
            SignUp.objects.filter(pk=sign_up.pk).update(is_from_before=False)
    return moved


@personal
def weeks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    held = giving.Weeks(sign_up := sign_up_or_404(request, pk))
    rows, text = [_row(held, number) for number in held.drivers], request.GET.get("q", "").strip().casefold()
    found = [row for row in rows if text in str(row["driver"]).casefold() or text == row["week"].casefold()]
    month = month_named(sign_up, request.GET.get("month", "")) or sign_up.first_day.replace(day=1)
    book = load_book(sign_up, month, end_of(month), for_rules=False)
    unfilled = book.open_counts(sign_up, month, end_of(month)) if held.tenures else {}
    return render_tab(
        request,
        sign_up,
        "weeks",
        page=page_of(request, found),
        drivers=len(rows),
        weeks=len(held.names),
        placed=len(held.places),
        spare=len(rows) - len(held.places),
        free=held.free,
        first_choices=sum(row["rank"] == 1 for row in rows),
        choosers=sum(bool(entry.choices) for entry in held.entries.values()),
        from_day=FromForm(initial={"first_day": held.first_day_to_offer}),
        months=months_in(sign_up),
        first_day=month,
        unfilled=sum(unfilled.values()),
        first_unfilled=min(unfilled, default=None),
        prevailing=[book.sign_ups[rollout] for rollout in book.network(sign_up)[1:]],
        upgraded=len(_changed_by_upgrade(sign_up)),
        formats={key: label for key, label in FORMATS.items() if key != "ics"},
    )


@personal
def upgrade(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """The days that an earlier release showed otherwise, until a planner has taken note of them."""
    sign_up = sign_up_or_404(request, pk)
    if request.method == "POST":
        SignUp.objects.filter(pk=pk).update(is_from_before=False)
        return redirect(sign_up)
    return render_tab(request, sign_up, "upgrade", page=page_of(request, _changed_by_upgrade(sign_up)))


@personal
@require_POST
def give_weeks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    sign_up, form = sign_up_or_404(request, pk), FromForm(request.POST)
    if not form.is_valid():
        messages.error(request, f"No week was given. {form.errors['first_day'][0]}")
        return redirect(sign_up)
    with explaining(request):
        given = giving.give_weeks(sign_up, form.cleaned_data["first_day"])
        placed, first = given.weeks, given.first_day
        have = f"{counted(placed, 'week')} now {'has' if placed == 1 else 'have'} a driver"
        messages.success(request, have + (f", from {first:%d %b %Y}." if first > sign_up.first_day else "."))
        for warning in given.warnings(giving.broken_at_change_over(sign_up, first)):
            messages.warning(request, warning)
    return redirect(sign_up)


@personal
def import_choices(request: OperatorRequest, pk: UUID) -> HttpResponse:
    form, count = upload(request, partial(giving.import_choices, sign_up := sign_up_or_404(request, pk)))
    if count is None:
        return render_upload(request, form, "choices", sign_up=sign_up)
    messages.success(request, f"Saved the choices of {counted(count, 'driver')}. Now give out the weeks.")
    return redirect(sign_up)
