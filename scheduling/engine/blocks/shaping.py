"""Among the block plans with the same fleet, one that cuts well into duties."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ..compiled.control import Control
from ..compiled.random import random_state
from ..rules.spec import MINUTE
from ..schedule import Block, Duty, TaskId
from ..settings import Settings
from ..validation.tasks import tasks_of
from .crew import DUTY, FIXED, MOST_SWAPS, MOST_TOUCHED, MOST_TRIPS, SWAP, Crew, cut_blocks
from .crew_cost import TASK, CrewRules, crew_rules
from .crew_search import Weights, anneal, leave_vehicles
from .events import block_of
from .fleet import Fleet, makes_detours, new_fleet
from .lateness import km_price, reprice
from .links import nearest_successors
from .pacing import between, progress
from .tables import NONE, Array, Chain, Model, chains_of

PHASE = "Shaping blocks for drivers"
STEP = 100_000  # moves between looks at the clock
MOVES_PER_TRIP = 20_000
REPRICE_EVERY = 0.033  # of the search: lateness adds up along blocks, and those keep changing
HOPEFUL_SHARE = 0.6  # from here on a split needs a change of vehicle, where the rules say so
LAST_SHARE = 0.98  # from here on the search only descends, and no breach is worth its gain


def shape(model: Model, fleet: Fleet, settings: Settings, control: Control) -> tuple[Fleet, list[Chain]]:
    """The reshaped fleet, and the trips of the duties that it was shaped for."""
    tables, strict = model.tables, crew_rules(model)
    # The moves come upon a split as a long wait on one vehicle, so at first that counts as one.
    rules = strict._replace(min_split_on_board=strict.min_split)
    crew = first_crew(model, fleet, rules, settings)
    priced_at = 0.0
    nearest, random = nearest_successors(tables, 32, 3.0), random_state(settings.seed)
    steps = max(10, MOVES_PER_TRIP * len(model.trips) // STEP)
    steps = min(steps, settings.iterations or steps)
    moves = min(STEP, MOVES_PER_TRIP * len(model.trips) // 10)
    for share in progress(control, steps, repeatable=settings.iterations is not None):
        control.report(PHASE)
        if share > priced_at + REPRICE_EVERY:
            priced_at = share
            _price_lateness(model, settings, crew.tasks)
        if share >= HOPEFUL_SHARE and rules is not strict:
            rules = strict
            leave_vehicles(tables, rules, crew)
        weights = _weights(rules, settings, share)
        anneal(tables, rules, crew, nearest, random, weights, moves)
    duties = [
        row[1 : length + 1].tolist()
        for row, length in zip(crew.trips, crew.duties["length"], strict=True)
        if length
    ]
    return _reshaped(model, crew), duties


def _weights(rules: CrewRules, settings: Settings, share: float) -> Weights:
    """In thousandths of a full duty's cost, so that they suit any prices."""
    full_duty = rules.duty_price + (rules.spread_price + rules.paid_price) * min(rules.max_spread, 10 * 3600)
    unit = max(full_duty, rules.change_price, 1) / 1000
    is_last = share > LAST_SHARE
    return Weights(
        temperature=unit * (0.3 if is_last else between(15, 1, share)),
        breach=unit * between(3, 30, share) / MINUTE,
        any_breach=unit * (2000 if is_last else between(5, 100, share)),
        taper=unit * 100 * (1 - share),
        km=km_price(settings),
    )


def duties_of(model: Model, blocks: Iterable[Block], chains: Sequence[Chain]) -> tuple[Duty, ...]:
    parts: dict[str, list[TaskId]] = defaultdict(list)
    for task in tasks_of(model.problem, blocks):
        parts[task.trip_id].append(task)
    return tuple(
        Duty(f"D{number:04d}", tuple(part for trip in chain for part in parts[model.trips[trip].id]))
        for number, chain in enumerate(sorted(chains), 1)
    )


def first_crew(model: Model, fleet: Fleet, rules: CrewRules, settings: Settings) -> Crew:
    count, changes = len(model.trips), model.problem.rules.changes
    tasks = np.zeros(count, TASK)
    tasks["line"] = np.unique([trip.line for trip in model.trips], return_inverse=True)[1]
    teams: dict[tuple[object, ...], int] = {}
    for vehicle in fleet.used:
        chain, group = fleet.chain(vehicle), int(fleet.vehicles["group"][vehicle])
        mode, depot, _ = model.groups[group]
        team = (changes.same_mode and mode, changes.same_depot and depot and depot.id)
        tasks["before"][chain], tasks["after"][chain] = [NONE, *chain[:-1]], [*chain[1:], NONE]
        tasks["group"][chain], tasks["team"][chain] = group, teams.setdefault(team, len(teams))
        if makes_detours(model.tables, fleet, vehicle):
            _fix(model, block_of(model, fleet, vehicle, ""), chain, tasks)
    _price_lateness(model, settings, tasks)
    crew = Crew(
        fleet=fleet.copy(),
        tasks=tasks,
        duties=np.zeros(count, DUTY),
        trips=np.full((count, MOST_TRIPS + 2), NONE, np.int32),
        spare=np.array([count, *range(count - 1, -1, -1)]),
        trial=np.full((2, MOST_TRIPS + 2), NONE, np.int32),
        swaps=np.zeros(MOST_SWAPS, SWAP),
        touched=np.zeros(MOST_TOUCHED, np.int64),
        values=np.zeros(MOST_TOUCHED),
    )
    cut_blocks(model.tables, rules, crew)
    return crew


def _price_lateness(model: Model, settings: Settings, tasks: Array) -> None:
    if model.tables.vehicle_km:
        risk = reprice(model, settings, tasks["before"])
        tasks["lateness_price"], tasks["decay"], tasks["margin"] = risk


def _fix(model: Model, block: Block, chain: Chain, tasks: Array) -> None:
    """A vehicle that makes detours to charge keeps its trips, since the search does not model those."""
    parts = defaultdict(list)
    for task in tasks_of(model.problem, [block]).values():
        parts[task.id.trip_id].append(task)
    for trip, own in zip(chain, parts.values(), strict=True):
        row = tasks[trip]
        row["group"], row["start"], row["end"] = FIXED, own[0].start, own[-1].end
        row["origin"], row["destination"] = map(model.places.index, (own[0].origin, own[-1].destination))
        row["relief_before"], row["relief_after"] = own[0].relief_before, own[-1].relief_after
        row["driving"] = sum(task.driving for task in own)


def _reshaped(model: Model, crew: Crew) -> Fleet:
    """Electric vehicles come with their bookings; the others are read from the tasks."""
    old, is_electric = crew.fleet, model.tables.groups["usable_kwh"] > 0
    group_of = old.vehicles["group"][old.vehicle_of]
    chains = [chain for chain in chains_of(crew.tasks["after"]) if not is_electric[group_of[chain[0]]]]
    electric = [vehicle for vehicle in old.used if is_electric[old.vehicles["group"][vehicle]]]
    fleet = new_fleet(model.tables, chains, [group_of[chain[0]] for chain in chains], len(electric))
    for slot, vehicle in enumerate(electric, len(chains)):
        chain = old.chain(vehicle)
        fleet.vehicles[slot], fleet.sessions[slot] = old.vehicles[vehicle], old.sessions[vehicle]
        fleet.following[chain], fleet.vehicle_of[chain] = old.following[chain], slot
        fleet.based[old.vehicles["group"][vehicle]] += 1
    fleet.usage[:] = old.usage
    return fleet
