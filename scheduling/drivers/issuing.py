"""Issuing months. What was handed out is a record, and a later change makes the next version."""

import datetime as dt
from typing import Any

from django.db import transaction
from django.db.models import Max

from operators_site.accounts.models import Operator
from scheduling.drivers.covering import lock, named_driver, watching
from scheduling.drivers.models import IssuedMonth, SignUp
from scheduling.drivers.months import Month, as_issued, dump_days, end_of, months_of
from scheduling.drivers.store import Book, load_book
from scheduling.plans.models import Conflict
from timetables.readers.values import counted


def last_issued(sender: Any, operator: Operator, **_: Any) -> dt.date | None:
    return IssuedMonth.objects.for_operator(operator).aggregate(last=Max("last_day"))["last"]


def load_month(sign_up: SignUp, first: dt.date) -> Book:
    return load_book(sign_up, first, end_of(first))


def months_asked(
    sign_up: SignUp, first: dt.date, number: str = "", version: int | None = None
) -> list[Month]:
    """To show or export: as the calendar has them now, or one driver's `version` as it was issued."""
    if version is None:
        return months_in_book(load_month(sign_up, first), sign_up, first, number)
    rows = IssuedMonth.objects.for_operator(sign_up.operator).filter(month=first, version=version)
    if not (row := rows.filter(driver__staff_number=number).first()):
        raise Conflict(f"No version {version} of {first:%B %Y} has been issued to that driver.")
    return [as_issued(row)]


def months_in_book(book: Book, sign_up: SignUp, first: dt.date, number: str = "") -> list[Month]:
    """One driver's, or those of all who work in its network or who have been issued that month in it."""
    if number:
        return months_of(book, [named_driver(book.drivers, number).staff_number], first)
    issued = IssuedMonth.objects.for_operator(book.operator).filter(month=first)
    # Whoever has lost their only work, and so is in no sign-up any more, must still be told.
    holders = set(issued.values_list("driver__staff_number", flat=True))
    idle = holders.difference(*(book.working(other) for other in book.rollouts)) if holders else set()
    wanted = idle.union(book.working(sign_up))
    return months_of(book, [each for each in book.drivers if each in wanted], first)


def are_due(months: list[Month]) -> list[Month]:
    """Those that have changed since they were issued, and new ones of drivers who are employed in them."""
    return [
        month
        for month in months
        if not month.is_issued
        and (month.issued or any(day.is_employed and day.standing != "unplanned" for day in month.days))
    ]


def obstacle(months: list[Month]) -> str:
    """Why these cannot be issued; empty if they can."""
    if not months:
        return "No driver has work in this month."
    if any(month.is_draft for month in months):
        return "It rests on a roster or a schedule that is not approved for its dates."
    if faulty := [month for month in months if month.problems]:
        more = f" {counted(len(faulty) - 1, 'other driver')} too." if faulty[1:] else ""
        return f"The month of {faulty[0].driver} is not fit to issue. {faulty[0].problems[0]}{more}"
    return ""


def issue(sign_up: SignUp, first: dt.date, author: str, number: str = "", *, with_open: bool = False) -> int:
    """Stores each month that is new or has changed, or none. Returns how many. Raises Conflict."""
    book = load_month(sign_up, first)
    due = are_due(months := months_in_book(book, sign_up, first, number))
    if any(month.is_issued for month in months) and not due:
        return 0
    if reason := obstacle(due):
        raise Conflict(f"{first:%B %Y} cannot be issued. {reason}")
    if not (with_open or number) and (unfilled := book.open_counts(sign_up, first, end_of(first))):
        count = sum(unfilled.values())
        duties = f"{count:,} open dut{'y' if count == 1 else 'ies'}, from {min(unfilled):%d %b}"
        raise Conflict(f"{first:%B %Y} has {duties}. Cover them, or say that they may stay open.")
    is_unchanged = watching(book, sign_up, first, end_of(first))
    rows = [_record(month, author) for month in due]  # slow for a large city, so not under the lock
    with transaction.atomic():
        lock(book.operator)
        stored = IssuedMonth.objects.for_operator(book.operator).filter(month=first)
        taken = {(row.driver_id, row.version) for row in rows} & set(stored.values_list("driver", "version"))
        if taken or not is_unchanged():
            raise Conflict("The month has just been changed or issued by someone else. Look at it again.")
        return len(IssuedMonth.objects.bulk_create(rows))


def _record(month: Month, author: str) -> IssuedMonth:
    planned = [day.date for day in month.days if day.standing != "unplanned"]
    return IssuedMonth(
        operator_id=month.driver.operator_id,
        driver=month.driver,
        month=month.first_day,
        version=month.version or 1,
        last_day=max(planned, default=month.first_day),
        days=dump_days(month.days),
        roster=month.roster,
        standing=month.standing,
        issued_by=author,
    )
