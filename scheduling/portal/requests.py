"""Requests for leave or a swap: asking, what granting one would do, and deciding."""

import datetime as dt
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from scheduling.drivers.covering import lock
from scheduling.drivers.day import actions
from scheduling.drivers.day.journal import Verdict, trail_of
from scheduling.drivers.models import Absence, DayAction, Driver
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.calendar import Workday
from scheduling.engine.rosters.cover import Candidates
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.plans.models import Conflict
from scheduling.portal import mail
from scheduling.portal.models import DriverLogin, Request

MOST_OPEN = 20  # of one driver
State = Request.State


def ask(driver: Driver, first_day: dt.date, last_day: dt.date, colleague: Driver | None = None) -> Request:
    """A colleague with a login is asked first. Raises Conflict."""
    asked = {"first_day": first_day, "last_day": last_day, "colleague": colleague}
    is_asked = DriverLogin.objects.filter(driver=colleague).exists()
    with transaction.atomic():
        lock(driver.operator)
        waiting = driver.requests.filter(state__in=Request.OPEN)
        if waiting.filter(**asked).exists():
            raise Conflict(_("You have asked for this already."))
        if waiting.count() >= MOST_OPEN:
            raise Conflict(_("You have too many open requests. Withdraw one first."))
        state = State.ASKED if is_asked else State.WAITING
        request = driver.requests.create(operator=driver.operator, state=state, **asked)
    if colleague:
        mail.tell(colleague, request)
    return request


def _move(request: Request, states: tuple[str, ...], state: str, **fields: object) -> None:
    """By one conditional update, so that two answers never both count."""
    if not Request.objects.filter(pk=request.pk, state__in=states).update(state=state, **fields):
        raise Conflict(_("This request has been answered or withdrawn already."))
    request.refresh_from_db()


def withdraw(request: Request) -> None:
    _move(request, Request.OPEN, State.WITHDRAWN)


def answer(request: Request, *, agrees: bool) -> None:
    """As the colleague."""
    _move(request, (State.ASKED,), State.WAITING if agrees else State.DECLINED)
    mail.tell(request.driver, request)


def decide(request: Request, author: str, *, grant: bool, kind: str = "paid") -> None:
    """`kind` is that of the absence, for pay. Raises Conflict, and then nothing has changed."""
    with transaction.atomic():
        lock(request.operator)
        decided = {"decided_by": author, "decided_at": timezone.now()}
        _move(request, (State.WAITING,), State.GRANTED if grant else State.REFUSED, **decided)
        if grant:
            verdict = _swap(request, author) if request.colleague else _leave(request, author, kind)
            request.action = trail_of(request.operator, request.first_day).get(number=verdict.number)
            request.save(update_fields=["action"])
        _tell_both(request)


def _ask_again(granted: QuerySet[Request]) -> None:
    """What was granted no longer holds, so the office must answer anew."""
    for request in granted:
        _move(request, (State.GRANTED,), State.WAITING, action=None, decided_by="", decided_at=None)
        _tell_both(request)


def after_undoing(action: DayAction, **_: Any) -> None:
    _ask_again(Request.objects.filter(action=action))


def before_deleting_leave(instance: Absence, origin: Any, **_: Any) -> None:
    if getattr(origin, "model", type(origin)) is Absence:  # or else the request goes with its driver
        _ask_again(Request.objects.filter(action__absence=instance))


def _leave(request: Request, author: str, kind: str) -> Verdict:
    dates = request.first_day, request.last_day
    return actions.absent(request.operator, request.driver.staff_number, *dates, author=author, kind=kind)


def _swap(request: Request, author: str, *, dry_run: bool = False) -> Verdict:
    numbers = (each.staff_number for each in (request.driver, request.colleague) if each)
    return actions.swap(
        request.operator, request.first_day, next(numbers), next(numbers), author=author, dry_run=dry_run
    )


def try_swap(request: Request) -> tuple[str, list[str]]:
    """Why it would be refused, or else its warnings."""
    try:
        return "", _swap(request, "", dry_run=True).warnings
    except Conflict as refusal:
        return str(refusal), []


def _tell_both(request: Request) -> None:
    for driver in filter(None, (request.driver, request.colleague)):
        mail.tell(driver, request)


class Opening(NamedTuple):
    """A duty that leave would leave open."""

    date: dt.date
    duty: DayDuty
    takers: int  # who could legally take it, within their contract
    open_already: int  # that day


def openings(request: Request) -> list[Opening]:
    eve, last = request.first_day - ONE_DAY, request.last_day
    calendar, found = load_calendar(request.operator, eve, last).calendar, []
    for date, _standing, duty, rollout in calendar.workdays(request.driver.staff_number, eve, last):
        if duty and rollout and (date > eve or duty.end > DAY_SECONDS):
            takers = Candidates(calendar, rollout, date).takers(duty)
            count = sum(not t.is_beyond_contract and t.driver != request.driver.staff_number for t in takers)
            found.append(Opening(date, duty, count, len(calendar.open_duties(rollout, date))))
    return found


def days_to_swap(request: Request) -> list[tuple[Driver, Workday]]:
    date, both = request.first_day, {d.staff_number: d for d in (request.driver, request.colleague) if d}
    calendar = load_calendar(request.operator, date, date, for_rules=False, only=both).calendar
    return [(driver, calendar.workday(number, date)) for number, driver in both.items()]
