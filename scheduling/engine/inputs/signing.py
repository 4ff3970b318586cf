"""Where drivers sign on and off, and how they get between there and their vehicles."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..rules.agreement import Signing
from .network import DEPOT_PREFIX
from .travel import UNKNOWN, Travel


class Way(NamedTuple):
    place: str  # of signing on or off
    travel: int  # between it and the vehicle; UNKNOWN if there is no route


class SigningPlaces:
    """A duty uses the nearest of the places that the rules allow. `names` has every place's name by id."""

    def __init__(self, signing: Signing, names: Mapping[str, str], travel: Travel) -> None:
        self._anywhere, self._travel = signing.at == "anywhere", travel
        wanted = signing.places if signing.at == "places" else ()
        found = {name: list(_called(name, names)) for name in wanted}
        self.unknown = [name for name, places in found.items() if not places]
        self.allowed = sorted({place for places in found.values() for place in places})
        if signing.at == "depot":
            self.allowed = sorted(place for place in names if place.startswith(DEPOT_PREFIX))
        self._known: dict[tuple[str, bool], Way] = {}

    def way_in(self, place: str) -> Way:
        """For a duty whose first task begins at `place`."""
        return self._nearest(place, signing_on=True)

    def way_out(self, place: str) -> Way:
        """For a duty whose last task ends at `place`, if it need not end where it began."""
        return self._nearest(place, signing_on=False)

    def _nearest(self, place: str, *, signing_on: bool) -> Way:
        if self._anywhere or place in self.allowed:
            return Way(place, 0)
        if (place, signing_on) not in self._known:
            ways = (
                Way(other, self._travel.seconds(*((other, place) if signing_on else (place, other))))
                for other in self.allowed
            )
            self._known[place, signing_on] = min(
                ways, key=lambda way: way.travel, default=Way(place, UNKNOWN)
            )
        return self._known[place, signing_on]


def _called(name: str, names: Mapping[str, str]) -> Iterable[str]:
    """A stop's or depot's id, or else every place of that name: a terminal often has several stops."""
    by_id = [place for place in (name, DEPOT_PREFIX + name) if place in names]
    return by_id or (place for place, own in names.items() if own.casefold() == name.casefold())
