"""The planners' own roster: a row for each duty worked, or a row for each week with a column for each day."""

from collections.abc import Callable, Iterator, Mapping

from scheduling.engine.rosters import DAY_NAMES, OFF, Group, Roster, Week
from timetables.readers import Notice
from timetables.readers.activities import says_only, vocabulary
from timetables.readers.days import days_of
from timetables.readers.report import refusal
from timetables.readers.tables.cells import is_error
from timetables.readers.tables.headers import DAY_KEYS
from timetables.readers.tables.repeats import repeats_of, stem
from timetables.readers.tables.table import Entry, Table, load_table
from timetables.readers.tables.unread import account_for_columns
from timetables.readers.values import fold, quoted

MOST_WEEKS = 20_000
#: What stands for a day off, unless that day has a duty of the name.
DAYS_OFF = vocabulary(
    "off day_off off_day rest rest_day r r_d d_o rdo x o w wolne dzien_wolny f frei ruhetag vrij repos libre"
)


def weekdays_parser(table: Table) -> Callable[[str], list[int]]:
    """For a table's column of days. 0 is Monday. Numbers are refused, as some count from Sunday."""
    labels = days_of(set(table.texts("day")))

    def parse(text: str) -> list[int]:
        if (days := labels[text]) is None or days.condition:
            raise ValueError(f"{quoted(text)} is not the name of a day or of days, such as Monday or Mon-Fri")
        return sorted(days.weekdays)

    return parse


def _is_off(text: str) -> bool:
    return not fold(text) or (says_only(DAYS_OFF, text) and fold(text).isalpha())


def _week_number(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 9 and 1 <= int(text) <= MOST_WEEKS):
        raise ValueError(f"{quoted(text)} is not a whole number from 1 to {MOST_WEEKS:,}")
    return int(text)


def _is_wide(table: Table) -> bool:
    if table.header("day") and table.header("duty_id"):
        is_wide = False
    elif not (is_wide := all(map(table.header, DAY_KEYS))):
        cause = "Give either the columns day and duty_id, or a column for each of the seven days."
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    if not (table.header("group") or table.header("week")):
        cause = "Nothing says whose week a row is. Give a column line, or the columns group and week."
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    return is_wide


def _weeks_on_a_row(table: Table) -> list[tuple[int, ...]]:
    """For each week that stands on a row, the places of its seven days."""
    headers, repeats = table.layout.headers, repeats_of(table.layout.headers)
    days = [repeats.get(stem(header), [headers.index(header)]) for header in map(table.header, DAY_KEYS)]
    weeks = zip(*days, strict=False)
    return [week for week in weeks if not any(headers[place] in table.layout.ignored for place in week)]


def _days_in(
    entry: Entry, weeks: list[tuple[int, ...]], parse_weekdays: Callable[[str], list[int]]
) -> Iterator[tuple[int, int, str]]:
    """Each cell of a row, after its week on that row and its weekday."""
    for count, places in enumerate(weeks):
        for weekday, place in enumerate(places):
            if is_error(text := entry.cells[place]):
                entry.problem(f"A formula gives the error {text}.", "error_cell")
            yield count, weekday, text
    for weekday in [] if weeks else entry.value("day", parse_weekdays, required=True) or []:
        yield 0, weekday, entry.text("duty_id")


def read_roster(data: bytes, name: str, week: Week) -> Roster:
    return read_roster_sheet(data, name, week)[0]


def read_roster_sheet(
    data: bytes, name: str, week: Week, mapping: Mapping[str, str] | None = None
) -> tuple[Roster, tuple[Notice, ...]]:
    """Duties that `week` lacks, or that two drivers have, are kept for the validator. Raises ReadError."""
    table = load_table(data, name, "roster", mapping)
    weeks = _weeks_on_a_row(table) if _is_wide(table) else []
    read = [table.layout.headers[place] for places in weeks for place in places]
    account_for_columns(table, read, unread=("day", "duty_id") if weeks else DAY_KEYS)
    known, parse_weekdays = {(duty.day, duty.id) for duty in week.duties}, weekdays_parser(table)
    groups: dict[str, dict[int, dict[int, str]]] = {}
    contracts: dict[str, str] = {}
    for entry in table.entries():
        group = entry.text("group", required=True) if table.header("group") else "1"
        first = entry.value("week", _week_number, required=True) if table.header("week") else 1
        if (contract := entry.text("contract")) and contracts.setdefault(group, contract) != contract:
            entry.problem(f"Group {quoted(group)} has two contracts, but its drivers share one.", "contracts")
        if not group or first is None:
            continue
        for count, weekday, text in _days_in(entry, weeks, parse_weekdays):
            day, days = week.day_of(weekday), groups.setdefault(group, {}).setdefault(first + count, {})
            duty = text if (day, text) in known else OFF if _is_off(text) else text.removesuffix(".0")
            if days.setdefault(day, duty) != duty:
                place = f"week {first + count} of {quoted(group)} on {DAY_NAMES[weekday]}"
                entry.problem(
                    f"An earlier row already gives {quoted(days[day] or 'a day off')} to {place}.", "twice"
                )
    table.report.raise_problems()
    return _checked(table, groups, contracts, known), table.report.warnings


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
