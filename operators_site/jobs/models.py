from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned


class Queue(models.TextChoices):
    """Each queue has workers of its own, so an import never waits behind a solve."""

    SHORT = "short"
    LONG = "long"


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


#: The jobs that wait for nothing but a worker.
DUE = models.Q(status=Status.QUEUED) & (models.Q(due_at=None) | models.Q(due_at__lte=Now()))


class Job(OperatorOwned):
    Status = Status

    handler = models.CharField(max_length=200)
    object_id = models.CharField(max_length=64)
    queue = models.CharField(max_length=10, choices=Queue.choices, default=Queue.SHORT)
    time_limit = models.PositiveIntegerField(default=600, help_text="Seconds")
    status = models.CharField(max_length=10, choices=Status.choices, default=Status.QUEUED)
    progress = models.JSONField(default=dict)
    error = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    worker = models.CharField(max_length=300, blank=True)
    stop_requested = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(null=True, help_text="It does not start before. None: at once.")
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["status", "queue"])]

    def __str__(self) -> str:
        return f"{self.handler}({self.object_id})"

    @property
    def is_active(self) -> bool:
        return self.status in (Status.QUEUED, Status.RUNNING)

    def this_attempt(self) -> models.QuerySet["Job"]:
        """The row, while this attempt owns it. Every write goes through here, so a late one does nothing."""
        return Job.objects.filter(pk=self.pk, status=Status.RUNNING, attempts=self.attempts)


class Worker(models.Model):
    """A live django-q2 cluster, as its supervisor last reported it."""

    name = models.CharField(max_length=300, primary_key=True)
    queue = models.CharField(max_length=10, choices=Queue.choices)
    seen_at = models.DateTimeField()
