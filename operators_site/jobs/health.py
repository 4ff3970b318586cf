"""Can this installation do work?"""

from django.db.models import Q
from django.db.models.functions import Now

from operators_site import disk
from operators_site.jobs.models import Job, Queue, Status, Worker
from operators_site.jobs.queue import silence_limit
from operators_site.jobs.run import DatabaseDown


def queue_state(queue: Queue) -> str:
    lately = Now() - silence_limit()
    if not Worker.objects.filter(queue=queue, seen_at__gte=lately).exists():
        return "no worker"
    jobs = Job.objects.filter(queue=queue)
    waiting = jobs.filter(status=Status.QUEUED, created_at__lt=lately).exclude(due_at__gte=lately)
    moving = jobs.filter(Q(heartbeat_at__gte=lately) | Q(status=Status.RUNNING))
    return "stalled" if waiting.exists() and not moving.exists() else "ok"


def check_health() -> dict[str, str]:
    """Each part's state: "ok", or what is wrong with it."""
    try:
        queues = {f"{queue}_queue": queue_state(queue) for queue in Queue}
    except DatabaseDown:
        return {"database": "unreachable"} | ({"disk": "full"} if disk.is_failing() else {})
    if disk.is_failing():
        return {"database": "cannot be written", "disk": "full", **queues}
    return {"database": "ok", "disk": "ok", **queues}
