"""Running times and lateness."""

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from operators_site.habits import time_of_day
from scheduling.charts import style
from scheduling.charts.style import HOUR, Figure
from scheduling.models import Scenario
from scheduling.scenarios.punctuality.adequacy import SLOW_SHARE, HourTimes

SAME_SPOT = 0.03  # of an axis: points this near share a label


def scheduled_and_actual(cells: Sequence[HourTimes], *, with_slow: bool = True) -> Figure | None:
    """Running time through the day, for cells in order of their hour."""
    if not cells:
        return None
    series = [
        ("Scheduled", "scheduled", style.INK, "solid"),
        ("Actual", "actual", style.RED, "solid"),
        (f"Enough for {SLOW_SHARE:.0%} of runs", "slow", style.ORANGE, "dot"),
    ]
    traces = [
        go.Scatter(
            name=name,
            x=[cell.hour * HOUR + HOUR // 2 for cell in cells],
            y=[round(getattr(cell, key) / 60, 1) for cell in cells],
            hovertext=[
                f"From {time_of_day(cell.hour * HOUR)}, {cell.runs:,} run(s)<br>"
                f"{name}: {getattr(cell, key) / 60:.1f} min"
                for cell in cells
            ],
            hoverinfo="text",
            mode="lines+markers",
            line={"color": colour, "dash": dash, "width": 2},
        )
        for name, key, colour, dash in series[: 2 + with_slow]
    ]
    time_axis = style.time_axis(cells[0].hour * HOUR, cells[-1].hour * HOUR)
    return style.figure(traces, showlegend=True, xaxis=time_axis, yaxis=style.axis("Mean running time (min)"))


def late_by_hour(hours: Sequence[Mapping[str, Any]], *, assumed: bool) -> Figure | None:
    if not hours:
        return None
    trace = go.Bar(
        x=[row["hour"] * HOUR + HOUR // 2 for row in hours],
        y=[row["late_percent"] for row in hours],
        width=0.9 * HOUR,
        hovertext=[f"From {time_of_day(row['hour'] * HOUR)}: {row['late_percent']:.1f}%" for row in hours],
        hoverinfo="text",
        marker={"color": style.BLUE},
    )
    top = 1.1 * max(1, *(row["late_percent"] for row in hours))
    return style.figure(
        [trace],
        height=240,
        xaxis=style.time_axis(hours[0]["hour"] * HOUR, hours[-1]["hour"] * HOUR, showgrid=False),
        yaxis=style.axis("Late" + " (assumed)" * assumed, ticksuffix="%", range=[0, top]),
    )


def cost_against(
    key: str, title: str, points: Sequence[tuple[str, Scenario]], baseline: Scenario | None
) -> Figure | None:
    """Crew cost against a forecast, for titled scenarios by rising price of lateness."""
    shown = [*points, *([("Baseline", baseline)] if baseline else [])]
    if not shown:
        return None
    scenarios = [scenario for _, scenario in shown]
    x, y = ([scenario.kpis[name] for scenario in scenarios] for name in (key, "cost"))
    line = go.Scatter(
        x=x[: len(points)], y=y[: len(points)], mode="lines", line={"color": style.PALE}, hoverinfo="skip"
    )
    marks = go.Scatter(
        x=x,
        y=y,
        text=_labels([name for name, _ in shown], x, y),
        textposition=["bottom center" if name == "Balanced" else "top right" for name, _ in shown],
        mode="markers+text",
        cliponaxis=False,
        hoverinfo="text",
        hovertext=[
            f"{name}<br>{title}: {s.kpis[key]:.1f}%<br>Score {s.kpis['cost']:,.0f}<br>"
            f"{s.kpis['duties']:,.0f} duties, {s.kpis['vehicles']:,.0f} vehicles"
            for name, s in shown
        ],
        marker={
            "size": [15 if s is baseline else 12 for s in scenarios],
            "color": [
                style.ORANGE if s is baseline else style.BLUE if s.is_legal else style.RED for s in scenarios
            ],
            "symbol": ["diamond" if s is baseline else "circle" if s.is_legal else "x" for s in scenarios],
        },
    )
    return style.figure(
        [line, marks],
        height=380,
        showlegend=False,
        margin={"l": 8, "r": 72, "t": 36, "b": 8},
        xaxis=style.axis(
            title + " (assumed)" * scenarios[0].running.assumed, ticksuffix="%", rangemode="tozero"
        ),
        yaxis=style.axis("Score", tickformat=",.0f"),
        meta={"links": [scenario.get_absolute_url() for scenario in scenarios], "by_point": True},
    )


def _labels(names: Sequence[str], x: Sequence[float], y: Sequence[float]) -> list[str]:
    """Points in between go unnamed, and the names of points that coincide are written once."""
    labels = [""] * len(names)
    for n, name in enumerate(names):
        if " " not in name:
            near = (
                m
                for m in range(n)
                if labels[m] and all(abs(on[m] - on[n]) <= SAME_SPOT * (max(on) - min(on)) for on in (x, y))
            )
            place = next(near, n)
            labels[place] = f"{labels[place]},<br>{name}" if labels[place] else name
    return labels
