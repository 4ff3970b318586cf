"""Number series, and new names for a draft's duties and blocks."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest, ScopedSerializer, ScopedViewSet
from scheduling.models import Scenario
from scheduling.plans.api import RefusingView
from scheduling.plans.serializers import RefusalSerializer
from scheduling.scenarios.numbering import renaming
from scheduling.scenarios.numbering.forms import FIELDS, check_series
from scheduling.scenarios.numbering.models import NumberSeries
from timetables.api.common import EditViewSet, valid


class NumberSeriesSerializer(ScopedSerializer[NumberSeries]):
    class Meta:
        model = NumberSeries
        fields = ["id", *FIELDS]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        before = (
            {name: getattr(self.instance, name) for name in ("id", "operator", *FIELDS)}
            if self.instance
            else {}
        )
        check_series(NumberSeries(**before | attrs))
        return attrs


class NumberSeriesViewSet(EditViewSet[NumberSeries]):
    """How solves number duties and blocks. Of the series that fit one, that with most conditions counts."""

    queryset = NumberSeries.objects.all()
    serializer_class = NumberSeriesSerializer
    lookup_value_converter = "uuid"


class NamesSerializer(serializers.Serializer[Any]):
    duties = serializers.DictField(child=serializers.CharField(), default=dict, help_text="New names by old.")
    blocks = serializers.DictField(child=serializers.CharField(), default=dict, help_text="New names by old.")


class RenumberSerializer(serializers.Serializer[Any]):
    only_new = serializers.BooleanField(
        default=False, help_text="Only those that still have a solver's name."
    )
    own_blocks = serializers.BooleanField(default=False, help_text="The timetable's own blocks too.")


RENAMED = {200: NamesSerializer, 409: RefusalSerializer}


class NamesViewSet(ScopedViewSet[Scenario], RefusingView):
    queryset = Scenario.objects.all()

    @extend_schema(request=NamesSerializer, responses=RENAMED)
    def rename(self, request: ApiRequest, pk: str) -> Response:
        """Rename some of a draft's duties and blocks."""
        names = renaming.rename(self.get_object(), request.user, **valid(NamesSerializer(data=request.data)))
        return Response(NamesSerializer(names).data)

    @extend_schema(request=RenumberSerializer, responses=RENAMED)
    def renumber(self, request: ApiRequest, pk: str) -> Response:
        """Number a draft's duties and blocks by the operator's series. Returns the names that changed."""
        names = renaming.renumber(
            self.get_object(), request.user, **valid(RenumberSerializer(data=request.data))
        )
        return Response(NamesSerializer(names).data)


router = SimpleRouter(use_regex_path=False)
router.register("number-series", NumberSeriesViewSet, "number-series")
urlpatterns = [
    *router.urls,
    path("scenarios/<uuid:pk>/names/", NamesViewSet.as_view({"post": "rename"}), name="scenario-names"),
    path("scenarios/<uuid:pk>/numbers/", NamesViewSet.as_view({"post": "renumber"}), name="scenario-numbers"),
]
