"""What pages and exports say of how each driver fares, and of each line that drivers bid for."""

from collections import Counter
from itertools import pairwise
from typing import Any

from scheduling.charts.style import BLUE, INK, Figure, axis, label, layout_of
from scheduling.engine.rosters import GroupReport
from scheduling.engine.rosters.fairness import MEASURES, Spread, duties_in, repeats_one_duty
from scheduling.engine.rules.spec import HOUR
from scheduling.rosters.store import Sheet

MOST_BARS = 20
UNITS = {"a year": "In a year", "min": "Minutes", "h": "Hours"}
NAMED = 5  # groups, when a bar is pointed at


def spread_chart(spread: Spread) -> Figure:
    """How many drivers have each value, with a line at the mean."""
    low, high = sorted((spread.worst, spread.best))
    is_exact = len({round(value, 1) for _, value in spread.values}) <= MOST_BARS
    step = 0.1 if is_exact else (high - low) / MOST_BARS
    drivers, groups = Counter[float](), dict[float, list[str]]()
    for report, value in spread.values:
        place = round(value if is_exact else low + round((value - low) / step) * step, 1)
        drivers[place] += len(report.weeks)
        groups.setdefault(place, []).append(label(report.group.id))
    # From 0, so that a small difference looks small.
    end = max(high, 1) * 1.15
    places = sorted(drivers)
    gap = min((b - a for a, b in pairwise(places)), default=end)
    bars = {
        "type": "bar",
        "x": places,
        "y": [drivers[place] for place in places],
        "width": min(end / 25, max(end / 250, 0.85 * gap)),
        "customdata": [", ".join(groups[at][:NAMED]) + " …" * (len(groups[at]) > NAMED) for at in places],
        "marker": {"color": BLUE},
        "hovertemplate": "%{y} drivers at %{x}<br>%{customdata}<extra></extra>",
    }
    mean = {"type": "line", "x0": spread.mean, "x1": spread.mean, "y0": 0, "y1": 1, "yref": "paper"}
    layout = layout_of(
        height=170,
        xaxis=axis(UNITS[spread.measure.unit], range=[-end / 30, end], showgrid=False),
        yaxis=axis("Drivers"),
        margin=dict.fromkeys("lrtb", 8),
        shapes=[mean | {"line": {"color": INK, "width": 1, "dash": "dot"}}],
    )
    return {"data": [bars], "layout": layout}


def group_data(sheet: Sheet, report: GroupReport) -> dict[str, Any]:
    return {
        "group": report.group.id,
        "weeks": len(report.weeks),
        "contract": report.contract.name,
        "leaning": report.group.leaning,
        "repeats_one_duty": repeats_one_duty(sheet.problem, report),
        "paid_hours": round(sum(week.paid for week in report.weeks) / len(report.weeks) / HOUR, 4),
        "routes": sorted({route for duty in duties_in(report) for route in duty.routes}, key=_by_number),
        "measures": {measure.key: round(measure.of(report), 4) for measure in MEASURES},
    }


def _by_number(route: str) -> tuple[int, str]:
    """So that 9 comes before 10."""
    return len(route), route
