"""The yard's work: charging in the depots, which is on no driver's card."""

from collections.abc import Iterator
from typing import NamedTuple

from scheduling.engine import Block
from scheduling.engine.inputs.operation import is_yard_charge, time_out
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.schedule import MOVES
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


def yard_rows(publication: Publication) -> list[YardRow]:
    """Depot by depot, in the order in which the vehicles are connected."""
    network = publication.problem.network
    names = {charger.id: charger.name or charger.id for charger in network.chargers}
    rows = (row for block in publication.schedule.blocks for row in _charges(block))
    return sorted(row._replace(charger=names.get(row.charger, row.charger)) for row in rows)


def _charges(block: Block) -> Iterator[YardRow]:
    moves = [event for event in block.events if event.kind in MOVES]
    for charge in filter(is_yard_charge, block.events):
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
        )
