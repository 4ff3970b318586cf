"""What the API takes and gives for service periods."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField
from scheduling.engine import Rules
from scheduling.models import Scenario
from scheduling.periods import importing, planning
from scheduling.periods.days import scenario_in_force, set_special_dates
from scheduling.periods.models import MOST_DAYS, DayKind, ServicePeriod, SpecialDate, check_dates
from scheduling.plans.forms import LONGEST_COMMENT
from scheduling.plans.serializers import FirstDaySerializer
from scheduling.scenarios.serializers import LaunchSerializer, ScenarioSerializer
from timetables.api.upload_serializers import ImportSerializer, StartImportSerializer
from timetables.models import Import, Timetable
from timetables.week import MOST_KINDS

Plain = serializers.Serializer[Any]


class DayKindSerializer(Plain):
    name = serializers.CharField(max_length=100)
    timetable = ScopedRelatedField[Timetable](
        queryset=Timetable.objects.all(), help_text="It stands for all its revisions."
    )
    weekdays = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=6), max_length=7, help_text="0 is Monday."
    )
    chosen = ScopedRelatedField[Scenario](
        queryset=Scenario.objects.all(),
        allow_null=True,
        required=False,
        help_text="The scenario to total and approve, in place of the one in force.",
    )
    in_force = serializers.SerializerMethodField(help_text="The scenario that was approved last.")

    @extend_schema_field(serializers.UUIDField(allow_null=True))
    def get_in_force(self, kind: DayKind) -> Any:
        scenario = scenario_in_force(kind)
        return scenario and scenario.pk


class SpecialDateSerializer(Plain):
    date = serializers.DateField()
    kind = serializers.CharField(allow_null=True, help_text="The name of a kind of day. Null: nothing runs.")
    name = serializers.CharField(max_length=100, allow_blank=True, required=False)


class PeriodSerializer(serializers.ModelSerializer[ServicePeriod]):
    kinds = DayKindSerializer(many=True, required=False, max_length=MOST_KINDS)  # type: ignore[call-arg]
    special_dates = SpecialDateSerializer(many=True, required=False, max_length=MOST_DAYS)  # type: ignore[call-arg]

    class Meta:
        model = ServicePeriod
        fields = ["id", "name", "first_day", "last_day", "kinds", "special_dates", "created_at"]
        read_only_fields = ["created_at"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """A list that is given replaces the whole of the period's own, so its items must be whole."""
        period = self.instance if isinstance(self.instance, ServicePeriod) else None
        for part, needed in (
            ("kinds", {"name", "timetable", "weekdays"}),
            ("special_dates", {"date", "kind"}),
        ):
            if any(needed - set(item) for item in attrs.get(part, ())):
                raise ValidationError({part: f"Each needs {', '.join(sorted(needed))}."})
        check_dates(*(attrs.get(name) or getattr(period, name) for name in ("first_day", "last_day")))
        kinds = [DayKind(**kind) for kind in attrs.get("kinds", ())]
        planning.check_kinds(kinds)
        names = {kind.name for kind in (period.kinds.all() if period and "kinds" not in attrs else kinds)}
        special = attrs.get("special_dates", [])
        if unknown := {row["kind"] for row in special} - names - {None}:
            raise ValidationError({"special_dates": f"There is no kind of day “{min(unknown)}”."})
        if len({row["date"] for row in special}) < len(special):
            raise ValidationError({"special_dates": "A date is given twice."})
        return attrs

    def create(self, validated_data: dict[str, Any]) -> ServicePeriod:
        request = self.context["request"]
        return self.update(ServicePeriod(operator=request.operator, created_by=request.user), validated_data)

    @transaction.atomic
    def update(self, instance: ServicePeriod, validated_data: dict[str, Any]) -> ServicePeriod:
        kinds, special = validated_data.pop("kinds", None), validated_data.pop("special_dates", None)
        super().update(instance, validated_data)
        if kinds is not None:
            instance.kinds.exclude(name__in=[kind["name"] for kind in kinds]).delete()
            for position, kind in enumerate(kinds):
                fields = {
                    "chosen": None,
                    **kind,
                    "weekdays": sorted(set(kind["weekdays"])),
                    "position": position,
                }
                instance.kinds.update_or_create(
                    operator=instance.operator, name=kind["name"], defaults=fields
                )
        if special is not None:
            named = {kind.name: kind for kind in DayKind.objects.filter(period=instance)}
            rows = [SpecialDate(period=instance, **row | {"kind": named.get(row["kind"])}) for row in special]
            set_special_dates(instance, rows, instead_of=(dt.date.min, dt.date.max))
        return instance


