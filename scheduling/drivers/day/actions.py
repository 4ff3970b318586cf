"""What a dispatcher does. Each returns its verdict, or raises Conflict and changes nothing.

Drivers are named by staff number, duties by their key on the sheet, and times are seconds of the service day.
"""

import datetime as dt

from django.db import transaction
from django.utils import timezone

from operators_site.accounts.models import Operator
from scheduling.drivers.covering import lock, named_driver, require_open
from scheduling.drivers.day import sheet
from scheduling.drivers.day.draft import Draft
from scheduling.drivers.day.journal import Verdict, acting, faults, open_duties, write
from scheduling.drivers.day.record import OPEN, closed_on, dump_record, rows_of
from scheduling.drivers.day.sheet import Slot, slot_named, slot_of
from scheduling.drivers.models import Absence, ClosedDay, Cover, DayAction, Driver, Excusal, SignUp
from scheduling.drivers.payroll.days import worked_days
from scheduling.drivers.store import Book, load_calendar, route_names
from scheduling.engine import clock
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.clocks import by_the_clock, day_origin
from scheduling.engine.rosters.cover import (
    Candidates,
    Taker,
    cheapest_first,
    is_overtime,
    joiners,
    objections,
)
from scheduling.engine.rosters.day_edits import overlap, spans_of, work_between
from scheduling.engine.rosters.rollout import ONE_DAY, Edit
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.plans.models import Conflict

LONGEST_ABSENCE = 400 * ONE_DAY


def _around(action: DayAction, *numbers: str, trying: bool = False, for_rules: bool = True) -> Book:
    """The calendar of these drivers alone, as it is or with the action's edits."""
    date, tried = action.date, action if trying else None
    return load_calendar(action.operator, date, date, for_rules=for_rules, trying=tried, only=numbers)


def time_now(operator: Operator, date: dt.date) -> int:
    return (round(timezone.now().timestamp()) - day_origin(date, operator.zone)) // 60 * 60


def _near(duty: DayDuty, time: int) -> int:
    """In a duty that passes midnight, 01:10 means 25:10."""
    return min((time, time + DAY_SECONDS), key=lambda each: max(duty.start - each, each - duty.end))


def sick(
    operator: Operator,
    date: dt.date,
    number: str,
    *,
    author: str,
    at: int | None = None,
    last_day: dt.date | None = None,
    kind: str = Absence.Kind.PAID,
) -> Verdict:
    """From `at`, or from now if their duty is under way; to its end, or to the end of `last_day`."""
    with acting(operator, date, "absence", author) as (book, action, verdict):
        action.driver, slot = named_driver(book.drivers, number), slot_of(book, date, number)
        if not slot:
            raise Conflict(f"{action.driver.name} has no duty on {date:%d %b %Y}.")
        if last_day and not date <= last_day <= date + LONGEST_ABSENCE:
            raise Conflict(f"The last day must be from {date:%d %b %Y} on, and within 400 days.")
        duty, parts = book.calendar.workday(number, date).duty, book.calendar.parts_of(number, date)
        assert duty
        now, draft = time_now(operator, date), Draft(book, date, slot)
        if at is None:
            at = now if now < duty.end else duty.start
        elif at + DAY_SECONDS < duty.end:  # but a call at 05:00 is before a late duty, and not after it
            at = _near(duty, at)
        if (at := max(duty.start, at)) >= duty.end:
            raise Conflict(f"{clock(at)} is not within {duty.id}, {clock(duty.start)} to {clock(duty.end)}.")
        left = [draft.leave(part, at, is_first=part.start <= duty.start) for part in _last_first(parts)]
        draft.store(action, *parts)
        _keep_holders_off(book, action, draft)
        if at > duty.start:  # the calendar forgets what was missed
            action.lost = work_between(duty, at, duty.end)
        since, until = (by_the_clock(date, time, operator.zone) for time in (at, duty.end))
        is_longer = last_day is not None and last_day >= until.date()
        action.absence = Absence.objects.create(
            operator=operator,
            driver=action.driver,
            kind=kind,
            first_day=since.date(),
            from_time=since.time(),
            last_day=last_day if last_day and is_longer else until.date(),
            until_time=None if is_longer else until.time(),
        )
        if action.lost and action.absence.cover.pop(str(date), None):  # or it would be lost twice
            Absence.objects.filter(pk=action.absence.pk).update(cover=action.absence.cover)
        end = f"{last_day:%d %b %Y}" if is_longer else f"the end of {duty.id}"
        action.text = f"{{driver}} is absent from {clock(at)} until {end}."
        today = _around(action, number, trying=True, for_rules=False).calendar.workday(number, date)
        if today.standing != "cover":  # so that undoing it gives back a duty that they covered
            Cover.objects.filter(driver=action.driver, date=date).delete()
        if not today.duty and (done := [part for part in parts if part.id not in left]):
            _save_cover(book, action, draft.sign_up, done[0].id, number)  # it came before their own
        verdict.opened = [(date, name) for name in reversed(left) if name]
        if last_day and last_day > date:
            after = load_calendar(operator, date + ONE_DAY, last_day, for_rules=False)
            verdict.opened += _missed(after, number, date + ONE_DAY, last_day)
    return verdict


