"""What the commands that run a service check first, so that a bad set-up gets a sentence and not a loop."""

import os
import socket
import tempfile

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from operators_site import disk


def require_lasting_key() -> None:
    if not os.environ.get("DUTYLINE_SECRET_KEY") and not os.path.exists(settings.DATA_DIR / "secret_key"):
        raise CommandError(
            f"The secret key cannot be kept in {settings.DATA_DIR}. "
            "Set DUTYLINE_DATA_DIR to a folder that can be written, or set DUTYLINE_SECRET_KEY."
        )


def require_free_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port}; see --host and --port. {error}") from None


def _require_writable_database() -> None:
    """SQLite would open it all the same, and every write would then fail. A full disk may still be read."""
    file = connection.settings_dict["NAME"]
    try:
        if os.path.exists(file) and not os.access(file, os.W_OK):
            os.close(os.open(file, os.O_WRONLY))  # fails, with the cause
        tempfile.TemporaryFile(dir=disk.folder()).close()
    except OSError as error:
        if not disk.caused(error):
            raise CommandError(
                f"The database {file} cannot be written: {error.strerror}. Let this user write to it and "
                "its folder, or set DUTYLINE_DATA_DIR."
            ) from None


def open_database(*, migrate: bool) -> None:
    """Make sure the database answers and has this version's tables, creating them if `migrate` allows."""
    try:
        if connection.vendor == "sqlite":
            settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
            _require_writable_database()
            disk.mind_reserve()
        executor = MigrationExecutor(connection)
    except (OSError, DatabaseError) as error:
        name = connection.settings_dict["NAME"]
        raise CommandError(f"The database {name} cannot be opened: {error}") from None
    loader = executor.loader
    unknown = loader.applied_migrations.keys() - loader.disk_migrations.keys()
    if any(app in loader.migrated_apps for app, _ in unknown):
        raise CommandError("A newer version of Dutyline has upgraded this database. Upgrade this one too.")
    if executor.migration_plan(loader.graph.leaf_nodes()):
        if not migrate:
            raise CommandError("The database is older than this version of Dutyline. Run `dutyline migrate`.")
        call_command("migrate", verbosity=0, skip_checks=True)
