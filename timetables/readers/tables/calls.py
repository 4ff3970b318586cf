"""A table with a row for each call, folded into one with a row for each trip."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain, pairwise

from ..checks import LONGEST_TRIP
from ..delimited import Row
from ..records import Call
from ..values import DAY_SECONDS, fold, format_clock, parse_count, quoted
from .layout import distinct
from .measures import clock_parser
from .table import Table

_SEQUENCES = {"stopsequence", "sequence", "seq", "order"}


def fold_calls(table: Table) -> Table:
    """Such a table has one column for both the start stop and the end stop."""
    entries, headers = table.entries(), table.layout.headers
    parse, trips = clock_parser(table, entries), defaultdict(list)
    order = next((place for place, header in enumerate(headers) if fold(header) in _SEQUENCES), None)
    for entry in entries:
        times = [time for key in ("end_time", "start_time") if (time := entry.value(key, parse)) is not None]
        rank = 0 if order is None else replace(entry, places={"rank": order}).value("rank", parse_count)
        key = entry.text("trip_id", required=True), entry.text("line"), entry.text("day"), entry.file
        trips[key].append((rank or 0, entry.row, entry, times))
    rows, calls = list[Row](), {}
    for (trip, *_), own in trips.items():
        own.sort()
        (_, number, first, leaves), (_, _, last, arrives) = own[0], own[-1]
        since = [[(time - leaves[-1]) % DAY_SECONDS for time in times] for *_, times in own[1:] if leaves]
        is_in_order = all(a <= b for a, b in pairwise(chain(*since, [LONGEST_TRIP])))
        if first is last or not (leaves and arrives and is_in_order):
            first.problem(f"Trip {quoted(trip)} needs a first and a last call, with times in order.", "calls")
            continue
        ends = format_clock(leaves[-1]), format_clock(leaves[-1] + since[-1][0]), last.text("end_stop")
        rows.append((number, [*first.cells, *ends, str(len(rows) + 1)]))
        timed = [
            (call[2].text("end_stop"), times) for call, times in zip(own[1:-1], since, strict=False) if times
        ]
        calls[rows[-1][1][-1]] = tuple((Call(stop, times[0], times[-1]), stop) for stop, times in timed)
    table.report.raise_problems()
    headers = distinct([*headers, "Trip's start", "Trip's end", "Last stop", "Trip"])
    mapping = table.layout.mapping | dict(
        zip(("start_time", "end_time", "end_stop"), headers[-4:], strict=False)
    )
    mapping.pop("km", None)  # of one leg
    table.note("Each row was read as one call of its trip.", "row_per_call")
    return replace(
        table, layout=replace(table.layout, headers=headers, mapping=mapping), rows=rows, calls=calls
    )
