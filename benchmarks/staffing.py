"""Staffing: whether the recommended drivers suffice in other years, and how long a large city's year takes.

Exits with 1 if a target is missed.
"""

import sys
from time import monotonic
from typing import Any

from scheduling.engine.rosters import (
    ROSTER_PRESETS,
    RosterAssessment,
    RosterProblem,
    RosterSettings,
    solve_roster,
    warm_up_rosters,
)
from scheduling.engine.rosters.absences import StaffingSettings
from scheduling.engine.rosters.dated import violations
from scheduling.engine.rosters.simulation import Simulation
from scheduling.engine.rosters.study import study_staffing
from scheduling.importing.week import read_week

from .harness import parser_for, print_header, print_row
from .reference import data_file

ABSENCE = StaffingSettings(leave_days=25, sickness=0.05)
MOST_OPEN, SECONDS = 0.005, 60


def rostered(options: Any, name: str, seconds: float) -> tuple[RosterProblem, RosterAssessment]:
    path = data_file(options.reference, "weeks", f"{name}.csv")
    problem = RosterProblem(read_week(path.read_bytes(), path.name)[0], ROSTER_PRESETS[options.rules])
    return problem, solve_roster(problem, RosterSettings(time_limit=seconds)).assessment


def other_years(options: Any) -> bool:
    roster, began = rostered(options, "carta-2026", 3), monotonic()
    study = study_staffing(*roster, ABSENCE)
    print(f"Chattanooga should employ {study.best.employed}. Found in {monotonic() - began:.0f} s.\n")
    print_header(["Seed", "Spare drivers", "Open duties, %", "Extra days", "Overtime, h", "Cost, h"])
    settings = (ABSENCE.model_copy(update={"seed": seed}) for seed in range(1, 1 + options.years))
    others = [(each.seed, Simulation(*roster, each).run(study.best.spares)) for each in settings]
    for seed, year in [*((0, year) for year in study.years), *others]:
        print_row(
            [
                seed,
                year.spares,
                f"{100 * year.open_share:.2f}",
                year.extra_days,
                round(year.overtime_hours),
                round(year.cost),
            ]
        )
    return all(year.open_share < MOST_OPEN for _, year in others)


def large_year(options: Any) -> bool:
    """With the spare drivers who make up for all absence. The year is then judged, outside the time."""
    simulation = Simulation(*rostered(options, "vilnius-2015", 8), ABSENCE)
    hires, began = simulation.hire(round(simulation.roster.drivers * (1 / ABSENCE.present - 1))), monotonic()
    calendar = simulation.covered(hires)
    seconds = monotonic() - began
    found = violations(calendar, calendar.rollouts, calendar.first, calendar.last)
    print_header(["Week", "Drivers", "Duties covered", "Violations", "Seconds"])
    covered = sum(map(len, calendar.rollouts[0].covers.values()))
    print_row(["vilnius-2015", len(hires), covered, len(found), f"{seconds:.1f}"])
    return seconds <= SECONDS and not found


def main() -> None:
    parts = {"years": other_years, "large": large_year}
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=list(parts), action="append")
    parser.add_argument("--rules", choices=list(ROSTER_PRESETS), default="standard")
    parser.add_argument("--years", type=int, default=10, help="drawn from other seeds")
    options = parser.parse_args()
    warm_up_rosters()
    outcomes = [parts[name](options) for name in options.only or parts]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
