"""A schedule that an earlier release judged, under today's checks. Its stored rows are left as they are."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

from scheduling.engine import Assessment, DutyReport, Event, Violation, assess
from scheduling.models import Scenario
from scheduling.scenarios import store
from scheduling.scenarios.rows import MEASURES


def faults_today(scenario: Scenario) -> tuple[Violation, ...]:
    """What today's checks find in a schedule that is stored as legal. Judged once in each process."""
    if not scenario.is_legal or store.is_judged_by_this_release(scenario):
        return ()
    return _violations(scenario, scenario.revision)


@lru_cache(maxsize=200)
def _violations(scenario: Scenario, revision: int) -> tuple[Violation, ...]:
    return assess(store.load_problem(scenario), store.load_schedule(scenario)).violations


@dataclass(frozen=True, slots=True)
class ApprovedDuty(DutyReport):
    approved_events: tuple[Event, ...] = ()

    @property
    def events(self) -> list[Event]:
        return list(self.approved_events)


def as_approved(scenario: Scenario, today: Assessment) -> Assessment:
    """`today`, with the times, pay and verdict that were approved."""
    rows = {row.code: row for row in scenario.duties.defer("tasks", "pieces", "tags")}

    def approved(duty: DutyReport) -> ApprovedDuty:
        row = rows[duty.id]
        stored: dict[str, Any] = {
            "measures": replace(duty.measures, **{name: getattr(row, name) for name in MEASURES}),
            "violations": (),
            "approved_events": tuple(step.event for step in row.steps),
        }
        return ApprovedDuty(**{field.name: getattr(duty, field.name) for field in fields(duty)} | stored)

    return replace(
        today, duties=tuple(map(approved, today.duties)), violations=(), cost=scenario.kpis["cost"]
    )
