"""For the migrations that move a column of bytes into blobs."""

import hashlib
from typing import Any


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
