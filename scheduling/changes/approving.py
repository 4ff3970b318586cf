"""Submitting and approving all the days of a change, or none, and telling its drivers."""

from collections.abc import Collection, Sequence
from functools import partial

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from operators_site.jobs.models import Status
from scheduling.changes.effects import effects_of, proposal_of
from scheduling.changes.making import schedules_from, unfit
from scheduling.changes.models import Change, Notice
from scheduling.models import Scenario
from scheduling.periods.planning import editions
from scheduling.plans import approval
from scheduling.plans.models import IN_FORCE, Conflict, State
from timetables.revising import lock_revisions


def is_worked_out(change: Change) -> bool:
    """Whether there is a schedule for each of its days, so that its effects can be shown."""
    names = {part.name for part in change.days} | {kind.name for kind in change.period.kinds.all()}
    is_whole = len(change.scenarios) == len(change.days) and names >= set(change.special_dates.values()) - {
        None
    }
    return change.status == Status.DONE and is_whole


def obstacle(change: Change) -> str:
    """Why it cannot be submitted or approved; empty if it can."""
    if change.approved_at:
        return "It is already approved."
    if change.is_busy:
        return "It is still being worked out."
    if not is_worked_out(change):
        return change.error or "One of its schedules or kinds of day was stopped or deleted. Start it again."
    if not change.days and not change.special_dates:
        return "From that day on, the feed has the trips and dates that are in force. Nothing would change."
    try:
        in_force = schedules_from(change.period, change.first_day)
    except Conflict as error:
        return str(error)
    for part in change.days:
        assert part.scenario
        if part.kind and in_force.get(part.kind) != part.before:
            return (
                f"Another schedule for {part.name} has been approved since. Start the change again from that."
            )
        if part.kind and (cause := unfit(part.scenario, part.before)):
            return f"{part.name}: “{part.scenario}” {cause}."
        if reason := approval.obstacle(part.scenario):
            return f"{part.name}: {reason}"
    return ""


def overtaken(change: Change) -> list[Scenario]:
    """The approved schedules that were to begin after its first day, and which it would replace too."""
    lineages = [part.before.lineage for part in change.days if part.kind]
    later = Scenario.objects.filter(IN_FORCE, lineage__in=lineages, first_day__gt=change.first_day)
    return list(later.defer(*Scenario.BULKY))


@transaction.atomic
def submit(change: Change, user: User, comment: str = "", seen: Sequence[str] | None = None) -> None:
    _require_ready(change, seen)
    for scenario in change.scenarios:
        if scenario.state == State.DRAFT:
            approval.submit(scenario, user, comment, scenario.revision)


def approve(change: Change, user: User, comment: str = "", seen: Sequence[str] | None = None) -> None:
    """`seen` are `editions`. The drivers whom it affects become its notices. Raises Conflict."""
    _require_ready(change, seen)
    effects = effects_of(change)  # slow, so before the write lock
    if effects.nights:
        raise Conflict(str(effects.nights[0]))
    step = partial(
        approval.approve, user=user, comment=comment or f"With {change}.", first_day=change.first_day
    )
    with transaction.atomic():
        change.lock()
        for scenario in sorted(change.scenarios, key=lambda scenario: scenario.lineage):
            lock_revisions(scenario.timetable)
        _require_ready(Change.objects.get(pk=change.pk), editions(change.scenarios))
        for (_, date), kind in proposal_of(change).special_dates.items():
            if kind and kind._state.adding:
                kind.save()
            change.period.special_dates.update_or_create(date=date, defaults={"kind": kind})
        for scenario in change.scenarios:
            step(scenario, revision=scenario.revision)
        Notice.objects.bulk_create(effects.notices)
        change.approved_by, change.approved_at = user.get_username(), timezone.now()
        change.save(update_fields=["approved_by", "approved_at"])


def _require_ready(change: Change, seen: Sequence[str] | None) -> None:
    if reason := obstacle(change):
        raise Conflict(reason)
    if seen is not None and set(seen) != set(editions(change.scenarios)):
        raise Conflict("A schedule has changed since you opened the change. Look at it again first.")


def mark_told(change: Change, staff_numbers: Collection[str], user: User, *, told: bool = True) -> None:
    """Raises Conflict."""
    notices = change.notices.filter(driver__staff_number__in=staff_numbers)
    if unknown := set(staff_numbers) - set(notices.values_list("driver__staff_number", flat=True)):
        raise Conflict(f"Driver {min(unknown)} is not among those to tell.")
    if told:
        notices.filter(told_at=None).update(told_by=user.get_username(), told_at=timezone.now())
    else:
        notices.update(told_by="", told_at=None)
