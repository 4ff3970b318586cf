"""Linked trips: transfers of type 4 and 5, which say that one vehicle runs both trips."""

from collections.abc import Iterator, Sequence

from ..blocks import Link, linked, not_linked
from ..records import TripRecord
from ..values import quoted, whole
from .feed import Feed

FILE = "transfers.txt"
TYPES = set("012345")
SAME_VEHICLE = ("4", "5")  # passengers may stay on board, or must get off and on again


def with_links(feed: Feed, trips: Sequence[TripRecord], repeating: Sequence[str]) -> tuple[TripRecord, ...]:
    """The day's `trips`, which are in order, each with the one that its vehicle goes on as.

    `repeating` are the day's trips of frequencies.txt. A link to a trip of another day is passed over.
    """
    today = {trip.id for trip in trips}
    known, rows = today.union(repeating), dict[Link, int]()
    links = list(_link_rows(feed))
    every = set(feed.table("trips.txt", ["trip_id"])["trip_id"]) if links else set()
    for row, link in links:
        if today.issuperset(link):
            rows.setdefault(link, row)
        elif known.issuperset(link):
            cause = "one of them repeats, and the feed does not say which departure is meant"
            _warn(feed, row, not_linked(link, cause))
        elif not every.issuperset(link):
            _warn(feed, row, not_linked(link, "trips.txt lacks one of them"))
    return linked(trips, rows, lambda link, cause: _warn(feed, rows[link], not_linked(link, cause)))


def _link_rows(feed: Feed) -> Iterator[tuple[int, Link]]:
    """A faulty file of transfers is no reason to refuse a feed, but a link is never lost in silence."""
    with feed.rows(FILE) as (header, _):
        if header and "transfer_type" not in map(str.lower, header):
            _warn(feed, 1, "There is no transfer_type column, so no trips are linked.")
            return
    for chunk in feed.chunks(FILE, (), ("transfer_type", "from_trip_id", "to_trip_id")):
        for row, text, first, second in chunk.itertuples():
            kind = whole(text) or "0"
            if kind in SAME_VEHICLE and first and second:
                yield row, (first, second)
            elif kind in SAME_VEHICLE:
                _warn(feed, row, "A transfer of type 4 or 5 needs a from_trip_id and a to_trip_id.")
            elif kind not in TYPES and first and second:
                _warn(feed, row, not_linked((first, second), f"{quoted(text)} is no transfer_type"))


def _warn(feed: Feed, row: int, cause: str) -> None:
    feed.report.warn(FILE, row, cause, "link_dropped")
