"""Every preset on every real day, judged by the statutes: check_law.py reads the files that a solve writes.

    python -m benchmarks.law
    python -m benchmarks.law --days carta-2026 --presets germany --blocks keep build --time-limit 5

Exits with 1 if the checker or the validator faults any result.
"""

import sys
from collections import Counter
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scheduling.engine import Problem, Result, Settings, solve, warm_up
from scheduling.engine.rules.presets import PRESETS
from scheduling.exports import Publication, blocks_csv, duties_csv

from .checks import check
from .harness import parser_for, print_header, print_row, read_day
from .reference import data_file

LAWS = [name for name in PRESETS if name != "standard"]  # which is no country's law


def lawful(preset: str, problem: Problem, result: Result) -> dict[str, Any]:
    """The verdict of check_law.py."""
    publication = Publication(problem, result.schedule, result.assessment, preset)
    with TemporaryDirectory() as folder:
        for name, write in (("duties.csv", duties_csv), ("blocks.csv", blocks_csv)):
            Path(folder, name).write_text(write(publication), encoding="utf-8", newline="")
        return check("law", preset, folder)


def main() -> None:
    parser = parser_for(__doc__)
    add = parser.add_argument
    add("--days", nargs="+", metavar="NAME", help="of data/days; default: all")
    add("--presets", nargs="+", choices=LAWS, default=LAWS)
    add("--blocks", nargs="+", choices=["keep", "build"], default=["keep"])
    add("--time-limit", type=float, default=10, metavar="SECONDS")
    add("--seed", type=int, default=0)
    options = parser.parse_args()
    days = options.days or sorted(path.stem for path in data_file(options.reference, "days").glob("*.csv"))

    warm_up()
    print_header(["Day", "Preset", "Blocks", "Duties", "On long routes", "Validator", "Statutes"])
    failed = False
    for day, preset, blocks in product(days, options.presets, options.blocks):
        problem = read_day(options.reference, day, PRESETS[preset])
        result = solve(problem, Settings(blocks=blocks, time_limit=options.time_limit, seed=options.seed))
        ours = Counter(violation.rule for violation in result.assessment.violations)
        theirs = Counter(fault["rule"] for fault in lawful(preset, problem, result)["faults"])
        on_long = sum(bool(duty.measures.long_trip) for duty in result.assessment.duties)
        verdicts = [", ".join(f"{n} x {rule}" for rule, n in c.items()) or "legal" for c in (ours, theirs)]
        print_row([day, preset, blocks, len(result.schedule.duties), on_long, *verdicts])
        failed |= bool(ours or theirs)
    sys.exit(failed)


if __name__ == "__main__":
    main()
