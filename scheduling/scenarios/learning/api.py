"""Learning rules over the API."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest, ScopedRelatedField, ScopedViewSet
from scheduling.engine import PRESETS, SolveError
from scheduling.engine.learning import Choices, Learnt
from scheduling.exports.evidence import evidence_data
from scheduling.models import Scenario
from scheduling.plans.api import Refused
from scheduling.plans.serializers import RefusalSerializer
from scheduling.rulesets.api import RulesField
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios.learning import saving
from timetables.api.common import valid


class LearningBaseSerializer(serializers.Serializer[Any]):
    rule_set = ScopedRelatedField[RuleSet](
        queryset=RuleSet.objects.all(), required=False, help_text="Supplies pay, prices and the law."
    )
    preset = serializers.ChoiceField(
        list(PRESETS), required=False, help_text="In its place. With neither: the scenario's own rules."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "rule_set" in attrs and "preset" in attrs:
            raise serializers.ValidationError({"preset": ["Give a rule set or a preset, not both."]})
        return attrs


def _terminals(help_text: str) -> serializers.ListField:
    child = serializers.CharField(trim_whitespace=False)
    return serializers.ListField(child=child, allow_null=True, default=None, help_text=help_text)


class LearningSerializer(LearningBaseSerializer):
    """Whatever is left out is as proposed."""

    name = serializers.CharField(max_length=190, default="", help_text="Of the new rule set.")
    values = serializers.DictField(
        child=serializers.FloatField(allow_null=True),
        default=dict,
        help_text="Figures by a finding's key. Null: no limit.",
    )
    relief_places = _terminals("The ids of all the terminals at which drivers may change.")
    break_places = _terminals("The ids of all those at which a pause may count as a break.")
    return_to_start = serializers.BooleanField(allow_null=True, default=None)
    quotas_as_shares = serializers.BooleanField(default=False)
    beyond_statute = serializers.BooleanField(default=False, help_text="Allows values beyond the statute.")
    dry_run = serializers.BooleanField(default=False, help_text="Only answer, and save nothing.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if unknown := sorted(set(self.initial_data) - set(self.fields)):
            raise serializers.ValidationError({unknown[0]: ["There is no such field."]})
        return super().validate(attrs)


def _rows(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.DictField(), help_text=help_text)


class FindingSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    title = serializers.CharField()
    about = serializers.CharField()
    unit = serializers.CharField(help_text="Of the samples: min, count, share, km/h or price.")
    sense = serializers.CharField(help_text="most, least or typical.")
    proposed = serializers.FloatField(allow_null=True)
    value = serializers.FloatField(allow_null=True, help_text="As proposed, unless `values` changed it.")
    before = serializers.FloatField(allow_null=True, help_text="In the rules that learning began from.")
    statute = serializers.FloatField(allow_null=True)
    loosens_statute = serializers.BooleanField()
    is_guess = serializers.BooleanField(help_text="Hardly any sample comes near it.")
    samples = serializers.IntegerField()
    at_edge = serializers.IntegerField()
    support = serializers.CharField()
    cautions = serializers.ListField(child=serializers.CharField())
    histogram = _rows("Each has start, end and samples.")
    unusual = _rows("The name and value of those that are allowed, but stand apart from the rest.")
    beyond = _rows("The name and value of those that it does not allow.")


class LearntSerializer(serializers.Serializer[Any]):
    rule_set = serializers.UUIDField(allow_null=True, help_text="Null until it is saved.")
    baseline = serializers.UUIDField(allow_null=True, help_text="The duties under the saved rules. Poll it.")
    rules = RulesField()
    duties = serializers.IntegerField()
    legal = serializers.BooleanField(help_text="Whether those duties keep these rules.")
    exceptions = _rows("Each has rule, duty and message.")
    notes = serializers.ListField(child=serializers.CharField())
    findings = FindingSerializer(many=True)
    relief_places = _rows("Each terminal has id, name, seen, proposed, allowed and before.")
    break_places = _rows("Likewise.")
    duty_ends = _rows("Each place has id, name, and the duties that begin and end there.")
    returning = serializers.IntegerField(help_text="Duties that end where they began.")
    empty_runs = _rows("Each has origin, destination, runs, and minutes: shortest, median, longest, listed.")


def _answer(learnt: Learnt, judged: Scenario | None = None) -> Response:
    saved = {"rule_set": judged and judged.rule_set_id, "baseline": judged and judged.pk}
    data = LearntSerializer(evidence_data(learnt) | saved | {"rules": (judged or learnt).rules}).data
    return Response(data, status.HTTP_201_CREATED if judged else status.HTTP_200_OK)


class LearningViewSet(ScopedViewSet[Scenario]):
    queryset = Scenario.objects.select_related("timetable").defer(*Scenario.BULKY)

    def handle_exception(self, exc: Exception) -> Response:
        return super().handle_exception(Refused(str(exc)) if isinstance(exc, SolveError) else exc)

    @extend_schema(
        parameters=[LearningBaseSerializer], responses={200: LearntSerializer, 409: RefusalSerializer}
    )
    @action(detail=True)
    def learn(self, request: ApiRequest, pk: str) -> Response:
        """The rules that these imported duties show, each with its evidence. Nothing is saved."""
        source = self.get_object()
        given = valid(
            LearningBaseSerializer(data=request.query_params, context=self.get_serializer_context())
        )
        return _answer(_learn(source, given, Choices()))

    @extend_schema(
        request=LearningSerializer,
        responses={200: LearntSerializer, 201: LearntSerializer, 409: RefusalSerializer},
    )
    @learn.mapping.post
    def save_learnt(self, request: ApiRequest, pk: str) -> Response:
        """Save them as a rule set, and put their places and travel times into the network."""
        source = self.get_object()
        given = valid(LearningSerializer(data=request.data, context=self.get_serializer_context()))
        learnt = _learn(
            source, given, Choices(given["values"], **{name: given[name] for name in saving.CHOSEN})
        )
        if given["dry_run"]:
            return _answer(learnt)
        confirmed = given["beyond_statute"]
        return _answer(
            learnt, saving.save(source, learnt, given["name"], request.user, beyond_statute=confirmed)
        )


def _learn(source: Scenario, given: Mapping[str, Any], choices: Choices) -> Learnt:
    base = PRESETS[given["preset"]] if "preset" in given else given.get("rule_set", source).rules
    return saving.learner(source, base)(choices)


router = SimpleRouter(use_regex_path=False)
router.register("scenarios", LearningViewSet, "learning")
urlpatterns = router.urls
