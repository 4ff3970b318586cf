from collections.abc import Iterable
from typing import Any

from django import template

from operators_site.habits import converted
from timetables.plausibility import network_doubts
from timetables.readers import Notice
from timetables.readers.values import HOUR, MINUTE, format_clock

register = template.Library()
register.filter("network_doubts", network_doubts)


@register.filter
def timetable_time(seconds: int | None) -> str:
    """05:07, with seconds only where the timetable has them."""
    return "" if seconds is None else converted(format_clock(seconds).removesuffix(":00"))


@register.filter
def hours(seconds: int) -> float:
    return seconds / HOUR


@register.filter
def minutes(seconds: float | None) -> str:
    return "–" if seconds is None else f"{round(seconds / MINUTE, 1) + 0:,.1f}".replace("-", "−")


@register.filter
def sentences(notices: Iterable[Notice | dict[str, Any]]) -> list[str]:
    return [str(Notice(**notice) if isinstance(notice, dict) else notice) for notice in notices]
