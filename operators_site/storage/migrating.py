"""For the migrations that move a column of bytes into blobs."""

import hashlib
from functools import partial
from typing import Any

from django.db import migrations, models
from django.db.migrations.operations.base import Operation


def move_into_blobs(apps: Any, editor: Any, label: str, column: str, owner: str) -> None:
    """One row at a time, as each may be large. `owner` is the path from a row to its operator."""
    if editor.connection.vendor == "postgresql":  # which alters no table that has checks pending
        editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    rows, blobs = apps.get_model(label).objects, apps.get_model("storage.Blob").objects
    for key, operator in list(rows.values_list("pk", owner)):
        data = bytes(rows.values_list(column, flat=True).get(pk=key))
        content = {"size": len(data), "data": data}
        blob, _ = blobs.only("pk").get_or_create(
            content, operator_id=operator, digest=hashlib.sha256(data).hexdigest()
        )
        rows.filter(pk=key).update(**{"blob": blob, column: b""})


def move_out_of_blobs(apps: Any, editor: Any, label: str, column: str) -> None:
    if editor.connection.vendor == "postgresql":
        editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    rows = apps.get_model(label).objects
    for key in list(rows.values_list("pk", flat=True)):
        rows.filter(pk=key).update(**{column: bytes(rows.values_list("blob__data", flat=True).get(pk=key))})


def into_blobs(label: str, column: str, owner: str) -> list[Operation]:
    """Move the column and remove it, in a way that can be reversed."""
    model, names = label.partition(".")[2].lower(), {"label": label, "column": column}
    refillable = migrations.AlterField(model, column, models.BinaryField(default=b""))
    return [
        migrations.RunPython(
            partial(move_into_blobs, **names, owner=owner), partial(move_out_of_blobs, **names)
        ),
        migrations.SeparateDatabaseAndState(state_operations=[refillable]),
        migrations.RemoveField(model, column),
    ]
