"""A scenario's weakest links and breaks, and a timetable's running times against the observed ones."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from operators_site.accounts.api import ApiRequest, ScopedRelatedField, ScopedViewSet
from scheduling.models import Scenario
from scheduling.plans.serializers import RefusalSerializer
from scheduling.scenarios.api import Refused
from scheduling.scenarios.punctuality import replays
from scheduling.scenarios.punctuality import serializers as shapes
from scheduling.scenarios.punctuality.choice import fitting_sets
from scheduling.scenarios.punctuality.views import adequacy_of
from timetables.api.common import valid
from timetables.models import ObservedSet, Timetable


class ObservedFilterSerializer(serializers.Serializer[Any]):
    observed = ScopedRelatedField[ObservedSet](
        queryset=ObservedSet.objects.all(), many=True, required=False, help_text="Left out: all that fit."
    )


class PunctualityViewSet(ScopedViewSet[Scenario]):
    queryset = Scenario.objects.all()

    @extend_schema(responses={200: shapes.PunctualitySerializer, 409: RefusalSerializer})
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """Its replay: lateness by hour, and the weakest links and breaks, the worst first."""
        scenario = self.get_object()
        if not scenario.has_schedule:
            raise Refused("It has no schedule.")
        own = {"running_times": scenario.running, "lateness_price": replays.lateness_price(scenario)}
        return Response(shapes.PunctualitySerializer(replays.ranking(scenario) | own).data)


class RunningTimesViewSet(ScopedViewSet[Timetable]):
    queryset = Timetable.objects.all()

    @extend_schema(parameters=[ObservedFilterSerializer], responses=shapes.AdequacySerializer)
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """Scheduled against actual running times by line and hour, and the trips that need more time."""
        timetable = self.get_object()
        given = valid(
            ObservedFilterSerializer(data=request.query_params, context=self.get_serializer_context())
        )
        found = adequacy_of(timetable, given.get("observed") or fitting_sets(timetable))
        return Response(shapes.AdequacySerializer(found).data)


urlpatterns = [
    path(
        "scenarios/<uuid:pk>/punctuality/",
        PunctualityViewSet.as_view({"get": "retrieve"}),
        name="scenario-punctuality",
    ),
    path(
        "timetables/<uuid:pk>/running-times/",
        RunningTimesViewSet.as_view({"get": "retrieve"}),
        name="timetable-running-times",
    ),
]
