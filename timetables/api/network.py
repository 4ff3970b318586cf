from typing import Any

from django.db import transaction
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.views import APIView

from operators_site.accounts.api import ApiRequest
from operators_site.parsers import JSONParser
from timetables import editing
from timetables.models import Charger, Depot, Line, LineChange, Site, Stop, TravelTime, VehicleType
from timetables.network import network_document
from timetables.search import STOP_FILTERS, find_lines, find_stops

from . import network_serializers as rows
from .common import ChangedSerializer, EditViewSet, Row, query, valid
from .uploads import table_upload

SEARCH = query("q", "Words to find in the name or code.")


class NetworkView(APIView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: ApiRequest) -> Response:
        """The whole network, as the file that `solve --network` reads."""
        return Response(network_document(request.operator))


class NetworkViewSet(EditViewSet[Row]):
    parser_classes = [JSONParser]  # in a form, a setting left out would be read as false

    def given(self, serializer: Any) -> dict[str, Any]:
        return valid(serializer(data=self.request.data, context=self.get_serializer_context()))


class VehicleTypeViewSet(NetworkViewSet[VehicleType]):
    """Kinds of vehicle. One with a battery is electric."""

    queryset = VehicleType.objects.all()
    serializer_class = rows.VehicleTypeSerializer


class DepotViewSet(NetworkViewSet[Depot]):
    """Where vehicles start and end the day."""

    queryset = Depot.objects.prefetch_related("capacities")
    serializer_class = rows.DepotSerializer
    upload = table_upload("depots")


class ChargerViewSet(NetworkViewSet[Charger]):
    """Where electric vehicles charge."""

    queryset = Charger.objects.all()
    serializer_class = rows.ChargerSerializer
    upload = table_upload("chargers")


class SiteViewSet(NetworkViewSet[Site]):
    """Connections to the grid: a limit, a tariff and a price on the peak for the chargers at one place."""

    queryset = Site.objects.all()
    serializer_class = rows.SiteSerializer


class TravelTimeViewSet(NetworkViewSet[TravelTime]):
    """Times of empty runs and transfers. Each also serves the way back, unless that has its own."""

    queryset = TravelTime.objects.all()
    serializer_class = rows.TravelTimeSerializer
    upload = table_upload("travel")


class LineChangeViewSet(NetworkViewSet[LineChange]):
    """Lines that a vehicle should, or must not, switch between."""

    queryset = LineChange.objects.all()
    serializer_class = rows.LineChangeSerializer


@extend_schema_view(
    list=extend_schema(parameters=[SEARCH, query("show", "Which stops.", enum=list(STOP_FILTERS))])
)
class StopViewSet(NetworkViewSet[Stop]):
    """The operator's settings for each stop. Its position serves only timetables that give it none."""

    queryset = Stop.objects.all()
    serializer_class = rows.StopSerializer
    upload = table_upload("stops")

    def filter_queryset(self, queryset: Any) -> Any:
        return find_stops(queryset, self.request.GET.get("q", ""), self.request.GET.get("show", "all"))

    @extend_schema(request=rows.StopsChangeSerializer, responses=ChangedSerializer)
    @action(["post"], detail=False)
    def change(self, request: ApiRequest) -> Response:
        """Change the settings of many stops at once."""
        values = self.given(rows.StopsChangeSerializer)
        stops = self.get_queryset().filter(pk__in=[stop.pk for stop in values.pop("stops")])
        return Response({"changed": editing.change_stops(stops, values)})


@extend_schema_view(list=extend_schema(parameters=[SEARCH]))
class LineViewSet(NetworkViewSet[Line]):
    """The operator's settings for each line."""

    queryset = Line.objects.prefetch_related("vehicle_types")
    serializer_class = rows.LineSerializer

    def filter_queryset(self, queryset: Any) -> Any:
        return find_lines(queryset, self.request.GET.get("q", ""))

    @extend_schema(request=rows.LinesChangeSerializer, responses=ChangedSerializer)
    @action(["post"], detail=False)
    def change(self, request: ApiRequest) -> Response:
        """Change the settings of many lines at once."""
        values = self.given(rows.LinesChangeSerializer)
        lines = self.get_queryset().filter(pk__in=[line.pk for line in values.pop("lines")])
        with transaction.atomic():
            changed = (
                editing.limit_lines(lines, values.pop("vehicle_types")) if "vehicle_types" in values else 0
            )
            return Response({"changed": lines.update(**values) or changed})
