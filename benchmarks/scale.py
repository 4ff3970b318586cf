"""How the time and memory of column generation grow with the size of a generated city."""

import argparse

from scheduling.demo.generator import generate_city
from scheduling.engine import Settings

from .harness import print_header, print_row, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", nargs="+", type=int, default=[5_000, 10_000, 20_000, 50_000])
    parser.add_argument("--time-limit", type=float, default=900)
    parser.add_argument("--gap", type=float, default=0.005, help="stop once this gap is proven")
    options = parser.parse_args()
    print_header(("Trips", "Blocks", "Duties", "Proven gap", "First legal (s)", "Total (s)", "MB"))
    for trips in options.trips:
        found = run(generate_city(trips), Settings(time_limit=options.time_limit, gap=options.gap))
        if not found.is_legal:
            raise SystemExit(f"The schedule of {trips} trips is not legal.")
        print_row(
            [
                *(f"{found.kpis[key]:,}" for key in ("trips", "blocks", "duties")),
                "none" if found.gap is None else f"{found.gap:.2%}",
                f"{found.seconds_to(float('inf')):.1f}",
                f"{found.seconds:.0f}",
                f"{found.megabytes:.0f}",
            ]
        )


if __name__ == "__main__":
    main()
