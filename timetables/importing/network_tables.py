"""Saving tables of stops, depots, chargers and travel times.

A row updates the one with its name or code, and an empty cell changes nothing. Each function writes inside
`saving`, returns its warnings, and raises `ReadError` with all of its problems.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from django.db.transaction import atomic

from operators_site.accounts.models import Operator, OperatorOwned
from operators_site.storage.staging import Saving
from timetables import readers
from timetables.models import Charger, Depot, DepotCapacity, Stop, TravelTime, VehicleType
from timetables.models.network import LONGEST_DAY, MOST_KM, MOST_VEHICLES
from timetables.places import PlaceIndex
from timetables.readers import ChargerRecord, DepotRecord, Notice, Rows, StopRecord, TravelRecord
from timetables.readers.journeys import journeys
from timetables.readers.report import Report
from timetables.readers.values import MINUTE, plain_name, quoted

from .saving import MOST_SITES, MOST_TRAVEL_TIMES, add_or_update, at_most, is_valid


def save_stops(
    operator: Operator, records: Sequence[StopRecord], file: str, saving: Saving = atomic, city: str = ""
) -> tuple[Notice, ...]:
    report, index = Report(), PlaceIndex(operator, city)
    changed = {}
    for record in records:
        has_name = record.name != record.id
        known = index.by_code.get(record.id)
        stops = [known] if known else [] if has_name else index.stops(record.id)
        if not stops:
            stops = [Stop(operator=operator, code=index.prefix + record.id, name=record.name)]
            if index.by_code:
                report.warn(
                    file, None, f"Stop {quoted(record.id)} is in no timetable yet, and was added.", "new_stop"
                )
        for stop in stops:
            if (
                stop.lat is not None
                and record.lat is not None
                and (stop.lat, stop.lon) != (record.lat, record.lon)
            ):
                cause = f"Stop {quoted(stop.code)} has moved in every timetable that gives it no position."
                report.warn(file, None, cause, "stop_moved")
            _set_given(
                stop,
                name=record.name if has_name else None,
                lat=record.lat,
                lon=record.lon,
                relief=record.relief,
                break_facilities=record.break_facilities,
                min_layover=_minutes(record.min_layover),
            )
            stop.mid_trip_relief &= stop.relief
            is_valid(stop, report, file)
            changed[stop.code] = stop
    report.raise_problems()
    fields = ["name", "lat", "lon", "relief", "mid_trip_relief", "break_facilities", "min_layover"]
    add_or_update(changed.values(), ["code"], fields, saving)
    return report.warnings


def save_depots(
    operator: Operator, records: Sequence[DepotRecord], file: str, saving: Saving = atomic
) -> tuple[Notice, ...]:
    at_most(len(records), MOST_SITES, file)
    report = Report()
    depots = {plain_name(depot.name): depot for depot in Depot.objects.for_operator(operator)}
    types = {plain_name(kind.name): kind for kind in VehicleType.objects.for_operator(operator)}
    positions: dict[str, DepotRecord] = {}
    with saving():
        for record in records:
            depot = depots.setdefault(plain_name(record.name), Depot(operator=operator, name=record.name))
            first = record if record.lat is None else positions.setdefault(depot.name, record)
            if (first.lat, first.lon) != (record.lat, record.lon):
                cause = f"Depot {quoted(depot.name)} has another position on row {first.row}."
                report.problem(file, record.row, cause, "duplicate_id")
            _set_given(
                depot,
                lat=record.lat,
                lon=record.lon,
                capacity=None if record.vehicle_type else record.capacity,
            )
            if not is_valid(depot, report, file, record.row):
                continue
            depot.save()
            if not record.vehicle_type:
                continue
            if (kind := types.get(plain_name(record.vehicle_type))) is None:
                cause = (
                    f"There is no vehicle type {quoted(record.vehicle_type)}. Add it to the network first."
                )
                report.problem(file, record.row, cause, "unknown_vehicle_type")
            elif record.capacity is None or record.capacity > MOST_VEHICLES:
                cause = f"A row with a vehicle type needs a capacity, of at most {MOST_VEHICLES:,}."
                report.problem(file, record.row, cause, "bad_value")
            else:
                DepotCapacity.objects.update_or_create(
                    depot=depot, vehicle_type=kind, defaults={"capacity": record.capacity}
                )
        report.raise_problems()
    return report.warnings


def save_chargers(
    operator: Operator, records: Sequence[ChargerRecord], file: str, saving: Saving = atomic, city: str = ""
) -> tuple[Notice, ...]:
    at_most(len(records), MOST_SITES, file)
    report, index = Report(), PlaceIndex(operator, city)
    chargers = {plain_name(charger.name): charger for charger in Charger.objects.for_operator(operator)}
    with saving():
        for record in records:
            depot = index.depot(record.place)
            places = (
                [depot.place] if depot and record.kind == Charger.Kind.DEPOT else index.places(record.place)
            )
            if not places:
                cause = (
                    f"{quoted(record.place)} is no stop or depot. Upload the timetable and the depots first."
                )
                report.problem(file, record.row, cause, "unknown_place")
            elif len(places) > 1:
                cause = (
                    f"{quoted(record.place)} could be several places. Write one of: {', '.join(places[:10])}."
                )
                report.problem(file, record.row, cause, "ambiguous_place")
            else:
                kind = Charger.Kind.DEPOT if depot else Charger.Kind.PLUG
                charger = chargers.setdefault(
                    plain_name(record.name), Charger(operator=operator, name=record.name, kind=kind)
                )
                charger.place, charger.power_kw, charger.points = places[0], record.power_kw, record.points
                _set_given(charger, kind=record.kind or None, setup=_minutes(record.setup))
                if is_valid(charger, report, file, record.row):
                    charger.save()
        report.raise_problems()
    return report.warnings


def save_travel_times(
    operator: Operator, records: Sequence[TravelRecord], file: str, saving: Saving = atomic, city: str = ""
) -> tuple[Notice, ...]:
    """A name stands for every place that has it, and a row that gives codes outranks one that gives names."""
    report, index = Report(), PlaceIndex(operator, city)
    for record in records:
        if record.seconds > LONGEST_DAY * MINUTE or (record.km or 0) > MOST_KM:
            report.problem(
                file, record.row, "This journey is too long to be right. Check the units.", "bad_value"
            )
    report.raise_problems()

    def places(text: str, row: int | None) -> list[str]:
        if not (found := index.places(text)):
            cause = f"{quoted(text)} is no stop or depot yet. Its rows wait for a stop with that code."
            report.warn(file, row, cause, "unknown_place")
        return found or [index.prefix + text]

    pairs = {}
    for pair, record in journeys(records, index.by_code, places):
        pairs[pair] = record
        at_most(len(pairs), MOST_TRAVEL_TIMES, file)
    times = (
        TravelTime(operator=operator, origin=origin, destination=to, minutes=r.seconds / MINUTE, km=r.km)
        for (origin, to), r in pairs.items()
    )
    add_or_update(times, ["origin", "destination"], ["minutes", "km"], saving)
    return report.warnings


#: The kinds of table that name stops, and so may be for one of several cities.
OF_A_CITY = ("stops", "chargers", "travel")
#: For each kind of upload, the function that reads it and the one that saves its records.
TABLES: dict[str, tuple[Callable[..., Rows[Any]], Callable[..., tuple[Notice, ...]]]] = {
    "stops": (readers.read_stops, save_stops),
    "depots": (readers.read_depots, save_depots),
    "chargers": (readers.read_chargers, save_chargers),
    "travel": (readers.read_travel_times, save_travel_times),
}


def _minutes(seconds: int | None) -> int | None:
    return None if seconds is None else math.ceil(seconds / MINUTE)


def _set_given(row: OperatorOwned, **values: Any) -> None:
    for name, value in values.items():
        if value is not None:
            setattr(row, name, value)
