"""Linked trips: transfers of type 4 and 5, which say that one vehicle runs both trips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..records import TripRecord
from ..values import format_clock, quoted
from .feed import Feed

FILE = "transfers.txt"
TYPES = range(6)
SAME_VEHICLE = (4, 5)  # passengers may stay on board, or must get off and on again


def with_links(feed: Feed, trips: Sequence[TripRecord], repeating: Sequence[str]) -> tuple[TripRecord, ...]:
    """The day's `trips`, which are in order, each with the one that its vehicle goes on as.

    `repeating` are the day's trips of frequencies.txt. A link to a trip of another day is passed over.
    """
    order = {trip.id: number for number, trip in enumerate(trips)}
    known = {*order, *repeating}
    links: dict[tuple[int, int], int] = {}
    for row, first, second in _link_rows(feed):
        if first in order and second in order:
            links.setdefault((order[first], order[second]), row)
        elif first in known and second in known:
            cause = "one of them repeats, and the feed does not say which departure is meant"
            _drop(feed, row, first, second, cause)

    following: dict[int, int] = {}
    taken: dict[int, int] = {}
    # Where coupled vehicles part or join, the shortest wait is the one kept.
    for a, b in sorted(links, key=lambda link: (trips[link[1]].start - trips[link[0]].end, link)):
        before, after = trips[a], trips[b]
        if b <= a or after.start < before.end:
            times = f"starts at {format_clock(after.start)}, and the first ends at {format_clock(before.end)}"
            cause = f"the second {times}, so the link is taken to be to the next service day"
        elif before.mode != after.mode:
            cause = f"one is a {before.mode} trip and the other a {after.mode} trip"
        elif a in following:
            cause = f"the vehicle of the first goes on as trip {trips[following[a]].id}"
        elif b in taken:
            cause = f"the second is run by the vehicle of trip {trips[taken[b]].id}"
        else:
            following[a], taken[b] = b, a
            continue
        _drop(feed, links[a, b], before.id, after.id, cause)
    return tuple(
        replace(trip, continues_as=trips[following[number]].id) if number in following else trip
        for number, trip in enumerate(trips)
    )


def _link_rows(feed: Feed) -> Iterator[tuple[int, str, str]]:
    """A faulty file of transfers is no reason to refuse a feed, but a link is never lost in silence."""
    if FILE not in feed:
        return
    with feed.rows(FILE) as (header, _):
        if header and "transfer_type" not in map(str.lower, header):
            cause = "There is no transfer_type column, so no trips are linked."
            feed.report.warn(FILE, 1, cause, "link_dropped")
            return
    for chunk in feed.chunks(FILE, (), ("transfer_type", "from_trip_id", "to_trip_id")):
        for row, text, first, second in chunk.itertuples():
            kind = _type_of(text)
            if kind in SAME_VEHICLE and first and second:
                yield row, first, second
            elif kind in SAME_VEHICLE:
                cause = "A transfer of type 4 or 5 needs a from_trip_id and a to_trip_id."
                feed.report.warn(FILE, row, cause, "link_dropped")
            elif kind not in TYPES and first and second:
                _drop(feed, row, first, second, f"{quoted(text)} is no transfer_type")


def _type_of(text: str) -> float | None:
    """A spreadsheet may have made 4.0 of 4."""
    try:
        return float(text or 0)
    except ValueError:
        return None


def _drop(feed: Feed, row: int, first: str, second: str, cause: str) -> None:
    sentence = f"The link from trip {first} to trip {second} is not kept: {cause}."
    feed.report.warn(FILE, row, sentence, "link_dropped")
