"""What the API takes and gives for scenarios."""

from collections.abc import Callable
from typing import Any, get_args, get_type_hints

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField
from operators_site.jobs.models import Status
from scheduling.engine import KPIS, Rules, Settings, SolveError
from scheduling.engine.rules.agreement import Prices, Signing
from scheduling.engine.rules.presets import PRESETS
from scheduling.exports import tables
from scheduling.models import Scenario
from scheduling.plans.models import State
from scheduling.plans.serializers import AuditEntrySerializer as AuditEntrySerializer
from scheduling.plans.serializers import ProgressSerializer as ProgressSerializer
from scheduling.plans.serializers import RefusalSerializer as RefusalSerializer
from scheduling.plans.serializers import ReviewSerializer as ReviewSerializer
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import launching
from scheduling.scenarios.duty_import import DutyImport
from scheduling.scenarios.forms import FLEET_MODELS
from scheduling.scenarios.punctuality.choice import RunningChoice
from scheduling.scenarios.punctuality.serializers import TRAFFIC, RunningTimesSerializer
from scheduling.specs.api import SpecField
from timetables.api.upload_serializers import PreviewOptionsSerializer, TableOptions
from timetables.importing.imports import FILE_OPTIONS
from timetables.models import ObservedSet, Timetable


class SettingsField(SpecField):
    spec = Settings


class PricesField(SpecField):
    spec = Prices


class SigningField(SpecField):
    spec = Signing


class KpisSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {kpi.key: serializers.FloatField(required=False, help_text=kpi.label) for kpi in KPIS}

    def to_representation(self, instance: dict[str, float]) -> dict[str, float]:
        return {kpi.key: round(instance[kpi.key], 4) for kpi in KPIS if kpi.key in instance}


class ScenarioSerializer(serializers.ModelSerializer[Scenario]):
    status = serializers.ChoiceField(Status.choices, help_text="Of its solve. Poll while queued or running.")
    progress = serializers.SerializerMethodField()
    error = serializers.CharField(source="job.error", default="", help_text="Why its solve failed.")
    legal = serializers.BooleanField(source="is_legal")
    kpis = KpisSerializer(help_text="Empty until it has a schedule.")
    running_times = RunningTimesSerializer(source="running", help_text="What the forecast KPIs rest on.")
    gap = serializers.FloatField(
        allow_null=True, help_text="No schedule on its blocks is cheaper by more, with any price of lateness."
    )
    rules = serializers.CharField(source="rules_data.name")
    settings = SettingsField(source="settings_data")
    prices = PricesField(source="rules_data.prices")
    notes = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Scenario
        fields = (
            *("id", "name", "timetable", "parent", "baseline", "origin", "sweep", "created_at", "revision"),
            *("status", "progress", "error", "stop_reason", "seconds", "notes", "caution"),
            *("legal", "kpis", "lower_bound", "gap", "vehicle_bound", "rules", "prices", "settings"),
            *("running_times", "lateness_price", "objective_bound", "sweep_of"),
            *("state", "approved_by", "approved_at", "first_day", "last_day"),
        )
        read_only_fields = fields

    @extend_schema_field(ProgressSerializer(allow_null=True))
    def get_progress(self, scenario: Scenario) -> Any:
        return ProgressSerializer(scenario.job.progress).data if scenario.job and scenario.is_busy else None


def _names(help_text: str) -> serializers.ListField:
    child = serializers.CharField(trim_whitespace=False)
    return serializers.ListField(child=child, required=False, help_text=f"{help_text} Left out: all.")


