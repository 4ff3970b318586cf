"""The pull-outs, pull-ins and empty runs of a duty file, put into the blocks in place of our estimates."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise

from scheduling.engine import Block, Event, Kind, Problem, Trip
from scheduling.engine.blocks.given import Link, link_between, links_of, with_runs
from scheduling.engine.inputs.network import DEPOT_PREFIX
from scheduling.engine.inputs.travel import UNKNOWN
from scheduling.engine.rules.spec import HOUR
from scheduling.engine.settings.blocks import BlockSettings
from timetables.readers import DutyFile, WorkRecord
from timetables.readers.activities import GARAGE, carries_passengers, is_driving, says
from timetables.readers.report import Report
from timetables.readers.values import DAY_SECONDS, counted, words_of

LONGEST_WAIT = 4 * 3600  # between a block's trips and a run before or after them
TRIPLESS = "tripless_blocks"  # the code of the warning


def is_empty_run(record: WorkRecord, duties: DutyFile) -> bool:
    if record.first_trip:
        return record.first_trip in duties.empty_runs
    return carries_passengers(record.event) is False and is_driving("", record.event, names_trip=False)


def with_own_runs(
    problem: Problem,
    blocks: Sequence[Block],
    duties: DutyFile,
    work: Sequence[WorkRecord],
    driven: Mapping[str, Sequence[Trip]],
    report: Report,
) -> tuple[Block, ...]:
    """`driven` has the trips of each duty, which tell the block of a row that names none."""
    block_of = {trip: block.id for block in blocks for trip in block.trip_ids}
    runs: dict[str, dict[Event, int]] = defaultdict(dict)  # by block, each with its row
    for record in work:
        if record.start is not None and record.end is not None and is_empty_run(record, duties):
            run = _run(problem, record, record.start, record.end)
            nearest = min(driven.get(record.duty, ()), key=lambda trip: _apart(run, trip), default=None)
            if name := record.block or (nearest and block_of[nearest.id]):
                runs[name].setdefault(run, record.row)
    if tripless := sorted(runs.keys() - block_of.values()):
        hours = sum(_time_out(runs[name]) for name in tripless) / HOUR
        cause = (
            f"Your duties have {hours:,.1f} h of work on {counted(len(tripless), 'block')} with no trip of "
            f"this timetable, such as {tripless[0]}. That is not counted, and new duties leave no time for "
            "it, so a saving may be overstated."
        )
        report.warn(duties.name, min(runs[tripless[0]].values()), cause, TRIPLESS)

    result, unused = [], list[int]()
    for block in _at_own_depots(problem, blocks, runs):
        rows = runs.get(block.id, {})
        fitted, used = _fitted(problem, block, list(rows)) if rows else ({}, set())
        result.append(with_runs(problem, block, fitted))
        unused += [
            row for run, row in rows.items() if run not in used or problem.operation.is_electric(block)
        ]
    if unused:
        cause = (
            f"Our own estimate stands in for {counted(len(unused), 'empty run')}. Each does not fit its "
            "block's trips, uses a depot that the network lacks, or belongs to an electric block."
        )
        report.warn(duties.name, min(unused), cause, "unused_runs")
    return tuple(result)


def _time_out(runs: Iterable[Event]) -> int:
    """The seconds on these runs, and between them away from the depot."""
    runs = sorted(runs, key=lambda run: run.start)
    standing = sum(b.start - a.end for a, b in pairwise(runs) if a.kind != Kind.PULL_IN)
    return standing + sum(run.end - run.start for run in runs)


def _run(problem: Problem, record: WorkRecord, start: int, end: int) -> Event:
    origin, destination = (_place(problem, name) for name in (record.start_stop, record.end_stop))
    word, kind = "".join(words_of(record.event)), Kind.DEADHEAD
    if word == "pullout" or (word != "pullin" and _is_depot(problem, origin)):
        kind = Kind.PULL_OUT
    elif word == "pullin" or _is_depot(problem, destination):
        kind = Kind.PULL_IN
    return Event(kind, start, end, origin, destination)


def _place(problem: Problem, name: str) -> str:
    """A file may call a depot by its id or its name."""
    depots = (depot.place for depot in problem.network.depots if name and name in (depot.id, depot.name))
    return name if name in problem.places else next(depots, name)


def _is_depot(problem: Problem, place: str) -> bool:
    return place.startswith(DEPOT_PREFIX) or (place not in problem.places and says(GARAGE, place))


def _apart(run: Event, trip: Trip) -> float:
    before, after = abs(trip.start - run.end), abs(run.start - trip.end)
    return {Kind.PULL_OUT: before, Kind.PULL_IN: after}.get(run.kind, min(before, after))


def _at_own_depots(
    problem: Problem, blocks: Sequence[Block], runs: Mapping[str, Mapping[Event, int]]
) -> list[Block]:
    """Where the file pulls a block out of another depot than we chose for it, the file is right."""
    from scheduling.engine.blocks.layout import Outline, lay_out  # loads the compiled search

    moved = {}
    for block in blocks:
        homes = {run.origin for run in runs.get(block.id, ()) if run.kind == Kind.PULL_OUT}
        for depot in problem.operation.depots_for(problem.trip_by_id[block.trip_ids[0]].mode):
            if (
                homes == {depot.place}
                and depot.id != block.depot
                and not problem.operation.is_electric(block)
            ):
                moved[block.id] = Outline(tuple(block.trip_ids), depot.id, block.vehicle_type)
    laid = {block.id: block for block in lay_out(problem, BlockSettings(), moved, ())} if moved else {}
    return [laid.get(block.id, block) for block in blocks]


def _fitted(
    problem: Problem, block: Block, runs: Sequence[Event]
) -> tuple[dict[Link, Sequence[Event]], set[Event]]:
    """The runs by the trips between which they lie, and those of `runs` that they come from."""
    links = list(links_of(block))
    trips = [after for _, _, after in links if after]
    by_link: dict[int, dict[Event, Event]] = defaultdict(dict)
    for run in runs:
        for number, moved in islice(_positions(trips, run), 1):
            by_link[number][moved] = run
    fitted, used = dict[Link, Sequence[Event]](), set[Event]()
    for number, (before, ours, after) in enumerate(links):
        own = sorted(by_link[number], key=lambda run: (run.start, run.end, run.kind != Kind.PULL_IN))
        if (joined := _joined(problem, block, before, own, after)) is not None:
            used.update(by_link[number].values())
            if [run._replace(is_given=False) for run in joined] != ours:
                fitted[link_between(before, after)] = joined
    return fitted, used


def _positions(trips: Sequence[Event], run: Event) -> Iterator[tuple[int, Event]]:
    """The number of the trips before it. 00:30 may mean 24:30, and 23:50 ten minutes before the day."""
    for shift in (0, DAY_SECONDS, -DAY_SECONDS):
        start, end = run.start + shift, run.end + shift
        number = bisect_right(trips, start, key=lambda trip: trip.end)
        is_near = trips[0].start - LONGEST_WAIT <= end and start <= trips[-1].end + LONGEST_WAIT
        if is_near and (number == len(trips) or end <= trips[number].start):
            yield number, run._replace(start=start, end=end)


def _joined(
    problem: Problem, block: Block, before: Event | None, runs: Sequence[Event], after: Event | None
) -> list[Event] | None:
    """The runs as one unbroken way from a trip or the depot to the next. None if they are no such way."""
    if not runs:
        return _without_a_run(problem, before, after) if before and after else None
    if any(a.end > b.start for a, b in pairwise(runs)):
        return None
    home, joined = DEPOT_PREFIX + block.depot, []
    here, goal = before.destination if before else home, after.origin if after else home
    for number, run in enumerate(runs, 1):
        if number == len(runs):
            there = goal
        elif run.kind == Kind.PULL_IN:
            there = home
        else:  # a stop that no trip calls at is unknown, so the nearest trip's stands in
            there = run.destination if run.destination in problem.places else goal if after else here
        kind = Kind.PULL_OUT if here == home else Kind.PULL_IN if there == home else Kind.DEADHEAD
        if run.kind not in (kind, Kind.DEADHEAD) or (kind != Kind.DEADHEAD and not block.depot):
            return None
        if not (_may_be(problem, run.origin, here) and _may_be(problem, run.destination, there)):
            return None
        km = problem.travel.km(here, there) if problem.travel.seconds(here, there) else 0.0
        joined.append(Event(kind, run.start, run.end, here, there, km=km, is_given=True))
        here = there
    return joined


def _without_a_run(problem: Problem, before: Event, after: Event) -> list[Event] | None:
    """The planners need none between two stops of one terminal, even where the travel table has a time."""
    here, there = before.destination, after.origin
    seconds = problem.travel.seconds(here, there)
    if not seconds:
        return []
    if {here, there} <= problem.travel.coordinates.keys() and _may_be(problem, here, there):
        return [Event(Kind.DEADHEAD, before.end, before.end, here, there, is_given=True)]
    return None


def _may_be(problem: Problem, one: str, other: str) -> bool:
    """Whether two places may be the same. One without a position may be any."""
    return problem.travel.straight_km(one, other) * 1000 <= problem.rules.travel.free_metres


def marked(problem: Problem, block: Block) -> Block:
    """A block that Dutyline exported, in which the runs that we would have timed otherwise are given ones."""
    if problem.operation.is_electric(block):
        return block
    own: dict[Link, Sequence[Event]] = {}
    for before, between, after in links_of(block):
        if not all(_is_as_estimated(problem, before, run, after) for run in between):
            own[link_between(before, after)] = [run._replace(is_given=True) for run in between]
    return with_runs(problem, block, own)


def _is_as_estimated(problem: Problem, before: Event | None, run: Event, after: Event | None) -> bool:
    """Ours leave at once, but for a pull-out, which arrives just in time. A tight link cuts one short."""
    seconds = problem.travel.seconds(run.origin, run.destination)
    if run.kind == Kind.PULL_OUT:
        return after is not None and (run.start, run.end) == (after.start - seconds, after.start)
    if before is None:
        return False
    due = after.start if after and run.kind == Kind.DEADHEAD else UNKNOWN
    return (run.start, run.end) == (before.end, min(before.end + seconds, due))
