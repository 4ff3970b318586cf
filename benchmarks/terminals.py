"""Time and memory as the number of terminals grows.

    python -m benchmarks.terminals

Every trip of a generated day runs between two terminals, of which there are as many as asked for.
Vilnius has 168. Exits with 1 if a solve takes 1 GB, or overruns its limit by more than a tenth.
"""

import argparse
import sys
from random import Random

from scheduling.engine import Problem, Settings, Stop, Trip

from .harness import print_header, print_row, run

MOST_MEGABYTES, OVERRUN = 1000, 1.1
TRIPS_PER_BLOCK = 16


def scattered_city(terminals: int, trips: int, seed: int = 0) -> Problem:
    """Terminals all over a city of 20 by 20 km. A block, which is also a line, visits them in turn."""
    random = Random(seed)
    stops = [
        Stop(f"S{n}", "", random.uniform(54.6, 54.78), random.uniform(25.1, 25.41)) for n in range(terminals)
    ]
    day: list[Trip] = []
    now = 0
    for number in range(trips):
        block, position = divmod(number, TRIPS_PER_BLOCK)
        start = now + 60 * random.randint(3, 20) if position else 60 * random.randint(270, 540)
        now = start + 60 * random.randint(25, 55)
        origin, destination = (stops[(number + end) % terminals].id for end in (0, 1))
        day.append(Trip(f"T{number}", f"L{block}", "bus", start, now, origin, destination, f"K{block}"))
    return Problem(tuple(day), tuple(stops))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--terminals", nargs="+", type=int, default=[168, 1_680, 12_000])
    parser.add_argument("--trips", type=int, default=12_000)
    parser.add_argument("--blocks", nargs="+", choices=("keep", "build"), default=("keep", "build"))
    parser.add_argument("--time-limit", type=float, default=5)
    options = parser.parse_args()
    print_header(("Terminals", "Blocks", "Vehicles", "Duties", "Legal", "Seconds", "MB", "Target met"))
    met = []
    for terminals in options.terminals:
        for blocks in options.blocks:
            settings = Settings(blocks=blocks, time_limit=options.time_limit)
            found = run(scattered_city(terminals, options.trips), settings)
            in_time = found.seconds <= OVERRUN * options.time_limit
            met.append(found.is_legal and in_time and found.megabytes < MOST_MEGABYTES)
            counts = (f"{count:,}" for count in (found.kpis["vehicles"], found.kpis["duties"]))
            measured = f"{found.seconds:.1f}", f"{found.megabytes:.0f}"
            print_row([f"{terminals:,}", blocks, *counts, _yes(found.is_legal), *measured, _yes(met[-1])])
    sys.exit(not all(met))


def _yes(holds: bool) -> str:
    return "yes" if holds else "no"


if __name__ == "__main__":
    main()
