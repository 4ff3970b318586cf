"""The Gantt charts, with what editing adds: work without a driver, and the selection."""

import html
from collections.abc import Callable, Collection, Sequence
from typing import Any

from scheduling.charts import style
from scheduling.charts.style import Figure
from scheduling.engine import Kind, Trip
from scheduling.engine.editing.draft import Draft, Piece
from scheduling.models import Block, Duty, Scenario, Step
from scheduling.scenarios.charts.gantt import block_gantt, duty_gantt
from scheduling.scenarios.workbench.selection import work_of

NO_DRIVER = "No driver"
COLOURINGS = {"": "Activity", "line": "Line", "block": "Block", "type": "Duty type"}
ROW_HEIGHT, BLOCK_HEIGHT = 32, 26
BROKEN, LOCKED = "#fdebe3", "#eef1f5"
BAR_SHARE = 0.72  # of their usual thickness, which leaves room for the block's number above them
TOP = 44  # pixels, for the toolbar and the times
SIGNS = {"x": "✖", "diamond": "◆"}


def bench_gantt(
    scenario: Scenario,
    draft: Draft | None,
    unassigned: Sequence[Piece],
    pinned: Sequence[Duty],
    listed: Sequence[Duty],
    *,
    picked: Piece | None = None,
    target: str = "",
    takers: Collection[str | None] = (),
    trip: str = "",
    colour: str = "",
) -> Figure:
    """`pinned` duties stand above the list. The script finds each row's pieces in `layout.meta.rows`."""
    duties = [*pinned, *listed]
    rows = [*(_unassigned_row(scenario, piece) for piece in unassigned), *duties]
    figure = duty_gantt(scenario, rows, trip=trip, group_of=_grouping(scenario, colour))
    layout = _fit_for_editing(figure, ROW_HEIGHT * (len(rows) + 1))
    for trace in figure["data"]:
        if "width" in trace:
            trace["width"] *= BAR_SHARE
    figure["data"].append(_block_labels(rows))
    if draft is None:
        return figure
    for trace in figure["data"]:
        if unassigned and "hovertext" in trace:
            trace["hovertext"] = [
                text.replace(f"Duty {NO_DRIVER},", f"{NO_DRIVER},") for text in trace["hovertext"]
            ]

    owners = [*([None] * len(unassigned)), *(duty.code for duty in duties)]
    pieces = [*([piece] for piece in unassigned), *(draft.pieces(duty.code) for duty in duties)]
    layout["meta"] = {
        "rows": [
            {"duty": owner, "pieces": [[p.start, p.end, work_of(draft, p)] for p in own]}
            for owner, own in zip(owners, pieces, strict=True)
        ]
    }
    shapes = layout["shapes"] = []
    for index, (row, owner, own) in enumerate(zip(rows, owners, pieces, strict=True)):
        if owner is None or row.violation_count:
            shapes.append(_band(index, BROKEN))
        elif owner == target or owner in takers:
            shapes.append(_band(index, "#fff3d6" if owner == target else "#e0f4ee"))
        elif row.locked:
            shapes.append(_band(index, LOCKED))
        if picked and picked.duty == owner and any(picked.tasks[0] in piece.tasks for piece in own):
            shapes += outline(index, picked.start, picked.end)
            layout["meta"]["picked"] = {"row": index, "piece": [picked.start, picked.end]}
    shapes += _rule_below(len(rows) - len(listed))
    return figure


