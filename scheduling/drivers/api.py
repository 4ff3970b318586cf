"""Drivers, absences and sign-ups. Even reading them takes a planner, and a token that is not read-only."""

import datetime as dt
from collections.abc import Callable
from typing import Any, TypeVar

from django.db import transaction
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
from scheduling.drivers import covering, issuing, people, weeks
from scheduling.drivers import serializers as shapes
from scheduling.drivers.exports import FORMATS, export_months
from scheduling.drivers.models import Absence, Driver, SignUp
from scheduling.drivers.months import Month, month_named
from scheduling.drivers.store import duties_on, load_book
from scheduling.engine.rosters.clocks import by_the_clock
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

    def listed(self, shape: Any, rows: list[Any]) -> Response:
        return self.get_paginated_response(shape(self.paginate_queryset(rows), many=True).data)

    def load(self, read: Callable[[Any, Any, str], people.Imported], owner: Any) -> Response:
        given = valid(shapes.StaffFileSerializer(data=self.request.data))
        return Response(read(owner, given["file"], given.get("ignore", ""))._asdict())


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
        return self.load(people.import_drivers, request.operator)

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(["get"], False, content_negotiation_class=AnyAcceptHeader)
    def csv(self, request: ApiRequest) -> HttpResponse:
        """All drivers, as a file that `import` reads."""
        return people.export_drivers(request.operator)

    @extend_schema(request=None, responses={204: None})
    @action(["post"], True, write_role=Role.ADMIN)
    def erase(self, request: ApiRequest, pk: str) -> Response:
        """For admins. All that names the driver goes too. 409 while months rest on them."""
        people.erase(self.get_object())
        return Response(status=204)

    @extend_schema(parameters=[shapes.CalendarQuerySerializer], responses=shapes.PostingSerializer(many=True))
    @action(["get"], False)
    def calendar(self, request: ApiRequest) -> Response:
        """Every duty of a date, in all networks, with who works it."""
        operator, zone = request.operator, request.operator.zone
        date = valid(shapes.CalendarQuerySerializer(data=request.query_params))["date"] or operator.today()
        rows = [
            {"sign_up": sign_up and sign_up.pk, "duty": each.duty.id, "depot": each.duty.depot}
            | {
                "sign_on": by_the_clock(date, each.duty.start, zone),
                "sign_off": by_the_clock(date, each.duty.end, zone),
            }
            | {"staff_number": each.driver, "holder": each.holder}
            for sign_up, each in duties_on(operator, date)
        ]
        return self.listed(shapes.PostingSerializer, rows)


@extend_schema_view(list=BY_NUMBER)
class AbsenceViewSet(mixins.DestroyModelMixin, PersonalViewSet[Absence]):
    """Days or hours in which a driver does not work. No reason is stored."""

    queryset = Absence.objects.select_related("driver")
    serializer_class = shapes.AbsenceSerializer
    number_field = "driver__staff_number"

    @UPLOAD
    @action(["post"], False, url_path="import", url_name="import", parser_classes=[MultiPartParser])
    def import_file(self, request: ApiRequest) -> Response:
        """Add those that are not stored yet."""
        return self.load(people.import_absences, request.operator)


