"""Launching, polling and approving scenarios, and fetching approved duties."""

import math
from functools import lru_cache
from typing import Any

from django.http import Http404, HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest, ScopedViewSet
from scheduling.exports import FORMATS, schedule_data
from scheduling.models import Scenario, Sweep
from scheduling.plans.api import AnyAcceptHeader, PlanViewSet, Refused, approval_schemas
from scheduling.plans.serializers import RefusalSerializer
from scheduling.scenarios import approval, launching, publishing
from scheduling.scenarios.batteries import on_a_cold_day
from scheduling.scenarios.punctuality import sweeping
from scheduling.scenarios.punctuality.replays import with_figures
from scheduling.scenarios.punctuality.serializers import SweepSerializer
from scheduling.scenarios.recheck import faults_today
from scheduling.scenarios.serializers import (
    DutyImportSerializer,
    DutySerializer,
    InputsSerializer,
    LaunchSerializer,
    ScenarioFilterSerializer,
    ScenarioSerializer,
    ViolationSerializer,
)
from scheduling.scenarios.shifting import proposals
from scheduling.scenarios.shifting.serializers import AcceptShiftsSerializer, ShiftsSerializer
from scheduling.scenarios.sites import SitePowerSerializer, sites_of
from timetables.api.common import valid
from timetables.api.upload_serializers import FileRefusalSerializer
from timetables.api.uploads import refused
from timetables.models import Timetable
from timetables.readers import ReadError
from timetables.store import notices_as_json


class RecheckSerializer(serializers.Serializer[Any]):
    violations = serializers.ListField(child=serializers.CharField())


class ColdDaySerializer(serializers.Serializer[Any]):
    extra = serializers.FloatField(
        min_value=0,
        max_value=1,
        required=False,
        help_text="0.25 is 25% more use. Left out: as in its settings.",
    )

    def validate_extra(self, extra: float) -> float:
        if math.isnan(extra):
            raise serializers.ValidationError("A valid number is required.")
        return extra


class BatterySerializer(serializers.Serializer[Any]):
    block_id = serializers.CharField(source="block.code")
    vehicle_type = serializers.CharField(source="block.vehicle_type")
    reserve_kwh = serializers.FloatField()
    lowest_kwh = serializers.FloatField(source="block.lowest_kwh")
    cold_day_lowest_kwh = serializers.FloatField(source="lowest_kwh", help_text="Below 0, it is stranded.")
    fails_on_cold_day = serializers.BooleanField(source="fails", help_text="It falls below its reserve.")


@lru_cache(maxsize=2)
def _approved_duties(scenario: Scenario) -> list[dict[str, Any]]:
    """Kept between the pages of one download, which is safe because an approved schedule never changes."""
    return schedule_data(publishing.publication_of(scenario))["duties"]


