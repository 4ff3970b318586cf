"""Hours for payroll over the API, in hours to two decimals."""

import datetime as dt
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers as fields
from rest_framework.response import Response

from operators_site.accounts.access import get_owned_or_404
from operators_site.accounts.api import ApiRequest
from operators_site.accounts.models import Operator, Role
from scheduling.drivers.day.api import StaffView
from scheduling.drivers.day.serializers import Plain, checked
from scheduling.drivers.models import PLAUSIBLE
from scheduling.drivers.months import end_of
from scheduling.drivers.payroll import files
from scheduling.drivers.payroll.hours import FIGURES, in_hours, payroll
from scheduling.periods.models import ServicePeriod
from scheduling.plans.api import AnyAcceptHeader

MOST_DAYS = 366


class HoursQuerySerializer(Plain):
    first_day = fields.DateField(
        required=False, validators=PLAUSIBLE, help_text="Without it, this month's first."
    )
    last_day = fields.DateField(
        required=False, validators=PLAUSIBLE, help_text="Without it, that month's last."
    )
    staff_number = fields.CharField(
        required=False, allow_blank=True, help_text="Only this driver, with the days."
    )


def asked_of(operator: Operator, data: Any) -> tuple[dt.date, dt.date, str]:
    given = checked(HoursQuerySerializer, data)
    first = given.get("first_day") or operator.today().replace(day=1)
    last = given.get("last_day") or end_of(first)
    if not 0 <= (last - first).days < MOST_DAYS:
        raise fields.ValidationError(
            {"last_day": ["It must be from the first day on, and within a year of it."]}
        )
    return first, last, given.get("staff_number", "")


def _with_figures(title: str, **own: Any) -> Any:
    return inline_serializer(title, own | {name: fields.FloatField() for name in FIGURES}, many=True)


DAYS = _with_figures(
    "HoursDay",
    date=fields.DateField(),
    what=fields.CharField(),
    is_closed=fields.BooleanField(),
    now_planned=fields.CharField(allow_blank=True, help_text="Only where that differs from the record."),
)
DAYS.required = False
HOURS = inline_serializer(
    "Payroll",
    {
        "first_day": fields.DateField(),
        "last_day": fields.DateField(),
        "days_not_closed": fields.ListField(child=fields.DateField()),
        "days_unlike_plans": fields.ListField(
            child=fields.DateField(),
            help_text="Closed, and paid from a record that the plans now differ from.",
        ),
        "drivers": _with_figures(
            "DriverHours", staff_number=fields.CharField(), name=fields.CharField(), days=DAYS
        ),
    },
)


class HoursView(StaffView):
    read_role = write_role = Role.PLANNER

    @extend_schema(parameters=[HoursQuerySerializer], responses=HOURS)
    def get(self, request: ApiRequest) -> Response:
        """A row for each driver."""
        first, last, number = asked_of(request.operator, request.query_params)
        found, rows = payroll(request.operator, first, last, number), []
        for each in found.accounts:
            row: dict[str, Any] = {"staff_number": each.driver.staff_number, "name": each.driver.name}
            if number:
                row["days"] = [
                    {"date": item.date, "what": item.what, "is_closed": item.is_closed}
                    | {"now_planned": item.now_planned, **in_hours(item.hours)}
                    for item in each.items
                ]
            rows.append(row | in_hours(each.total))
        days = {"days_not_closed": found.open_days, "days_unlike_plans": found.differing_days}
        return Response({"first_day": first, "last_day": last, **days, "drivers": rows})


class FileView(StaffView):
    read_role = write_role = Role.PLANNER
    content_negotiation_class = AnyAcceptHeader


class HoursFileView(FileView):
    @extend_schema(parameters=[HoursQuerySerializer], responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: ApiRequest, key: str) -> HttpResponse:
        """The hours of all drivers as a file."""
        first, last, _ = asked_of(request.operator, request.query_params)
        return files.export_hours(request.operator, first, last, key)


class TodsView(FileView):
    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Any, pk: UUID) -> HttpResponse:
        """The period's TODS, with `employee_run_dates.txt`."""
        return files.export_tods(get_owned_or_404(request, ServicePeriod, pk=pk))


urlpatterns = [
    path("hours/", HoursView.as_view(), name="hours"),
    *(
        path(f"hours/{key}/", HoursFileView.as_view(), {"key": key}, name=f"hours-{key}")
        for key in files.FORMATS
    ),
    path("periods/<uuid:pk>/tods-with-drivers/", TodsView.as_view(), name="hours-tods"),
]
