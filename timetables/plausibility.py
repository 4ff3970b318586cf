"""The network's positions and travel times, held against the timetables' terminals.

These are warnings and not refusals: a network may be set up before the timetable that it is meant for.
"""

from collections.abc import Iterable

from operators_site.accounts.models import Operator, OperatorOwned
from scheduling.engine.inputs.network import TravelTime as Journey
from scheduling.engine.inputs.travel import Point
from scheduling.engine.validation.plausibility import first_few, place_doubt, travel_doubts

from .models import Depot, Stop, Timetable, TravelTime
from .readers import StopRecord
from .store import LATEST_TIMETABLES, load_places, terminals_as_read


def far_depots(timetable: Timetable) -> dict[str, str]:
    """Why each depot that is far from the timetable is doubted, by name."""
    depots = list(Depot.objects.for_operator(timetable.operator).exclude(lat=None))
    points = [point for _, point in _located(_terminals(timetable) if depots else ())]
    doubts = {depot.name: place_doubt(f"Depot {depot}", _position(depot), points) for depot in depots}
    return {name: doubt for name, doubt in doubts.items() if doubt}


def network_doubts(operator: Operator, only: OperatorOwned | None = None) -> list[str]:
    """Of the whole network, or of one depot, stop or travel time."""
    depots = list(Depot.objects.for_operator(operator).exclude(lat=None))
    stops = list(Stop.objects.for_operator(operator).exclude(lat=None))
    times = TravelTime.objects.for_operator(operator)
    if only is not None:
        times = times.filter(pk=only.pk)
    if not (depots or stops or times.exists()):
        return []
    latest = list(Timetable.objects.for_operator(operator)[:LATEST_TIMETABLES])
    terminals = terminals_as_read(latest[::-1])  # so that in a dictionary the newest has the last word
    positions, names = dict(_located(terminals)), {stop.id: stop.name or stop.id for stop in terminals}
    points, doubts = {point for _, point in _located(terminals)}, []
    places: list[Depot | Stop] = [*depots, *stops]
    for row in places:
        if doubt := place_doubt(f"{type(row).__name__} {row}", _position(row), points):
            doubts += [doubt] if only in (None, row) else []
        else:
            positions.setdefault(row.place, _position(row))
            names.setdefault(row.place, row.name)
    rows = (Journey.model_construct(**row) for row in times.values("origin", "destination", "minutes"))
    return [*first_few(doubts), *first_few(travel_doubts(rows, positions, names))]


def _terminals(timetable: Timetable) -> list[StopRecord]:
    stops = load_places(timetable)[0]
    ends = timetable.trips.order_by().values_list("start_stop", "end_stop").distinct()
    return [stops[code] for code in {code for pair in ends for code in pair}]


def _located(stops: Iterable[StopRecord]) -> list[tuple[str, Point]]:
    return [
        (stop.id, (stop.lat, stop.lon)) for stop in stops if stop.lat is not None and stop.lon is not None
    ]


def _position(row: Depot | Stop) -> Point:
    assert row.lat is not None and row.lon is not None
    return row.lat, row.lon
