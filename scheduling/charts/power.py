"""A site's power through the day, against its limit and its tariff."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from operators_site.habits import time_of_day
from scheduling.charts import style
from scheduling.charts.style import Figure
from scheduling.engine.rules.spec import DAY_SECONDS, MINUTE


def site_power(site: Mapping[str, Any]) -> Figure:
    """Of a record of `exports.power.site_records`."""
    prices = [(step["from"] * MINUTE, step["price"]) for step in site["tariff"]]
    traces = [
        _steps("As planned", site["planned"]["load"], "{:,.0f} kW", {"color": style.BLUE, "width": 2}),
        _steps("Charging at once", site["at_once"]["load"], "{:,.0f} kW", {"color": style.GREY, "width": 1}),
    ]
    traces[0].update(fill="tozeroy", fillcolor="rgba(0, 114, 178, 0.15)")
    if site["max_kw"]:
        traces.append(
            _steps("Limit", [(0, site["max_kw"])], "{:,g} kW", {"color": style.RED, "dash": "dash"})
        )
    if prices:
        traces.append(_steps("Price of a kWh", prices, "{:,g}", {"color": style.ORANGE, "dash": "dot"}))
        traces[-1].update(yaxis="y2")
    return style.figure(
        traces,
        height=340,
        showlegend=True,
        xaxis=style.time_axis(0, DAY_SECONDS - 1),
        yaxis=style.axis("kW", rangemode="tozero"),
        yaxis2=style.axis(
            "Price of a kWh",
            overlaying="y",
            side="right",
            showgrid=False,
            rangemode="tozero",
            tickmode="auto",
        ),
    )


def _steps(name: str, points: Any, form: str, line: Mapping[str, Any]) -> go.Scatter:
    points = [*points, (DAY_SECONDS, points[-1][1])]
    return go.Scatter(
        name=name,
        x=[time for time, _ in points],
        y=[value for _, value in points],
        hovertext=[f"{time_of_day(int(time))}: {form.format(value)}<br>{name}" for time, value in points],
        hoverinfo="text",
        mode="lines",
        line={"shape": "hv", **line},
    )
