"""What the benchmarks share: reading a day, measuring a solve, checking it, and printing tables."""

import argparse
import platform
import resource
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import psutil

from scheduling.engine import (
    Network,
    Problem,
    Progress,
    Rules,
    Schedule,
    Settings,
    ShiftGroup,
    assess,
    solve,
    warm_up,
)
from scheduling.exports import Publication, duties_csv
from scheduling.importing.inputs import build_problem
from timetables.readers import read_timetable

from .checks import check
from .reference import data_file, reference_folder

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Run:
    schedule: Schedule
    kpis: dict[str, float]
    is_legal: bool
    lower_bound: float | None
    gap: float | None
    vehicle_bound: int | None
    history: tuple[Progress, ...]
    seconds: float
    megabytes: float  # the process's peak
    shifts: tuple[ShiftGroup, ...]

    def seconds_to(self, cost: float) -> float | None:
        """When a legal schedule first cost no more than this."""
        return next(
            (step.seconds for step in self.history if step.cost is not None and step.cost <= cost), None
        )


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "reference",
        type=Path,
        nargs="?",
        default=reference_folder(),
        help="holds data/; default: %(default)s",
    )
    return parser


def days_in(reference: Path) -> list[str]:
    """The names of the days that are there, the smallest first."""
    days = data_file(reference, "days").glob("*.csv")
    return [day.stem for day in sorted(days, key=lambda day: day.read_bytes().count(b"\n"))]


def day_file(reference: Path, city: str) -> Path:
    return data_file(reference, "days", f"{city}.csv")


def read_day(reference: Path, city: str, rules: Rules | None = None) -> Problem:
    path = day_file(reference, city)
    return build_problem(read_timetable(path.read_bytes(), path.name), rules or Rules(), Network())


def in_fresh_process(function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    """So that each run has its own peak of memory."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def run(problem: Problem, settings: Settings) -> Run:
    """Solve with the kernels compiled and loaded, as a worker does."""
    return in_fresh_process(_run, problem, settings)


def _run(problem: Problem, settings: Settings) -> Run:
    warm_up()
    result = solve(problem, settings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(
        result.schedule,
        result.kpis,
        result.assessment.is_legal,
        result.lower_bound,
        result.gap,
        result.vehicle_bound,
        result.history,
        result.seconds,
        peak,
        result.shifts,
    )


def check_day(
    reference: Path, city: str, problem: Problem, schedule: Schedule, blocks: str
) -> dict[str, Any]:
    """The verdict of check_schedule.py on the duties as the product exports them."""
    with TemporaryDirectory() as folder:
        duties = Path(folder) / "duties.csv"
        duties.write_text(
            duties_csv(Publication(problem, schedule, assess(problem, schedule), city)),
            encoding="utf-8",
            newline="",
        )
        return check("schedule", day_file(reference, city), duties, "--blocks", blocks)


def print_header(columns: Sequence[str]) -> None:
    memory = psutil.virtual_memory().total / 2**30
    software = f"{platform.machine()}, Python {platform.python_version()}"
    print(f"\n{psutil.cpu_count()} cores, {memory:.0f} GB, {software}\n")
    print_row(columns)
    print_row(["---"] * len(columns))


def print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join("" if cell is None else str(cell) for cell in cells) + " |", flush=True)
