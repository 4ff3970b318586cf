"""The database's disk: noticing that it is full, and keeping a little room in reserve for that day."""

import errno
import math
import os
import shutil
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from django.db import connection
from django.utils.translation import gettext as _
from django.utils.translation.trans_null import gettext_noop  # the usual one needs settings

from operators_site.limits import Refused

FULL = gettext_noop(
    "The server's disk is full, so nothing new can be saved. "
    "Delete what is no longer needed, or ask whoever runs Dutyline to make room."
)
MOST_RESERVE_BYTES = 16 * 2**20
REMEMBERED_SECONDS = 60
POSTGRESQL_DISK_FULL = "53100"

_unexplained_at = -math.inf


def folder() -> Path | None:
    """Where the database is, if it is on this host."""
    return Path(connection.settings_dict["NAME"]).parent if connection.vendor == "sqlite" else None


def _room() -> tuple[float, int]:
    """The free bytes, and how many the reserve takes on a disk of this size."""
    with suppress(OSError):
        if place := folder():
            usage = shutil.disk_usage(place)
            return usage.free, min(MOST_RESERVE_BYTES, usage.total // 20)
    return math.inf, 0


def is_full() -> bool:
    """True from a little before the last byte, and still true once the reserve has been given up."""
    free, reserve = _room()
    return free < 1.5 * reserve


def is_failing() -> bool:
    """Full, or a write has just failed for want of room on a disk that we cannot measure."""
    return is_full() or time.monotonic() - _unexplained_at < REMEMBERED_SECONDS


def mind_reserve() -> None:
    """Hold a file while there is room, and give it up when there is none.

    A database needs room even to note that a job failed, to log someone in, or to delete.
    """
    (free, reserve), place = _room(), folder()
    if place is None:
        return
    file = place / "dutyline.reserve"
    with suppress(OSError):
        if free < reserve / 4:
            file.unlink()
        elif free > 3 * reserve and not file.exists():
            file.write_bytes(os.urandom(reserve))  # zeros would take no room on a disk that compresses


def caused(error: BaseException | None) -> bool:
    """Whether a full disk raised this error, or one before it. If so, the reserve is given up."""
    global _unexplained_at
    while error and not _is_want_of_room(error):
        error = error.__cause__ or error.__context__
    if error:
        mind_reserve()
        if not is_full():
            _unexplained_at = time.monotonic()
    return error is not None


def _is_want_of_room(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        code = getattr(error, "sqlite_errorcode", 0)  # a quota gives IOERR_WRITE
        is_io = code & 0xFF in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        return code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE) or (is_io and is_full())
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return getattr(error, "sqlstate", None) == POSTGRESQL_DISK_FULL


def refusal() -> Refused:
    return Refused(507, _("The disk is full"), _(FULL))
