"""Small problems written by hand. Times are minutes here, and seconds in what is built."""

from collections import defaultdict

from scheduling.engine import (
    Block,
    Duty,
    Event,
    Kind,
    Network,
    Problem,
    Rules,
    Schedule,
    Stop,
    TaskId,
    Trip,
    review_duty,
    tasks_of,
)
from scheduling.engine.inputs.network import StopRules, TravelTime
from scheduling.engine.inputs.trips import Call, running_order

# No route to Z is known.
TRAVEL = tuple(
    TravelTime(origin=a, destination=b, minutes=minutes)
    for a, b, minutes in (("A", "B", 10), ("A", "C", 20), ("B", "C", 15))
)


def trip(
    trip_id, start, end, origin="A", destination="A", *, block="1", mode="bus", calls=(), line="L", km=10
):
    on_the_way = tuple(Call(stop, round(60 * time)) for stop, time in calls)
    return Trip(
        trip_id, line, mode, round(60 * start), round(60 * end), origin, destination, block, km, on_the_way
    )


def shuttle(*spans, block="1"):
    """One vehicle's trips from A to A, called 1a, 1b and so on."""
    return [trip(f"{block}{chr(97 + n)}", *span, block=block) for n, span in enumerate(spans)]


def driving(*lengths):
    """Trips and the layovers between them, in turn, from 06:00."""
    spans, now = [], 360
    for position, length in enumerate(lengths):
        if position % 2 == 0:
            spans.append((now, now + length))
        now += length
    return shuttle(*spans)


def problem_of(trips, *, stops=None, depots=(), **rules):
    """Keywords are sections of the rules, as dicts; `stops` maps a place to its own rules."""
    own = tuple(StopRules(id=place, **fields) for place, fields in (stops or {}).items())
    network = Network(stops=own, travel_times=TRAVEL, depots=depots)
    return Problem(tuple(trips), tuple(Stop(place) for place in "ABCZ"), Rules(**rules), network)


def kept_blocks(problem):
    """The trips' own blocks with their empty runs and no depots, without the compiled block planner."""
    blocks = defaultdict(list)
    for run in sorted(problem.trips, key=running_order):
        events = blocks[run.block_id]
        if events and events[-1].end < run.start:
            now, way = events[-1].end, (events[-1].destination, run.origin)
            if travel := problem.travel.seconds(*way):
                arrival = min(now + travel, run.start)
                events.append(Event(Kind.DEADHEAD, now, arrival, *way, km=problem.travel.km(*way)))
        events.append(_trip_event(problem, run))
    return tuple(Block(name, tuple(events)) for name, events in blocks.items())


def _trip_event(problem, run):
    return Event(Kind.TRIP, run.start, run.end, run.origin, run.destination, run.id, problem.km_of(run))


def block_of(problem, *steps, name="1", depot=""):
    """A block from trip ids and (kind, start, end, origin, destination) moves."""
    events = []
    for step in steps:
        if isinstance(step, str):
            events.append(_trip_event(problem, problem.trip_by_id[step]))
        else:
            kind, start, end, origin, destination = step
            events.append(Event(kind, 60 * start, 60 * end, origin, destination))
    return Block(name, tuple(events), depot)


def tasks_in(problem):
    return list(tasks_of(problem, kept_blocks(problem)).values())


def duty_of(trips, *, only=None, **rules):
    """The report on one duty that works all the trips, or those in `only`."""
    problem = problem_of(trips, **rules)
    return review_duty(problem, "D", [t for t in tasks_in(problem) if only is None or t.id.trip_id in only])


def schedule_of(problem, *duties):
    """Each duty is its trip ids with spaces between them."""
    return Schedule(
        kept_blocks(problem),
        tuple(Duty(f"D{n}", tuple(map(TaskId, duty.split()))) for n, duty in enumerate(duties, 1)),
    )
