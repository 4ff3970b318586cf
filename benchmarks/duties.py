"""Duties on real days under the standard rules: the genetic algorithm beside column generation."""

from typing import Any

from scheduling.engine import Settings
from scheduling.engine.settings import GaSettings

from .harness import Run, check_day, parser_for, print_header, print_row, read_day, reference_table, run

METHODS = {
    "published": Settings(method="ga", ga=GaSettings(published=True)),
    "ga": Settings(method="ga"),
    "auto": Settings(method="auto"),
}
COLUMNS = (
    "Day",
    "Method",
    "Duties",
    "Against no changes",
    "Changes",
    "Cost",
    "Against best known",
    "Proven gap",
    "First legal (s)",
    "Within 0.2% (s)",
    "Total (s)",
    "MB",
)


def cells(found: Run, known: dict[str, Any]) -> list[object]:
    duties, cost = found.kpis["duties"], found.kpis["cost"]
    times = found.seconds_to(float("inf")), found.seconds_to(1.002 * known["cost"]), found.seconds
    return [
        f"{duties:,}",
        f"{duties / known['No changes: duties'] - 1:+.1%}",
        found.kpis["changes"],
        f"{cost:,.0f}",
        f"{cost / known['cost'] - 1:+.3%}",
        None if found.gap is None else f"{found.gap:.3%}",
        *(None if seconds is None else f"{seconds:.1f}" for seconds in times),
        f"{found.megabytes:.0f}",
    ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--cities", nargs="+", help="default: all with a best known cost")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    known = {city: row for city, row in reference_table(options.reference).items() if row["cost"]}
    if unknown := set(options.cities or ()) - set(known):
        parser.error(f"no best known cost for {min(unknown)}; choose from {', '.join(known)}")
    print_header(COLUMNS)
    for city in options.cities or known:
        problem = read_day(options.reference, city)
        for method in options.methods:
            found = run(problem, METHODS[method].model_copy(update={"time_limit": options.time_limit}))
            verdict = check_day(options.reference, city, problem, found.schedule, "keep")
            if not verdict["legal"] or abs(verdict["cost"] - found.kpis["cost"]) > 0.01:
                raise SystemExit(f"The checker disagrees on {city}, {method}: {verdict}")
            print_row([city, method, *cells(found, known[city])])


if __name__ == "__main__":
    main()
