"""The places that chargers and travel times name: an operator's stops and depots."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q

from operators_site.accounts.models import Operator

from .cities import cities_of, prefix_of
from .models import DEPOT_PREFIX, Depot, Stop
from .readers.values import plain_name


def place_names(operator: Operator, places: Iterable[str]) -> dict[str, str]:
    """What to call each of `places`. One that the network lacks is left out."""
    wanted = set(places)
    depots = Depot.objects.for_operator(operator).filter(
        name__in=[p.removeprefix(DEPOT_PREFIX) for p in wanted]
    )
    stops = Stop.objects.for_operator(operator).filter(code__in=wanted)
    return {stop.place: str(stop) for stop in stops} | {
        depot.place: f"{depot} (depot)" for depot in depots if depot.place in wanted
    }


def place_choices(operator: Operator, current: Iterable[str]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Depots, terminals and mid-trip relief stops, and whatever is chosen already."""
    chosen = set(current) - {""}
    stops = Stop.objects.for_operator(operator).filter(
        Q(is_terminal=True) | Q(mid_trip_relief=True) | Q(code__in=chosen)
    )
    groups = {
        "Depots": [(depot.place, depot.name) for depot in Depot.objects.for_operator(operator)],
        "Stops": [(stop.place, str(stop)) for stop in stops.only("name", "code")],
    }
    unknown = chosen - {place for choices in groups.values() for place, _ in choices}
    groups["Not in the network"] = [(place, place) for place in sorted(unknown)]
    return [(label, choices) for label, choices in groups.items() if choices]


class PlaceIndex:
    """Finds what a cell of an uploaded table means. In a table for a `city`, it means that city's stops."""

    def __init__(self, operator: Operator, city: str = "") -> None:
        self.prefix = prefix_of(city)
        others = tuple(prefix_of(name) for name in cities_of(operator) if name != city)
        stops = (stop for stop in Stop.objects.for_operator(operator) if stop.code.startswith(self.prefix))
        self.by_code = {stop.code.removeprefix(self.prefix): stop for stop in stops}
        self._by_name: dict[str, list[Stop]] = defaultdict(list)
        for stop in self.by_code.values():
            if not stop.code.startswith(others):
                self._by_name[plain_name(stop.name)].append(stop)
        self._depots = {plain_name(depot.name): depot for depot in Depot.objects.for_operator(operator)}

    def stops(self, text: str) -> list[Stop]:
        """The stop with this code, or else all with this name."""
        return [self.by_code[text]] if text in self.by_code else self._by_name.get(plain_name(text), [])

    def depot(self, text: str) -> Depot | None:
        return self._depots.get(plain_name(text.removeprefix(DEPOT_PREFIX)))

    def places(self, text: str) -> list[str]:
        """Every place that `text` names. Of stops that share a name, terminals come before others."""
        stops, depot = self.stops(text), self.depot(text)
        terminals = [stop for stop in stops if stop.is_terminal]
        return [stop.place for stop in terminals or stops] + ([depot.place] if depot else [])