class StartWeekSerializer(StartImportSerializer):
    name = serializers.CharField(
        max_length=200, required=False, help_text="Left out: named after its months."
    )
    day = serializers.DateField(
        required=False, help_text="Without both dates: a day of the season to import."
    )
    first_day = serializers.DateField(required=False)
    last_day = serializers.DateField(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("first_day" in attrs) != ("last_day" in attrs):
            raise ValidationError("Give both first_day and last_day, or neither.")
        if "first_day" in attrs:
            check_dates(attrs["first_day"], attrs["last_day"])
        return dict(super().validate(attrs))


class WeekImportSerializer(ImportSerializer):
    period = serializers.SerializerMethodField(help_text="Its id, once the import is done.")

    class Meta(ImportSerializer.Meta):
        fields = [*ImportSerializer.Meta.fields, "period"]

    @extend_schema_field(serializers.UUIDField())
    def get_period(self, task: Import) -> str | None:
        return importing.period_of(task)


class PeriodLaunchSerializer(LaunchSerializer):
    """The same rules, fleet and settings for every day."""

    timetable = None  # type: ignore[assignment]

    def launch(self, data: dict[str, Any], rules: Rules, **inputs: Any) -> Any:
        def prepare(timetable: Timetable, name: str) -> Callable[[], Scenario]:
            return self.prepare(data | {"timetable": timetable}, rules, **inputs | {"name": name})

        return planning.launch(self.context["period"], inputs["name"], prepare)


class PeriodReviewSerializer(Plain):
    comment = serializers.CharField(max_length=LONGEST_COMMENT, default="", allow_blank=True)
    seen = serializers.ListField(
        child=serializers.CharField(),
        default=None,
        help_text="Each scenario as `id:revision`. If given, the step is refused once one has changed.",
    )


class PeriodApprovalSerializer(FirstDaySerializer, PeriodReviewSerializer):
    pass


class TotalSerializer(Plain):
    key = serializers.CharField(source="kpi.key")
    title = serializers.CharField(source="kpi.label")
    unit = serializers.CharField(source="kpi.unit", allow_blank=True)
    is_peak = serializers.BooleanField(help_text="The most on any day or two days running, and no sum.")
    days = serializers.ListField(child=serializers.FloatField(allow_null=True), help_text="By kind of day.")
    week = serializers.FloatField(allow_null=True, help_text="Null while one of its days has no schedule.")
    period = serializers.FloatField(allow_null=True)
    year = serializers.FloatField(allow_null=True)


class NightFaultSerializer(Plain):
    first = serializers.CharField(help_text="The kind of day before the night.")
    second = serializers.CharField()
    dates = serializers.ListField(child=serializers.DateField(), help_text="The days before those nights.")
    rule = serializers.CharField()
    message = serializers.CharField()


class ExportFromSerializer(Plain):
    first_day = serializers.DateField(default=None, help_text="Leave out the dates before it.")


class DateSerializer(Plain):
    date = serializers.DateField(required=False, help_text="Left out: today.")


class InForceSerializer(Plain):
    period = serializers.UUIDField(source="period.pk")
    period_name = serializers.CharField(source="period.name")
    kind = serializers.CharField(allow_null=True, help_text="The kind of day. Null: nothing runs.")
    occasion = serializers.CharField(allow_blank=True, help_text="Of a special date.")
    scenario = ScenarioSerializer(allow_null=True, help_text="Null until one is approved.")


class InForceOnSerializer(Plain):
    date = serializers.DateField()
    results = InForceSerializer(many=True, help_text="One for each network. Empty outside every period.")
