from contextlib import contextmanager

from django.db import connection, transaction

BOOKKEEPING = ("django_session", "last_used_at")


@contextmanager
def undone():
    """Yields a list of the writes made in the block, which are then rolled back."""
    writes = []

    def note(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        changed = sql.startswith("INSERT") or (
            sql.startswith(("UPDATE", "DELETE")) and context["cursor"].rowcount
        )
        if changed and not any(word in sql for word in BOOKKEEPING):
            writes.append(f"{sql} {params}")
        return result

    with transaction.atomic(), connection.execute_wrapper(note):
        yield writes
        transaction.set_rollback(True)
