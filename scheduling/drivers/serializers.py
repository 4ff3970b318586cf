"""The API names a driver by staff number, as a personnel system does."""

from copy import copy
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField, ScopedSerializer
from scheduling.drivers.models import PLAUSIBLE, Absence, Driver, SignUp
from scheduling.importing.staff import MOST_CHOICES, MOST_ROUTES
from scheduling.rosters.models import Roster
from timetables.forms.uploads import IGNORE_HELP
from timetables.readers import MODES

Plain = serializers.Serializer[Any]


class DatedSerializer(ScopedSerializer[Any]):
    Meta: Any

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        row = copy(self.instance) if self.instance else self.Meta.model()
        for name, value in attrs.items():
            setattr(row, name, value)
        row.clean()
        return attrs


class DriverSerializer(DatedSerializer):
    modes = serializers.ListField(
        child=serializers.ChoiceField(MODES), required=False, max_length=len(MODES), help_text="Empty: all."
    )
    routes = serializers.ListField(
        child=serializers.CharField(max_length=200),
        required=False,
        max_length=MOST_ROUTES,
        help_text="Empty: all.",
    )

    class Meta:
        model = Driver
        fields = [
            *("id", "staff_number", "name", "depot", "modes", "contract_hours", "seniority"),
            *("first_day", "leaves_on", "volunteers", "phone", "routes", "licence_until"),
        ]


class StaffNumberField(serializers.SlugRelatedField[Driver]):
    def get_queryset(self) -> QuerySet[Driver]:
        return Driver.objects.for_operator(self.context["request"].operator)

    def to_internal_value(self, data: Any) -> Driver:
        return super().to_internal_value(serializers.CharField().run_validation(data))


class AbsenceSerializer(DatedSerializer):
    staff_number = StaffNumberField("staff_number", source="driver")

    class Meta:
        model = Absence
        fields = ["id", "staff_number", "first_day", "last_day", "from_time", "until_time", "kind"]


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
    ignore = serializers.CharField(required=False, allow_blank=True, max_length=2000, help_text=IGNORE_HELP)


class StaffImportSerializer(Plain):
    rows = serializers.IntegerField(help_text="How many were saved.")
    warnings = serializers.ListField(child=serializers.CharField())


class CountSerializer(Plain):
    count = serializers.IntegerField()


class FilledSerializer(Plain):
    count = serializers.IntegerField(source="covered")
    left_open = serializers.IntegerField()


class FromDaySerializer(Plain):
    first_day = serializers.DateField(
        default=None,
        allow_null=True,
        validators=PLAUSIBLE,
        help_text="Earlier dates stay as they are. Left out: every date after those that have been issued.",
    )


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


class PlacingSerializer(DriverWeekSerializer, FromDaySerializer):
    pass


class HeldWeekSerializer(Plain):
    week = serializers.CharField()
    first_day = serializers.DateField()
    last_day = serializers.DateField()


class RefusedChoiceSerializer(Plain):
    choice = serializers.CharField()
    reason = serializers.CharField()


class SignUpEntrySerializer(DriverChoicesSerializer, DriverWeekSerializer):
    by_hand = serializers.BooleanField()
    refusals = RefusedChoiceSerializer(many=True, help_text="The choices above the one that they got.")
    held = HeldWeekSerializer(
        many=True, help_text="Every week that they hold, with its dates. `week` is the last."
    )


class OnDateSerializer(Plain):
    date = serializers.DateField()


class DutyOnDateSerializer(OnDateSerializer):
    duty = serializers.CharField(trim_whitespace=False)


class CoverSerializer(DutyOnDateSerializer):
    staff_number = serializers.CharField(allow_blank=True, help_text="Empty opens the duty again.")
    overtime = serializers.BooleanField(default=True, help_text="False refuses to pass their contract hours.")


class FillSerializer(OnDateSerializer):
    last_day = serializers.DateField(
        default=None, allow_null=True, help_text="To fill all dates up to this one."
    )
    absent = serializers.CharField(default="", allow_blank=True, help_text="Only this staff number's duties.")
    overtime = serializers.BooleanField(
        default=False, help_text="Lifts contract hours, and lets a holiday take a driver's day off."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["last_day"] and attrs["last_day"] < attrs["date"]:
            raise serializers.ValidationError({"last_day": "The last day is before the first."})
        return attrs


class ExcusalSerializer(OnDateSerializer):
    staff_number = serializers.CharField()
    undo = serializers.BooleanField(default=False, help_text="Gives the driver their own duty back.")


class CalendarQuerySerializer(Plain):
    date = serializers.DateField(default=None, validators=PLAUSIBLE, help_text="Left out: today.")


class PostingSerializer(Plain):
    sign_up = serializers.UUIDField(allow_null=True, help_text="Null where no sign-up staffs its period.")
    duty = serializers.CharField()
    sign_on = serializers.DateTimeField()
    sign_off = serializers.DateTimeField()
    depot = serializers.CharField(allow_blank=True)
    staff_number = serializers.CharField(allow_null=True, help_text="Who works it. Null: it is open.")
    holder = serializers.CharField(allow_null=True, help_text="Whose duty it is by the roster.")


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
    over_contract_minutes = serializers.FloatField(help_text="Above 0, `fill` passes this driver over.")
    beyond_contract = serializers.BooleanField(help_text="It is overtime past the contract's duties or work.")
    extra_day = serializers.BooleanField(help_text="It is one duty more than the contract's.")
    volunteers = serializers.BooleanField()


class DatedViolationSerializer(Plain):
    staff_number = serializers.CharField(source="driver")
    date = serializers.DateField()
    rule = serializers.CharField()
    message = serializers.CharField()
    measure = serializers.CharField()
    value = serializers.FloatField()
    limit = serializers.FloatField()
    unit = serializers.CharField()


class AllocatedSerializer(CountSerializer):
    warnings = serializers.ListField(child=serializers.CharField(), required=False, help_text="If any.")
    violations = DatedViolationSerializer(
        many=True, required=False, help_text="In the week from the first day."
    )


class MonthQuerySerializer(Plain):
    month = serializers.CharField(default="", help_text="Such as 2027-01. By default the nearest to today.")
    staff_number = serializers.CharField(default="", help_text="For a table, empty means all who work.")


class VersionQuerySerializer(MonthQuerySerializer):
    version = serializers.IntegerField(
        default=None, min_value=1, max_value=10**6, help_text="Of one driver's month, as it was issued."
    )


class IssuingSerializer(MonthQuerySerializer):
    with_open_duties = serializers.BooleanField(default=False, help_text="Issue it though duties are open.")


class MonthStateSerializer(Plain):
    staff_number = serializers.CharField(source="driver.staff_number")
    version = serializers.IntegerField(allow_null=True, help_text="Null until the month is first issued.")
    is_issued = serializers.BooleanField(help_text="False: `version` is the one that issuing would make.")
    changed = serializers.ListField(child=serializers.DateField(), help_text="Since the version before.")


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
    changed = serializers.CharField(source="change", help_text="What the version before had, if it differs.")


class DriverMonthSerializer(MonthStateSerializer):
    driver = DriverSerializer()
    standing = serializers.CharField(help_text="Whether its rosters and schedules are approved.")
    days = DriverDaySerializer(many=True)
    problems = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=serializers.CharField(), help_text="Weeks over contract hours.")
