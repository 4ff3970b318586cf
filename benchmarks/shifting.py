"""Vehicles and duties saved by shifting trips, and the effect on punctuality under assumed running times.

python -m benchmarks.shifting [--minutes 2] [--time-limit 120] [--cities NAME ...]
"""

from scheduling.engine import Settings, ShiftSettings
from scheduling.engine.results.shifts import minutes_by_trip

from .harness import parser_for, print_header, print_row, read_day, run

CITIES = ("hart-tampa-2018", "austin-2016", "riga-2018", "vilnius-2015")
COLUMNS = (
    "Day",
    "Fewest vehicles",
    "With shifts",
    "Saved",
    "Trips moved",
    "Duties",
    "Saved by their own shifts",
    "Late, %",
    "Seconds",
)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--minutes", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--cities", nargs="+", default=CITIES)
    options = parser.parse_args()
    print_header(COLUMNS)
    for city in options.cities:
        problem = read_day(options.reference, city)
        before, after = (
            run(
                problem,
                Settings(blocks="build", time_limit=options.time_limit, shift=ShiftSettings(minutes=m)),
            )
            for m in (0, options.minutes)
        )
        if not (before.is_legal and after.is_legal):
            raise SystemExit(f"{city}: a schedule is not legal.")
        was, now, moved = before.kpis, after.kpis, len(minutes_by_trip(after.shifts))
        print_row(
            (
                *(city, was["vehicles"], now["vehicles"], f"{1 - now['vehicles'] / was['vehicles']:.1%}"),
                f"{moved} ({moved / len(problem.trips):.1%})",
                f"{was['duties']:,} to {now['duties']:,}",
                sum(group.duties_saved for group in after.shifts),
                f"{was['late_percent']:,} to {now['late_percent']:,}",
                f"{after.seconds:.0f}",
            )
        )


if __name__ == "__main__":
    main()
