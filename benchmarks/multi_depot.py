"""Small random multi-depot problems, and their optimum by HiGHS.

The model has a binary variable per link between two trips and per depot and vehicle type. It is written
from the problem alone, so that it shares nothing with the block planner.
"""

from collections import defaultdict
from itertools import combinations
from random import Random

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from scheduling.engine import Network, Problem, Stop, Trip
from scheduling.engine.inputs.network import Depot, LineRules, VehicleType
from scheduling.engine.inputs.trips import running_order
from scheduling.engine.rules.spec import MINUTE

VEHICLE_KM = 10_000
TYPES = ("standard", "articulated")


def random_instance(seed: int, trips: int = 40) -> Problem:
    """Two to four depots with little room to spare, so that some instances have no solution."""
    random = Random(seed)

    def point() -> dict[str, float]:
        return {"lat": 50 + random.uniform(0, 0.12), "lon": 20 + random.uniform(0, 0.18)}

    stops = tuple(Stop(f"S{number}", "", **point()) for number in range(8))
    timetable = []
    for number in range(trips):
        start, (origin, destination) = random.randrange(360, 1080) * MINUTE, random.sample(stops, 2)
        end = start + random.randrange(20, 70) * MINUTE
        timetable.append(Trip(f"T{number}", str(number % 5), "bus", start, end, origin.id, destination.id))
    count = random.randint(2, 4)
    busiest = max(sum(t.start <= u.start < t.end + 20 * MINUTE for t in timetable) for u in timetable)
    room = -(-busiest // count)
    depots = tuple(
        Depot(
            id=f"D{number}",
            capacity=room + random.randint(-1, 1),
            capacity_by_type={random.choice(TYPES): random.randint(0, room)} if seed % 2 else {},
            **point(),
        )
        for number in range(count)
    )
    lines = tuple(LineRules(id=str(n), vehicle_types=(kind,)) for n, kind in enumerate(TYPES) if seed % 2)
    types = tuple(VehicleType(id=kind) for kind in TYPES)
    return Problem(tuple(timetable), stops, network=Network(lines=lines, depots=depots, vehicle_types=types))


def optimum(problem: Problem) -> tuple[int, float] | None:
    """The fewest vehicles and their least empty km without midday returns, or None if nothing fits."""
    network, travel = problem.network, problem.travel
    layover = problem.rules.travel.min_layover * MINUTE
    allowed = {line.id: line.vehicle_types for line in network.lines}
    km: list[float] = []
    pull_outs: list[int] = []
    entries: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)  # row -> column -> coefficient

    def add_link(depot: Depot, kind: str, before: Trip | None, after: Trip | None) -> None:
        column = len(km)
        km.append(
            travel.km(before.destination if before else depot.place, after.origin if after else depot.place)
        )
        if before:
            entries["flow", depot.id, kind, before.id][column] = -1
        else:
            pull_outs.append(column)
            entries["room", depot.id, ""][column] = entries["room", depot.id, kind][column] = 1
        if after:
            entries["flow", depot.id, kind, after.id][column] = entries["cover", after.id][column] = 1

    room: dict[tuple[str, ...], float] = {}
    for depot in network.depots:
        room["room", depot.id, ""] = np.inf if depot.capacity is None else depot.capacity
        for kind in (kind.id for kind in network.vehicle_types):
            room["room", depot.id, kind] = depot.capacity_by_type.get(kind, np.inf)
            trips = sorted(
                (t for t in problem.trips if kind in (allowed.get(t.line) or (kind,))), key=running_order
            )
            for trip in trips:
                add_link(depot, kind, None, trip)
                add_link(depot, kind, trip, None)
            for a, b in combinations(trips, 2):
                if a.end + layover + travel.seconds(a.destination, b.origin) <= b.start:
                    add_link(depot, kind, a, b)

    matrix = sparse.lil_array((len(entries), len(km)))
    for row, coefficients in enumerate(entries.values()):
        matrix[row, list(coefficients)] = list(coefficients.values())
    lower = [float(key[0] == "cover") for key in entries]
    upper = [room.get(key, least) for key, least in zip(entries, lower, strict=True)]
    costs = np.array(km)
    costs[pull_outs] += VEHICLE_KM
    limits = LinearConstraint(matrix.tocsr(), lower, upper)
    result = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=limits, options={"mip_rel_gap": 0})
    if result.x is None:
        return None
    chosen = result.x.round()
    return int(chosen[pull_outs].sum()), float(chosen @ km)
