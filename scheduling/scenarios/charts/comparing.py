"""Several scenarios in one figure."""

from collections.abc import Sequence
from itertools import groupby

import plotly.graph_objects as go

from scheduling.charts import style
from scheduling.charts.style import Figure, label
from scheduling.models import Scenario
from scheduling.scenarios.comparison import Comparison


def relative_changes(comparison: Comparison) -> Figure:
    """The paper's Fig. 5: each KPI against the baseline's, in per cent."""
    rows = [row for row in comparison.rows if row.is_charted and row.baseline]
    traces = []
    for index, scenario in enumerate(comparison.others, 1):
        changes = [row.cells[index].percent for row in rows]
        traces.append(
            go.Bar(
                name=label(scenario.name),
                x=[row.kpi.label for row in rows],
                y=changes,
                text=[f"{change:+.1f}%" if change else "0" for change in changes],
                textposition="outside",
                cliponaxis=False,
                hoverinfo="x+text+name",
                marker={"color": style.series_colour(index)},
            )
        )
    return style.figure(
        traces,
        height=340,
        barmode="group",
        bargap=0.2,
        bargroupgap=0.12,
        showlegend=True,
        xaxis=style.axis(showgrid=False),
        yaxis=style.axis("Change from the baseline", ticksuffix="%", zeroline=True, zerolinecolor=style.INK),
    )


def trade_off(points: Sequence[Scenario]) -> Figure | None:
    """Duties against vehicle changes, for the finished scenarios of a sweep in order of price."""
    if not points:
        return None
    spots = [list(same) for _, same in groupby(points, lambda s: (s.kpis["changes"], s.kpis["duties"]))]
    prices = [", ".join(f"{point.rules.prices.change:g}" for point in spot) for spot in spots]
    changes, duties = ([spot[0].kpis[key] for spot in spots] for key in ("changes", "duties"))
    trace = go.Scatter(
        x=changes,
        y=duties,
        text=prices,
        textposition="top right",
        mode="lines+markers+text",
        cliponaxis=False,
        hovertemplate="Price %{text}<br>%{y} duties, %{x} changes<extra></extra>",
        line={"color": style.PALE},
        marker={
            "size": 12,
            "color": [style.BLUE if spot[0].is_legal else style.RED for spot in spots],
            "symbol": ["circle" if spot[0].is_legal else "x" for spot in spots],
        },
    )
    return style.figure(
        [trace],
        height=400,
        margin={"l": 8, "r": 48, "t": 36, "b": 8},
        xaxis=style.axis("Vehicle changes", dtick=1 if max(changes) < 8 else None),
        yaxis=style.axis("Duties", dtick=1 if max(duties) - min(duties) < 8 else None),
        meta={"links": [spot[0].get_absolute_url() for spot in spots], "by_point": True},
    )
