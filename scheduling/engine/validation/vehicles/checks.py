"""The validator's rules for blocks. They read only the events, and share no code with the search."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...inputs.operation import LONGEST_PULL, Operation, listed, most_at_once, time_out
from ...inputs.travel import UNKNOWN, reach_km
from ...inputs.trips import Trip
from ...problem import Problem
from ...schedule import Block, Event, Kind, Violation, clock, in_minutes
from ..faults import Fault, Faults
from .energy_checks import battery_faults, charger_violations


def block_violations(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    operation = problem.operation
    yield from _cover(problem, blocks)
    for block in blocks:
        yield from violations_of_block(problem, operation, block)
    yield from shared_violations(problem, operation, blocks)


def violations_of_block(problem: Problem, operation: Operation, block: Block) -> Iterator[Violation]:
    """Those that no other block bears on, so that an edit need judge only the blocks that it touches."""
    yield from _parted_trips(operation, block)
    yield from link_violations(problem, operation, block)
    trips = [problem.trip_by_id[trip] for trip in block.trip_ids if trip in problem.trip_by_id]
    for fault in (
        *_event_faults(problem, operation, block),
        *_depot_faults(problem, operation, block, trips),
        *_type_faults(operation, block, trips),
        *battery_faults(problem, operation, block),
    ):
        yield fault.in_block(block)


def shared_violations(problem: Problem, operation: Operation, blocks: Sequence[Block]) -> Iterator[Violation]:
    """Of the depots and chargers."""
    yield from block_capacity_violations(operation, blocks)
    yield from charger_violations(problem, blocks)


def link_violations(
    problem: Problem, operation: Operation, block: Block, *, excused: bool = False
) -> Iterator[Violation]:
    """Faults between consecutive trips: those that the upload excuses, or the others."""
    positions = [
        n for n, e in enumerate(block.events) if e.kind == Kind.TRIP and e.trip_id in problem.trip_by_id
    ]
    is_kept = not operation.is_built(block)
    for first, second in pairwise(positions):
        a, b = (problem.trip_by_id[block.events[n].trip_id] for n in (first, second))
        if second == first + 1 and _is_plainly_sound(problem, operation, a, b):
            continue
        between = block.events[first + 1 : second]
        as_uploaded = operation.uploaded_next.get(a.id) == b.id
        is_linked = operation.linked_next.get(a.id) == b.id
        for fault in _link_faults(problem, operation, a, b, between, as_uploaded):
            # A rule that the operator set for a stop or line binds every block that we build.
            is_binding = fault.rule in ("own_layover", "line_change") and not (is_kept or is_linked)
            is_excused = as_uploaded and not is_binding and fault.rule != "layover"
            if is_excused == excused:
                yield fault.in_block(block, a.id, b.id)


def block_warnings(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    """What is allowed only because the timetable does it, and links of the timetable that none can keep."""
    operation = problem.operation
    for trip in problem.trips:
        if trip.continues_as in problem.trip_by_id and trip.id not in operation.linked_next:
            found = (
                f"Trip {trip.id} is linked to trip {trip.continues_as}, but its vehicle cannot run that next"
            )
            yield Violation("link_ignored", f"{found}.", trip_ids=(trip.id, trip.continues_as))
    for block in blocks:
        yield from link_violations(problem, operation, block, excused=True)


def _cover(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    counts = Counter(trip_id for block in blocks for trip_id in block.trip_ids)
    for trip in problem.trips:
        if (count := counts[trip.id]) != 1:
            where = f"{count} blocks" if count else "no block"
            yield Violation("block_cover", f"Trip {trip.id} is in {where}.", trip_ids=(trip.id,))
    for block_id, count in Counter(block.id for block in blocks).items():
        if count > 1:
            yield Violation("block_id", f"{count} blocks are called {block_id}.", block_id=block_id)


def _parted_trips(operation: Operation, block: Block) -> Iterator[Violation]:
    for a, b in pairwise([*block.trip_ids, ""]) if operation.linked_next else ():
        if (wanted := operation.linked_next.get(a, b)) != b:
            found = f"runs trip {b}" if b else "ends"
            message = f"Block {block.id} {found} after trip {a}, whose vehicle must go on as trip {wanted}."
            yield Violation("linked_trips", message, block_id=block.id, trip_ids=(a, wanted))


def _is_plainly_sound(problem: Problem, operation: Operation, a: Trip, b: Trip) -> bool:
    """Most links are, which spares a large schedule the closer look."""
    needed = problem.travel.seconds(a.destination, b.origin) + operation.layover(a)
    return b.start - a.end >= needed and a.mode == b.mode and not operation.is_forbidden(a, b)


def _is_direct(between: Sequence[Event]) -> bool:
    return [event.kind for event in between if event.kind != Kind.CHARGE] in ([], [Kind.DEADHEAD])


def _link_faults(
    problem: Problem, operation: Operation, a: Trip, b: Trip, between: Sequence[Event], as_uploaded: bool
) -> Faults:
    pair = f"trip {a.id} (ends {clock(a.end)}) and trip {b.id} (starts {clock(b.start)})"
    if a.mode != b.mode:
        yield Fault("block_mode", f"changes from {a.mode} to {b.mode} between {pair}")
    if operation.is_forbidden(a, b):
        yield Fault(
            "line_change",
            f"changes from line {a.line} to line {b.line} at {clock(b.start)}, which is forbidden",
        )
    gap, own = b.start - a.end, operation.own_layover(a)
    is_given, layover = any(e.is_given for e in between), operation.layover(a, as_uploaded=as_uploaded)
    may_be_tight = as_uploaded and (is_given or _is_direct(between))
    if gap < 0:
        yield Fault.of_time(
            "block_overlap", f"runs {pair}, which overlap by {in_minutes(-gap)}", "gap", gap, 0
        )
        return
    if not operation.is_drivable(a, b):
        km = problem.travel.straight_km(a.destination, b.origin)
        yield Fault(
            "out_of_reach",
            f"has {in_minutes(gap)} for {km:,.1f} km in a straight line between {pair}",
            "straight line",
            round(km, 2),
            round(reach_km(gap), 2),
            "km",
        )
        return
    if _is_direct(between) and not is_given:
        travel = problem.travel.seconds(a.destination, b.origin)
    else:
        travel = sum(event.end - event.start for event in between if event.kind != Kind.CHARGE)
    if travel == UNKNOWN:
        way = f"from {problem.name_of(a.destination)} to {problem.name_of(b.origin)}"
        yield Fault("no_route", f"must get {way} after trip {a.id}, and no travel time is known")
    elif gap < travel and may_be_tight and own is None:
        yield Fault.of_time(
            "tight_link",
            f"has {in_minutes(gap)} between {pair}; the empty run takes {in_minutes(travel)}",
            "gap",
            gap,
            travel,
        )
    elif gap < travel + layover and (own is not None or not may_be_tight):
        needed = f"the empty run and the layover need {in_minutes(travel + layover)}"
        yield Fault.of_time(
            "layover" if own is None else "own_layover",
            f"has {in_minutes(gap)} between {pair}; {needed}",
            "gap",
            gap,
            travel + layover,
        )


def _event_faults(problem: Problem, operation: Operation, block: Block) -> Faults:
    """The events tell a true story: no jump in place or time, and no run faster or shorter than it is."""
    events = block.events
    for n, event in enumerate(events):
        before, after = events[n - 1] if n else None, events[n + 1] if n + 1 < len(events) else None
        if event.kind == Kind.TRIP:
            yield from _trip_faults(problem, event, operation.is_electric(block))
        elif event.is_given:
            yield from _given_run_faults(problem, event)
        elif event.kind != Kind.CHARGE:
            # An uploaded link may leave less time than the estimate; `_links` judges it.
            is_cut_off = bool(before and after and (before.end, after.start) == (event.start, event.end))
            is_cut_off = is_cut_off and events[n - 1].kind == events[n + 1].kind == Kind.TRIP
            yield from _run_faults(problem, event, is_cut_off)
        if before and not (before.kind == event.kind == Kind.TRIP and event.start <= before.end):
            if event.start < before.end:
                yield Fault("block_order", f"is in two places at {clock(event.start)}")
            elif problem.travel.seconds(before.destination, event.origin):
                way = f"from {problem.name_of(before.destination)} to {problem.name_of(event.origin)}"
                yield Fault("block_jump", f"has no run {way} before {clock(event.start)}")


def runs_as_timetabled(event: Event, trip: Trip) -> bool:
    times, stops = (event.start, event.end), (event.origin, event.destination)
    return times == (trip.start, trip.end) and stops == (trip.origin, trip.destination)


def _trip_faults(problem: Problem, event: Event, is_electric: bool) -> Faults:
    """An estimated length binds only where a battery rests on it."""
    trip = problem.trip_by_id.get(event.trip_id)
    if trip is None:
        yield Fault("unknown_trip", f"runs trip {event.trip_id}, which is not in the timetable")
    elif not runs_as_timetabled(event, trip):
        yield Fault("trip_moved", f"runs trip {trip.id} at other times or stops than the timetable's")
    elif (trip.has_length or is_electric) and event.km < problem.km_of(trip) - 1e-6:
        yield Fault(
            "distance",
            f"counts {event.km:.1f} km for trip {trip.id}, which has {problem.km_of(trip):.1f} km",
            "distance",
            event.km,
            problem.km_of(trip),
            "km",
        )


def _given_run_faults(problem: Problem, event: Event) -> Faults:
    """The planners' word is taken for a run's time, unless no vehicle could keep it."""
    km, seconds = problem.travel.straight_km(event.origin, event.destination), event.end - event.start
    if km > reach_km(seconds):
        way = f"from {problem.name_of(event.origin)} to {problem.name_of(event.destination)}"
        found = f"has {in_minutes(seconds)} for {km:,.1f} km in a straight line {way} at {clock(event.start)}"
        yield Fault("out_of_reach", found, "straight line", round(km, 2), round(reach_km(seconds), 2), "km")


def _run_faults(problem: Problem, event: Event, is_cut_off: bool) -> Faults:
    seconds = problem.travel.seconds(event.origin, event.destination)
    km = problem.travel.km(event.origin, event.destination) if seconds else 0
    here, there = problem.name_of(event.origin), problem.name_of(event.destination)
    way = f"from {here} to {there} at {clock(event.start)}"
    if seconds == UNKNOWN and not is_cut_off:
        yield Fault("empty_run", f"makes the run {way}, and no travel time is known")
    elif event.end - event.start < seconds and not is_cut_off:
        needed = f"it takes {in_minutes(seconds)}"
        yield Fault.of_time(
            "empty_run",
            f"has {in_minutes(event.end - event.start)} for the run {way}; {needed}",
            "empty run",
            event.end - event.start,
            seconds,
        )
    if event.kind != Kind.DEADHEAD and LONGEST_PULL < seconds < UNKNOWN:
        yield Fault.of_time(
            "far_depot",
            f"needs {seconds / 3600:,.0f} h for the run {way}; check the position of both",
            "empty run",
            seconds,
            LONGEST_PULL,
        )
    if event.km < km - 1e-6:
        yield Fault(
            "distance",
            f"counts {event.km:.1f} km for the run {way}, which has {km:.1f} km",
            "distance",
            event.km,
            km,
            "km",
        )


def _depot_faults(problem: Problem, operation: Operation, block: Block, trips: Sequence[Trip]) -> Faults:
    if not trips:
        return
    allowed = operation.depots_for(trips[0].mode)
    if not block.depot and not allowed:
        return
    depot = operation.depots.get(block.depot)
    if depot not in allowed or depot is None:
        found = f"belongs to depot {block.depot}" if block.depot else "has no depot"
        yield Fault(
            "depot", f"{found}; those for a {trips[0].mode} are {listed(d.id for d in allowed) or 'none'}"
        )
        return
    moves = [event for event in block.events if event.kind != Kind.CHARGE]
    name = problem.name_of(depot.place)
    if (moves[0].kind, moves[0].origin) != (Kind.PULL_OUT, depot.place):
        yield Fault("own_depot", f"does not begin with a pull-out from depot {name}")
    if moves[-1].kind != Kind.PULL_IN or any(
        event.destination != depot.place for event in moves if event.kind == Kind.PULL_IN
    ):
        yield Fault("own_depot", f"does not return to its own depot, {name}")


def _type_faults(operation: Operation, block: Block, trips: Sequence[Trip]) -> Faults:
    if wrong := [trip for trip in trips if block.vehicle_type not in operation.types_for(trip)]:
        found = f"vehicle type {block.vehicle_type}" if block.vehicle_type else "no vehicle type"
        allowed = listed(operation.types_for(wrong[0])) or "none"
        yield Fault(
            "vehicle_type", f"has {found}; trip {wrong[0].id} on line {wrong[0].line} allows {allowed}"
        )


def block_capacity_violations(operation: Operation, blocks: Sequence[Block]) -> Iterator[Violation]:
    based = defaultdict(list)
    for block in blocks:
        based[block.depot].append(block)
    for depot in operation.depots.values():
        for kind, capacity in ((None, depot.capacity), *depot.capacity_by_type.items()):
            counted = [block for block in based[depot.id] if kind in (None, block.vehicle_type)]
            if capacity is not None and (needed := operation.vehicles(counted)) > capacity:
                holds = f"Depot {depot.name or depot.id} holds {capacity}{f' of type {kind}' if kind else ''}"
                when = clock(most_at_once(map(time_out, counted))[1])
                yield Violation(
                    "depot_capacity",
                    f"{holds}; {needed} are needed, with most out at {when}.",
                    measure="vehicles",
                    value=needed,
                    limit=capacity,
                )
