"""Service periods, and what is in force on a date."""

from collections.abc import Callable

from django.http import Http404, HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.reverse import reverse
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from operators_site.accounts.api import ApiRequest
from operators_site.accounts.models import Role
from scheduling.exports.period import PERIOD_FORMATS
from scheduling.periods import importing, planning, publishing
from scheduling.periods import serializers as shapes
from scheduling.periods.in_force import as_planned, in_force_on
from scheduling.periods.models import ServicePeriod
from scheduling.periods.nights import faults_of
from scheduling.periods.totals import days_of, totals_of
from scheduling.plans.api import AnyAcceptHeader, RefusingView
from scheduling.plans.serializers import RefusalSerializer
from scheduling.scenarios.serializers import ScenarioSerializer
from timetables.api.common import EditViewSet, valid
from timetables.week import WeekError

MOVED = {200: shapes.PeriodSerializer, 409: RefusalSerializer}


class PeriodViewSet(EditViewSet[ServicePeriod], RefusingView):
    """Service periods. Deleting one keeps its timetables and scenarios."""

    queryset = ServicePeriod.objects.prefetch_related("kinds__timetable", "special_dates__kind")
    serializer_class = shapes.PeriodSerializer
    lookup_value_converter = "uuid"

    @extend_schema(request=shapes.StartWeekSerializer, responses={202: shapes.WeekImportSerializer})
    @action(["post"], detail=False, url_path="import", url_name="import")
    def import_week(self, request: ApiRequest) -> Response:
        """Import every kind of day of a stored feed, as one period. Poll the import that is returned."""
        options = valid(shapes.StartWeekSerializer(data=request.data, context=self.get_serializer_context()))
        upload, name = options.pop("upload"), options.pop("name", "")
        dates = options.pop("first_day", None), options.pop("last_day", None)
        try:
            week = importing.week_in(upload, options, *dates)
        except WeekError as error:
            raise ValidationError({"detail": str(error)}) from None
        task = importing.start_import(upload, options, week, request.user, name)
        headers = {"Location": reverse("api:import-detail", [task.pk], request=request)}
        return Response(shapes.WeekImportSerializer(task).data, status.HTTP_202_ACCEPTED, headers=headers)

    @extend_schema(request=shapes.PeriodLaunchSerializer, responses={201: ScenarioSerializer(many=True)})
    @action(["post"], detail=True, pagination_class=None)
    def launch(self, request: ApiRequest, pk: str) -> Response:
        """Queue a scenario for each kind of day, all with the same settings. Each becomes its chosen one."""
        context = {**self.get_serializer_context(), "period": self.get_object()}
        launch = shapes.PeriodLaunchSerializer(data=request.data, context=context)
        launch.is_valid(raise_exception=True)
        return Response(ScenarioSerializer(launch.save(), many=True).data, status.HTTP_201_CREATED)

    @extend_schema(responses=shapes.TotalSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def totals(self, request: ApiRequest, pk: str) -> Response:
        """The figures of each day's chosen scenario, or else the one in force, by week, period and year."""
        return Response(shapes.TotalSerializer(totals_of(days_of(self.get_object())), many=True).data)

    @extend_schema(responses=shapes.NightFaultSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def violations(self, request: ApiRequest, pk: str) -> Response:
        """Of depots, batteries and chargers, between the days of `totals` that follow each other."""
        period = self.get_object()
        return Response(shapes.NightFaultSerializer(faults_of(period, as_planned(period)), many=True).data)

    @extend_schema(request=shapes.PeriodReviewSerializer, responses=MOVED)
    @action(["post"], detail=True)
    def submit(self, request: ApiRequest, pk: str) -> Response:
        """Submit the chosen scenario of every day, or of none."""
        return self._take(planning.submit, shapes.PeriodReviewSerializer)

    @extend_schema(request=shapes.PeriodApprovalSerializer, responses=MOVED)
    @action(["post"], detail=True, write_role=Role.ADMIN)
    def approve(self, request: ApiRequest, pk: str) -> Response:
        """For admins. Approve the chosen scenario of every day, or of none."""
        return self._take(planning.approve, shapes.PeriodApprovalSerializer)

    def _take(self, step: Callable[..., int], takes: type[shapes.PeriodReviewSerializer]) -> Response:
        step(self.get_object(), self.request.user, **valid(takes(data=self.request.data)))
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(
        parameters=[
            OpenApiParameter("key", str, OpenApiParameter.PATH, enum=list(PERIOD_FORMATS)),
            shapes.ExportFromSerializer,
        ],
        responses={(200, "*/*"): OpenApiTypes.BINARY, 409: RefusalSerializer},
    )
    @action(detail=True, url_path="export/<slug:key>", content_negotiation_class=AnyAcceptHeader)
    def export(self, request: ApiRequest, pk: str, key: str) -> HttpResponse:
        """What is in force on each of its dates, as one file."""
        period = self.get_object()
        if key not in PERIOD_FORMATS:
            raise Http404
        given = valid(shapes.ExportFromSerializer(data=request.query_params))
        return publishing.export(period, PERIOD_FORMATS[key], in_force=True, **given)


class InForceView(APIView):
    @extend_schema(parameters=[shapes.DateSerializer], responses=shapes.InForceOnSerializer, tags=["periods"])
    def get(self, request: ApiRequest) -> Response:
        """What is in force on a date: the service period, the kind of day and the approved scenario."""
        date = valid(shapes.DateSerializer(data=request.query_params)).get("date") or request.operator.today()
        return Response(
            shapes.InForceOnSerializer({"date": date, "results": in_force_on(request.operator, date)}).data
        )


router = SimpleRouter(use_regex_path=False)
router.register("periods", PeriodViewSet, "period")
urlpatterns = [*router.urls, path("in-force/", InForceView.as_view(), name="in-force")]
