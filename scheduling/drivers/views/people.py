"""Drivers and their absences."""

from functools import partial
from uuid import UUID

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.drivers import covering, people
from scheduling.drivers.forms import AbsenceForm, DriverForm
from scheduling.drivers.models import Absence, Driver, SignUp
from scheduling.drivers.views.common import explaining, personal, posted, render_upload, tell_filled, upload
from timetables.models import Depot
from timetables.readers.values import counted
from timetables.views.common import page_of

SIGN_UPS_SHOWN = 8


@personal
def driver_list(request: OperatorRequest) -> HttpResponse:
    drivers = Driver.objects.for_operator(request.operator)
    if text := request.GET.get("q", "").strip():
        drivers = drivers.filter(Q(name__icontains=text) | Q(staff_number=text) | Q(depot__icontains=text))
    sign_ups = SignUp.objects.for_operator(request.operator).select_related("roster")
    context = {"page": page_of(request, drivers), "sign_ups": sign_ups[:SIGN_UPS_SHOWN]}
    return render(request, "drivers/list.html", context)


@personal
def edit(request: OperatorRequest, pk: UUID | None = None) -> HttpResponse:
    driver = get_owned_or_404(request, Driver, pk=pk) if pk else Driver(operator=request.operator)
    form = DriverForm(posted(request), instance=driver)
    if form.is_valid():
        messages.success(request, "Saved the driver.")
        return redirect(form.save())
    depots = Depot.objects.for_operator(request.operator).values_list("name", flat=True)
    return render(request, "drivers/form.html", {"form": form, "depots": depots, "is_new": not pk})


@personal
def detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    driver = get_owned_or_404(request, Driver, pk=pk)
    form = AbsenceForm(posted(request), instance=Absence(operator=request.operator, driver=driver))
    if form.is_valid():
        form.save()
        messages.success(request, "Added the absence. Any duties in it are now open.")
        return redirect(driver)
    sign_ups = SignUp.objects.for_operator(request.operator).select_related("roster")[:SIGN_UPS_SHOWN]
    context = {"driver": driver, "form": form, "page": page_of(request, driver.absences.all())}
    return render(request, "drivers/detail.html", context | {"sign_ups": sign_ups})


@personal
@require_POST
def delete_absence(request: OperatorRequest, pk: UUID) -> HttpResponse:
    absence = get_owned_or_404(request, Absence, pk=pk)
    absence.delete()
    messages.success(request, "Removed the absence. The driver has their own duties back.")
    return redirect(absence.driver)


@personal
@require_POST
def cover_absence(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """In one step, in each sign-up that gives the driver a week."""
    absence = get_owned_or_404(request, Absence, pk=pk)
    with explaining(request):
        overtime = "overtime" in request.POST
        tell_filled(
            request, covering.cover_absence(absence, request.user.get_username(), overtime=overtime), overtime
        )
    return redirect(absence.driver)


@requires(Role.ADMIN)
@require_POST
def erase(request: OperatorRequest, pk: UUID) -> HttpResponse:
    driver = get_owned_or_404(request, Driver, pk=pk)
    with explaining(request):
        people.erase(driver)
        messages.success(request, "Erased the driver, with their absences, choices, weeks, cover and months.")
        return redirect("drivers:list")
    return redirect(driver)


@personal
def export(request: OperatorRequest) -> HttpResponse:
    return people.export_drivers(request.operator, bom=True)


@personal
def import_file(request: OperatorRequest, kind: str) -> HttpResponse:
    load = people.import_drivers if kind == "drivers" else people.import_absences
    form, count = upload(request, partial(load, request.operator))
    if count is None:
        return render_upload(request, form, kind)
    messages.success(request, f"Saved {counted(count, 'driver' if kind == 'drivers' else 'new absence')}.")
    return redirect("drivers:list")
