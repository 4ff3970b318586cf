"""The planners' own duties as a schedule, to be judged like any other.

Nothing here refuses a duty for breaking a rule, or repairs one: that is the validator's to say.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scheduling.engine import (
    Block,
    BlockSettings,
    Call,
    Duty,
    Event,
    Kind,
    Problem,
    Schedule,
    Stop,
    TaskId,
    Trip,
    tasks_of,
)
from scheduling.engine.inputs.operation import connecting_time
from scheduling.engine.inputs.trips import running_order
from scheduling.importing.empty_runs import TRIPLESS, is_empty_run, marked, with_own_runs
from timetables.readers import DutyFile, TimetableData, WorkRecord
from timetables.readers.activities import is_driving
from timetables.readers.days import parse_days, weekdays_of
from timetables.readers.report import MAX_WARNINGS_OF_A_KIND, Report, refusal
from timetables.readers.values import DAY_SECONDS, counted, quoted, similar_id

#: The share of duties that must each be one whole block for a file to be a mere list of blocks.
REPEATS_BLOCKS = 0.95
ONLY_BLOCKS = "only repeats the vehicle blocks"


@dataclass(frozen=True)
class Baseline:
    problem: Problem  # with the file's blocks and mid-trip reliefs; assess the schedule against this
    schedule: Schedule
    notes: tuple[str, ...]
    repeats_blocks: bool  # the file lists the vehicles' blocks, and is no real cut into duties
    caution: str = ""  # why a saving against it may mislead; the notes say so too


class Stint(NamedTuple):
    """A duty's share of one trip. The ends are None where they are the trip's own."""

    duty: str
    trip: Trip
    joins: Call | None = None
    leaves: Call | None = None


def import_baseline(
    problem: Problem,
    duties: DutyFile,
    timetable: TimetableData | None = None,
    vehicles: BlockSettings | None = None,
) -> Baseline:
    """Match a duty file to a problem's trips. Raises `ReadError` if nothing in it matches.

    The `timetable` tells which of the file's services run, and where trips call on the way.
    """
    from scheduling.engine.blocks.plan import BlockPlan, kept_blocks  # loads the compiled search

    report = Report()
    work = _work_of_the_day(problem, duties, timetable, report)
    problem = _with_blocks(problem, _blocks_in_file(problem, duties, work), duties.name, report)
    stints = list(_Matcher(problem, duties, timetable, report).stints(work))
    if not stints:
        causes = [notice.cause for notice in report.warnings if notice.code == "unknown_trip"][:1]
        cause = " ".join(["No row names a trip or a block of this timetable.", *causes])
        raise refusal(duties.name, cause, "no_match")
    problem = _with_reliefs(problem, stints, timetable, duties.name, report)
    repeats = _repeats_blocks(problem, stints)
    problem = _with_assumed_blocks(problem, stints, duties.name, report)
    plan = BlockPlan(_recorded_blocks(problem, duties))
    if not plan.blocks:
        plan, driven = kept_blocks(problem, vehicles=vehicles), defaultdict(list)
        for stint in stints:
            driven[stint.duty].append(stint.trip)
        plan = replace(plan, blocks=with_own_runs(problem, plan.blocks, duties, work, driven, report))
    schedule = Schedule(plan.blocks, _duties(problem, plan.blocks, stints))
    if idle := sorted({record.duty for record in work} - {duty.id for duty in schedule.duties}):
        cause = f"Duties with no trip of this timetable are not counted: {', '.join(idle[:20])}."
        report.warn(duties.name, None, cause, "idle_duties")
    notes = [str(notice) for notice in (*duties.warnings, *report.warnings)]
    caution = next((notice.cause for notice in report.warnings if notice.code == TRIPLESS), "")
    if repeats:
        caution = (
            f"{duties.name} {ONLY_BLOCKS}: each of its runs is one whole block. "
            "These are probably not real duties, so do not measure savings against them."
        )
        notes.insert(0, caution)
    return Baseline(problem, schedule, (*notes, *plan.notes), repeats, caution)


def _work_of_the_day(
    problem: Problem, duties: DutyFile, timetable: TimetableData | None, report: Report
) -> list[WorkRecord]:
    """The rows of the services that run, a run's number made unique among them."""
    work = [record for record in duties.work if record.duty]
    services = {record.service for record in work}
    running = {""}
    if timetable:
        running.update(timetable.services)
        running.update(s for s, dates in duties.service_dates.items() if timetable.day in dates)
    if not services & running:  # no calendar in common, so go by the trips
        named = [r for r in work if r.first_trip and r.first_trip not in duties.empty_runs]
        rows = Counter(record.service for record in named)
        known = Counter(record.service for record in named if record.first_trip in problem.trip_by_id)
        running = {service for service in known if 2 * known[service] > rows[service]}
        # The same trips may run on several days, and pieces of blocks name none.
        running = _on_weekday(running or services, timetable) or running or services
    if others := sorted(services - running):
        cause = f"Duties of other days' services were passed over: {', '.join(others[:20])}."
        report.warn(duties.name, None, cause, "other_services")
    work = [record for record in work if record.service in running]
    uses = Counter(duty for duty, _ in {(record.duty, record.service) for record in work})
    return [replace(r, duty=f"{r.duty} ({r.service})") if uses[r.duty] > 1 and r.service else r for r in work]


