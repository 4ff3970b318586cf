"""Pages to print: a card for each driver, a list of reliefs for each place, and each yard's charging."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from operators_site.habits import speaking, time_of_day
from scheduling.engine import DutyReport, Kind
from scheduling.engine.inputs.operation import is_yard_charge
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.schedule import MOVES
from scheduling.exports.breaches import told
from scheduling.exports.publication import Publication
from scheduling.exports.tables import DutyEventRow, ReliefRow, duty_event_rows, duty_row, relief_rows
from scheduling.exports.timepoints import Timepoints
from scheduling.exports.yard import yard_rows

STYLESHEET = "css/print.css"
ACTIVITIES = {
    Kind.SIGN_ON: gettext_lazy("Sign on"),
    Kind.SIGN_OFF: gettext_lazy("Sign off"),
    Kind.DEADHEAD: gettext_lazy("Empty run"),
    Kind.PULL_OUT: gettext_lazy("Pull out"),
    Kind.PULL_IN: gettext_lazy("Pull in"),
    Kind.STAND: gettext_lazy("Stay with vehicle"),
    Kind.WAIT: gettext_lazy("Wait"),
    Kind.BREAK: gettext_lazy("Break"),
    Kind.SPLIT: gettext_lazy("Off duty"),
    Kind.TRAVEL: gettext_lazy("Travel"),
    Kind.CHANGEOVER: gettext_lazy("Change vehicle"),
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
        letters = len(self.headsign) + sum(len(stop) + 8 for _time, stop in self.timepoints)
        wraps = max(len(self.origin), len(self.destination)) > LETTERS_A_CELL
        return 1 + 0.6 * (wraps + math.ceil(letters / LETTERS_A_LINE))


def _hours(minutes: float) -> str:
    return f"{int(minutes) // 60}:{int(minutes) % 60:02d}"


def _activity(row: DutyEventRow) -> str:
    if row.event == Kind.TRIP:
        return _("Line %(name)s") % {"name": row.line_name} if row.line_name else _("Trip")
    if row.charger:
        return _("Connect to charger")
    label = str(ACTIVITIES[Kind(row.event)])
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
        (time_of_day(trip.start + call.departure), timetable.stops[call.stop].name or call.stop)
        for call in timepoints.of(timetable.calls(trip), trip.end - trip.start)
        if row.start_time < trip.start + call.arrival < row.end_time
    )


def _note(text: str, **values: str) -> CardLine:
    return CardLine("note", activity=text % values)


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
            yield _note(_("Take over block %(block)s from duty %(duty)s"), block=described, duty=other)
        elif kind:
            yield _note(_("Vehicle for block %(block)s: %(kind)s"), block=row.block_id, kind=kind)
        moves = row.event in MOVES or row.event == Kind.TRAVEL
        yield CardLine(
            kind=row.event,
            start=time_of_day(row.start_time),
            end=time_of_day(row.end_time),
            activity=_activity(row),
            origin=row.start_stop_name,
            destination=row.end_stop_name if moves else "",
            block=row.block_id,
            headsign=publication.headsign(row.trip_id),
            timepoints=_on_the_way(publication, timepoints, row),
        )
        if charge := charges.pop((row.block_id, row.end_time), None):
            text = _("Put the vehicle on charge: %(charger)s, %(start)s to %(end)s")
            yield _note(
                text, charger=charge.charger, start=time_of_day(charge.start), end=time_of_day(charge.end)
            )
        if other := left.pop((row.block_id, row.end_time), None):
            yield _note(_("Leave block %(block)s for duty %(duty)s"), block=row.block_id, duty=other)


def _card(publication: Publication, duty: DutyReport, lines: list[CardLine]) -> dict[str, Any]:
    row = duty_row(publication, duty)
    return {
        "publication": publication,
        "duty": row,
        "violations": " ".join(map(told, duty.violations)),
        "start": time_of_day(row.start_time),
        "end": time_of_day(row.end_time),
        "totals": {
            _("Spread"): _hours(row.spread_minutes),
            _("Driving"): _hours(row.driving_minutes),
            _("Breaks"): _hours(row.break_minutes),
            _("Paid"): _hours(row.paid_minutes),
        },
        "km": sum(event.km for event in duty.events if event.kind in MOVES),
        "lines": lines,
        "is_dense": sum(line.height for line in lines) > ROOMY_LINES,
    }


def printed(template: str, publication: object, standalone: bool, **context: Any) -> str:
    """A saved file carries its stylesheet; a served page links it, as the security policy asks."""
    path = finders.find(STYLESHEET) if standalone else None
    css = Path(path).read_text(encoding="utf-8") if path else ""
    return render_to_string(template, {"publication": publication, "css": css, **context})


def _cards(publication: Publication, only: Collection[str]) -> list[dict[str, Any]]:
    duties = (duty for duty in publication.assessment.duties if not only or duty.id in only)
    return _cards_of(publication, duties, {})


def _cards_of(
    publication: Publication, duties: Iterable[DutyReport], names: Mapping[str, str]
) -> list[dict[str, Any]]:
    reliefs: dict[tuple[str, str], list[ReliefRow]] = {}
    for relief in relief_rows(publication):
        reliefs.setdefault(("on", names.get(relief.duty_on, relief.duty_on)), []).append(relief)
        reliefs.setdefault(("off", names.get(relief.duty_off, relief.duty_off)), []).append(relief)
    timepoints = Timepoints({stop.id for stop in publication.problem.network.stops if stop.mid_trip_relief})
    return [
        _card(publication, duty, list(_card_lines(publication, duty, reliefs, timepoints))) for duty in duties
    ]


def card_of(publication: Publication, duty: DutyReport, made_from: Iterable[str] = ()) -> dict[str, Any]:
    """In the language that is being spoken. One that was made on the day has the reliefs of `made_from`."""
    return _cards_of(publication, [duty], dict.fromkeys(made_from, duty.id))[0]


def duty_cards_html(publication: Publication, only: Collection[str] = (), *, standalone: bool = True) -> str:
    """The cards of the duties in `only`, or of all."""
    with speaking(publication.language, publication.clock):
        return printed("exports/duty_cards.html", publication, standalone, cards=_cards(publication, only))


def period_cards_html(*publications: Publication) -> str:
    with speaking(publications[0].language, publications[0].clock):
        cards = [card for publication in publications for card in _cards(publication, ())]
        return printed("exports/duty_cards.html", publications[0], True, cards=cards)


def relief_lists_html(
    publication: Publication, only: Collection[str] = (), *, standalone: bool = True
) -> str:
    """The lists of the places named in `only`, or of all. Platforms of one name share a list."""
    rows = [row for row in relief_rows(publication) if not only or row.stop in only or row.stop_name in only]
    with speaking("", publication.clock):
        places = [
            (name, [(time_of_day(row.arrival_time), time_of_day(row.departure_time), row) for row in group])
            for name, group in groupby(sorted(rows, key=lambda row: row.stop_name), lambda row: row.stop_name)
        ]
    return printed("exports/relief_lists.html", publication, standalone, places=places)


def yard_lists_html(publication: Publication, only: Collection[str] = (), *, standalone: bool = True) -> str:
    """The lists of the depots named in `only`, or of all."""

    def time(seconds: int) -> str:
        with speaking("", publication.clock):
            is_next_day = seconds >= DAY_SECONDS
            return time_of_day(seconds - DAY_SECONDS * is_next_day) + "\N{NO-BREAK SPACE}+1" * is_next_day

    depots = [
        (name, [(*map(time, (row.start, row.end, row.arrives, row.leaves)), row) for row in rows])
        for place, rows in groupby(yard_rows(publication), lambda row: row.place)
        if (name := publication.problem.name_of(place)) in only or place in only or not only
    ]
    return printed("exports/yard_lists.html", publication, standalone, depots=depots)
