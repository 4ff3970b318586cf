"""The yard's work: charging in the depots, which is on no driver's card."""

from collections.abc import Iterator
from typing import NamedTuple

from scheduling.engine import Block, Problem
from scheduling.engine.inputs.operation import is_yard_charge, time_out
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.schedule import MOVES
from scheduling.engine.validation.vehicles.flows import Flow, as_flows, powered_from
from scheduling.exports.publication import Publication


class YardRow(NamedTuple):
    """Times are seconds from the start of the service day, so the next morning is past 24:00."""

    place: str
    start: int
    end: int
    block_id: str
    vehicle_type: str
    charger: str
    kwh: float
    arrives: int
    leaves: int
    power: tuple[Flow, ...] = ()  # at a site; elsewhere it is full power
    cold_power: tuple[Flow, ...] = ()


def yard_rows(publication: Publication) -> list[YardRow]:
    """Depot by depot, in the order in which the vehicles are connected."""
    network = publication.problem.network
    names = {charger.id: charger.name or charger.id for charger in network.chargers}
    rows = (row for block in publication.schedule.blocks for row in _charges(block, publication.problem))
    return sorted(row._replace(charger=names.get(row.charger, row.charger)) for row in rows)


def _charges(block: Block, problem: Problem) -> Iterator[YardRow]:
    moves = [event for event in block.events if event.kind in MOVES]
    for charge in filter(is_yard_charge, block.events):
        charger = problem.operation.chargers.get(charge.charger)
        start = powered_from(charger, charge) if charger else charge.start
        yield YardRow(
            place=charge.origin,
            start=charge.start,
            end=charge.end,
            block_id=block.id,
            vehicle_type=block.vehicle_type,
            charger=charge.charger,
            kwh=charge.kwh,
            arrives=max((move.end for move in moves if move.end <= charge.start), default=charge.start),
            leaves=min(
                (move.start for move in moves if move.start >= charge.end),
                default=time_out(block)[0] + DAY_SECONDS,
            ),
            power=tuple(flow for flow in as_flows(start, charge.power) if flow.kw),
            cold_power=tuple(flow for flow in as_flows(start, charge.cold_power) if flow.kw),
        )
