"""Keeps the web server and the django-q2 clusters running, and recovers the jobs of those that die."""

import logging
import os
import signal
import socket
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings
from django.db.models.functions import Now

from operators_site import disk
from operators_site.jobs import processes
from operators_site.jobs.models import Job, Status, Worker
from operators_site.jobs.queue import retry_or_fail, silence_limit, sweep
from operators_site.jobs.run import tolerating_outage
from operators_site.jobs.worker import WORKER_NAME
from operators_site.storage.tidying import tidy

logger = logging.getLogger(__name__)

TICK_SECONDS = 1
RESTART_PAUSE_SECONDS = 3
TIDY_SECONDS = 60


@dataclass
class Service:
    """A `dutyline` command in a process group of its own, restarted whenever it ends."""

    arguments: Sequence[str]
    restarts: bool = True
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0

    def environment(self) -> dict[str, str]:
        return {}

    @property
    def is_alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        self.process = processes.spawn(*self.arguments, env=self.environment(), own_group=True)
        self.started_at = time.monotonic()

    def stop(self) -> None:
        if self.process:
            processes.kill(self.process)
            self.process = None

    def revive(self) -> None:
        if self.process and not self.is_alive:
            if self.restarts:
                logger.error("%s ended with status %s.", " ".join(self.arguments), self.process.returncode)
            self.stop()
        if self.restarts and not self.process and time.monotonic() - self.started_at > RESTART_PAUSE_SECONDS:
            self.start()

    def report(self) -> None:
        """Tell the database about this service."""


class Cluster(Service):
    def __init__(self, queue: str) -> None:
        super().__init__(["run_cluster"])
        self.queue = queue
        self.name = f"{socket.gethostname()}:{os.getpid()}:{queue}"

    def environment(self) -> dict[str, str]:
        return {"Q_CLUSTER_NAME": self.queue, WORKER_NAME: self.name}

    def stop(self) -> None:
        super().stop()
        with tolerating_outage():
            Worker.objects.filter(name=self.name).delete()
            for job in Job.objects.filter(status=Status.RUNNING, worker=self.name):
                retry_or_fail(job, "The worker running this job was stopped.")

    def report(self) -> None:
        if self.is_alive:
            Worker.objects.update_or_create(name=self.name, defaults={"queue": self.queue, "seen_at": Now()})


class Supervisor:
    def __init__(self, services: Sequence[Service]) -> None:
        self.services = services
        self.stopping = False
        self.reported_at = self.in_touch_since = self.tidied_at = -float("inf")

    def run(self) -> None:
        """Until Ctrl-C or SIGTERM. Running jobs are then queued again, for the next worker."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.ask_to_stop)
        try:
            for service in self.services:
                service.start()
            while not self.stopping:
                for service in self.services:
                    service.revive()
                disk.mind_reserve()
                with tolerating_outage():
                    self.keep_books()
                with tolerating_outage():
                    self.keep_tidy()
                time.sleep(TICK_SECONDS)
        finally:
            for service in self.services:
                service.stop()

    def ask_to_stop(self, *_: object) -> None:
        self.stopping = True

    def keep_tidy(self) -> None:
        pause = settings.JOB_HEARTBEAT_SECONDS if disk.is_full() else TIDY_SECONDS
        if time.monotonic() - self.tidied_at > pause:
            self.tidied_at = time.monotonic()
            if not tidy(TICK_SECONDS / 2):
                self.tidied_at -= TIDY_SECONDS  # it goes on at the next tick

    def keep_books(self) -> None:
        heartbeat = settings.JOB_HEARTBEAT_SECONDS
        if time.monotonic() - self.reported_at >= heartbeat:
            for service in self.services:
                service.report()
            Worker.objects.filter(seen_at__lt=Now() - 10 * silence_limit()).delete()
            now = time.monotonic()
            if now - self.reported_at > 2 * heartbeat + TICK_SECONDS:
                self.in_touch_since = now
            self.reported_at = now
        # After an outage every heartbeat is old, so live jobs get the time to write a new one.
        if time.monotonic() - self.in_touch_since > 2 * heartbeat:
            sweep()
