"""What a dispatcher does. Each returns its verdict, or raises Conflict and changes nothing.

Drivers are named by staff number, duties by their key on the sheet, and times are seconds of the service day.
"""

import datetime as dt
from itertools import count, pairwise

from django.db import transaction
from django.utils import timezone

from operators_site.accounts.models import Operator
from scheduling.drivers.covering import lock, named_driver, require_open, save_holding
from scheduling.drivers.day import sheet
from scheduling.drivers.day.journal import Verdict, acting, faults, open_duties, write
from scheduling.drivers.day.record import OPEN, closed_on, dump_record, rows_of
from scheduling.drivers.day.sheet import Slot, slot_named, slot_of
from scheduling.drivers.models import Absence, ClosedDay, Cover, DayAction, Excusal, SignUp
from scheduling.drivers.payroll.days import worked_days
from scheduling.drivers.store import Book, load_calendar
from scheduling.engine import clock
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.clocks import by_the_clock, day_origin
from scheduling.engine.rosters.cover import Candidates, Taker, objections
from scheduling.engine.rosters.day_edits import Edit, overlap, spans_of, work_between
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.plans.models import Conflict

LONGEST_ABSENCE = 400 * ONE_DAY


def _edit(book: Book, action: DayAction, sign_up: SignUp, edit: Edit) -> None:
    running = book.running(sign_up, action.date)
    assert running
    action.sign_up, action.lineup, action.edit = sign_up, running.lineup.key, list(edit)
    action.duties = list(filter(None, (edit.duty, edit.new)))


def _reload(action: DayAction) -> Book:
    trying = action if action.edit else None
    return load_calendar(action.operator, action.date, action.date, trying=trying)


def _cut(book: Book, action: DayAction, slot: Slot, at: int) -> str:
    """Returns the name of the rest. At a relief point it begins with the next work, so after any break."""
    duty = slot.posting.duty
    if not slot.sign_up or not duty.start < at < duty.end:
        raise Conflict(f"{clock(at)} is not within {slot.key}, {clock(duty.start)} to {clock(duty.end)}.")
    legs, reliefs = sheet.course_of(book, action.date, slot)
    place = next((each.place for each in reliefs if each.time <= at <= each.resumes), "")
    place = place or next(
        (f"On the way to {leg.destination}" for leg in legs if leg.start < at < leg.end), ""
    )
    resumes = next((end for start, end in spans_of(duty, "break") if start <= at < end < duty.end), at)
    rest = f"{slot.run or duty.id} from {clock(resumes)}"
    if rest in book.rollouts[slot.sign_up].duties_on(action.date):
        raise Conflict(f"There already is a duty “{rest}”.")
    _edit(book, action, slot.sign_up, Edit("cut", duty.id, at, resumes, rest, place or duty.place))
    return rest


def _now(operator: Operator, date: dt.date) -> int:
    return (round(timezone.now().timestamp()) - day_origin(date, operator.zone)) // 60 * 60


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
        duty, now = slot.posting.duty, _now(operator, date)
        at = max(duty.start, (now if now < duty.end else duty.start) if at is None else at)
        action.duties = [duty.id]
        if at > duty.start:
            _cut(book, action, slot, at)
        if at > duty.start or slot.posting.cover:  # cover lapses, so the calendar forgets what was missed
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
        end = f"{last_day:%d %b %Y}" if is_longer else f"the end of {slot.key}"
        action.text = f"{{driver}} is absent from {clock(at)} until {end}."
        trying = action if action.edit else None
        after = load_calendar(operator, date, last_day or date, for_rules=False, trying=trying)
        verdict.opened = [
            (date, action.duties[-1]),
            *_missed(after, number, date + ONE_DAY, last_day or date),
        ]
        save_holding(after, date, author)  # so that undoing it gives back a duty that they covered
    return verdict


def _missed(book: Book, number: str, first: dt.date, last: dt.date) -> list[tuple[dt.date, str]]:
    """The open duties that are this driver's, or that they were to cover."""
    calendar, covered = book.calendar, book.drivers[number].covers.filter(date__range=(first, last))
    own = set(covered.values_list("date", "duty_id"))
    for day in calendar.workdays(number, first, last) if first <= last else ():
        if duty := calendar.duties.objects[calendar.own[calendar.rows[number], calendar.column(day.date)]]:
            own.add((day.date, duty.id))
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


