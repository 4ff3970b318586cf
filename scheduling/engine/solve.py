"""The one entry point, for the worker, the command line and the benchmarks."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from ..collector import collecting_seldom
from .compiled.control import Control, Progress
from .compiled.control import StopReason as StopReason
from .problem import Problem, SolveError
from .results.kpis import kpis
from .results.shifts import ShiftGroup, ShiftPlan, shifted
from .schedule import Schedule
from .settings import Settings
from .validation.validate import Assessment

SHIFTING_SHARE = 0.4  # of the time limit, at most
DUTY_SHIFTING_SHARE = 0.2  # of the time left then, and all that the search for duties leaves
CLOSING_SECONDS_PER_TRIP = 1.5e-4  # of the time limit, kept for validating and measuring the schedule


@dataclass(frozen=True)
class Result:
    schedule: Schedule
    assessment: Assessment
    kpis: dict[str, float]
    lower_bound: float | None  # on cost, for these blocks, rules and locks; None where lateness is priced
    vehicle_bound: int | None
    notes: tuple[str, ...]  # what was assumed, and why anything is left uncovered
    stop_reason: StopReason
    seconds: float
    history: tuple[Progress, ...]
    lateness_price: float = 0.0  # no part of the crew's cost; 0 where lateness is not priced
    objective_bound: float | None = None  # on cost plus that price, among duties with margins on their breaks
    shifts: tuple[ShiftGroup, ...] = ()
    shift_note: str = ""  # what they save together, or why there are none; it is among the notes too

    @property
    def objective(self) -> float:
        """What was minimised."""
        return self.assessment.cost + self.lateness_price

    @property
    def gap(self) -> float | None:
        """The share by which another schedule could at most be cheaper."""
        bound = self.lower_bound if self.objective_bound is None else self.objective_bound
        if bound is None or not self.assessment.is_legal:
            return None
        return max(0.0, 1 - bound / self.objective) if self.objective else 0.0


@collecting_seldom()
def solve(
    problem: Problem,
    settings: Settings | None = None,
    stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    start: Schedule | None = None,
    locked: Collection[str] = (),
    apply_shifts: bool = True,
    baseline: Schedule | None = None,
) -> Result:
    """Plan blocks and duties, and validate them.

    With `start`, its blocks are kept and its legal duties are the first schedule. The duties named in
    `locked` come back identical, and any other that survives keeps its id. `stop` is polled often, so it
    must be cheap. Both callbacks run on the calling thread.

    A `baseline` is a schedule for the same trips, such as the planners' own. Kept blocks are then its blocks,
    with their empty runs, and the search starts from its duties. Built blocks are returned only if they beat
    those. If the baseline is legal, the result is legal and no dearer.

    Where the settings let trips shift, the schedule is one for `shifted(problem, result.shifts)`. Without
    `apply_shifts` it is for the problem as it is, and the shifts are only proposed.
    """
    settings = settings or Settings()
    control = Control(settings.time_limit, stop, on_progress)
    if not problem.trips:
        raise SolveError("The timetable has no trips.")
    if locked and start is None:
        raise SolveError("Locked duties need a schedule to start from.")

    # Imported here so that a web process, which only validates, never loads the compilers and solvers.
    from .blocks.plan import BlockPlan
    from .blocks.shifting.plan import with_duty_shifts
    from .blocks.together import Planned, plan_schedule
    from .duties.plan import plan_duties

    closing = min(CLOSING_SECONDS_PER_TRIP * len(problem.trips), control.remaining / 3)
    search = control.within(control.remaining - closing)
    shifts_duties = start is None and settings.method == "auto" and _may_shift(problem, settings)
    shifts = _shifts(problem, settings, search) if start is None else ShiftPlan()
    phase = search.within((1 - DUTY_SHIFTING_SHARE) * search.remaining) if shifts_duties else search
    if start is not None:
        duties = plan_duties(problem, start.blocks, settings, phase, start.duties, locked, keep_ids=True)
        planned = Planned(problem, BlockPlan(start.blocks), duties)
    elif apply_shifts and shifts.groups:
        planned = plan_schedule(shifted(problem, shifts.groups), settings, phase, None)
        if baseline and planned.loses_to(problem, baseline, settings):
            shifts = ShiftPlan(note="No schedule for shifted trips beat the baseline, so none is moved.")
            planned, shifts_duties = plan_schedule(problem, settings, search, baseline), False
    else:
        planned = plan_schedule(problem, settings, phase, baseline)
    was_cut_short = phase.remaining == 0
    if shifts_duties:
        planned, shifts = with_duty_shifts(problem, planned, shifts, settings, search, apply=apply_shifts)
    problem, blocks, duties = planned.problem, planned.blocks, planned.duties
    schedule, assessment = planned.schedule, planned.assessment
    bound = duties.lower_bound if assessment.is_legal else None
    objective = assessment.cost + duties.lateness_price

    reason: StopReason = "stopped" if control.stop_requested() else "finished"
    if bound is not None and bound >= (1 - settings.gap) * objective - 1e-6:
        reason = "gap"
    elif reason == "finished" and was_cut_short:
        reason = "time_limit"
    control.report("Finished", objective, bound, len(schedule.duties), force=True)
    return Result(
        schedule=schedule,
        assessment=assessment,
        kpis=kpis(problem, schedule, assessment),
        lower_bound=None if duties.is_priced else bound,
        vehicle_bound=blocks.vehicle_bound,
        notes=(*blocks.notes, *filter(None, [shifts.note]), *duties.notes),
        stop_reason=reason,
        seconds=control.elapsed,
        history=tuple(control.history),
        lateness_price=duties.lateness_price,
        objective_bound=bound if duties.is_priced else None,
        shifts=shifts.groups,
        shift_note=shifts.note,
    )


def trips_to_block(problem: Problem, settings: Settings) -> int:
    """The trips for which a solve from the start builds blocks."""
    return sum(settings.blocks == "build" or not trip.block_id for trip in problem.trips)


def _may_shift(problem: Problem, settings: Settings) -> bool:
    return settings.shift.minutes > 0 and trips_to_block(problem, settings) == len(problem.trips)


def _shifts(problem: Problem, settings: Settings, control: Control) -> ShiftPlan:
    if not settings.shift.minutes:
        return ShiftPlan()
    if not _may_shift(problem, settings):
        return ShiftPlan(note="Trips are shifted only when blocks are built.")
    from .blocks.shifting.plan import plan_shifts

    return plan_shifts(problem, settings, control.within(SHIFTING_SHARE * control.remaining))


@cache
@collecting_seldom()
def warm_up(*, build: bool = True) -> None:
    """Compile the kernels, or load them from the cache, so that no time limit pays for it.

    Without `build`, only those for blocks that are kept.
    """
    from .blocks.outings.search import warm_up as warm_up_outings
    from .blocks.plan import warm_up as warm_up_blocks
    from .blocks.shifting.plan import warm_up as warm_up_shifts
    from .compiled.roads import warm_up as warm_up_roads
    from .compiled.second_core import compiling_beside
    from .duties import warming

    with compiling_beside(*(warming.ALL_DUTIES if build else warming.PRICING)):
        warm_up_roads()
        warm_up_blocks(build=build)
        warming.warm_up()
    if build:
        warm_up_shifts()
        warm_up_outings()
