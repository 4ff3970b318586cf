"""Changes of the day: cover for open duties, and taking a driver off their own."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min, Q

from operators_site.accounts.models import Operator
from scheduling.drivers.models import Absence, ClosedDay, Cover, Driver, Excusal, SignUp
from scheduling.drivers.store import SPILL, Book, load_book, load_calendar
from scheduling.engine.rosters import DayDuty, cover
from scheduling.engine.rosters.dated import reach_of
from scheduling.engine.rosters.rollout import Rollout, dates
from scheduling.importing.staff import FIRST_DATE, LAST_DATE
from scheduling.plans.models import Conflict


class Filled(NamedTuple):
    covered: int
    left_open: int


def lock(operator: Operator) -> None:
    """One change at a time, in whatever sign-up, so that no week and no driver is given away twice."""
    Operator.objects.select_for_update(no_key=True).get(pk=operator.pk)


def closed_days(operator: Operator, first: dt.date, last: dt.date) -> list[dt.date]:
    rows = ClosedDay.objects.for_operator(operator).filter(date__range=(first, last))
    return sorted(rows.values_list("date", flat=True))


def require_open(operator: Operator, first: dt.date, last: dt.date | None = None) -> None:
    if closed := closed_days(operator, first, last or first):
        raise Conflict(f"{closed[0]:%d %b %Y} is closed. An admin can reopen it, under Today.")


def named_driver(drivers: Mapping[str, Driver], number: str) -> Driver:
    if number not in drivers:
        raise Conflict(f"No driver has the staff number “{number}”.")
    return drivers[number]


def open_duty(book: Book, sign_up: SignUp, date: dt.date, duty_id: str) -> tuple[Rollout, DayDuty]:
    for posting in book.vacancies(sign_up, date):
        if posting.duty.id == duty_id:
            if posting.is_joined:
                raise Conflict(f"{duty_id} was given to a driver with another duty. Undo that under Today.")
            return book.rollouts[book.staffed_by(sign_up, date)], posting.duty
    raise Conflict(f"No duty “{duty_id}” needs cover on {date:%d %b %Y}.")


def set_cover(
    sign_up: SignUp, date: dt.date, duty_id: str, number: str, *, author: str = "", overtime: bool = True
) -> None:
    """Give an open duty to a driver who may legally take it, or without `number` open it again."""
    with transaction.atomic():
        lock(sign_up.operator)
        require_open(sign_up.operator, date)
        book = load_book(sign_up, date)
        (rollout, duty), calendar = open_duty(book, sign_up, date, duty_id), book.calendar
        _forget_lapsed(book, date)
        if number:
            driver = named_driver(book.drivers, number)
            found = cover.objections(calendar, rollout, number, date, duty)
            if not (found or overtime) and cover.is_overtime(calendar, rollout, number, date, duty):
                found = [
                    f"It takes the week past their {driver.contract_hours:g} contract hours, or its duties."
                ]
            if found:
                raise Conflict(f"{driver.name} may not take {duty_id}. {' '.join(found)}")
            calendar.give(rollout, date, {duty_id: number})
        else:
            rollout.covers[date].pop(duty_id, None)
        _save(book, [date], author)


def fill(
    sign_up: SignUp,
    first: dt.date,
    last: dt.date | None = None,
    *,
    author: str = "",
    overtime: bool = False,
    absent: str = "",
    only_own: bool = False,
) -> Filled:
    """Cover as many open duties of these dates as can be: all of them, or those of one `absent` driver.

    `only_own` leaves out the dates on which another sign-up prevails.
    """
    first, last = max(first, sign_up.first_day), min(last or first, sign_up.last_day)
    if closed := closed_days(sign_up.operator, first, last):
        first = closed[-1] + dt.timedelta(1)
    if first > last:
        return Filled(0, 0)
    book, days = load_book(sign_up, first, last), list(dates(first, last))
    holder = named_driver(book.drivers, absent).staff_number if absent else None
    is_unchanged = watching(book, sign_up, first, last)
    for date in days:
        _forget_lapsed(book, date)
    rollouts = [book.rollouts[sign_up]] if only_own else book.network(sign_up)
    count = sum(  # a large city's school week takes seconds, so not under the lock
        len(taken)
        for rollout in rollouts
        for _, taken in cover.fill(book.calendar, rollout, first, last, overtime=overtime, holder=holder)
    )
    with transaction.atomic():
        lock(sign_up.operator)
        require_open(sign_up.operator, first, last)
        if not is_unchanged():
            raise Conflict("The drivers, their absences or their cover have just changed. Try again.")
        _save(book, days, author)
    left = (each for r in rollouts for date in days for each in book.calendar.postings(r, date, vacant=True))
    return Filled(count, sum(not each.cover and holder in (None, each.holder) for each in left))


def cover_absence(absence: Absence, author: str, *, overtime: bool = False) -> Filled:
    """In every approved sign-up that has its dates, or in the drafts where none has."""
    first, last = absence.first_day - dt.timedelta(1), absence.last_day  # the eve's duty may run into it
    driver, rows = absence.driver, SignUp.objects.for_operator(absence.operator)
    rows = rows.filter(first_day__lte=last, last_day__gte=first)
    rows = rows.filter(
        Q(entries__driver=driver, entries__week__isnull=False) | Q(past_weeks__driver=driver)
    ).distinct()
    done = [
        fill(
            sign_up, first, last, author=author, overtime=overtime, absent=driver.staff_number, only_own=True
        )
        for sign_up in rows.filter(roster__approved_at__isnull=False) or rows
    ]
    return Filled(sum(each.covered for each in done), sum(each.left_open for each in done))


def watching(book: Book, sign_up: SignUp, first: dt.date, last: dt.date) -> Callable[[], bool]:
    """For work too slow for the lock: tells later whether these dates and the weeks around still hold."""
    reach = reach_of(sign_up.roster.rules)
    span = max(first - reach, book.calendar.first), min(last + reach, book.calendar.last)
    seen = book.calendar.state(*span)

    def is_unchanged() -> bool:
        return (
            load_calendar(book.operator, *span, viewing=sign_up, for_rules=False).calendar.state(*span)
            == seen
        )

    return is_unchanged


def excuse(sign_up: SignUp, date: dt.date, number: str, *, author: str = "", undo: bool = False) -> None:
    """Take a driver off their own duty of a date, or give it back."""
    with transaction.atomic():
        lock(sign_up.operator)
        require_open(sign_up.operator, date)
        drop_lapsed_cover(sign_up.operator, date, date)
        book = load_book(sign_up, date, for_rules=False)
        driver = named_driver(book.drivers, number)
        standing = book.calendar.workday(number, date).standing
        approved = (each for each in book.rollouts if each.roster.is_final)
        if not sign_up.roster.is_final and (other := next(approved, None)):
            raise Conflict(f"This roster is a draft, and the change would also reach {other}.")
        if undo and standing == "cover":
            raise Conflict(f"{driver.name} covers another duty that day. Open it again first.")
        if undo:
            driver.excusals.filter(date=date).delete()
        elif standing != "duty":
            raise Conflict(f"{driver.name} has no duty of their own on {date:%d %b %Y}.")
        else:
            Excusal.objects.create(driver=driver, date=date, made_by=author)


def drop_lapsed_cover(operator: Operator, first: dt.date, last: dt.date) -> None:
    """Call before a change to these dates, which could otherwise bring old cover back unchecked."""
    near = max(first, FIRST_DATE) - SPILL, min(last, LAST_DATE) + SPILL
    covered = SignUp.objects.for_operator(operator).filter(covers__date__range=near)
    for sign_up in covered.annotate(earliest=Min("covers__date"), latest=Max("covers__date")):
        book = load_book(sign_up, sign_up.earliest, sign_up.latest, for_rules=False)
        rows = sign_up.covers.filter(date__range=near).values_list("pk", "date", "driver__staff_number")
        holding = {date: set(_holding(book, sign_up, date).values()) for date in {row[1] for row in rows}}
        Cover.objects.filter(pk__in=[pk for pk, date, name in rows if name not in holding[date]]).delete()


def save_holding(book: Book, date: dt.date, author: str) -> None:
    """Store the book's cover of a date, without what has lapsed."""
    _forget_lapsed(book, date)
    _save(book, [date], author)


