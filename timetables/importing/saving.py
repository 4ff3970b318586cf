"""What saving a table and saving a network file have in common."""

from collections.abc import Iterable
from operator import attrgetter

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction

from operators_site.accounts.models import OperatorOwned
from operators_site.storage.staging import Saving, Staged
from timetables.readers.report import Report, refusal
from timetables.readers.values import quoted

MOST_TRAVEL_TIMES = 250_000
MOST_SITES = 2_000  # rows of depots or of chargers


def at_most(count: int, most: int, file: str, what: str = "entries") -> None:
    if count > most:
        raise refusal(file, f"A file of this kind may give at most {most:,} {what}.", "limit")


def is_valid(row: OperatorOwned, report: Report, file: str, number: int | None = None) -> bool:
    """The checks that the row's form would make."""
    try:
        row.full_clean(exclude=["operator"], validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        for name, causes in error.message_dict.items():
            label = "" if name == NON_FIELD_ERRORS else f", {row._meta.get_field(name).verbose_name}"  # type: ignore[union-attr]
            report.problem(file, number, f"{quoted(str(row))}{label}: {' '.join(causes)}", "bad_value")
        return False
    return True


def in_index_order(rows: Iterable[OperatorOwned], key: list[str]) -> list[OperatorOwned]:
    """Sorted by `key`, with rising ids for the new rows: indexes fill twice as fast in their own order."""
    listed = sorted(rows, key=attrgetter(*key))
    new = [row for row in listed if row._state.adding]
    for row, pk in zip(new, sorted(row.pk for row in new), strict=True):
        row.pk = pk
    return listed


def add_or_update(
    rows: Iterable[OperatorOwned], key: list[str], fields: Iterable[str], saving: Saving = transaction.atomic
) -> None:
    """Rows of one model. One whose `key` the operator has already changes only that row's `fields`."""
    listed = in_index_order(rows, key)
    staged = Staged.of(type(listed[0]), listed) if listed else None
    with saving():
        if staged:
            staged.insert(["operator", *key], fields)
