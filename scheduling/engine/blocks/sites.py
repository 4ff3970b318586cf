"""Bookings of chargers within the limits of sites.

The searches book each charge at one power, and so may miss a plan that varies it. Where they fail, charges
are booked as if there were no limits, and the linear programme says whether that can be made to fit.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ..schedule import Block
from .events import block_of
from .fleet import Fleet, topped_up
from .tables import NONE, Model

Named = tuple[Fleet, Mapping[str, int]]  # with each block's vehicle


def is_limited(model: Model) -> bool:
    return bool((model.tables.chargers["site"] != NONE).any())


def unlimited(model: Model) -> Model:
    chargers = model.tables.chargers.copy()
    chargers["site"], chargers["margin"] = NONE, 0
    chargers["kwh_per_minute"] = [charger.power_kw / 60 for charger in model.problem.network.chargers]
    return replace(model, tables=model.tables._replace(chargers=chargers))


def bookings(
    model: Model, free: Named, limited: Callable[[], Named] | None = None
) -> Iterator[Sequence[Block]]:
    """From the least change to the most. `free` was booked without limits; `limited` books within them."""

    def blocks(fleet: Fleet, vehicles: Mapping[str, int]) -> list[Block]:
        return [block_of(model, fleet, vehicle, name) for name, vehicle in vehicles.items()]

    def faults(fleet: Fleet) -> float:
        return round(float(fleet.vehicles["faults"].sum()), 6)

    yield blocks(*free)
    if limited and faults((other := limited())[0]) <= faults(free[0]):
        yield blocks(*other)
    yield blocks(topped_up(unlimited(model).tables, free[0]), free[1])
