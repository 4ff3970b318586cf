"""What the API takes and gives for rosters. Weeks count from 1, and days go by their names."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField
from operators_site.jobs.models import Status
from scheduling.engine import SolveError
from scheduling.engine.rosters import DAY_NAMES, ROSTER_FIGURES, ROSTER_PRESETS, RosterSettings
from scheduling.engine.rosters.fairness import MEASURES
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.plans.comparison import MOST_SCENARIOS
from scheduling.plans.models import State
from scheduling.plans.serializers import ProgressSerializer
from scheduling.rosters import launching
from scheduling.rosters.models import Roster, RosterEntry
from scheduling.rulesets.models import RosterRuleSet
from scheduling.specs.api import SpecField
from timetables.forms.uploads import IGNORE_HELP

DAYS = [name.lower() for name in DAY_NAMES]


class RosterSettingsField(SpecField):
    spec = RosterSettings


class RosterFiguresSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            kpi.key: serializers.FloatField(required=False, help_text=kpi.label) for kpi in ROSTER_FIGURES
        }

    def to_representation(self, instance: dict[str, float]) -> dict[str, float]:
        return {kpi.key: round(instance[kpi.key], 4) for kpi in ROSTER_FIGURES if kpi.key in instance}


class RosterSourceSerializer(serializers.Serializer):
    days = serializers.ListField(child=serializers.CharField())
    scenario = serializers.UUIDField(help_text="It may have been deleted since.")
    name = serializers.CharField()
    revision = serializers.IntegerField()


class HiringSerializer(serializers.Serializer):
    message = serializers.CharField()
    drivers = serializers.IntegerField(help_text="The number more that saves most.")
    saves = serializers.FloatField(help_text="Paid hours a week, at most.")


class RosterSerializer(serializers.ModelSerializer[Roster]):
    status = serializers.ChoiceField(Status.choices, help_text="Of its solve. Poll while queued or running.")
    progress = serializers.SerializerMethodField(
        help_text="`cost` is paid hours, `duties` is drivers, and `lower_bound` is their bound."
    )
    error = serializers.CharField(source="job.error", default="", help_text="Why its solve failed.")
    legal = serializers.BooleanField(source="is_legal")
    kpis = RosterFiguresSerializer(help_text="Empty until it has weeks.")
    hiring = HiringSerializer(many=True, help_text="Where more drivers would cost less than the overtime.")
    sources = RosterSourceSerializer(many=True, help_text="Where its copy of the duties came from.")
    rules = serializers.CharField(source="rules_data.name")
    settings = RosterSettingsField(source="settings_data")
    notes = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Roster
        fields = (
            *("id", "name", "period", "parent", "origin", "created_at", "revision", "sources"),
            *("status", "progress", "error", "stop_reason", "seconds", "notes"),
            *("legal", "kpis", "hiring", "rules", "settings", "state", "approved_by", "approved_at"),
            *("first_day", "last_day"),
        )
        read_only_fields = fields

    @extend_schema_field(ProgressSerializer(allow_null=True))
    def get_progress(self, roster: Roster) -> Any:
        return ProgressSerializer(roster.job.progress).data if roster.job and roster.is_busy else None


def _optional(model: Any, help_text: str) -> ScopedRelatedField[Any]:
    return ScopedRelatedField(queryset=model.objects.all(), required=False, help_text=help_text)


class RosterInputsSerializer(serializers.Serializer):
    """Give a period, or scenarios for the days, or a roster whose duties to use again."""

    period = _optional(ServicePeriod, "Each kind of day's chosen scenario, or else the one in force.")
    mon, tue, wed, thu, fri, sat, sun = (
        _optional(Scenario, "A scenario. Left out: no service.") for _ in DAYS
    )
    same_duties_as = _optional(Roster, "A roster.")
    name = serializers.CharField(max_length=200, default="", allow_blank=True)
    rule_set = _optional(RosterRuleSet, "A roster rule set.")
    preset = serializers.ChoiceField(
        list(ROSTER_PRESETS), required=False, help_text="With neither: standard."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if unknown := sorted(set(self.initial_data) - set(self.fields)):
            raise serializers.ValidationError({unknown[0]: ["There is no such field."]})
        if "rule_set" in attrs and "preset" in attrs:
            raise serializers.ValidationError({"preset": ["Give a rule set or a preset, not both."]})
        return attrs

    def create(self, validated_data: dict[str, Any]) -> Roster:
        data, rule_set = validated_data, validated_data.get("rule_set")
        rules = rule_set.rules if rule_set else ROSTER_PRESETS[data.get("preset", "standard")]
        try:
            duties = launching.duties_of(
                data.get("same_duties_as"), data.get("period"), [*map(data.get, DAYS)]
            )
            rules = launching.rules_for_staff(duties, rules) if data.get("for_staff") else rules
        except SolveError as error:
            raise serializers.ValidationError({"non_field_errors": [str(error)]}) from None
        given = {"user": self.context["request"].user, "name": data["name"], "rule_set": rule_set}
        if "file" in data:
            return launching.import_roster(
                duties, rules, data["file"], ignore=data.get("ignore", ""), **given
            )
        return launching.launch_roster(duties, rules, data.get("settings", RosterSettings()), **given)


class RosterLaunchSerializer(RosterInputsSerializer):
    settings = RosterSettingsField(required=False)
    for_staff = serializers.BooleanField(
        default=False, help_text="Take the mix of contracts from the drivers, and not from the rules."
    )


class RosterImportSerializer(RosterInputsSerializer):
    file = serializers.FileField(help_text="CSV or XLSX, with group, week, day and duty_id.")
    ignore = serializers.CharField(required=False, allow_blank=True, max_length=2000, help_text=IGNORE_HELP)


class RosterFilterSerializer(serializers.Serializer):
    period = serializers.UUIDField(required=False)
    state = serializers.ChoiceField(State.choices, required=False)


class RosterViolationSerializer(serializers.Serializer):
    rule = serializers.CharField()
    message = serializers.CharField()
    group = serializers.CharField()
    week = serializers.IntegerField(allow_null=True)
    day = serializers.CharField(allow_null=True)
    duty = serializers.CharField()


class RosterDaySerializer(serializers.Serializer):
    day = serializers.CharField()
    duty_id = serializers.CharField(allow_null=True, help_text="Null on a day off.")
    kind = serializers.CharField(allow_null=True)
    sign_on = serializers.CharField(allow_null=True)
    sign_off = serializers.CharField(allow_null=True)
    routes = serializers.ListField(child=serializers.CharField())
    split = serializers.BooleanField()
    locked = serializers.BooleanField()


class RosterWeekSerializer(serializers.Serializer):
    group = serializers.CharField()
    week = serializers.IntegerField()
    contract = serializers.CharField()
    depot = serializers.CharField()
    mode = serializers.CharField()
    work_hours = serializers.FloatField()
    paid_hours = serializers.FloatField()
    days = RosterDaySerializer(many=True)


class RosterMeasuresSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {m.key: serializers.FloatField(help_text=f"{m.label} ({m.unit})") for m in MEASURES}


class RosterGroupSerializer(serializers.Serializer):
    group = serializers.CharField()
    weeks = serializers.IntegerField()
    contract = serializers.CharField()
    leaning = serializers.CharField(help_text="early or late, if it is so on purpose; otherwise empty.")
    repeats_one_duty = serializers.BooleanField(help_text="Of a fixed line, from Monday to Friday.")
    paid_hours = serializers.FloatField(help_text="In its mean week.")
    routes = serializers.ListField(child=serializers.CharField())
    measures = RosterMeasuresSerializer(help_text="For each of its drivers.")


class RosterCellSerializer(serializers.Serializer):
    group = serializers.CharField(trim_whitespace=False)
    week = serializers.IntegerField(min_value=1, default=1)
    day = serializers.ChoiceField(DAY_NAMES)


class RosterChangeSerializer(serializers.Serializer):
    revision = serializers.IntegerField(
        min_value=0,
        max_value=2**31 - 1,
        required=False,
        help_text="The one you last saw. The change is refused if someone else has got there first.",
    )


class RosterSwapSerializer(RosterChangeSerializer):
    one = RosterCellSerializer()
    other = RosterCellSerializer()
    dry_run = serializers.BooleanField(default=False, help_text="Only give the verdict.")


class RosterAssignSerializer(RosterChangeSerializer):
    cell = RosterCellSerializer()
    duty_id = serializers.CharField(
        allow_null=True, trim_whitespace=False, help_text="One without a driver, or null for a day off."
    )


class RosterLockSerializer(RosterChangeSerializer):
    cells = RosterCellSerializer(many=True, allow_empty=False)
    locked = serializers.BooleanField(default=True)


class RosterLeanSerializer(RosterChangeSerializer):
    group = serializers.CharField(trim_whitespace=False)
    leaning = serializers.ChoiceField(["early", "late", "neither"])


class RosterReoptimiseSerializer(RosterChangeSerializer):
    seconds = serializers.IntegerField(min_value=1, max_value=3600, required=False)


class RosterVerdictSerializer(serializers.Serializer):
    broken = serializers.SerializerMethodField(help_text="The violations that it adds.")
    mended = serializers.IntegerField(help_text="By how many the violations fall.")
    paid_hours = serializers.FloatField(help_text="The change, as in the next two.")
    single_days_off = serializers.IntegerField()
    weekends_off = serializers.IntegerField()

    def get_broken(self, verdict: Any) -> list[str]:
        return [fault.message for fault in verdict.broken]


class RosterSwappedSerializer(serializers.Serializer):
    verdict = RosterVerdictSerializer()
    roster = RosterSerializer()


class RosterOfferSerializer(serializers.Serializer):
    other = RosterCellSerializer()
    verdict = RosterVerdictSerializer()


class RosterEntrySerializer(serializers.ModelSerializer[RosterEntry]):
    kind = serializers.CharField()
    standing = serializers.CharField(help_text="applied, undone or dropped; empty if it cannot be undone.")
    paid_hours = serializers.FloatField(source="cost_change", help_text="The change that it made.")

    class Meta:
        model = RosterEntry
        fields = ("revision", "at", "author", "kind", "text", "standing", "paid_hours")


class RosterCompareSerializer(serializers.Serializer):
    against = serializers.ListField(child=serializers.UUIDField(), min_length=1, max_length=MOST_SCENARIOS)


class RosterDifferenceSerializer(serializers.Serializer):
    roster = serializers.UUIDField()
    kpis = RosterFiguresSerializer()
    differences = RosterFiguresSerializer(help_text="From the baseline's.")


class RosterComparisonSerializer(serializers.Serializer):
    rosters = RosterDifferenceSerializer(many=True, help_text="The baseline first.")
    cautions = serializers.ListField(child=serializers.CharField())