def _take_off(book: Book, action: DayAction, number: str) -> None:
    driver, date = book.drivers[number], action.date
    if book.calendar.workday(number, date).standing == "cover":
        Cover.objects.filter(driver=driver, date=date).delete()
    else:
        Excusal.objects.create(driver=driver, date=date, made_by=action.made_by)


def _give(book: Book, action: DayAction, sign_up: SignUp, name: str, number: str, verdict: Verdict) -> None:
    calendar, rollout, date = book.calendar, book.rollouts[sign_up], action.date
    duty, driver = rollout.duties_on(date)[name], book.drivers[number]
    if found := objections(calendar, rollout, number, date, duty):
        raise Conflict(f"{driver.name} may not take {name}. {' '.join(found)}")
    if Candidates(calendar, rollout, date).is_overtime(number, duty):
        verdict.warnings.append(f"It is overtime for {driver.name}.")
    calendar.give(rollout, date, {name: number})


def takers(book: Book, date: dt.date, key: str, at: int | None = None) -> tuple[DayDuty, list[Taker]]:
    """The duty or its rest from `at`, and who may take that. `book` must have been loaded for the rules."""
    slot, sign_up = slot_named(book, date, key)
    name = slot.posting.duty.id
    if at is not None:
        name = _cut(book, action := DayAction(operator=book.operator, date=date), slot, at)
        book = _reload(action)
    duty = book.rollouts[sign_up].duties_on(date)[name]
    found = Candidates(book.calendar, book.rollouts[sign_up], date).takers(duty)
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
    """Give a driver an open duty, or any duty from `at`. Only `replace` takes a whole one from its driver."""
    with acting(operator, date, "cover", author) as (book, action, verdict):
        (slot, sign_up), action.driver = slot_named(book, date, key), named_driver(book.drivers, number)
        name, present = slot.posting.duty.id, slot.posting.driver
        action.duties, action.other = [name], book.drivers.get(present or "")
        if at is not None:
            name = _cut(book, action, slot, at)
        elif present and not replace:
            raise Conflict(f"{key} already has a driver, {action.other}.")
        elif present:
            if (worked := slot_of(book, date, present)) is None or worked.key != key:
                raise Conflict(f"{action.other} has been called out from {key}.")
            _take_off(book, action, present)
        book = _reload(action)
        _give(book, action, sign_up, name, number, verdict)
        save_holding(book, date, author)
        action.text = f"{{driver}} {'relieves {other} and ' if present else ''}takes {name}."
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
        book = _reload(action)
        for taker, slot in zip((other_number, number), slots.values(), strict=True):
            if slot and slot.sign_up:
                _give(book, action, slot.sign_up, slot.posting.duty.id, taker, verdict)
                action.duties.append(slot.posting.duty.id)
        save_holding(book, date, author)
        mine, theirs = (slot.key if slot else "a day off" for slot in slots.values())
        action.text = f"{{driver}} takes {theirs}, and {{other}} takes {mine}."
    return verdict


def _judge(book: Book, action: DayAction, slot: Slot) -> list[str]:
    """What the action's edit makes a duty and its driver newly break."""
    assert slot.sign_up
    date, before, number, after = action.date, slot.posting.duty, slot.posting.driver, _reload(action)
    duty, found = after.rollouts[slot.sign_up].duties_on(date)[before.id], []
    if rules := sheet.rules_of(sheet.scenario_of(sheet.scenarios_of(book, slot.sign_up, date), slot.run)):
        for what, most, old, new in (
            ("spread", rules.limits.max_spread, before.end - before.start, duty.end - duty.start),
            ("work", rules.limits.max_work, before.work, duty.work),
            ("driving", rules.limits.max_driving, before.at_the_wheel, duty.at_the_wheel),
        ):
            if most and new > max(old, most * 60):
                found.append(
                    f"The {what} of {slot.key} is {clock(new)}, above the limit of {clock(most * 60)}."
                )
        if (rule := rules.continuous_driving) and _stint(duty) > max(_stint(before), rule.cap * 60):
            found.append(f"{slot.key} has {clock(_stint(duty))} of driving without a break.")
    if number:
        action.driver = book.drivers[number]
        if not after.calendar.workday(number, date).duty:
            raise Conflict(f"{action.driver.name} is absent for part of that time.")
        if broken := faults(after, date, {number}):  # seldom, and the rules' span is slow to load
            known = faults(load_calendar(book.operator, date, date), date, {number})
            found += [text for text in broken if text not in known]
        if action.kind == "extra" and (unfit := after.calendar.drivers[number].unfit_for(duty, date)):
            found.append(f"The driver {unfit}.")
    return found


