"""Blocks for a problem: the planners' own, or built ones."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..compiled.control import Control
from ..inputs.network import Charger, Depot, Network, VehicleType
from ..inputs.operation import listed, most_at_once
from ..inputs.trips import Stop, Trip
from ..problem import Problem, SolveError
from ..schedule import Block, Duty, Violation
from ..settings import Settings
from ..settings.blocks import BlockSettings
from ..validation.plausibility import doubts
from ..validation.vehicles.checks import block_violations
from . import causes
from .events import block_of, new_names
from .fleet import Fleet
from .flow import minimum_fleet
from .given import with_given_runs
from .kept import equip, named_chains
from .lateness import with_lateness
from .layers import chain_layers
from .notes import ADDED_VEHICLES, charging_notes, kept_notes, plan_notes
from .power.plan import PowerPlan, first_within_limits, plan_power
from .search import FleetSearch, faults_of, first_fleet
from .shaping import duties_of, shape
from .sites import Named, bookings, is_limited, unlimited
from .tables import Chain, Model, build_model

# Shares of the time that is left when each phase begins. The duties get the rest.
FLOW_SHARE = 0.7
FLEET_SHARE = 0.2
SHAPING_SHARE = 0.4
SHAPING_SECONDS_PER_TRIP = 1e-4  # with less left, setting it up would take all the time
FINISHING_SECONDS_PER_TRIP = 1.4e-4  # for what follows a flow that is cut short: layers and first duties


@dataclass(frozen=True)
class BlockPlan:
    blocks: tuple[Block, ...]
    vehicle_bound: int | None = None
    notes: tuple[str, ...] = ()
    duties: tuple[Duty, ...] = ()  # found while shaping the blocks; the duty solver starts from them
    overloads: tuple[Violation, ...] = ()  # of sites, even under the plan of power that needs least


def plan_blocks(problem: Problem, settings: Settings, control: Control) -> BlockPlan:
    names = {trip.id: trip.block_id for trip in problem.trips} if settings.blocks == "keep" else None
    plan = _plan(problem, names, settings, control)
    if plan.overloads:
        which = "best blocks found" if names is None else "kept blocks"
        needs = " ".join(fault.message for fault in plan.overloads)
        raise SolveError(f"The {which} cannot be charged within the limits. {needs}")
    return plan


def baseline_blocks(
    problem: Problem, blocks: Sequence[Block], settings: Settings, control: Control
) -> BlockPlan:
    """A baseline's blocks if they are legal; or else the uploaded ones, with what fits of its empty runs."""
    faults = list(block_violations(problem, blocks))
    if problem.operation.sites and all(fault.rule == "site_power" for fault in faults):
        powered = plan_power(problem, blocks, settings.vehicles).blocks  # a file of blocks holds no powers
        if not any(block_violations(problem, powered)):
            blocks, faults = powered, []
    if faults:
        plan = plan_blocks(problem, settings, control)
        too_fast = {fault.block_id for fault in faults if fault.rule == "out_of_reach"}
        blocks = [block for block in blocks if block.id not in too_fast]
        note = "The baseline's blocks break a rule, so the timetable's own are used."
        return replace(plan, blocks=with_given_runs(problem, plan.blocks, blocks), notes=(note, *plan.notes))
    notes = (*doubts(problem), *charging_notes(problem, blocks, settings.vehicles))
    return BlockPlan(tuple(blocks), _trips_at_once(problem.trips), notes)


def kept_blocks(
    problem: Problem,
    block_of: Mapping[str, str] | None = None,
    *,
    split_overlaps: bool = False,
    vehicles: BlockSettings | None = None,
) -> BlockPlan:
    """The uploaded blocks, or those that `block_of` gives by trip id. Trips without one get built blocks.

    With `split_overlaps`, a block is split wherever one vehicle cannot run it.
    """
    fixed = {"split_overlaps": split_overlaps, "shape_for_drivers": False}
    settings = Settings(vehicles=(vehicles or BlockSettings()).model_copy(update=fixed), iterations=1)
    names = {trip.id: trip.block_id for trip in problem.trips} if block_of is None else block_of
    return _plan(problem, names, settings, Control(settings.time_limit))


def _plan(
    problem: Problem, names: Mapping[str, str] | None, settings: Settings, control: Control
) -> BlockPlan:
    """A mistyped place explains most else that goes wrong, so it is named first."""
    found = doubts(problem)
    try:
        plan = (
            _build(problem, settings, control) if names is None else _keep(problem, names, settings, control)
        )
    except SolveError as error:
        raise SolveError(" ".join([*found, str(error)])) from None
    return replace(plan, notes=(*found, *plan.notes))


