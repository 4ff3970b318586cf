"""The requests and answers of uploads, previews and imports."""

import json
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField
from timetables.cities import LONGEST_NAME, NAME_RULE
from timetables.models import Import, Upload
from timetables.readers import DISTANCE_UNITS, ENCODINGS, LAYOUTS, MODES, TIME_UNITS, ReadError, TablePreview
from timetables.readers.marks import ROLES, parse_marks
from timetables.readers.modes import chosen_modes

Plain = serializers.Serializer[Any]
LARGEST_MARKS = 2_000_000  # bytes


def texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class MappingField(serializers.Field):
    """An object, which a multipart request gives as JSON text."""

    def to_internal_value(self, data: Any) -> dict[str, str]:
        try:
            mapping = json.loads(data) if isinstance(data, str) else data
        except (ValueError, RecursionError):
            raise serializers.ValidationError("This is not valid JSON.") from None
        key = serializers.CharField(max_length=100)
        headers = serializers.DictField(child=serializers.CharField(allow_blank=True)).run_validation(mapping)
        return {key.run_validation(name): header for name, header in headers.items()}


class MarkSerializer(Plain):
    role = serializers.CharField(help_text=f"One of: {', '.join(ROLES)}.")
    cells = serializers.CharField(help_text="Such as B3:F20, G:G or 4:4.")
    sheet = serializers.CharField(required=False, allow_blank=True, help_text="Every sheet if left out.")
    value = serializers.CharField(required=False, allow_blank=True, help_text="In place of the cells' own.")


@extend_schema_field(MarkSerializer(many=True))
class MarksField(serializers.Field):
    """A list, which a multipart request gives as JSON text or as a file."""

    def to_internal_value(self, data: Any) -> list[dict[str, str]]:
        try:
            given = data.read(LARGEST_MARKS) if isinstance(data, UploadedFile) else data
            return [mark.as_json() for mark in parse_marks(given, "")]
        except ReadError as error:
            raise serializers.ValidationError(str(error)) from None


@extend_schema_field({"type": "array", "items": {"type": "string", "enum": list(MODES)}})
class ModesField(serializers.ListField):
    """A list, or one text with commas."""

    child = serializers.CharField()

    def to_internal_value(self, data: Any) -> list[str]:
        try:
            return list(chosen_modes(",".join(super().to_internal_value(data))))
        except ReadError as error:
            raise serializers.ValidationError(str(error)) from None


class NoticeSerializer(Plain):
    file = serializers.CharField(allow_blank=True)
    row = serializers.IntegerField(allow_null=True)
    cause = serializers.CharField()
    code = serializers.CharField(allow_blank=True)


class FileRefusalSerializer(Plain):
    """A file's problems. A fault in another field is listed under that field's name instead."""

    detail = serializers.CharField(required=False)
    problems = NoticeSerializer(many=True, required=False)


class SheetOptions(Plain):
    sheet = serializers.CharField(
        required=False, trim_whitespace=False, help_text="Of a workbook with several."
    )
    encoding = serializers.ChoiceField(list(ENCODINGS), required=False, help_text="Detected if left out.")


class PreviewOptionsSerializer(SheetOptions):
    feed = serializers.CharField(required=False, help_text="Of a zip that holds several.")


class TableOptions(SheetOptions):
    mapping = MappingField(
        required=False,
        help_text="A column's key to its header, where the guess is wrong; an empty header leaves a column "
        "out, and the key `ignore` lists headers, parted by `|`, that need not be read. "
        "It is remembered for files with the same headers.",
    )


class CityOption(Plain):
    city = serializers.CharField(
        required=False,
        max_length=LONGEST_NAME,
        validators=[NAME_RULE],
        help_text="Of an operator with several. Each city has stops and lines of its own in the network.",
    )


class DistanceUnitSerializer(Plain):
    distance_unit = serializers.ChoiceField(
        list(DISTANCE_UNITS), required=False, help_text="Of the file's distances. Inferred if left out."
    )


class TravelOptions(DistanceUnitSerializer, CityOption):
    time_unit = serializers.ChoiceField(
        list(TIME_UNITS), required=False, help_text="Of a table of travel times. Inferred if left out."
    )


class TableFileSerializer(TableOptions, TravelOptions):
    file = serializers.FileField()


class TripOptions(DistanceUnitSerializer, CityOption):
    layout = serializers.ChoiceField(
        list(LAYOUTS),
        required=False,
        help_text="A row for each trip, or a timetable grid. Detected if left out.",
    )
    marks = MarksField(
        required=False,
        help_text="What cells of a sheet hold, and the answers to its questions. They are remembered for "
        "sheets of the same shape; an empty list uses none.",
    )
    kinds = texts(
        required=False,
        help_text="The values of a table's `activity` column that are passenger trips. Guessed if left out, "
        "and remembered for files with the same headers.",
    )
    days = texts(
        required=False, help_text="Values of a table's `day` column. Its busiest weekday if left out."
    )
    agencies = texts(required=False, help_text="Ids or names. All if left out.")
    running_times = ScopedRelatedField[Upload](
        queryset=Upload.objects.all(),
        required=False,
        help_text="An upload of minutes by line and stops, for a table whose trips have no end time.",
    )


class UploadPreviewOptionsSerializer(TripOptions, TravelOptions, PreviewOptionsSerializer):
    pass