def _stint(duty: DayDuty) -> int:
    edges = [duty.start, *(start for start, _ in spans_of(duty, "break")), duty.end]
    return max(overlap(spans_of(duty, "driving"), *pair) for pair in pairwise(edges))


def _span(start: int, end: int) -> tuple[int, int]:
    """An end before the start is on the next day."""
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
) -> Verdict:
    """Added to the duty `key`, or else an open duty of its own, of the depot and mode that run its route."""
    start, end = _span(start, end)
    trip = f"An extra trip{f' on route {route}' if route else ''}, {clock(start)} to {clock(end)},"
    with acting(operator, date, "extra", author) as (book, action, verdict):
        if key:
            slot, sign_up = slot_named(book, date, key)
            duty = slot.posting.duty
            if duty.is_standby:
                raise Conflict("Add the trip as a duty of its own, and give that to the driver on standby.")
            for activity, doing in (("driving", "drives"), ("break", "has a break")):
                if overlap([(p.start, p.end) for p in duty.periods if p.activity == activity], start, end):
                    raise Conflict(f"{key} {doing} during that time.")
            _edit(book, action, sign_up, Edit("extra", duty.id, start, end, route=route))
            if broken := _judge(book, action, slot):
                raise Conflict(f"{key} cannot take the trip. {' '.join(broken)}")
            action.text = f"{trip} is added to {key}."
        else:
            slots = [slot for slot in sheet.slots_of(book, date) if slot.sign_up]
            like = next(
                (slot for slot in slots if route in slot.posting.duty.routes), next(iter(slots), None)
            )
            if not like or not like.sign_up:
                raise Conflict(f"No sign-up has duties on {date:%d %b %Y}.")
            taken, duty = {slot.posting.duty.id for slot in slots}, like.posting.duty
            name = next(name for n in count(1) if (name := f"Extra {n}") not in taken)
            need = (duty.depot, duty.mode) if route in duty.routes else ("", "")
            _edit(book, action, like.sign_up, Edit("extra", "", start, end, name, place, route, *need))
            action.text, verdict.opened = f"{trip} is {name}.", [(date, name)]
    return verdict


def cancel_trip(operator: Operator, date: dt.date, key: str, trip: str, *, author: str) -> Verdict:
    """Its time becomes other work, so the driver's pay and rest stay."""
    with acting(operator, date, "cancel", author) as (book, action, verdict):
        slot, sign_up = slot_named(book, date, key)
        if not (legs := [leg for leg in sheet.course_of(book, date, slot)[0] if leg.trip == trip]):
            raise Conflict(f"{key} does not drive a trip “{trip}”.")
        first, last = legs[0], legs[-1]
        _edit(book, action, sign_up, Edit("cancel", slot.posting.duty.id, first.start, last.end))
        action.text = f"Trip {trip} of {key}, at {clock(first.start)} from {first.origin}, is cancelled."
        if first.origin != last.destination:
            verdict.warnings.append(f"The vehicle and its driver must still get to {last.destination}.")
    return verdict


def set_times(operator: Operator, date: dt.date, key: str, start: int, end: int, *, author: str) -> Verdict:
    """What was worked is a fact, so a rule that it breaks is a warning."""
    start, end = _span(start, end)
    with acting(operator, date, "times", author) as (book, action, verdict):
        slot, sign_up = slot_named(book, date, key)
        duty = slot.posting.duty
        if not slot.posting.driver:
            raise Conflict(f"{key} has no driver.")
        if not overlap([(duty.start, duty.end)], start, end):
            raise Conflict(f"Those times miss {key}, {clock(duty.start)} to {clock(duty.end)}, altogether.")
        _edit(book, action, sign_up, Edit("times", duty.id, start, end))
        verdict.warnings = _judge(book, action, slot)
        action.text = f"{{driver}} worked {key} from {clock(start)} to {clock(end)}."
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