@extend_schema_view(
    list=extend_schema(parameters=[ScenarioFilterSerializer], description="Scenarios, newest first."),
    retrieve=extend_schema(description="A scenario, with the progress of its solve and then its KPIs."),
    destroy=extend_schema(
        responses={204: None, 409: RefusalSerializer}, description="Delete one that was never approved."
    ),
    **approval_schemas(ScenarioSerializer),
)
class ScenarioViewSet(PlanViewSet[Scenario]):
    queryset = Scenario.objects.select_related("job").defer(*Scenario.BULKY)
    serializer_class = ScenarioSerializer
    filter_class = ScenarioFilterSerializer

    @extend_schema(request=LaunchSerializer, responses={201: ScenarioSerializer})
    def create(self, request: ApiRequest) -> Response:
        """Freeze a timetable, rules and the network into a scenario, and queue its solve."""
        return self._launch(LaunchSerializer)

    @extend_schema(
        request={"multipart/form-data": DutyImportSerializer},
        responses={201: ScenarioSerializer, 400: FileRefusalSerializer},
    )
    @action(detail=False, methods=["post"], url_path="import", url_name="import")
    def import_duties(self, request: ApiRequest) -> Response:
        """Make the planners' own duties a scenario. Poll it: once done, it has KPIs and any violations."""
        try:
            return self._launch(DutyImportSerializer)
        except ReadError as error:
            return refused(notices_as_json(error.problems))

    def get_object(self) -> Scenario:
        scenario = super().get_object()
        return with_figures(scenario) if self.action == "retrieve" else scenario

    def _launch(self, serializer: type[InputsSerializer]) -> Response:
        launch = serializer(data=self.request.data, context=self.get_serializer_context())
        launch.is_valid(raise_exception=True)
        return Response(ScenarioSerializer(launch.save()).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=SweepSerializer, responses={201: ScenarioSerializer(many=True), 409: RefusalSerializer}
    )
    @action(detail=True, methods=["post"], pagination_class=None)
    def sweep(self, request: ApiRequest, pk: str) -> Response:
        """Launch a scenario for each of several prices of a vehicle change, or of lateness."""
        source = self.get_object()
        if not source.has_schedule:
            raise Refused("It has no schedule.")
        of_lateness = valid(SweepSerializer(data=request.data))["sweep_of"] == Sweep.PUNCTUALITY
        launch = sweeping.launch_sweep if of_lateness else launching.launch_sweep
        points = self.get_queryset().filter(sweep=launch(source, request.user))
        return Response(ScenarioSerializer(points.reverse(), many=True).data, status.HTTP_201_CREATED)

    @extend_schema(responses=ViolationSerializer(many=True))
    @action(detail=True)
    def violations(self, request: ApiRequest, pk: str) -> Response:
        """The rules that its schedule breaks, then warnings."""
        return self.get_paginated_response(self.paginate_queryset(self.get_object().violations))

    @extend_schema(parameters=[ColdDaySerializer], responses=BatterySerializer(many=True))
    @action(detail=True)
    def batteries(self, request: ApiRequest, pk: str) -> Response:
        """Its electric blocks on an ordinary and on a cold day, the worst off first."""
        scenario, cold = self.get_object(), ColdDaySerializer(data=request.query_params)
        cold.is_valid(raise_exception=True)
        days = on_a_cold_day(
            scenario, cold.validated_data.get("extra", scenario.settings.vehicles.cold_day_extra)
        )
        return self.get_paginated_response(BatterySerializer(self.paginate_queryset(days), many=True).data)

    @extend_schema(responses=SitePowerSerializer(many=True))
    @action(detail=True)
    def sites(self, request: ApiRequest, pk: str) -> Response:
        """Each site's power and bill, beside those of charging at once, and the least connection."""
        page = self.paginate_queryset(sites_of(self.get_object()))
        return self.get_paginated_response(SitePowerSerializer(page, many=True).data)

    @extend_schema(responses=ShiftsSerializer)
    @action(detail=True)
    def shifts(self, request: ApiRequest, pk: str) -> Response:
        """The shifts of trips that would save vehicles or duties, if `settings.shift` asked for them."""
        return Response(ShiftsSerializer(proposals.proposals_of(self.get_object())).data)

    @extend_schema(request=AcceptShiftsSerializer, responses={200: ShiftsSerializer, 409: RefusalSerializer})
    @action(detail=True, methods=["post"], url_path="shifts/accept")
    def accept_shifts(self, request: ApiRequest, pk: str) -> Response:
        """Move the trips of these groups, in a new revision of the timetable."""
        scenario = self.get_object()
        proposals.accept(scenario, valid(AcceptShiftsSerializer(data=request.data))["groups"], request.user)
        return Response(ShiftsSerializer(proposals.proposals_of(scenario)).data)

    @extend_schema(request=None, responses={201: ScenarioSerializer, 409: RefusalSerializer})
    @action(detail=True, methods=["post"], url_path="shifts/solve")
    def solve_shifts(self, request: ApiRequest, pk: str) -> Response:
        """Solve the revision with the accepted shifts; on the same blocks if they only save duties."""
        solved = proposals.solve_accepted(self.get_object(), request.user)
        return Response(ScenarioSerializer(solved).data, status.HTTP_201_CREATED)

    @extend_schema(responses=RecheckSerializer)
    @action(detail=True)
    def recheck(self, request: ApiRequest, pk: str) -> Response:
        """What today's checks find in a schedule that an earlier release passed as legal."""
        return Response({"violations": [fault.message for fault in faults_today(self.get_object())]})

    @extend_schema(responses={200: DutySerializer(many=True), 409: RefusalSerializer})
    @action(detail=True)
    def duties(self, request: ApiRequest, pk: str) -> Response:
        """The duties of an approved scenario, each with its events."""
        return self.get_paginated_response(self.paginate_queryset(_approved_duties(self._approved())))

    @extend_schema(
        parameters=[OpenApiParameter("key", str, OpenApiParameter.PATH, enum=list(FORMATS))],
        responses={(200, "*/*"): OpenApiTypes.BINARY, 409: RefusalSerializer},
    )
    @action(detail=True, url_path="export/<slug:key>", content_negotiation_class=AnyAcceptHeader)
    def export(self, request: ApiRequest, pk: str, key: str) -> HttpResponse:
        """An approved scenario as one file."""
        if key not in FORMATS:
            raise Http404
        return publishing.export(self._approved(), FORMATS[key])

    def _approved(self) -> Scenario:
        scenario = self.get_object()
        if not scenario.has_dates:
            raise Refused(f"Only an approved scenario is exported, and this one's state is {scenario.state}.")
        return scenario


class ApprovedViewSet(ScopedViewSet[Timetable]):
    queryset = Timetable.objects.all()

    @extend_schema(responses={200: ScenarioSerializer, 404: RefusalSerializer})
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """The scenario in force today for any revision of a timetable, or else the one approved last."""
        timetable = self.get_object()
        if scenario := approval.approved_on(timetable, request.operator.today()) or approval.approved_of(
            timetable
        ):
            return Response(ScenarioSerializer(with_figures(scenario)).data)
        raise NotFound("No scenario of this timetable is approved.")


router = SimpleRouter(use_regex_path=False)
router.register("scenarios", ScenarioViewSet, "scenario")
urlpatterns = [
    *router.urls,
    path(
        "timetables/<uuid:pk>/approved/",
        ApprovedViewSet.as_view({"get": "retrieve"}),
        name="timetable-approved",
    ),
]
