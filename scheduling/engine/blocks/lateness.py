"""The price of lateness in the block searches' own unit, the empty kilometre."""

from dataclasses import replace

import numpy as np

from ..compiled.arrays import Array
from ..compiled.roads import times_between
from ..punctuality.delays import Links, arrivals_by_bus
from ..punctuality.pricing import Risk, full_duty_cost, minute_price, risk_of
from ..rules.agreement import Rules
from ..settings import Settings
from .tables import NONE, Model, Tables

VEHICLE_SHARE = 1.4  # of a long duty's cost, where no price is set for a vehicle's day
CHEAPEST_KM = 0.01  # so that other prices can still be put in km where empty running is free


def km_price(settings: Settings) -> float:
    return max(float(settings.vehicles.empty_km_price), CHEAPEST_KM)  # an int would compile shaping again


def vehicle_price(rules: Rules, settings: Settings) -> float:
    price = settings.vehicles.vehicle_price
    return VEHICLE_SHARE * full_duty_cost(rules) if price is None else float(price)


def with_lateness(model: Model, settings: Settings) -> Model:
    """Links cost the lateness that they pass on, and vehicles have a price; unless lateness has none."""
    rules = model.problem.rules
    if not minute_price(rules, settings):
        return model
    vehicle = vehicle_price(rules, settings)
    tables = model.tables._replace(trips=model.tables.trips.copy(), vehicle_km=vehicle / km_price(settings))
    priced = replace(model, tables=tables)
    reprice(priced, settings, np.full(len(model.trips), NONE, np.int32))
    return priced


def reprice(model: Model, settings: Settings, before: Array) -> Risk:
    """Price each trip's links by its lateness on arrival, when its vehicle runs trip `before` ahead of it."""
    problem, trips = model.problem, model.tables.trips
    overruns = problem.sample_days[[problem.trip_numbers[trip.id] for trip in model.trips]]
    lateness = arrivals_by_bus(overruns, _links(model.tables, before))
    risk = risk_of(lateness, problem.rules, minute_price(problem.rules, settings))
    trips["late_km"], trips["decay"] = risk.price / km_price(settings), risk.decay
    return risk


def _links(tables: Tables, before: Array) -> Links:
    first, second = tables.trips[before], tables.trips
    arrival = first["end"] + times_between(tables.roads, first["destination"], second["origin"])
    return Links(before, np.maximum(0, second["start"] - arrival))
