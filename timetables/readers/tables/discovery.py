"""What a list of trips says outside its known headers: in other columns, in headings, and by blanks."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import pairwise

from ..activities import GARAGE, NO_PASSENGERS, carries_passengers, says, says_only, vocabulary
from ..days import SEASONS, Days, days_label, names_days, parse_days
from ..values import HOUR, attempt, filled_down, fold, listed, parse_clock, parse_flag, quoted
from .columns import key_of
from .headings import LABELS, heading
from .table import Table

MOST_KINDS, MOST_DAYS, MOST_SEASONS = 30, 400, 6
MOST_MARKS, LONGEST_MARK, LONGEST_KIND = 4, 6, 40
RENUMBERED_SHARE = 3 / 4  # of distinct trip ids, at most: one repeat in many is a slip
ACTIVITY_SHARE = 1 / 3  # of a column's values, at least, that say no more than "Pull-out" or "Layover"
ROWS_OF_A_COMPANY = 20  # on average. With fewer, "Operator" names the drivers
MIDNIGHT_STEP = 20 * HOUR  # a clock that goes back by more has started again
#: Headers over yes and no, where yes is a passenger trip, and where it is none.
_IN_SERVICE = vocabulary(
    "revenue is_revenue in_service passenger public productive commercial comercial nutzfahrt"
)
_OUT_OF_SERVICE = vocabulary("deadhead is_deadhead non_revenue empty leerfahrt techniczny hlp vacio")
#: Headers that mean one thing here and another there. Others are judged by their cells alone.
_LINES = vocabulary("service service_no service_number sign")
_SCHEDULES = vocabulary("schedule schedule_id schedule_type season timetable fahrplan rozklad horario")
_COMPANY = vocabulary("operator operateur")
_REMARKS = re.compile(r"note|comment|remark|uwag|bemerk|hinweis|opmerk|remarq|observ|nota")


def discover(table: Table, chosen: Collection[str], about: Mapping[str, str]) -> Table:
    """Fill in the columns that the planner has not `chosen`. `about` is what the sheet's name says."""
    if "day" not in chosen and not table.header("day"):
        table = _with_day_flags(table)
    for place, header in enumerate(table.layout.headers):
        if header in table.layout.mapping.values():
            continue
        values = Counter(cells[place] for _, cells in table.rows)
        key = _key_by_cells(header, values)
        if key in chosen:
            continue
        if key and not table.header(key) and not _REMARKS.match(fold(header)):
            table = table.mapped(key, header)
        elif key in ("activity", "day", "agency") and len(values) > 1:
            what = {"activity": "rows that are no trips", "day": "days", "agency": "agencies"}[key]
            cause = f"{quoted(header)} seems to tell {what} apart ({listed(values)}), but was not used."
            table.note(cause, "unused_column")
    lines = set(table.texts("line"))
    names_activities = len(lines) > 1 and any(says_only(NO_PASSENGERS, line) for line in lines)
    if names_activities and "activity" not in chosen and not table.header("activity"):
        table = table.mapped("activity", table.header("line"))
    table = _with_headings(table, chosen, about)
    for key in LABELS:
        table = _filled_down(table, key)
    return table


def with_distinct_ids(table: Table) -> Table:
    """Trips are often numbered afresh on each line, in each direction or in each block."""
    ids = table.texts("trip_id")
    if len(set(ids)) == len(ids) or not all(ids):
        return table
    for keys in (["line"], ["block_id"], ["start_stop"], ["line", "start_stop"]):
        longer = ["-".join(parts) for parts in zip(*map(table.texts, keys), ids, strict=True)]
        if len(set(longer)) == len(ids) and len(set(ids)) <= RENUMBERED_SHARE * len(ids):
            table.note(f"Trip numbers start again, so were made distinct: {longer[0]}.", "trips_numbered")
            return table.with_column("trip_id", "", longer)
    return table


