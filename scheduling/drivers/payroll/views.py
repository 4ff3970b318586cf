"""Hours for payroll, and the days behind each figure."""

from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from rest_framework.exceptions import ValidationError

from operators_site.accounts.access import OperatorRequest, get_owned_or_404
from scheduling.drivers.day.serializers import complaints
from scheduling.drivers.payroll import files
from scheduling.drivers.payroll.api import asked_of
from scheduling.drivers.payroll.hours import TITLES, in_hours, payroll
from scheduling.drivers.views.common import personal
from scheduling.exports import ExportError
from scheduling.periods.models import ServicePeriod
from timetables.views.common import page_of


@personal
def hours(request: OperatorRequest, key: str = "") -> HttpResponse:
    try:
        first, last, number = asked_of(request.operator, request.GET)
    except ValidationError as error:
        messages.error(request, complaints(error))
        return redirect("payroll:hours")
    if key:
        return files.export_hours(request.operator, first, last, key, bom=True)
    accounts, open_days = found = payroll(request.operator, first, last, number)
    context = {
        "section": "hours",
        "first": first,
        "last": last,
        "dates": urlencode({"first_day": first, "last_day": last}),
        "open_days": open_days,
        "differing_days": found.differing_days,
        "titles": TITLES,
    }
    if number and accounts:
        account, figure = accounts[0], request.GET.get("figure", "")
        days = [(item, in_hours(item.hours)) for item in account.items]
        days = [(item, figures) for item, figures in days if figures.get(figure, True)]
        shown = {"driver": account.driver, "days": days, "figure": figure, "title": TITLES.get(figure)}
        return render(request, "payroll/days.html", context | shown | {"total": in_hours(account.total)})
    page = page_of(request, accounts)
    periods = ServicePeriod.objects.for_operator(request.operator).filter(
        first_day__lte=last, last_day__gte=first
    )
    rows = [(account.driver, in_hours(account.total), account.differing_days) for account in page]
    return render(request, "payroll/hours.html", context | {"page": page, "rows": rows, "periods": periods})


@personal
def tods(request: OperatorRequest, pk: UUID) -> HttpResponse:
    try:
        return files.export_tods(get_owned_or_404(request, ServicePeriod, pk=pk))
    except ExportError as error:
        messages.error(request, str(error))
        return redirect("payroll:hours")


app_name = "payroll"
urlpatterns = [
    path("hours/", hours, name="hours"),
    *(path(f"hours/{key}/", hours, {"key": key}, name=key) for key in files.FORMATS),
    path("periods/<uuid:pk>/tods-with-drivers/", tods, name="tods"),
]
