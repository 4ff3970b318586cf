"""Costs and the comparison of periods, as JSON."""

from typing import Any, cast

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from operators_site.accounts.access import OperatorRequest
from operators_site.accounts.api import ApiRequest, ScopedViewSet
from scheduling.costs import comparison, sides, years
from scheduling.costs.statement import Statement
from scheduling.engine.inputs.operation import listed
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.plans.api import Refused
from scheduling.plans.serializers import RefusalSerializer
from scheduling.prices import api as prices
from scheduling.prices.models import prices_of
from scheduling.rosters.models import Roster
from timetables.api.common import valid

SIDE = "`period:`, `in-force:` or `baseline:` and a period's id; or `roster:` or `scenario:` and an id."


def sentences(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class CostPartSerializer(serializers.Serializer[Any]):
    part = serializers.CharField(source="key", help_text="drivers, vehicles, running or energy.")
    day = serializers.FloatField(allow_null=True, help_text="Null where nothing in it has a price.")
    year = serializers.FloatField(allow_null=True)
    unpriced = serializers.CharField(help_text="What it leaves out for want of a price.")


class UseSerializer(serializers.Serializer[Any]):
    paid_hours = serializers.FloatField()
    drivers = serializers.FloatField(help_text="In years of one driver.")
    vehicles = serializers.DictField(child=serializers.FloatField(), help_text="By type, in years of one.")
    km = serializers.DictField(child=serializers.FloatField(), help_text="By type.")
    kwh = serializers.FloatField()


class CostSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="year.name")
    currency = serializers.CharField(source="prices.currency", allow_null=True, help_text="Null: no prices.")
    day = serializers.FloatField(
        source="a_day", allow_null=True, help_text="Of a period or roster: the mean."
    )
    year = serializers.FloatField(source="a_year", allow_null=True)
    days_in_a_year = serializers.FloatField(source="year.length")
    parts = CostPartSerializer(source="lines", many=True)
    use = UseSerializer(source="year.use", help_text="In a year.")
    roster = serializers.UUIDField(
        source="year.roster.pk", allow_null=True, help_text="Whose pay is counted."
    )
    assumptions = sentences()
    cautions = sentences(source="year.cautions")


class MeasureSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField(source="label")
    unit = serializers.CharField()
    before = serializers.FloatField()
    after = serializers.FloatField()
    verdict = serializers.CharField(help_text="gain, loss or empty.")


class PeriodComparisonSerializer(serializers.Serializer[Any]):
    headline = serializers.CharField()
    qualifier = serializers.CharField(help_text="Always quote it with the headline.")
    basis = serializers.ChoiceField(list(comparison.QUALIFIERS), help_text="What `before` is.")
    is_saving = serializers.BooleanField(help_text="False against a computed baseline or a mere plan.")
    difference = serializers.FloatField(allow_null=True, help_text="A year. Negative: `after` costs less.")
    before = CostSerializer()
    after = CostSerializer()
    work = MeasureSerializer(many=True)
    passengers = MeasureSerializer(many=True)
    drivers = MeasureSerializer(many=True)
    assumptions = sentences()
    cautions = sentences()


class SidesSerializer(serializers.Serializer[Any]):
    before = serializers.CharField(help_text=SIDE)
    after = serializers.CharField(help_text=SIDE)


class DaysSerializer(serializers.Serializer[Any]):
    days = serializers.IntegerField(
        min_value=1, max_value=365, required=False, help_text="It runs in a year."
    )


COST = {200: CostSerializer, 409: RefusalSerializer}


def _cost(request: ApiRequest, year: years.Year) -> Response:
    if year.use is None:
        raise Refused(f"It has no schedule for {listed(year.missing)}.")
    return Response(CostSerializer(Statement(year, prices_of(request.operator))).data)


class ScenarioCostViewSet(ScopedViewSet[Scenario]):
    queryset = Scenario.objects.all()

    @extend_schema(parameters=[DaysSerializer], responses=COST)
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """What a scenario costs by day and by year."""
        scenario, days = self.get_object(), valid(DaysSerializer(data=request.query_params)).get("days")
        return _cost(request, years.year_of_scenario(scenario, days))


class PeriodCostViewSet(ScopedViewSet[ServicePeriod]):
    queryset = ServicePeriod.objects.all()

    @extend_schema(responses=COST)
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """What a period costs by day and by year, with its roster if it has one."""
        return _cost(request, years.year_of_period(self.get_object()))


class RosterCostViewSet(ScopedViewSet[Roster]):
    queryset = Roster.objects.all()

    @extend_schema(responses=COST)
    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        """What a roster and its schedules cost by day and by year."""
        if not (roster := self.get_object()).has_schedule:
            raise Refused("It has no weeks yet.")
        return _cost(request, years.year_of_roster(roster))


class ComparisonView(APIView):
    @extend_schema(
        parameters=[SidesSerializer], responses={200: PeriodComparisonSerializer, 409: RefusalSerializer}
    )
    def get(self, request: ApiRequest) -> Response:
        """Two whole periods with their rosters: money, punctuality, and what drivers gain and lose."""
        keys = valid(SidesSerializer(data=request.query_params))
        before, after = (sides.year_named(cast(OperatorRequest, request), keys[side]) for side in keys)
        if refusal := comparison.why_not(before, after):
            raise Refused(refusal)
        return Response(
            PeriodComparisonSerializer(comparison.compare(before, after, prices_of(request.operator))).data
        )


urlpatterns = [
    *prices.urlpatterns,
    path("scenarios/<uuid:pk>/cost/", ScenarioCostViewSet.as_view({"get": "retrieve"}), name="scenario-cost"),
    path("periods/<uuid:pk>/cost/", PeriodCostViewSet.as_view({"get": "retrieve"}), name="period-cost"),
    path("rosters/<uuid:pk>/cost/", RosterCostViewSet.as_view({"get": "retrieve"}), name="roster-cost"),
    path("comparison/", ComparisonView.as_view(), name="comparison"),
]
