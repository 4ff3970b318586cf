"""Pages to print: a card for each driver, a list of reliefs for each place, and each yard's charging."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from scheduling.engine import DutyReport, Kind
from scheduling.engine.inputs.operation import is_yard_charge
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.schedule import MOVES, clock
from scheduling.exports.publication import Publication
from scheduling.exports.tables import DutyEventRow, ReliefRow, duty_event_rows, duty_row, relief_rows
from scheduling.exports.timepoints import Timepoints
from scheduling.exports.yard import yard_rows

STYLESHEET = "css/print.css"
ACTIVITIES = {
    Kind.SIGN_ON: "Sign on",
    Kind.SIGN_OFF: "Sign off",
    Kind.DEADHEAD: "Empty run",
    Kind.PULL_OUT: "Pull out",
    Kind.PULL_IN: "Pull in",
    Kind.STAND: "Stay with vehicle",
    Kind.WAIT: "Wait",
    Kind.BREAK: "Break",
    Kind.SPLIT: "Off duty",
    Kind.TRAVEL: "Travel",
    Kind.CHANGEOVER: "Change vehicle",
}
#: A card with more lines than this is set smaller, to stay on one sheet.
ROOMY_LINES = 30
LETTERS_A_LINE, LETTERS_A_CELL = 95, 18


class CardLine(NamedTuple):
    kind: str
    start: str = ""
    end: str = ""
    activity: str = ""
    origin: str = ""
    destination: str = ""
    block: str = ""
    headsign: str = ""
    timepoints: tuple[tuple[str, str], ...] = ()  # a time and a stop each

    @property
    def height(self) -> float:
        """In lines of a card."""
        letters = len(self.headsign) + sum(len(stop) + 8 for _, stop in self.timepoints)
        wraps = max(len(self.origin), len(self.destination)) > LETTERS_A_CELL
        return 1 + 0.6 * (wraps + math.ceil(letters / LETTERS_A_LINE))


def _hours(minutes: float) -> str:
    return f"{int(minutes) // 60}:{int(minutes) % 60:02d}"


def _time(seconds: int) -> str:
    """A time before the service day is on the evening before, not a negative number."""
    return clock(seconds) if seconds >= 0 else f"{clock(seconds % DAY_SECONDS)} (day before)"


def _activity(row: DutyEventRow) -> str:
    if row.event == Kind.TRIP:
        return f"Line {row.line_name}" if row.line_name else "Trip"
    if row.charger:
        return "Connect to charger"
    label = ACTIVITIES[Kind(row.event)]
    if row.event in (Kind.BREAK, Kind.SPLIT, Kind.WAIT):
        return f"{label}, {(row.end_time - row.start_time) // 60} min"
    return label


def _on_the_way(
    publication: Publication, timepoints: Timepoints, row: DutyEventRow
) -> tuple[tuple[str, str], ...]:
    """The timepoints of the part of a trip that this driver takes."""
    trip, timetable = publication.record_of(row.trip_id), publication.timetable
    if not trip or not timetable:
        return ()
    return tuple(
        (clock(trip.start + call.departure), timetable.stops[call.stop].name or call.stop)
        for call in timepoints.of(timetable.calls(trip), trip.end - trip.start)
        if row.start_time < trip.start + call.arrival < row.end_time
    )


def _card_lines(
    publication: Publication,
    duty: DutyReport,
    reliefs: Mapping[tuple[str, str], list[ReliefRow]],
    timepoints: Timepoints,
) -> Iterator[CardLine]:
    taken = {(r.block_id, r.departure_time): r.duty_off for r in reliefs.get(("on", duty.id), ())}
    left = {(r.block_id, r.arrival_time): r.duty_on for r in reliefs.get(("off", duty.id), ())}
    charges = {
        (block.id, event.start + event.connecting if event.connecting else arrival.end): event
        for block in {task.block.id: task.block for task in duty.tasks}.values()
        for arrival, event in pairwise(block.events)
        if event.kind == Kind.CHARGE and not is_yard_charge(event)
    }
    names = {kind.id: kind.name for kind in publication.problem.network.vehicle_types}
    types = {
        task.block.id: names.get(task.block.vehicle_type) or task.block.vehicle_type for task in duty.tasks
    }
    vehicle = ""
    for row in duty_event_rows(publication, duty):
        if row.event == Kind.WAIT and row.block_id:
            continue  # a layover shows as the gap between two trips
        kind = types.get(row.block_id) if row.block_id != vehicle else ""
        vehicle = row.block_id or vehicle
        if other := taken.pop((row.block_id, row.start_time), None):
            described = f"{row.block_id} ({kind})" if kind else row.block_id
            yield CardLine("note", activity=f"Take over block {described} from duty {other}")
        elif kind:
            yield CardLine("note", activity=f"Vehicle for block {row.block_id}: {kind}")
        moves = row.event in MOVES or row.event == Kind.TRAVEL
        yield CardLine(
            kind=row.event,
            start=_time(row.start_time),
            end=_time(row.end_time),
            activity=_activity(row),
            origin=row.start_stop_name,
            destination=row.end_stop_name if moves else "",
            block=row.block_id,
            headsign=publication.headsign(row.trip_id),
            timepoints=_on_the_way(publication, timepoints, row),
        )
        if charge := charges.pop((row.block_id, row.end_time), None):
            hours = f"{_time(charge.start)} to {_time(charge.end)}"
            yield CardLine("note", activity=f"Put the vehicle on charge: {charge.charger}, {hours}")
        if other := left.pop((row.block_id, row.end_time), None):
            yield CardLine("note", activity=f"Leave block {row.block_id} for duty {other}")


def _card(publication: Publication, duty: DutyReport, lines: list[CardLine]) -> dict[str, Any]:
    row = duty_row(publication, duty)
    return {
        "publication": publication,
        "duty": row,
        "start": _time(row.start_time),
        "end": _time(row.end_time),
        "totals": {
            "Spread": _hours(row.spread_minutes),
            "Driving": _hours(row.driving_minutes),
            "Breaks": _hours(row.break_minutes),
            "Paid": _hours(row.paid_minutes),
        },
        "lines": lines,
        "is_dense": sum(line.height for line in lines) > ROOMY_LINES,
    }


def printed(template: str, publication: object, standalone: bool, **context: Any) -> str:
    """A saved file carries its stylesheet; a served page links it, as the security policy asks."""
    path = finders.find(STYLESHEET) if standalone else None
    css = Path(path).read_text(encoding="utf-8") if path else ""
    return render_to_string(template, {"publication": publication, "css": css, **context})


def _cards(publication: Publication, only: Collection[str]) -> list[dict[str, Any]]:
    reliefs: dict[tuple[str, str], list[ReliefRow]] = {}
    for relief in relief_rows(publication):
        reliefs.setdefault(("on", relief.duty_on), []).append(relief)
        reliefs.setdefault(("off", relief.duty_off), []).append(relief)
    duties = [duty for duty in publication.assessment.duties if not only or duty.id in only]
    timepoints = Timepoints({stop.id for stop in publication.problem.network.stops if stop.mid_trip_relief})
    return [
        _card(publication, duty, list(_card_lines(publication, duty, reliefs, timepoints))) for duty in duties
    ]


def duty_cards_html(publication: Publication, only: Collection[str] = (), *, standalone: bool = True) -> str:
    """The cards of the duties in `only`, or of all."""
    return printed("exports/duty_cards.html", publication, standalone, cards=_cards(publication, only))


def period_cards_html(*publications: Publication) -> str:
    cards = [card for publication in publications for card in _cards(publication, ())]
    return printed("exports/duty_cards.html", publications[0], True, cards=cards)


def relief_lists_html(
    publication: Publication, only: Collection[str] = (), *, standalone: bool = True
) -> str:
    """The lists of the places named in `only`, or of all. Platforms of one name share a list."""
    rows = [row for row in relief_rows(publication) if not only or row.stop in only or row.stop_name in only]
    places = [
        (name, [(_time(row.arrival_time), _time(row.departure_time), row) for row in group])
        for name, group in groupby(sorted(rows, key=lambda row: row.stop_name), lambda row: row.stop_name)
    ]
    return printed("exports/relief_lists.html", publication, standalone, places=places)


def yard_lists_html(publication: Publication, only: Collection[str] = (), *, standalone: bool = True) -> str:
    """The lists of the depots named in `only`, or of all."""

    def time(seconds: int) -> str:
        return (
            _time(seconds) if seconds < DAY_SECONDS else f"{clock(seconds - DAY_SECONDS)}\N{NO-BREAK SPACE}+1"
        )

    depots = [
        (name, [(*map(time, (row.start, row.end, row.arrives, row.leaves)), row) for row in rows])
        for place, rows in groupby(yard_rows(publication), lambda row: row.place)
        if (name := publication.problem.name_of(place)) in only or place in only or not only
    ]
    return printed("exports/yard_lists.html", publication, standalone, depots=depots)
