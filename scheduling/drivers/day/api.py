"""The day over the API. An action that is refused answers 409 with the reason."""

from typing import Any

from django.urls import path
from django.utils.cache import add_never_cache_headers
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions
from rest_framework.request import Request
from rest_framework.response import Response

from operators_site.accounts.api import ApiRequest
from operators_site.accounts.models import ApiToken, Role
from scheduling.drivers.day import actions, sheet
from scheduling.drivers.day import serializers as shapes
from scheduling.drivers.day.journal import in_words, trail_of
from scheduling.drivers.day.record import sheet_of
from scheduling.drivers.store import load_calendar
from scheduling.plans.api import RefusingView


class StaffView(RefusingView):
    """It shows personal data, so not to a read-only token and not from a cache."""

    read_role = write_role = Role.DISPATCHER

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if isinstance(request.auth, ApiToken) and request.auth.read_only:
            raise exceptions.PermissionDenied("Read-only tokens do not see drivers' personal data.")

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)


class DayView(StaffView):
    @extend_schema(parameters=[shapes.DayQuerySerializer], responses=shapes.DaySheetSerializer)
    def get(self, request: ApiRequest) -> Response:
        """Every duty of a date, the open ones first, and the trail of its changes."""
        date = shapes.date_asked(request.operator, request.query_params)
        rows, drivers, closed, _ = sheet_of(request.operator, date)
        duties = [
            row._asdict()
            | {key: getattr(drivers.get(row.driver), key, None) for key in ("staff_number", "name")}
            for row in rows
        ]
        trail = [
            vars(each) | {"action": each.kind, "text": in_words(each)}
            for each in trail_of(request.operator, date)
        ]
        day = {"date": date, "is_closed": bool(closed), "duties": duties, "trail": trail}
        return Response(shapes.DaySheetSerializer(day).data)


class DutyView(StaffView):
    @extend_schema(parameters=[shapes.DayDutyQuerySerializer], responses=shapes.DayDutySerializer)
    def get(self, request: ApiRequest) -> Response:
        """A duty's trips and relief points, and who may take it."""
        asked = shapes.checked(shapes.DayDutyQuerySerializer, request.query_params)
        date = asked.get("date") or request.operator.today()
        book = load_calendar(request.operator, date, date)
        slot = sheet.slot_named(book, date, asked["key"])[0]
        trips, reliefs = sheet.course_of(book, date, slot)
        takers = [
            vars(book.drivers[each.driver])
            | {
                "is_on_standby": each.is_on_standby,
                "works": sheet.work_beside(book, date, each),
                "is_overtime": each.is_beyond_contract or each.over_contract > 0,
            }
            for each in actions.takers(book, date, slot, asked.get("at"))[1]
        ]
        return Response(shapes.DayDutySerializer({"trips": trips, "reliefs": reliefs, "takers": takers}).data)


def action_view(name: str) -> Any:
    class ActionView(StaffView):
        write_role = Role.ADMIN if name == "reopen" else Role.DISPATCHER

        @extend_schema(request=shapes.ACTIONS[name][0], responses=shapes.DayVerdictSerializer)
        def post(self, request: ApiRequest) -> Response:
            """Answers with its verdict, or with 409 and the reason."""
            verdict = shapes.perform(name, request.operator, request.data, request.user.get_username())
            opened = [{"date": date, "duty": duty} for date, duty in verdict.opened]
            return Response(shapes.DayVerdictSerializer(vars(verdict) | {"opened": opened}).data)

    return ActionView.as_view()


urlpatterns = [
    path("day/", DayView.as_view(), name="day-sheet"),
    path("day/duty/", DutyView.as_view(), name="day-duty"),
    *(path(f"day/{name}/", action_view(name), name=f"day-{name}") for name in shapes.ACTIONS),
]
