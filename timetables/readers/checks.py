"""Warnings about a day's trips and blocks, whatever file they came from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import median

from .geometry import km_between
from .records import StopRecord, TripRecord
from .report import Report
from .values import DAY_SECONDS, HOUR, MINUTE, counted, format_clock, quoted

SAME_PLACE_KM = 0.3
#: As the crow flies. The operator's travel times are unknown here, so only the hopeless is named.
FASTEST_EMPTY_RUN_KMH = 60
FASTEST_KMH = {"rail": 350, "other": 1_000}
FASTEST_ROAD_KMH, SLOWEST_KMH = 130, 2
LONGEST_TRIP = 8 * HOUR
LONGEST_LAYOVER_AT_MIDNIGHT = 2 * HOUR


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
    file_of: Mapping[str, str] | None = None,
) -> None:
    """Warn of what a planner should know before scheduling `trips`, which are in order.

    `file_of` names the sheet of each trip, where they come from several.
    """

    def warn(trip: TripRecord, cause: str, code: str) -> None:
        report.warn(file_of[trip.id] if file_of else file, row_of[trip.id], cause, code)

    for code, what, found in _doubts(trips, stops):
        if found:
            trip, detail = found[0]
            warn(trip, f"{what}: {counted(len(found), 'trip')}, such as {trip.id}, {detail}.", code)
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
        warn(instant[0], cause, "zero_length")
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
            warn(chain[0], cause, "block_modes")
        if early := past_midnight(chain):
            cause = (
                f"Block {block} seems to run on past midnight, but {counted(len(early), 'trip')} from "
                f"{format_clock(early[0].start)} will be scheduled at the start of its day. If they "
                "belong at "
                "its end, write 24:30 for 00:30."
            )
            warn(early[0], cause, "block_jumps_back")
        latest = chain[0]
        for before, trip in pairwise(chain):
            latest = max(latest, before, key=lambda earlier: earlier.end)
            if trip.start < latest.end:
                cause = (
                    f"Block {block} cannot be run by one vehicle: trip {trip.id} starts at "
                    f"{format_clock(trip.start)}, before trip {latest.id} ends at "
                    f"{format_clock(latest.end)}."
                )
                warn(trip, cause, "block_overlap")
            elif jump := _hopeless_jump(before, trip, stops):
                warn(trip, f"Block {block} {jump}", "block_jump")


def past_midnight(chain: Sequence[TripRecord]) -> Sequence[TripRecord]:
    """The first trips of a block, if they follow more closely on its last one than the rest do on them."""
    busy_until = list(accumulate((trip.end for trip in chain), max))
    gaps = [trip.start - end for end, trip in zip(busy_until, chain[1:], strict=False)]
    across_midnight = chain[0].start + DAY_SECONDS - busy_until[-1]
    if gaps and 0 <= across_midnight <= LONGEST_LAYOVER_AT_MIDNIGHT < max(gaps):
        return chain[: gaps.index(max(gaps)) + 1]
    return ()


def _doubts(
    trips: Sequence[TripRecord], stops: Mapping[str, StopRecord]
) -> list[tuple[str, str, list[tuple[TripRecord, str]]]]:
    """Each kind of trip that makes little sense, with its trips and what is odd about each."""
    twins, speeds, lengthy, nowhere = [], [], [], []
    journeys: dict[tuple[str, str, str], list[TripRecord]] = defaultdict(list)
    for trip in trips:
        journeys[trip.line, trip.start_stop, trip.end_stop].append(trip)
    for (_, origin, destination), alike in journeys.items():
        direct = km_between(stops[origin], stops[destination]) or 0
        usual = median(trip.end - trip.start for trip in alike)
        seen: dict[tuple[int, int], TripRecord] = {}
        for trip in alike:
            seconds, km = trip.end - trip.start, trip.km or direct
            if (twin := seen.setdefault((trip.start, trip.end), trip)) is not trip:
                twins.append((trip, f"which repeats {twin.id}. Two days or calendars may be mixed"))
            # Times are rounded to minutes, and a loop goes further than its terminals tell.
            is_fast = km * HOUR > FASTEST_KMH.get(trip.mode, FASTEST_ROAD_KMH) * (seconds + MINUTE)
            is_slow = bool(trip.km) and seconds > HOUR / 2 and km * HOUR < SLOWEST_KMH * seconds
            if seconds and (is_fast or is_slow):
                speeds.append((trip, f"which covers {km:,.1f} km in {seconds // MINUTE:,} min"))
            elif seconds > LONGEST_TRIP or seconds > 3 * usual + HOUR:
                lengthy.append((trip, f"which takes {seconds // MINUTE:,} min"))
            if origin == destination and trip.pattern is None and not trip.km and seconds:
                nowhere.append(
                    (trip, f"at {quoted(stops[origin].name)}. A loop is fine; a layover is no trip")
                )
    return [
        ("twin_trips", "The same line, stops and times as another trip", twins),
        ("odd_speed", "An unlikely speed", speeds),
        ("long_trip", "An unlikely running time", lengthy),
        ("goes_nowhere", "Ending where they start, with no call between", nowhere),
    ]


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