def _on_weekday(services: set[str], timetable: TimetableData | None) -> set[str]:
    """The services whose names, such as "Mon-Fri", include the timetable's day."""
    date = timetable.day if timetable else None
    weekday = date.weekday() if date else min(weekdays_of(timetable.services if timetable else ()), default=0)
    days = {service: parse_days(service) for service in services}
    if not all(days.values()):
        return set()
    return {
        s for s, on in days.items() if on and weekday in on.weekdays and (not date or on.date in (None, date))
    }


def _blocks_in_file(problem: Problem, duties: DutyFile, work: Sequence[WorkRecord]) -> dict[str, str]:
    single = {r.first_trip: r.block for r in work if r.block and r.first_trip == r.last_trip}
    return {trip: block for trip, block in (duties.blocks | single).items() if trip in problem.trip_by_id}


def _reblocked(problem: Problem, blocks: Mapping[str, str]) -> Problem:
    trips = tuple(replace(t, block_id=blocks[t.id]) if t.id in blocks else t for t in problem.trips)
    return replace(problem, trips=trips)


def _with_blocks(problem: Problem, blocks: Mapping[str, str], file: str, report: Report) -> Problem:
    changed = {trip: block for trip, block in blocks.items() if problem.trip_by_id[trip].block_id != block}
    if changed:
        cause = f"The file's own blocks are used; they differ on {counted(len(changed), 'trip')}."
        report.warn(file, None, cause, "own_blocks")
    return _reblocked(problem, changed) if changed else problem


def _with_assumed_blocks(problem: Problem, stints: Sequence[Stint], file: str, report: Report) -> Problem:
    """Where no one says which vehicle runs a trip, blocks of our own would invent vehicle changes."""
    taken = {trip.block_id for trip in problem.trips}
    assumed: dict[str, str] = {}
    for stint in stints:
        if not stint.trip.block_id and (name := f"duty {stint.duty}") not in taken:
            assumed.setdefault(stint.trip.id, name)
    if not assumed:
        return problem
    cause = f"No block is known for {counted(len(assumed), 'trip')}; each duty keeps one vehicle for them."
    report.warn(file, None, cause, "assumed_blocks")
    return _reblocked(problem, assumed)


