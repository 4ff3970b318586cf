"""From a feed's preview to a service period."""

from contextlib import suppress
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.periods import importing
from scheduling.periods.forms import DatesForm, WeekForm
from scheduling.periods.models import ServicePeriod
from timetables.models import Import, Upload
from timetables.week import WeekError


def _options(request: OperatorRequest) -> dict[str, Any]:
    """What was chosen on the preview, which has checked and signed it."""
    with suppress(signing.BadSignature):
        return dict(signing.loads(request.GET.get("options", ""), salt="whole-week"))
    return {}


@requires(Role.PLANNER)
def week(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """A post from htmx only redraws the days; so does one whose dates give other days than were shown."""
    upload, options = get_owned_or_404(request, Upload, pk=pk), _options(request)
    dates, found = DatesForm(request.POST if request.method == "POST" else None), None
    problem = " ".join(str(error) for errors in dates.errors.values() for error in errors)
    if not problem:
        try:
            found = importing.week_in(upload, options, **(dates.cleaned_data if dates.is_bound else {}))
        except WeekError as error:
            problem = str(error)
    shown = found and {f"kind_{kind.date}" for kind in found.kinds} == {
        key for key in request.POST if key.startswith("kind_")
    }
    initial: dict[str, Any] = {"first_day": found.first_day, "last_day": found.last_day} if found else {}
    initial |= {"name": options.get("name")} | request.POST.dict()
    form = WeekForm(request.POST if shown and not request.htmx else None, found, initial)
    if found and form.is_valid():
        options.pop("name", None)
        task = importing.start_import(
            upload, options, found, request.user, form.cleaned_data["name"], form.names
        )
        return redirect("periods:import", task.pk)
    return render(
        request, "periods/week.html", {"upload": upload, "form": form, "week": found, "problem": problem}
    )


@requires(Role.VIEWER)
@require_safe
def follow(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """An import's own page, which leads on to the period."""
    task = get_owned_or_404(request, Import.objects.select_related("upload", "job"), pk=pk)
    if task.status != Import.Status.DONE:
        frame = {
            "kind": task.upload.kind,
            "subject": "timetables",
            "list_url": reverse("timetables:timetable_list"),
            "upload_url": reverse("timetables:timetable_upload"),
        }
        return render(request, "timetables/import_detail.html", {"task": task, **frame})
    period = (
        ServicePeriod.objects.for_operator(request.operator)
        .filter(pk__in=[importing.period_of(task)])
        .first()
    )
    if period is None:
        return redirect(task)
    messages.success(request, f"Read {task.rows:,} trips from {task.upload}.")
    return redirect(period)