def _keep_holders_off(book: Book, action: DayAction, draft: Draft) -> None:
    """An edit may end a duty before its own driver's absence, which must not give it back to them."""
    date, names = action.date, {edit.duty for edit in draft.edits}
    for posting in book.calendar.postings(draft.rollout, date, vacant=True) if names else ():
        if posting.duty.id in names and (holder := posting.holder):
            before = book.calendar.workday(holder, date)
            after = _around(action, holder, trying=True, for_rules=False).calendar.workday(holder, date)
            if before.standing != after.standing == "duty":
                Excusal.objects.create(driver=book.drivers[holder], date=date, made_by=action.made_by)


def _last_first(parts: list[DayDuty]) -> list[DayDuty]:
    return sorted(parts, key=lambda part: -part.end)


def _missed(book: Book, number: str, first: dt.date, last: dt.date) -> list[tuple[dt.date, str]]:
    """The open duties that are this driver's, or that they were to cover."""
    calendar, covered = book.calendar, book.drivers[number].covers.filter(date__range=(first, last))
    own = set(covered.values_list("date", "duty_id"))
    for day in calendar.workdays(number, first, last) if first <= last else ():
        if duty := calendar.duties.objects[calendar.own[calendar.rows[number], calendar.column(day.date)]]:
            own.add((day.date, duty.id))
        services = filter(None, (rollout.service_on(day.date) for rollout in calendar.rollouts))
        own.update((day.date, j.parts[-1]) for each in services for j in each.joins if j.driver == number)
    return [each for each in open_duties(book, first, last) if each in own]


def absent(
    operator: Operator,
    number: str,
    first: dt.date,
    last: dt.date,
    *,
    author: str,
    kind: str = Absence.Kind.PAID,
    dry_run: bool = False,
) -> Verdict:
    """For whole days, such as leave."""
    if not first <= last <= first + LONGEST_ABSENCE:
        raise Conflict("The last day must not be before the first, or more than 400 days after it.")
    with acting(operator, first, "absence", author, dry_run=dry_run) as (book, action, verdict):
        action.driver = named_driver(book.drivers, number)
        action.absence = Absence.objects.create(
            operator=operator, driver=action.driver, kind=kind, first_day=first, last_day=last
        )
        action.text = f"{{driver}} is absent from {first:%d %b %Y} to {last:%d %b %Y}."
        after = load_calendar(operator, first - ONE_DAY, last, for_rules=False)
        verdict.opened = _missed(after, number, first - ONE_DAY, last)
        action.duties = [duty for date, duty in verdict.opened if date == first]
    return verdict


def why_tied(book: Book, date: dt.date, number: str) -> str:
    """Why a driver's work cannot go to another as it is, if it cannot."""
    parts, name = book.calendar.parts_of(number, date), book.drivers[number].name
    if parts[1:]:
        names = " and ".join(part.id for part in parts)
        return f"{name} works {names} as one duty. Undo giving them {parts[-1].id} first, under Today."
    if parts and not parts[0].is_standby and spans_of(parts[0], "availability"):
        return f"{name} was on standby before {parts[0].id}. Undo giving it to them first, under Today."
    return ""


def _take_off(book: Book, action: DayAction, number: str) -> None:
    driver, date = book.drivers[number], action.date
    if reason := why_tied(book, date, number):
        raise Conflict(reason)
    if book.calendar.workday(number, date).standing == "cover":
        Cover.objects.filter(driver=driver, date=date).delete()
    else:
        Excusal.objects.create(driver=driver, date=date, made_by=action.made_by)


