"""Each filled column is read, or named as ignored. One that may change the meaning is a question."""

from collections.abc import Collection
from contextlib import suppress

from ..activities import MEASURE, NO_PASSENGERS, says, says_only, vocabulary
from ..clocks import FIRST_DEPARTURE, WRITTEN_TIME
from ..values import DAY_SECONDS, listed, parse_clock, quoted
from .columns import key_of
from .repeats import groups_of, stem
from .table import Table

MOST_STATUSES = 30
_PART_OF_TRIP = vocabulary("trip_stop_sequence stop_sequence segment segment_id segment_name")
_STATUS = vocabulary("status state approval approved active cancelled canceled decision stan statut estado")
#: The statuses of a row that counts, and of one that does not.
_IN_FORCE = vocabulary(
    "approved accepted confirmed granted taken active ok yes y true scheduled planned tak zatwierdzon* "
    "zaakceptowan* aktywn* ja genehmigt bestatigt aktiv goedgekeurd actief oui approuve* aprobad*"
)
WITHDRAWN = vocabulary(
    "rejected refused declined denied cancel* withdrawn deleted inactive terminated not_approved odrzucon* "
    "anulowan* odwolan* abgelehnt storniert afgewezen geannuleerd refuse* annule* rechazad* anulad*"
)


def account_for_columns(table: Table, read: Collection[str] = (), unread: Collection[str] = ()) -> None:
    """The caller also reads the headers `read`, and has no use for the mapped keys `unread`."""
    headers = table.layout.headers
    mapping = {key: header for key, header in table.layout.mapping.items() if key not in unread}
    groups = groups_of(table.kind, headers, mapping)
    used = {*read, *mapping.values(), *(headers[place] for group in groups for place in group.values())}
    stems = {stem(header): header for header in mapping.values() if not header.startswith("Column ")}
    ignored = []
    for place, header in enumerate(headers):
        cells = [row[place] for _, row in table.rows] if header not in used else []
        if not (values := set(cells) - {""}):
            continue
        ignored.append(quoted(header))
        is_status = says(_STATUS, header) and len(set(cells)) > 1 and not all(map(is_in_force, values))
        if table.kind == "trips" and any(map(WRITTEN_TIME.match, values)):
            if not _is_no_trip(table, header, cells):
                ask_about(table, header, "holds times that no trip uses")
        elif table.kind == "observed" and says_only(_PART_OF_TRIP, header):
            why = "makes each row one stop or segment of a trip, as in the TIDES table stop_visits"
            ask_about(table, header, f"{why}. Whole trips are needed: export trips_performed")
        elif stem(header) in stems and table.kind != "trips":
            ask_about(table, header, f"repeats {quoted(stems[stem(header)])}, and would not be read")
        elif is_status or (len(values) <= MOST_STATUSES and any(says_only(WITHDRAWN, v) for v in values)):
            ask_about(table, header, f"looks like a status ({listed(cells)}), so some rows may not count")
    if ignored:
        table.note(f"These columns were ignored: {', '.join(ignored[:40])}.", "ignored_columns")


def is_in_force(status: str) -> bool:
    return says_only(_IN_FORCE, status)


def _is_no_trip(table: Table, header: str, cells: list[str]) -> bool:
    """Whether a column's times are of something else by its header, lengths of time, or calls on the way."""
    is_actual = key_of("observed", header).startswith("actual")
    if is_actual or says_only(MEASURE, header) or says(NO_PASSENGERS, header):
        return True
    with suppress(ValueError):
        rows = zip(cells, table.texts("start_time"), table.texts("end_time"), strict=True)
        times = [list(map(parse_clock, row)) for row in rows if WRITTEN_TIME.match(row[0])]
        is_call = all(
            (time - start) % DAY_SECONDS <= (end - start) % DAY_SECONDS for time, start, end in times
        )
        return is_call or max(time for time, _, _ in times) < FIRST_DEPARTURE
    return False


def ask_about(table: Table, header: str, why: str) -> None:
    table.doubtful.append(header)
    if header not in table.layout.ignored:
        cause = (
            f"The column {quoted(header)} {why}. Correct the file, or name it among the "
            f"columns to ignore (--column {quoted(f'ignore={header}')})."
        )
        table.report.problem(table.file, table.layout.header_row, cause, "unread_column")
