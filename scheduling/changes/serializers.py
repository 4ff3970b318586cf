"""What the API takes and gives for changes."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField
from operators_site.jobs.models import Status
from scheduling.changes import approving, making
from scheduling.changes.models import Change, Notice
from scheduling.models import Scenario
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.periods.serializers import NightFaultSerializer
from timetables.api.timetables import RetimingSerializer
from timetables.models import Timetable, Upload
from timetables.retiming import Retiming

Plain = serializers.Serializer[Any]
SECONDS = "Seconds from the start of the service day."


class ChangeRetimingSerializer(RetimingSerializer):
    kinds = serializers.ListField(
        child=serializers.CharField(),
        default=list,
        help_text="Names of kinds of day. Empty: all with such trips.",
    )


class GivenDaySerializer(Plain):
    kind = serializers.CharField(help_text="The name of a kind of day.")
    timetable = ScopedRelatedField[Timetable](
        queryset=Timetable.objects.all(),
        required=False,
        help_text="The schedule in force is repaired for it.",
    )
    scenario = ScopedRelatedField[Scenario](
        queryset=Scenario.objects.all(), required=False, help_text="A draft, which is taken as it is."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("timetable" in attrs) == ("scenario" in attrs):
            raise serializers.ValidationError("Give either a timetable or a scenario.")
        return attrs


class StartChangeSerializer(Plain):
    period = ScopedRelatedField[ServicePeriod](queryset=ServicePeriod.objects.all())
    first_day = serializers.DateField()
    name = serializers.CharField(max_length=200, default="", allow_blank=True)
    retiming = ChangeRetimingSerializer(required=False)
    upload = ScopedRelatedField[Upload](
        queryset=Upload.objects.all(), required=False, help_text="A changed feed."
    )
    days = GivenDaySerializer(many=True, required=False)
    seconds = serializers.IntegerField(
        default=making.REPAIR_SECONDS, min_value=1, max_value=3600, help_text="The time limit of each repair."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs.keys() & {"retiming", "upload", "days"}) != 1:
            raise serializers.ValidationError("Give one of retiming, upload and days.")
        return attrs

    def create(self, validated_data: dict[str, Any]) -> Change:
        given = validated_data
        period, first_day = given["period"], given["first_day"]
        fields = {"user": self.context["request"].user, "name": given["name"], "seconds": given["seconds"]}
        if "upload" in given:
            return making.from_feed(period, first_day, given["upload"], **fields)
        if "retiming" in given:
            kinds = [_kind(period, name) for name in given["retiming"].pop("kinds")]
            return making.from_retiming(period, first_day, Retiming(**given["retiming"]), kinds, **fields)
        days = {_kind(period, day["kind"]): day.get("timetable") or day["scenario"] for day in given["days"]}
        if len(days) < len(given["days"]):
            raise serializers.ValidationError({"days": ["A kind of day is given twice."]})
        return making.from_days(period, first_day, days, **fields)


def _kind(period: ServicePeriod, name: str) -> DayKind:
    if kind := period.kinds.filter(name=name).first():
        return kind
    raise serializers.ValidationError({"period": [f"It has no kind of day “{name}”."]})


class PartSerializer(Plain):
    kind = serializers.CharField(source="name")
    before = serializers.UUIDField(source="before_id", help_text="The scenario that was in force.")
    scenario = serializers.UUIDField(source="scenario_id", allow_null=True, help_text="The one to follow it.")


class ChangeSerializer(serializers.ModelSerializer[Change]):
    status = serializers.ChoiceField(Status.choices, read_only=True, help_text="Of its job and its repairs.")
    error = serializers.CharField(read_only=True, allow_blank=True)
    obstacle = serializers.SerializerMethodField(help_text="Why it cannot be approved; empty if it can.")
    days = PartSerializer(many=True, read_only=True, help_text="Only the kinds of day that change.")
    special_dates = serializers.DictField(
        child=serializers.CharField(allow_null=True),
        read_only=True,
        help_text="The dates that a changed feed runs as another kind of day. Null: nothing runs.",
    )

    class Meta:
        model = Change
        fields = read_only_fields = (
            *("id", "period", "name", "first_day", "status", "error", "obstacle", "days", "special_dates"),
            *("created_at", "approved_by", "approved_at"),
        )

    @extend_schema_field(serializers.CharField(allow_blank=True))
    def get_obstacle(self, change: Change) -> str:
        return approving.obstacle(change)


class DutyTimesSerializer(Plain):
    duty = serializers.CharField()
    start = serializers.IntegerField(help_text=SECONDS)
    end = serializers.IntegerField(help_text=SECONDS)


class MovedDutySerializer(Plain):
    before = DutyTimesSerializer(allow_null=True, help_text="Null: off.")
    after = DutyTimesSerializer(allow_null=True)
    first_day = serializers.DateField()
    days = serializers.IntegerField()
    weekdays = serializers.ListField(child=serializers.IntegerField(), help_text="0 is Monday.")


class DriverNoticeSerializer(serializers.ModelSerializer[Notice]):
    """Moves are the largest, in seconds. A negative one is earlier."""

    staff_number = serializers.CharField(source="driver.staff_number")
    name = serializers.CharField(source="driver.name")
    duties = MovedDutySerializer(many=True)

    class Meta:
        model = Notice
        fields = (
            *("staff_number", "name", "first_day", "days", "days_off", "sign_on_move", "sign_off_move"),
            *("duties", "told_by", "told_at"),
        )


class NewViolationSerializer(Plain):
    staff_number = serializers.CharField(source="driver")
    date = serializers.DateField()
    message = serializers.CharField()


class EffectsSerializer(Plain):
    drivers = DriverNoticeSerializer(many=True, source="notices")
    opened = MovedDutySerializer(many=True, help_text="The duties that would have no driver.")
    violations = NewViolationSerializer(many=True, help_text="The drivers' rules that it would newly break.")
    nights = NightFaultSerializer(many=True, help_text="New violations of the vehicles across midnight.")


class ToldSerializer(Plain):
    staff_numbers = serializers.ListField(child=serializers.CharField(), allow_empty=False, max_length=5000)
    told = serializers.BooleanField(default=True)
