"""Each filled column is read, or named as ignored. One that may change the meaning is a question."""

from collections.abc import Collection

from ..activities import says, says_only, vocabulary
from ..values import quoted
from .repeats import groups_of, stem
from .table import Table

_STATUS = vocabulary("status state approval approved active cancelled canceled decision stan statut estado")
#: The statuses of a row that counts, and of one that does not.
IN_FORCE = vocabulary(
    "approved accepted confirmed granted taken active ok yes y true scheduled planned tak zatwierdzon* "
    "zaakceptowan* aktywn* ja genehmigt bestatigt aktiv goedgekeurd actief oui approuve* aprobad*"
)
WITHDRAWN = vocabulary(
    "rejected refused declined denied cancel* withdrawn deleted inactive terminated not_approved odrzucon* "
    "anulowan* odwolan* abgelehnt storniert afgewezen geannuleerd refuse* annule* rechazad* anulad*"
)


def unread_columns(table: Table, read: Collection[str] = ()) -> dict[str, list[str]]:
    """The cells of each filled column that is neither mapped nor among the headers `read`."""
    headers, mapping = table.layout.headers, table.layout.mapping
    repeats = [
        headers[place] for group in groups_of(table.kind, headers, mapping) for place in group.values()
    ]
    used = {*read, *mapping.values(), *repeats}
    columns = {
        h: [cells[place] for _, cells in table.rows] for place, h in enumerate(headers) if h not in used
    }
    return {header: cells for header, cells in columns.items() if any(cells)}


def account_for_columns(table: Table, read: Collection[str] = ()) -> None:
    """`read` are the headers that the caller reads by itself, besides those that are mapped."""
    unread = unread_columns(table, read)
    stems = {
        stem(header): header for header in table.layout.mapping.values() if not header.startswith("Column ")
    }
    for header, cells in unread.items():
        values = set(cells) - {""}
        is_status = (
            says(_STATUS, header) and len(set(cells)) > 1 and not all(says_only(IN_FORCE, v) for v in values)
        )
        if stem(header) in stems and table.kind != "trips":  # the times of trips have a check of their own
            ask_about(table, header, f"repeats {quoted(stems[stem(header)])}, and would not be read")
        elif is_status or any(says_only(WITHDRAWN, value) for value in values):
            listed = ", ".join(map(quoted, sorted(values)[:4]))
            ask_about(table, header, f"looks like a status ({listed}), so some rows may not count")
    if unread:
        table.note(
            f"These columns were ignored: {', '.join(map(quoted, list(unread)[:40]))}.", "ignored_columns"
        )


def ask_about(table: Table, header: str, why: str) -> None:
    if header not in table.layout.ignored:
        cause = (
            f"The column {quoted(header)} {why}. Correct the file, or name it among the "
            f"columns to ignore (--column {quoted(f'ignore={header}')})."
        )
        table.report.problem(table.file, table.layout.header_row, cause, "unread_column")
