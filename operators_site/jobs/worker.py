"""The django-q2 task: claim a job, run it in a process of its own, and watch that process."""

import logging
import os
import signal
import subprocess
import time
from contextlib import suppress

from django.conf import settings
from django.db.models.functions import Now

from operators_site.jobs import processes
from operators_site.jobs.models import Job, Status
from operators_site.jobs.processes import megabytes_used
from operators_site.jobs.queue import claim, end, retry_or_fail
from operators_site.jobs.run import tolerating_outage

logger = logging.getLogger(__name__)

WORKER_NAME = "DUTYLINE_WORKER_NAME"
POLL_SECONDS = 0.1


def work(queue: str) -> None:
    # What an outage interrupts here, the sweep picks up.
    with tolerating_outage():
        if job := claim(queue, os.environ.get(WORKER_NAME, "")):
            logger.info("Job %s, attempt %d: %s", job.pk, job.attempts, job)
            child = processes.spawn(
                "run_job", str(job.pk), str(job.attempts), env={"OPENBLAS_NUM_THREADS": "1"}
            )
            try:
                watch(job, child)
            finally:
                processes.kill(child)


def watch(job: Job, child: subprocess.Popen[bytes]) -> None:
    """Return when the child has ended or must be killed, with the job's status settled."""
    started = beat = time.monotonic()
    stop_seen = None
    while child.poll() is None:
        now = time.monotonic()
        if megabytes_used(child) > settings.JOB_MEMORY_MB:
            child.kill()
            limit = f"{settings.JOB_MEMORY_MB:,} MB of memory"
            end(job, Status.FAILED, f"The job needed more than its {limit} (DUTYLINE_JOB_MEMORY_MB).")
            return
        if now - started > job.time_limit + settings.JOB_GRACE_SECONDS:
            child.kill()
            end(job, Status.FAILED, f"The job ran far past its time limit of {job.time_limit:,} s.")
            return
        if stop_seen and now - stop_seen > settings.JOB_GRACE_SECONDS:
            child.kill()
            end(job, Status.CANCELLED)
            return
        if now - beat >= settings.JOB_HEARTBEAT_SECONDS:
            beat = now
            with tolerating_outage():
                if not job.this_attempt().update(heartbeat_at=Now()):
                    with suppress(subprocess.TimeoutExpired):  # finished, deleted or taken over
                        child.wait(settings.JOB_HEARTBEAT_SECONDS)
                    return
                if not stop_seen and job.this_attempt().filter(stop_requested=True).exists():
                    stop_seen = now
        time.sleep(POLL_SECONDS)
    # This does nothing if the child settled the status itself.
    retry_or_fail(job, how_it_ended(child.returncode))


def how_it_ended(status: int) -> str:
    if status < 0:
        return f"The job's process was killed ({signal.strsignal(-status)})."
    return f"The job's process ended without a result (exit status {status})."
