"""Seeded problems that mix everything a network can say about vehicles."""

from dataclasses import replace
from itertools import pairwise
from random import Random

from scheduling.engine import Network, Problem, Rules, Stop, Trip
from scheduling.engine.inputs.network import (
    Charger,
    Depot,
    LineChange,
    LineRules,
    StopRules,
    TravelTime,
    VehicleType,
)


def random_fleet(seed, *, plain=False):
    """`plain` leaves out depots, types and batteries. Uploaded links may be tight, or overlap."""
    random = Random(seed)

    def point():
        return {"lat": 50 + random.uniform(0, 0.05), "lon": 20 + random.uniform(0, 0.08)}

    stops = [Stop(f"S{n}", **point()) for n in range(5)]
    stops.append(Stop("S5", lat=stops[0].lat + 0.001, lon=stops[0].lon))  # across the road from S0
    trips = []
    for block in range(random.randint(1, 7)):
        now, here = random.randrange(0, 14 * 3600, 30), random.choice(stops)
        mode, name = random.choice(("bus", "bus", "tram")), f"K{block}" * (random.random() < 0.8)
        for _ in range(random.randint(1, 9)):
            there, end = random.choice(stops), now + random.choice((0, 900, 1530, 2400, 3600))
            line = f"{mode}{random.randrange(3)}"
            km = (end - now) / 200
            trips.append(Trip(f"T{len(trips)}", line, mode, now, end, here.id, there.id, name, km))
            now = max(now + 1, end + random.choice((-60, 0, 120, 300, 600, 1200, 9000)))
            here = there if random.random() < 0.8 else random.choice(stops)

    def some(items):
        return tuple(item for item in items if random.random() < 0.5)

    network = {
        "stops": some(
            (StopRules(id="S1", min_layover=7), StopRules(id="S2", relief=False, unattended=False))
        ),
        "lines": some([LineRules(id="bus0", min_layover=random.choice((0, 10)))]),
        "line_changes": some(
            (
                LineChange(from_line="bus0", to_line="bus1", kind="forbidden"),
                LineChange(from_line="bus2", to_line="bus0", kind="preferred"),
            )
        ),
        "travel_times": some(
            [TravelTime(origin="S3", destination="S4", minutes=random.choice((0, 3.5, 40)))]
        ),
    }
    if not plain:
        depots = tuple(
            Depot(
                id=f"D{n}",
                capacity=random.choice((None, 3)) if n else None,
                capacity_by_type={"diesel": 1} if n == 1 else {},
                modes=random.choice(((), (), ("bus",))),
                **point(),
            )
            for n in range(random.randint(0, 3))
        )
        battery = {"battery_kwh": random.choice((70, 120)), "reserve_kwh": 10, "kwh_per_km": 1.2}
        slow = [Charger(id=d.id, place=d.place, power_kw=40, points=random.randint(2, 3)) for d in depots]
        fast = [Charger(id=s, place=s, power_kw=200, setup=random.randint(0, 2)) for s in some(("S0", "S3"))]
        network["lines"] += some([LineRules(id="bus1", vehicle_types=("electric",))])
        network |= {
            "depots": depots,
            "vehicle_types": (VehicleType(id="diesel"), VehicleType(id="electric", **battery)),
            "chargers": (*slow, *fast),
        }
    rules = Rules(travel={"min_layover": random.choice((0, 2, 5))})
    if seed % 3 == 1:  # linked trips, within a block or across two; some of them cannot be kept
        for n, (a, b) in enumerate(pairwise(trips[:])):
            then = b if random.random() < 0.7 else random.choice(trips)
            trips[n] = replace(a, continues_as=then.id if random.random() < 0.3 else "")
    return Problem(tuple(trips), tuple(stops), rules, Network(**network))
