"""Two days that follow each other. A schedule is judged as if it repeated; a period's days differ."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from math import ceil
from typing import NamedTuple

from ...inputs.network import Network
from ...inputs.operation import Claim, claim_for, fleet_size, listed, most_at_once, time_out, vehicles_for
from ...inputs.travel import Travel
from ...problem import Problem
from ...rules.spec import DAY_SECONDS
from ...schedule import Block, Violation, clock
from .figures import Use, charger_uses
from .sites import SLACK_KW

Fleet = tuple[str, str]  # a depot and a vehicle type


class Outing(NamedTuple):
    claim: Claim  # until it is free again, and so until an electric vehicle is full
    back: int
    is_shared: bool


@dataclass(frozen=True)
class DayOut:
    """All that the days around a schedule need to know of it."""

    network: Network
    travel: Travel
    fleets: dict[Fleet, list[Outing]]
    uses: dict[str, list[Use]]

    @classmethod
    def of(cls, problem: Problem, blocks: Sequence[Block]) -> "DayOut":
        operation, fleets = problem.operation, defaultdict(list)
        for block in blocks:
            claim = claim_for(block, until_full=operation.is_electric(block))
            outing = Outing(claim, time_out(block)[1], operation.claim_of(block) is not None)
            fleets[block.depot, block.vehicle_type].append(outing)
        return cls(problem.network, problem.travel, dict(fleets), dict(charger_uses(problem, blocks)))

    def needs(self, fleet: Fleet) -> int:
        outings = self.fleets.get(fleet, ())
        return vehicles_for((outing.claim if outing.is_shared else None for outing in outings), self.travel)


class Turn(NamedTuple):
    """One fleet, from the first day into the second."""

    first: Sequence[Outing]
    second: Sequence[Outing]
    alone: tuple[int, int]  # the vehicles of each day
    more: int  # than the larger of those, for the night


class Night(NamedTuple):
    vehicles: int  # for both days
    peak_kw: float
    violations: tuple[Violation, ...]


def night_between(first: DayOut, second: DayOut, later: int = DAY_SECONDS) -> Night:
    """The second day begins `later` seconds after the first: not 24 hours, where the clocks change."""
    turns, violations = {}, []
    for fleet in sorted(first.fleets.keys() | second.fleets.keys()):
        alone, outings = (first.needs(fleet), second.needs(fleet)), first.fleets.get(fleet, [])
        leaving = [
            Outing(o.claim.later(later), o.back + later, o.is_shared) for o in second.fleets.get(fleet, ())
        ]
        needed = max(*alone, _needed(outings, leaving, second.travel))
        turns[fleet] = Turn(outings, leaving, alone, needed - max(alone))
        unplugged = [outing._replace(claim=outing.claim._replace(end=outing.back)) for outing in outings]
        if unplugged != outings and needed > (
            there := max(*alone, _needed(unplugged, leaving, second.travel))
        ):
            violations.append(_not_charged(second.network, fleet, outings, leaving, there, later))
    violations += _depot_violations(second.network, turns)

    uses = {
        charger.id: [
            *first.uses.get(charger.id, ()),
            *((start + later, end + later, n, kw) for start, end, n, kw in second.uses.get(charger.id, ())),
        ]
        for charger in second.network.chargers
    }
    violations += _charging_violations(second.network, uses)
    return Night(_together(list(turns.values())), _peak(chain(*uses.values()))[0], tuple(violations))


def _charging_violations(network: Network, uses: dict[str, list[Use]]) -> Iterator[Violation]:
    for charger in network.chargers:
        points, when = most_at_once(use[:2] for use in uses[charger.id] if use[2] and use[0] < use[1])
        if points > charger.points:
            has = f"Charger {charger.name or charger.id} has {charger.points} point(s)"
            message = f"{has}; {points} vehicles use it at {clock(when % DAY_SECONDS)}."
            yield Violation("charger_points", message, measure="points", value=points, limit=charger.points)
    for site in network.sites:
        chargers = [charger for charger in network.chargers if charger.place == site.place]
        kw, when = _peak(use for charger in chargers for use in uses[charger.id])
        if site.max_kw and kw > site.max_kw + SLACK_KW:
            allows = f"The site of {listed(c.name or c.id for c in chargers)} allows {site.max_kw:,g} kW"
            message = f"{allows}; {ceil(kw):,} kW are needed at {clock(when % DAY_SECONDS)}."
            yield Violation("site_power", message, measure="power", value=kw, limit=site.max_kw, unit="kW")


def _peak(uses: Iterable[Use]) -> tuple[float, int]:
    """The most kW, and when."""
    steps = sorted(step for start, end, _, kw in uses for step in ((start, kw), (end, -kw)))
    loads = zip(accumulate(kw for _, kw in steps), steps, strict=True)
    return max(
        ((round(load, 6), time) for load, (time, _) in loads), key=lambda pair: pair[0], default=(0.0, 0)
    )


def _together(turns: Sequence[Turn]) -> int:
    """The busier day, and what the night adds. Merely using other depots or types adds nothing."""
    busier = max(sum(turn.alone[day] for turn in turns) for day in (0, 1))
    first, second = [o for turn in turns for o in turn.first], [o for turn in turns for o in turn.second]
    return max(busier + sum(turn.more for turn in turns), _needed(first, second, None))


def _needed(first: Sequence[Outing], second: Sequence[Outing], travel: Travel | None) -> int:
    """A built block has its vehicle all its day: from the first morning, or until the second night."""
    claims = [outing.claim for outing in (*first, *second)]
    dawn, dusk = min((c.start for c in claims), default=0), max((c.end for c in claims), default=0)
    return fleet_size(
        [
            *(o.claim if o.is_shared else o.claim._replace(start=dawn) for o in first),
            *(o.claim if o.is_shared else o.claim._replace(end=dusk) for o in second),
        ],
        travel,
    )


def _not_charged(
    network: Network, fleet: Fleet, first: Sequence[Outing], second: Sequence[Outing], there: int, later: int
) -> Violation:
    """Named by the departure at which most are lacking."""

    def busy(time: int) -> int:
        return sum(outing.claim.end > time for outing in first) + sum(
            o.claim.start <= time < o.claim.end for o in second
        )

    leaves = max(sorted(outing.claim.start for outing in second), key=busy)
    full = min((o.claim.end for o in first if o.claim.end > leaves), default=leaves)
    kind = next((kind.name for kind in network.vehicle_types if kind.id == fleet[1]), "") or fleet[1]
    depot = next((depot.name for depot in network.depots if depot.id == fleet[0]), "") or fleet[0]
    home = f" depot {depot}" if depot else ""
    message = (
        f"A vehicle of type {kind} leaves{home} at {clock(leaves - later)}, and "
        f"none of the {there} is full and free until {clock(full - later)}."
    )
    return Violation(
        "night_charge", message, measure="overrun", value=(full - leaves) / 60, limit=0, unit="min"
    )


def _depot_violations(network: Network, turns: dict[Fleet, Turn]) -> Iterator[Violation]:
    for depot in network.depots:
        for kind, capacity in ((None, depot.capacity), *depot.capacity_by_type.items()):
            needed = _together(
                [turn for (home, own), turn in turns.items() if home == depot.id and kind in (None, own)]
            )
            if capacity is not None and needed > capacity:
                holds = f"Depot {depot.name or depot.id} holds {capacity}{f' of type {kind}' if kind else ''}"
                message = f"{holds}; {needed} are needed for the two days."
                yield Violation("depot_capacity", message, measure="vehicles", value=needed, limit=capacity)
