"""How every action of a dispatcher is made: under the lock, judged, written to the trail, and undone."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import Max, QuerySet
from django.dispatch import Signal
from django.utils import timezone

from operators_site.accounts.models import Operator
from scheduling.drivers.covering import lock, require_open, save_holding
from scheduling.drivers.models import Absence, Cover, DayAction, Driver, Excusal, SignUp
from scheduling.drivers.store import Book, load_calendar
from scheduling.engine.rosters import dated
from scheduling.engine.rosters.rollout import ONE_DAY, ONE_WEEK, dates
from scheduling.plans.models import Conflict

FINAL = ("close", "reopen")

#: Sent with `action`, in the transaction that undoes it.
undone = Signal()


@dataclass
class Verdict:
    text: str = ""
    warnings: list[str] = field(default_factory=list)
    opened: list[tuple[dt.date, str]] = field(default_factory=list)  # duties that now lack a driver
    number: int = 0  # of the action, to undo it by


def trail_of(operator: Operator, date: dt.date) -> QuerySet[DayAction]:
    return DayAction.objects.for_operator(operator).filter(date=date).select_related("driver", "other")


def in_words(action: DayAction) -> str:
    names = {"{driver}": action.driver, "{other}": action.other}
    return " ".join(str(names[w] or "An erased driver") if w in names else w for w in action.text.split(" "))


def write(action: DayAction) -> None:
    last = trail_of(action.operator, action.date).aggregate(last=Max("number"))["last"]
    action.number = (last or 0) + 1
    action.save()


def _placings(operator: Operator, date: dt.date) -> set[tuple[str, ...]]:
    """Cover as its driver, sign-up, duty and lineup, and an excusal as its driver alone."""
    covers = Cover.objects.filter(sign_up__in=SignUp.objects.for_operator(operator), date=date)
    excusals = Excusal.objects.filter(driver__operator=operator, date=date)
    rows: list[Any] = [
        *covers.values_list("driver", "sign_up", "duty_id", "lineup"),
        *excusals.values_list("driver"),
    ]
    return {tuple(map(str, row)) for row in rows}


def faults(book: Book, date: dt.date, numbers: set[str]) -> list[str]:
    """The broken rules of these drivers that this date can bear on."""
    found = dated.violations(book.calendar, list(book.sign_ups), date - ONE_DAY, date + ONE_WEEK, numbers)
    return [f"{book.drivers[each.driver].name}, {each.message}" for each in found]


def open_duties(book: Book, first: dt.date, last: dt.date) -> list[tuple[dt.date, str]]:
    pairs = ((rollout, date) for date in dates(first, last) for rollout in book.sign_ups)
    return [(date, duty.id) for rollout, date in pairs for duty in book.calendar.open_duties(rollout, date)]


@contextmanager
def acting(
    operator: Operator, date: dt.date, kind: str, author: str, *, dry_run: bool = False
) -> Iterator[tuple[Book, DayAction, Verdict]]:
    """The calendar is read after the lock is taken, so two dispatchers never act on the same view of it."""
    with transaction.atomic():
        lock(operator)
        require_open(operator, date)
        book = load_calendar(operator, date, date, for_rules=False)
        save_holding(book, date, author)
        before = _placings(operator, date)
        action, verdict = DayAction(operator=operator, date=date, kind=kind, made_by=author), Verdict()
        yield book, action, verdict
        after = _placings(operator, date)
        action.added, action.removed = sorted(after - before), sorted(before - after)
        write(action)
        verdict.text, verdict.number = in_words(action), action.number
        transaction.set_rollback(dry_run)


def undo(operator: Operator, date: dt.date, number: int, *, author: str) -> Verdict:
    """Refused if a later action builds on it, or if what it restores now breaks a rule."""
    with transaction.atomic():
        lock(operator)
        require_open(operator, date)
        live = trail_of(operator, date).filter(undone_at=None).exclude(kind__in=FINAL)
        if not (action := live.filter(number=number).first()):
            raise Conflict(f"{date:%d %b %Y} has no action {number} to undo.")
        drivers = {each for each in (action.driver, action.other) if each}
        for later in live.filter(number__gt=number).reverse():
            if drivers & {later.driver, later.other} or set(action.duties) & set(later.duties):
                raise Conflict(f"Undo this first: {in_words(later)}")
        if not {tuple(row) for row in action.added} <= _placings(operator, date):
            raise Conflict("Its cover has been changed since, so it cannot be undone.")
        numbers, savepoint = {each.staff_number for each in drivers}, transaction.savepoint()
        covered = sorted(action.absence.cover) if action.absence else []
        _take_back(action, author)
        if broken := faults(load_calendar(operator, date, date, only=numbers), date, numbers):
            transaction.savepoint_rollback(savepoint)
            known = faults(load_calendar(operator, date, date, only=numbers), date, numbers)
            broken = [text for text in broken if text not in known]
            _take_back(action, author)
        if broken and action.kind != "times":
            raise Conflict(f"It cannot be undone. {' '.join(broken)}")
        save_holding(load_calendar(operator, date, date, for_rules=False), date, author)
        undone.send(DayAction, action=action)
        kept = Cover.objects.filter(driver=action.driver, date__in=covered).values_list("date", flat=True)
        if gone := sorted(set(map(dt.date.fromisoformat, covered)) - set(kept)):
            days = ", ".join(f"{day:%d %b}" for day in gone)
            broken.append(f"The cover that they were to work on {days} is no longer theirs. Give it again.")
        return Verdict(f"Undone: {in_words(action)}", broken, number=number)


def _take_back(action: DayAction, author: str) -> None:
    Absence.objects.filter(day_actions=action).delete()  # first, as it drops cover that has lapsed by then
    for driver, *cover in action.added:
        (Cover.objects if cover else Excusal.objects).filter(date=action.date, driver=driver).delete()
    _restore(action, author)
    DayAction.objects.filter(pk=action.pk).update(undone_by=author, undone_at=timezone.now())


def _restore(action: DayAction, author: str) -> None:
    made = {"date": action.date, "made_by": author}
    for key, *cover in action.removed:
        if not (driver := Driver.objects.for_operator(action.operator).filter(pk=key).first()):
            continue
        if not cover:
            Excusal.objects.get_or_create(driver=driver, date=action.date, defaults=made)
            continue
        sign_up, duty, lineup = cover
        others = Cover.objects.filter(date=action.date)
        if others.filter(driver=driver).exists() or others.filter(sign_up=sign_up, duty_id=duty).exists():
            raise Conflict("Its cover has been changed since, so it cannot be undone.")
        Cover.objects.create(driver=driver, sign_up_id=sign_up, duty_id=duty, lineup=lineup, **made)