def _build(problem: Problem, settings: Settings, control: Control) -> BlockPlan:
    control.report("Building vehicle blocks")
    model = with_lateness(_model(problem, settings), settings)
    causes.check_linked_types(model)
    causes.check_batteries(model)
    causes.check_room(model)
    fleet, bound, notes = _build_fleet(model, settings, control)
    if is_limited(model) and (other := _with_varied_power(model, fleet, bound, settings, control)):
        notes.append("The sites' limits are so tight that the blocks were not shaped for drivers.")
        notes += plan_notes(model, other.blocks, settings.vehicles)
        return BlockPlan(other.blocks, bound, tuple(notes), overloads=other.over)
    crews: list[Chain] = []
    if (
        settings.vehicles.method == "best"
        and settings.vehicles.shape_for_drivers
        and control.remaining > SHAPING_SECONDS_PER_TRIP * len(model.trips)
        and not faults_of(model, fleet)
    ):
        shaped, found = shape(model, fleet, settings, control.within(SHAPING_SHARE * control.remaining))
        if not faults_of(model, shaped):  # a block may have come to end where no way to its depot is known
            fleet, crews = shaped, found
    names = new_names(model.operation.uploaded)
    blocks = tuple(block_of(model, fleet, vehicle, next(names)) for vehicle in fleet.used)
    if faults_of(model, fleet):
        causes.check_routes(model, map(fleet.chain, fleet.used))
        raise causes.no_legal_blocks(model, blocks)
    if model.tables.vehicle_km and settings.vehicles.method == "best" and len(blocks) > bound:
        notes.append(f"{ADDED_VEHICLES} where they pay in punctuality. No schedule has fewer than {bound}.")
    blocks = plan_power(model.problem, blocks, settings.vehicles).blocks
    notes += plan_notes(model, blocks, settings.vehicles)
    return BlockPlan(blocks, bound, tuple(notes), duties_of(model, blocks, crews) if crews else ())


def _with_varied_power(
    model: Model, fleet: Fleet, bound: int, settings: Settings, control: Control
) -> PowerPlan | None:
    """Blocks built without the sites' limits, if `fleet` has faults, or they fit and take fewer vehicles."""
    is_sound, free = not faults_of(model, fleet), unlimited(model)
    if is_sound and (len(fleet.used) <= bound or model.tables.vehicle_km):
        return None
    other = _build_fleet(free, settings, control)[0]
    if faults_of(free, other) or (is_sound and len(other.used) >= len(fleet.used)):
        return None
    named = dict(zip(new_names(model.operation.uploaded), other.used, strict=False))
    plan = first_within_limits(model.problem, bookings(model, (other, named)), settings.vehicles)
    return None if is_sound and plan.over else plan


def _build_fleet(model: Model, settings: Settings, control: Control) -> tuple[Fleet, int, list[str]]:
    method, notes = settings.vehicles.method, []
    chains, proven = minimum_fleet(_at_price(model, 0), _flow_phase(model, control))
    bound = len(chains) if proven else _trips_at_once(model.trips)
    if proven:
        causes.check_room(model, chains)
    if method != "best" or not proven:
        layered = chain_layers(model, greedy=method == "greedy")
        chains = layered if method != "best" else min(chains, layered, key=len)
    if method == "best" and not proven:
        notes.append("The search for the fewest vehicles was cut short, so fewer may be enough.")
    elif method == "best" and model.tables.vehicle_km:
        chains = _paying_fleet(model, chains, _flow_phase(model, control))

    fleet = first_fleet(model, chains, control)
    phase = control.within(FLEET_SHARE * control.remaining)
    if method == "best" and _has_choices(model):
        fleet = FleetSearch(model, settings).improve(fleet, phase)
    elif faults_of(model, fleet):
        FleetSearch(model, settings).repair(fleet, phase)
    return fleet, bound, notes


def _flow_phase(model: Model, control: Control) -> Control:
    spare = control.remaining - FINISHING_SECONDS_PER_TRIP * len(model.trips)
    return control.within(min(FLOW_SHARE * control.remaining, max(spare, control.remaining / 3)))


def _at_price(model: Model, vehicle_km: float) -> Model:
    return replace(model, tables=model.tables._replace(vehicle_km=float(vehicle_km)))


def _paying_fleet(model: Model, fewest: list[Chain], control: Control) -> list[Chain]:
    """With every vehicle that pays for itself. Where depots cannot hold them all, they count as dearer."""
    for dearer in (1, 2, 4, 8):
        chains, proven = minimum_fleet(_at_price(model, dearer * model.tables.vehicle_km), control)
        if not proven:
            break
        with suppress(SolveError):
            causes.check_room(model, chains)
            return chains
    return fewest


