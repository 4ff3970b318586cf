"""A schedule as rows. CSV, JSON and the workbook all take their columns from here."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from scheduling.engine import Block, DutyReport, Event, Kind, TaskId, Violation, pieces_of
from scheduling.engine.inputs.operation import time_out
from scheduling.engine.schedule import MOVES
from scheduling.exports.publication import Publication

#: Columns that hold seconds from the start of the service day.
TIME_COLUMNS = frozenset({"start_time", "end_time", "arrival_time", "departure_time"})


class DutyRow(NamedTuple):
    duty_id: str
    duty_type: str
    start_time: int
    end_time: int
    start_stop_name: str
    end_stop_name: str
    spread_minutes: float
    work_minutes: float
    driving_minutes: float
    break_minutes: float
    paid_minutes: float
    trips: int
    pieces: int
    changes: int
    blocks: str
    lines: str
    wages: float
    cost: float
    violations: str


class DutyEventRow(NamedTuple):
    duty_id: str
    sequence: int
    event: str
    block_id: str
    trip_id: str
    line: str
    line_name: str
    start_time: int
    end_time: int
    start_stop: str
    end_stop: str
    start_stop_name: str
    end_stop_name: str
    start_mid_trip: bool
    end_mid_trip: bool
    km: float
    charger: str


class BlockRow(NamedTuple):
    block_id: str
    depot: str
    vehicle_type: str
    start_time: int
    end_time: int
    trips: int
    km: float
    empty_km: float
    lines: str
    duties: str


class BlockEventRow(NamedTuple):
    block_id: str
    sequence: int
    event: str
    trip_id: str
    line: str
    start_time: int
    end_time: int
    start_stop: str
    end_stop: str
    start_stop_name: str
    end_stop_name: str
    km: float
    charger: str
    kwh: float
    depot: str
    vehicle_type: str


class ReliefRow(NamedTuple):
    stop: str
    stop_name: str
    arrival_time: int
    departure_time: int
    block_id: str
    line_name: str
    duty_off: str
    duty_on: str
    mid_trip: bool


class ViolationRow(NamedTuple):
    rule: str
    message: str
    duty_id: str
    block_id: str
    measure: str = ""
    value: float | None = None
    limit: float | None = None
    unit: str = ""

    @classmethod
    def of(cls, violation: Violation) -> "ViolationRow":
        return cls._make(getattr(violation, name) for name in cls._fields)


def _minutes(seconds: float) -> float:
    return round(seconds / 60, 2)


def _listed(names: list[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, names)))


def drivers_by_task(publication: Publication) -> dict[TaskId, str]:
    duties = defaultdict(list)
    for duty in publication.assessment.duties:
        for task in duty.tasks:
            duties[task.id].append(duty.id)
    return {task: _listed(names) for task, names in duties.items()}


def duty_row(publication: Publication, duty: DutyReport) -> DutyRow:
    measures, first, last = duty.measures, duty.tasks[0], duty.tasks[-1]
    name_of = publication.problem.name_of
    return DutyRow(
        duty_id=duty.id,
        duty_type=measures.duty_type,
        start_time=measures.start,
        end_time=measures.end,
        start_stop_name=name_of(measures.sign_on_place if measures.way_in else first.origin),
        end_stop_name=name_of(measures.sign_off_place if measures.way_back else last.destination),
        spread_minutes=_minutes(measures.spread),
        work_minutes=_minutes(measures.work),
        driving_minutes=_minutes(measures.driving),
        break_minutes=_minutes(measures.breaks),
        paid_minutes=_minutes(measures.paid),
        trips=measures.trips,
        pieces=len(pieces_of(duty.tasks)),
        changes=measures.changes,
        blocks=_listed([task.block.id for task in duty.tasks]),
        lines=_listed([publication.line_name(task.line) for task in duty.tasks]),
        wages=round(measures.wages, 2),
        cost=round(measures.cost, 2),
        violations=" ".join(violation.message for violation in duty.violations),
    )


def _whole_trips(events: list[Event]) -> list[Event]:
    """Join the parts of a trip that one driver takes past a relief point."""
    joined: list[Event] = []
    for event in events:
        last = joined[-1] if joined else None
        if last and event.trip_id and (last.trip_id, last.end) == (event.trip_id, event.start):
            joined[-1] = last._replace(end=event.end, destination=event.destination, km=last.km + event.km)
        else:
            joined.append(event)
    return joined


def duty_event_rows(publication: Publication, duty: DutyReport) -> Iterator[DutyEventRow]:
    return _event_rows(publication, duty.id, duty.events)


def uncovered_rows(publication: Publication) -> Iterator[DutyEventRow]:
    """The trips, and parts of trips, that have no driver. Their `duty_id` is empty."""
    tasks = (publication.assessment.tasks[task] for task in publication.assessment.uncovered)
    trips = [
        event._replace(block_id=task.block.id) for task in tasks for event in task.events if event.trip_id
    ]
    return _event_rows(publication, "", trips)


def _event_rows(publication: Publication, duty_id: str, events: list[Event]) -> Iterator[DutyEventRow]:
    problem = publication.problem
    for sequence, event in enumerate(_whole_trips(events), 1):
        trip = problem.trip_by_id.get(event.trip_id)
        yield DutyEventRow(
            duty_id=duty_id,
            sequence=sequence,
            event=event.kind.value,
            block_id=event.block_id,
            trip_id=event.trip_id,
            line=trip.line if trip else "",
            line_name=publication.line_name(trip.line) if trip else "",
            start_time=event.start,
            end_time=event.end,
            start_stop=event.origin,
            end_stop=event.destination,
            start_stop_name=problem.name_of(event.origin),
            end_stop_name=problem.name_of(event.destination),
            start_mid_trip=bool(trip and event.start > trip.start),
            end_mid_trip=bool(trip and event.end < trip.end),
            km=round(event.km, 3),
            charger=event.charger,
        )


def all_duty_event_rows(publication: Publication) -> Iterator[DutyEventRow]:
    for duty in publication.assessment.duties:
        yield from duty_event_rows(publication, duty)


def block_rows(publication: Publication) -> Iterator[BlockRow]:
    drivers, duties = drivers_by_task(publication), defaultdict(list)
    for task in publication.assessment.tasks.values():
        duties[task.block.id].append(drivers.get(task.id, ""))
    for block in publication.schedule.blocks:
        moves = [event for event in block.events if event.kind in MOVES]
        yield BlockRow(
            block.id,
            block.depot,
            block.vehicle_type,
            *time_out(block),
            trips=len(block.trip_ids),
            km=round(sum(event.km for event in moves), 3),
            empty_km=round(sum(event.km for event in moves if event.kind != Kind.TRIP), 3),
            lines=_listed([publication.line_name(publication.line_of(trip)) for trip in block.trip_ids]),
            duties=_listed(duties[block.id]),
        )


def block_event_rows(publication: Publication, block: Block) -> Iterator[BlockEventRow]:
    for sequence, event in enumerate(block.events, 1):
        yield BlockEventRow(
            block_id=block.id,
            sequence=sequence,
            event=event.kind.value,
            trip_id=event.trip_id,
            line=publication.line_of(event.trip_id),
            start_time=event.start,
            end_time=event.end,
            start_stop=event.origin,
            end_stop=event.destination,
            start_stop_name=publication.problem.name_of(event.origin),
            end_stop_name=publication.problem.name_of(event.destination),
            km=round(event.km, 6),
            charger=event.charger,
            kwh=round(event.kwh, 6),
            depot=block.depot,
            vehicle_type=block.vehicle_type,
        )


def all_block_event_rows(publication: Publication) -> Iterator[BlockEventRow]:
    for block in publication.schedule.blocks:
        yield from block_event_rows(publication, block)


def relief_rows(publication: Publication) -> list[ReliefRow]:
    """Each time a vehicle passes from one duty to another, by place and time."""
    drivers = drivers_by_task(publication)
    rows = [
        ReliefRow(
            stop=after.origin,
            stop_name=publication.problem.name_of(after.origin),
            arrival_time=before.end,
            departure_time=after.start,
            block_id=after.block.id,
            line_name=publication.line_name(after.line),
            duty_off=drivers.get(before.id, ""),
            duty_on=drivers.get(after.id, ""),
            mid_trip=after.id.part > 0,
        )
        for before, after in pairwise(publication.assessment.tasks.values())
        if before.is_followed_by(after) and drivers.get(before.id) != drivers.get(after.id)
    ]
    return sorted(rows, key=lambda row: (row.stop_name.casefold(), row.arrival_time, row.block_id))


def violation_rows(publication: Publication) -> list[ViolationRow]:
    return [ViolationRow.of(violation) for violation in publication.assessment.violations]
