"""Drivers, absences and sign-ups. Even reading them takes a planner, and a token that is not read-only."""

import datetime as dt
from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpResponse
from django.utils.cache import add_never_cache_headers
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import exceptions, mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest
from operators_site.accounts.authentication import HasRole
from operators_site.accounts.models import ApiToken, Role
from scheduling.drivers import actions
from scheduling.drivers import serializers as shapes
from scheduling.drivers.exports import FORMATS, export_months
from scheduling.drivers.models import Absence, Driver, SignUp
from scheduling.drivers.months import month_named, month_of
from scheduling.drivers.store import Book, load_book
from scheduling.engine.rosters.cover import Candidates
from scheduling.plans.api import AnyAcceptHeader, RefusingView
from timetables.api.common import ReadViewSet, query, valid
from timetables.readers import ReadError
from timetables.readers.values import format_clock

Row = TypeVar("Row", bound=Model)
BY_NUMBER = extend_schema(parameters=[query("staff_number", "Only this driver's.")])
UPLOAD = extend_schema(request=shapes.StaffFileSerializer, responses=shapes.StaffImportSerializer)


class MaySeePeople(HasRole):
    def has_permission(self, request: Any, view: Any) -> bool:
        if not super().has_permission(request, view):
            return False
        if not request.role.includes(Role.PLANNER) or (
            isinstance(request.auth, ApiToken) and request.auth.read_only
        ):
            raise exceptions.PermissionDenied(
                "Drivers' names and absences are personal data. Viewers and read-only tokens do not see them."
            )
        return True


class PersonalViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ReadViewSet[Row], RefusingView):
    permission_classes = [MaySeePeople]
    number_field = ""

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.action == "list" and self.number_field and "staff_number" in self.request.query_params:
            number = valid(shapes.MonthQuerySerializer(data=self.request.query_params))["staff_number"]
            return queryset.filter(**{self.number_field: number})
        return queryset

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, ReadError):
            exc = exceptions.ValidationError({"file": [str(problem) for problem in exc.problems]})
        return super().handle_exception(exc)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)

    def load(self, read: Callable[[Any, Any], actions.Imported], owner: Any) -> Response:
        return Response(
            read(owner, valid(shapes.StaffFileSerializer(data=self.request.data))["file"])._asdict()
        )


@extend_schema_view(list=BY_NUMBER)
class DriverViewSet(PersonalViewSet[Driver]):
    """The operator's drivers, the most senior first."""

    queryset = Driver.objects.all()
    serializer_class = shapes.DriverSerializer
    number_field = "staff_number"

    @UPLOAD
    @action(["post"], False, url_path="import", url_name="import", parser_classes=[MultiPartParser])
    def import_file(self, request: ApiRequest) -> Response:
        """Add new staff numbers and update known ones."""
        return self.load(actions.import_drivers, request.operator)

    @extend_schema(request=None, responses={204: None})
    @action(["post"], True, write_role=Role.ADMIN)
    def erase(self, request: ApiRequest, pk: str) -> Response:
        """For admins. The driver's absences, choices, weeks and cover go too."""
        self.get_object().delete()
        return Response(status=204)


@extend_schema_view(list=BY_NUMBER)
class AbsenceViewSet(mixins.DestroyModelMixin, PersonalViewSet[Absence]):
    """Days on which a driver does not work. No reason is stored."""

    queryset = Absence.objects.select_related("driver")
    serializer_class = shapes.AbsenceSerializer
    number_field = "driver__staff_number"

    @UPLOAD
    @action(["post"], False, url_path="import", url_name="import", parser_classes=[MultiPartParser])
    def import_file(self, request: ApiRequest) -> Response:
        """Add those that are not stored yet."""
        return self.load(actions.import_absences, request.operator)


