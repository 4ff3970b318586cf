"""The planners' own roster: a row for each duty worked, or a row for each week with a column for each day."""

from collections.abc import Iterator

from scheduling.engine.rosters import DAY_NAMES, OFF, Group, Roster, Week
from timetables.readers.report import refusal
from timetables.readers.tables.staff_columns import WEEKDAYS
from timetables.readers.tables.table import Entry, Table, load_table
from timetables.readers.values import fold, quoted

MOST_WEEKS = 20_000
#: What stands for a day off, unless that day has a duty of the name.
DAYS_OFF = {"", "off", "rest", "r", "rd", "x", "o", "w", "wolne", "f", "frei"}
_DAYS = {
    fold(name): n for n, (key, names) in enumerate(WEEKDAYS.items()) for name in [key, *names.split(",")]
}


def day_number(text: str) -> int:
    """0 is Monday. Numbers are refused, as some count from Sunday."""
    if fold(text) not in _DAYS:
        raise ValueError(f"{quoted(text)} is not the name of a day, such as Mon or Monday")
    return _DAYS[fold(text)]


def _week_number(text: str) -> int:
    text = text.removesuffix(".0")  # as a spreadsheet may save it
    if not (text.isascii() and text.isdecimal() and len(text) < 9 and 1 <= int(text) <= MOST_WEEKS):
        raise ValueError(f"{quoted(text)} is not a whole number from 1 to {MOST_WEEKS:,}")
    return int(text)


def _is_wide(table: Table) -> bool:
    if table.header("day") and table.header("duty_id"):
        is_wide = False
    elif not (is_wide := all(map(table.header, WEEKDAYS))):
        cause = "Give either the columns day and duty_id, or a column for each of the seven days."
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    if not (table.header("group") or table.header("week")):
        cause = "Nothing says whose week a row is. Give a column line, or the columns group and week."
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    return is_wide


def _days_in(entry: Entry, is_wide: bool) -> Iterator[tuple[int, str]]:
    if is_wide:
        yield from enumerate(map(entry.text, WEEKDAYS))
    elif (weekday := entry.value("day", day_number, required=True)) is not None:
        yield weekday, entry.text("duty_id")


def read_roster(data: bytes, name: str, week: Week) -> Roster:
    """Duties that `week` lacks, or that two drivers have, are kept for the validator. Raises ReadError."""
    table = load_table(data, name, "roster")
    is_wide, known = _is_wide(table), {(duty.day, duty.id) for duty in week.duties}
    groups: dict[str, dict[int, dict[int, str]]] = {}
    contracts: dict[str, str] = {}
    for entry in table.entries():
        group = entry.text("group", required=True) if table.header("group") else "1"
        number = entry.value("week", _week_number, required=True) if table.header("week") else 1
        if (contract := entry.text("contract")) and contracts.setdefault(group, contract) != contract:
            entry.problem(f"Group {quoted(group)} has two contracts, but its drivers share one.", "contracts")
        if not group or number is None:
            continue
        days = groups.setdefault(group, {}).setdefault(number, {})
        for weekday, text in _days_in(entry, is_wide):
            day = week.day_of(weekday)
            duty = OFF if (day, text) not in known and fold(text) in DAYS_OFF else text
            if days.setdefault(day, duty) != duty:
                place = f"week {number} of {quoted(group)} on {DAY_NAMES[weekday]}"
                entry.problem(
                    f"An earlier row already gives {quoted(days[day] or 'a day off')} to {place}.", "twice"
                )
    table.report.raise_problems()
    return _checked(table, groups, contracts, known)


def _checked(
    table: Table,
    groups: dict[str, dict[int, dict[int, str]]],
    contracts: dict[str, str],
    known: set[tuple[int, str]],
) -> Roster:
    """Weeks may be numbered through the whole roster, so each group begins at its lowest number."""
    spans = {group: range(min(weeks), max(weeks) + 1) for group, weeks in groups.items()}
    if sum(map(len, spans.values())) > MOST_WEEKS:
        raise refusal(table.file, f"The roster has more than {MOST_WEEKS:,} weeks.", "limit")
    if known.isdisjoint(key for weeks in groups.values() for days in weeks.values() for key in days.items()):
        example = f", such as {quoted(min(known)[1])}" if known else ""
        cause = f"It names none of the duties of the chosen scenarios{example}. Import your own duties first."
        raise refusal(table.file, cause, "no_duties")
    return Roster(
        tuple(
            Group(
                group,
                tuple(tuple(weeks.get(n, {}).get(day, OFF) for day in range(7)) for n in spans[group]),
                contracts.get(group, ""),
            )
            for group, weeks in groups.items()
        )
    )
