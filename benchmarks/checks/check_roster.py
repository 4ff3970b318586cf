#!/usr/bin/env python3
"""Check a roster against the `standard` roster rules, independently of the product.

usage: check_roster.py WEEK.csv ROSTER.csv

WEEK.csv has the columns day, duty_id, sign_on, sign_off and work_minutes; the week begins on the day of its
first row. ROSTER.csv has a row for each duty worked, with the columns group, week, day and duty_id. Prints
the figures as JSON and exits 1 if a rule is broken.
"""

import json
import math
import statistics
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

from check_schedule import read_rows

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
HOUR, DAY, WEEK = 60, 1440, 10080
DAILY_REST, WEEKLY_REST, REST_DUE = 11 * HOUR, 35 * HOUR, 6 * DAY
MAX_DUTIES, MAX_WORK, GUARANTEE, OVERTIME = 5, 48 * HOUR, 40 * HOUR, 1.5


@dataclass(frozen=True)
class Duty:
    sign_on: int
    sign_off: int
    work: int


Cycle = list[Duty | None]  # a group's days in order; its last day is followed by its first


def minutes(clock: str) -> int:
    hours, mins = clock.split(":")[:2]
    return int(hours) * HOUR + int(mins)


def read_week(path: str) -> dict[tuple[str, str], Duty]:
    return {
        (row["day"], row["duty_id"]): Duty(
            minutes(row["sign_on"]), minutes(row["sign_off"]), int(row["work_minutes"])
        )
        for row in read_rows(path)
    }


def paid(work: float) -> float:
    return GUARANTEE + OVERTIME * max(0, work - GUARANTEE)


def bounds(week: dict[tuple[str, str], Duty]) -> tuple[int, float]:
    """The fewest drivers and the least paid minutes that counting alone allows."""
    work = sum(duty.work for duty in week.values())
    busiest = max(Counter(day for day, _ in week).values())
    drivers = max(busiest, math.ceil(len(week) / MAX_DUTIES), math.ceil(work / MAX_WORK))
    return drivers, min(n * paid(work / n) for n in range(drivers, len(week) + 1))


def rest_faults(cycle: Cycle) -> list[str]:
    turns = [(day * DAY + d.sign_on, day * DAY + d.sign_off) for day, d in enumerate(cycle * 3) if d]
    faults, since = set(), turns[0][0]
    for (_, off), (on, next_off) in pairwise(turns):
        week = on // WEEK % (len(cycle) // 7) + 1
        if on - off < DAILY_REST:
            faults.add(f"week {week} has a rest of {on - off} min")
        if on - off >= WEEKLY_REST:
            since = on
        if next_off - since > REST_DUE:
            faults.add(f"week {week} is late for its weekly rest")
    return sorted(faults)


def check(week_path: str, roster_path: str) -> dict:
    week, rows = read_week(week_path), read_rows(roster_path)
    worked = Counter((row["day"], row["duty_id"]) for row in rows)
    faults = [f"{key} is worked {worked[key]} times" for key in week if worked[key] != 1]
    faults += [f"{key} is not a duty" for key in worked if key not in week]
    cells = Counter((row["group"], int(row["week"]), row["day"]) for row in rows)
    faults += [f"{cell} has {count} duties" for cell, count in cells.items() if count > 1]
    if faults:
        return {"legal": False, "fault_count": len(faults), "faults": faults[:10]}

    first_day = DAYS.index(next(iter(week))[0])
    days = DAYS[first_day:] + DAYS[:first_day]
    cycles: dict[str, Cycle] = defaultdict(list)
    for row in rows:
        cycle, number = cycles[row["group"]], int(row["week"])
        cycle += [None] * (7 * number - len(cycle))
        cycle[7 * (number - 1) + days.index(row["day"])] = week[row["day"], row["duty_id"]]
    hours, moves, single_days, weekends = [], [], 0, 0
    for group, cycle in cycles.items():
        faults += [f"group {group}, {fault}" for fault in rest_faults(cycle)]
        for first in range(0, len(cycle), 7):
            duties = [duty for duty in cycle[first : first + 7] if duty]
            hours.append(sum(duty.work for duty in duties))
            if len(duties) > MAX_DUTIES or hours[-1] > MAX_WORK:
                faults.append(
                    f"group {group}, week {first // 7 + 1} has {len(duties)} duties and {hours[-1]} min"
                )
        for day, duty in enumerate(cycle):
            before, after = cycle[day - 1], cycle[(day + 1) % len(cycle)]
            moves += [abs(duty.sign_on - before.sign_on)] if duty and before else []
            single_days += bool(before and after and not duty)
            weekends += days[day % 7] == "Sat" and not duty and not after
    least_drivers, least_paid = bounds(week)
    return {
        "legal": not faults,
        "drivers": len(hours),
        "least_drivers": least_drivers,
        "paid_hours": round(sum(map(paid, hours)) / HOUR, 1),
        "least_paid_hours": round(least_paid / HOUR, 1),
        "hours_sd": round(statistics.pstdev(hours) / HOUR, 2),
        "start_move_minutes": round(statistics.mean(moves or [0]), 1),
        "single_days_off": single_days,
        "weekends_off": weekends,
        "fault_count": len(faults),
        "faults": faults[:10],
    }


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    report = check(*sys.argv[1:])
    print(json.dumps(report))
    sys.exit(0 if report["legal"] else 1)