def _key_by_cells(header: str, values: Counter[str]) -> str:
    filled = [value for value in values if value]
    if not filled or len(filled) > MOST_DAYS:
        return ""
    if passenger_flags(header, filled):
        return "activity"
    days = [value for value in filled if (found := parse_days(value)) and (names_days(value) or found.date)]
    is_dated = any(value[0].isdigit() for value in days)
    if 2 * sum(values[value] for value in days) > sum(values[value] for value in filled) and not is_dated:
        return "day"
    if len(days) == len(filled) and all(re.fullmatch("[01]{7}", value) for value in days):
        return "day"
    is_few = 1 < len(filled) <= MOST_SEASONS
    if is_few and _SCHEDULES.fullmatch(fold(header)):
        return "day"
    if is_few and not is_dated and all(says(SEASONS, value) and len(value) > 3 for value in filled):
        return "day" if all(len(value.split()) == 1 for value in filled) else ""
    if len(filled) <= MOST_KINDS:
        others = [value for value in filled if says(NO_PASSENGERS, value) and len(value) < LONGEST_KIND]
        exact = [value for value in others if says_only(NO_PASSENGERS, value) and len(value) > 2]
        trips = [value for value in filled if carries_passengers(value)]
        is_plain = len(exact) / len(filled) >= ACTIVITY_SHARE
        if (others and trips and 2 * len(others + trips) > len(filled)) or is_plain:
            return "activity"
    if _COMPANY.fullmatch(fold(header)) and 1 < len(filled) < values.total() / ROWS_OF_A_COMPANY:
        return "agency"
    return "line" if _LINES.fullmatch(fold(header)) else key_of("trips", header)


def passenger_flags(header: str, values: Collection[str]) -> dict[str, bool | None]:
    """Which values are passenger trips, if this is a column of yes and no such as "Revenue" or "Deadhead"."""
    if (is_negative := bool(_OUT_OF_SERVICE.fullmatch(fold(header)))) or _IN_SERVICE.fullmatch(fold(header)):
        with suppress(ValueError):
            return {value: parse_flag(value or "no") != is_negative for value in values}
    return {}


def _with_day_flags(table: Table) -> Table:
    """A column for each day, with a mark in the rows that run on it."""
    flags = {}
    for place, header in enumerate(table.layout.headers):
        days = parse_days(header)
        if days and not days.condition and header not in table.layout.mapping.values():
            marks = {cells[place] for _, cells in table.rows}
            if len(marks) <= MOST_MARKS and all(len(mark) <= LONGEST_MARK for mark in marks):
                flags[place] = days.weekdays
    if len(flags) < 2:
        return table
    marks = {cells[place] for _, cells in table.rows for place in flags}
    unmarked = {"", "-", "."} | {mark for mark in marks if attempt(parse_flag, mark) is False}

    def label(cells: list[str]) -> str:
        marked = (days for place, days in flags.items() if cells[place] not in unmarked)
        return days_label(Days(frozenset().union(*marked))) or "No day"

    return table.with_column("day", "Days marked", (label(cells) for _, cells in table.rows))


def _with_headings(table: Table, chosen: Collection[str], about: Mapping[str, str]) -> Table:
    current = dict(about)
    for _, cells in table.layout.titles:
        current |= heading(" ".join(filter(None, cells)))
    pending, said = sorted(table.headings, reverse=True), []
    for number, _ in table.rows:
        while pending and pending[-1] < number:
            current = current | table.headings[pending.pop()]
        said.append(current)
    for key, label in LABELS.items():
        own = table.texts(key)
        values = [text or above.get(key, "") for text, above in zip(own, said, strict=True)]
        # An empty line beside filled ones marks an empty run, and an empty block a trip without one.
        if values != own and key not in chosen and (key == "day" or not any(own)):
            table = table.with_column(key, label, values)
            table.note(f"The {label.lower()} was taken from the headings: {listed(values)}.", "from_headings")
    return table


def _filled_down(table: Table, key: str) -> Table:
    """A value written only on the first row of its group, as merged cells are saved in CSV."""
    texts = table.texts(key)
    written = [text for text in texts if text]
    if not written or not texts[0] or 2 * len(written) > len(texts):
        return table
    if any(a and b == a for a, b in pairwise(texts)):
        return table
    if key == "block_id" and (len(written) < 2 or not _follow_on(table, texts)):
        return table
    ends = zip(texts, table.texts("start_stop"), table.texts("end_stop"), strict=True)
    has_empty_runs = table.header("activity") or any(not t and says(GARAGE, f"{a} {b}") for t, a, b in ends)
    if key == "line" and has_empty_runs:
        return table
    cause = f"Empty cells under {quoted(table.header(key))} were read as the value above them."
    table.note(cause, "filled_down")
    return table.with_column(key, "", filled_down(texts))


def _follow_on(table: Table, texts: list[str]) -> bool:
    """Whether one vehicle could run each unlabelled row after the row above it."""
    starts, ends = table.texts("start_time")[1:], table.texts("end_time")
    with suppress(ValueError):
        waits = [
            parse_clock(s) - parse_clock(e) for t, s, e in zip(texts[1:], starts, ends, strict=False) if not t
        ]
        return all(wait >= 0 or wait < -MIDNIGHT_STEP for wait in waits)
    return False