class _Matcher:
    """Turns rows into stints, and says which rows fit no trip."""

    def __init__(
        self, problem: Problem, duties: DutyFile, timetable: TimetableData | None, report: Report
    ) -> None:
        self.problem, self.duties, self.timetable, self.report = problem, duties, timetable, report
        self.records = {trip.id: trip for trip in timetable.trips} if timetable else {}
        self.blocks: dict[str, list[Trip]] = defaultdict(list)
        for trip in sorted(problem.trips, key=running_order):
            self.blocks[trip.block_id].append(trip)
        self.misses = 0

    def stints(self, work: Sequence[WorkRecord]) -> Iterator[Stint]:
        by_trip = {record.duty for record in work if record.first_trip}
        rows = [(record, self._trips(record, record.duty in by_trip)) for record in work]
        drivers = Counter(trip.id for _, trips in rows for trip in trips)
        endings = {(record.last_trip, record.end_stop) for record in work}
        for record, trips in rows:
            for trip in trips:
                if drivers[trip.id] > 1 and _only_meets(record, trip, endings):
                    continue
                # A piece often starts at a garage or an early hour. Only a shared trip is a relief.
                is_shared = drivers[trip.id] > 1
                joins = leaves = None
                if trip is trips[0] and _is_mid_trip(record.starts_mid_trip, is_shared):
                    joins = self._relief(trip, record.start_stop, record.start, trip.origin)
                if trip is trips[-1] and _is_mid_trip(record.ends_mid_trip, is_shared):
                    leaves = self._relief(trip, record.end_stop, record.end, trip.destination)
                yield Stint(record.duty, trip, joins, leaves)

    def _trips(self, record: WorkRecord, duty_names_trips: bool) -> list[Trip]:
        if not record.first_trip:
            drives = record.block and is_driving("", record.event, names_trip=False)
            return self._during(record) if drives and not duty_names_trips else []
        names = dict.fromkeys((record.first_trip, record.last_trip))
        ends = [trip for name in names if (trip := self._trip(name, record))]
        if len(ends) < 2:
            return ends
        first, last = ends
        if first.block_id and first.block_id == last.block_id and running_order(first) < running_order(last):
            block = self.blocks[first.block_id]
            return block[block.index(first) : block.index(last) + 1]
        cause = (
            f"Duty {record.duty} goes from trip {first.id} to trip {last.id}, but no block runs them in "
            "that order. Only those two are counted: list the piece trip by trip."
        )
        self.report.warn(self.duties.name, record.row, cause, "broken_piece")
        return ends

    def _trip(self, name: str, record: WorkRecord) -> Trip | None:
        trip = self.problem.trip_by_id.get(name)
        if trip is None and name not in self.duties.empty_runs:
            self.misses += 1
            hint = similar_id(name, self.problem.trip_by_id) if self.misses <= MAX_WARNINGS_OF_A_KIND else ""
            cause = f"Duty {record.duty} works trip {quoted(name)}, which is not in the timetable.{hint}"
            self.report.warn(self.duties.name, record.row, cause, "unknown_trip")
        return trip

    def _during(self, record: WorkRecord) -> list[Trip]:
        """The trips of a row's block in its hours, or in all the day where it gives none."""
        block = self.blocks.get(record.block, [])
        start, end = record.start, record.end
        for shift in (0, DAY_SECONDS):  # 00:30 may mean 24:30
            low = -math.inf if start is None else start + shift
            high = math.inf if end is None else end + shift
            trips = [t for t in block if (low < t.end and t.start < high) or low <= t.start == t.end < high]
            if trips:
                return trips
        if not is_empty_run(record, self.duties):
            cause = f"Duty {record.duty} works block {quoted(record.block)}, which has no trip at that time."
            self.report.warn(self.duties.name, record.row, cause, "unknown_trip")
        return []

    def _relief(self, trip: Trip, stop: str, time: int | None, terminal: str) -> Call | None:
        """Where a row joins or leaves a trip on its way. The stop is empty if only the time is known."""
        if time is not None and not trip.start < time < trip.end:
            return None
        calls = list(trip.calls)
        if self.timetable and (record := self.records.get(trip.id)):
            known = {call.stop for call in calls}
            passed = self.timetable.calls(record)
            calls += [Call(c.stop, trip.start + c.arrival) for c in passed if c.stop not in known]
        if stop:
            calls = [call for call in calls if call.stop == stop]
        calls = [call for call in calls if trip.start < call.time < trip.end]
        if time is None:
            return calls[0] if calls and stop and stop != terminal else None
        place = stop if stop in self.problem.places and stop != terminal else ""
        return min(calls, key=lambda call: abs(call.time - time), default=Call(place, time))


def _only_meets(record: WorkRecord, trip: Trip, endings: set[tuple[str, str]]) -> bool:
    """Whether a piece names a trip only to say that it begins as that ends, or ends as that begins."""
    if record.first_trip == record.last_trip:
        return False
    if trip.id == record.first_trip:
        return record.start_stop == trip.destination and (trip.id, trip.destination) in endings
    return trip.id == record.last_trip and record.end_stop == trip.origin != trip.destination


def _is_mid_trip(stated: bool | None, is_shared: bool) -> bool:
    return is_shared if stated is None else stated


