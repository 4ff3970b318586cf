"""Labour agreements: the TU Wien and OR-Tools instances, and a real day under each preset.

    python -m benchmarks.agreements --out solutions
    python -m benchmarks.agreements --out solutions --tu-wien 10 20 --presets poland --time-limit 20

Naming any instance or preset leaves out all others. Exits with 1 if a result is not legal.
"""

import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from scheduling.engine import Problem, Settings
from scheduling.engine.rules.presets import PRESETS

from . import or_tools, tu_wien
from .adapter import write_solution
from .checks import check
from .harness import Run, check_day, parser_for, print_header, print_row, read_day, run
from .reference import data_file

# The largest size, its time limit, the gap to prove, and whether the record must be matched.
TU_WIEN_TARGETS = ((60, 120, 0.005, False), (250, 600, 0.03, True))
# By the trips of the day: the time limit, and the gap to prove under every preset.
PRESET_TARGETS = ((5000, 60, 0.01), (math.inf, 120, 0.02))
MOST_MEGABYTES = 2000
OR_TOOLS_TARGETS = {"small": 8, "medium": 29, "large": 145}
OR_TOOLS_SECONDS = 60
MEASURED = ("Bound", "Gap", "Seconds", "MB", "Legal", "Target met")


def tu_wien_table(options: Namespace) -> Iterator[bool]:
    records = {int(name.split("_")[1]): (name, cost) for name, cost in tu_wien.RECORDS.items()}
    if unknown := set(options.tu_wien) - set(records):
        sys.exit(f"There is no TU Wien instance of size {min(unknown)}; the sizes are {sorted(records)}.")
    print_header(["TU Wien", "Legs", "Duties", "Cost", "Record", "Above record", *MEASURED])
    for size in options.tu_wien or sorted(records):
        name, record = records[size]
        _, seconds, gap, must_match = next(target for target in TU_WIEN_TARGETS if size <= target[0])
        path = data_file(options.reference, "tu-wien", f"{name}.json")
        result, checked = _checked_run(options, path, tu_wien.read_problem(path), seconds)
        cost = checked.get("cost", result.kpis["cost"])
        above = cost / record - 1
        figures = [result.kpis["trips"], len(result.schedule.duties), f"{cost:,.0f}", f"{record:,}"]
        against = f"{above:+.2%}" + (" (new record)" if above < 0 and checked["legal"] else "")
        is_met = _proves(result, gap) and (above <= 0 or not must_match)
        print_row([name, *figures, against, *_measured(result, checked["legal"], is_met)])
        yield checked["legal"]


def or_tools_table(options: Namespace) -> Iterator[bool]:
    print_header(["OR-Tools", "Trips", "Drivers", "Target", *MEASURED])
    for name in options.or_tools or OR_TOOLS_TARGETS:
        path = data_file(options.reference, "or-tools", f"{name}.csv")
        result, checked = _checked_run(options, path, or_tools.read_problem(path), OR_TOOLS_SECONDS)
        drivers, target = len(result.schedule.duties), OR_TOOLS_TARGETS[name]
        measured = _measured(result, checked["legal"], drivers <= target)
        print_row([name, result.kpis["trips"], drivers, target, *measured])
        yield checked["legal"]


def preset_table(options: Namespace) -> Iterator[bool]:
    """Only `standard` has an independent checker; the product's validator judges the other presets."""
    built = ["Duties, built", "Cost, built", "Cheaper"] if options.built else []
    print_header(["Day", "Preset", "Duties", "Splits", "Changes", "Cost", *MEASURED, *built])
    for city, name in product(options.cities, options.presets or PRESETS):
        problem = read_day(options.reference, city, PRESETS[name])
        _, seconds, gap = next(target for target in PRESET_TARGETS if len(problem.trips) <= target[0])
        settings = Settings(time_limit=options.time_limit or seconds, seed=options.seed, gap=options.gap)
        result = run(problem, settings)
        legal = result.is_legal
        if legal and name == "standard":
            legal = check_day(options.reference, city, problem, result.schedule, "keep")["legal"]
        figures = [f"{result.kpis[key]:,.0f}" for key in ("duties", "split_duties", "changes", "cost")]
        figures += _measured(result, legal, _proves(result, gap) and result.megabytes < MOST_MEGABYTES)
        if options.built:
            other = run(problem, settings.model_copy(update={"blocks": "build", "time_limit": options.built}))
            saving = f"{1 - other.kpis['cost'] / result.kpis['cost']:.1%}" if other.is_legal else "ILLEGAL"
            figures += [f"{other.kpis['duties']:,}", f"{other.kpis['cost']:,.0f}", saving]
            legal &= other.is_legal
        print_row([city, name, *figures])
        yield legal


def _proves(result: Run, gap: float) -> bool:
    return result.gap is not None and result.gap <= gap


def _checked_run(
    options: Namespace, path: Path, problem: Problem, seconds: float
) -> tuple[Run, dict[str, Any]]:
    result = run(problem, Settings(time_limit=options.time_limit or seconds, seed=options.seed, gap=0))
    solution = options.out / f"{path.stem}.solution.json"
    write_solution(result.schedule, solution)
    checked = check("benchmark", path, solution)
    if checked["legal"] != result.is_legal or (
        result.is_legal and abs(checked["cost"] - result.kpis["cost"]) > 0.01
    ):
        sys.exit(f"The checker and the validator disagree on {solution}: {checked}")
    return result, checked


def _measured(result: Run, legal: bool, on_target: bool) -> list[str]:
    return [
        "none" if result.lower_bound is None else f"{result.lower_bound:,.1f}",
        "none" if result.gap is None else f"{result.gap:.2%}",
        f"{result.seconds:.0f}",
        f"{result.megabytes:,.0f}",
        "yes" if legal else "NO",
        "yes" if legal and on_target else "NO",
    ]


def main() -> None:
    parser = parser_for(__doc__)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="where the solution files are kept")
    add("--tu-wien", nargs="*", type=int, metavar="SIZE", help="these sizes, or all")
    add("--or-tools", nargs="*", choices=list(OR_TOOLS_TARGETS), help="these instances, or all")
    add("--presets", nargs="*", choices=list(PRESETS), help="these presets, or all")
    add("--city", dest="cities", nargs="+", default=["vilnius-2015"], help="the days for the presets")
    add("--gap", type=float, default=Settings().gap, help="at which a solve under a preset stops")
    add("--built", type=float, metavar="SECONDS", help="solve under each preset on built blocks too")
    add("--time-limit", type=float, metavar="SECONDS", help="instead of each target's own")
    add("--seed", type=int, default=0)
    options = parser.parse_args()
    tables = {"tu_wien": tu_wien_table, "or_tools": or_tools_table, "presets": preset_table}
    legal: list[bool] = []
    for name in [name for name in tables if getattr(options, name) is not None] or tables:
        setattr(options, name, getattr(options, name) or [])
        legal += tables[name](options)
    sys.exit(not all(legal))


if __name__ == "__main__":
    main()
