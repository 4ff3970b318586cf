"""One scenario at a glance: its solve, its day, its duty lengths and its charging."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from operators_site.habits import time_of_day
from scheduling.charts import style
from scheduling.charts.style import Figure, label

Points = Sequence[Sequence[float]]
LENGTH_STEP = 1800


def convergence(history: Sequence[Mapping[str, Any]], *, with_lateness: bool = False) -> Figure | None:
    """Cost and bound over time, with the genetic algorithm's score on an axis of its own."""
    traces = []
    for key, name, colour, dash, y_axis in (
        ("cost", "Score of the best schedule", style.BLUE, "solid", "y"),
        ("lower_bound", "Proven lower bound", style.ORANGE, "dash", "y"),
        ("fitness", "Genetic score", style.GREY, "dot", "y2"),
    ):
        if points := [point for point in history if point.get(key) is not None]:
            traces.append(
                go.Scatter(
                    name=name,
                    x=[round(point["seconds"], 2) for point in points],
                    y=[point[key] for point in points],
                    yaxis=y_axis,
                    mode="lines" if len(points) > 3 else "lines+markers",
                    line={"color": colour, "dash": dash, "shape": "hv"},
                )
            )
    if not any(len(trace.x) > 1 for trace in traces):
        return None
    # A first bound can lie far below, and would flatten the part that matters.
    costs = [point["cost"] for point in history if point.get("cost") is not None]
    bounds = [point["lower_bound"] for point in history if point.get("lower_bound") is not None]
    limits = {}
    if costs and bounds and max(costs) > max(bounds):
        reach = max(costs) - max(bounds)
        limits = {"range": [max(min(bounds), max(bounds) - reach) - reach / 20, max(costs) + reach / 20]}
    elif costs and not bounds and min(costs) == max(costs):
        limits = {"range": [0.99 * costs[0] - 5, 1.01 * costs[0] + 5]}
    return style.figure(
        traces,
        showlegend=True,
        hovermode="x unified",
        xaxis=style.axis("Seconds", rangemode="tozero"),
        yaxis=style.axis("Score with lateness" if with_lateness else "Score", tickformat=",.0f", **limits),
        yaxis2=style.axis("Genetic score", overlaying="y", side="right", showgrid=False, tickmode="auto"),
    )


def through_the_day(
    series: Sequence[tuple[str, Points]],
    title: str,
    *,
    shape: str = "hv",
    limit: tuple[str, float] | None = None,
) -> Figure | None:
    """Lines of [time, value] points with their names, and a dashed limit."""
    times = [int(point[0]) for _, points in series for point in points]
    if not times:
        return None
    traces = [
        go.Scatter(
            name=label(name),
            x=[time for time, _ in points],
            y=[value for _, value in points],
            hovertext=[f"{time_of_day(int(time))}: {value:,.0f}<br>{label(name)}" for time, value in points],
            hoverinfo="text",
            mode="lines",
            line={"color": style.series_colour(index), "shape": shape, "width": 2},
            fill="tozeroy" if index == 0 else None,
            fillcolor="rgba(0, 114, 178, 0.1)",
        )
        for index, (name, points) in enumerate(series)
    ]
    if limit:
        line = {"color": style.RED, "dash": "dash", "width": 1.5}
        ends = [min(times), max(times)]
        traces.append(go.Scatter(name=limit[0], x=ends, y=[limit[1]] * 2, mode="lines", line=line))
    small = max(value for _, points in series for _, value in points) < 6
    return style.figure(
        traces,
        showlegend=True,
        xaxis=style.time_axis(min(times), max(times)),
        yaxis=style.axis(title, rangemode="tozero", dtick=1 if small else None),
    )


def duty_lengths(duties: Sequence[tuple[str, int]]) -> Figure | None:
    """A histogram of spreads in half hours, stacked by duty type."""
    if not duties:
        return None
    # Each bar includes its upper end, so duties of exactly the longest length get no bar beyond it.
    counts = Counter((duty_type, max(0, spread - 1) // LENGTH_STEP) for duty_type, spread in duties)
    types = sorted({duty_type for duty_type, _ in counts})
    traces, hours = [], LENGTH_STEP / style.HOUR
    for index, duty_type in enumerate(types):
        bins = sorted((step, count) for (name, step), count in counts.items() if name == duty_type)
        traces.append(
            go.Bar(
                name=label(duty_type or "No type"),
                x=[(step + 0.5) * hours for step, _ in bins],
                y=[count for _, count in bins],
                width=0.92 * hours,
                hovertext=[
                    f"{label(duty_type or 'Duties')}: {count}<br>"
                    f"over {step * hours:g} h, up to {(step + 1) * hours:g} h"
                    for step, count in bins
                ],
                hoverinfo="text",
                marker={"color": style.series_colour(index)},
            )
        )
    return style.figure(
        traces,
        barmode="stack",
        showlegend=types != [""],
        xaxis=style.axis("Hours from sign-on to sign-off", dtick=1, showgrid=False),
        yaxis=style.axis("Duties"),
    )
