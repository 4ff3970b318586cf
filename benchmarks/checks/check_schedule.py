#!/usr/bin/env python3
"""Check a schedule against the `standard` rules, independently of the product.

usage: check_schedule.py TRIPS.csv DUTIES.csv [--blocks keep|build]

TRIPS.csv is a day as `read_timetable` prints it. DUTIES.csv needs the columns duty_id and trip_id, and
block_id with `--blocks build`; rows without a trip_id are passed over. Prints the figures as JSON
and exits 1 if a rule is broken.
"""

import argparse
import csv
import json
import math
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

MINUTE = 60
INSPECTION = 10 * MINUTE
MAX_DUTY = 600 * MINUTE
MAX_GAP = 120 * MINUTE
CHANGEOVER = 5 * MINUTE
MAX_TRANSFER = 15 * MINUTE
MIN_BREAK = 15 * MINUTE
MIN_LAYOVER = 2 * MINUTE
MAX_CHANGES = 4
DUTY_COST, CHANGE_COST = 480, 60

Point = tuple[float, float]


@dataclass(frozen=True, order=True)
class Trip:
    start: int
    end: int
    id: str
    origin: Point
    destination: Point
    mode: str
    block: str


@dataclass(frozen=True, order=True)
class Task:
    """A trip with the empty run that follows it in its block."""

    trip: Trip
    end: int
    destination: Point
    next_in_block: str | None


def seconds(clock: str) -> int:
    hours, minutes, secs = map(int, clock.split(":"))
    return hours * 3600 + minutes * 60 + secs


def straight_km(a: Point, b: Point) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, (*a, *b))
    h = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(h))


def travel(a: Point, b: Point) -> int:
    km = straight_km(a, b)
    return 0 if km <= 0.3 else math.ceil(km * 1.3 / 25 * 60) * MINUTE


def read_rows(path: str) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def read_trips(path: str) -> dict[str, Trip]:
    return {
        row["trip_id"]: Trip(
            seconds(row["start_time"]),
            seconds(row["end_time"]),
            row["trip_id"],
            (float(row["start_lat"]), float(row["start_lon"])),
            (float(row["end_lat"]), float(row["end_lon"])),
            row["mode"],
            row["block_id"],
        )
        for row in read_rows(path)
    }


def chains(trips: dict[str, Trip], block_of: dict[str, str]) -> list[list[Trip]]:
    blocks = defaultdict(list)
    for trip in sorted(trips.values()):
        if block_of[trip.id]:
            blocks[block_of[trip.id]].append(trip)
    return list(blocks.values())


def is_possible(a: Trip, b: Trip) -> bool:
    return b.start >= a.end and straight_km(a.destination, b.origin) <= 5 + 100 * (b.start - a.end) / 3600


def is_roomy(a: Trip, b: Trip) -> bool:
    return a.mode == b.mode and b.start - a.end >= MIN_LAYOVER + travel(a.destination, b.origin)


def block_faults(blocks: list[list[Trip]], uploaded: list[list[Trip]]) -> list[str]:
    given = {(a.id, b.id) for block in uploaded for a, b in pairwise(block)}
    return [
        f"no vehicle can run {b.id} after {a.id}"
        for block in blocks
        for a, b in pairwise(block)
        if not (is_possible(a, b) if (a.id, b.id) in given else is_roomy(a, b))
    ]


def tasks_of(blocks: list[list[Trip]]) -> dict[str, Task]:
    tasks = {}
    for block in blocks:
        for a, b in pairwise(block):
            tasks[a.id] = Task(a, min(a.end + travel(a.destination, b.origin), b.start), b.origin, b.id)
        tasks[block[-1].id] = Task(block[-1], block[-1].end, block[-1].destination, None)
    return tasks


def judge_duty(duty: list[Task]) -> tuple[int, int, list[str]]:
    """Return the duty's length in seconds, its vehicle changes and the rules it breaks."""
    faults, changes, rest = [], 0, 0
    for a, b in pairwise(duty):
        idle = b.trip.start - a.end
        if idle > MAX_GAP:
            faults.append(f"waits too long before {b.trip.id}")
        if a.next_in_block != b.trip.id:
            changes += 1
            transfer = travel(a.destination, b.trip.origin)
            idle -= transfer + CHANGEOVER
            if transfer > MAX_TRANSFER or idle < 0 or a.trip.mode != b.trip.mode:
                faults.append(f"cannot change from {a.trip.id} to {b.trip.id}")
        if idle >= MIN_BREAK:
            rest += idle
    length = duty[-1].end - duty[0].trip.start + INSPECTION
    owed = 0 if length < 360 * MINUTE else 30 * MINUTE if length <= 480 * MINUTE else 45 * MINUTE
    if length > MAX_DUTY:
        faults.append(f"lasts {length // MINUTE} min")
    if rest < owed:
        faults.append(f"has {rest // MINUTE} of {owed // MINUTE} min of break")
    if changes > MAX_CHANGES:
        faults.append(f"changes vehicle {changes} times")
    return length, changes, faults


def check(trips_path: str, duties_path: str, build: bool) -> dict:
    trips = read_trips(trips_path)
    rows = [row for row in read_rows(duties_path) if row["trip_id"]]
    covered = Counter(row["trip_id"] for row in rows)
    faults = [f"trip {t} is covered {covered[t]} times" for t in trips if covered[t] != 1]
    faults += [f"trip {t} is not in the timetable" for t in covered if t not in trips]
    uploaded = {t.id: t.block for t in trips.values()}
    block_of = {row["trip_id"]: row["block_id"] for row in rows} if build else uploaded
    faults += [f"trip {t} has no block" for t in trips if not block_of.get(t)]
    if faults:
        return {"legal": False, "fault_count": len(faults), "faults": faults[:10]}

    blocks = chains(trips, block_of)
    faults = block_faults(blocks, chains(trips, uploaded))
    tasks = tasks_of(blocks)
    duties = defaultdict(list)
    for row in rows:
        duties[row["duty_id"]].append(tasks[row["trip_id"]])
    total = changes = 0
    for name, duty in duties.items():
        length, duty_changes, duty_faults = judge_duty(sorted(duty))
        total += length
        changes += duty_changes
        faults += [f"duty {name} {fault}" for fault in duty_faults]
    return {
        "legal": not faults,
        "trips": len(trips),
        "blocks": len(blocks),
        "duties": len(duties),
        "changes": changes,
        "cost": round(DUTY_COST * len(duties) + total / MINUTE + CHANGE_COST * changes, 2),
        "fault_count": len(faults),
        "faults": faults[:10],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("trips")
    parser.add_argument("duties")
    parser.add_argument("--blocks", choices=["keep", "build"], default="keep")
    args = parser.parse_args()
    report = check(args.trips, args.duties, args.blocks == "build")
    print(json.dumps(report))
    sys.exit(0 if report["legal"] else 1)
