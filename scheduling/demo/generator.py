"""Fictional cities, for the demo, tests and benchmarks. The same seed gives the same city."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np

from scheduling.engine.inputs.network import Charger, Depot, LineRules, Network, VehicleType
from scheduling.engine.inputs.operation import most_at_once
from scheduling.engine.inputs.trips import Call, Stop, Trip, running_order
from scheduling.engine.problem import Problem
from scheduling.engine.rules.spec import MINUTE

DEMO_CITY = "Alderbrook (fictional)"
WEEKEND = {"Saturday": 0.65, "Sunday": 0.5}  # of a weekday's trips
TRIPS_PER_LINE = 100
KM2_PER_LINE = 5
CENTRE = (51.0, 19.0)
KM_PER_DEGREE = 111.2
# Departures per hour, relative to midday.
DEMAND = {4.75: 0.4, 6: 1.0, 7: 1.8, 8: 1.7, 9.5: 1.0, 13.5: 1.0, 15.5: 1.6, 17: 1.6, 19: 0.9, 23.25: 0.4}
PLANNED_LAYOVER = 5 * MINUTE
LONGEST_PLANNED_WAIT = 40 * MINUTE

_NAMES = "Alder Birch Cedar Dove Elm Fox Granite Heron Ivy Juniper Kiln Linden Mill Nettle Otter Quarry Rowan"
_PLACES = "Park Square Bridge Market Hill Gate Green Cross Wharf Fields Station Hospital College Estate"
_DEPOTS = ("North", "South", "East", "West")

STANDARD = VehicleType(id="standard", name="Standard diesel, 12 m")
ARTICULATED = VehicleType(id="articulated", name="Articulated diesel, 18 m")
ELECTRIC = VehicleType(id="electric", name="Electric, 12 m", battery_kwh=280, reserve_kwh=42, kwh_per_km=1.3)


def demo_city() -> Problem:
    """1,000 trips in planners' blocks, with two depots, three bus types and chargers.

    Its electric lines also allow diesel buses, so that the setting `vehicles.electric` alone
    tells a diesel scenario from an electric one.
    """
    city = generate_city(1000, seed=7)
    return replace(city, network=made_up_network(city, depots=2, fast_sites=3, electric_only=False))


def demo_weekend() -> dict[str, Problem]:
    """The demo city's lines and stops, with fewer trips."""
    return {day: generate_city(1000, seed=7, service=share) for day, share in WEEKEND.items()}


def generate_city(trips: int, seed: int = 0, service: float = 1) -> Problem:
    """Exactly `trips` bus trips in planners' blocks, with no depots. The area grows with the lines.

    With `service` below 1, the same lines run that share of their trips.
    """
    if trips < 1:
        raise ValueError("A city needs at least one trip.")
    random = Random(seed)
    lines = max(1, round(trips / TRIPS_PER_LINE))
    radius = max(5.0, math.sqrt(lines * KM2_PER_LINE / math.pi))
    points = [_point(random, radius) for _ in range(lines + 2)]
    names = _stop_names(random, 2 * lines + 2)
    stops = [_stop(number, names[number], point) for number, point in enumerate(points)]
    weights = np.cumsum([0, *(random.uniform(0.5, 1.6) for _ in range(lines))])
    counts = np.diff(np.round(weights / weights[-1] * trips * service)).astype(int)

    timetable: list[Trip] = []
    for line, count in enumerate(counts):
        other = _far_end(random, points, line)
        middle = (points[line] + points[other]) / 2 + _point(random, 0.8)
        stops.append(_stop(len(stops), names[len(stops)], middle))
        km = 1.25 * (abs(points[line] - middle) + abs(middle - points[other]))
        route = (stops[line].id, stops[-1].id, stops[other].id)
        timetable += _in_blocks(_line_trips(random, str(line + 1), route, km, int(count)))
    return Problem(tuple(sorted(timetable, key=running_order)), tuple(stops))


def made_up_network(
    problem: Problem,
    *,
    depots: int,
    fast_sites: int,
    electric_share: float = 1 / 3,
    electric_only: bool = True,
) -> Network:
    """Depots, bus types and chargers for any timetable whose stops have coordinates.

    Lines that end at the busiest terminals turn electric until they hold `electric_share` of the buses.
    The busiest of the others need articulated buses.
    """
    by_line = defaultdict(list)
    for trip in problem.trips:
        if trip.mode == "bus":
            by_line[trip.line].append(trip)
    buses = {line: _busiest(trips) for line, trips in by_line.items()}
    arrivals = Counter(trip.destination for trips in by_line.values() for trip in trips)
    sites: list[str] = []
    for stop, _ in arrivals.most_common():
        if len(sites) < fast_sites and all(problem.travel.seconds(stop, site) for site in sites):
            sites.append(stop)

    def served(line: str) -> float:
        trips = by_line[line]
        return sum(any(not problem.travel.seconds(t.destination, s) for s in sites) for t in trips) / len(
            trips
        )

    electric = _take(sorted(buses, key=lambda line: -served(line)), buses, electric_share)
    others = sorted((line for line in buses if line not in electric), key=lambda line: -len(by_line[line]))
    articulated = _take(others, buses, 0.2)
    allowed: dict[str, tuple[str, ...]] = dict.fromkeys(buses, (STANDARD.id, ARTICULATED.id))
    allowed |= dict.fromkeys(articulated, (ARTICULATED.id,))
    allowed |= dict.fromkeys(electric, (ELECTRIC.id,) if electric_only else (ELECTRIC.id, STANDARD.id))

    yards = _depots(problem, depots, capacity=math.ceil(1.6 * _busiest(list(problem.trips)) / depots) + 3)
    plugs = math.ceil(0.8 * sum(buses[line] for line in electric) / depots) + 2
    slow = [
        Charger(
            id=f"{d.id}-plugs", name=f"{d.name} plugs", place=d.place, kind="depot", power_kw=80, points=plugs
        )
        for d in yards
    ]
    fast = [
        Charger(
            id=f"fast-{number}",
            name=f"{problem.name_of(stop)} pantograph",
            place=stop,
            kind="pantograph",
            power_kw=300,
            setup=1,
            points=2,
        )
        for number, stop in enumerate(sites, 1)
    ]
    return Network(
        lines=tuple(LineRules(id=line, vehicle_types=types) for line, types in allowed.items()),
        depots=tuple(yards),
        vehicle_types=(STANDARD, ARTICULATED, ELECTRIC),
        chargers=(*slow, *fast),
    )


