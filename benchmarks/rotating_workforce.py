"""Rotating-workforce instances, in MiniZinc form, as Dutyline's own rules, with a check of their own."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from scheduling.engine.rosters import DayDuty, Roster, RosterProblem, RosterRules, Week

HOUR = 3600


@dataclass(frozen=True)
class Instance:
    employees: int
    off_run: tuple[int, int]
    work_run: tuple[int, int]
    shift_runs: list[tuple[int, int]]
    needed: list[list[int]]  # by shift and day
    forbidden: list[tuple[int, ...]]  # sequences of shifts, counted from 1; 0 is a day off


def read_instance(path: Path) -> Instance:
    fields = dict(re.findall(r"(\w+)\s*=\s*([^;]*);", path.read_text()))

    def numbers(name: str) -> list[int]:
        return [int(text) for text in re.findall(r"\d+", fields[name].partition("[")[2] or fields[name])]

    def rows(name: str, width: int) -> list[list[int]]:
        return [numbers(name)[first : first + width] for first in range(0, len(numbers(name)), width)]

    def runs(what: str) -> list[tuple[int, int]]:
        return list(zip(numbers(f"minDays{what}"), numbers(f"maxDays{what}"), strict=True))

    forbidden = [(first, then) for first, then in rows("forbiddenShifts2", 2)]
    forbidden += [(first, 0, then) for first, then in rows("forbiddenShifts3", 2)]
    employees, needed = numbers("numberEmployees")[0], rows("requirements", 7)
    return Instance(employees, runs("Off")[0], runs("Work")[0], runs("Shift"), needed, forbidden)


def problem_of(instance: Instance) -> RosterProblem:
    """Shift n is a duty of 8 h that signs on at 8n - 2 o'clock. The instances have no rules on hours."""
    duties = tuple(
        DayDuty(day, f"{shift}-{n}", (8 * shift - 2) * HOUR, (8 * shift + 6) * HOUR, 8 * HOUR)
        for shift, counts in enumerate(instance.needed, 1)
        for day, count in enumerate(counts)
        for n in range(count)
    )
    kinds = [
        {"name": str(shift), "latest_start": 8 * shift * 60, "min_run": least, "max_run": most}
        for shift, (least, most) in enumerate(instance.shift_runs, 1)
    ]
    del kinds[-1]["latest_start"]
    limits = (*instance.work_run, *instance.off_run)
    rules = {
        "daily_rest": {"length": 0},
        "weekly_rest": None,
        "contracts": [{"max_duties": 7, "max_work": 56}],
        "runs": dict(zip(("min_work", "max_work", "min_off", "max_off"), limits, strict=True)),
        "kinds": kinds,
        "forbidden": [
            {"first": str(shifts[0]), "then": str(shifts[-1]), "days_off": len(shifts) - 2}
            for shifts in instance.forbidden
        ],
    }
    return RosterProblem(Week(duties), RosterRules.model_validate(rules))


def is_solution(instance: Instance, roster: Roster) -> bool:
    """By the instance's own terms, without the product's rules or validator."""
    days = [int(duty_id.split("-")[0] or 0) for week in roster.groups[0].weeks for duty_id in week]
    if len(roster.groups) != 1 or len(days) != 7 * instance.employees:
        return False
    counts = [[days[day::7].count(shift + 1) for day in range(7)] for shift in range(len(instance.needed))]
    laps = days * 3
    shifts = [(shift, len(list(run))) for shift, run in groupby(laps)][1:-1]
    work = [len(list(run)) for works, run in groupby(laps, bool) if works][1:-1]
    limits = [instance.off_run, *instance.shift_runs]
    return (
        counts == instance.needed
        and all(limits[shift][0] <= length <= limits[shift][1] for shift, length in shifts)
        and all(instance.work_run[0] <= length <= instance.work_run[1] for length in work)
        and not any(
            tuple(laps[n : n + len(bad)]) == bad for bad in instance.forbidden for n in range(len(days))
        )
    )
