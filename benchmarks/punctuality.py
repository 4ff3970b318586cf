"""Cost and punctuality on a Vilnius weekday: learn from the history, and judge on the test day.

python -m benchmarks.punctuality [--time-limit 120] [--only NAME ...]
"""

import csv
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from scheduling.engine import Network, Problem, Rules, Settings, assess, one_day, replay
from scheduling.exports import Publication, duties_csv
from scheduling.importing import observed
from scheduling.importing.inputs import build_problem
from timetables.readers import read_observed, read_timetable

from .checks import check
from .harness import parser_for, print_header, print_row, run
from .reference import data_file

BASELINE = "Planners' blocks, no changes"
SCHEDULES = {
    BASELINE: Settings(method="no_changes"),
    **{
        f"{name}, {choice}": Settings(blocks=blocks, punctuality=choice)
        for name, blocks in (("Kept", "keep"), ("Built", "build"))
        for choice in ("cheapest", "balanced", "punctual")
    },
}
COLUMNS = (
    *("Schedule", "Vehicles", "Duties", "Crew cost", "Late, %", "Forecast", "Short of breaks, %", "Forecast"),
    *("Line changes", "Lines per duty", "Empty km", "Gap", "Seconds", "MB", "Replay, s"),
)


def learnt_problem(trips: Path, history: Path) -> Problem:
    timetable = read_timetable(trips.read_bytes(), trips.name)
    problem = build_problem(timetable, Rules(), Network())
    seen = read_observed(history.read_bytes(), history.name).records
    return replace(problem, running=observed.match(seen, timetable, "weekday").running_times(problem))


def as_it_ran(problem: Problem, day: Path) -> Problem:
    at = datetime.fromisoformat
    with day.open(newline="", encoding="utf-8") as file:
        actual = {
            row["trip_id_scheduled"]: (at(row["actual_trip_end"]) - at(row["actual_trip_start"])).seconds
            for row in csv.DictReader(file)
        }
    return replace(problem, running=one_day(problem.trips, actual))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=SCHEDULES, default=SCHEDULES, metavar="NAME")
    options = parser.parse_args()
    trips, history, test_day = (
        data_file(options.reference, "observed", f"vilnius-2026-{name}.csv")
        for name in ("trips", "history", "test-day")
    )
    problem = learnt_problem(trips, history)
    on_the_day = as_it_ran(problem, test_day)
    print(problem.running.description)
    print_header(COLUMNS)
    for name in options.only:
        settings = SCHEDULES[name].model_copy(update={"time_limit": options.time_limit, "seed": options.seed})
        solved = run(problem, settings)
        assessment, forecast = assess(problem, solved.schedule), solved.kpis
        with TemporaryDirectory() as folder:
            duties = Path(folder) / "duties.csv"
            exported = duties_csv(Publication(problem, solved.schedule, assessment, name))
            duties.write_text(exported, encoding="utf-8", newline="")
            legality = check("schedule", trips, duties, "--blocks", settings.blocks)
            verdict = check("punctuality", trips, duties, test_day)
        began = perf_counter()
        own = replay(replace(on_the_day), assessment).figures
        seconds = perf_counter() - began
        late, short = (100 * verdict[key] for key in ("late_share", "short_of_breaks_share"))
        if not legality["legal"]:
            raise SystemExit(f"{name}: the checker refuses the schedule: {legality}")
        if abs(own["late_percent"] - late) + abs(own["short_of_breaks_percent"] - short) > 0.011:
            raise SystemExit(f"{name}: our replay gives {own}, and the checker {verdict}")
        print_row(
            (
                name,
                *(f"{forecast[key]:,.0f}" for key in ("vehicles", "duties", "cost")),
                *(
                    f"{late:.2f}",
                    forecast["late_percent"],
                    f"{short:.2f}",
                    forecast["short_of_breaks_percent"],
                ),
                *(f"{verdict['line_changes']:,}", verdict["lines_per_duty"], f"{verdict['empty_km']:,}"),
                None if solved.gap is None else f"{solved.gap:.2%}",
                *(f"{solved.seconds:.0f}", f"{solved.megabytes:.0f}", f"{seconds:.2f}"),
            )
        )


if __name__ == "__main__":
    main()