def _save_cover(book: Book, action: DayAction, sign_up: SignUp, name: str, number: str) -> None:
    running = book.running(sign_up, action.date)
    assert running
    made = {"date": action.date, "made_by": action.made_by, "lineup": running.lineup.key}
    Cover.objects.create(sign_up=sign_up, driver=book.drivers[number], duty_id=name, **made)


def _require_legal(
    book: Book, date: dt.date, sign_up: SignUp, duty: DayDuty, number: str, *, is_joined: bool = False
) -> list[str]:
    """By the roster's rules. Returns what is worth a warning."""
    asked, name = (book.calendar, book.rollouts[sign_up], number, date, duty), book.drivers[number].name
    if found := objections(*asked, is_joined=is_joined):
        raise Conflict(f"{name} may not take {duty.id}. {' '.join(found)}")
    return [f"It is overtime for {name}."] * is_overtime(*asked)


def _if_begun(action: DayAction, duty: DayDuty, driver: Driver) -> list[str]:
    text = f"{duty.id} began at {clock(duty.start)}, and all of it now counts as worked by {driver.name}."
    is_under_way = duty.start < time_now(action.operator, action.date) < duty.end
    return [f"{text} If they began later, save the times as worked."] * is_under_way


def _signing(duty: DayDuty) -> str:
    return f"{clock(duty.start)} to {clock(duty.end)}{f'; sign-on: {duty.place}' if duty.place else ''}"


def takers(book: Book, date: dt.date, slot: Slot, at: int | None = None) -> tuple[DayDuty, list[Taker]]:
    """The duty or its rest from `at`, and who may take that. `book` must have been loaded for the rules."""
    draft = Draft(book, date, slot)
    calendar, rollout = book.calendar, draft.rollout
    duty = slot.posting.duty if at is None else draft.relieve(slot.posting.duty, _near(slot.posting.duty, at))
    waiting = sheet.waiting_for(book, date, duty, time_now(book.operator, date))
    found = [each for each in Candidates(calendar, rollout, date).takers(duty) if each.driver not in waiting]
    called = {n: since for n, since in waiting.items() if calendar.workday(n, date).standing == "duty"}
    found += joiners(calendar, rollout, date, draft.days_with(duty) | draft.days_after(called, duty))
    found, away = cheapest_first(found), sheet.partly_absent(book, date)
    found.sort(key=lambda taker: taker.driver in away)
    return duty, [taker for taker in found if taker.driver != slot.posting.driver]


def cover(
    operator: Operator,
    date: dt.date,
    key: str,
    number: str,
    *,
    author: str,
    at: int | None = None,
    replace: bool = False,
) -> Verdict:
    """Give a driver an open duty, or any duty from `at`. Only `replace` takes a whole one from its driver.

    A driver who works already gets it as a part of one longer duty.
    """
    with acting(operator, date, "cover", author) as (book, action, verdict):
        (slot, sign_up), action.driver = slot_named(book, date, key), named_driver(book.drivers, number)
        duty, present, draft = slot.posting.duty, slot.posting.driver, Draft(book, date, slot)
        action.other, parts = book.drivers.get(present or ""), book.calendar.parts_of(number, date)
        if present == number or (present and at is None and not replace):
            raise Conflict(f"{key} already has a driver, {action.other}.")
        if at is not None:
            duty = draft.relieve(duty, _near(duty, at))
            verdict.warnings += draft.violations(slot.posting.duty.id)
            verdict.opened = [] if present else [(date, key)]
        elif present:
            if duty not in book.calendar.parts_of(present, date):
                raise Conflict(f"{action.other} has been called out from {key}.")
            _take_off(book, action, present)
        is_joined = bool(parts) and not (parts[0].is_standby or duty.is_standby)
        day = draft.join(action.driver, duty) if is_joined else duty
        if (since := sheet.waiting_for(book, date, duty, time_now(operator, date)).get(number)) is not None:
            day = draft.call_out(action.driver, duty, since)
        else:
            verdict.warnings += _if_begun(action, duty, action.driver)
        verdict.warnings += _require_legal(
            _around(action, number), date, sign_up, day, number, is_joined=is_joined
        )
        if not is_joined:
            verdict.warnings += draft.violations(duty.id)
            _save_cover(book, action, sign_up, duty.id, number)
        draft.store(action, slot.posting.duty, *(parts if is_joined else ()))
        _keep_holders_off(book, action, draft)
        beside = f" as well as {' and '.join(part.id for part in parts)}" if is_joined else ""
        relieves = "relieves {other} and " if present else ""
        beside += "" if since is None else f" after standby from {clock(since)}"
        action.text = f"{{driver}} {relieves}takes {duty.id}{beside}: {_signing(day if is_joined else duty)}."
    return verdict


