"""A fictional operator's own duties, cut as planners do on paper: block by block, then piece with piece."""

from collections.abc import Iterator, Sequence

from scheduling.engine import Problem, Trip
from scheduling.engine.inputs.operation import uploaded_blocks
from scheduling.engine.rules.spec import MINUTE
from timetables.readers.templates import csv_text

LONGEST_PIECE = 275 * MINUTE
MEAL, SPLIT, LONGEST_SPLIT = 40 * MINUTE, 120 * MINUTE, 280 * MINUTE
LONGEST_DAY, MOST_WORK = 740 * MINUTE, 535 * MINUTE  # from the first departure to the last arrival
LONGEST_TRANSFER = 15 * MINUTE
PULL = 25 * MINUTE  # allowed for a pull-out or a pull-in, which the planners do not work out
MOST_SPLITS = 0.25  # of the duties

Piece = Sequence[Trip]


def own_duties(city: Problem) -> bytes:
    """A table of duties and their trips. Drivers change only at the first terminal of their line."""
    blocks = uploaded_blocks(city.trips).values()
    homes = {trip.line: trip.origin for trip in city.trips if trip.id.startswith(f"{trip.line}a")}
    pieces = sorted((piece for block in blocks for piece in _cut(block, homes)), key=lambda p: p[0].start)
    ends = {trip.id for block in blocks for trip in (block[0], block[-1])}
    duties = _paired(city, pieces, ends)
    rows = ((str(100 + number), trip.id) for number, duty in enumerate(duties, 1) for trip in duty)
    return csv_text(["duty_id", "trip_id"], rows).encode()


def _cut(block: Piece, homes: dict[str, str]) -> Iterator[Piece]:
    """As few pieces as will do, of about equal length."""
    while (length := _length(block)) > LONGEST_PIECE:
        wanted = length / -(-length // LONGEST_PIECE)
        reliefs = [
            count
            for count, trip in enumerate(block[:-1], 1)
            if trip.destination == homes[trip.line] and _length(block[:count]) <= LONGEST_PIECE
        ]
        count = min(reliefs, key=lambda count: abs(_length(block[:count]) - wanted), default=1)
        yield block[:count]
        block = block[count:]
    yield block


def _length(piece: Piece) -> int:
    return piece[-1].end - piece[0].start


def _transfer(city: Problem, last: Trip, then: Trip, block_ends: set[str]) -> int:
    """To or from a depot, the furthest is allowed for: blocks are given their depots later."""
    depots = [depot.place for depot in city.network.depots]
    if depots and (last.id in block_ends) != (then.id in block_ends):
        stop = then.origin if last.id in block_ends else last.destination
        return max(city.travel.seconds(stop, depot) for depot in depots)
    return city.travel.seconds(last.destination, then.origin)


def _paired(city: Problem, pieces: list[Piece], block_ends: set[str]) -> Iterator[Piece]:
    """The earliest piece takes the next that fits, on its own line if it can."""
    splits = MOST_SPLITS * len(pieces) / 2
    while pieces:
        first = pieces.pop(0)
        options = []
        for second in pieces:
            last, then = first[-1], second[0]
            pulls = PULL * ((last.id in block_ends) + (then.id in block_ends))
            gap, way = then.start - last.end, _transfer(city, last, then, block_ends)
            is_split = gap >= SPLIT
            work = second[-1].end - first[0].start - (gap - pulls if gap - pulls >= SPLIT + way + MEAL else 0)
            if (
                MEAL + way + pulls <= gap <= (LONGEST_SPLIT if splits >= 1 else SPLIT - 1)
                and way <= LONGEST_TRANSFER
                and work <= MOST_WORK
                and second[-1].end - first[0].start <= LONGEST_DAY
            ):
                options.append((last.line != then.line, gap, is_split, pieces.index(second)))
        if options:
            *_, is_split, number = min(options)
            splits -= is_split
            first = [*first, *pieces.pop(number)]
        yield first
