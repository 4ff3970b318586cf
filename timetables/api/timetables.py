from typing import Any

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from operators_site.accounts.api import ApiRequest, ScopedRelatedField
from timetables.editing import InUse
from timetables.importing.imports import measure_again
from timetables.models import Timetable, Trip, Upload, VehicleType
from timetables.retiming import LATEST, MOST_MINUTES, Retiming, check_retiming, retime
from timetables.search import blocks_of, find_trips

from .common import ChangedSerializer, DeleteMixin, ReadViewSet, StillInUse, query, valid
from .upload_serializers import DistanceUnitSerializer, NoticeSerializer, TimetableFileSerializer, texts
from .uploads import IMPORT_RESPONSES, import_file, started

MOST_TRIPS_AT_ONCE = 20_000


class TimetableSerializer(serializers.ModelSerializer[Timetable]):
    modes = texts(read_only=True)
    warnings = NoticeSerializer(many=True, read_only=True)

    class Meta:
        model = Timetable
        read_only_fields = [
            *("source", "upload", "day", "trip_count", "trips_without_block", "block_count", "line_count"),
            *("stop_count", "peak_trips", "driving_seconds", "km", "distance_unit", "first_departure"),
            *("last_arrival", "created_at", "lineage", "revision", "change"),
        ]
        fields = ["id", "name", "day_kind", "modes", *read_only_fields, "warnings"]


class TripSerializer(serializers.ModelSerializer[Trip]):
    vehicle_types = texts(help_text="Names. Empty: whatever the line allows.")

    class Meta:
        model = Trip
        exclude = ["id", "timetable", "pattern"]


class PlannersBlockSerializer(serializers.Serializer[Any]):
    block = serializers.CharField()
    trips = serializers.IntegerField()
    first_departure = serializers.IntegerField(help_text="Seconds from the start of the service day.")
    last_arrival = serializers.IntegerField(help_text="Seconds from the start of the service day.")
    driving_seconds = serializers.IntegerField()
    km = serializers.FloatField(source="length_km", allow_null=True)


class TripTypesSerializer(serializers.Serializer[Any]):
    trips = texts(allow_empty=False, max_length=MOST_TRIPS_AT_ONCE, help_text="Their codes.")
    vehicle_types = ScopedRelatedField[VehicleType](
        queryset=VehicleType.objects.all(), many=True, help_text="Empty: whatever the line allows."
    )


class RetimingSerializer(serializers.Serializer[Any]):
    line = serializers.CharField(help_text="The line's code.")
    minutes = serializers.IntegerField(
        min_value=-MOST_MINUTES, max_value=MOST_MINUTES, help_text="Negative: earlier."
    )
    earliest = serializers.IntegerField(
        required=False,
        min_value=0,
        max_value=LATEST,
        help_text="Only departures from then, in seconds of the day.",
    )
    latest = serializers.IntegerField(
        required=False, min_value=0, max_value=LATEST, help_text="And until then."
    )
    origin = serializers.CharField(required=False, help_text="Only the trips from the stop with this code.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        check_retiming(Retiming(attrs["line"], attrs["minutes"], attrs.get("earliest"), attrs.get("latest")))
        return attrs


class TimetableViewSet(mixins.UpdateModelMixin, DeleteMixin, ReadViewSet[Timetable]):
    """One service day of trips each."""

    queryset = Timetable.objects.all()
    serializer_class = TimetableSerializer

    def listed(self, rows: Any, serializer: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)

    @extend_schema(request={"multipart/form-data": TimetableFileSerializer}, responses=IMPORT_RESPONSES)
    def create(self, request: ApiRequest) -> Response:
        """Upload a file and import it. Poll the import returned: once done, it names the timetable."""
        return import_file(
            request,
            Upload.Kind.TRIPS,
            valid(TimetableFileSerializer(data=request.data, context=self.get_serializer_context())),
        )

    @extend_schema(
        responses=TripSerializer(many=True),
        parameters=[
            query("line", "A line's code."),
            query("block", "One of the planners' blocks."),
            query("without_block", "Only trips that have no block.", bool),
            query("q", "Words to find in the trip's code, block, terminals or headsign."),
        ],
    )
    @action(detail=True)
    def trips(self, request: ApiRequest, pk: str) -> Response:
        """The trips, in running order."""
        return self.listed(find_trips(self.get_object(), request.query_params), TripSerializer)

    @extend_schema(responses=PlannersBlockSerializer(many=True))
    @action(detail=True)
    def blocks(self, request: ApiRequest, pk: str) -> Response:
        """The planners' own blocks, as the file gave them."""
        return self.listed(blocks_of(self.get_object()), PlannersBlockSerializer)

    @extend_schema(request=TripTypesSerializer, responses=ChangedSerializer)
    @action(["post"], detail=True, url_path="vehicle-types")
    def vehicle_types(self, request: ApiRequest, pk: str) -> Response:
        """Set the vehicle types that some trips allow."""
        timetable = self.get_object()
        given = valid(TripTypesSerializer(data=request.data, context=self.get_serializer_context()))
        trips = timetable.trips.filter(code__in=given["trips"])
        if unknown := set(given["trips"]) - set(trips.values_list("code", flat=True)):
            raise serializers.ValidationError(
                {"trips": [f"There is no trip {code}." for code in sorted(unknown)[:20]]}
            )
        return Response(
            {"changed": trips.update(vehicle_types=[kind.name for kind in given["vehicle_types"]])}
        )

    @extend_schema(
        request=RetimingSerializer,
        responses={
            201: TimetableSerializer,
            409: OpenApiResponse(description="There are no such trips to move."),
        },
    )
    @action(["post"], detail=True)
    def retime(self, request: ApiRequest, pk: str) -> Response:
        """Make the next revision, with a line or a range of its trips moved in time."""
        timetable, retiming = self.get_object(), Retiming(**valid(RetimingSerializer(data=request.data)))
        try:
            return Response(self.get_serializer(retime(timetable, retiming, request.user)).data, 201)
        except InUse as refusal:
            raise StillInUse(str(refusal)) from None

    @extend_schema(request=DistanceUnitSerializer, responses=IMPORT_RESPONSES)
    @action(["post"], detail=True)
    def distances(self, request: ApiRequest, pk: str) -> Response:
        """Measure the trips again, with the file's distances read in another unit."""
        timetable = self.get_object()
        unit = valid(DistanceUnitSerializer(data=request.data)).get("distance_unit", "")
        if not timetable.can_be_read_again:
            raise serializers.ValidationError({"detail": "This timetable is not as it was read from a file."})
        return started(request, measure_again(timetable, unit, request.user))
