"""A scenario's sites, for its Charging tab and the API."""

from typing import Any

from django.core.cache import cache
from rest_framework import serializers

from scheduling.exports.power import site_records
from scheduling.models import Scenario
from scheduling.scenarios import store

KEPT_SECONDS = 24 * 3600


def sites_of(scenario: Scenario) -> list[dict[str, Any]]:
    """Made when first asked for: the least connection takes a linear programme, and an edit must be quick."""

    def make() -> list[dict[str, Any]]:
        return site_records(store.load_problem(scenario), store.load_blocks(scenario), scenario.settings)

    if not scenario.details.get("sites"):
        return []
    return cache.get_or_set(f"sites:{scenario.pk}:{scenario.revision}", make, KEPT_SECONDS) or []


class SiteLoadSerializer(serializers.Serializer[Any]):
    kwh = serializers.FloatField()
    peak_kw = serializers.FloatField()
    energy_bill = serializers.FloatField(help_text="For the day. 0 without a tariff.")
    peak_bill = serializers.FloatField(help_text="The day's share of the month's price of the peak.")
    bill = serializers.FloatField(help_text="The two together.")
    load = serializers.ListField(
        child=serializers.ListField(child=serializers.FloatField()),
        help_text="Pairs of the seconds after midnight and the kW from then on.",
    )


class SitePowerSerializer(serializers.Serializer[Any]):
    place = serializers.CharField()
    name = serializers.CharField()
    max_kw = serializers.FloatField(allow_null=True)
    least_kw = serializers.IntegerField(help_text="The least connection that would do for these blocks.")
    short_of_margin = serializers.ListField(
        child=serializers.CharField(), help_text="The blocks that charge into the margin before a pull-out."
    )
    planned = SiteLoadSerializer()
    at_once = SiteLoadSerializer(help_text="If every vehicle charged as early as it could, at full power.")
