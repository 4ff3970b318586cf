from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from operators_site import startup
from operators_site.accounts.models import Operator
from operators_site.jobs.models import Queue
from operators_site.jobs.supervisor import Service, Supervisor
from operators_site.management.commands.worker import add_warm_up_argument, workers
from operators_site.storage.tidying import let_the_file_shrink


class Command(BaseCommand):
    help = "Bring the database up to date, then run the web server and the workers until Ctrl-C."
    requires_system_checks = []  # they import every page, which only the web server needs

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument("--no-worker", action="store_true", help="the workers run on other hosts")
        add_warm_up_argument(parser)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        startup.require_lasting_key()
        startup.require_free_port(host, port)
        startup.open_database(migrate=True)
        let_the_file_shrink()
        self.stdout.write(f"Data folder: {settings.DATA_DIR}")
        if not Operator.objects.exists():
            self.stdout.write("Nobody can log in yet: run the `create_operator` or the `demo` command.")
        url = settings.PUBLIC_URL or f"http://localhost:{port}"
        self.stdout.write(f"Dutyline is at {url}/ (Ctrl-C stops it)")
        self.stdout.flush()
        queues = [] if options["no_worker"] else Queue.values
        web = Service(["run_web", host, str(port)])
        Supervisor([web, *workers(queues, warm_up=not options["no_warm_up"])]).run()
