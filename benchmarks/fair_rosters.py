"""Rosters that are fair and lawful: shares in groups of eight, even hours on any seed, and every preset.

All figures are counted here or by the checkers, from the files that the product writes. Exits with 1 if a
target is missed.
"""

import csv
import sys
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scheduling.engine.rosters import (
    ROSTER_PRESETS,
    RosterProblem,
    RosterSettings,
    solve_roster,
    warm_up_rosters,
)
from scheduling.exports.roster_files import roster_csv
from scheduling.importing.week import read_week

from .checks import check
from .harness import parser_for, print_header, print_row
from .reference import data_file
from .rosters import ANNEALER, MEGABYTES, run_command

GROUP, WEEKENDS_APART, EARLY_APART, START_MOVE, DEARER = 8, 1, 3, 25, 0.001
CITIES = ("hart-tampa-2018", "vilnius-2015")


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _week(options: Any, name: str) -> Path:
    return data_file(options.reference, "weeks", f"{name}.csv")


def _cost_misses(name: str, found: dict[str, Any]) -> list[str]:
    misses = {
        "Legal": not found["legal"],
        "Drivers": found["drivers"] > found["least_drivers"],
        "Paid hours": found["paid_hours"] > (1 + DEARER) * ANNEALER[name][1][0],
        "Memory": found["megabytes"] >= MEGABYTES,
    }
    return list(filter(misses.get, misses))


def _shares(week: Path, rows: list[dict[str, str]]) -> tuple[list[int], list[int]]:
    """Weekends off and starts before 05:00, of each whole group. These weeks begin on Monday."""
    early = {(row["day"], row["duty_id"]) for row in _rows(week) if row["sign_on"] < "05:00"}
    whole = {row["group"] for row in rows if int(row["week"]) == GROUP}
    worked = Counter(
        group for group, _ in {(r["group"], r["week"]) for r in rows if r["day"] in ("Sat", "Sun")}
    )
    starts = Counter(row["group"] for row in rows if (row["day"], row["duty_id"]) in early)
    return [GROUP - worked[group] for group in whole], [starts[group] for group in whole]


def groups(options: Any) -> bool:
    print_header(
        [
            "Week",
            "Drivers",
            "Paid hours",
            "Weekends off",
            "Starts before 05:00",
            "Start moves, min",
            "Single days off",
            "s",
            "MB",
            "Misses",
        ]
    )
    met = True
    for name in CITIES:
        week = _week(options, name)
        found = run_command(week, "--weeks-per-group", GROUP, "--seed", options.seed)
        weekends, early = _shares(week, found["rows"])
        misses = _cost_misses(name, found)
        misses += ["Weekends off"] * (max(weekends) - min(weekends) > WEEKENDS_APART)
        misses += ["Early starts"] * (max(early) - min(early) > EARLY_APART)
        misses += ["Start moves"] * (found["start_move_minutes"] >= START_MOVE)
        ranges = [f"{min(counts)} to {max(counts)}" for counts in (weekends, early)]
        rest = [found[key] for key in ("start_move_minutes", "single_days_off", "seconds", "megabytes")]
        print_row([name, found["drivers"], found["paid_hours"], *ranges, *rest, "; ".join(misses)])
        met &= not misses
    return met


def lines(options: Any) -> bool:
    print_header(
        ["Week", "Lines", "With one duty from Monday to Friday", "Paid hours", "Hours, sd", "Misses"]
    )
    met = True
    for name in ("carta-2026", *CITIES):
        found, duties = run_command(_week(options, name), "--seed", options.seed), defaultdict(set)
        for row in found["rows"]:
            if row["day"] not in ("Sat", "Sun"):
                duties[row["group"]].add((row["duty_id"], row["sign_on"], row["sign_off"]))
        repeating, misses = sum(len(own) == 1 for own in duties.values()), _cost_misses(name, found)
        print_row(
            [name, found["drivers"], repeating, found["paid_hours"], found["hours_sd"], "; ".join(misses)]
        )
        met &= not misses
    return met


def dublin(options: Any) -> bool:
    print_header(["Week", "Seed", "Hours, sd (annealer)", "Start moves, min", "Single days off", "Misses"])
    met = True
    for name in ("dublin-10", "dublin-86"):
        size, (_, goal, *_) = ANNEALER[name]
        for seed in range(options.seed, options.seed + options.seeds):
            found = run_command(_week(options, name), "--weeks-per-group", size, "--seed", seed)
            misses = _cost_misses(name, found) + ["Hours"] * (found["hours_sd"] > goal)
            rest = found["start_move_minutes"], found["single_days_off"], "; ".join(misses)
            print_row([name, seed, f"{found['hours_sd']} ({goal})", *rest])
            met &= not misses
    return met


def law(options: Any) -> bool:
    """Drivers, with the bound in brackets where they are more."""
    print_header(["Week", *ROSTER_PRESETS])
    faults = []
    for name, (size, _) in ANNEALER.items():
        path, cells = _week(options, name), []
        week, _ = read_week(path.read_bytes(), path.name)
        for preset, rules in ROSTER_PRESETS.items():
            problem, seconds = RosterProblem(week, rules), options.law_limit * max(1, len(week.duties) / 2000)
            result = solve_roster(
                problem, RosterSettings(weeks_per_group=size, time_limit=seconds, seed=options.seed)
            )
            with TemporaryDirectory() as folder:
                (roster := Path(folder, "roster.csv")).write_text(roster_csv(problem, result.assessment))
                found = check("roster_law", preset, path, roster)["faults"]
            found += [violation.message for violation in result.assessment.violations[:3]]
            faults += [f"{name}, {preset}: {fault}" for fault in found]
            drivers, bound = result.figures["drivers"], result.figures["driver_bound"]
            cells.append(f"{drivers:,}" + f" ({bound:,})" * (drivers > bound) + " ILLEGAL" * bool(found))
        print_row([name, *cells])
    print(*faults, sep="\n")
    return not faults


def main() -> None:
    parts = {"groups": groups, "lines": lines, "dublin": dublin, "law": law}
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=list(parts), action="append")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=3, help="for each of Dublin's rotations")
    parser.add_argument(
        "--law-limit", type=float, default=2, help="seconds for up to 2,000 duties, then pro rata"
    )
    options = parser.parse_args()
    warm_up_rosters()
    outcomes = [parts[name](options) for name in options.only or parts]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
