from argparse import ArgumentParser
from importlib import import_module
from typing import Any

import waitress
from django.conf import settings
from django.core.management.base import BaseCommand
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse

from operators_site.jobs.processes import die_with_parent
from scheduling.collector import loading_to_keep
from timetables.readers import LIMITS


@loading_to_keep()
def _load_ahead() -> None:
    """What the first pages would otherwise wait for."""
    reverse("health")  # imports every view, and indexes the routes
    import_module("scipy.special")  # for replays


class Command(BaseCommand):
    help = "Internal: the WSGI server, started by `serve`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("host")
        parser.add_argument("port", type=int)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        die_with_parent()
        if connection.vendor == "sqlite":
            # Held open: SQLite's first connection must create files, which a full disk would refuse.
            connection.introspection.table_names()
        behind_proxy = {}
        if settings.PUBLIC_URL.startswith("https:"):
            behind_proxy = {
                "trusted_proxy": settings.PROXY,
                "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
            }
        application = get_wsgi_application()
        _load_ahead()
        waitress.serve(
            application,
            host=host,
            port=port,
            threads=8,
            connection_limit=500,
            asyncore_use_poll=True,
            ident="",
            outbuf_overflow=2 * LIMITS.upload_bytes,  # answers stay in memory, and need no room on a disk
            # A file a little too large still reaches the form, which explains the limit.
            max_request_body_size=LIMITS.upload_bytes * 6 // 5,
            **behind_proxy,
        )