class SignUpViewSet(mixins.DestroyModelMixin, PersonalViewSet[SignUp]):
    """A roster's weeks given to drivers, and rolled out over real dates."""

    queryset = SignUp.objects.select_related("roster__period", "operator")

    def get_serializer_class(self) -> Any:
        return shapes.SignUpDatesSerializer if "update" in (self.action or "") else shapes.SignUpSerializer

    def _listed(self, shape: Any, rows: list[Any]) -> Response:
        return self.get_paginated_response(shape(self.paginate_queryset(rows), many=True).data)

    @extend_schema(responses=shapes.SignUpEntrySerializer(many=True))
    @action(["get"], True)
    def weeks(self, request: ApiRequest, pk: str) -> Response:
        """Every driver, the most senior first, with their choices and the week in which they begin."""
        book, rows = load_book(self.get_object()), []
        for number in book.drivers:
            entry = book.entries.get(number)
            asked = {"choices": entry.choices if entry else [], "by_hand": bool(entry and entry.by_hand)}
            rows.append({"staff_number": number, "week": book.week_of(number), **asked})
        return self._listed(shapes.SignUpEntrySerializer, rows)

    @extend_schema(request=shapes.DriverChoicesSerializer, responses={204: None})
    @action(["post"], True)
    def choices(self, request: ApiRequest, pk: str) -> Response:
        """Replace one driver's choices."""
        sign_up, given = self.get_object(), valid(shapes.DriverChoicesSerializer(data=request.data))
        actions.set_choices(sign_up, {given["staff_number"]: given["choices"]})
        return Response(status=204)

    @UPLOAD
    @action(["post"], True, url_path="choices/import", parser_classes=[MultiPartParser])
    def import_choices(self, request: ApiRequest, pk: str) -> Response:
        """Replace the choices of the drivers in a file."""
        return self.load(actions.import_choices, self.get_object())

    @extend_schema(request=None, responses=shapes.CountSerializer)
    @action(["post"], True)
    def allocate(self, request: ApiRequest, pk: str) -> Response:
        """Give weeks by seniority and choice to all who were not placed by hand. Counts the weeks taken."""
        return Response({"count": actions.give_weeks(self.get_object())})

    @extend_schema(request=shapes.DriverWeekSerializer, responses={204: None})
    @action(["post"], True)
    def place(self, request: ApiRequest, pk: str) -> Response:
        """Give one driver a week by hand. A driver who has it now loses it."""
        sign_up, given = self.get_object(), valid(shapes.DriverWeekSerializer(data=request.data))
        actions.place_by_hand(sign_up, given["staff_number"], given["week"])
        return Response(status=204)

    @extend_schema(parameters=[shapes.OnDateSerializer], responses=shapes.OpenDutySerializer(many=True))
    @action(["get"], True)
    def open(self, request: ApiRequest, pk: str) -> Response:
        """The duties of a date that lack their own driver. Those that no one covers are open."""
        rollout = load_book(self.get_object()).rollout
        date = valid(shapes.OnDateSerializer(data=request.query_params))["date"]
        rows = [
            {"duty": duty.id, "sign_on": format_clock(duty.start), "sign_off": format_clock(duty.end)}
            | {"absent": rollout.holder(date, duty.id), "covered_by": cover}
            for duty, cover in rollout.to_cover(date)
        ]
        return self._listed(shapes.OpenDutySerializer, rows)

    @extend_schema(parameters=[shapes.DutyOnDateSerializer], responses=shapes.TakerSerializer(many=True))
    @action(["get"], True)
    def takers(self, request: ApiRequest, pk: str) -> Response:
        """The drivers who may legally take an open duty, the cheapest first."""
        book, given = (
            load_book(self.get_object()),
            valid(shapes.DutyOnDateSerializer(data=request.query_params)),
        )
        duty = actions.open_duty(book, given["date"], given["duty"])
        rows = [
            {"staff_number": taker.driver, "on_standby": taker.is_on_standby}
            | {"extra_paid_minutes": taker.cost / 60, "week_work_minutes": taker.week_work / 60}
            for taker in Candidates(book.rollout, given["date"]).takers(duty)
        ]
        return self._listed(shapes.TakerSerializer, rows)

    @extend_schema(request=shapes.CoverSerializer, responses={204: None})
    @action(["post"], True)
    def cover(self, request: ApiRequest, pk: str) -> Response:
        """Give an open duty to a driver. 409 says why that driver may not take it."""
        sign_up, given = self.get_object(), valid(shapes.CoverSerializer(data=request.data))
        actions.set_cover(sign_up, given["date"], given["duty"], given["staff_number"])
        return Response(status=204)

    @extend_schema(request=shapes.OnDateSerializer, responses=shapes.CountSerializer)
    @action(["post"], True)
    def fill(self, request: ApiRequest, pk: str) -> Response:
        """Cover as many of a date's open duties as can be, cheapest drivers first. Counts those."""
        sign_up, given = self.get_object(), valid(shapes.OnDateSerializer(data=request.data))
        return Response({"count": actions.fill(sign_up, given["date"])})

    @extend_schema(responses=shapes.DatedViolationSerializer(many=True))
    @action(["get"], True)
    def violations(self, request: ApiRequest, pk: str) -> Response:
        """What breaks the roster's rules on the real dates."""
        return self._listed(shapes.DatedViolationSerializer, load_book(self.get_object()).violations())

    def _month(self, *, of_one: bool) -> tuple[Book, str, dt.date]:
        book = load_book(self.get_object())
        given = valid(shapes.MonthQuerySerializer(data=self.request.query_params))
        if not (first := month_named(book.sign_up, given["month"])):
            raise exceptions.ValidationError({"month": ["Give one of this sign-up's months, as in 2027-01."]})
        if (of_one or given["staff_number"]) and given["staff_number"] not in book.drivers:
            raise exceptions.ValidationError({"staff_number": ["No driver has this staff number."]})
        return book, given["staff_number"], first

    @extend_schema(parameters=[shapes.MonthQuerySerializer], responses=shapes.DriverMonthSerializer)
    @action(["get"], True)
    def month(self, request: ApiRequest, pk: str) -> Response:
        """One driver's calendar month."""
        return Response(shapes.DriverMonthSerializer(month_of(*self._month(of_one=True))).data)

    @extend_schema(
        parameters=[shapes.MonthQuerySerializer, OpenApiParameter("key", str, "path", enum=list(FORMATS))],
        responses={(200, "*/*"): OpenApiTypes.BINARY},
    )
    @action(["get"], True, url_path=r"export/(?P<key>[\w-]+)", content_negotiation_class=AnyAcceptHeader)
    def export(self, request: ApiRequest, pk: str, key: str) -> HttpResponse:
        """A month as a table, of one driver or of all, or one driver's as iCalendar."""
        if key not in FORMATS:
            raise exceptions.NotFound(f"The formats are {', '.join(FORMATS)}.")
        book, number, first = self._month(of_one=key == "ics")
        return export_months(book, key, first, number)


router = SimpleRouter()
router.register("drivers", DriverViewSet, "driver")
router.register("absences", AbsenceViewSet, "absence")
router.register("sign-ups", SignUpViewSet, "sign-up")
urlpatterns = router.urls