def swap(
    operator: Operator, date: dt.date, number: str, other_number: str, *, author: str, dry_run: bool = False
) -> Verdict:
    """Each works the other's duty. One of them may be off, and then the other is."""
    with acting(operator, date, "swap", author, dry_run=dry_run) as (book, action, verdict):
        action.driver, action.other = (named_driver(book.drivers, each) for each in (number, other_number))
        slots = {each: slot_of(book, date, each) for each in (number, other_number)}
        if number == other_number or not any(slots.values()):
            raise Conflict(f"A swap takes two drivers, and a duty on {date:%d %b %Y}.")
        for each in filter(slots.get, slots):
            _take_off(book, action, each)
        free = _around(action, number, other_number)
        for taker, slot in zip((other_number, number), slots.values(), strict=True):
            if slot and slot.sign_up:
                verdict.warnings += _require_legal(free, date, slot.sign_up, slot.posting.duty, taker)
                verdict.warnings += _if_begun(action, slot.posting.duty, book.drivers[taker])
                _save_cover(book, action, slot.sign_up, slot.posting.duty.id, taker)
                action.duties.append(slot.posting.duty.id)
        mine, theirs = (slot.key if slot else "a day off" for slot in slots.values())
        action.text = f"{{driver}} takes {theirs}, and {{other}} takes {mine}."
    return verdict


def _judge(action: DayAction, driver: Driver) -> list[str]:
    """The roster's rules that the action's edit makes a driver newly break."""
    date, number, action.driver = action.date, driver.staff_number, driver
    after = _around(action, number, trying=True)
    if not after.calendar.workday(number, date).duty:
        raise Conflict(f"{driver.name} is absent for part of that time.")
    broken = faults(after, date, {number})
    known = faults(_around(action, number), date, {number}) if broken else []
    return [text for text in broken if text not in known]


def _span(start: int, end: int, duty: DayDuty | None = None) -> tuple[int, int]:
    """An end before the start is on the next day."""
    start = _near(duty, start) if duty else start
    end += DAY_SECONDS * (end < start)
    if not 0 < end - start < DAY_SECONDS:
        raise Conflict("The end must be after the start, and within 24 hours of it.")
    return start, end


def extra_trip(
    operator: Operator,
    date: dt.date,
    start: int,
    end: int,
    *,
    author: str,
    key: str = "",
    route: str = "",
    place: str = "",
    destination: str = "",
) -> Verdict:
    """Added to the duty `key`, or else an open duty of its own, of the depot and mode that run its route.

    It leaves from `place`, or from where that duty is by then, and returns there without a `destination`.
    """
    with acting(operator, date, "extra", author) as (book, action, verdict):
        name, route = (
            route,
            next((code for code, own in route_names(operator).items() if own == route), route),
        )
        slot = slot_named(book, date, key)[0] if key else _running_route(book, date, route)
        duty, draft, number = slot.posting.duty, Draft(book, date, slot), slot.posting.driver
        start, end = _span(start, end, duty if key else None)
        trip = f"An extra trip{f' on route {name}' if name else ''}, {clock(start)} to {clock(end)},"
        edit = Edit("extra", "", start, end, "", place, route, duty.depot, duty.mode, place, destination)
        if not key:
            extra = draft.add_duty(edit if route in duty.routes else edit._replace(depot="", mode=""), duty)
            draft.store(action)
            verdict.opened, verdict.warnings = [(date, extra.id)], draft.violations(extra.id)
            action.text = f"{trip} is {extra.id}: {_signing(extra)}."
            return verdict
        if duty.is_standby or (number and book.calendar.parts_of(number, date)[1:]):
            raise Conflict("Add the trip as a duty of its own, and then give that to the driver.")
        longer, broken = draft.add_trip(edit, duty)
        draft.store(action)
        if number:
            unfit = book.calendar.drivers[number].unfit_for(longer, date)
            broken += _judge(action, book.drivers[number]) + [f"The driver {unfit}."] * bool(unfit)
        if broken:
            raise Conflict(f"{key} cannot take the trip. {' '.join(broken)}")
        verdict.warnings = draft.violations(duty.id)
        action.text = (
            f"{trip} is added to {key}, which now runs from {clock(longer.start)} to {clock(longer.end)}."
        )
    return verdict


