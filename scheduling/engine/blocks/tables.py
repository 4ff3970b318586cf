"""The problem as arrays for the compiled searches. Trips are numbered in running order."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array as Array
from ..compiled.roads import Roads, roads_of
from ..inputs.electricity import MOST_CURVE_POINTS
from ..inputs.network import Depot, VehicleType
from ..inputs.operation import Operation
from ..inputs.travel import UNKNOWN
from ..inputs.trips import Trip, running_order
from ..problem import Problem
from ..rules.spec import MINUTE
from ..settings.blocks import BlockSettings

NONE = -1
PRICED, FREE, FORBIDDEN = range(3)  # changes of line
UNWANTED_DRIVE = 1.0  # empty km worth running to put one km of service on the preferred kind of drive

Chain = list[int]  # the trips of one vehicle

TRIP = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("ready", "i4"),  # the end plus the layover
        ("origin", "i4"),
        ("destination", "i4"),
        ("uploaded_next", "i4"),  # may follow however tight the link is
        ("linked_next", "i4"),  # must follow
        ("linked_before", "i4"),
        ("line", "i4"),  # 0 where changing to or from its line is free
        ("need", "i4"),  # trips of one need have the same mode and allow the same vehicle types
        ("late_km", "f4"),  # the price of the lateness that it passes on through a link with no slack
        ("decay", "f4"),  # of that price, per second of slack
        ("km", "f8"),
    ],
    align=True,
)
GROUP = np.dtype(
    [
        ("depot", "i4"),
        ("home", "i4"),
        ("capacity", "i4"),
        ("depot_capacity", "i4"),
        ("curve_points", "i4"),
        ("usable_kwh", "f8"),  # 0 without a battery
        ("kwh_per_km", "f8"),  # on the day that is planned for
    ],
    align=True,
)
CHARGER = np.dtype(
    [
        ("place", "i4"),
        ("depot", "i4"),
        ("setup", "i4"),
        ("points", "i4"),
        ("site", "i4"),  # the row of `usage` for its site's watts; NONE without a limit
        ("margin", "i4"),  # minutes before the morning's pull-out, under such a limit
        ("site_watts", "i8"),
        ("kwh_per_minute", "f8"),
    ],
    align=True,
)


class Tables(NamedTuple):
    trips: Array
    groups: Array
    chargers: Array
    curves: Array  # by group and point: kWh above the reserve, and the kWh a minute that it takes there
    roads: Roads
    line_changes: Array  # by line and line: PRICED, FREE or FORBIDDEN
    line_change_km: float  # that price
    drive_km: Array  # by need and group: the price of a km of service; infinite if it is not allowed
    share_vehicle: Array  # by need and need
    midday: int  # a gap of this many seconds is spent in the depot
    vehicle_km: float = 0.0  # the price of a vehicle; 0 where the fewest are wanted at any price
    keeps_full: bool = False  # batteries are filled at every chance, and not only as far as the day needs


class Group(NamedTuple):
    """Vehicles that are interchangeable."""

    mode: str
    depot: Depot | None
    kind: VehicleType | None


@dataclass(frozen=True)
class Model:
    problem: Problem
    operation: Operation
    trips: list[Trip]
    places: list[str]
    groups: list[Group]
    tables: Tables
    is_cold: bool  # batteries are planned for a cold day

    @property
    def allowed(self) -> Array:
        """By need and group."""
        return np.isfinite(self.tables.drive_km)


def build_model(problem: Problem, settings: BlockSettings, only: Iterable[Trip] | None = None) -> Model:
    """Of all the problem's trips, or `only` of some, among which must be all that are linked to them."""
    operation, network = problem.operation, problem.network
    trips = sorted(problem.trips if only is None else only, key=running_order)
    places = sorted(
        {place for trip in trips for place in (trip.origin, trip.destination)}
        | {depot.place for depot in network.depots}
        | {charger.place for charger in network.chargers}
    )
    place_of = {place: number for number, place in enumerate(places)}
    groups = [
        Group(mode, depot, kind)
        for mode in sorted({trip.mode for trip in trips})
        for depot in operation.depots_for(mode) or (None,)
        for kind in [kind for kind in network.vehicle_types if kind.mode == mode] or (None,)
    ]
    named_lines = sorted({line for pair in operation.line_changes for line in pair})
    line_of = {line: number for number, line in enumerate(named_lines, 1)}
    if _line_change_km(operation, settings):
        for trip in trips:
            line_of.setdefault(trip.line, len(line_of) + 1)

    number_of = {trip.id: number for number, trip in enumerate(trips)}
    types = _types_by_trip(operation, trips)
    needs: dict[tuple[str, tuple[str, ...]], int] = {}
    rows = [
        (
            trip.start,
            trip.end,
            trip.end + operation.layover(trip),
            place_of[trip.origin],
            place_of[trip.destination],
            number_of.get(_tight_successor(problem, trip), NONE),
            number_of.get(operation.linked_next.get(trip.id, ""), NONE),
            number_of.get(operation.linked_before.get(trip.id, ""), NONE),
            line_of.get(trip.line, 0),
            needs.setdefault((trip.mode, types[trip.id]), len(needs)),
            *(0, 0),
            problem.km_of(trip),
        )
        for trip in trips
    ]
    drive_km = np.array(
        [[_drive_km(operation, *need, group, settings) for group in groups] for need in needs]
    )
    allowed = np.isfinite(drive_km).astype(np.int64)
    depot_of = {depot.place: number for number, depot in enumerate(network.depots)}
    group_rows = _group_rows(groups, place_of, depot_of, len(trips))
    if settings.plan_for_cold_day:
        group_rows["kwh_per_km"] *= 1 + settings.cold_day_extra
    tables = Tables(
        trips=np.array(rows, TRIP),
        groups=group_rows,
        chargers=_charger_rows(operation, place_of, depot_of, len(problem.trips), settings),
        curves=_curves(groups),
        roads=roads_of(problem.travel, places),
        line_changes=_line_changes(operation, line_of, settings),
        line_change_km=float(_line_change_km(operation, settings)),
        drive_km=drive_km,
        share_vehicle=allowed @ allowed.T > 0,
        midday=UNKNOWN if settings.midday_return is None else settings.midday_return * MINUTE,
    )
    return Model(problem, operation, trips, places, groups, tables, settings.plan_for_cold_day)


