"""The shifts that would let fewer vehicles run a timetable."""

from ...control import Control
from ...problem import Problem, SolveError, Stop, Trip
from ...settings import Settings
from ...shifts import ShiftPlan, ShiftSettings, shifted
from .. import causes
from ..flow import minimum_fleet
from ..lateness import with_lateness
from ..operation import listed
from ..tables import build_model
from .search import PHASE, ShiftSearch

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


def warm_up() -> None:
    trips = tuple(Trip(str(n), "1", "bus", 1800 * n, 1800 * n + 1740, "a", "a") for n in range(2))
    settings = Settings(shift=ShiftSettings(minutes=1, most_trips=1))
    plan_shifts(Problem(trips, (Stop("a"),)), settings, Control(3600))
