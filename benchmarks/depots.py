"""Against New York's schedulers, under the terms that their own duties keep.

For each depot: `learn_rules`, then `solve --baseline` with kept and with built blocks, each judged and priced
by check_depot.py. The pay is assumed. All of it takes 16 minutes; exits with 1 if a target is missed.

    python -m benchmarks.depots --depots clara-hale --modes keep --keep-seconds 20
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from .checks import check
from .harness import parser_for, print_header, print_row
from .reference import data_file

MANAGE = Path(__file__).parents[1] / "manage.py"
PAY = Path(__file__).with_name("assumed_pay.json")
DEPOTS = ("clara-hale", "manhattanville", "castleton", "baisley-park", "laguardia")
MODES = {"keep": "kept", "build": "built"}
NOT_LEGAL = 3  # the status of a solve that still wrote its files

# What any schedule may have above the schedulers' own.
ALLOWANCES = {"vehicles": 0, "splits": 0, "long_days": 0, "late_share": 0.005, "lines_per_duty": 0.75}
MOST_MEGABYTES, MOST_KEPT_GAP = 2048, 0.01
MEAN_SAVINGS = {("keep", "paid_hours"): 0.05, ("build", "paid_hours"): 0.10, ("build", "vehicles"): 0.025}
ANNEALED_HOURS = {"baisley-park": 1223, "laguardia": 2562}  # by a simple annealer, in 3 to 4 minutes


class Outcome(NamedTuple):
    depot: str
    mode: str
    verdict: dict[str, Any]  # the checker's
    summary: dict[str, Any]  # the product's
    megabytes: float

    def saving(self, figure: str) -> float:
        return float(1 - self.verdict["ours"][figure] / self.verdict["planners"][figure])


def command(log: Path, *arguments: object) -> float:
    """Run manage.py, and return its peak of memory in MB."""
    with log.open("w", encoding="utf-8") as output:
        process = subprocess.Popen(
            [sys.executable, MANAGE, *map(str, arguments)], stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, NOT_LEGAL):
        sys.exit(f"{arguments[0]} failed:\n{log.read_text(encoding='utf-8')}")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def learn(folder: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    inputs = "--duties", folder / "duties.csv", "--network", folder / "network.json", "--rules", PAY
    command(out / "learn.log", "learn_rules", folder / "trips.csv", *inputs, "--out", out)


def solve(folder: Path, learnt: Path, mode: str, seconds: float, seed: int) -> Outcome:
    out = learnt / mode
    megabytes = command(
        *(learnt / f"{mode}.log", "solve", folder / "trips.csv", "--baseline", folder / "duties.csv"),
        *("--rules", learnt / "rules.json", "--network", learnt / "network.json"),
        *("--blocks", mode, "--time-limit", seconds, "--seed", seed, "--out", out),
    )
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    return Outcome(folder.name, mode, check("depot", folder, out / "duties.csv"), summary, megabytes)


def misses_of(outcome: Outcome) -> Iterator[str]:
    verdict, gap = outcome.verdict, outcome.summary["gap"]
    ours, theirs = verdict["ours"], verdict["planners"]
    if verdict["faults"]:
        yield f"{verdict['fault_count']} fault(s), such as: {verdict['faults'][0]}"
    if not outcome.summary["legal"]:
        yield f"not legal: {outcome.summary['violation_messages'][0]}"
    for figure, allowance in ALLOWANCES.items():
        if ours[figure] > theirs[figure] + allowance + 1e-9:
            yield f"{figure} is {ours[figure]}, against {theirs[figure]}"
    if outcome.megabytes >= MOST_MEGABYTES:
        yield f"{outcome.megabytes:,.0f} MB"
    if outcome.mode == "keep" and (gap is None or gap > MOST_KEPT_GAP):
        yield f"no gap of {MOST_KEPT_GAP:.0%} was proven"
    if outcome.mode == "build" and ours["paid_hours"] > ANNEALED_HOURS.get(outcome.depot, ours["paid_hours"]):
        yield f"dearer than the annealer's {ANNEALED_HOURS[outcome.depot]:,} h"


def row_of(outcome: Outcome) -> list[object]:
    ours, theirs, gap = outcome.verdict["ours"], outcome.verdict["planners"], outcome.summary["gap"]
    return [
        *(outcome.depot, MODES[outcome.mode], outcome.verdict["fault_count"]),
        f"{theirs['paid_hours']:,} to {ours['paid_hours']:,} ({-outcome.saving('paid_hours'):+.1%})",
        *(f"{theirs[figure]} to {ours[figure]}" for figure in ("duties", *ALLOWANCES)),
        *(
            None if gap is None else f"{gap:.2%}",
            f"{outcome.summary['seconds']:.0f}",
            f"{outcome.megabytes:.0f}",
        ),
    ]


def report_targets(outcomes: Sequence[Outcome]) -> bool:
    """Whether all are met."""
    misses = [f"{o.depot}, {MODES[o.mode]}: {miss}" for o in outcomes for miss in misses_of(o)]
    print()
    for (mode, figure), target in MEAN_SAVINGS.items():
        if savings := [outcome.saving(figure) for outcome in outcomes if outcome.mode == mode]:
            print(f"Mean saving in {figure}, {MODES[mode]}: {mean(savings):.1%}; the target is {target:.1%}.")
            if mean(savings) < target:
                misses.append(f"the mean saving in {figure}, {MODES[mode]}")
    for miss in misses:
        print(f"MISSED {miss}")
    return not misses


def main(arguments: list[str] | None = None) -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--depots", nargs="+", default=DEPOTS, metavar="NAME", help="folders in data/depots")
    parser.add_argument("--modes", nargs="+", default=list(MODES), choices=list(MODES))
    parser.add_argument("--keep-seconds", type=float, default=60)
    parser.add_argument("--build-seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="keep the rules, schedules and logs here")
    options = parser.parse_args(arguments)
    columns = "Vehicles", "Splits", "Long days", "Late share", "Lines per duty", "Gap", "Seconds", "MB"
    print_header(["Depot", "Blocks", "Faults", "Paid hours", "Duties", *columns])
    outcomes = []
    with TemporaryDirectory() as scratch:
        for depot in options.depots:
            folder, out = (
                data_file(options.reference, "depots", depot),
                (options.out or Path(scratch)) / depot,
            )
            learn(folder, out)
            for mode in options.modes:
                outcomes.append(solve(folder, out, mode, getattr(options, f"{mode}_seconds"), options.seed))
                print_row(row_of(outcomes[-1]))
    return int(not report_targets(outcomes))


if __name__ == "__main__":
    sys.exit(main())
