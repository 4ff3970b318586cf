"""Changes from a date."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest
from operators_site.accounts.models import Role
from scheduling.changes import approving
from scheduling.changes import serializers as shapes
from scheduling.changes.effects import effects_of
from scheduling.changes.models import Change
from scheduling.drivers.api import MaySeePeople
from scheduling.periods.serializers import PeriodReviewSerializer
from scheduling.plans.api import Refused, RefusingView
from scheduling.plans.serializers import RefusalSerializer
from timetables.api.common import DeleteMixin, ReadViewSet, valid

MOVED = {200: shapes.ChangeSerializer, 409: RefusalSerializer}


class ChangeViewSet(DeleteMixin, ReadViewSet[Change], RefusingView):
    """Changes to a running period. Deleting one that is not approved discards what it made."""

    queryset = Change.objects.select_related("period", "job", "operator")
    serializer_class = shapes.ChangeSerializer
    lookup_value_converter = "uuid"

    @extend_schema(
        request=shapes.StartChangeSerializer, responses={201: shapes.ChangeSerializer, 409: RefusalSerializer}
    )
    def create(self, request: ApiRequest) -> Response:
        """Repair the kinds of day that a retimed line, a feed or other timetables change. Poll it."""
        given = shapes.StartChangeSerializer(data=request.data, context=self.get_serializer_context())
        given.is_valid(raise_exception=True)
        return Response(self.get_serializer(given.save()).data, status.HTTP_201_CREATED)

    @extend_schema(responses={200: shapes.EffectsSerializer, 409: RefusalSerializer})
    @action(detail=True, permission_classes=[MaySeePeople])
    def effects(self, request: ApiRequest, pk: str) -> Response:
        """For planners. Whom its approval would affect, from when and by how much."""
        change = self.get_object()
        if change.approved_at or not approving.is_worked_out(change):
            raise Refused(approving.obstacle(change))
        return Response(shapes.EffectsSerializer(effects_of(change)).data)

    @extend_schema(request=PeriodReviewSerializer, responses=MOVED)
    @action(["post"], detail=True)
    def submit(self, request: ApiRequest, pk: str) -> Response:
        """Hold its schedules still for review."""
        return self._take(approving.submit)

    @extend_schema(request=PeriodReviewSerializer, responses=MOVED)
    @action(["post"], detail=True, write_role=Role.ADMIN)
    def approve(self, request: ApiRequest, pk: str) -> Response:
        """For admins. Put all its schedules in force from its first day, or none."""
        return self._take(approving.approve)

    def _take(self, step: Callable[..., None]) -> Response:
        step(self.get_object(), self.request.user, **valid(PeriodReviewSerializer(data=self.request.data)))
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(responses=shapes.DriverNoticeSerializer(many=True))
    @action(detail=True, permission_classes=[MaySeePeople])
    def drivers(self, request: ApiRequest, pk: str) -> Response:
        """For planners. The drivers to tell, as they were found when it was approved."""
        notices: Any = self.get_object().notices.select_related("driver")
        return self.get_paginated_response(
            shapes.DriverNoticeSerializer(self.paginate_queryset(notices), many=True).data
        )

    @extend_schema(request=shapes.ToldSerializer, responses={204: None, 409: RefusalSerializer})
    @action(["post"], detail=True, permission_classes=[MaySeePeople])
    def told(self, request: ApiRequest, pk: str) -> Response:
        """Record that drivers have been told."""
        change = self.get_object()
        approving.mark_told(change, user=request.user, **valid(shapes.ToldSerializer(data=request.data)))
        return Response(status=status.HTTP_204_NO_CONTENT)


router = SimpleRouter(use_regex_path=False)
router.register("changes", ChangeViewSet, "change")
urlpatterns = router.urls
