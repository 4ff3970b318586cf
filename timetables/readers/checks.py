"""Warnings about a day's trips and blocks, whatever file they came from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from .geometry import km_between
from .records import StopRecord, TripRecord
from .report import Report
from .values import HOUR, counted, format_clock, quoted

SAME_PLACE_KM = 0.3
#: As the crow flies. The operator's travel times are unknown here, so only the hopeless is named.
FASTEST_EMPTY_RUN_KMH = 60


def in_running_order(trips: Iterable[TripRecord]) -> tuple[TripRecord, ...]:
    return tuple(sorted(trips, key=lambda trip: (trip.start, trip.end, trip.id)))


def by_block(trips: Iterable[TripRecord]) -> dict[str, list[TripRecord]]:
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block:
            blocks[trip.block].append(trip)
    return blocks


def check_trips(
    trips: Sequence[TripRecord],
    stops: Mapping[str, StopRecord],
    file: str,
    row_of: Mapping[str, int],
    report: Report,
) -> None:
    """Warn of what a planner should know before scheduling `trips`, which are in order."""
    blocks = by_block(trips)
    loose = sum(not trip.block for trip in trips)
    if not blocks:
        report.warn(file, None, "No trip has a block, so blocks must be built.", "no_blocks")
    elif loose:
        cause = (
            f"Trips without a block: {loose:,} of {len(trips):,}. The planners' blocks "
            f"cover {(len(trips) - loose) * 100 // len(trips)}% of the day."
        )
        report.warn(file, None, cause, "trips_without_block")
    if instant := [trip for trip in trips if trip.start == trip.end]:
        cause = f"No running time on {counted(len(instant), 'trip')}, such as {instant[0].id}."
        report.warn(file, row_of[instant[0].id], cause, "zero_length")
    terminals = {stop for trip in trips for stop in (trip.start_stop, trip.end_stop)}
    if unplaced := sorted(stop for stop in terminals if stops[stop].lat is None):
        cause = (
            f"No coordinates for {counted(len(unplaced), 'terminal')}, such as "
            f"{quoted(stops[unplaced[0]].name)}. Empty runs and vehicle changes between them "
            "need a table of travel times, or of stops with coordinates."
        )
        report.warn(file, None, cause, "no_coordinates")
    for block, chain in blocks.items():
        if len(modes := sorted({trip.mode for trip in chain})) > 1:
            cause = f"Block {block} mixes modes: {' and '.join(modes)}."
            report.warn(file, row_of[chain[0].id], cause, "block_modes")
        latest = chain[0]
        for before, trip in pairwise(chain):
            latest = max(latest, before, key=lambda earlier: earlier.end)
            if trip.start < latest.end:
                cause = (
                    f"Block {block} cannot be run by one vehicle: trip {trip.id} starts at "
                    f"{format_clock(trip.start)}, before trip {latest.id} ends at "
                    f"{format_clock(latest.end)}."
                )
                report.warn(file, row_of[trip.id], cause, "block_overlap")
            elif jump := _hopeless_jump(before, trip, stops):
                report.warn(file, row_of[trip.id], f"Block {block} {jump}", "block_jump")


def _hopeless_jump(before: TripRecord, trip: TripRecord, stops: Mapping[str, StopRecord]) -> str:
    if before.end_stop == trip.start_stop:
        return ""
    origin, destination = stops[before.end_stop], stops[trip.start_stop]
    km, gap = km_between(origin, destination) or 0, trip.start - before.end
    if km <= SAME_PLACE_KM + FASTEST_EMPTY_RUN_KMH * gap / HOUR:
        return ""
    return (
        f"has {gap // 60} min for an empty run of {km:.1f} km from {quoted(origin.name)} to "
        f"{quoted(destination.name)}, between trips {before.id} and {trip.id}."
    )
