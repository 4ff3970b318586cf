#!/usr/bin/env python3
"""Judge a roster by the statutes behind a preset, independently of the product.

usage: check_roster_law.py PRESET WEEK.csv ROSTER.csv

The files are those of check_roster.py; WEEK.csv may also have driving_minutes, and otherwise all work is
driving. One driver of each group is followed minute by minute, through a whole cycle and two more years, on a
clock that starts on a Monday at 00:00. Weeks are the calendar's, and a duty that spans two is shared between
them by its time in each. `standard` and `north-america` are no statutes, and are judged by their own terms.
Prints the verdict as JSON, and exits 1 if a rule is broken.
"""

import json
import sys
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from check_roster import DAY, DAYS, HOUR, WEEK, minutes
from check_schedule import read_rows

Faults = Iterator[str]
EDGE = 5  # weeks at each end of the time followed, in which a rest may be cut short by that end


class Shift(NamedTuple):
    day: int
    on: int
    off: int
    work: float
    driving: float


class Rest(NamedTuple):
    begins: int
    ends: int

    @property
    def length(self) -> int:
        return self.ends - self.begins


class Life:
    """One driver's shifts, in order."""

    def __init__(self, shifts: list[Shift], weeks: int) -> None:
        self.shifts, self.weeks = shifts, weeks
        self.rests = [Rest(a.off, b.on) for a, b in pairwise(shifts)]

    def by_week(self, amount: str) -> list[float]:
        sums = [0.0] * (self.weeks + 2)
        for shift in self.shifts:
            for week in {shift.on // WEEK, (shift.off - 1) // WEEK}:
                inside = min(shift.off, (week + 1) * WEEK) - max(shift.on, week * WEEK)
                sums[week] += getattr(shift, amount) * inside / (shift.off - shift.on)
        return sums

    def free_sundays(self, from_hour: int) -> list[bool]:
        taken = {
            week
            for shift in self.shifts
            for week in (shift.on // WEEK - 1, shift.on // WEEK, shift.on // WEEK + 1)
            for begins in [week * WEEK + 6 * DAY + from_hour * HOUR]
            if shift.on < begins + DAY and begins < shift.off
        }
        return [week not in taken for week in range(EDGE, self.weeks - EDGE)]

    def fortnights(self) -> Iterator[list[Rest]]:
        """The rests that reach into two weeks in a row, for all such weeks."""
        begins, ends = [rest.begins for rest in self.rests], [rest.ends for rest in self.rests]
        for week in range(EDGE, self.weeks - EDGE):
            yield self.rests[bisect_right(ends, week * WEEK) : bisect_left(begins, (week + 2) * WEEK)]


def most(life: Life, amount: str, hours: float, weeks: int = 1) -> Faults:
    sums = life.by_week(amount)
    if (worst := max(sum(sums[n : n + weeks]) for n in range(len(sums)))) > hours * HOUR + 1e-6:
        yield f"{worst / HOUR:.2f} h of {amount} in {weeks} weeks, over {hours:g}"


def daily_rests(life: Life, within_day: bool) -> list[int]:
    """The rest after each shift but the last, or the part of it within 24 h of the shift's start."""
    return [
        (min(rest.ends, shift.on + DAY) if within_day else rest.ends) - rest.begins
        for shift, rest in zip(life.shifts, life.rests, strict=False)
    ]


def least_rest(life: Life, hours: float, within_day: bool = False) -> Faults:
    if (shortest := min(daily_rests(life, within_day))) < hours * HOUR:
        yield f"a daily rest of {shortest} min, under {hours:g} h"


def weekly_rest_in_time(life: Life, hours: float) -> Faults:
    rests = [rest for rest in life.rests if rest.length >= hours * HOUR]
    if not rests or any(b.begins - a.ends > 6 * DAY for a, b in pairwise(rests)):
        yield f"more than six times 24 h without a rest of {hours:g} h"


def eu_weekly_rests(life: Life) -> tuple[list[Rest], list[str]]:
    """Regulation 561/2006, art. 8(6) and (7). A shorter rest serves as a weekly one only where it must."""
    faults = list(weekly_rest_in_time(life, 24))
    regular = [rest for rest in life.rests if rest.length >= 45 * HOUR]
    reduced: list[Rest] = []
    for last, following in pairwise(regular):
        since = last.ends
        while following.begins - since > 6 * DAY and not faults:
            due = [r for r in life.rests if since < r.begins <= since + 6 * DAY and r.length >= 24 * HOUR]
            reduced.append(max(due, key=lambda r: (following.begins - r.ends <= 6 * DAY, r.length)))
            since = reduced[-1].ends
    for rests in life.fortnights():
        # A rest as long as a regular and a reduced one together counts as both.
        count = sum((rest.length >= 24 * HOUR) + (rest.length >= 69 * HOUR) for rest in rests)
        if count < 2 or all(rest.length < 45 * HOUR for rest in rests):
            faults.append("two weeks without a regular weekly rest and another")
    spare = {rest: rest.length - (45 if rest.length >= 45 * HOUR else 9) * HOUR for rest in life.rests}
    for rest in reduced:
        spare[rest] = 0
    for rest in reduced:
        owed, deadline = 45 * HOUR - rest.length, (rest.begins // WEEK + 4) * WEEK
        # A long rest, such as leave, may go on past the deadline: only its part before that repays.
        later = (r for r in life.rests if rest.ends < r.begins)
        repays = (r for r in later if spare[r] - max(0, r.ends - deadline) >= owed)
        if repayment := next(repays, None):
            spare[repayment] -= owed
        elif deadline < (life.weeks - EDGE) * WEEK:
            faults.append("a reduced weekly rest that is not repaid by the third week after")
    return regular + reduced, faults


def regulation_561(life: Life) -> Faults:
    """Art. 6 and 8, and the working time of Directive 2002/15, art. 4."""
    weekly, faults = eu_weekly_rests(life)
    yield from faults
    yield from least_rest(life, 9, within_day=True)
    reductions, weekly_rests = 0, set(weekly)
    for rest, counted in zip(life.rests, daily_rests(life, within_day=True), strict=True):
        reductions = 0 if rest in weekly_rests else reductions + (counted < 11 * HOUR)
        if reductions > 3:
            yield "more than three reduced daily rests between weekly rests"
    yield from most(life, "driving", 56)
    yield from most(life, "driving", 90, 2)
    yield from most(life, "work", 60)


def eu(life: Life) -> Faults:
    yield from regulation_561(life)
    yield from most(life, "work", 48 * 17, 17)


def poland(life: Life) -> Faults:
    """The act on drivers' working time, art. 12, 14, 31a and 31c; the labour code on Sundays."""
    yield from least_rest(life, 11, within_day=True)
    yield from weekly_rest_in_time(life, 35)
    yield from most(life, "driving", 60)
    yield from most(life, "driving", 90, 2)
    yield from most(life, "work", 48 * 17, 17)
    free = life.free_sundays(6)
    if not all(any(free[n : n + 4]) for n in range(len(free) - 3)):
        yield "four weeks without a Sunday free from 06:00 to 06:00"


def germany(life: Life) -> Faults:
    """FPersV 1, and ArbZG 3, 5, 9 and 11."""
    yield from regulation_561(life)
    yield from least_rest(life, 10)
    yield from most(life, "work", 48 * 24, 24)
    free = life.free_sundays(0)
    if (fewest := min(sum(free[n : n + 52]) for n in range(len(free) - 51))) < 15:
        yield f"{fewest} Sundays free from 00:00 to 24:00 in a year, under 15"


def austria(life: Life) -> Faults:
    """AZG 12, with Regulation 561/2006 and Directive 2002/15 standing in for the rest."""
    yield from least_rest(life, 11)
    yield from eu_weekly_rests(life)[1]
    yield from most(life, "driving", 56)
    yield from most(life, "driving", 90, 2)
    yield from most(life, "work", 60)
    yield from most(life, "work", 48 * 17, 17)


def great_britain(life: Life) -> Faults:
    """The domestic rules for passenger vehicles, and the Working Time Regulations."""
    yield from least_rest(life, 8.5)
    short = Counter(rest.ends // WEEK for rest in life.rests if rest.length < 10 * HOUR)
    if max(short.values(), default=0) > 3:
        yield "more than three rests under 10 h in a week"
    if any(all(rest.length < DAY for rest in rests) for rests in life.fortnights()):
        yield "two weeks without 24 h off"
    yield from most(life, "work", 48 * 17, 17)


def standard(life: Life) -> Faults:
    yield from least_rest(life, 11)
    yield from weekly_rest_in_time(life, 35)
    yield from most(life, "work", 60)
    yield from most(life, "work", 48 * 17, 17)


def north_america(life: Life) -> Faults:
    yield from least_rest(life, 9)
    yield from most(life, "work", 60)
    steps = [b.day - a.day for a, b in pairwise(life.shifts)]
    if 2 in steps:
        yield "a single day off"
    if any(step == 1 and len(list(run)) > 5 for step, run in groupby(steps)):
        yield "more than six days in a row"


LAWS: dict[str, Callable[[Life], Faults]] = {
    "standard": standard,
    "poland": poland,
    "eu-561": eu,
    "gb-domestic": great_britain,
    "germany": germany,
    "austria": austria,
    "north-america": north_america,
}


def life_of(
    rows: list[dict[str, str]], duties: dict[tuple[str, str], dict[str, str]], first_day: int
) -> Life:
    cycle = max(int(row["week"]) for row in rows)
    laps, shifts = 2 + 104 // cycle, []
    for row in rows:
        duty = duties[row["day"], row["duty_id"]]
        on, off, work = minutes(duty["sign_on"]), minutes(duty["sign_off"]), float(duty["work_minutes"])
        off += DAY * (off < on)
        day = 7 * (int(row["week"]) - 1) + first_day + (DAYS.index(row["day"]) - first_day) % 7
        for date in range(day, day + 7 * cycle * laps, 7 * cycle):
            driving = float(duty.get("driving_minutes") or work)
            shifts.append(Shift(date, date * DAY + on, date * DAY + off, work, driving))
    return Life(sorted(shifts), cycle * laps)


def check(preset: str, week_path: str, roster_path: str) -> dict:
    duties = {(row["day"], row["duty_id"]): row for row in read_rows(week_path)}
    rows, first_day = read_rows(roster_path), DAYS.index(next(iter(duties))[0])
    worked = Counter((row["day"], row["duty_id"]) for row in rows)
    faults = [f"{key} is worked {worked[key]} times" for key in duties if worked[key] != 1]
    faults += [f"{key} is not a duty" for key in worked if key not in duties]
    groups = defaultdict(list)
    for row in rows if not faults else ():
        groups[row["group"]].append(row)
    for name, own in groups.items():
        found = LAWS[preset](life_of(own, duties, first_day))
        faults += [f"group {name}: {fault}" for fault in dict.fromkeys(found)]
    return {"legal": not faults, "groups": len(groups), "fault_count": len(faults), "faults": faults[:10]}


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in LAWS:
        sys.exit(f"{__doc__}\nThe presets are {', '.join(LAWS)}.")
    report = check(*sys.argv[1:])
    print(json.dumps(report))
    sys.exit(0 if report["legal"] else 1)
