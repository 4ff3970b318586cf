"""Schedules to export, cut by hand so that no solver runs."""

from dataclasses import replace

from scheduling.engine import Duty, Network, Rules, Schedule, assess, tasks_of
from scheduling.engine.blocks.plan import kept_blocks
from scheduling.engine.inputs.network import Depot, StopRules
from scheduling.exports import Publication, Source
from scheduling.importing.inputs import build_problem
from tests.timetables.readers.samples import CALLS, FEED, MONDAY, STOPS, TRIPS, calls, feed
from timetables.readers import read_timetable

NETWORK = Network(
    depots=(Depot(id="North", lat=52.02, lon=21.03),), stops=(StopRules(id="B", mid_trip_relief=True),)
)
#: Two services, a trip past midnight with a relief point on its way, and a stop named like a formula.
TOWN = {
    "stops": [STOPS, "A,=1+1,52.00,21.0", "B,<b>Brama</b>,52.01,21.0", "C,Łąkowa,52.04,21.0"],
    "calendar": [
        *FEED["calendar"],
        "monday,1,0,0,0,0,0,0,20270104,20270131",
        "sun,0,0,0,0,0,0,1,20270104,20270131",
    ],
    "trips": [TRIPS, "r,week,001,b1", "r,week,t2,b2", "r,monday,t3,b2", "r,sun,t4,b1"],
    "stop_times": [
        *(
            CALLS,
            *calls("001", "22:00", "22:30"),
            *calls("t2", "23:00", "23:30"),
            *calls("t4", "9:00", "9:30"),
        ),
        *("t3,23:50:00,23:50:00,C,1", "t3,24:05:00,24:06:00,B,2", "t3,24:20:00,24:20:00,A,3"),
    ],
}


def publish(data, name="timetable", *, network=NETWORK, block=None, tasks_per_duty=3):
    """With `block`, one vehicle of that name runs every trip."""
    timetable = read_timetable(data, name, day=MONDAY)
    problem = build_problem(timetable, Rules(), network)
    blocks = kept_blocks(problem, block and {trip.id: block for trip in problem.trips}).blocks
    tasks = list(tasks_of(problem, blocks))
    starts = range(0, len(tasks), tasks_per_duty)
    duties = tuple(Duty(f"D{n}", tuple(tasks[i : i + tasks_per_duty])) for n, i in enumerate(starts, 1))
    schedule = Schedule(blocks, duties)
    publication = Publication(problem, schedule, assess(problem, schedule), "Winter", "Town Buses")
    return replace(publication, timetable=timetable, source=Source(data, name))


def town(**options):
    """Duty D1 hands block V1 to D2 at stop B, in the middle of trip t3."""
    return publish(feed(**TOWN), **{"block": "V1", **options})
