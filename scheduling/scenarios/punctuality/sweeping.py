"""Cost against punctuality: one scenario for each price of lateness, beside a baseline."""

import uuid
from dataclasses import replace
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.run import JobRun
from scheduling.engine import Problem, Settings, minute_price
from scheduling.engine.results import storage
from scheduling.models import FrozenInput, Origin, Scenario, Sweep
from scheduling.scenarios import jobs, store
from scheduling.scenarios.launching import HIGHEST_PRICE


def point_settings(source: Scenario) -> list[Settings]:
    """The three plain choices, with points between them, by rising price."""
    cheapest, balanced, punctual = (
        source.settings.model_copy(update={"method": "auto", "punctuality": choice, "lateness_price": None})
        for choice in ("cheapest", "balanced", "punctual")
    )
    usual, high = (minute_price(source.rules, settings) for settings in (balanced, punctual))

    def at(price: float) -> Settings:
        return balanced.model_copy(update={"lateness_price": min(HIGHEST_PRICE, float(f"{price:.2g}"))})

    return [cheapest, at(usual / 5), at(usual / 2), balanced, at((usual * high) ** 0.5), punctual]


def point_title(settings: Settings) -> str:
    if settings.lateness_price is None:
        return settings.punctuality.capitalize()
    return f"Lateness at {settings.lateness_price:g}"


def _baselines(scenario: Scenario) -> list[Scenario]:
    """Of its timetable and at its prices: the planners' own duties first, and then the newest."""
    rows = scenario.timetable.scenarios.filter(origin__in=[Origin.IMPORTED, Origin.COMPUTED], revision__gt=0)
    fitting = [
        other
        for other in rows.select_related("job").defer(*Scenario.BULKY)
        if other.rules.prices == scenario.rules.prices
        and (
            other.origin == Origin.IMPORTED
            or (other.settings.blocks, other.rules) == ("keep", scenario.rules)
        )
    ]
    return sorted(fitting, key=lambda other: other.origin != Origin.IMPORTED)


def baseline_of(scenario: Scenario) -> Scenario | None:
    """One that was replayed under the same running times."""
    same = (other for other in _baselines(scenario) if other.running.identity == scenario.running.identity)
    return next(same, None)


def launch_sweep(source: Scenario, user: User) -> uuid.UUID:
    """Where the source built its blocks, so does each point: a bus more is often the best margin."""
    problem, sweep = store.load_problem(source), uuid.uuid4()
    builds = source.settings.blocks == "build" and source.origin in (Origin.SOLVED, Origin.COMPUTED)
    start = None if builds else store.load_schedule(source)
    fields = {
        "user": user,
        "parent": source,
        "rule_set": source.rule_set,
        "running_data": source.running_data,
        "sweep": sweep,
        "sweep_of": Sweep.PUNCTUALITY,
    }
    with transaction.atomic():
        _launch_baseline(source, problem, fields)
        for settings in point_settings(source):
            name = f"{source.name[:160]}, {point_title(settings).lower()}"
            bound = None if builds else source.vehicle_bound
            point = store.create_scenario(
                source.timetable, problem, settings, name=name, vehicle_bound=bound, **fields
            )
            jobs.launch(point, start=start)
    return sweep


def _launch_baseline(source: Scenario, problem: Problem, fields: dict[str, Any]) -> None:
    """Unless there is one already under the source's running times."""
    ready = baseline_of(source)
    own = next((other for other in _baselines(source) if other.origin == Origin.IMPORTED), None)
    if own and not (ready and ready.origin == Origin.IMPORTED):
        own_fields: dict[str, Any] = fields | {"rule_set": own.rule_set}
        again = store.create_scenario(
            source.timetable,
            replace(store.load_problem(own), running=problem.running),
            own.settings,
            name=f"{own.name[:185]} (replayed)",
            origin=Origin.IMPORTED,
            caution=own.caution,
            **own_fields,
        )
        FrozenInput.objects.filter(pk=again.pk).update(start=storage.dump_schedule(store.load_schedule(own)))
        jobs.queue(again, f"{__name__}.{replay_duties.__name__}")
    elif not ready:
        settings = Settings(method="no_changes", time_limit=source.settings.time_limit)
        name = f"{source.name[:160]}, baseline"
        jobs.launch(
            store.create_scenario(
                source.timetable, problem, settings, name=name, origin=Origin.COMPUTED, **fields
            )
        )


def replay_duties(run: JobRun) -> None:
    scenario = jobs.scenario_of(run)
    problem, schedule = (
        store.load_problem(scenario),
        storage.load_schedule(bytes(scenario.frozen.start or b"")),
    )
    with run.finishing():
        store.save_schedule(scenario, problem, schedule)
