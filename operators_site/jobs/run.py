"""What a job's handler is given, and the one place that calls a handler."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models.functions import Now
from django.utils.module_loading import import_string

from operators_site.jobs.models import Job, Status
from operators_site.jobs.processes import in_job
from operators_site.jobs.queue import end

logger = logging.getLogger(__name__)

REPORT_SECONDS = 0.5
DatabaseDown = (OperationalError, InterfaceError)


class JobError(Exception):
    """Fails the job. The message is shown to the planner."""


class JobLost(Exception):
    """The job was deleted or given to another attempt, so this attempt must save nothing."""


@contextmanager
def tolerating_outage() -> Iterator[None]:
    """For work that will be repeated anyway: if the database is down, skip it and reconnect next time."""
    try:
        yield
    except DatabaseDown as error:
        if connection.in_atomic_block:
            raise
        logger.warning("The database did not answer: %s", str(error).partition("\n")[0])
        connection.close()


class JobRun:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.operator = job.operator
        self.object_id = job.object_id
        self._progress: dict[str, Any] = {}
        self._reported_at = self._asked_at = -math.inf
        self._stop = False

    def report(self, **progress: Any) -> None:
        """Merge JSON values into `job.progress`. Cheap to call often: it writes twice a second at most."""
        self._progress.update(progress)
        if time.monotonic() - self._reported_at >= REPORT_SECONDS:
            with tolerating_outage():
                self.job.this_attempt().update(progress=self._progress)
            self._reported_at = time.monotonic()

    def announce(self, **progress: Any) -> None:
        """As `report`, but written at once: a long step follows that reports nothing."""
        self._reported_at = -math.inf
        self.report(**progress)

    def stop_requested(self) -> bool:
        if not self._stop and time.monotonic() - self._asked_at >= REPORT_SECONDS:
            with tolerating_outage():
                self._stop = not self.job.this_attempt().filter(stop_requested=False).exists()
            self._asked_at = time.monotonic()
        return self._stop

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """One transaction for saving the results and marking the job done: both happen, or neither."""
        if not connection.in_atomic_block and connection.connection and not connection.is_usable():
            connection.close()  # the database restarted during the work
        with transaction.atomic():
            # Updating first locks the row, so no sweep can take the job while the results are saved.
            owned = self.job.this_attempt()
            if not owned.update(status=Status.DONE, progress=self._progress, finished_at=Now()):
                raise JobLost
            yield


def execute(job: Job) -> None:
    """Call a claimed job's handler and record how it ended. Anything unexpected is left to the caller."""
    run, outside = JobRun(job), in_job.set(True)
    try:
        import_string(job.handler)(run)
    except JobLost:
        logger.warning("Job %s was taken from attempt %d, whose results are dropped.", job.pk, job.attempts)
    except JobError as error:
        end(job, Status.FAILED, str(error))
    else:
        # Only a handler that returned without finishing() still owns the job here.
        stopped = job.this_attempt().filter(stop_requested=True).exists()
        end(job, Status.CANCELLED if stopped else Status.DONE)
    finally:
        in_job.reset(outside)
