"""The API names a driver by staff number, as a personnel system does."""

from copy import copy
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField, ScopedSerializer
from scheduling.drivers.models import Absence, Dated, Driver, SignUp
from scheduling.importing.staff import MOST_CHOICES
from scheduling.rosters.models import Roster
from timetables.readers import MODES

Plain = serializers.Serializer[Any]


class DriverSerializer(ScopedSerializer[Driver]):
    modes = serializers.ListField(
        child=serializers.ChoiceField(MODES), required=False, max_length=len(MODES), help_text="Empty: all."
    )

    class Meta:
        model = Driver
        fields = ["id", "staff_number", "name", "depot", "modes", "contract_hours", "seniority", "leaves_on"]


class StaffNumberField(serializers.SlugRelatedField[Driver]):
    def get_queryset(self) -> QuerySet[Driver]:
        return Driver.objects.for_operator(self.context["request"].operator)

    def to_internal_value(self, data: Any) -> Driver:
        return super().to_internal_value(serializers.CharField().run_validation(data))


class DatedSerializer(ScopedSerializer[Any]):
    Meta: Any

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        row: Dated = copy(self.instance) if self.instance else self.Meta.model()
        for name, value in attrs.items():
            setattr(row, name, value)
        row.clean()
        return attrs


class AbsenceSerializer(DatedSerializer):
    staff_number = StaffNumberField("staff_number", source="driver")

    class Meta:
        model = Absence
        fields = ["id", "staff_number", "first_day", "last_day"]


class SignUpSerializer(DatedSerializer):
    roster = ScopedRelatedField[Roster](queryset=Roster.objects.all())

    class Meta:
        model = SignUp
        fields = ["id", "roster", "first_day", "last_day"]

    def validate_roster(self, roster: Roster) -> Roster:
        if not roster.has_schedule:
            raise serializers.ValidationError("This roster has no weeks yet.")
        if SignUp.objects.filter(roster=roster).exists():
            raise serializers.ValidationError("This roster already has a sign-up.")
        return roster


class SignUpDatesSerializer(SignUpSerializer):
    roster = ScopedRelatedField(read_only=True)


class StaffFileSerializer(Plain):
    file = serializers.FileField(help_text="CSV or XLSX. It is read and not kept.")


class StaffImportSerializer(Plain):
    rows = serializers.IntegerField(help_text="How many were saved.")
    warnings = serializers.ListField(child=serializers.CharField())


class CountSerializer(Plain):
    count = serializers.IntegerField()


class DriverChoicesSerializer(Plain):
    staff_number = serializers.CharField()
    choices = serializers.ListField(
        child=serializers.CharField(),
        max_length=MOST_CHOICES,
        help_text="The best first: a line, a group, or a group's week such as 3/2.",
    )


class DriverWeekSerializer(Plain):
    staff_number = serializers.CharField()
    week = serializers.CharField(allow_blank=True, help_text="Such as 12 or 3/2. Empty for a spare driver.")


class SignUpEntrySerializer(DriverChoicesSerializer, DriverWeekSerializer):
    by_hand = serializers.BooleanField()


class OnDateSerializer(Plain):
    date = serializers.DateField()


class DutyOnDateSerializer(OnDateSerializer):
    duty = serializers.CharField(trim_whitespace=False)


class CoverSerializer(DutyOnDateSerializer):
    staff_number = serializers.CharField(allow_blank=True, help_text="Empty opens the duty again.")


class OpenDutySerializer(Plain):
    duty = serializers.CharField()
    sign_on = serializers.CharField()
    sign_off = serializers.CharField()
    absent = serializers.CharField(allow_null=True, help_text="The staff number of its own driver, if any.")
    covered_by = serializers.CharField(allow_null=True)


class TakerSerializer(Plain):
    staff_number = serializers.CharField()
    extra_paid_minutes = serializers.FloatField()
    week_work_minutes = serializers.FloatField(help_text="With this duty.")
    on_standby = serializers.BooleanField()


class DatedViolationSerializer(Plain):
    staff_number = serializers.CharField(source="driver")
    date = serializers.DateField()
    rule = serializers.CharField()
    message = serializers.CharField()
    measure = serializers.CharField()
    value = serializers.FloatField()
    limit = serializers.FloatField()
    unit = serializers.CharField()


class MonthQuerySerializer(Plain):
    month = serializers.CharField(default="", help_text="Such as 2027-01. By default the nearest to today.")
    staff_number = serializers.CharField(default="", help_text="For a table, empty means all who work.")


class DayPeriodSerializer(Plain):
    activity = serializers.CharField(help_text="driving, other work, break or availability.")
    start = serializers.IntegerField(help_text="Seconds from the start of the service day.")
    end = serializers.IntegerField()


class DriverDaySerializer(Plain):
    date = serializers.DateField()
    status = serializers.CharField(source="standing", help_text="duty, cover, off, absent or unplanned.")
    duty = serializers.CharField(source="duty.id", allow_null=True)
    base = serializers.CharField()
    periods = DayPeriodSerializer(many=True)
    remark = serializers.CharField()


class DriverMonthSerializer(Plain):
    driver = DriverSerializer()
    standing = serializers.CharField(help_text="Whether the roster is approved.")
    days = DriverDaySerializer(many=True)
    problems = serializers.ListField(child=serializers.CharField())
