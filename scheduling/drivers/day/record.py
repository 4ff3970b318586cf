"""A date as plain rows: from the calendar while it is open, and from its record once it is closed."""

import datetime as dt
import json
import zlib
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from operators_site.accounts.models import Operator
from scheduling.drivers.day.sheet import Reviewer, remarks_of, slots_of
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
    remark: str = ""  # how it differs from the plan


def rows_of(book: Book, date: dt.date) -> list[Row]:
    """`book` must have been loaded for the rules."""
    calendar, rows = book.calendar, []
    warnings: dict[str, list[str]] = defaultdict(list)
    for found in dated.violations(calendar, list(book.sign_ups), date, date + ONE_DAY):
        if date - ONE_DAY <= found.date <= date or found.message.startswith("Week"):
            warnings[found.driver] += [found.message] * (found.rule != "licence")
    ids = {number: str(driver.pk) for number, driver in book.drivers.items()}
    reviewer = Reviewer(book, date)
    remarks = {sign_up: remarks_of(rollout.service_on(date)) for sign_up, rollout in book.rollouts.items()}
    column, joined = calendar.column(date), calendar.parts.get(date, {})
    for key, sign_up, posting, run in slots_of(book, date):
        duty, driver = posting.duty, posting.driver or ""
        state = "cover" if posting.cover else "open" if posting.is_vacant else "planned"
        if state == "planned" and duty.is_standby and calendar.workday(driver, date).standing == "cover":
            state, driver = "called out", ""
        if driver and (unfit := calendar.drivers[driver].unfit_for(duty, date)):
            warnings[driver].append(f"The driver {unfit}.")
        said, day, parts = list(remarks[sign_up].get(duty.id, ())) if sign_up else [], duty, []
        if driver and calendar.rows[driver] in joined:  # one sign-on and one sign-off for them all
            day = calendar.duties.objects[calendar.cells[calendar.rows[driver], column]]
            parts = calendar.parts_of(driver, date)
            said.append(f"One duty with {' and '.join(part.id for part in parts if part is not duty)}.")
        reviewed = reviewer.of_duty(sign_up, day, parts) if sign_up else None
        broken = [found.message for found in reviewed.report.violations] if reviewed else []
        rows.append(
            Row(
                *(key, run, day.start, day.end, day.place or day.depot, list(duty.routes), duty.is_standby),
                *(ids.get(driver, ""), ids.get(posting.holder or "", ""), state if sign_up else "unstaffed"),
                *(
                    time_off(day),
                    broken + warnings[driver],
                    str((sign_up and sign_up.roster.period_id) or ""),
                ),
                " ".join(said),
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


class Sheet(NamedTuple):
    rows: list[Row]  # the open ones first
    drivers: dict[str, Driver]  # by id
    closed: ClosedDay | None
    eve_ends: int = 0  # when the last driver of the day before signs off, on that day's clock


def sheet_of(operator: Operator, date: dt.date) -> Sheet:
    if closed := closed_on(operator, date):
        rows, drivers, eve_ends = load_record(closed)[0], list(Driver.objects.for_operator(operator)), 0
    else:
        book = load_calendar(operator, date, date)
        rows, drivers, calendar = rows_of(book, date), list(book.drivers.values()), book.calendar
        eve = calendar.cells[:, calendar.columns(date - ONE_DAY, date - ONE_DAY)]
        eve_ends = int(calendar.duties.end[eve].max(initial=0))
    rows.sort(key=lambda row: (row.state not in OPEN, row.start))
    return Sheet(rows, {str(driver.pk): driver for driver in drivers}, closed, eve_ends)
