"""Draft, submitted, approved, superseded. Each step is one conditional update, with its audit entry."""

import datetime as dt
from collections.abc import Callable, Collection
from functools import singledispatch
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone

from operators_site.accounts.models import Operator
from scheduling.plans.models import IN_FORCE, Action, Conflict, Plan, State
from scheduling.plans.store import record
from timetables.week import ONE_DAY

Step = Callable[[Plan, User, str, int | None], None]

#: Sent with `operator`. A receiver answers with the last date that is closed or issued, or with None.
settled = Signal()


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
def approve(
    scenario: Plan,
    user: User,
    comment: str = "",
    revision: int | None = None,
    first_day: dt.date | None = None,
) -> None:
    """Supersedes what is in force from `first_day` on; without one, after what is closed or issued.

    `revision` is the one the approver was looking at.
    """
    _require_ready(scenario, revision)
    rivals = set(scenario.lock_rivals()) - {scenario}  # a unique constraint stands behind the lock
    first_day = first_day or first_open_day(scenario.operator)
    since = f"From {first_day.day} {first_day:%B %Y}." if first_day else ""
    _end_before(first_day, rivals)
    for previous in rivals:
        _move(previous, [State.APPROVED], State.SUPERSEDED)
        record(previous, user, Action.SUPERSEDED, f"By {scenario}. {since}".strip())
    signature = {"approved_by": user.get_username(), "approved_at": timezone.now(), "first_day": first_day}
    _move(scenario, [State.DRAFT, State.SUBMITTED], State.APPROVED, **signature)
    record(scenario, user, Action.APPROVED, f"{since} {comment}".strip())
    put_in_force(scenario)


def first_open_day(operator: Operator) -> dt.date | None:
    """The day after all that is closed or issued; None if nothing is."""
    answers: list[tuple[Any, Any]] = settled.send(Plan, operator=operator)
    days: list[dt.date] = [day for _, day in answers if day]
    return max(days) + ONE_DAY if days else None


def first_day_to_offer(
    operator: Operator, span: tuple[dt.date, dt.date] | None, *, is_first: bool
) -> dt.date:
    """Tomorrow, or the start of the period if that is later. The first plan of a past period is a record."""
    tomorrow = operator.today() + ONE_DAY
    return span[0] if span and (span[0] > tomorrow or (is_first and span[1] < tomorrow)) else tomorrow


def _end_before(first_day: dt.date | None, rivals: Collection[Any]) -> None:
    """The rivals, and the plans before them, keep only their earlier dates."""
    for rival in rivals:
        history = type(rival).objects.filter(IN_FORCE, lineage=rival.lineage)
        if first_day:
            history.exclude(last_day__lt=first_day).update(last_day=first_day - ONE_DAY)
            history = history.filter(first_day__gte=first_day)
        history.update(last_day=None)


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
    scenario.refresh_from_db(fields=["state", "last_day", *fields])


def approval_of(plan: Plan) -> str:
    """What its files say of its approval; nothing for a draft."""
    if plan.has_dates:
        dates = plan.dates_in_words and f", in force {plan.dates_in_words}"
        day = timezone.localdate(plan.approved_at, plan.operator.zone)
        return f"Approved by {plan.approved_by} on {day}{dates}"
    return "Superseded: no longer in force" if plan.state == State.SUPERSEDED else ""
