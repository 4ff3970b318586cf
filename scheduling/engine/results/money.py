"""What schedules use up, what that costs in money, and the optimiser's prices for the least of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ..inputs.operation import listed
from ..problem import Problem
from ..rules.agreement import Prices
from ..rules.spec import Spec
from ..schedule import Block
from ..settings import Settings
from ..settings.prices import PriceList
from ..validation.vehicles.sites import site_bills

DAYS_IN_A_YEAR = 365
WEEKS_IN_A_YEAR = DAYS_IN_A_YEAR / 7
DUTIES_IN_A_YEAR = 5 * WEEKS_IN_A_YEAR  # of one driver, where no roster says
PARTS = {"drivers": "Drivers", "vehicles": "Vehicles", "running": "Running", "energy": "Energy"}


class FleetUse(Spec):
    """Of one day's blocks."""

    vehicles: dict[str, int]  # by type
    km: dict[str, float]
    kwh: float
    tariff_kwh: float  # the part of it that is bought under a site's tariff
    tariff_bill: float
    peak_bills: dict[str, float]  # by site


class DayUse(NamedTuple):
    times: float  # how often it runs
    duties: float
    paid_hours: float
    fleet: FleetUse


class Staffing(NamedTuple):
    """Of a roster."""

    drivers: float
    paid_hours: float  # a week


class Use(NamedTuple):
    """Over a length of time. Drivers and vehicles are counted in years of one."""

    paid_hours: float
    drivers: float
    vehicles: Mapping[str, float]
    km: Mapping[str, float]
    kwh: float
    tariff_kwh: float
    site_bills: float


class Costs(NamedTuple):
    parts: dict[str, float]  # by the keys of PARTS
    unpriced: dict[str, str]  # by part: what it leaves out

    @property
    def total(self) -> float:
        return sum(self.parts.values())


def fleet_use(problem: Problem, blocks: Sequence[Block]) -> FleetUse:
    operation, by_type = problem.operation, defaultdict(list)
    for block in blocks:
        by_type[block.vehicle_type].append(block)
    km = {kind: sum(e.km for block in own for e in block.events) for kind, own in by_type.items()}
    electric = [kind for kind in operation.types.values() if kind.battery_kwh is not None]
    bills = site_bills(operation, blocks)
    return FleetUse(
        vehicles={kind: operation.vehicles(own) for kind, own in by_type.items()},
        km=km,
        kwh=sum(km.get(kind.id, 0) * kind.kwh_per_km for kind in electric),
        tariff_kwh=sum(bill.kwh for place, bill in bills.items() if operation.sites[place].tariff),
        tariff_bill=sum(bill.for_energy for bill in bills.values()),
        peak_bills={place: bill.for_peak for place, bill in bills.items()},
    )


def use_of(days: Sequence[DayUse], length: float, staffing: Staffing | None = None) -> Use:
    """Over `length` days, for all of which the largest fleet and the highest peaks are paid."""

    def most(each: Iterable[Mapping[str, float]]) -> dict[str, float]:
        own = list(each)
        return {key: max(other.get(key, 0) for other in own) for day in own for key in day}

    days, years, km = (
        [day for day in days if day.times],
        length / DAYS_IN_A_YEAR,
        defaultdict[str, float](float),
    )
    for day in days:
        for kind, own in day.fleet.km.items():
            km[kind] += day.times * own
    duties, hours = (sum(day.times * getattr(day, name) for day in days) for name in ("duties", "paid_hours"))
    return Use(
        paid_hours=staffing.paid_hours * length / 7 if staffing else hours,
        drivers=staffing.drivers * years if staffing else duties / DUTIES_IN_A_YEAR,
        vehicles={kind: count * years for kind, count in most(day.fleet.vehicles for day in days).items()},
        km=dict(km),
        kwh=sum(day.times * day.fleet.kwh for day in days),
        tariff_kwh=sum(day.times * day.fleet.tariff_kwh for day in days),
        site_bills=sum(day.times * day.fleet.tariff_bill for day in days)
        + length * sum(most(day.fleet.peak_bills for day in days).values()),
    )


def costs_of(use: Use, prices: PriceList) -> Costs:
    parts = {"drivers": use.paid_hours * prices.paid_hour + use.drivers * (prices.driver_year or 0)}
    unpriced = {} if prices.driver_year is not None else {"drivers": "a driver's overhead"}
    for part, counts, what, noun in (
        ("vehicles", use.vehicles, "vehicle_year", "a vehicle"),
        ("running", use.km, "km", "a kilometre"),
    ):
        own = {kind: prices.of_type(kind, what) for kind in counts}
        parts[part] = sum(counts[kind] * (price or 0) for kind, price in own.items())
        if without := [kind for kind, price in own.items() if price is None]:
            unpriced[part] = f"{noun} of type {listed(without)}" if all(without) else noun
    elsewhere = max(0.0, round(use.kwh - use.tariff_kwh, 6))
    parts["energy"] = use.site_bills + elsewhere * (prices.kwh or 0)
    if prices.kwh is None and elsewhere > 1e-5 * use.kwh:
        unpriced["energy"] = "a kWh away from a site's tariff" if use.tariff_kwh else "a kWh"
    return Costs(parts, unpriced)


def for_least_money(problem: Problem, settings: Settings, prices: PriceList) -> tuple[Problem, Settings]:
    """With the optimiser's prices derived from money. Its unit is a paid minute, whatever the currency."""
    minute = prices.paid_hour / 60
    kinds = {kind.id: kind for kind in problem.network.vehicle_types}
    per_vehicle, per_km = [], []
    for name in sorted({name for trip in problem.trips for name in problem.operation.types_for(trip)}):
        kind, year, km = kinds.get(name), prices.of_type(name, "vehicle_year"), prices.of_type(name, "km")
        power = kind.kwh_per_km * (prices.kwh or 0) if kind and kind.battery_kwh else 0
        per_vehicle += [] if year is None else [year / DAYS_IN_A_YEAR]
        per_km += [] if km is None else [km + power]
    vehicles = dict(settings.vehicles)
    if per_vehicle:
        vehicles["vehicle_price"] = _within(fmean(per_vehicle) / minute, 1, 1e6)
    if per_km:
        vehicles["empty_km_price"] = _within(fmean(per_km) / minute, 0, 1000)
    duty = _within((prices.driver_year or 0) / DUTIES_IN_A_YEAR / minute, 0, 1e6)
    weights = Prices(duty=duty, minute=0, paid_minute=1, change=1)  # no change of vehicle for nothing
    return (
        replace(problem, rules=problem.rules.model_copy(update={"prices": weights})),
        Settings.model_validate(dict(settings) | {"aim": "money", "vehicles": vehicles}),
    )


def _within(price: float, least: float, most: float) -> float:
    return min(max(round(price, 2), least), most)
