"""The command line that the adapters of the public benchmarks share. A trip's id is its position."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path

from scheduling.engine import Problem, Schedule, Settings, solve, warm_up


def write_solution(schedule: Schedule, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps([[int(task.trip_id) for task in duty.tasks] for duty in schedule.duties]))


def main(read_problem: Callable[[Path], Problem], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--out", type=Path, required=True, metavar="SOLUTION.json")
    parser.add_argument("--method", choices=["auto", "ga"], default="auto")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    try:
        problem = read_problem(options.instance)
        settings = Settings(method=options.method, time_limit=options.time_limit, seed=options.seed, gap=0)
    except (OSError, ValueError, KeyError) as error:
        sys.exit(f"Cannot solve {options.instance}: {error!r}")

    warm_up()
    result = solve(problem, settings)
    write_solution(result.schedule, options.out)
    summary = {
        "legal": result.assessment.is_legal,
        "duties": len(result.schedule.duties),
        "cost": result.assessment.cost,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 1),
    }
    print(json.dumps(summary))
    if not result.assessment.is_legal:
        sys.exit("\n".join(violation.message for violation in result.assessment.violations))
