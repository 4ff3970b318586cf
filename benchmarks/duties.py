"""Duties on real days under the standard rules: the genetic algorithm beside column generation."""

from typing import NamedTuple

from scheduling.engine import Settings
from scheduling.engine.settings import GaSettings

from .harness import Run, check_day, parser_for, print_header, print_row, read_day, run


class Reference(NamedTuple):
    no_changes_duties: int  # each block cut on its own, optimally
    best_known_cost: int


REFERENCES = {
    "carta-2026": Reference(109, 58_016),
    "baton-rouge-2021-runs": Reference(102, 84_668),
    "quirk-malopolska-subfolder": Reference(163, 131_498),
    "hart-tampa-2018": Reference(387, 274_758),
    "austin-2016": Reference(733, 512_566),
    "pl-krakow-tram-2024": Reference(512, 485_096),
    "riga-2018": Reference(1_227, 874_827),
    "vilnius-2015": Reference(1_248, 976_802),
}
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


def cells(found: Run, reference: Reference) -> list[object]:
    duties, cost = found.kpis["duties"], found.kpis["cost"]
    times = found.seconds_to(float("inf")), found.seconds_to(1.002 * reference.best_known_cost), found.seconds
    return [
        f"{duties:,}",
        f"{duties / reference.no_changes_duties - 1:+.1%}",
        found.kpis["changes"],
        f"{cost:,.0f}",
        f"{cost / reference.best_known_cost - 1:+.3%}",
        None if found.gap is None else f"{found.gap:.3%}",
        *(None if seconds is None else f"{seconds:.1f}" for seconds in times),
        f"{found.megabytes:.0f}",
    ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--cities", nargs="+", choices=REFERENCES, default=list(REFERENCES))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    print_header(COLUMNS)
    for city in options.cities:
        problem = read_day(options.reference, city)
        for method in options.methods:
            found = run(problem, METHODS[method].model_copy(update={"time_limit": options.time_limit}))
            verdict = check_day(options.reference, city, problem, found.schedule, "keep")
            if not verdict["legal"] or abs(verdict["cost"] - found.kpis["cost"]) > 0.01:
                raise SystemExit(f"The checker disagrees on {city}, {method}: {verdict}")
            print_row([city, method, *cells(found, REFERENCES[city])])


if __name__ == "__main__":
    main()
