"""The engine's blocks and duties as unsaved rows, and the series that charts are drawn from."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from scheduling import engine
from scheduling.engine import Assessment, DutyReport, Event, Kind, Problem, Violation
from scheduling.engine.inputs.operation import time_out
from scheduling.engine.results.money import fleet_use
from scheduling.engine.schedule import MOVES
from scheduling.engine.validation.vehicles.figures import charge_levels, charger_occupancy, total_load
from scheduling.models import Block, Duty, Scenario, tag
from timetables.readers import LineRecord

MEASURES = (
    *("start", "end", "trips", "duty_type", "spread", "driving", "work", "paid", "breaks"),
    *("splits", "changes", "is_short", "is_long", "wages", "cost"),
)
PROFILE_STEP = 300  # seconds
LONGEST_LAYOVER = 3600


def sentences_by(violations: Iterable[Violation], owner: str) -> dict[str, list[str]]:
    """Messages by `duty_id` or by `block_id`."""
    found = defaultdict(list)
    for violation in violations:
        found[getattr(violation, owner)].append(violation.message)
    return found


def _shared_columns(
    problem: Problem, events: Sequence[Event], violations: list[str], **tags: Iterable[str]
) -> dict[str, Any]:
    trips = problem.trip_by_id
    line_of = {event.trip_id: trips[event.trip_id].line for event in events if event.trip_id in trips}
    lines = list(dict.fromkeys(line_of.values()))
    tags |= {"line": lines, "trip": line_of}
    return {
        "lines": lines,
        "events": [[line_of.get(event.trip_id, ""), *event] for event in events],
        "violations": violations,
        "violation_count": len(violations),
        "tags": "".join(f"\n{tag(kind, value)}" for kind in tags for value in tags[kind]) + "\n",
    }


def block_row(
    scenario: Scenario, problem: Problem, number: int, block: engine.Block, violations: list[str]
) -> Block:
    start, end = time_out(block)
    levels = charge_levels(problem, block)
    return Block(
        scenario=scenario,
        code=block.id,
        number=number,
        start=start,
        end=end,
        charge=[[time, round(kwh, 2)] for time, kwh in levels],
        lowest_kwh=min((level.kwh for level in levels), default=None),
        trips=len(block.trip_ids),
        depot=block.depot,
        vehicle_type=block.vehicle_type,
        km=sum(event.km for event in block.events),
        empty_km=sum(event.km for event in block.events if event.kind != Kind.TRIP),
        **_shared_columns(problem, block.events, violations, block=[block.id], depot=[block.depot]),
    )


def duty_row(
    scenario: Scenario,
    problem: Problem,
    number: int,
    duty: engine.Duty,
    report: DutyReport | None,
    violations: list[str],
) -> Duty:
    """`report` is None for a duty none of whose trips is in a block."""
    tasks = report.tasks if report else ()
    blocks = {task.block.id: task.block.depot for task in tasks}
    figures = {name: getattr(report.measures, name) for name in MEASURES} if report else {}
    return Duty(
        scenario=scenario,
        code=duty.id,
        number=number,
        tasks=[list(task) for task in duty.tasks],
        pieces=[
            {
                "block": piece[0].block.id,
                "start": piece[0].start,
                "end": piece[-1].end,
                "origin": piece[0].origin,
                "destination": piece[-1].destination,
                "tasks": len(piece),
            }
            for piece in engine.pieces_of(tasks)
        ],
        **{"start": 0, "end": 0, "trips": 0, **figures},
        **_shared_columns(
            problem, report.events if report else [], violations, block=blocks, depot=set(blocks.values())
        ),
    )


def profile(spans: Iterable[tuple[int, int]]) -> list[list[int]]:
    """How many of the spans are under way, as [time, count] at every five minutes."""
    edges = np.sort(np.fromiter(chain.from_iterable(spans), np.int64).reshape(-1, 2), axis=0)
    if not len(edges):
        return []
    first = edges[0, 0] // PROFILE_STEP * PROFILE_STEP
    times = np.arange(first - PROFILE_STEP, edges[-1, 1] + PROFILE_STEP, PROFILE_STEP)
    counts = np.searchsorted(edges[:, 0], times, "right") - np.searchsorted(edges[:, 1], times, "right")
    return np.column_stack([times, counts]).tolist()


def _spans_in_service(block: engine.Block) -> list[tuple[int, int]]:
    """Layovers count, but not time at the depot or the hours that a peak bus stands parked."""
    spans: list[tuple[int, int]] = []
    for event in block.events:
        if event.kind in MOVES:
            goes_on = spans and event.kind != Kind.PULL_OUT and event.start - spans[-1][1] <= LONGEST_LAYOVER
            spans.append((spans.pop()[0] if goes_on else event.start, event.end))
    return spans


def _spans_on_duty(duty: DutyReport) -> Iterable[tuple[int, int]]:
    since = duty.measures.start
    for gap in duty.gaps:
        if gap.is_split:
            yield since, gap.idle_start
            since = gap.idle_start + gap.idle
    yield since, duty.measures.end


def line_names(modes: Mapping[str, str], lines: Mapping[str, LineRecord]) -> list[tuple[str, str]]:
    """In the order of a timetable booklet. Where a bus and a tram share a number, the mode is added."""
    names = {line: lines[line].name or line if line in lines else line for line in modes}
    uses = Counter(names.values())
    return [
        (line, name if uses[name] == 1 else f"{name} ({modes[line]})")
        for line, name in sorted(names.items(), key=lambda pair: (len(pair[1]), pair[1], pair[0]))
    ]


def block_details(
    problem: Problem, blocks: Sequence[engine.Block], lines: Mapping[str, LineRecord]
) -> dict[str, Any]:
    return vehicle_details(problem, blocks) | {
        "lines": line_names({trip.line: trip.mode for trip in problem.trips}, lines),
        "trips_under_way": profile((trip.start, trip.end) for trip in problem.trips),
    }


def vehicle_details(problem: Problem, blocks: Sequence[engine.Block]) -> dict[str, Any]:
    """Those that an edit of blocks can change."""
    occupancy = charger_occupancy(problem, blocks)
    events = [event for block in blocks for event in block.events]
    places = {event.origin for event in events} | {event.destination for event in events}
    places |= {stop.id for stop in problem.network.stops if stop.mid_trip_relief}
    names = {place: problem.name_of(place) for place in sorted(places)}
    for depot in problem.network.depots:
        name = problem.name_of(depot.place)
        names[depot.place] = name if "depot" in name.casefold() else f"{name} (depot)"
    return {
        "places": names,
        "batteries": {
            kind.id: {"size": kind.battery_kwh, "reserve": kind.reserve_kwh, "type": kind.model_dump()}
            for kind in problem.network.vehicle_types
            if kind.battery_kwh
        },
        "chargers": [
            charger.model_dump()
            | {"place_name": problem.name_of(charger.place), "loads": occupancy[charger.id]}
            for charger in problem.network.chargers
        ],
        "power": [[load.time, load.kw] for load in total_load(problem, blocks)],
        "sites": list(problem.operation.sites),
        "fleet_use": fleet_use(problem, blocks).model_dump(mode="json"),
        "vehicles_out": profile(span for block in blocks for span in _spans_in_service(block)),
    }


def duty_details(problem: Problem, assessment: Assessment, settings: engine.Settings) -> dict[str, Any]:
    return {
        "drivers_on_duty": profile(span for duty in assessment.duties for span in _spans_on_duty(duty)),
        "fitness": [
            term._asdict() for term in engine.fitness_terms(problem, assessment, settings.ga.fitness)
        ],
    }
