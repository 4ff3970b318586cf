"""Draft, submitted, approved, superseded. Each step is one conditional update, with its audit entry."""

from collections.abc import Callable, Collection
from functools import singledispatch
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from scheduling.plans.models import Action, Conflict, Plan, State
from scheduling.plans.store import record

Step = Callable[[Plan, User, str, int | None], None]


def obstacle(scenario: Plan) -> str:
    """Why the scenario or roster cannot be submitted or approved; empty if it can."""
    if scenario.is_final:
        return f"It is already {scenario.state}."
    if scenario.is_busy:
        return "It is still being solved."
    if not scenario.has_schedule:
        return "It has no schedule."
    if not scenario.is_legal:
        count = int(scenario.kpis["violations"])
        return f"It has {count:,} violation{'s' * (count != 1)}, and only a legal schedule can be approved."
    return own_obstacle(scenario)


@singledispatch
def own_obstacle(plan: Plan) -> str:
    """What only its kind of plan can have against it."""
    return ""


@singledispatch
def put_in_force(plan: Plan) -> None:
    """What its kind of plan does beside changing its state, in the approval's transaction."""


@transaction.atomic
def submit(scenario: Plan, user: User, comment: str = "", revision: int | None = None) -> None:
    _require_ready(scenario, revision)
    _move(scenario, [State.DRAFT], State.SUBMITTED)
    record(scenario, user, Action.SUBMITTED, comment)


@transaction.atomic
def send_back(scenario: Plan, user: User, comment: str = "", revision: int | None = None) -> None:
    _move(scenario, [State.SUBMITTED], State.DRAFT)
    record(scenario, user, Action.RETURNED, comment)


@transaction.atomic
def approve(scenario: Plan, user: User, comment: str = "", revision: int | None = None) -> None:
    """Supersedes the schedule in force. `revision` is the one the approver was looking at."""
    _require_ready(scenario, revision)
    for previous in set(scenario.lock_rivals()) - {scenario}:  # a unique constraint stands behind the lock
        _move(previous, [State.APPROVED], State.SUPERSEDED)
        record(previous, user, Action.SUPERSEDED, f"By {scenario}.")
    signature = {"approved_by": user.get_username(), "approved_at": timezone.now()}
    _move(scenario, [State.DRAFT, State.SUBMITTED], State.APPROVED, **signature)
    record(scenario, user, Action.APPROVED, comment)
    put_in_force(scenario)


def _require_ready(scenario: Plan, revision: int | None) -> None:
    if reason := obstacle(scenario):
        raise Conflict(reason)
    if revision not in (None, scenario.revision):
        raise Conflict("The schedule has changed since you opened it. Look at it again first.")


def _move(scenario: Plan, sources: Collection[State], state: State, **fields: Any) -> None:
    row = scenario.row.filter(revision=scenario.revision)
    if not row.filter(state__in=sources).update(state=state, **fields):
        now = row.values_list("state", flat=True).first()
        raise Conflict(
            f"Its state is {now}." if now else "The schedule has just been changed by someone else."
        )
    scenario.refresh_from_db(fields=["state", *fields])


def approval_of(plan: Plan) -> str:
    """What its files say of its approval; nothing for a draft."""
    if plan.state == State.APPROVED:
        return f"Approved by {plan.approved_by} on {timezone.localdate(plan.approved_at)}"
    return "Superseded: no longer in force" if plan.state == State.SUPERSEDED else ""
