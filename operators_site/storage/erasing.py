"""Taking deleted rows out of SQLite's files too, for small tables of data about people."""

import logging
from dataclasses import dataclass
from typing import Any

from django.db import DatabaseError, connection, models, transaction

logger = logging.getLogger(__name__)


def leave_no_trace(sender: type[models.Model], **details: Any) -> None:
    """A receiver of `post_delete`. PostgreSQL keeps a deleted row until it reuses the space."""
    scrub = _Scrub(connection.ops.quote_name(sender._meta.db_table))
    if connection.vendor == "sqlite" and scrub not in (waiting for _, waiting, _ in connection.run_on_commit):
        transaction.on_commit(scrub)


@dataclass(frozen=True)
class _Scrub:
    table: str

    def __call__(self) -> None:
        try:
            self._rewrite()
            with connection.cursor() as cursor:  # the log holds the earlier pages
                if cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                    raise DatabaseError("another process is still reading them")
        except DatabaseError as error:
            logger.warning("Copies of rows that were erased from %s may remain: %s", self.table, error)

    def _rewrite(self) -> None:
        """`secure_delete` overwrites a row, but not the copies left where it lay before a page was split.

        Emptying the table overwrites all its pages. VACUUM would too, but rewrites the whole database.
        """
        with connection.constraint_checks_disabled(), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f"CREATE TEMP TABLE staying AS SELECT * FROM {self.table}")
            cursor.execute(f"DELETE FROM {self.table}")
            cursor.execute(f"REPLACE INTO {self.table} SELECT * FROM staying")  # no INSERT: it needs no room
            cursor.execute("DROP TABLE staying")
