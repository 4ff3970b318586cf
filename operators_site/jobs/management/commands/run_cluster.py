import uuid
from multiprocessing import Event, Process
from typing import Any

from django.core.management.base import BaseCommand
from django_q.cluster import Sentinel

from operators_site.jobs.processes import die, die_with_parent


class Guard(Sentinel):
    def reincarnate(self, process: Process) -> None:
        # A killed member may hold the lock of the cluster's queue, and its replacement would wait for ever.
        if process.exitcode is not None and process.exitcode < 0:
            die()
        super().reincarnate(process)


class Command(BaseCommand):
    help = "Internal: the django-q2 cluster of one queue, started by `worker` or `serve`."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        die_with_parent()
        Guard(stop_event=Event(), start_event=Event(), cluster_id=uuid.uuid4())