def _point(random: Random, radius: float) -> complex:
    """Kilometres east and north of the centre, where stops are a little denser."""
    angle = random.uniform(0, math.tau)
    return radius * random.random() ** 0.6 * complex(math.cos(angle), math.sin(angle))


def _stop_names(random: Random, count: int) -> list[str]:
    names = [" ".join(words) for words in product(_NAMES.split(), _PLACES.split())]
    random.shuffle(names)
    rounds = (divmod(number, len(names)) for number in range(count))
    return [f"{names[index]} {lap + 1}" if lap else names[index] for lap, index in rounds]


def _stop(number: int, name: str, point: complex) -> Stop:
    lat = CENTRE[0] + point.imag / KM_PER_DEGREE
    lon = CENTRE[1] + point.real / KM_PER_DEGREE / math.cos(math.radians(CENTRE[0]))
    return Stop(f"S{number + 1:03d}", name, round(lat, 5), round(lon, 5))


def _far_end(random: Random, points: list[complex], near: int) -> int:
    """A terminal a bus line's length away. Low numbers are favoured, and so become hubs."""
    length = random.uniform(4, 10)
    others = (other for other in range(len(points)) if other != near)
    return min(sorted(others, key=lambda other: abs(abs(points[other] - points[near]) - length))[:4])


def _line_trips(random: Random, line: str, route: tuple[str, str, str], km: float, count: int) -> list[Trip]:
    hours = np.linspace(min(DEMAND) + random.uniform(0, 0.7), max(DEMAND) + random.uniform(-1, 0.7), 200)
    demand = np.interp(hours, list(DEMAND), list(DEMAND.values()))
    so_far = (np.cumsum(demand) - demand[0]) / demand[1:].sum()
    speed = random.uniform(18, 23)
    trips = []
    for way, stops, departures in (("a", route, count - count // 2), ("b", route[::-1], count // 2)):
        offset = random.random()
        for number in range(departures):
            hour = np.interp((number + offset) / departures, so_far, hours)
            congestion = 0.88 + 0.14 * np.interp(hour, hours, demand)
            start, run = round(hour * 60), max(4, round(km / speed * 60 * congestion))
            trips.append(
                Trip(
                    id=f"{line}{way}-{number + 1:03d}",
                    line=line,
                    mode="bus",
                    start=start * MINUTE,
                    end=(start + run) * MINUTE,
                    origin=stops[0],
                    destination=stops[2],
                    km=round(km, 2),
                    calls=(Call(stops[1], (start + run // 2) * MINUTE),),
                )
            )
    return trips


def _in_blocks(trips: list[Trip]) -> list[Trip]:
    """As planners do by hand: a bus keeps to its line, and the first one in is the first one out."""
    blocks: list[list[Trip]] = []
    for trip in sorted(trips, key=running_order):
        waiting = [
            block
            for block in blocks
            if block[-1].destination == trip.origin
            and PLANNED_LAYOVER <= trip.start - block[-1].end <= LONGEST_PLANNED_WAIT
        ]
        if waiting:
            min(waiting, key=lambda block: block[-1].end).append(trip)
        else:
            blocks.append([trip])
    return [
        replace(trip, block_id=f"{trip.line}-{number:02d}")
        for number, block in enumerate(blocks, 1)
        for trip in block
    ]


def _busiest(trips: list[Trip]) -> int:
    return most_at_once((trip.start, trip.end + PLANNED_LAYOVER) for trip in trips)[0]


def _take(lines: list[str], buses: dict[str, int], share: float) -> list[str]:
    """The first lines that together come nearest to a share of all buses."""
    totals = np.cumsum([0, *(buses[line] for line in lines)])
    return lines[: int(np.argmin(abs(totals - share * sum(buses.values()))))]


def _depots(problem: Problem, count: int, capacity: int) -> list[Depot]:
    """On a ring round the middle of the trips' first stops."""
    origins = (problem.places[trip.origin] for trip in problem.trips)
    points = np.array([(stop.lat, stop.lon) for stop in origins], dtype=float)
    depots = []
    for number in range(count):
        name = _DEPOTS[number] if number < len(_DEPOTS) else f"Yard {number + 1}"
        angle = (0, math.pi, math.pi / 2, -math.pi / 2)[number % 4] + 0.7 * (number // 4)
        lat, lon = points.mean(axis=0) + points.std(axis=0) * (math.cos(angle), math.sin(angle))
        depots.append(
            Depot(
                id=name.lower().replace(" ", "-"),
                name=name,
                lat=round(lat, 5),
                lon=round(lon, 5),
                capacity=capacity,
            )
        )
    return depots
