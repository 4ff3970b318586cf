from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from operators_site.accounts.access import OperatorRequest, View, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.drivers.covering import Filled
from scheduling.drivers.forms import FileForm
from scheduling.drivers.models import SignUp
from scheduling.drivers.people import Imported
from scheduling.plans.models import Conflict
from timetables.readers import ReadError, template_csv


def personal(view: View) -> View:
    """Not for viewers, and not to be left in a browser's cache."""
    return requires(Role.PLANNER)(never_cache(view))


def posted(request: OperatorRequest) -> Any:
    return request.POST if request.method == "POST" else None


def sign_up_or_404(request: OperatorRequest, pk: UUID) -> SignUp:
    return get_owned_or_404(request, SignUp.objects.select_related("roster__period", "operator"), pk=pk)


def render_tab(request: OperatorRequest, sign_up: SignUp, tab: str, **context: Any) -> HttpResponse:
    return render(request, f"drivers/{tab}.html", {"sign_up": sign_up, "tab": tab} | context)


@contextmanager
def explaining(request: OperatorRequest) -> Iterator[None]:
    try:
        yield
    except Conflict as refusal:
        messages.error(request, str(refusal))


def tell_filled(request: OperatorRequest, filled: Filled, overtime: bool) -> None:
    messages.success(request, f"Found a driver for {filled.covered:,} of the open duties.")
    if filled.left_open:
        limit = "the rules on rest and hours" if overtime else "the rules and their contract hours"
        messages.warning(request, f"{filled.left_open:,} still open: nobody is free within {limit}.")


def upload(request: OperatorRequest, load: Callable[[Any, str], Imported]) -> tuple[forms.Form, int | None]:
    """The form, and the rows that `load` saved if its file could be read."""
    form = FileForm(posted(request), request.FILES or None)
    if form.is_valid():
        try:
            rows, warnings = load(form.cleaned_data["file"], form.cleaned_data["ignore"])
            for warning in warnings:
                messages.warning(request, warning)
            return form, rows
        except ReadError as error:
            form.add_error("file", forms.ValidationError([str(problem) for problem in error.problems]))
        except Conflict as refusal:
            form.add_error("file", str(refusal))
    return form, None


def render_upload(request: OperatorRequest, form: forms.Form, kind: str, **context: Any) -> HttpResponse:
    shown = {"form": form, "kind": kind, "example": template_csv(kind)}
    return render(request, "drivers/import.html", shown | context)
