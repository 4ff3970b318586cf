"""What the buses really did: a TIDES trips_performed table, or any table of scheduled and actual times."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Unpack

from .activities import says
from .dates import UNIX_EPOCH, date_part
from .reading import TableOptions
from .records import Rows
from .report import refusal
from .tables.measures import duration_parser, times_parser
from .tables.moments import Moment, date_parser, is_dated, moment_parser
from .tables.table import NO_VALUE, Entry, Table, load_table
from .tables.unread import WITHDRAWN, account_for_columns
from .values import DAY_SECONDS, HOUR, MINUTE, attempt, counted, fold, parse_flag, quoted

TIMES = ("scheduled_start", "scheduled_end", "actual_start", "actual_end")
ABSENT = {"", "nan", "nat", "none", "#n/a", *NO_VALUE}
LONGEST_TRIP = 10 * HOUR
#: A running time may be this many times off its schedule; a short one, this much shorter or longer.
MOST_FACTOR, MOST_GAIN, MOST_DELAY = 3, 5 * MINUTE, HOUR
#: Words of TIDES's `trip_type`, `in_service` and `schedule_relationship` for rows that are no whole trip.
NOT_A_TRIP = (
    *("skipped", "missed", "deadhead", "layover", "pullout", "pullin", "notinservice", "nonrevenue"),
    *("enrouteto", "travelingfrom", "returningto", "breakdown", "cancel", "deleted"),
)
REASONS = {
    "not_a_trip": "cancelled or not in service",
    "not_seen": "without an actual time",
    "unset_clock": "with a time in 1970, from a clock that was not set",
    "not_scheduled": "without a scheduled time or a trip id",
    "unnamed": "without a line, terminals or a trip id",
    "implausible": "with a running time that cannot be right",
    "repeated_row": "repeating an earlier row",
}


class ObservedTrip(NamedTuple):
    """One trip as it ran, named as the file names it. Empty or None: the file does not say."""

    trip_id: str
    line: str
    origin: str
    destination: str
    date: str  # ISO
    start: int | None  # as scheduled if that is known, in seconds from the date's midnight
    scheduled: int | None  # running times, in seconds
    actual: int
    is_service_date: bool = True  # or the calendar's, which has moved on for a trip after midnight
    is_utc: bool = False


def is_plausible(scheduled: int | None, actual: int) -> bool:
    """A jam can treble a trip. Beyond that a tracker was left on; a far shorter trip was cut short."""
    if scheduled is None:
        return 0 < actual <= LONGEST_TRIP
    shortest = min(scheduled / MOST_FACTOR, scheduled - MOST_GAIN)
    longest = max(MOST_FACTOR * scheduled, scheduled + MOST_DELAY)
    return 0 <= scheduled <= LONGEST_TRIP and actual > 0 and shortest <= actual <= longest


def read_observed(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[ObservedTrip]:
    """Rows that tell nothing of a running time are left out, and counted in the warnings."""
    table = load_table(data, name, "observed", **options)
    account_for_columns(table)
    entries = table.entries()
    _check_columns(table)
    reader = _RowReader(table, entries)
    trips: dict[object, ObservedTrip] = {}
    left_out: dict[str, list[int]] = defaultdict(list)  # rows, by reason
    for entry in reader.whole_trips(entries):
        trip = reader.read(entry)
        # Without a date, two equal rows may be two days.
        key = entry.row if isinstance(trip, str) or not trip.date else tuple(entry.cells)
        if isinstance(trip, str) or key in trips:
            left_out[trip if isinstance(trip, str) else "repeated_row"].append(entry.row)
        else:
            trips[key] = trip
    table.report.raise_problems()
    _check_sense(table, list(trips.values()), left_out)
    return Rows(tuple(trips.values()), table.report.warnings)


def _check_columns(table: Table) -> None:
    def has(*keys: str) -> bool:
        return all(map(table.header, keys))

    def refuse(cause: str) -> None:
        table.report.problem(table.file, table.layout.header_row, cause, "missing_column")

    if not (has("trip_id") or has("line") or has("start_stop", "end_stop")):
        refuse("Nothing says which trip a row is about. Give its line, both terminals, or its trip id.")
    if not has("trip_id"):
        if not (has("scheduled_start", "scheduled_end") or has("scheduled_minutes")):
            refuse("Give the scheduled departure and arrival, or the trip id that the timetable uses.")
        elif not (has("scheduled_start") or has("actual_start")):
            refuse("Nothing gives the time of day. Give the scheduled departure.")
    if not (has("actual_start") or has("actual_minutes")):
        if has("scheduled_start"):
            cause = (
                "There is no actual departure, so trips are taken to have left on time. "
                "A late start then counts as running time."
            )
            table.note(cause, "no_actual_start")
        else:
            refuse("Give the actual departure, or the actual running time.")
    table.report.raise_problems()


def _check_sense(table: Table, trips: Sequence[ObservedTrip], left_out: Mapping[str, list[int]]) -> None:
    if len(rows := left_out.get("implausible", [])) > len(trips):
        cause = (
            f"Most running times cannot be right: {len(rows):,}, beginning with this one. "
            "Check which columns hold departures and arrivals, and that durations are in minutes."
        )
        raise refusal(table.file, cause, "implausible", rows[0])
    causes = {code: f"{counted(len(rows), 'row')} {REASONS[code]}" for code, rows in left_out.items()}
    if not trips:
        raise refusal(table.file, f"No row gives a running time: {'; '.join(causes.values())}.", "no_rows")
    for code, (first, *more) in left_out.items():
        table.note(f"Left out: {causes[code]}{', this the first' * bool(more)}.", code, first)
    if len(trips) > 1 and all(trip.actual == trip.scheduled for trip in trips):
        cause = "Every trip took exactly its scheduled time. Check that the actual times are not a copy."
        table.note(cause, "same_as_scheduled")
    if not all(trip.date for trip in trips):
        cause = "Rows without a date count for every kind of day: weekday, Saturday and Sunday."
        table.note(cause, "no_date")


def _given(entry: Entry, key: str) -> str:
    return "" if (text := entry.text(key)).lower() in ABSENT else text


def _is_no_trip(entry: Entry) -> bool:
    kind, status = entry.text("trip_type"), entry.text("status")
    if kind and fold(entry.table.header("trip_type")) == "inservice" and attempt(parse_flag, kind) is False:
        return True
    state = fold(kind + status)
    return bool(state) and (says(WITHDRAWN, f"{kind} {status}") or any(word in state for word in NOT_A_TRIP))


class _RowReader:
    def __init__(self, table: Table, entries: Sequence[Entry]) -> None:
        self.table = table
        # A running time stands in for the arrival that is required, and is then no time of day.
        timed = table.header("actual_end") != table.header("actual_minutes")
        self.keys = [key for key in TIMES if table.header(key) and (timed or key != "actual_end")]
        texts = {_given(entry, key) for entry in entries for key in self.keys} - {""}
        dates = {_given(entry, "date") for entry in entries} | set(filter(is_dated, texts))
        self.parse_date = date_parser(table, set(map(date_part, dates)))
        bare = {text for text in texts if not is_dated(text)}
        self.unset = {"0"} if bare == {"0"} else set()  # among counts of seconds since 1970
        self.parse_moment = moment_parser(self.parse_date, times_parser(table, bare))
        self.parse_duration = {k: duration_parser(table, k) for k in ("scheduled_minutes", "actual_minutes")}

    def _running_time(self, entry: Entry, key: str, start: Moment | None, end: Moment | None) -> int | None:
        if _given(entry, key):
            return entry.value(key, self.parse_duration[key])
        return end.since(start) if start and end else None

    def whole_trips(self, entries: Sequence[Entry]) -> list[Entry]:
        """After a change of vehicle or driver, a second row takes the trip on from where it was left."""
        ends = {entries[0].places.get(key) for key in ("end_stop", "scheduled_end", "actual_end")}
        arrivals: dict[tuple[str, ...], Entry] = {}
        whole = []
        for entry in sorted(entries, key=self._departure):
            trip = _given(entry, "trip_id"), _given(entry, "date") or date_part(entry.text("actual_start"))
            origin, destination = _given(entry, "start_stop"), _given(entry, "end_stop")
            if first := arrivals.pop((*trip, origin), None):
                entry.warn(f"This row was joined to row {first.row}, as a later part of its trip.", "parts")
                first.cells = [entry.cells[n] if n in ends else cell for n, cell in enumerate(first.cells)]
            else:
                whole.append(first := entry)
            if all(trip) and destination not in ("", first.text("start_stop")) and self._is_timed(entry):
                arrivals[(*trip, destination)] = first
        return sorted(whole, key=lambda entry: entry.row)

    def _is_timed(self, entry: Entry) -> bool:
        return bool(_given(entry, "actual_end")) and not (_is_no_trip(entry) or entry.text("actual_minutes"))

    def _departure(self, entry: Entry) -> tuple[dt.date, int]:
        date, seconds, _ = attempt(self.parse_moment, entry.text("actual_start")) or Moment(None, 0)
        return date or dt.date.min, seconds

    def read(self, entry: Entry) -> ObservedTrip | str:
        """The row's trip, or a key of `REASONS`."""
        if _is_no_trip(entry):
            return "not_a_trip"
        if self.unset and self.unset.intersection(map(entry.text, self.keys)):
            return "unset_clock"
        at = {key: entry.value(key, self.parse_moment) for key in self.keys if _given(entry, key)}
        date = entry.value("date", self.parse_date) if _given(entry, "date") else None
        dates = [date, *(moment.date for moment in at.values() if moment)]
        if any(own and own.year <= UNIX_EPOCH.year for own in dates):
            return "unset_clock"
        due = at.get("scheduled_start")
        left = at.get("actual_start") if self.table.header("actual_start") else due
        scheduled = self._running_time(entry, "scheduled_minutes", due, at.get("scheduled_end"))
        actual = self._running_time(entry, "actual_minutes", left, at.get("actual_end"))
        trip_id, line, origin, to = (
            _given(entry, key) for key in ("trip_id", "line", "start_stop", "end_stop")
        )
        start = due or left
        if actual is None:
            return "not_seen"
        if not trip_id and (scheduled is None or start is None):
            return "not_scheduled"
        if not (trip_id or line or (origin and to)):
            return "unnamed"
        if not is_plausible(scheduled, actual):
            return "implausible"
        day = date or next((moment.date for moment in (start, left) if moment and moment.date), None)
        seconds = self._seconds(entry, start, day) if start else None
        is_utc = bool(start and start.offset == 0)
        iso = day.isoformat() if day else ""
        return ObservedTrip(trip_id, line, origin, to, iso, seconds, scheduled, actual, bool(date), is_utc)

    def _seconds(self, entry: Entry, start: Moment, day: dt.date | None) -> int:
        days = (start.date - day).days if start.date and day else 0
        if abs(days) > 1:
            cause = f"The trip leaves on {start.date}, but {quoted(self.table.header('date'))} is {day}."
            entry.problem(cause, "other_day")
        return days * DAY_SECONDS + start.seconds
