"""Rosters: real weeks against a plain annealer, the rotating-workforce instances, and very many drivers.

Each week is solved by the `roster` command, in a process of its own, and judged by check_roster.py.
Exits with 1 if a target is missed.
"""

import csv
import json
import os
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scheduling.engine import clock
from scheduling.engine.rosters import DAY_NAMES, RosterSettings, solve_roster, warm_up_rosters

from . import rotating_workforce
from .checks import check
from .harness import parser_for, print_header, print_row
from .reference import data_file

MANAGE = Path(__file__).parent.parent / "manage.py"
MEASURES = {
    "paid_hours": "Paid hours",
    "hours_sd": "Hours, sd",
    "start_move_minutes": "Start moves, min",
    "single_days_off": "Single days off",
    "weekends_off": "Weekends off",
}
# The targets: weeks in a group, and the `MEASURES` that a plain annealer reached.
ANNEALER = {
    "dublin-10": (10, (400, 0.28, 50.5, 2, 4)),
    "dublin-86": (86, (3440, 0.80, 32.9, 12, 35)),
    "carta-2026": (1, (3091, 1.12, 24.5, 3, 29)),
    "hart-tampa-2018": (1, (13902, 0.47, 26.7, 0, 161)),
    "vilnius-2015": (1, (50440, 0.39, 22.5, 0, 628)),
}
MEGABYTES, ABOVE_BOUND = 1000, 0.005


def run_command(week: Path, *options: object) -> dict[str, Any]:
    """The checker's verdict, with the roster's rows, the seconds of solving and the peak of memory."""
    with TemporaryDirectory() as out:
        command = [sys.executable, MANAGE, "roster", week, "--out", out, "-v0", *options]
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        return check("roster", week, Path(out, "roster.csv")) | {
            "rows": list(csv.DictReader(Path(out, "roster.csv").read_text().splitlines())),
            "seconds": json.loads(Path(out, "summary.json").read_text())["seconds"],
            "megabytes": round(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)),
        }


def real_weeks(options: Any) -> bool:
    print_header(
        ["Week", "Drivers (bound)", *(f"{m} (annealer)" for m in MEASURES.values()), "s", "MB", "Misses"]
    )
    met = True
    for name, (size, targets) in ANNEALER.items():
        week = data_file(options.reference, "weeks", f"{name}.csv")
        # The annealer did not try to make fixed lines repeat a duty, which costs some evenness.
        found = run_command(
            week, "--weeks-per-group", size, "--preferences", "same_duty=0", "--seed", options.seed
        )
        goals = dict(zip(MEASURES, targets, strict=True))
        misses = [
            MEASURES[key]
            for key, goal in goals.items()
            if (found[key] < goal if key == "weekends_off" else found[key] > goal)
        ]
        misses += ["Legal"] * (not found["legal"]) + ["Drivers"] * (found["drivers"] > found["least_drivers"])
        misses += ["Memory"] * (found["megabytes"] >= MEGABYTES)
        figures = [f"{found[key]:,g} ({goal:,})" for key, goal in goals.items()]
        drivers = f"{found['drivers']:,} ({found['least_drivers']:,})"
        print_row([name, drivers, *figures, found["seconds"], found["megabytes"], "; ".join(misses)])
        met &= not misses
    return met


def rotating(options: Any) -> bool:
    print_header(["Instance", "Employees", "Solved", "Seconds to a legal cycle", "Seconds in all"])
    met = True
    for number in range(1, 21):
        path = data_file(options.reference, "rotating-workforce", f"i{number}.dzn")
        instance = rotating_workforce.read_instance(path)
        size = instance.employees
        settings = RosterSettings(
            weeks_per_group=size, drivers=size, time_limit=options.rotating_limit, seed=options.seed
        )
        result = solve_roster(rotating_workforce.problem_of(instance), settings)
        solved = result.assessment.is_legal and rotating_workforce.is_solution(instance, result.roster)
        first = next(step.seconds for step in result.history if step.duties)  # polishing begins
        print_row([number, size, "yes" if solved else "NO", f"{first:.2f}", f"{result.seconds:.1f}"])
        met &= solved
    return met


def write_large_week(path: Path, drivers: int, seed: int) -> None:
    """Five duties for each driver, in the proportions of a large city, with three peaks of sign-on."""
    rng, weekend = random.Random(seed), round(0.42 * drivers)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["day", "duty_id", "sign_on", "sign_off", "work_minutes"])
        for day in DAY_NAMES:
            for number in range(weekend if day in ("Sat", "Sun") else (5 * drivers - 2 * weekend) // 5):
                start = max(180, round(rng.gauss(rng.choice([330, 330, 600, 840, 840]), 60)))
                work = round(rng.triangular(240, 600, 560))
                writer.writerow([day, f"D{number}", clock(60 * start), clock(60 * (start + work)), work])


def scale(options: Any) -> bool:
    print_header(["Bound", "Drivers", "Legal", *MEASURES.values(), "Seconds", "MB"])
    met = True
    for drivers in (1_250, 2_500, 5_000, 10_000):
        with TemporaryDirectory() as folder:
            write_large_week(week := Path(folder, "week.csv"), drivers, options.seed)
            found = run_command(week, "--time-limit", options.scale_limit * drivers / 10_000)
        shown = ("least_drivers", "drivers", "legal", *MEASURES, "seconds", "megabytes")
        print_row([found[key] for key in shown])
        met &= found["legal"] and found["drivers"] <= (1 + ABOVE_BOUND) * found["least_drivers"]
    return met


def main() -> None:
    parts = {"weeks": real_weeks, "rotating": rotating, "scale": scale}
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=list(parts), action="append")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rotating-limit", type=float, default=10, help="seconds for each instance")
    parser.add_argument("--scale-limit", type=float, default=280, help="seconds for 10,000 drivers, pro rata")
    options = parser.parse_args()
    warm_up_rosters()
    outcomes = [parts[name](options) for name in options.only or parts]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