def blocks_gantt(
    scenario: Scenario,
    pinned: Sequence[Block],
    listed: Sequence[Block],
    picked: Sequence[Trip],
    trip: str = "",
) -> Figure:
    """The first of the `pinned` blocks has the `picked` trips. To the script, each trip is a piece."""
    rows = [*pinned, *(row for row in listed if row not in pinned)]
    figure = block_gantt(scenario, rows, trip=trip)
    layout = _fit_for_editing(figure, BLOCK_HEIGHT * (len(rows) + 1))
    trips = ([event for _, event in row.steps if event.kind == Kind.TRIP] for row in rows)
    layout["meta"] = {
        "rows": [
            {"block": row.code, "pieces": [[event.start, event.end, event.trip_id] for event in own]}
            for row, own in zip(rows, trips, strict=True)
        ],
        "listed": [row.code for row in listed],
    }
    layout["shapes"] = [
        _band(index, BROKEN if row.violation_count else LOCKED)
        for index, row in enumerate(rows)
        if row.violation_count or row.locked
    ] + _rule_below(len(pinned))
    if picked:
        layout["shapes"] += outline(0, picked[0].start, picked[-1].end)
        layout["meta"]["picked"] = {"row": 0, "piece": [picked[0].start, picked[-1].end]}
    return figure


def _fit_for_editing(figure: Figure, height: int) -> dict[str, Any]:
    layout = figure["layout"]
    layout["dragmode"] = False  # dragging moves work; the zoom is in the chart's toolbar
    layout["showlegend"] = False  # it grows with what is shown, and rows would move under the pointer
    layout["margin"] |= {"l": 72, "t": TOP}
    layout["height"] = height + TOP
    return layout


def _rule_below(pinned: int) -> list[dict[str, Any]]:
    rule = {"type": "line", "y0": pinned - 0.5, "y1": pinned - 0.5}
    return (
        [_band(0, "") | rule | {"line": {"color": style.GREY, "width": 1, "dash": "dot"}}] if pinned else []
    )


def _grouping(scenario: Scenario, colour: str) -> Callable[[Duty, Step], str] | None:
    return {
        "line": lambda duty, step: f"Line {scenario.line_name(step.line)}",
        "block": lambda duty, step: f"Block {step.event.block_id}",
        "type": lambda duty, step: duty.duty_type or "No type",
    }.get(colour)


def _block_labels(rows: Sequence[Duty]) -> dict[str, Any]:
    """The script shows those that fit their piece."""
    pieces = [(index, piece) for index, row in enumerate(rows) for piece in row.pieces]
    return {
        "type": "scatter",
        "mode": "text",
        "x": [(piece["start"] + piece["end"]) // 2 for _, piece in pieces],
        "y": [index - 0.43 for index, _ in pieces],
        "meta": {"captions": [[style.label(p["block"]), p["end"] - p["start"]] for _, p in pieces]},
        "textfont": {"color": style.INK, "size": 9},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _unassigned_row(scenario: Scenario, piece: Piece) -> Duty:
    events = [
        [task.line, *event._replace(block_id=task.block.id)] for task in piece.tasks for event in task.events
    ]
    return Duty(
        scenario=scenario,
        code=NO_DRIVER,
        start=piece.start,
        end=piece.end,
        events=events,
        pieces=[{"block": piece.tasks[0].block.id, "start": piece.start, "end": piece.end}],
        violations=["This work has no driver."],
        violation_count=1,
    )


def _band(row: int, colour: str) -> dict[str, Any]:
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row + 0.5}
    return {"type": "rect", **across, "layer": "below", "line": {"width": 0}, "fillcolor": colour or None}


def outline(row: int, start: int, end: int) -> list[dict[str, Any]]:
    box = {"type": "rect", "x0": start, "x1": end, "y0": row - 0.5, "y1": row + 0.5}
    return [
        box | {"layer": "below", "line": {"width": 0}, "fillcolor": style.YELLOW},
        box | {"line": {"color": style.INK, "width": 2.5}},
    ]


def legend_of(figure: Figure) -> list[tuple[str, str, str]]:
    """The name, colour and sign of each named trace."""
    markers = ((trace["name"], trace["marker"]) for trace in figure["data"] if "name" in trace)
    return [
        (html.unescape(name), marker["color"], SIGNS.get(marker.get("symbol"), "■"))
        for name, marker in markers
    ]
