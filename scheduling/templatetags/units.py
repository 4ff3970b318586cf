"""Distances as the operator reads them. They are stored, entered and exported in km."""

from django import template

from operators_site.accounts.models import Membership
from scheduling.engine.results.kpis import Kpi

KM_A_MILE = 1.609344

register = template.Library()


@register.filter
def distance(km: float | None, member: Membership) -> float | None:
    return km / KM_A_MILE if km and member.operator.distance_unit == "mi" else km


@register.simple_tag(takes_context=True)
def unit_of(context: template.Context, kpi: Kpi) -> str:
    return context["membership"].operator.distance_unit if kpi.unit == "km" else kpi.unit


@register.simple_tag(takes_context=True)
def in_unit(context: template.Context, value: float | None, kpi: Kpi) -> float | None:
    return distance(value, context["membership"]) if kpi.unit == "km" else value
