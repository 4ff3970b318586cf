"""A whole schedule from a timetable: blocks, then their duties, and the two together where that matters."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from statistics import fmean

from ..compiled.control import Control
from ..duties.plan import DutyPlan, plan_duties, price_of_lateness
from ..inputs.travel import UNKNOWN
from ..problem import Problem, SolveError
from ..punctuality.pricing import minute_price
from ..schedule import Schedule
from ..settings import Settings
from ..validation.validate import Assessment, assess
from ..validation.vehicles.checks import block_violations
from .lateness import vehicle_price
from .notes import outing_notes
from .outings.search import NO_CEILINGS, Ceilings, plan_outings
from .plan import BlockPlan, baseline_blocks, plan_blocks

# Shares of the time that is left when each phase begins.
KEPT_SHARE = 0.1
BLOCKS_SHARE = 0.4
DUTIES_SHARE = 0.15  # for the duty solver, after outings
POLISHING = 2  # or, if that is less, so many times what it took on the kept blocks
CLEAR_LEAD = 0.98  # of the kept blocks' objective: built blocks that cost more must beat them fairly


@dataclass(frozen=True)
class Planned:
    problem: Problem
    blocks: BlockPlan
    duties: DutyPlan

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.blocks.blocks, self.duties.duties)

    @cached_property
    def assessment(self) -> Assessment:
        return assess(self.problem, self.schedule)

    @property
    def objective(self) -> float:
        return self.assessment.cost + self.duties.lateness_price

    @property
    def vehicles(self) -> int:
        return self.problem.operation.vehicles(self.blocks.blocks)

    def improved(self, settings: Settings, control: Control, *, is_baseline: bool = False) -> "Planned":
        """By the duty solver, on the same blocks. Other methods may make any but a baseline dearer."""
        known, blocks = self.duties.duties, self.blocks.blocks
        baseline = known if is_baseline or settings.method == "auto" else ()
        return replace(
            self, duties=plan_duties(self.problem, blocks, settings, control, known, baseline=baseline)
        )

    def loses_to(self, problem: Problem, baseline: Schedule, settings: Settings) -> bool:
        """To a legal baseline as it stands. Its problem may have the trips at other times."""
        if not assess(problem, baseline).is_legal:
            return False
        duties = DutyPlan(baseline.duties, lateness_price=price_of_lateness(problem, baseline, settings))
        theirs = Planned(problem, BlockPlan(baseline.blocks), duties)
        return (
            not self.assessment.is_legal
            or self.vehicles > _ceilings(theirs, baseline, settings).vehicles
            or _is_dearer(self, theirs, settings)
        )

    def noting(self, note: str) -> "Planned":
        return replace(self, blocks=replace(self.blocks, notes=(*self.blocks.notes, note)))


def plan_schedule(
    problem: Problem, settings: Settings, control: Control, baseline: Schedule | None
) -> Planned:
    if baseline and settings.blocks == "keep":
        return _kept(problem, baseline, settings, control)
    if not baseline:
        return _built(problem, settings, control, DUTIES_SHARE * control.remaining).improved(
            settings, control
        )

    control.report("Starting from the baseline")
    began = control.elapsed
    try:
        kept = _kept(problem, baseline, settings, control.aside(KEPT_SHARE * control.remaining))
    except SolveError:  # built blocks may fit a depot or a charger that the planners' own do not
        return plan_schedule(problem, settings, control, None)
    for_duties = min(DUTIES_SHARE * control.remaining, POLISHING * (control.elapsed - began))
    ceilings = _ceilings(kept, baseline, settings)
    built = _built(problem, settings, control, for_duties, kept.schedule, ceilings)
    if not kept.assessment.is_legal:
        return built.improved(settings, control)
    if built.vehicles > ceilings.vehicles:
        note = "No new blocks were found on as few vehicles, so the baseline's blocks are kept."
        return kept.improved(settings, control, is_baseline=True).noting(note)
    if built.assessment.is_legal and built.objective < CLEAR_LEAD * kept.objective:
        built = built.improved(settings, control)
    else:
        built = built.improved(settings, control.within(0.7 * control.remaining))
        if not built.assessment.is_legal or built.objective > (kept.duties.lower_bound or 0):
            kept = kept.improved(settings, control.aside(control.remaining), is_baseline=True)
    if not built.assessment.is_legal:
        return kept.noting("No legal schedule was found on new blocks, so the baseline's blocks are kept.")
    if settings.vehicles.method == "best" and _is_dearer(built, kept, settings):
        return kept.noting("No new blocks were found that cost less, so the baseline's blocks are kept.")
    return built


def _kept(problem: Problem, baseline: Schedule, settings: Settings, control: Control) -> Planned:
    blocks = baseline_blocks(
        problem, baseline.blocks, settings.model_copy(update={"blocks": "keep"}), control
    )
    return Planned(
        problem, blocks, plan_duties(problem, blocks.blocks, settings, control, baseline=baseline.duties)
    )


def _is_dearer(built: Planned, kept: Planned, settings: Settings) -> bool:
    """Fewer vehicles do not excuse a dearer crew, and more must pay for themselves."""
    more = max(0, built.vehicles - kept.vehicles)
    return built.objective + more * vehicle_price(built.problem.rules, settings) > kept.objective + 1e-6


def _ceilings(kept: Planned, baseline: Schedule, settings: Settings) -> Ceilings:
    """Only punctuality may buy a vehicle more than the planners need. The layered methods are yardsticks."""
    problem, more = kept.problem, settings.vehicles.more_lines
    may_grow = settings.vehicles.method != "best" or minute_price(problem.rules, settings)
    return Ceilings(
        vehicles=inf if may_grow or not kept.assessment.is_legal else kept.vehicles,
        lines=inf if more is None else _mean_lines(problem, baseline) + more,
    )


def _mean_lines(problem: Problem, schedule: Schedule) -> float:
    trips = problem.trip_by_id
    lines = [{trips[t.trip_id].line for t in duty.tasks if t.trip_id in trips} for duty in schedule.duties]
    return fmean(map(len, lines)) if lines else inf


def _built(
    problem: Problem,
    settings: Settings,
    control: Control,
    for_duties: float,
    kept: Schedule | None = None,
    ceilings: Ceilings = NO_CEILINGS,
) -> Planned:
    """With the duties that came with the blocks, if any did. It leaves at least `for_duties` seconds."""
    vehicles = settings.vehicles
    is_shaped = settings.blocks == "build" and vehicles.method == "best" and vehicles.shape_for_drivers
    if not (is_shaped and reliefs_or_quotas_bind(problem)):
        blocks = plan_blocks(problem, settings, control)
        return Planned(problem, blocks, DutyPlan(blocks.duties))

    # Charging and the choice among depots and types are settled before outings are, and not by a baseline.
    network = problem.network
    has_choices = len(network.depots) > 1 or len(network.vehicle_types) > 1 or bool(network.chargers)
    start = None if has_choices or not kept or any(block_violations(problem, kept.blocks)) else kept
    first = settings.model_copy(
        update={"vehicles": vehicles.model_copy(update={"shape_for_drivers": not start})}
    )
    blocks = plan_blocks(problem, first, control.within(BLOCKS_SHARE * control.remaining))
    start = start or Schedule(blocks.blocks, blocks.duties)
    phase = control.within(control.remaining - for_duties)
    found = plan_outings(problem, start, settings, phase, ceilings, fleet=len(blocks.blocks))
    if any(block_violations(problem, found.blocks)):  # a depot has no room for the vehicles that it added
        return Planned(problem, blocks, DutyPlan(blocks.duties))
    notes = tuple(outing_notes(len(found.blocks), len(blocks.blocks), blocks.vehicle_bound, blocks.notes))
    duties = DutyPlan(found.duties, lateness_price=price_of_lateness(problem, found, settings))
    return Planned(problem, BlockPlan(found.blocks, blocks.vehicle_bound, notes), duties)


def reliefs_or_quotas_bind(problem: Problem) -> bool:
    """Whether blocks that are made for the fewest vehicles may be ones that no drivers can share out."""
    rules = problem.rules
    is_rationed = bool(rules.quotas) or rules.max_drivers is not None
    return is_rationed or any(problem.longest_wait(trip.origin) < UNKNOWN for trip in problem.trips)
