"""What the API takes and gives for a roster's staffing study."""

from rest_framework import serializers

from operators_site.jobs.models import Status
from scheduling.engine.rosters.absences import StaffingSettings
from scheduling.engine.rosters.rules import Standby
from scheduling.specs.api import SpecField


class StaffingSettingsField(SpecField):
    spec = StaffingSettings


class StandbyField(SpecField):
    spec = Standby


class StaffingLaunchSerializer(serializers.Serializer):
    settings = StaffingSettingsField(required=False)


class StaffingYearSerializer(serializers.Serializer):
    spares = serializers.IntegerField()
    employed = serializers.IntegerField()
    duties = serializers.IntegerField()
    open_duties = serializers.IntegerField()
    open_share = serializers.FloatField()
    extra_days = serializers.IntegerField(help_text="Worked beyond a contract's duties.")
    spare_hours = serializers.FloatField(help_text="Paid to the spare drivers at the least.")
    overtime_hours = serializers.FloatField(help_text="The pay that cover adds.")
    open_hours = serializers.FloatField(help_text="The open duties, priced as overtime.")
    cost = serializers.FloatField(help_text="The sum of those three.")


class StaffingPoolSerializer(serializers.Serializer):
    depot = serializers.CharField()
    mode = serializers.CharField()
    lines = serializers.IntegerField(help_text="Drivers on the roster.")
    spares = serializers.IntegerField()


class StaffingResultSerializer(serializers.Serializer):
    recommended = StaffingYearSerializer()
    is_enough = serializers.BooleanField(help_text="False if no number tried leaves few enough duties open.")
    years = StaffingYearSerializer(many=True)
    pools = StaffingPoolSerializer(many=True)
    standby = serializers.ListField(child=StandbyField(), help_text="As the roster rules take it.")


class StaffingSerializer(serializers.Serializer):
    status = serializers.ChoiceField(Status.choices, help_text="Poll while queued or running.")
    done = serializers.FloatField(help_text="From 0 to 1.")
    error = serializers.CharField(source="job.error", default="")
    revision = serializers.IntegerField(help_text="Of the roster, when it was simulated.")
    settings = StaffingSettingsField(source="settings_data")
    result = StaffingResultSerializer(allow_null=True)
