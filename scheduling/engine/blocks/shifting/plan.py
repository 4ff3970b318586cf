"""The shifts that would let fewer vehicles, or fewer drivers, run a timetable."""

from dataclasses import replace

from ...compiled.control import Control
from ...duties.plan import plan_duties, price_of_lateness
from ...inputs.operation import listed
from ...inputs.trips import Stop, Trip
from ...problem import Problem, SolveError
from ...results.shifts import ShiftPlan, shifted, shifted_schedule
from ...schedule import Duty, Schedule
from ...settings import Settings
from ...settings.shifts import ShiftSettings
from .. import causes
from ..flow import minimum_fleet
from ..lateness import with_lateness
from ..tables import build_model
from ..together import Planned
from .duty_search import DutyShiftSearch
from .search import PHASE, ShiftSearch

SETUP_SECONDS_PER_TRIP = 3e-4  # with less left, setting up the search for duties would take it all
REPLANNING_SHARE = 0.25  # of the time for shifting duties: for planning them again afterwards
SEARCH_SHARE = 0.7  # of the time that is left once the fewest vehicles are known


def plan_shifts(problem: Problem, settings: Settings, control: Control) -> ShiftPlan:
    for kind, fixed, known in (
        ("line", settings.shift.fixed_lines, {trip.line for trip in problem.trips}),
        ("trip", settings.shift.fixed_trips, problem.trip_by_id),
    ):
        if unknown := [name for name in fixed if name not in known]:
            raise SolveError(f"The timetable has no {kind} with the id {listed(unknown)}, to keep fixed.")
    control.report(PHASE)
    causes.check_types(problem)
    model = build_model(problem, settings.vehicles.model_copy(update={"price_line_changes": False}))
    chains, proven = minimum_fleet(model, control)
    if not proven:
        return ShiftPlan(note="There was no time to look for trips to shift.")
    groups, fewest = ShiftSearch(model, chains, settings).run(
        control.within(SEARCH_SHARE * control.remaining)
    )
    if not groups:
        return ShiftPlan(
            note=f"No shifts of up to {settings.shift.minutes} min were found to save a vehicle."
        )
    moved = sum(len(group.shifts) for group in groups)
    note = f"Shifting {moved:,} trip(s) lowers the fewest possible vehicles from {len(chains)} to {fewest}."
    plan = ShiftPlan(groups, note)
    if not with_lateness(model, settings).tables.vehicle_km:
        return plan

    # Vehicles that are kept for punctuality's sake may do the same work without any shift.
    fleets = [
        minimum_fleet(with_lateness(build_model(own, settings.vehicles), settings), control)
        for own in (problem, shifted(problem, groups))
    ]
    if not all(proven for _, proven in fleets):
        return plan
    before, after = (len(chains) for chains, _ in fleets)
    if after >= before:
        return ShiftPlan(note=f"{note} With lateness priced it saves none, so no trip is moved.")
    return plan._replace(note=f"{note} With lateness priced, it saves {before - after}.")


def with_duty_shifts(
    timetabled: Problem,
    planned: Planned,
    shifts: ShiftPlan,
    settings: Settings,
    control: Control,
    *,
    apply: bool,
) -> tuple[Planned, ShiftPlan]:
    """Add the shifts that save duties. Unless they are to be applied, they are only proposed."""
    problem, blocks = planned.problem, planned.blocks
    phase = control.within((1 - REPLANNING_SHARE * apply) * control.remaining)
    more, found = plan_duty_shifts(timetabled, problem, planned.schedule, settings, shifts, phase)
    schedule = Schedule(blocks.blocks, found)
    if apply and more.groups:  # other blocks need another bound
        problem, schedule = shifted(problem, more.groups), shifted_schedule(schedule, more.groups)
        duties = plan_duties(problem, schedule.blocks, settings, control, schedule.duties)
        planned = Planned(problem, replace(blocks, blocks=schedule.blocks), duties)
    elif found != planned.duties.duties:
        lateness = price_of_lateness(problem, schedule, settings)
        planned = replace(planned, duties=replace(planned.duties, duties=found, lateness_price=lateness))
    return planned, ShiftPlan((*shifts.groups, *more.groups), f"{shifts.note} {more.note}")


def plan_duty_shifts(
    timetabled: Problem,
    problem: Problem,
    schedule: Schedule,
    settings: Settings,
    others: ShiftPlan,
    control: Control,
) -> tuple[ShiftPlan, tuple[Duty, ...]]:
    """Groups that save duties beside the `others`, and the duties with any saving that needs no shift."""
    if control.remaining < SETUP_SECONDS_PER_TRIP * len(problem.trips) or control.should_stop():
        return ShiftPlan(note="There was no time to look for shifts that save a duty."), schedule.duties
    groups, duties = DutyShiftSearch(timetabled, problem, schedule, settings, others.groups).run(control)
    moved, saved = sum(len(group.shifts) for group in groups), sum(group.duties_saved for group in groups)
    note = (
        f"On the blocks that were built, shifting {moved:,} trip(s) saves {saved} of {len(duties):,} duties."
    )
    return ShiftPlan(groups, note if groups else "No shifts were found to save a duty on its own."), duties


def warm_up() -> None:
    trips = tuple(Trip(str(n), "1", "bus", 1800 * n, 1800 * n + 1740, "a", "a") for n in range(2))
    settings = Settings(shift=ShiftSettings(minutes=1, most_trips=1))
    plan_shifts(Problem(trips, (Stop("a"),)), settings, Control(3600))
