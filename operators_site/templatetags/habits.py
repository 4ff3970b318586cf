"""Times and distances as the reader has them. Every template has these filters without loading them."""

from typing import Any

from django import template
from django.template import defaultfilters

from operators_site import habits

register = template.Library()
register.filter("clock", habits.time_of_day)
register.filter("converted", habits.converted)


@register.filter(is_safe=True)
@defaultfilters.stringfilter
def worded(sentence: str) -> str:
    return habits.worded(sentence)


@register.filter(expects_localtime=True)
def date(value: Any, pattern: str | None = None) -> str:
    text = defaultfilters.date(value, pattern)
    return text if pattern == "c" else habits.converted(text)  # ISO 8601 is for programs


@register.filter(expects_localtime=True)
def time(value: Any, pattern: str | None = None) -> str:
    return habits.converted(defaultfilters.time(value, pattern))


@register.filter
def unit(label: str) -> str:
    return habits.unit_named(label)[0]


@register.filter
def in_unit(value: float | None, label: str = "km") -> float | None:
    """`label` names the unit that the value has."""
    factor = habits.unit_named(label)[1]
    return value * factor if value and factor != 1 else value
