"""Drivers' months: on the screen, on paper and as files."""

import datetime as dt
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, get_owned_or_404
from scheduling.drivers import actions
from scheduling.drivers.exports import FORMATS, export_months
from scheduling.drivers.forms import ChoicesForm, PlaceForm
from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.months import month_named, month_of, months_in
from scheduling.drivers.store import load_book
from scheduling.drivers.views.common import explaining, personal, render_tab, sign_up_or_404
from scheduling.exports import ExportError
from timetables.views.common import page_of

SHEETS_AT_ONCE = 200  # a browser takes minutes to lay out a thousand


def _month(request: OperatorRequest, sign_up: SignUp) -> dt.date:
    if not (first := month_named(sign_up, request.GET.get("month", ""))):
        raise Http404
    return first


def _number(request: OperatorRequest) -> str:
    """Of the driver that `?driver=` names; blank for all."""
    pk = request.GET.get("driver")
    return get_owned_or_404(request, Driver, pk=pk).staff_number if pk else ""


@personal
def month(request: OperatorRequest, pk: UUID, driver: UUID) -> HttpResponse:
    sign_up, number = sign_up_or_404(request, pk), get_owned_or_404(request, Driver, pk=driver).staff_number
    if request.method == "POST":
        with explaining(request):
            _change(request, sign_up, number)
        return redirect(request.get_full_path())
    book, first = load_book(sign_up), _month(request, sign_up)
    entry, taken = book.entries.get(number), set(book.rollout.places.values())
    return render_tab(
        request,
        sign_up,
        "month",
        month=month_of(book, number, first),
        months=months_in(sign_up),
        first_day=first,
        formats=FORMATS,
        entry=entry,
        choices=ChoicesForm(initial={"choices": "; ".join(entry.choices if entry else ())}),
        place=PlaceForm(initial={"week": book.week_of(number)}),
        free=[name for place, name in book.names.items() if place not in taken],
    )


def _change(request: OperatorRequest, sign_up: SignUp, number: str) -> None:
    choices, place = ChoicesForm(request.POST), PlaceForm(request.POST)
    if "release" in request.POST:
        actions.release(sign_up, number)
        messages.success(request, "The next run by seniority will place this driver.")
    elif "choices" in request.POST and choices.is_valid():
        actions.set_choices(sign_up, {number: [choices.cleaned_data["choices"]]})
        messages.success(request, "Saved the choices. They count when weeks are next given by seniority.")
    elif "week" in request.POST and place.is_valid():
        loser = actions.place_by_hand(sign_up, number, place.cleaned_data["week"])
        messages.success(request, "Saved the week." + (f" Driver {loser} now has none." if loser else ""))
    else:
        messages.error(request, "Nothing was saved: the text is too long, or is not text.")


@personal
def sheets(request: OperatorRequest, pk: UUID) -> HttpResponse:
    sign_up = sign_up_or_404(request, pk)
    first, number, book = _month(request, sign_up), _number(request), load_book(sign_up)
    page = page_of(request, [number] if number else book.working, SHEETS_AT_ONCE)
    context = {"page": page, "months": [month_of(book, each, first) for each in page], "first_day": first}
    return render(request, "drivers/sheets.html", context | {"roster": sign_up.roster})


@personal
def export(request: OperatorRequest, pk: UUID, key: str) -> HttpResponse:
    sign_up = sign_up_or_404(request, pk)
    if key not in FORMATS:
        raise Http404
    try:
        return export_months(load_book(sign_up), key, _month(request, sign_up), _number(request), bom=True)
    except ExportError as error:
        messages.error(request, str(error))
        return redirect(sign_up)
