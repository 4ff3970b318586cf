"""Uploaded files and the attempts to read them. Files live in the database, which every worker can reach."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned
from operators_site.jobs.models import Job
from operators_site.storage.blobs import HoldsContent, content


class Upload(OperatorOwned):
    class Kind(models.TextChoices):
        TRIPS = "trips", "Timetable"
        STOPS = "stops", "Stops"
        DEPOTS = "depots", "Depots"
        CHARGERS = "chargers", "Chargers"
        TRAVEL = "travel", "Travel times"
        OBSERVED = "observed", "Observed times"

    kind = models.CharField(max_length=10, choices=Kind.choices, default=Kind.TRIPS)
    filename = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField(help_text="Bytes")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return reverse("timetables:upload_detail", args=[self.pk])

    def read(self) -> bytes:
        return bytes(UploadContent.objects.values_list("data", flat=True).get(upload=self))


class UploadContent(HoldsContent):
    """Apart from `Upload`, so that no list or join ever loads a file by accident."""

    CONTENT, OWNER = "data", ("upload", "operator")

    upload = models.OneToOneField(Upload, models.CASCADE, primary_key=True, related_name="+")
    data = content


class Import(OperatorOwned):
    """One reading of an upload. It saves everything or nothing."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="imports")
    name = models.CharField(max_length=200, blank=True)
    options = models.JSONField(default=dict)
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    #: The result. Where it is set from the start, the import only measures that timetable's trips again.
    timetable = models.ForeignKey("Timetable", models.CASCADE, null=True, related_name="+")
    observed = models.ForeignKey("ObservedSet", models.CASCADE, null=True, related_name="+")
    problems = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    rows = models.PositiveIntegerField(null=True, help_text="How many were saved.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return self.name or self.upload.filename

    def get_absolute_url(self) -> str:
        return reverse("timetables:import_detail", args=[self.pk])

    @property
    def status(self) -> str:
        if self.problems:
            return self.Status.FAILED
        if self.rows is not None:
            return self.Status.DONE
        return self.job.status if self.job else self.Status.CANCELLED

    @property
    def is_active(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)


class ColumnMapping(OperatorOwned):
    """A planner's choice of columns, offered again for files with the same headers."""

    kind = models.CharField(max_length=10)
    signature = models.CharField(max_length=128)
    mapping = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["operator", "kind", "signature"], name="one_mapping_per_header")
        ]
