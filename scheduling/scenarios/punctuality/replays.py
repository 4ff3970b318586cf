"""A scenario's replay: saved with its schedule, or else made when it is first needed."""

from typing import Any

from django.core.cache import cache

from scheduling import engine
from scheduling.engine import KPIS
from scheduling.models import Scenario
from scheduling.scenarios import store
from scheduling.scenarios.punctuality.ranking import price_of_lateness, ranking_of

KEPT_SECONDS = 24 * 3600


def _afresh(scenario: Scenario) -> dict[str, Any]:
    """Never written to the row: a page only reads, and an approved scenario stays as it was signed."""

    def run() -> dict[str, Any]:
        problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
        assessment = engine.assess(problem, schedule)
        replayed = engine.replay(problem, assessment)
        return {
            "kpis": engine.kpis(problem, schedule, assessment, replayed),
            "ranking": ranking_of(replayed),
            "lateness_price": price_of_lateness(problem, assessment, scenario.settings),
        }

    return cache.get_or_set(f"replay:{scenario.pk}:{scenario.revision}", run, KEPT_SECONDS) or {}


def with_figures(scenario: Scenario) -> Scenario:
    """Add, in memory, the KPIs that are newer than the scenario. Those that it has are left as they are."""
    if scenario.has_schedule and any(kpi.key not in scenario.kpis for kpi in KPIS):
        scenario.kpis = _afresh(scenario)["kpis"] | scenario.kpis
    return scenario


def ranking(scenario: Scenario) -> dict[str, Any]:
    return scenario.details.get("ranking") or _afresh(scenario)["ranking"]


def lateness_price(scenario: Scenario) -> float | None:
    """None where lateness has no price."""
    if scenario.lateness_price is None and scenario.minute_price:
        return _afresh(scenario)["lateness_price"]
    return scenario.lateness_price
