#!/usr/bin/env python3
"""Replay a schedule under the running times of one observed day, independently of the product.

usage: check_punctuality.py TRIPS.csv DUTIES.csv OBSERVED.csv

OBSERVED.csv is one day of a TIDES trips_performed table. Each trip takes as long as it did that day, or as
scheduled if it was not seen. It leaves when it is due and both its bus and its driver are there. Empty
runs, transfers and taking over last as in check_schedule.py. Prints the figures as JSON.
"""

import json
import sys
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from check_schedule import (
    CHANGEOVER,
    MINUTE,
    Task,
    chains,
    judge_duty,
    read_rows,
    read_trips,
    straight_km,
    tasks_of,
    travel,
)

LATE = 3 * MINUTE


def running_times(path: str) -> dict[str, int]:
    at = datetime.fromisoformat
    return {
        row["trip_id_scheduled"]: int(
            (at(row["actual_trip_end"]) - at(row["actual_trip_start"])).total_seconds()
        )
        for row in read_rows(path)
    }


def replay(tasks: dict[str, Task], duties: list[list[Task]], running: dict[str, int]) -> dict[str, Task]:
    """Every task again, with the times at which it would have run."""
    waits_for = defaultdict(list)  # earlier trips, each with the time needed after its task
    for task in tasks.values():
        waits_for[task.next_in_block].append((task.trip.id, 0))
    for a, b in (pair for duty in duties for pair in pairwise(duty)):
        if a.next_in_block != b.trip.id:
            waits_for[b.trip.id].append((a.trip.id, travel(a.destination, b.trip.origin) + CHANGEOVER))
    ran: dict[str, Task] = {}
    for task in sorted(tasks.values()):
        trip = task.trip
        start = max([trip.start, *(ran[earlier].end + needed for earlier, needed in waits_for[trip.id])])
        end = start + running.get(trip.id, trip.end - trip.start)
        ran[trip.id] = replace(task, trip=replace(trip, start=start, end=end), end=end + task.end - trip.end)
    return ran


def check(trips_path: str, duties_path: str, observed_path: str) -> dict:
    trips, line = read_trips(trips_path), {row["trip_id"]: row["line"] for row in read_rows(trips_path)}
    rows = [row for row in read_rows(duties_path) if row["trip_id"]]
    blocks = chains(trips, {row["trip_id"]: row["block_id"] for row in rows})
    tasks, by_duty = tasks_of(blocks), defaultdict(list)
    for row in rows:
        by_duty[row["duty_id"]].append(tasks[row["trip_id"]])
    duties = [sorted(duty) for duty in by_duty.values()]
    ran = replay(tasks, duties, running_times(observed_path))
    delays = [ran[name].trip.start - trip.start for name, trip in trips.items()]
    faults = [judge_duty([ran[task.trip.id] for task in duty])[2] for duty in duties]
    links = [pair for block in blocks for pair in pairwise(block)]
    return {
        "late_share": round(sum(delay > LATE for delay in delays) / len(trips), 4),
        "knock_on_minutes": round(sum(delays) / MINUTE),
        "short_of_breaks_share": round(
            sum(any("of break" in f for f in fs) for fs in faults) / len(duties), 4
        ),
        "line_changes": sum(line[a.id] != line[b.id] for a, b in links),
        "lines_per_duty": round(
            sum(len({line[task.trip.id] for task in duty}) for duty in duties) / len(duties), 2
        ),
        "empty_km": round(
            sum(1.3 * km for a, b in links if (km := straight_km(a.destination, b.origin)) > 0.3)
        ),
    }


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    print(json.dumps(check(*sys.argv[1:])))