def _has_choices(model: Model) -> bool:
    """False where the flow has already solved the whole problem."""
    modes = {group.mode for group in model.groups}
    return len(model.groups) > len(modes) or bool(model.tables.groups["usable_kwh"].any())


def _keep(problem: Problem, given: Mapping[str, str], settings: Settings, control: Control) -> BlockPlan:
    if not any(given.get(trip.id) for trip in problem.trips):
        plan = _build(problem, settings, control)
        return replace(plan, notes=("The timetable has no blocks, so they were built.", *plan.notes))

    model = _model(problem, settings)
    chains = named_chains(model, given, split=settings.vehicles.split_overlaps)
    notes = list(kept_notes(model, given, chains))
    names, uploaded = model.operation.with_linked_trips(given), model.operation.planned_block
    shared = [
        all(uploaded[model.trips[n].id] == names[model.trips[n].id] for n in c) for c in chains.values()
    ]
    if loose := tuple(trip for trip in problem.trips if not names[trip.id]):
        # Only their chains are taken: depots and chargers are then shared out among all blocks.
        part = with_lateness(build_model(replace(problem, trips=loose), settings.vehicles), settings)
        fleet = _build_fleet(part, settings, control)[0]
        numbers = [number for number, trip in enumerate(model.trips) if not names[trip.id]]
        unused = new_names(chains.keys() | model.operation.uploaded.keys())
        chains |= {next(unused): [numbers[trip] for trip in fleet.chain(vehicle)] for vehicle in fleet.used}
        shared += [False] * len(fleet.used)
        notes.append(
            f"{len(loose)} trip(s) had no block, and {len(fleet.used)} block(s) were built for them."
        )

    causes.check_routes(model, chains.values())
    given_work = list(chains.values()), np.array(shared), control
    fleet, vehicles, beyond_range = equip(unlimited(model), *given_work)

    def within_limits() -> Named:
        other, its_vehicles, _ = equip(model, *given_work)
        return other, dict(zip(chains, its_vehicles, strict=True))

    choices = bookings(model, (fleet, dict(zip(chains, vehicles, strict=True))), within_limits)
    blocks, overloads = first_within_limits(problem, choices, settings.vehicles)
    if any(depot.capacity is not None or depot.capacity_by_type for depot in problem.network.depots):
        _refuse_overfull(model, blocks)
    when = causes.on_which_day(model)
    if beyond_range:
        unfit = listed((blocks[row].id for row in beyond_range), most=len(blocks))
        notes.append(
            f"No electric vehicle can run {len(beyond_range)} block(s){when} with these chargers: {unfit}."
        )
    faulty = [
        block.id for block, vehicle in zip(blocks, vehicles, strict=True) if fleet.vehicles["faults"][vehicle]
    ]
    if faulty:
        notes.append(
            f"No allowed vehicle was found for block(s) {listed(faulty)}{when}. Building new blocks may help."
        )
    notes += plan_notes(model, blocks, settings.vehicles)
    return BlockPlan(blocks, _trips_at_once(model.trips), tuple(notes), overloads=overloads)


def _refuse_overfull(model: Model, blocks: Sequence[Block]) -> None:
    if full := [v.message for v in block_violations(model.problem, blocks) if v.rule == "depot_capacity"]:
        causes.check_room(model)
        raise SolveError(f"The kept blocks do not fit the depots. {' '.join(full)}")


def _model(problem: Problem, settings: Settings) -> Model:
    causes.check_types(problem)
    model = build_model(problem, settings.vehicles)
    causes.check_depots(model)
    return model


def _trips_at_once(trips: Sequence[Trip]) -> int:
    """A bound that needs no search."""
    return max(1, most_at_once((trip.start, trip.end) for trip in trips if trip.start < trip.end)[0])


def warm_up(*, build: bool = True) -> None:
    """Run the kernels once, on three trips. Kept blocks need only a few of them."""
    stops = (Stop("a", lat=50, lon=20), Stop("b", lat=50.02, lon=20))
    trips = tuple(Trip(str(n), "1", "bus", 1800 * n, 1800 * n + 900, "a", "b", "1") for n in range(3))
    depot = Depot(id="d", lat=50.01, lon=20)
    network = Network(
        depots=(depot,),
        vehicle_types=(VehicleType(id="e", battery_kwh=100, kwh_per_km=1),),
        chargers=(Charger(id="c", place=depot.place, power_kw=50),),
    )
    problem = Problem(trips, stops, network=network)
    kept_blocks(problem)
    for vehicles in (BlockSettings(), BlockSettings(method="layers")) if build else ():
        plan_blocks(
            problem,
            Settings(blocks="build", punctuality="balanced", vehicles=vehicles, iterations=1),
            Control(3600),
        )
