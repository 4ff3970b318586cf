"""Deleting what nothing needs any more, and giving the room back to the disk."""

import logging
import time
from contextlib import suppress

from django.apps import apps
from django.contrib.sessions.models import Session
from django.db import DatabaseError, IntegrityError, connection
from django.db.models import Exists, ManyToOneRel, OuterRef
from django.utils import timezone

from operators_site.storage.models import Blob

logger = logging.getLogger(__name__)

INCREMENTAL = 2  # SQLite's number for that mode of auto_vacuum
PAGES_AT_ONCE = 1_000
PAUSE_SECONDS = 0.12  # a waiting writer looks for the lock every 0.1 s


def tidy(seconds: float) -> bool:
    """In short steps, so that no writer waits long. Returns whether `seconds` were enough."""
    until = time.monotonic() + seconds
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    unused = Blob.objects.all()
    for relation in Blob._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel):
            users = relation.field.model._base_manager.filter(**{relation.field.name: OuterRef("pk")})
            unused = unused.exclude(Exists(users))
    for key in list(unused.values_list("pk", flat=True)):
        with suppress(IntegrityError):  # it has just been uploaded again
            unused.filter(pk=key).delete()
    for model in apps.get_models():
        # A model may clear up after itself, in steps that return True once nothing is left.
        while not getattr(model, "tidy", lambda: True)():
            if time.monotonic() > until:
                return False
            time.sleep(PAUSE_SECONDS)
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        return True
    return _give_back(until)


def _pragma(text: str) -> int:
    with connection.cursor() as cursor:
        return int(cursor.execute(f"PRAGMA {text}").fetchone()[0])


def _give_back(until: float) -> bool:
    while True:
        _pragma(
            "wal_checkpoint(PASSIVE)"
        )  # shortens the file, and lets the log start again at its usual size
        if _pragma("auto_vacuum") != INCREMENTAL or not _pragma("freelist_count"):
            return True
        if time.monotonic() > until:
            return False
        with connection.wrap_database_errors:  # as a script, or Python would free only the first page
            connection.connection.executescript(f"PRAGMA incremental_vacuum({PAGES_AT_ONCE})")
        time.sleep(PAUSE_SECONDS)


def let_the_file_shrink() -> None:
    """Once for each SQLite database, before it is served. It is rewritten, which takes room for a copy."""
    if connection.vendor == "sqlite" and _pragma("auto_vacuum") != INCREMENTAL:
        try:
            with connection.cursor() as cursor:
                cursor.execute(f"PRAGMA auto_vacuum={INCREMENTAL}")
                cursor.execute("VACUUM")
            _pragma("wal_checkpoint(TRUNCATE)")
        except DatabaseError as error:
            logger.warning("The database will reuse freed space, but cannot give it back yet: %s", error)
