"""Gantt charts of duties and of blocks. One trace for each kind of bar keeps thousands of them quick.

They are written as plain data, since Plotly's classes are slow to check so many values.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

from operators_site.habits import time_of_day, worded
from scheduling.charts import style
from scheduling.charts.style import Figure, label
from scheduling.engine import Kind
from scheduling.models import Block, Duty, Scenario, ScheduleRow, Step
from scheduling.scenarios.wording import event_name

Trace = dict[str, Any]
Row = TypeVar("Row", Duty, Block)

DETAILED_ROWS = 100  # more rows are drawn in outline: whole pieces of work, and no labels
MOST_CAPTIONS = 100  # above this, a run of trips on one line is named once
ROW_HEIGHT = 24
OUTLINE_HEIGHT = 440
LONG_STOP = 30 * 60  # ends a bar of a block in an outline
# Dark enough for white captions, and apart from the colours of breaks and travel.
GROUP_COLOURS = ("#0072b2", "#882255", "#6b6b1f", "#332288", "#b34700", "#2a7f86", "#aa4499", "#5a4632")


class Look(NamedTuple):
    name: str
    colour: str
    thickness: float = 0.76
    ink: str = "white"


WAITING = Look("Waiting", style.PALE, 0.2)
TRIP = Look("Trip", style.BLUE)
OTHER_VEHICLE = Look("Trip after a vehicle change", style.SKY, ink=style.INK)
PIECE = Look("In service", style.BLUE)
NEXT_PIECE = Look("After a vehicle change", style.SKY)
FOUND = Look("Trip searched for", style.YELLOW, 0.9, style.INK)
EMPTY = Look("Empty run", style.GREY, 0.5)
SIGNING = Look("Sign-on or sign-off", style.INK, 0.5)
TRANSFER = Look("Travel or taking over", style.ORANGE, 0.5)
LOOKS = {
    Kind.TRIP: TRIP,
    Kind.DEADHEAD: EMPTY,
    Kind.PULL_OUT: EMPTY,
    Kind.PULL_IN: EMPTY,
    Kind.BREAK: Look("Break", style.GREEN, 0.36),
    Kind.SPLIT: Look("Split", style.PINK, 0.2),
    Kind.CHARGE: Look("Charging", style.GREEN),
    Kind.STAND: Look("Minding the vehicle", style.PALE, 0.5),
    Kind.TRAVEL: TRANSFER,
    Kind.CHANGEOVER: TRANSFER,
    Kind.SIGN_ON: SIGNING,
    Kind.SIGN_OFF: SIGNING,
}
ORDER = list(dict.fromkeys([WAITING, TRIP, OTHER_VEHICLE, PIECE, NEXT_PIECE, FOUND, *LOOKS.values()]))


class Bar(NamedTuple):
    look: Look
    start: int
    end: int
    hover: str
    text: str = ""


def duty_gantt(
    scenario: Scenario,
    duties: Sequence[Duty],
    *,
    span: tuple[int, int] | None = None,
    trip: str = "",
    outline: bool = False,
    group_of: Callable[[Duty, Step], str] | None = None,
) -> Figure:
    """`span` fixes the time axis, `trip` is highlighted, and `outline` asks for that style at any size.

    With `group_of`, trips are coloured by the name that it gives them.
    """
    groups: dict[str, Look] = {}
    outline = outline or len(duties) > DETAILED_ROWS

    def detailed(duty: Duty) -> Iterator[Bar]:
        changed, vehicle = False, ""
        for step in duty.steps:
            changed |= bool(vehicle) and step.event.block_id not in ("", vehicle)
            vehicle = step.event.block_id or vehicle
            look = OTHER_VEHICLE if changed else TRIP
            if group_of and step.event.kind == Kind.TRIP:
                name, colour = group_of(duty, step), GROUP_COLOURS[len(groups) % len(GROUP_COLOURS)]
                look = groups.setdefault(name, Look(label(name), colour))
            if step.event.kind != Kind.WAIT:
                yield _event_bar(scenario, step, look, trip)

    def coarse(duty: Duty) -> Iterator[Bar]:
        for index, piece in enumerate(duty.pieces):
            look = NEXT_PIECE if index else PIECE
            yield Bar(look, piece["start"], piece["end"], f"Block {label(piece['block'])}")

    return _gantt("Duty", duties, coarse if outline else detailed, span, not outline)


def block_gantt(
    scenario: Scenario,
    blocks: Sequence[Block],
    *,
    span: tuple[int, int] | None = None,
    trip: str = "",
    outline: bool = False,
) -> Figure:
    outline = outline or len(blocks) > DETAILED_ROWS

    def detailed(block: Block) -> Iterator[Bar]:
        return (_event_bar(scenario, step, TRIP, trip) for step in block.steps)

    def coarse(block: Block) -> list[Bar]:
        bars: list[Bar] = []
        for event in (step.event for step in block.steps):
            look, start = LOOKS[Kind.CHARGE] if event.kind == Kind.CHARGE else PIECE, event.start
            if bars and bars[-1].look is look and start - bars[-1].end < LONG_STOP:
                start = bars.pop().start
            bars.append(Bar(look, start, event.end, look.name))
        return bars

    return _gantt("Block", blocks, coarse if outline else detailed, span, not outline)


def _event_bar(scenario: Scenario, step: Step, trip_look: Look, searched: str) -> Bar:
    event = step.event
    places = dict.fromkeys(label(scenario.name_of(place)) for place in (event.origin, event.destination))
    lines = [event_name(event), " → ".join(places)]
    look = LOOKS[event.kind]
    if event.kind == Kind.TRIP:
        lines[0] = f"Line {label(scenario.line_name(step.line))}, trip {label(event.trip_id)}"
        look = FOUND if event.trip_id.casefold() == searched.casefold() else trip_look
    if event.block_id:
        lines.append(f"Block {label(event.block_id)}")
    number = scenario.line_name(step.line).partition(" (")[0]  # a bar has no room for the mode
    return Bar(look, event.start, event.end, "<br>".join(lines), label(number))


def _gantt(
    noun: str,
    rows: Sequence[Row],
    bars_of: Callable[[Row], Iterable[Bar]],
    span: tuple[int, int] | None,
    detailed: bool,
) -> Figure:
    by_look: dict[Look, list[tuple[int, Bar]]] = defaultdict(list)
    for index, row in enumerate(rows):
        by_look[WAITING].append((index, Bar(WAITING, row.start, row.end, "")))
        for bar in bars_of(row):
            by_look[bar.look].append((index, bar))
    names = [f"{noun} {label(row.code)}" for row in rows]
    looks = dict.fromkeys([*ORDER, *by_look])
    traces: list[Trace] = [_trace(look, by_look[look], names, detailed) for look in looks if by_look[look]]
    start, end = span or (min((r.start for r in rows), default=0), max((r.end for r in rows), default=0))
    layout = style.layout_of(
        height=ROW_HEIGHT * len(rows) + 90 if detailed else OUTLINE_HEIGHT,
        margin={"l": 96, "r": 24, "t": 70, "b": 8},
        legend={
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "traceorder": "normal",
        },
        barmode="overlay",
        hovermode="closest",
        showlegend=True,
        xaxis=style.time_axis(start, end, side="top"),
        yaxis=style.axis(
            "" if detailed else f"{len(rows):,} rows",
            range=[len(rows) - 0.4, -0.6],
            tickvals=list(range(len(rows))) if detailed else [],
            ticktext=[label(_shortened(row.code)) for row in rows] if detailed else [],
            showgrid=False,
            automargin=False,
            fixedrange=detailed,
        ),
        meta={"codes": [row.code for row in rows], "links": [row.get_absolute_url() for row in rows]},
    )
    return {"data": [*traces, *_captions(by_look), *_marks(rows)], "layout": layout}


def _shortened(code: str) -> str:
    return code if len(code) <= 12 else f"{code[:4]}…{code[-7:]}"


def _trace(look: Look, bars: list[tuple[int, Bar]], names: list[str], detailed: bool) -> Trace:
    options: dict[str, Any] = {"hoverinfo": "skip"}
    if look is not WAITING:
        hovers = [
            f"{names[row]}, {time_of_day(bar.start)}–{time_of_day(bar.end)}<br>{bar.hover}"
            for row, bar in bars
        ]
        options = {"hoverinfo": "text", "hovertext": hovers}
    return dict(
        type="bar",
        name=look.name,
        orientation="h",
        y=[row for row, _ in bars],
        base=[bar.start for _, bar in bars],
        x=[bar.end - bar.start for _, bar in bars],
        width=look.thickness if detailed else 1,
        marker={"color": look.colour, "line": {"width": 0.5 if detailed else 0, "color": "white"}},
        **options,
    )


def _captions(by_look: dict[Look, list[tuple[int, Bar]]]) -> Iterator[Trace]:
    """Plotly's own text on bars measures each label, which is slow.

    Here `meta` holds each text with its bar's length, and the script shows those that fit.
    """
    for look, bars in by_look.items():
        captioned = [(row, bar) for row, bar in bars if bar.text]
        if len(captioned) > MOST_CAPTIONS:
            runs = groupby(captioned, lambda placed: (placed[0], placed[1].text))
            captioned = [max(run, key=lambda placed: placed[1].end - placed[1].start) for _, run in runs]
        if captioned:
            yield {
                "type": "scatter",
                "mode": "text",
                "x": [(bar.start + bar.end) // 2 for _, bar in captioned],
                "y": [row for row, _ in captioned],
                "meta": {"captions": [[bar.text, bar.end - bar.start] for _, bar in captioned]},
                "textfont": {"color": look.ink, "size": 9},
                "hoverinfo": "skip",
                "showlegend": False,
            }


def _marks(rows: Sequence[ScheduleRow]) -> Iterator[Trace]:
    """Signs beside the rows that break a rule or are locked, so that colour is not the only cue."""
    broken = [(i, row.end + 600, row.violations) for i, row in enumerate(rows) if row.violation_count]
    locked = [(i, row.start - 600, ["Locked"]) for i, row in enumerate(rows) if getattr(row, "locked", False)]
    for name, marks, symbol, colour in (
        ("Breaks a rule", broken, "x", style.RED),
        ("Locked", locked, "diamond", style.INK),
    ):
        if marks:
            yield {
                "type": "scatter",
                "name": name,
                "mode": "markers",
                "x": [time for _, time, _ in marks],
                "y": [row for row, _, _ in marks],
                "hovertext": [
                    "<br>".join(label(worded(each)) for each in sentences[:5]) for _, _, sentences in marks
                ],
                "hoverinfo": "text",
                "marker": {"symbol": symbol, "color": colour, "size": 9},
                "cliponaxis": False,
            }
