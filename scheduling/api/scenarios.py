"""Launching, polling and approving scenarios, and fetching approved duties."""

from functools import lru_cache
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import APIException, NotFound
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest, ScopedViewSet
from operators_site.accounts.models import Role
from scheduling.api.serializers import (
    AuditEntrySerializer,
    DutyImportSerializer,
    DutySerializer,
    InputsSerializer,
    LaunchSerializer,
    RefusalSerializer,
    ReviewSerializer,
    ScenarioFilterSerializer,
    ScenarioSerializer,
    ViolationSerializer,
)
from scheduling.exports import FORMATS, ExportError, schedule_data
from scheduling.models import Action, Conflict, Scenario, State
from scheduling.scenarios import approval, jobs, launching, publishing, store
from scheduling.scenarios.recheck import faults_today
from timetables.api.upload_serializers import FileRefusalSerializer
from timetables.api.uploads import refused
from timetables.models import Timetable
from timetables.readers import ReadError
from timetables.store import notices_as_json

MOVED = {200: ScenarioSerializer, 409: RefusalSerializer}


class Refused(APIException):
    status_code = status.HTTP_409_CONFLICT
    default_code = "conflict"


class RecheckSerializer(serializers.Serializer[Any]):
    violations = serializers.ListField(child=serializers.CharField())


class AnyAcceptHeader(DefaultContentNegotiation):
    """The path names the file's format, so `Accept: text/csv` must not be refused."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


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
)
class ScenarioViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, mixins.DestroyModelMixin, ScopedViewSet[Scenario]
):
    queryset = Scenario.objects.select_related("job").defer(*Scenario.BULKY)
    serializer_class = ScenarioSerializer
    lookup_value_converter = "uuid"

    def filter_queryset(self, queryset: QuerySet[Scenario]) -> QuerySet[Scenario]:  # type: ignore[override]
        if self.action != "list":
            return queryset
        chosen = ScenarioFilterSerializer(data=self.request.query_params)
        chosen.is_valid(raise_exception=True)
        return queryset.filter(**chosen.validated_data)

    def handle_exception(self, exc: Exception) -> Response:
        return super().handle_exception(Refused(str(exc)) if isinstance(exc, Conflict | ExportError) else exc)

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

    def _launch(self, serializer: type[InputsSerializer]) -> Response:
        launch = serializer(data=self.request.data, context=self.get_serializer_context())
        launch.is_valid(raise_exception=True)
        return Response(ScenarioSerializer(launch.save()).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: ApiRequest, pk: str) -> Response:
        """A running solve keeps its best schedule so far. A queued one is cancelled."""
        scenario = self.get_object()
        jobs.stop(scenario, request.user)
        return Response(ScenarioSerializer(scenario).data)

    @extend_schema(request=None, responses={201: ScenarioSerializer(many=True), 409: RefusalSerializer})
    @action(detail=True, methods=["post"], pagination_class=None)
    def sweep(self, request: ApiRequest, pk: str) -> Response:
        """Launch a scenario on the same blocks for each of several prices of a vehicle change."""
        source = self.get_object()
        if not source.has_schedule:
            raise Refused("It has no schedule.")
        points = self.get_queryset().filter(sweep=launching.launch_sweep(source, request.user))
        return Response(ScenarioSerializer(points.reverse(), many=True).data, status.HTTP_201_CREATED)

    @extend_schema(request=ReviewSerializer, responses=MOVED)
    @action(detail=True, methods=["post"])
    def submit(self, request: ApiRequest, pk: str) -> Response:
        """Hold a legal draft still for review."""
        return self._take(approval.submit)

    @extend_schema(request=ReviewSerializer, responses=MOVED)
    @action(detail=True, methods=["post"], url_path="return", url_name="return")
    def send_back(self, request: ApiRequest, pk: str) -> Response:
        """Make a submitted scenario a draft again."""
        return self._take(approval.send_back)

    @extend_schema(request=ReviewSerializer, responses=MOVED)
    @action(detail=True, methods=["post"], write_role=Role.ADMIN)
    def approve(self, request: ApiRequest, pk: str) -> Response:
        """For admins. It supersedes the scenario that was approved for any revision of its timetable."""
        return self._take(approval.approve)

    def _take(self, step: approval.Step) -> Response:
        scenario, review = self.get_object(), ReviewSerializer(data=self.request.data)
        review.is_valid(raise_exception=True)
        step(scenario, self.request.user, review.validated_data["comment"], review.validated_data["revision"])
        return Response(ScenarioSerializer(scenario).data)

    @extend_schema(responses=AuditEntrySerializer(many=True))
    @action(detail=True)
    def trail(self, request: ApiRequest, pk: str) -> Response:
        """Comments and the audit trail, oldest first."""
        entries = self.paginate_queryset(list(self.get_object().trail.all()))
        return self.get_paginated_response(AuditEntrySerializer(entries, many=True).data)

    @extend_schema(request=AuditEntrySerializer, responses={201: AuditEntrySerializer})
    @trail.mapping.post
    def comment(self, request: ApiRequest, pk: str) -> Response:
        """Add a comment."""
        scenario, comment = self.get_object(), AuditEntrySerializer(data=request.data)
        comment.is_valid(raise_exception=True)
        entry = store.record(scenario, request.user, Action.COMMENTED, comment.validated_data["text"])
        return Response(AuditEntrySerializer(entry).data, status.HTTP_201_CREATED)

    @extend_schema(responses=ViolationSerializer(many=True))
    @action(detail=True)
    def violations(self, request: ApiRequest, pk: str) -> Response:
        """The rules that its schedule breaks, then warnings."""
        return self.get_paginated_response(self.paginate_queryset(self.get_object().violations))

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
        if scenario.state != State.APPROVED:
            raise Refused(f"Only an approved scenario is exported, and this one's state is {scenario.state}.")
        return scenario


class ApprovedViewSet(ScopedViewSet[Timetable]):
    queryset = Timetable.objects.all()

    @extend_schema(responses={200: ScenarioSerializer, 404: RefusalSerializer})
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """The scenario that is in force for a timetable, on this or any other of its revisions."""
        if scenario := approval.approved_of(self.get_object()):
            return Response(ScenarioSerializer(scenario).data)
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