def _holding(book: Book, sign_up: SignUp, date: dt.date) -> dict[str, str]:
    """The cover that has not lapsed: drivers by duty."""
    postings = book.calendar.postings(book.rollouts[sign_up], date, vacant=True)
    return {posting.duty.id: posting.cover for posting in postings if posting.cover and not posting.is_joined}


def _forget_lapsed(book: Book, date: dt.date) -> None:
    for sign_up, rollout in book.rollouts.items():
        rollout.covers[date] = _holding(book, sign_up, date)


def _save(book: Book, days: Iterable[dt.date], author: str) -> None:
    """The book's cover of these dates, under today's names. What was there before keeps its author."""
    # Beside a draft, approved sign-ups look as they would if it were approved. That must not be saved.
    drafts = {sign_up: rollout for sign_up, rollout in book.rollouts.items() if not sign_up.roster.is_final}
    for date in days:
        for sign_up, rollout in (drafts or book.rollouts).items():
            if not (running := book.running(sign_up, date)):
                continue
            stored, key = Cover.objects.filter(sign_up=sign_up, date=date), running.lineup.key
            covers = rollout.covers.get(date, {})
            rows = stored.values_list("pk", "driver__staff_number", "duty_id", "lineup", "made_by", "made_at")
            kept, made = set(), {}
            for pk, number, duty, lineup, name, time in rows:
                if (covers.get(duty), lineup) == (number, key):
                    kept.add(duty)
                else:
                    made[number] = pk, {"made_by": name, "made_at": time}
            stored.filter(pk__in=[pk for pk, _ in made.values()]).delete()
            where = {"sign_up": sign_up, "date": date, "lineup": key}
            authors = {number: fields for number, (_, fields) in made.items()}
            Cover.objects.bulk_create(
                Cover(
                    driver=book.drivers[name], duty_id=duty, **where, **authors.get(name, {"made_by": author})
                )
                for duty, name in covers.items()
                if duty not in kept
            )
