"""Drivers' months: on the screen, on paper, as files, and issued."""

import datetime as dt
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, get_owned_or_404
from operators_site.habits import plainly, speaking
from scheduling.drivers import issuing, weeks
from scheduling.drivers.exports import FORMATS, export_months
from scheduling.drivers.forms import ChoicesForm, PlaceForm
from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.months import Month, end_of, month_named, months_in
from scheduling.drivers.views.common import explaining, personal, render_tab, sign_up_or_404
from scheduling.exports import ExportError
from scheduling.plans.models import Conflict
from timetables.readers.values import counted
from timetables.views.common import page_of

SHEETS_AT_ONCE = 200  # a browser takes minutes to lay out a thousand


def _month(request: OperatorRequest, sign_up: SignUp) -> dt.date:
    if not (first := month_named(sign_up, request.GET.get("month", ""))):
        raise Http404
    return first


def _asked(request: OperatorRequest, sign_up: SignUp) -> tuple[list[Month], str]:
    """Those of all, or of `?driver=`, perhaps in one `?version=`; and that driver's staff number."""
    pk, version = request.GET.get("driver"), request.GET.get("version", "")
    number = get_owned_or_404(request, Driver, pk=pk).staff_number if pk else ""
    try:
        months = issuing.months_asked(
            sign_up, _month(request, sign_up), number, int(version[:6]) if version else None
        )
    except (Conflict, ValueError):
        raise Http404 from None
    return [month for month in months if month.changed or "changed" not in request.GET], number


@personal
def month(request: OperatorRequest, pk: UUID, driver: UUID) -> HttpResponse:
    sign_up, row = sign_up_or_404(request, pk), get_owned_or_404(request, Driver, pk=driver)
    number = row.staff_number
    if request.method == "POST":
        with explaining(request):
            _change(request, sign_up, number)
        return redirect(request.get_full_path())
    held, first = weeks.Weeks(sign_up), _month(request, sign_up)
    entry = held.entries.get(number)
    return render_tab(
        request,
        sign_up,
        "month",
        month=issuing.months_asked(sign_up, first, number)[0],
        months=months_in(sign_up),
        first_day=first,
        versions=row.issued_months.filter(month=first).defer("days"),
        formats=FORMATS,
        entry=entry,
        held=held.history(number),
        choices=ChoicesForm(initial={"choices": "; ".join(entry.choices if entry else ())}),
        place=PlaceForm(initial={"week": held.week_of(number), "first_day": held.first_day_to_offer}),
        free=held.free,
    )


def _change(request: OperatorRequest, sign_up: SignUp, number: str) -> None:
    choices, place = ChoicesForm(request.POST), PlaceForm(request.POST)
    if "release" in request.POST:
        weeks.release(sign_up, number)
        messages.success(request, "The next run by seniority will place this driver.")
    elif "issue" in request.POST:
        count = issuing.issue(sign_up, _month(request, sign_up), request.user.get_username(), number)
        messages.success(request, "Issued the month." if count else "The month is as it was issued.")
    elif "choices" in request.POST and choices.is_valid():
        weeks.set_choices(sign_up, {number: [choices.cleaned_data["choices"]]})
        messages.success(request, "Saved the choices. They count when weeks are next given by seniority.")
    elif "week" in request.POST and place.is_valid():
        loser = weeks.place_by_hand(
            sign_up, number, place.cleaned_data["week"], place.cleaned_data["first_day"]
        )
        messages.success(request, "Saved the week." + (f" Driver {loser} now has none." if loser else ""))
    else:
        messages.error(request, "Nothing was saved: the text is too long, or the date is not one.")


@personal
def issue(request: OperatorRequest, pk: UUID) -> HttpResponse:
    first = _month(request, sign_up := sign_up_or_404(request, pk))
    if request.method == "POST":
        with explaining(request):
            with_open = "with_open" in request.POST
            count = issuing.issue(sign_up, first, request.user.get_username(), with_open=with_open)
            messages.success(request, f"Issued {first:%B %Y} to {counted(count, 'driver')}.")
        return redirect(request.get_full_path())
    book = issuing.load_month(sign_up, first)
    due = issuing.are_due(months := issuing.months_in_book(book, sign_up, first))
    unfilled = book.open_counts(sign_up, first, end_of(first))
    return render_tab(
        request,
        sign_up,
        "issue",
        months=months_in(sign_up),
        first_day=first,
        issued=sum(month.is_issued for month in months),
        new=sum(not month.issued for month in due),
        outdated=sum(bool(month.issued) for month in due),
        obstacle=issuing.obstacle(due) if due or not months else "",
        unfilled=sum(unfilled.values()),
        first_unfilled=min(unfilled, default=None),
        page=page_of(
            request, sorted((month for month in months if month.changed), key=lambda m: m.is_issued)
        ),
    )


@personal
def sheets(request: OperatorRequest, pk: UUID) -> HttpResponse:
    sign_up = sign_up_or_404(request, pk)
    languages, asked = dict(settings.LANGUAGES), request.GET.get("language", "")
    with speaking(asked if asked in languages else request.operator.language):
        page = page_of(request, _asked(request, sign_up)[0], SHEETS_AT_ONCE)
        context = {"page": page, "months": list(page), "first_day": _month(request, sign_up)}
        return render(request, "drivers/sheets.html", context | {"languages": languages})


@personal
def export(request: OperatorRequest, pk: UUID, key: str) -> HttpResponse:
    sign_up = sign_up_or_404(request, pk)
    if key not in FORMATS:
        raise Http404
    try:
        with plainly():
            months, number = _asked(request, sign_up)
            return export_months(months, key, number or sign_up.roster.name, bom=True)
    except ExportError as error:
        messages.error(request, str(error))
        return redirect(sign_up)
