"""The duties' Gantt chart, with what editing adds: work without a driver, and the selection."""

from collections.abc import Collection, Sequence
from typing import Any

from scheduling.charts import style
from scheduling.charts.gantt import ROW_HEIGHT, duty_gantt
from scheduling.charts.style import Figure
from scheduling.engine.editing.draft import Draft, Piece
from scheduling.models import Duty, Scenario
from scheduling.workbench.selection import work_of

NO_DRIVER = "No driver"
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
) -> Figure:
    """`pinned` duties stand above the list. The script finds each row's pieces in `layout.meta.rows`."""
    duties = [*pinned, *listed]
    rows = [*(_unassigned_row(scenario, piece) for piece in unassigned), *duties]
    figure = duty_gantt(scenario, rows, trip=trip)
    layout = figure["layout"]
    layout["dragmode"] = False  # dragging moves work; the zoom is in the chart's toolbar
    layout["showlegend"] = False  # it grows with what is shown, and rows would move under the pointer
    layout["margin"] |= {"l": 72, "t": TOP}
    layout["height"] = ROW_HEIGHT * (len(rows) + 1) + TOP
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
            shapes.append(_band(index, "#fdebe3"))
        elif owner == target or owner in takers:
            shapes.append(_band(index, "#fff3d6" if owner == target else "#e0f4ee"))
        elif row.locked:
            shapes.append(_band(index, "#eef1f5"))
        if picked and picked.duty == owner and any(picked.tasks[0] in piece.tasks for piece in own):
            shapes += _outline(index, picked)
            layout["meta"]["picked"] = {"row": index, "piece": [picked.start, picked.end]}
    if above := len(rows) - len(listed):
        rule = {"type": "line", "y0": above - 0.5, "y1": above - 0.5}
        shapes.append(_band(0, "") | rule | {"line": {"color": style.GREY, "width": 1, "dash": "dot"}})
    return figure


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
        violations=["This work has no driver."],
        violation_count=1,
    )


def _band(row: int, colour: str) -> dict[str, Any]:
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row + 0.5}
    return {"type": "rect", **across, "layer": "below", "line": {"width": 0}, "fillcolor": colour or None}


def _outline(row: int, piece: Piece) -> list[dict[str, Any]]:
    box = {"type": "rect", "x0": piece.start, "x1": piece.end, "y0": row - 0.5, "y1": row + 0.5}
    return [
        box | {"layer": "below", "line": {"width": 0}, "fillcolor": style.YELLOW},
        box | {"line": {"color": style.INK, "width": 2.5}},
    ]


def legend_of(figure: Figure) -> list[tuple[str, str, str]]:
    """The name, colour and sign of each named trace."""
    markers = ((trace["name"], trace["marker"]) for trace in figure["data"] if "name" in trace)
    return [(name, marker["color"], SIGNS.get(marker.get("symbol"), "■")) for name, marker in markers]
