from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest, ScopedSerializer
from operators_site.parsers import JSONParser
from scheduling.engine.rosters import ROSTER_PRESETS, RosterRules
from scheduling.engine.rules.agreement import Rules
from scheduling.engine.rules.presets import PRESETS
from scheduling.rulesets.models import RosterRuleSet, RuleSet
from scheduling.specs.api import SpecField
from timetables.api.common import EditViewSet


class RulesField(SpecField):
    spec = Rules


class RuleSetSerializer(ScopedSerializer[Any]):
    rules = RulesField(required=False, help_text="Replaces all rules: one left out has its standard value.")
    preset = serializers.ChoiceField(
        list(PRESETS), write_only=True, required=False, help_text="In place of `rules`."
    )

    outdated = serializers.CharField(
        read_only=True, help_text="What a copy of an earlier edition of a preset lacks; otherwise empty."
    )

    class Meta:
        model: Any = RuleSet
        fields = ["id", "name", "preset", "rules", "outdated", "updated_at"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "preset" in attrs:
            if "rules" in attrs:
                raise serializers.ValidationError("Give either a preset or rules, not both.")
            attrs["rules"] = self.Meta.model.presets[attrs.pop("preset")]
        return attrs


class PresetSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    rules = RulesField(source="*")


class RuleSetViewSet(EditViewSet[RuleSet]):
    """The operator's labour agreements. A scenario keeps its own copy, so no edit changes a result."""

    queryset = RuleSet.objects.all()
    serializer_class = RuleSetSerializer
    parser_classes = [JSONParser]

    @extend_schema(responses=PresetSerializer(many=True))
    @action(detail=False, pagination_class=None)
    def presets(self, request: ApiRequest) -> Response:
        """The rule sets that come with Dutyline, to use or to copy."""
        return Response(PresetSerializer(list(PRESETS.values()), many=True).data)


class RosterRulesField(SpecField):
    spec = RosterRules


class RosterRuleSetSerializer(RuleSetSerializer):
    rules: Any = RosterRulesField(
        required=False, help_text="Replaces all rules: one left out has its standard value."
    )
    preset = serializers.ChoiceField(
        list(ROSTER_PRESETS), write_only=True, required=False, help_text="In place of `rules`."
    )

    class Meta(RuleSetSerializer.Meta):
        model = RosterRuleSet


class RosterPresetSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    rules = RosterRulesField(source="*")


class RosterRuleSetViewSet(EditViewSet[RosterRuleSet]):
    """The rules on rest, weekly hours and pay. A roster keeps its own copy, so no edit changes a result."""

    queryset = RosterRuleSet.objects.all()
    serializer_class = RosterRuleSetSerializer
    parser_classes = [JSONParser]

    @extend_schema(responses=RosterPresetSerializer(many=True))
    @action(detail=False, pagination_class=None)
    def presets(self, request: ApiRequest) -> Response:
        """The roster rules that come with Dutyline, to use or to copy."""
        return Response(RosterPresetSerializer(list(ROSTER_PRESETS.values()), many=True).data)


router = SimpleRouter()
router.register("rule-sets", RuleSetViewSet, "rule-set")
router.register("roster-rule-sets", RosterRuleSetViewSet, "roster-rule-set")
urlpatterns = router.urls
