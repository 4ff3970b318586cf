"""Sets of observed running times."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.response import Response

from operators_site.accounts.api import ApiRequest
from timetables.models import ObservedSet, Upload

from .common import DeleteMixin, ReadViewSet, valid
from .upload_serializers import NoticeSerializer, TableFileSerializer
from .uploads import IMPORT_RESPONSES, import_file


class ObservedSetSerializer(serializers.ModelSerializer[ObservedSet]):
    days = serializers.DictField(
        child=serializers.IntegerField(),
        read_only=True,
        help_text="How many weekdays, Saturdays and Sundays.",
    )
    warnings = NoticeSerializer(many=True, read_only=True)

    class Meta:
        model = ObservedSet
        read_only_fields = [
            "trip_count",
            "line_count",
            "first_day",
            "last_day",
            "median_overrun",
            "created_at",
        ]
        fields = ["id", "name", *read_only_fields, "days", "warnings"]


class ObservedFileSerializer(TableFileSerializer):
    name = serializers.CharField(max_length=200, required=False, help_text="Taken from the file if left out.")


class ObservedSetViewSet(mixins.UpdateModelMixin, DeleteMixin, ReadViewSet[ObservedSet]):
    """What the buses really did. Scenarios keep what they learnt from a set that is deleted."""

    queryset = ObservedSet.objects.all()
    serializer_class = ObservedSetSerializer

    @extend_schema(request={"multipart/form-data": ObservedFileSerializer}, responses=IMPORT_RESPONSES)
    def create(self, request: ApiRequest) -> Response:
        """Upload TIDES trips_performed, or any table of scheduled and actual times. Poll the import."""
        return import_file(request, Upload.Kind.OBSERVED, valid(ObservedFileSerializer(data=request.data)))
