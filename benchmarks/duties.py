"""Duties on real days under the standard rules: the genetic algorithm beside column generation.

Each result is set against the bound that column generation proves, and the cheapest duties without changes.
"""

from pathlib import Path

from scheduling.engine import Problem, Settings
from scheduling.engine.settings import GaSettings

from .harness import Run, check_day, days_in, parser_for, print_header, print_row, read_day, run

METHODS = {
    "auto": Settings(method="auto"),
    "ga": Settings(method="ga"),
    "published": Settings(method="ga", ga=GaSettings(published=True)),
}
COLUMNS = (
    "Day",
    "Method",
    "Duties",
    "Against no changes",
    "Changes",
    "Cost",
    "Proven gap",
    "First legal (s)",
    "Within 0.2% (s)",
    "Total (s)",
    "MB",
)


def cells(found: Run, baseline: Run, bound: float) -> list[object]:
    duties, cost = found.kpis["duties"], found.kpis["cost"]
    times = found.seconds_to(float("inf")), found.seconds_to(bound / 0.998), found.seconds
    return [
        f"{duties:,}",
        f"{duties / baseline.kpis['duties'] - 1:+.1%}",
        found.kpis["changes"],
        f"{cost:,.0f}",
        f"{1 - bound / cost:.3%}",
        *(None if seconds is None else f"{seconds:.1f}" for seconds in times),
        f"{found.megabytes:.0f}",
    ]


def checked_run(reference: Path, city: str, problem: Problem, settings: Settings, seconds: float) -> Run:
    found = run(problem, settings.model_copy(update={"time_limit": seconds}))
    verdict = check_day(reference, city, problem, found.schedule, "keep")
    if not verdict["legal"] or abs(verdict["cost"] - found.kpis["cost"]) > 0.01:
        raise SystemExit(f"The checker disagrees on {city}, {settings.method}: {verdict}")
    return found


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--cities", nargs="+", help="default: every day that has blocks")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--ga-limit", type=float, help="for ga and published; default: the time limit")
    options = parser.parse_args()
    print_header(COLUMNS)
    for city in options.cities or days_in(options.reference):
        problem = read_day(options.reference, city)
        if not all(trip.block_id for trip in problem.trips):
            continue
        day = options.reference, city, problem
        baseline = checked_run(*day, Settings(method="no_changes"), options.time_limit)
        best = checked_run(*day, METHODS["auto"], options.time_limit)
        if not best.lower_bound:
            raise SystemExit(f"No bound was proven for {city}. Give it a longer --time-limit.")
        for method in options.methods:
            seconds = options.ga_limit or options.time_limit
            found = best if method == "auto" else checked_run(*day, METHODS[method], seconds)
            print_row([city, method, *cells(found, baseline, best.lower_bound)])


if __name__ == "__main__":
    main()
