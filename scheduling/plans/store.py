"""Writing to a plan: its trail, its revisions and its name."""

from itertools import chain, count
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet

from scheduling.plans.models import Action, Conflict, Plan, State, TrailEntry


def record(scenario: Plan, user: User, action: Action, text: str = "") -> TrailEntry:
    return scenario.trail.create(author=user.get_username(), action=action, text=text)


def next_revision(scenario: Plan, **fields: Any) -> None:
    """Save `fields` under the next revision, if this is still a draft at the revision that was loaded.

    Call it first in a transaction: it locks the row, so the writes that follow are alone.
    """
    fields["revision"] = scenario.revision + 1
    row = scenario.row
    if not row.filter(state=State.DRAFT, revision=scenario.revision).update(**fields):
        if row.filter(state=State.DRAFT).exists():
            raise Conflict("Someone else has changed this schedule in the meantime.")
        raise Conflict("Only a draft can be changed.")
    for name, value in fields.items():
        setattr(scenario, name, value)


def free_name(name: str, plans: QuerySet[Any], number: str = " {}") -> str:
    """With a number after it, if one of these has that name."""
    taken = set(plans.values_list("name", flat=True))
    numbered = (name + number.format(n) for n in count(2))
    return next(free for free in chain([name], numbered) if free not in taken)
