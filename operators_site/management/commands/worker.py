from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from operators_site import startup
from operators_site.jobs.models import Queue
from operators_site.jobs.supervisor import Cluster, Service, Supervisor


def add_warm_up_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-warm-up", action="store_true", help="leave compiling the engine to the first solve"
    )


def workers(queues: list[str], *, warm_up: bool) -> list[Service]:
    services: list[Service] = [Cluster(queue) for queue in queues]
    if warm_up and Queue.LONG in queues:
        services.append(Service(["warm_up", "--supervised"], restarts=False))
    return services


class Command(BaseCommand):
    help = "Run imports and solves, without the web server. Any number of hosts can share one database."
    requires_system_checks = []  # they import every page, which only the web server needs

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--queue", choices=Queue.values, help="only imports (short) or solves (long)")
        add_warm_up_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        startup.require_lasting_key()
        startup.open_database(migrate=False)
        queues = [options["queue"]] if options["queue"] else Queue.values
        self.stdout.write(f"Waiting for {' and '.join(queues)} jobs. Ctrl-C stops the worker.")
        self.stdout.flush()
        Supervisor(workers(queues, warm_up=not options["no_warm_up"])).run()
