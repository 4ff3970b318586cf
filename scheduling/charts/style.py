"""What all figures share: colours that stay apart with any colour vision, a time axis and safe labels."""

import html
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from operators_site.habits import time_of_day
from scheduling.engine.rules.spec import HOUR

Figure = dict[str, Any]

# The palette of Okabe and Ito.
BLUE, SKY, GREEN, ORANGE = "#0072b2", "#56b4e9", "#009e73", "#e69f00"
RED, PINK, YELLOW = "#d55e00", "#cc79a7", "#f0e442"
INK, GREY, PALE, GRID = "#16222f", "#8794a3", "#cfd6de", "#e8ecf1"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY)
FONT = 'Inter, -apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'


def label(text: object) -> str:
    """Text that Plotly shows as it is. It would otherwise read tags, and fill in `%{...}`."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    plain = {"gridcolor": GRID, "zeroline": False, "automargin": True, "ticklabelstandoff": 4}
    return {"title": {"text": title, "standoff": 8}, **plain, **options}


def time_axis(start: int, end: int, **options: Any) -> dict[str, Any]:
    """Seconds, labelled as times of the service day. The script finds it by its name, to refine a zoom."""
    first, last = start // HOUR * HOUR, (end // HOUR + 1) * HOUR
    ticks = list(range(first, last + 1, 2 * HOUR))
    labels = [time_of_day(tick) for tick in ticks]
    return axis(range=[first - 600, last], tickvals=ticks, ticktext=labels, uirevision="clock", **options)


def layout_of(*, height: int = 300, **layout: Any) -> dict[str, Any]:
    defaults = {
        "template": {},
        "height": height,
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": {"l": 8, "r": 16, "t": 36, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}, "namelength": -1},
    }
    return defaults | layout


def figure(traces: Iterable[Any], *, height: int = 300, **layout: Any) -> Figure:
    plain = {"template": go.layout.Template()}
    return go.Figure(list(traces), layout_of(height=height, **plain | layout)).to_dict()
