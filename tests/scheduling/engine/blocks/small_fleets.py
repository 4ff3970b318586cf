"""Vehicle problems written by hand, with times in minutes."""

from scheduling.engine import Network, Problem, Settings, Stop, Trip
from scheduling.engine.blocks.plan import plan_blocks
from scheduling.engine.compiled.control import Control
from scheduling.engine.settings.blocks import BlockSettings

DEPOT = {"id": "north", "name": "North"}
ELECTRIC = {"id": "electric", "battery_kwh": 100, "reserve_kwh": 20, "kwh_per_km": 1}
PLUG = {"id": "plug", "place": "depot:north", "kind": "depot", "power_kw": 60}
MINUTES = {
    ("A", "B"): 10,
    ("A", "D"): 12,
    ("B", "C"): 15,
    ("depot:north", "A"): 5,
    ("depot:north", "B"): 5,
    ("depot:far", "A"): 20,
}


def run(trip_id, start, end, way="AA", *, block="", line="L", km=10, mode="bus", then=""):
    return Trip(trip_id, line, mode, 60 * start, 60 * end, *way, block, km, continues_as=then)


def city(trips, **network):
    """An empty run covers 0.4 km a minute."""
    table = [{"origin": a, "destination": b, "minutes": m, "km": 0.4 * m} for (a, b), m in MINUTES.items()]
    return Problem(tuple(trips), tuple(map(Stop, "ABCD")), network=Network(travel_times=table, **network))


def planned(problem, blocks="build", *, iterations=1, **vehicles):
    settings = Settings(blocks=blocks, iterations=iterations, vehicles=BlockSettings(**vehicles))
    return plan_blocks(problem, settings, Control(3600))


def chains(plan):
    return sorted("".join(block.trip_ids) for block in plan.blocks)
