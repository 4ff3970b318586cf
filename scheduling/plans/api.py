"""What the API does alike for scenarios and rosters: listing, stopping, approving and commenting."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import APIException
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response
from rest_framework.views import APIView

from operators_site.accounts.api import ApiRequest, ScopedViewSet
from operators_site.accounts.models import Role
from scheduling.engine.editing.edits import EditError
from scheduling.exports import ExportError
from scheduling.plans import approval, jobs, store
from scheduling.plans.models import Action, Conflict, Plan
from scheduling.plans.serializers import (
    ApprovalSerializer,
    AuditEntrySerializer,
    RefusalSerializer,
    ReviewSerializer,
)

Planned = TypeVar("Planned", bound=Plan)


class Refused(APIException):
    status_code = status.HTTP_409_CONFLICT
    default_code = "conflict"


class RefusingView(APIView):
    """What the state of a plan does not allow is answered with 409, and the reason."""

    def handle_exception(self, exc: Exception) -> Response:
        is_refusal = isinstance(exc, Conflict | EditError | ExportError)
        return super().handle_exception(Refused(str(exc)) if is_refusal else exc)


class AnyAcceptHeader(DefaultContentNegotiation):
    """The path names the file's format, so `Accept: text/csv` must not be refused."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def approval_schemas(serializer: type[serializers.BaseSerializer[Any]]) -> dict[str, Any]:
    """For a subclass's `extend_schema_view`."""
    answers = {200: serializer, 409: RefusalSerializer}
    step = extend_schema(request=ReviewSerializer, responses=answers)
    return {
        "submit": step,
        "send_back": step,
        "approve": extend_schema(request=ApprovalSerializer, responses=answers),
    }


class PlanViewSet(
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.DestroyModelMixin,
    ScopedViewSet[Planned],
    RefusingView,
):
    filter_class: type[serializers.Serializer[Any]]
    lookup_value_converter = "uuid"

    def filter_queryset(self, queryset: QuerySet[Planned]) -> QuerySet[Planned]:  # type: ignore[override]
        if self.action != "list":
            return queryset
        chosen = self.filter_class(data=self.request.query_params)
        chosen.is_valid(raise_exception=True)
        return queryset.filter(**chosen.validated_data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: ApiRequest, pk: str) -> Response:
        """A running solve keeps its best result so far. A queued one is cancelled."""
        plan = self.get_object()
        jobs.stop(plan, request.user)
        return Response(self.get_serializer(plan).data)

    @action(detail=True, methods=["post"])
    def submit(self, request: ApiRequest, pk: str) -> Response:
        """Hold a legal draft still for review."""
        return self._take(approval.submit)

    @action(detail=True, methods=["post"], url_path="return", url_name="return")
    def send_back(self, request: ApiRequest, pk: str) -> Response:
        """Make what was submitted a draft again."""
        return self._take(approval.send_back)

    @action(detail=True, methods=["post"], write_role=Role.ADMIN)
    def approve(self, request: ApiRequest, pk: str) -> Response:
        """For admins. From its first day it supersedes what was in force for the same timetable or week."""
        return self._take(approval.approve, ApprovalSerializer)

    def _take(self, step: Callable[..., None], takes: type[ReviewSerializer] = ReviewSerializer) -> Response:
        plan, review = self.get_object(), takes(data=self.request.data)
        review.is_valid(raise_exception=True)
        step(plan, self.request.user, **review.validated_data)
        return Response(self.get_serializer(plan).data)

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
        plan, comment = self.get_object(), AuditEntrySerializer(data=request.data)
        comment.is_valid(raise_exception=True)
        entry: Any = store.record(plan, request.user, Action.COMMENTED, comment.validated_data["text"])
        return Response(AuditEntrySerializer(entry).data, status.HTTP_201_CREATED)