class InputsSerializer(serializers.Serializer):
    """The timetable, rules and fleet of a new scenario, whoever makes its duties."""

    timetable: ScopedRelatedField[Timetable] = ScopedRelatedField(queryset=Timetable.objects.all())
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    rule_set: ScopedRelatedField[RuleSet] = ScopedRelatedField(queryset=RuleSet.objects.all(), required=False)
    preset = serializers.ChoiceField(list(PRESETS), required=False, help_text="With neither: standard.")
    observed = ScopedRelatedField[ObservedSet](
        queryset=ObservedSet.objects.all(),
        many=True,
        required=False,
        help_text="Sets of times to learn from.",
    )
    traffic = serializers.ChoiceField(
        TRAFFIC, default="usual", help_text="Assumed for what was not observed."
    )
    depots = _names("Names of the depots to use.")
    vehicle_types = _names("Names of the vehicle types to use.")
    chargers = _names("Names of the chargers to use.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        errors = {}
        if unknown := sorted(set(self.initial_data) - set(self.fields)):
            errors[unknown[0]] = ["There is no such field."]
        if "rule_set" in attrs and "preset" in attrs:
            errors["preset"] = ["Give a rule set or a preset, not both."]
        for part in FLEET_MODELS.keys() & attrs.keys():
            known = FLEET_MODELS[part].objects.for_operator(self.context["request"].operator)
            if unknown := sorted(set(attrs[part]) - set(known.values_list("name", flat=True))):
                errors[part] = [f"Not in your network: {', '.join(unknown)}."]
        if errors:
            raise serializers.ValidationError(errors)
        return attrs

    def create(self, validated_data: dict[str, Any]) -> Scenario:
        data, rule_set = validated_data, validated_data.get("rule_set")
        try:
            return self.launch(
                data,
                rule_set.rules if rule_set else PRESETS[data.get("preset", "standard")],
                user=self.context["request"].user,
                name=data.get("name", ""),
                fleet={part: data[part] for part in FLEET_MODELS if part in data},
                rule_set=rule_set,
                running=RunningChoice(list(dict.fromkeys(data.get("observed", ()))), data["traffic"]),
            )
        except SolveError as error:
            raise serializers.ValidationError({"non_field_errors": [str(error)]}) from None

    def launch(self, data: dict[str, Any], rules: Rules, **inputs: Any) -> Scenario:
        raise NotImplementedError


class LaunchSerializer(InputsSerializer):
    """A scenario to solve."""

    baseline = ScopedRelatedField[Scenario](
        queryset=Scenario.objects.defer(*Scenario.BULKY),
        required=False,
        allow_null=True,
        help_text="Imported duties of this timetable, to start from. If legal, the result is no dearer.",
    )
    prices = PricesField(required=False, help_text="Those given override the rules' own.")
    max_drivers = serializers.IntegerField(min_value=1, max_value=10**6, required=False)
    signing = SigningField(required=False, help_text="Where drivers sign on and off, in place of the rules'.")
    settings = SettingsField(
        required=False, help_text="With observed times, punctuality defaults to balanced."
    )

    def launch(self, data: dict[str, Any], rules: Rules, **inputs: Any) -> Scenario:
        return self.prepare(data, rules, **inputs)()

    def prepare(self, data: dict[str, Any], rules: Rules, **inputs: Any) -> Callable[[], Scenario]:
        prices = data.get("prices", Prices()).model_dump(exclude_unset=True)
        rules = launching.with_prices(rules, prices, data.get("max_drivers"))
        rules = rules.model_copy(update={"signing": data.get("signing", rules.signing)})
        settings = data.get("settings", Settings())
        if prices and settings.aim == "money":
            raise serializers.ValidationError({"prices": [launching.DERIVED]})
        if data.get("observed") and "punctuality" not in settings.model_fields_set:
            settings = settings.model_copy(update={"punctuality": "balanced"})
        return launching.prepare_scenario(
            data["timetable"], rules, settings, baseline=data.get("baseline"), **inputs
        )


class DutyImportSerializer(InputsSerializer, TableOptions, PreviewOptionsSerializer):
    """The planners' own duties, to be judged."""

    file = serializers.FileField(
        required=False,
        help_text="CSV, XLSX, runcut.txt or TODS run_events.txt, alone or in a zip. "
        "Left out: the duties in the timetable's own GTFS feed.",
    )

    def launch(self, data: dict[str, Any], rules: Rules, **inputs: Any) -> Scenario:
        options: dict[str, Any] = {key: data[key] for key in FILE_OPTIONS if key in data}
        source = DutyImport(data["timetable"], data.get("file"), options)
        source.check()
        return source.launch(rules, **inputs)


class ScenarioFilterSerializer(serializers.Serializer):
    timetable = serializers.UUIDField(required=False)
    state = serializers.ChoiceField(State.choices, required=False)
    sweep = serializers.UUIDField(required=False)


class ViolationSerializer(serializers.Serializer):
    rule = serializers.CharField()
    message = serializers.CharField()
    duty = serializers.CharField()
    block = serializers.CharField()
    trips = serializers.ListField(child=serializers.CharField())
    measure = serializers.CharField(default="", help_text="Such as `spread`; empty where it has no figures.")
    value = serializers.FloatField(default=None, allow_null=True, help_text="What was found.")
    limit = serializers.FloatField(default=None, allow_null=True, help_text="The most or the least allowed.")
    unit = serializers.CharField(default="", help_text="Of both, such as `min`; empty for a count.")
    warning = serializers.BooleanField(help_text="Allowed by the rules, but worth a look.")


def _columns(row: type, *without: str) -> dict[str, serializers.Field]:
    """The schema of an export's row, so that the two cannot drift apart."""
    kinds = {int: serializers.IntegerField, float: serializers.FloatField, bool: serializers.BooleanField}
    fields = {}
    for name, hint in get_type_hints(row).items():
        if name not in without:
            plain, *rest = get_args(hint) or (hint,)
            field = (
                serializers.CharField
                if name in tables.TIME_COLUMNS
                else kinds.get(plain, serializers.CharField)
            )
            fields[name] = field(allow_null=bool(rest))
    return fields


class DutyEventSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return _columns(tables.DutyEventRow, "duty_id")


class DutySerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return _columns(tables.DutyRow, "blocks", "lines") | {
            "violations": serializers.ListField(child=serializers.CharField()),
            "events": DutyEventSerializer(many=True),
        }
