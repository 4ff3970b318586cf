"""The stops on the way at which a driver checks the time."""

from collections.abc import Collection, Sequence

from timetables.readers import Call

SPACING = 8 * 60  # seconds between those that are picked where a timetable marks none
FEW = 8  # calls; a planners' sheet lists only its timepoints


class Timepoints:
    """Where they must be picked, all trips along the same stops get the same ones, whatever their pace."""

    def __init__(self, relief_stops: Collection[str]) -> None:
        self._relief_stops = relief_stops
        self._picked: dict[tuple[str, ...], set[int]] = {}

    def of(self, calls: Sequence[Call], running_time: int) -> list[Call]:
        if any(call.timepoint is not None for call in calls):
            places = {place for place, call in enumerate(calls) if call.timepoint}
        else:
            stops = tuple(call.stop for call in calls)
            if stops not in self._picked:
                self._picked[stops] = _spaced(calls, running_time)
            places = self._picked[stops]
        return [
            call for place, call in enumerate(calls) if place in places or call.stop in self._relief_stops
        ]


def _spaced(calls: Sequence[Call], running_time: int) -> set[int]:
    if len(calls) <= FEW:
        return set(range(len(calls)))
    places, last = set(), 0
    for place, call in enumerate(calls):
        waits = call.departure - call.arrival >= 120
        if waits or (call.departure - last >= SPACING and running_time - call.departure >= SPACING / 2):
            places.add(place)
            last = call.departure
    return places