class SignUpViewSet(mixins.DestroyModelMixin, PersonalViewSet[SignUp]):
    """A roster's weeks given to drivers, and rolled out over real dates."""

    queryset = SignUp.objects.select_related("roster__period", "operator")

    def perform_destroy(self, instance: SignUp) -> None:
        with transaction.atomic():
            instance.delete()

    def get_serializer_class(self) -> Any:
        return shapes.SignUpDatesSerializer if "update" in (self.action or "") else shapes.SignUpSerializer

    @extend_schema(responses=shapes.SignUpEntrySerializer(many=True))
    @action(["get"], True)
    def weeks(self, request: ApiRequest, pk: str) -> Response:
        """Every driver, the most senior first, with their choices and the week in which they begin."""
        held, rows = weeks.Weeks(self.get_object()), []
        for number in held.drivers:
            entry = held.entries.get(number)
            asked = {"choices": entry.choices if entry else [], "by_hand": bool(entry and entry.by_hand)}
            asked["refusals"] = held.refusals(number)
            rows.append(
                {"staff_number": number, "week": held.week_of(number), "held": held.history(number), **asked}
            )
        return self.listed(shapes.SignUpEntrySerializer, rows)

    @extend_schema(request=shapes.DriverChoicesSerializer, responses={204: None})
    @action(["post"], True)
    def choices(self, request: ApiRequest, pk: str) -> Response:
        """Replace one driver's choices."""
        sign_up, given = self.get_object(), valid(shapes.DriverChoicesSerializer(data=request.data))
        weeks.set_choices(sign_up, {given["staff_number"]: given["choices"]})
        return Response(status=204)

    @UPLOAD
    @action(["post"], True, url_path="choices/import", parser_classes=[MultiPartParser])
    def import_choices(self, request: ApiRequest, pk: str) -> Response:
        """Replace the choices of the drivers in a file."""
        return self.load(weeks.import_choices, self.get_object())

    @extend_schema(request=shapes.FromDaySerializer, responses=shapes.AllocatedSerializer)
    @action(["post"], True)
    def allocate(self, request: ApiRequest, pk: str) -> Response:
        """Give weeks by seniority and choice to all who were not placed by hand. Counts the weeks taken."""
        sign_up, given = self.get_object(), valid(shapes.FromDaySerializer(data=request.data))
        done = weeks.give_weeks(sign_up, given["first_day"])
        broken = weeks.broken_at_change_over(sign_up, done.first_day)
        notes = {"warnings": warnings, "violations": broken} if (warnings := done.warnings(broken)) else {}
        return Response(shapes.AllocatedSerializer({"count": done.weeks, **notes}).data)

    @extend_schema(request=shapes.PlacingSerializer, responses={204: None})
    @action(["post"], True)
    def place(self, request: ApiRequest, pk: str) -> Response:
        """Give one driver a week by hand. A driver who has it loses it from the same day."""
        sign_up, given = self.get_object(), valid(shapes.PlacingSerializer(data=request.data))
        weeks.place_by_hand(sign_up, given["staff_number"], given["week"], given["first_day"])
        return Response(status=204)

    @extend_schema(parameters=[shapes.OnDateSerializer], responses=shapes.OpenDutySerializer(many=True))
    @action(["get"], True)
    def open(self, request: ApiRequest, pk: str) -> Response:
        """The duties of a date that lack their own driver. Those that no one covers are open."""
        sign_up, date = self.get_object(), valid(shapes.OnDateSerializer(data=request.query_params))["date"]
        rows = [
            {"duty": duty.id, "sign_on": format_clock(duty.start), "sign_off": format_clock(duty.end)}
            | {"absent": holder, "covered_by": cover}
            for duty, holder, _, cover, _ in load_book(sign_up, date, for_rules=False).vacancies(
                sign_up, date
            )
        ]
        return self.listed(shapes.OpenDutySerializer, rows)

    @extend_schema(parameters=[shapes.DutyOnDateSerializer], responses=shapes.TakerSerializer(many=True))
    @action(["get"], True)
    def takers(self, request: ApiRequest, pk: str) -> Response:
        """The drivers who may legally take an open duty: the cheapest first, and for overtime volunteers."""
        sign_up, given = self.get_object(), valid(shapes.DutyOnDateSerializer(data=request.query_params))
        book = load_book(sign_up, date := given["date"])
        rollout, duty = covering.open_duty(book, sign_up, date, given["duty"])
        rows = [
            {"staff_number": taker.driver, "on_standby": taker.is_on_standby}
            | {"extra_paid_minutes": taker.cost / 60, "week_work_minutes": taker.week_work / 60}
            | {"over_contract_minutes": taker.over_contract / 60, "volunteers": taker.volunteers}
            | {"beyond_contract": taker.is_beyond_contract, "extra_day": taker.is_extra_day}
            for taker in Candidates(book.calendar, rollout, date).takers(duty)
        ]
        return self.listed(shapes.TakerSerializer, rows)

    @extend_schema(request=shapes.CoverSerializer, responses={204: None})
    @action(["post"], True)
    def cover(self, request: ApiRequest, pk: str) -> Response:
        """Give an open duty to a driver. 409 says why that driver may not take it."""
        sign_up, given = self.get_object(), valid(shapes.CoverSerializer(data=request.data))
        terms = {"author": request.user.get_username(), "overtime": given["overtime"]}
        covering.set_cover(sign_up, given["date"], given["duty"], given["staff_number"], **terms)
        return Response(status=204)

    @extend_schema(request=shapes.FillSerializer, responses=shapes.FilledSerializer)
    @action(["post"], True)
    def fill(self, request: ApiRequest, pk: str) -> Response:
        """Cover as many open duties of a date, or of a range of dates, as can be. Counts those."""
        sign_up, given = self.get_object(), valid(shapes.FillSerializer(data=request.data))
        dates = given.pop("date"), given.pop("last_day")
        filled = covering.fill(sign_up, *dates, author=request.user.get_username(), **given)
        return Response(shapes.FilledSerializer(filled).data)

    @extend_schema(request=shapes.ExcusalSerializer, responses={204: None})
    @action(["post"], True)
    def excuse(self, request: ApiRequest, pk: str) -> Response:
        """Take a driver off their own duty of a date, which becomes open."""
        sign_up, given = self.get_object(), valid(shapes.ExcusalSerializer(data=request.data))
        author = request.user.get_username()
        covering.excuse(sign_up, given["date"], given["staff_number"], author=author, undo=given["undo"])
        return Response(status=204)

    @extend_schema(responses=shapes.DatedViolationSerializer(many=True))
    @action(["get"], True)
    def violations(self, request: ApiRequest, pk: str) -> Response:
        """What breaks the roster's rules on the real dates."""
        sign_up = self.get_object()
        return self.listed(shapes.DatedViolationSerializer, load_book(sign_up).violations(sign_up))

    def _asked(
        self, shape: Any, data: Any, *, of_one: bool = False
    ) -> tuple[SignUp, dt.date, dict[str, Any]]:
        sign_up, given = self.get_object(), valid(shape(data=data))
        if not (first := month_named(sign_up, given["month"])):
            raise exceptions.ValidationError({"month": ["Give one of this sign-up's months, as in 2027-01."]})
        drivers = Driver.objects.for_operator(sign_up.operator).filter(staff_number=given["staff_number"])
        if (of_one or given["staff_number"] or given.get("version")) and not drivers.exists():
            raise exceptions.ValidationError({"staff_number": ["No driver has this staff number."]})
        return sign_up, first, given

    def _months(self, *, of_one: bool) -> tuple[list[Month], str]:
        """And a name for their file."""
        sign_up, first, given = self._asked(
            shapes.VersionQuerySerializer, self.request.query_params, of_one=of_one
        )
        number = given["staff_number"]
        return issuing.months_asked(sign_up, first, number, given["version"]), number or sign_up.roster.name

    @extend_schema(parameters=[shapes.VersionQuerySerializer], responses=shapes.DriverMonthSerializer)
    @action(["get"], True)
    def month(self, request: ApiRequest, pk: str) -> Response:
        """One driver's calendar month, which is the same in every sign-up."""
        return Response(shapes.DriverMonthSerializer(self._months(of_one=True)[0][0]).data)

    @extend_schema(parameters=[shapes.MonthQuerySerializer], responses=shapes.MonthStateSerializer(many=True))
    @action(["get"], True)
    def versions(self, request: ApiRequest, pk: str) -> Response:
        """For each driver, whether a month is as it was issued, and which of its days have changed."""
        sign_up, first, given = self._asked(shapes.MonthQuerySerializer, request.query_params)
        return self.listed(
            shapes.MonthStateSerializer, issuing.months_asked(sign_up, first, given["staff_number"])
        )

    @extend_schema(request=shapes.IssuingSerializer, responses=shapes.CountSerializer)
    @action(["post"], True)
    def issue(self, request: ApiRequest, pk: str) -> Response:
        """Store the months that are new or have changed, and count them. 409 says why none can be."""
        sign_up, first, given = self._asked(shapes.IssuingSerializer, request.data)
        author, number = request.user.get_username(), given["staff_number"]
        return Response(
            {"count": issuing.issue(sign_up, first, author, number, with_open=given["with_open_duties"])}
        )

    @extend_schema(
        parameters=[shapes.VersionQuerySerializer, OpenApiParameter("key", str, "path", enum=list(FORMATS))],
        responses={(200, "*/*"): OpenApiTypes.BINARY},
    )
    @action(["get"], True, url_path=r"export/(?P<key>[\w-]+)", content_negotiation_class=AnyAcceptHeader)
    def export(self, request: ApiRequest, pk: str, key: str) -> HttpResponse:
        """A month as a table, of one driver or of all, or one driver's as iCalendar."""
        if key not in FORMATS:
            raise exceptions.NotFound(f"The formats are {', '.join(FORMATS)}.")
        months, name = self._months(of_one=key == "ics")
        return export_months(months, key, name)


router = SimpleRouter()
router.register("drivers", DriverViewSet, "driver")
router.register("absences", AbsenceViewSet, "absence")
router.register("sign-ups", SignUpViewSet, "sign-up")
urlpatterns = router.urls
