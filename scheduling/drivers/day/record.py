"""A date as plain rows: from the calendar while it is open, and from its record once it is closed."""

import datetime as dt
import json
import zlib
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from operators_site.accounts.models import Operator
from scheduling.drivers.day.sheet import slots_of
from scheduling.drivers.models import ClosedDay, Driver
from scheduling.drivers.store import Book, load_calendar
from scheduling.engine.rosters import dated
from scheduling.engine.rosters.day_edits import time_off
from scheduling.engine.rosters.rollout import ONE_DAY

OPEN = ("open", "unstaffed")


class Row(NamedTuple):
    """Drivers are named by their rows' ids, so that a record outlives their erasure without them."""

    duty: str
    run: str
    start: int
    end: int
    place: str
    routes: list[str]
    is_standby: bool
    driver: str
    holder: str
    state: str  # open, cover, planned, called out, or unstaffed
    time_off: list[tuple[int, int]]
    warnings: list[str]
    period: str  # the id of the service period, where it is known


def rows_of(book: Book, date: dt.date) -> list[Row]:
    """`book` must have been loaded for the rules."""
    calendar, rows = book.calendar, []
    warnings: dict[str, list[str]] = defaultdict(list)
    for found in dated.violations(calendar, list(book.sign_ups), date, date + ONE_DAY):
        if date - ONE_DAY <= found.date <= date or found.message.startswith("Week"):
            warnings[found.driver] += [found.message] * (found.rule != "licence")
    ids = {number: str(driver.pk) for number, driver in book.drivers.items()}
    for key, sign_up, posting, run in slots_of(book, date):
        duty, driver = posting.duty, posting.driver or ""
        state = "cover" if posting.cover else "open" if posting.is_vacant else "planned"
        if state == "planned" and duty.is_standby and calendar.workday(driver, date).standing == "cover":
            state, driver = "called out", ""
        if driver and (unfit := calendar.drivers[driver].unfit_for(duty, date)):
            warnings[driver].append(f"The driver {unfit}.")
        rows.append(
            Row(
                *(
                    key,
                    run,
                    duty.start,
                    duty.end,
                    duty.place or duty.depot,
                    list(duty.routes),
                    duty.is_standby,
                ),
                *(ids.get(driver, ""), ids.get(posting.holder or "", ""), state if sign_up else "unstaffed"),
                *(time_off(duty), warnings[driver], str((sign_up and sign_up.roster.period_id) or "")),
            )
        )
    return rows


def dump_record(rows: list[Row], hours: Mapping[str, Any]) -> bytes:
    return zlib.compress(json.dumps({"rows": rows, "hours": hours}).encode())


def load_record(closed: ClosedDay) -> tuple[list[Row], dict[str, Any]]:
    """Its rows, and the fields of each driver's hours."""
    record = json.loads(zlib.decompress(closed.record))
    return [Row(*fields) for fields in record["rows"]], record["hours"]


def closed_on(operator: Operator, date: dt.date) -> ClosedDay | None:
    return ClosedDay.objects.for_operator(operator).filter(date=date).first()


def changed_since(operator: Operator, date: dt.date, recorded: list[Row]) -> list[str]:
    """The duties of a closed day that the calendar now has otherwise, as after a backdated approval."""
    book = load_calendar(operator, date, date)
    known = {"", *(str(driver.pk) for driver in book.drivers.values())}
    was, now = (
        {(row.duty, row.start, row.end, row.driver if row.driver in known else "") for row in rows}
        for rows in (recorded, rows_of(book, date))
    )
    return sorted({duty for duty, *_ in was ^ now})


def sheet_of(operator: Operator, date: dt.date) -> tuple[list[Row], dict[str, Driver], ClosedDay | None]:
    """A date's rows with the open ones first, the drivers by id, and its record if it has one."""
    if closed := closed_on(operator, date):
        rows, drivers = load_record(closed)[0], list(Driver.objects.for_operator(operator))
    else:
        book = load_calendar(operator, date, date)
        rows, drivers = rows_of(book, date), list(book.drivers.values())
    rows.sort(key=lambda row: row.state not in OPEN)
    return rows, {str(driver.pk): driver for driver in drivers}, closed
