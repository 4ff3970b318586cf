import logging
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from operators_site import disk
from operators_site.jobs.models import Job, Status
from operators_site.jobs.processes import be_killed_first, die_with_parent
from operators_site.jobs.queue import end
from operators_site.jobs.run import DatabaseDown, execute

logger = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Internal: one attempt at one job, started by a worker."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("job")
        parser.add_argument("attempt", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        die_with_parent()
        be_killed_first()
        job = Job.objects.filter(
            pk=options["job"], attempts=options["attempt"], status=Status.RUNNING
        ).first()
        if job is None:
            return
        try:
            execute(job)
        except MemoryError:
            end(job, Status.FAILED, "The job ran out of memory.")
        except Exception as error:
            if disk.caused(error):
                end(job, Status.FAILED, disk.FULL)
                return
            if isinstance(error, DatabaseDown):
                raise  # the worker queues the job again
            logger.exception("Job %s failed.", job.pk)
            end(job, Status.FAILED, f"Internal error ({type(error).__name__}): {str(error)[:500]}")