class TimetableOptions(TripOptions, TableOptions, PreviewOptionsSerializer):
    name = serializers.CharField(max_length=200, required=False, help_text="Taken from the file if left out.")
    day = serializers.DateField(required=False, help_text="The busiest ordinary weekday if left out.")
    modes = ModesField(
        required=False, help_text="If left out: a feed's buses and trolleybuses, or a whole table."
    )


class TimetableFileSerializer(TimetableOptions):
    file = serializers.FileField(help_text="A GTFS zip, or a table of trips as CSV or XLSX.")


class StartImportSerializer(TimetableOptions, TravelOptions):
    upload = ScopedRelatedField[Upload](queryset=Upload.objects.all())


class TemplateSerializer(Plain):
    kind = serializers.ChoiceField(Upload.Kind.choices, default="trips")


class UploadSerializer(serializers.ModelSerializer[Upload]):
    file = serializers.FileField(write_only=True)

    class Meta:
        model = Upload
        fields = ["id", "file", "kind", "filename", "size", "created_at"]
        read_only_fields = ["filename", "size", "created_at"]


class ImportSerializer(serializers.ModelSerializer[Import]):
    status = serializers.ChoiceField(Import.Status.choices, read_only=True)
    progress = serializers.SerializerMethodField(help_text="From 0 to 1.")
    error = serializers.CharField(source="job.error", default="", read_only=True, allow_blank=True)
    problems = NoticeSerializer(many=True, read_only=True)
    warnings = NoticeSerializer(many=True, read_only=True)

    class Meta:
        model = Import
        fields = [
            "id",
            "upload",
            "status",
            "progress",
            "timetable",
            "observed",
            "rows",
            "error",
            "problems",
            "warnings",
            "created_at",
        ]
        read_only_fields = fields

    def get_progress(self, task: Import) -> float:
        if task.status == Import.Status.DONE:
            return 1.0
        return task.job.progress.get("share", 0.0) if task.job else 0.0


class ServiceDaySerializer(Plain):
    date = serializers.DateField()
    dates = serializers.ListField(child=serializers.DateField(), help_text="All that run the same trips.")
    weekdays = serializers.CharField()
    trips = serializers.IntegerField()
    trips_by_mode = serializers.DictField(child=serializers.IntegerField())
    overlaps = serializers.BooleanField(help_text="An old and a new calendar both run, which doubles trips.")


class ReadingOptionSerializer(Plain):
    value = serializers.CharField(allow_blank=True)
    title = serializers.CharField(source="label")
    rows = serializers.IntegerField()
    chosen = serializers.BooleanField()


class FeedPreviewSerializer(Plain):
    agencies = ReadingOptionSerializer(many=True, help_text="Empty unless several run trips.")
    agency = serializers.CharField(allow_blank=True)
    days = ServiceDaySerializer(many=True)
    default_day = serializers.DateField()
    modes = texts()
    default_modes = texts()
    duty_file = serializers.CharField(allow_blank=True)
    warnings = NoticeSerializer(many=True)


class ColumnSerializer(Plain):
    key = serializers.CharField()
    title = serializers.CharField(source="label")
    needed = serializers.BooleanField(source="required")


class DoubtSerializer(Plain):
    sheet = serializers.CharField(allow_blank=True)
    code = serializers.CharField()
    cause = serializers.CharField()
    cells = texts()
    answer = MarkSerializer(many=True, help_text="The marks that leave the reading as it is.")


class TablePreviewSerializer(Plain):
    headers = texts()
    rows = serializers.ListField(child=texts())
    row_count = serializers.IntegerField()
    header_row = serializers.IntegerField()
    columns = ColumnSerializer(many=True)
    mapping = serializers.DictField(child=serializers.CharField())
    missing = ColumnSerializer(many=True)
    sheets = texts()
    sheet = serializers.CharField(allow_blank=True)
    encoding = serializers.CharField(allow_blank=True)
    is_grid = serializers.SerializerMethodField(help_text="The rows are then the trips found in it.")
    kinds = ReadingOptionSerializer(many=True)
    days = ReadingOptionSerializer(many=True)
    agencies = ReadingOptionSerializer(many=True)
    record_count = serializers.IntegerField(allow_null=True, help_text="What a trial of the import gave.")
    problems = NoticeSerializer(many=True, help_text="Those that the trial met.")
    questions = DoubtSerializer(many=True, help_text="The import is refused until `marks` answer them.")
    units = serializers.DictField(child=serializers.CharField(), help_text="Of a table of travel times.")
    warnings = NoticeSerializer(many=True)

    def get_is_grid(self, preview: TablePreview) -> bool:
        return bool(preview.grids)


class QuestionSerializer(Plain):
    option = serializers.CharField(help_text="Ask again with this parameter set to one of the choices.")
    choices = texts()


class ClashSerializer(Plain):
    kind = serializers.CharField(help_text="stop or line")
    code = serializers.CharField()
    known = serializers.CharField(help_text="What the network has under this code.")
    new = serializers.CharField()
    km = serializers.FloatField(allow_null=True, help_text="Between the two.")


class PreviewSerializer(Plain):
    clashes = ClashSerializer(many=True, help_text="Give a `city` to keep these apart.")
    feed = FeedPreviewSerializer(allow_null=True)
    table = TablePreviewSerializer(allow_null=True)
    question = QuestionSerializer(allow_null=True)
    problems = NoticeSerializer(many=True)
    marks = MarkSerializer(many=True, help_text="Those that were given, or else remembered.")
