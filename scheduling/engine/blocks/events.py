"""A fleet written out as blocks of events."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

from ..compiled.arrays import Record
from ..inputs.operation import connecting_time
from ..rules.spec import MINUTE
from ..schedule import Block, Event, Kind
from ..validation.vehicles.flows import as_power, at_once, energy, on_offer
from .empty_runs import arriving, depot_visit, leaving
from .fleet import Fleet
from .links import goes_home
from .tables import NONE, Model


def new_names(taken: Collection[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"B{number:03d}") not in taken)


def block_of(model: Model, fleet: Fleet, vehicle: int, name: str) -> Block:
    problem, chain = model.problem, fleet.chain(vehicle)
    group = int(fleet.vehicles["group"][vehicle])
    _, depot, kind = model.groups[group]
    sessions = fleet.sessions[vehicle]
    sessions = sessions[: (sessions["charger"] == NONE).argmax()]
    charges: dict[int, list[Event]] = {}
    for session in sessions:
        charges.setdefault(int(session["after"]), []).append(_charge(model, session))

    first = model.trips[chain[0]]
    events = [arriving(problem, Kind.PULL_OUT, depot.place, first.origin, first.start)] if depot else []
    for a, b in pairwise([*chain, NONE]):
        trip, charging = model.trips[a], charges.get(a, [])
        here, now = trip.destination, trip.end
        events.append(Event(Kind.TRIP, trip.start, now, trip.origin, here, trip.id, problem.km_of(trip)))
        if b == NONE:
            events += [leaving(problem, Kind.PULL_IN, here, depot.place, now), *charging] if depot else []
            break
        there, due = model.trips[b].origin, model.trips[b].start
        stands = there
        if charging:
            stands = charging[0].origin
        elif depot and goes_home(model.tables, a, b, group):
            stands = depot.place
        if depot and stands == depot.place:
            pull_in, pull_out = depot_visit(problem, trip, model.trips[b], stands)
            events += [pull_in, *charging, pull_out]
            continue
        if now < due and problem.travel.seconds(here, stands):
            run = leaving(problem, Kind.DEADHEAD, here, stands, now)
            events.append(run._replace(end=min(run.end, due)))  # an uploaded link may leave less time
        events += charging
        if problem.travel.seconds(stands, there):
            events.append(arriving(problem, Kind.DEADHEAD, stands, there, due))
    block = Block(name, tuple(events), depot.id if depot else "", kind.id if kind else "")
    return _with_power(model, block, group, sessions["kwh_per_minute"].tolist()) if charges else block


def _with_power(model: Model, block: Block, group: int, rates: Sequence[float]) -> Block:
    """A charge at a site gets its steps of power. One for a cold day stops once the battery is full."""
    operation, kind = model.operation, model.operation.types[block.vehicle_type]
    full = level = as_planned = kind.battery_kwh or 0.0
    events, planned_use, kws = [], model.tables.groups[group]["kwh_per_km"], (60 * rate for rate in rates)
    for event in block.events:
        level, as_planned = level - event.km * kind.kwh_per_km, as_planned - event.km * planned_use
        if event.kind == Kind.CHARGE:
            charger = operation.chargers[event.charger]
            offer = on_offer(charger, event)._replace(kw=round(next(kws), 9))
            flows = planned = at_once(kind, offer, as_planned, event.kwh)
            as_planned += event.kwh
            if model.is_cold:
                flows = at_once(kind, offer, level, full - level)
                event = event._replace(kwh=energy(flows))
            if charger.place in operation.sites:
                cold = as_power(offer.start, planned) if model.is_cold else ()
                event = event._replace(power=as_power(offer.start, flows), cold_power=cold)
            level += event.kwh
        events.append(event)
    return replace(block, events=tuple(events))


def _charge(model: Model, session: Record) -> Event:
    where, charger = model.places[session["place"]], model.problem.network.chargers[session["charger"]]
    start, end = int(session["start"]) * MINUTE, int(session["end"]) * MINUTE
    charge = Event(Kind.CHARGE, start, end, where, where, charger=charger.id, kwh=float(session["kwh"]))
    return charge._replace(connecting=connecting_time(charger, charge))
