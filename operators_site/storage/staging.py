"""Writing many rows while holding SQLite's one write lock only briefly.

The rows are first put in a temporary table, which takes no lock. The transaction then copies them with one
statement that runs no Python. So an import is still all or nothing, and a crash leaves nothing to clear up.
"""

import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import Any

from django.db import connection, connections, models

#: Opens the transaction in which a saver writes, once it has prepared everything.
Saving = Callable[[], AbstractContextManager[Any]]

FEW_ROWS = 1_000
CACHE_KILOBYTES = 250_000  # the most that SQLite may keep of the indexes that it is filling


def _quoted(names: Iterable[str]) -> list[str]:
    return [connection.ops.quote_name(name) for name in names]


class Staged:
    """Rows for a model's table, each a tuple of the database's values for `columns`. Write them once."""

    def __init__(
        self, model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        self.meta, self.columns, self.table = model._meta, _quoted(columns), ""
        rows = iter(rows)
        self.rows = list(islice(rows, FEW_ROWS if connection.vendor == "sqlite" else None))
        if connection.vendor == "sqlite" and len(self.rows) == FEW_ROWS:
            self.table = f"temp.staged_{uuid.uuid4().hex}"
            with connection.cursor() as cursor:
                cursor.execute(f"PRAGMA cache_size=-{CACHE_KILOBYTES}")
                cursor.execute("SAVEPOINT staging")  # unlike `atomic`, it locks only what it writes
                try:
                    cursor.execute(f"CREATE TABLE {self.table} ({', '.join(self.columns)})")
                    marks = ", ".join(["%s"] * len(columns))
                    cursor.executemany(f"INSERT INTO {self.table} VALUES ({marks})", chain(self.rows, rows))  # type: ignore[arg-type]
                finally:
                    if connection.connection.in_transaction:  # a full disk has ended it
                        cursor.execute("RELEASE staging")

    @classmethod
    def of(cls, model: type[models.Model], instances: Iterable[models.Model]) -> "Staged":
        fields, database = model._meta.concrete_fields, connections["default"]
        rows = (
            [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields]
            for row in instances
        )
        return cls(model, [str(field.column) for field in fields], rows)

    def _columns_of(self, names: Iterable[str]) -> list[str]:
        return _quoted(str(self.meta.get_field(name).column) for name in names)  # type: ignore[union-attr]

    def insert(self, key: Sequence[str] = (), update: Iterable[str] = (), either: Iterable[str] = ()) -> None:
        """A row with the same `key` takes only the `update` fields, and any `either` flag that is set."""
        into, conflict = f"INSERT INTO {self.meta.db_table} ({', '.join(self.columns)})", ""
        if key:
            taken = [f"{column} = excluded.{column}" for column in self._columns_of(update)]
            flags = [f"{c} = {self.meta.db_table}.{c} OR excluded.{c}" for c in self._columns_of(either)]
            changes = ", ".join(taken + flags)
            conflict = f"ON CONFLICT ({', '.join(self._columns_of(key))}) DO UPDATE SET {changes}"
        marks = ", ".join(["%s"] * len(self.columns))
        self._write(
            f"{into} VALUES ({marks}) {conflict}",
            f"{into} SELECT * FROM {self.table} WHERE true {conflict}",  # WHERE keeps ON from meaning a join
        )

    def update(self) -> None:
        """Set the other columns in the rows that the last column picks."""
        *changed, key = self.columns
        start = f"UPDATE {self.meta.db_table} AS target SET "
        self._write(
            start + ", ".join(f"{column} = %s" for column in changed) + f" WHERE {key} = %s",
            start
            + ", ".join(f"{column} = staged.{column}" for column in changed)
            + f" FROM {self.table} AS staged WHERE target.{key} = staged.{key}",
        )

    def _write(self, each_row: str, whole_table: str) -> None:
        with connection.cursor() as cursor:
            if self.table:
                cursor.execute(whole_table)
                cursor.execute(f"DROP TABLE {self.table}")
            elif self.rows:
                cursor.executemany(each_row, self.rows)
