import html
import json
import re
from collections.abc import Iterable

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from operators_site.habits import time_of_day, worded
from scheduling.charts.style import Figure
from scheduling.engine import Kind
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.validation.vehicles.flows import Flow
from scheduling.models import Scenario
from scheduling.plans.routes import route
from scheduling.rulesets.titles import title_of
from scheduling.scenarios import pay, wording

LONG_LIST = re.compile(r"(.+?): ((?:[^,:]{1,60}, ){7,}[^:]+)\.")

register = template.Library()
register.filter("time_of_day", time_of_day)
register.filter("route", route)
register.filter("gap_percent", wording.gap_percent)
register.filter("pay_parts", pay.pay_parts)
register.filter("extra_pay", pay.extra_pay)
register.filter("rules_title", title_of)
register.filter("place", lambda place, scenario: scenario.name_of(place))


@register.filter
def duration(seconds: float) -> str:
    """7:05, in hours and minutes."""
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours}:{minutes:02d}"


@register.filter
def figure(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None or value == "" else f"{value:,.{decimals}f}"


@register.filter
def signed(value: float, decimals: int = 0) -> str:
    return f"{value:+,.{decimals}f}".replace("-", "−")


@register.filter
def folded(note: str) -> SafeString:
    """A long list of blocks waits behind a click, so that it does not bury the other notes."""
    note = worded(note)
    if not (match := LONG_LIST.fullmatch(note)):
        return format_html("{}", note)
    return format_html(
        '{}. <details class="small"><summary>Which ones</summary>{}</details>', *match.groups()
    )


@register.filter
def power_steps(flows: Iterable[Flow]) -> str:
    """Each with its times and kW. Steps that round to the same kW are joined."""
    steps: list[Flow] = []
    for flow in (flow._replace(kw=round(flow.kw, 1)) for flow in flows):
        goes_on = steps and (steps[-1].end, steps[-1].kw) == (flow.start, flow.kw)
        steps.append(flow._replace(start=steps.pop().start) if goes_on else flow)
    return " · ".join(
        f"{time_of_day(start % DAY_SECONDS)}–{time_of_day(end % DAY_SECONDS)}"
        f"\N{NO-BREAK SPACE}{kw:g}\N{NO-BREAK SPACE}kW"
        for start, end, kw in steps
    )


@register.filter
def event_name(kind: Kind) -> str:
    return wording.EVENTS[kind]


@register.filter
def line_names(lines: list[str] | str, scenario: Scenario) -> str:
    return ", ".join(map(scenario.line_name, [lines] if isinstance(lines, str) else lines))


@register.simple_tag
def chart_data(data: Figure | None, name: str) -> SafeString:
    """In a hidden element and not in a script, which htmx drops from what it swaps in."""
    text = mark_safe(html.escape(json.dumps(data, separators=(",", ":")), quote=False))
    return format_html('<div id="{}" hidden>{}</div>', name, text)


@register.simple_tag
def chart(data: Figure | None, name: str, description: str) -> SafeString:
    """A figure whose data travel with the page."""
    if data is None:
        return format_html('<p class="muted">{}</p>', "There is nothing to plot.")
    return format_html(
        '<div class="chart" id="{0}" data-figure="#{0}-data" data-links role="figure" '
        'aria-label="{1}"></div>{2}',
        name,
        description,
        chart_data(data, f"{name}-data"),
    )