def _tight_successor(problem: Problem, trip: Trip) -> str:
    """A layover set for a line or stop outranks an uploaded block, but not a linked trip."""
    operation = problem.operation
    uploaded, own = operation.uploaded_next.get(trip.id, ""), operation.own_layover(trip)
    if uploaded and own is not None and trip.id not in operation.linked_next:
        after = problem.trip_by_id[uploaded]
        if trip.end + own + problem.travel.seconds(trip.destination, after.origin) > after.start:
            return ""
    return uploaded


def _types_by_trip(operation: Operation, trips: Iterable[Trip]) -> dict[str, tuple[str, ...]]:
    """Linked trips allow only what all of them do, if there is such a type."""
    types = {trip.id: operation.types_for(trip) for trip in trips}
    for run in (run for run in operation.linked_runs() if run[0] in types):
        if shared := tuple(kind for kind in types[run[0]] if all(kind in types[trip] for trip in run)):
            types |= dict.fromkeys(run, shared)
    return types


def _drive_km(
    operation: Operation, mode: str, types: tuple[str, ...], group: Group, settings: BlockSettings
) -> float:
    if group.mode != mode or (group.kind.id if group.kind else "") not in types:
        return np.inf
    if group.kind is None or len({operation.types[kind].battery_kwh is None for kind in types}) == 1:
        return 0.0
    is_electric = group.kind.battery_kwh is not None
    return 0.0 if is_electric == (settings.electric == "where_possible") else UNWANTED_DRIVE


def _group_rows(groups: list[Group], place_of: dict[str, int], depot_of: dict[str, int], most: int) -> Array:
    rows = np.zeros(len(groups), GROUP)
    for row, (_, depot, kind) in zip(rows, groups, strict=True):
        row["depot"] = depot_of[depot.place] if depot else NONE
        row["home"] = place_of[depot.place] if depot else len(place_of)
        row["capacity"] = min(most, depot.capacity_by_type.get(kind.id, most)) if depot and kind else most
        row["depot_capacity"] = min(most, depot.capacity) if depot and depot.capacity is not None else most
        if kind and kind.battery_kwh is not None:
            row["usable_kwh"], row["kwh_per_km"] = kind.battery_kwh - kind.reserve_kwh, kind.kwh_per_km
            row["curve_points"] = len(kind.charging_curve)
    return rows


def _charger_rows(
    operation: Operation,
    place_of: dict[str, int],
    depot_of: dict[str, int],
    most: int,
    settings: BlockSettings,
) -> Array:
    limits = {place: int(site.max_kw * 1000) for place, site in operation.sites.items() if site.max_kw}
    site_of = {place: number for number, place in enumerate(limits, len(operation.chargers))}
    rows = [
        (
            *(place_of[c.place], depot_of.get(c.place, NONE), c.setup, min(c.points, most)),
            *(
                site_of.get(c.place, NONE),
                settings.charge_margin * (c.place in limits),
                limits.get(c.place, 0),
            ),
            min(c.power_kw, limits.get(c.place, np.inf) / 1000) / 60,
        )
        for c in operation.chargers.values()
    ]
    return np.array(rows, CHARGER)


def _curves(groups: list[Group]) -> Array:
    curves = np.zeros((len(groups), MOST_CURVE_POINTS, 2))
    for curve, (_, _, kind) in zip(curves, groups, strict=True):
        if kind and kind.battery_kwh is not None:
            for number, point in enumerate(kind.charging_curve):
                curve[number] = point.soc * kind.battery_kwh - kind.reserve_kwh, point.kw / 60
    return curves


def _line_change_km(operation: Operation, settings: BlockSettings) -> float:
    is_priced = settings.price_line_changes or "preferred" in operation.line_changes.values()
    return settings.line_change_km if is_priced else 0.0


def _line_changes(operation: Operation, line_of: dict[str, int], settings: BlockSettings) -> Array:
    kinds = np.zeros((len(line_of) + 1,) * 2, np.int8)  # zeros take no memory until they are written
    if settings.price_line_changes:  # the planners know which lines go together
        for a, b in (pair for block in operation.uploaded.values() for pair in pairwise(block)):
            one, other = line_of.get(a.line, 0), line_of.get(b.line, 0)
            kinds[one, other] = kinds[other, one] = FREE
    for (before, after), kind in operation.line_changes.items():
        kinds[line_of[before], line_of[after]] = FREE if kind == "preferred" else FORBIDDEN
    return kinds


def chains_of(following: Array) -> list[Chain]:
    """The chains that an array of successors makes, by first trip."""
    successor: list[int] = following.tolist()
    chains = [[trip] for trip in sorted(set(range(len(successor))) - set(successor))]
    for chain in chains:
        while successor[chain[-1]] != NONE:
            chain.append(successor[chain[-1]])
    return chains