def _with_reliefs(
    problem: Problem, stints: Sequence[Stint], timetable: TimetableData | None, file: str, report: Report
) -> Problem:
    """Let trips be cut where the planners cut them."""
    cuts: dict[str, set[Call]] = defaultdict(set)
    for stint in stints:
        cuts[stint.trip.id].update(call for call in (stint.joins, stint.leaves) if call and call.stop)
    if unplaced := {s.trip.id for s in stints for call in (s.joins, s.leaves) if call and not call.stop}:
        cause = (
            f"Drivers change at an unknown stop on {counted(len(unplaced), 'trip')}, such as "
            f"{min(unplaced)}. Each goes to the duty that drives its middle."
        )
        report.warn(file, None, cause, "unplaced_relief")
    places = {call.stop for calls in cuts.values() for call in calls}
    if not places:
        return problem
    trips = tuple(
        replace(trip, calls=tuple(sorted({*trip.calls, *cuts[trip.id]}, key=lambda call: call[::-1])))
        if cuts.get(trip.id)
        else trip
        for trip in problem.trips
    )
    records = [timetable.stops[stop] for stop in sorted(places - set(problem.places))] if timetable else []
    stops = (*problem.stops, *(Stop(stop.id, stop.name, stop.lat, stop.lon) for stop in records))
    added = sorted(stop for stop in places if not problem.at(stop).mid_trip_relief)
    rules = [rule for rule in problem.network.stops if rule.id not in added]
    rules += [problem.at(stop).model_copy(update={"id": stop, "mid_trip_relief": True}) for stop in added]
    network = problem.network.model_copy(update={"stops": tuple(rules)})
    problem = replace(problem, trips=trips, stops=stops, network=network)
    if added:
        names = ", ".join(problem.name_of(stop) for stop in added[:20])
        cause = f"Drivers change in mid-trip at {names}, so this scenario allows that there."
        report.warn(file, None, cause, "reliefs_added")
    return problem


def _recorded_blocks(problem: Problem, duties: DutyFile) -> tuple[Block, ...]:
    """The vehicles' days as Dutyline exported them, if they still fit the trips and the network."""
    events, vehicles = defaultdict(list), {}
    network = problem.network
    depots, types = {"", *(d.id for d in network.depots)}, {"", *(t.id for t in network.vehicle_types)}
    chargers = {charger.id: charger for charger in network.chargers}
    for record in duties.vehicle_work:
        trip = problem.trip_by_id.get(record.trip)
        is_known = (
            record.depot in depots and record.vehicle_type in types and record.charger in ("", *chargers)
        )
        if not is_known or record.event not in list(Kind):
            return ()
        if record.trip and not (trip and (trip.start, trip.end) == (record.start, record.end)):
            return ()
        vehicles[record.block] = record.depot, record.vehicle_type
        event = Event(
            *(Kind(record.event), record.start, record.end, record.start_stop, record.end_stop),
            *(record.trip, problem.km_of(trip) if trip else record.km, record.charger, record.kwh),
        )
        if record.charger:
            event = event._replace(connecting=connecting_time(chargers[record.charger], event))
        events[record.block].append(event)
    blocks = tuple(marked(problem, Block(name, tuple(events[name]), *vehicles[name])) for name in vehicles)
    chains = {tuple(block.trip_ids) for block in blocks}
    return blocks if set(map(frozenset, chains)) == _block_sets(problem) else ()


def _block_sets(problem: Problem) -> set[frozenset[str]]:
    blocks = defaultdict(set)
    for trip in problem.trips:
        blocks[trip.block_id or (trip.id,)].add(trip.id)
    return set(map(frozenset, blocks.values()))


def _repeats_blocks(problem: Problem, stints: Sequence[Stint]) -> bool:
    trips = defaultdict(set)
    for stint in stints:
        trips[stint.duty].add(stint.trip.id)
    blocks = _block_sets(problem)
    whole = sum(frozenset(own) in blocks for own in trips.values())
    return any(trip.block_id for trip in problem.trips) and whole >= REPEATS_BLOCKS * len(trips)


def _duties(problem: Problem, blocks: Sequence[Block], stints: Sequence[Stint]) -> tuple[Duty, ...]:
    """Each part of a trip goes to the stints that hold its middle."""
    middles = defaultdict(list)
    for task in tasks_of(problem, blocks).values():
        ride = next(event for event in task.events if event.kind == Kind.TRIP)
        middles[task.id.trip_id].append(((ride.start + ride.end) / 2, task.id))
    work: dict[str, dict[TaskId, float]] = defaultdict(dict)
    for duty, trip, joins, leaves in stints:
        for middle, task_id in middles[trip.id]:
            if (joins is None or joins.time < middle) and (leaves is None or middle <= leaves.time):
                work[duty][task_id] = middle
    return tuple(Duty(duty, tuple(sorted(tasks, key=tasks.__getitem__))) for duty, tasks in work.items())
