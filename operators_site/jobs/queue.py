"""Putting jobs in a queue, taking them out fairly, and recovering those whose worker died."""

import logging
import math
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Count, F, Max, Min, Q
from django.db.models.functions import Now
from django.utils import timezone
from django_q.models import OrmQ
from django_q.tasks import async_task

from operators_site import disk
from operators_site.accounts.models import Operator
from operators_site.jobs.models import DUE, Job, Queue, Status
from operators_site.jobs.processes import in_job
from operators_site.limits import Refused
from operators_site.storage.usage import require_room

logger = logging.getLogger(__name__)

MISSED_HEARTBEATS = 6


def silence_limit() -> timedelta:
    """A job or a worker that has been silent for this long is taken for dead."""
    return timedelta(seconds=MISSED_HEARTBEATS * settings.JOB_HEARTBEAT_SECONDS)


def ring(queue: str) -> None:
    """Ask one worker to look for a job. The task names none, so a prefetched task holds no job back."""
    async_task("operators_site.jobs.worker.work", queue, cluster=queue)


def enqueue(
    operator: Operator,
    handler: str,
    object_id: object,
    *,
    queue: Queue = Queue.SHORT,
    time_limit: float = 600,
    delay: timedelta | None = None,
) -> Job:
    """Queue `handler(run)`, in the caller's transaction. It is killed well past `time_limit` seconds.

    Raises `Refused` if the operator has too many jobs waiting, or no room for results. A job with a `delay`
    follows up what was accepted, so it is never refused and takes no other's place.
    """
    with transaction.atomic():
        if not (in_job.get() or delay):  # work that was accepted may queue its next step
            require_room(operator)
            _require_place_in(queue, operator)
        job = Job.objects.create(
            operator=operator,
            handler=handler,
            object_id=str(object_id),
            queue=queue,
            time_limit=math.ceil(time_limit),
            due_at=Now() + delay if delay else None,
        )
        if not delay:  # or else the sweep rings, once it is due
            ring(job.queue)
    return job


def _require_place_in(queue: Queue, operator: Operator) -> None:
    waiting = Job.objects.for_operator(operator).filter(queue=queue, status=Status.QUEUED, due_at=None)
    if waiting.count() >= settings.QUEUED_JOBS:
        cause = (
            f"An operator may have {settings.QUEUED_JOBS:,} jobs waiting, so this was not started. "
            "Try again when some have run, or stop some."
        )
        raise Refused(429, "Too many jobs are waiting", cause, retry_after=60)


def request_stop(job: Job) -> None:
    """Cancel a queued job; ask a running one to finish with what it has."""
    row = Job.objects.filter(pk=job.pk)
    row.filter(status=Status.QUEUED).update(status=Status.CANCELLED, stop_requested=True, finished_at=Now())
    row.filter(status=Status.RUNNING).update(stop_requested=True)
    job.refresh_from_db()


def next_in_turn(queue: str) -> Job | None:
    """The oldest job of the operator with the fewest running, and among those the one served longest ago."""
    jobs = Job.objects.filter(queue=queue)
    queued = jobs.filter(DUE)
    turns = (
        jobs.filter(operator__in=queued.values("operator"))
        .values("operator")
        .annotate(
            running=Count("pk", filter=Q(status=Status.RUNNING)),
            last_served=Max("started_at"),
            waiting_since=Min("created_at", filter=DUE),
        )
        .order_by("running", F("last_served").asc(nulls_first=True), "waiting_since")
    )
    for turn in turns:
        if job := queued.filter(operator=turn["operator"]).order_by("created_at").first():
            return job
    return None


def claim(queue: str, worker: str = "") -> Job | None:
    """Take the next job. The update is conditional, so of several workers exactly one gets it."""
    while job := next_in_turn(queue):
        untouched = Job.objects.filter(pk=job.pk, status=Status.QUEUED, attempts=job.attempts)
        if untouched.update(
            status=Status.RUNNING,
            attempts=job.attempts + 1,
            started_at=Now(),
            heartbeat_at=Now(),
            worker=worker,
        ):
            job.refresh_from_db()
            return job
    return None


def end(job: Job, status: Status, error: str = "") -> bool:
    """End this attempt, if it still owns the job."""
    return bool(job.this_attempt().update(status=status, error=error, finished_at=Now()))


def retry_or_fail(job: Job, cause: str) -> None:
    """After a crash: queue the job again, a bounded number of times."""
    if job.this_attempt().filter(stop_requested=True).exists():
        end(job, Status.CANCELLED)
    elif disk.is_full():  # the likely cause, and the next attempt could save nothing either
        end(job, Status.FAILED, disk.FULL)
    elif job.attempts >= settings.JOB_MAX_ATTEMPTS:
        end(job, Status.FAILED, f"{cause} It was tried {job.attempts} times.")
    elif job.this_attempt().update(status=Status.QUEUED, progress={}):
        logger.warning("Job %s is queued again. %s", job.pk, cause)
        ring(job.queue)


def sweep() -> None:
    """Recover jobs whose worker went silent, and ring again for those that nobody has come for."""
    # The database's clock, because the hosts' clocks may differ.
    for job in Job.objects.filter(status=Status.RUNNING, heartbeat_at__lt=Now() - silence_limit()):
        retry_or_fail(job, "The worker running this job stopped responding.")
    for queue in Job.objects.filter(DUE).values_list("queue", flat=True).distinct():
        if not OrmQ.objects.filter(key=queue, lock__lte=timezone.now()).exists():
            ring(queue)
