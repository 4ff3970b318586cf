"""The one entry point for rosters, for the worker, the command line and the benchmarks."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..compiled.control import Control, Progress, StopReason
from ..problem import SolveError
from .figures import Hiring, hiring, roster_figures
from .roster import Cell, Roster
from .settings import RosterSettings
from .validate import RosterAssessment, assess_roster
from .week import RosterProblem


@dataclass(frozen=True)
class RosterResult:
    roster: Roster
    assessment: RosterAssessment
    figures: dict[str, float]
    hiring: tuple[Hiring, ...]
    notes: tuple[str, ...]  # what was assumed, and why the roster is not as asked
    stop_reason: StopReason
    seconds: float
    history: tuple[Progress, ...]


def solve_roster(
    problem: RosterProblem,
    settings: RosterSettings | None = None,
    stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    start: Roster | None = None,
    locked: Collection[Cell] = (),
) -> RosterResult:
    """Give every duty a driver, and validate the result. If no legal roster is found, the nearest comes back.

    With `start`, the search begins from its groups, and the `locked` cells come back as they are, days off
    too. In a progress report, `cost` is paid hours, `duties` is drivers and `lower_bound` is their bound.
    `stop` is polled often, so it must be cheap. Both callbacks run on the calling thread.
    """
    settings = settings or RosterSettings()
    control = Control(settings.time_limit, stop, on_progress)
    if not problem.week.duties:
        raise SolveError("The week has no duties.")
    if locked and start is None:
        raise SolveError("Locked days need a roster to start from.")

    from .search.plan import plan_roster  # here, so that a web process never loads the compiler

    roster, notes = plan_roster(problem, settings, control, start, locked)
    assessment = assess_roster(problem, roster)
    figures = roster_figures(problem, assessment)
    reason: StopReason = "finished" if control.remaining else "time_limit"
    control.report("Finished", figures["paid_hours"], figures["driver_bound"], roster.drivers, force=True)
    return RosterResult(
        roster=roster,
        assessment=assessment,
        figures=figures,
        hiring=hiring(problem, assessment),
        notes=tuple(notes),
        stop_reason="stopped" if control.stop_requested() else reason,
        seconds=control.elapsed,
        history=tuple(control.history),
    )


def warm_up_rosters() -> None:
    """Compile the search, or load it from the cache, so that no time limit pays for it."""
    from .search.plan import warm_up

    warm_up()
