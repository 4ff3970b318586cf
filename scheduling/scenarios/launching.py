"""From a timetable, rules and the operator's network to a queued scenario. Pages and the API share it."""

import uuid
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from pydantic import ValidationError

from scheduling.engine import Network, Problem, Rules, Settings, SolveError
from scheduling.engine.results.money import for_least_money
from scheduling.engine.validation.rule_notes import refuse_without_signing_places
from scheduling.importing.inputs import build_problem
from scheduling.models import Origin, Scenario
from scheduling.plans.store import free_name as free_name
from scheduling.prices.models import NO_PRICES, prices_of
from scheduling.scenarios import baselines, jobs, store
from scheduling.scenarios.punctuality.choice import ASSUMED, RunningChoice
from scheduling.scenarios.uses import periods
from scheduling.specs.fields import explain
from timetables.cities import network_for
from timetables.models import Timetable
from timetables.network import network_of
from timetables.store import load_timetable

#: The ids to use, by part of `Scenario.FLEET_PARTS`. A part that is left out is used whole.
Fleet = Mapping[str, Collection[str]]

SWEEP_SHARES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 2)  # prices of a change, as shares of a duty's
DERIVED = "Least money derives these prices from yours. Leave them out, or aim at the score."
HIGHEST_PRICE = 1_000_000


def problem_for(
    timetable: Timetable, rules: Rules, fleet: Fleet | None = None, *, all_calls: bool = False
) -> Problem:
    """The timetable on the operator's network as it is now. Raises SolveError."""
    try:
        own = network_for(network_of(timetable.operator), timetable.options.get("city"))
        network = Network.model_validate(own)
    except ValidationError as error:
        raise SolveError(f"The network cannot be used. {' '.join(explain(error))}") from error
    return restrict(
        build_problem(load_timetable(timetable), rules, network, all_calls=all_calls), fleet or {}
    )


def restrict(problem: Problem, fleet: Fleet) -> Problem:
    """Leave out depots, vehicle types and chargers. Work whose types are all left out may use any."""
    network = problem.network
    depots, types, chargers = (
        {item.id for item in getattr(network, part) if part in fleet and item.id not in fleet[part]}
        for part in ("depots", "vehicle_types", "chargers")
    )
    closed = {depot.place for depot in network.depots if depot.id in depots}

    def allowed(named: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(kind for kind in named if kind not in types)

    remaining = {
        "depots": tuple(
            depot.model_copy(
                update={
                    "capacity_by_type": {k: n for k, n in depot.capacity_by_type.items() if k not in types}
                }
            )
            for depot in network.depots
            if depot.id not in depots
        ),
        "vehicle_types": tuple(kind for kind in network.vehicle_types if kind.id not in types),
        "chargers": tuple(c for c in network.chargers if c.id not in chargers and c.place not in closed),
        "sites": tuple(site for site in network.sites if site.place not in closed),
        "lines": tuple(
            line.model_copy(update={"vehicle_types": allowed(line.vehicle_types)}) for line in network.lines
        ),
    }
    trips = tuple(
        replace(trip, vehicle_types=allowed(trip.vehicle_types)) if trip.vehicle_types else trip
        for trip in problem.trips
    )
    return replace(problem, trips=trips, network=network.model_copy(update=remaining))


def with_prices(rules: Rules, prices: Mapping[str, float], max_drivers: int | None = None) -> Rules:
    """The rules with a scenario's own prices and cap on drivers. Raises pydantic's ValidationError."""
    data = rules.model_dump()
    data["prices"] |= prices
    return Rules.model_validate(data | {"max_drivers": max_drivers or rules.max_drivers})


def default_name(timetable: Timetable, settings: Settings) -> str:
    blocks = "kept blocks" if settings.blocks == "keep" else "new blocks"
    methods = {"auto": "Optimised", "ga": "Genetic algorithm", "exact": "Exact", "no_changes": "No changes"}
    name = f"{methods[settings.method]}, {blocks}"
    name += ", least money" * (settings.aim == "money")
    if settings.punctuality != "cheapest" and settings.method != "no_changes":
        name += f", {settings.punctuality}"
    return free_name(name, timetable.scenarios.all())


def ready_for_next_day(timetable: Timetable, problem: Problem, settings: Settings) -> Settings:
    """A Sunday's vehicles must not wait for cheap power beyond Monday's first trips."""
    if not problem.network.sites or settings.vehicles.ready_by is not None:
        return settings
    vehicles = settings.vehicles.model_copy(update={"ready_by": periods().next_start(timetable)})
    return settings.model_copy(update={"vehicles": vehicles})


def launch_scenario(timetable: Timetable, rules: Rules, settings: Settings, **inputs: Any) -> Scenario:
    """Freeze the inputs, which are `prepare_scenario`'s, and queue the solve. Raises SolveError."""
    return prepare_scenario(timetable, rules, settings, **inputs)()


def prepare_scenario(
    timetable: Timetable,
    rules: Rules,
    settings: Settings,
    *,
    user: User,
    name: str = "",
    fleet: Fleet | None = None,
    running: RunningChoice = ASSUMED,
    baseline: Scenario | None = None,
    **fields: Any,
) -> Callable[[], Scenario]:
    """Do the slow part of a launch, which writes nothing, and return the rest. Raises SolveError."""
    problem = problem_for(timetable, rules, fleet, all_calls=settings.shift.minutes > 0)
    refuse_without_signing_places(problem)
    settings = ready_for_next_day(timetable, problem, settings)
    if settings.aim == "money":
        if not (prices := prices_of(timetable.operator)):
            raise SolveError(NO_PRICES)
        problem, settings = for_least_money(problem, settings, prices)
    problem, fields["running_data"] = running.apply(timetable, problem, later=True)
    origin = Origin.COMPUTED if settings.method == "no_changes" else Origin.SOLVED
    name = name or default_name(timetable, settings)
    fields["baseline"] = baseline = baseline if origin == Origin.SOLVED else None
    duties = baselines.duty_table(baseline, timetable) if baseline else None

    @transaction.atomic
    def save() -> Scenario:
        scenario = store.create_scenario(
            timetable, problem, settings, name=name, user=user, origin=origin, **fields
        )
        if duties:
            baselines.attach(scenario, duties)
        jobs.launch(scenario)
        return scenario

    return save


def sweep_prices(source: Scenario) -> list[float]:
    """From many changes to hardly any. Where a duty has no price, its mean cost is the scale."""
    scale = source.rules.prices.duty or source.kpis["cost"] / max(1, source.kpis["duties"])
    return sorted({min(HIGHEST_PRICE, float(f"{scale * share:.3g}")) for share in SWEEP_SHARES})


def launch_sweep(source: Scenario, user: User) -> uuid.UUID:
    """One scenario for each price of a vehicle change, all starting from the source's blocks and duties."""
    problem, start, sweep = store.load_problem(source), store.load_schedule(source), uuid.uuid4()
    settings = source.settings.model_copy(update={"method": "auto"})
    with transaction.atomic():
        for price in sweep_prices(source):
            point = store.create_scenario(
                source.timetable,
                replace(problem, rules=with_prices(problem.rules, {"change": price})),
                settings,
                name=f"{source.name[:160]}, change at {price:g}",
                user=user,
                parent=source,
                rule_set=source.rule_set,
                running_data=source.running_data,
                sweep=sweep,
                vehicle_bound=source.vehicle_bound,
            )
            jobs.launch(point, start=start)
    return sweep