def _running_route(book: Book, date: dt.date, route: str) -> Slot:
    """A duty that drives it, or else any."""
    slots = [slot for slot in sheet.slots_of(book, date) if slot.sign_up]
    if not slots:
        raise Conflict(f"No sign-up has duties on {date:%d %b %Y}.")
    return max(slots, key=lambda slot: (route in slot.posting.duty.routes, not slot.posting.duty.is_standby))


def cancel_trip(operator: Operator, date: dt.date, key: str, trip: str, *, author: str) -> Verdict:
    """Its time becomes other work, so the driver's pay and rest stay."""
    with acting(operator, date, "cancel", author) as (book, action, verdict):
        slot = slot_named(book, date, key)[0]
        if not (legs := [leg for leg in sheet.course_of(book, date, slot)[0] if leg.trip == trip]):
            raise Conflict(f"{key} does not drive a trip “{trip}”.")
        first, last = legs[0], legs[-1]
        draft = Draft(book, date, slot)
        draft.add(Edit("cancel", slot.posting.duty.id, first.start, last.end))
        draft.store(action)
        action.text = f"Trip {trip} of {key}, at {clock(first.start)} from {first.origin}, is cancelled."
        if first.origin != last.destination:
            verdict.warnings.append(f"The vehicle and its driver must still get to {last.destination}.")
    return verdict


def set_times(operator: Operator, date: dt.date, key: str, start: int, end: int, *, author: str) -> Verdict:
    """What was worked is a fact, so a rule that it breaks is a warning."""
    with acting(operator, date, "times", author) as (book, action, verdict):
        slot = slot_named(book, date, key)[0]
        number, draft = slot.posting.driver, Draft(book, date, slot)
        parts = book.calendar.parts_of(number, date) if number else []
        if not number or slot.posting.duty not in parts:
            raise Conflict(f"{key} has no driver.")
        duty = book.calendar.workday(number, date).duty
        assert duty
        start, end = _span(start, end, duty)
        if not overlap([(duty.start, duty.end)], start, end):
            raise Conflict(
                f"Those times miss {duty.id}, {clock(duty.start)} to {clock(duty.end)}, altogether."
            )
        broken = draft.retime(duty, parts, start, end)
        draft.store(action, *parts)
        _keep_holders_off(book, action, draft)
        verdict.warnings = broken + _judge(action, book.drivers[number])
        action.text = f"{{driver}} worked {duty.id} from {clock(start)} to {clock(end)}."
    return verdict


@transaction.atomic
def close(operator: Operator, date: dt.date, *, author: str) -> Verdict:
    lock(operator)
    require_open(operator, date)
    if date > operator.today():
        raise Conflict(f"{date:%d %b %Y} has not begun.")
    book = load_calendar(operator, date, date)
    rows = rows_of(book, date)
    hours = {key: days[date] for key, days in worked_days(book, date, date).items()}
    ClosedDay.objects.create(operator=operator, date=date, made_by=author, record=dump_record(rows, hours))
    left = sum(row.state in OPEN for row in rows)
    text = f"The day is closed{f', with {left:,} of its duties not worked' if left else ''}."
    write(action := DayAction(operator=operator, date=date, kind="close", text=text, made_by=author))
    return Verdict(text, number=action.number)


@transaction.atomic
def reopen(operator: Operator, date: dt.date, *, author: str) -> Verdict:
    lock(operator)
    if not (closed := closed_on(operator, date)):
        raise Conflict(f"{date:%d %b %Y} is not closed.")
    closed.delete()
    text = "The day is reopened."
    write(action := DayAction(operator=operator, date=date, kind="reopen", text=text, made_by=author))
    return Verdict(text, number=action.number)
