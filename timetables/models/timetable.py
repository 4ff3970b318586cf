"""One service day of trips. Times are seconds from the start of that day."""

import uuid
from datetime import timedelta
from typing import Any, ClassVar, cast

from django.conf import settings
from django.db import models, transaction
from django.db.models.deletion import Collector
from django.urls import reverse
from django.utils import timezone

from operators_site.accounts.models import OperatorManager, OperatorOwned, OperatorQuerySet
from timetables.readers.values import DayKind, day_kind_of

TRIPS_AT_ONCE = 25_000  # are saved or deleted in a fraction of a second
ABANDONED_AFTER = timedelta(hours=1)  # no import runs that long


class WholeTimetables(OperatorManager["Timetable"]):
    def get_queryset(self) -> OperatorQuerySet["Timetable"]:
        return super().get_queryset().filter(is_whole=True)


class _SparingTrips(Collector):
    def related_objects(self, related_model: Any, *args: Any, **kwargs: Any) -> models.QuerySet[Any]:
        rows = super().related_objects(related_model, *args, **kwargs)
        return rows.none() if related_model is Trip else rows


class Timetable(OperatorOwned):
    class Source(models.TextChoices):
        GTFS = "gtfs", "GTFS feed"
        TABLE = "table", "Table"

    class Traffic(models.TextChoices):
        WEEKDAY = "weekday", "Weekday"
        SATURDAY = "saturday", "Saturday"
        SUNDAY = "sunday", "Sunday or holiday"

    name = models.CharField(max_length=200)
    lineage = models.UUIDField(default=uuid.uuid4, help_text="Shared by the revisions of one timetable.")
    revision = models.PositiveIntegerField(default=1)
    change = models.TextField(blank=True, help_text="What this revision changed.")
    source = models.CharField(max_length=10, choices=Source.choices, default=Source.TABLE)
    upload = models.ForeignKey("Upload", models.RESTRICT, null=True, related_name="timetables")
    #: How the upload was read: `feed`, `sheet`, `encoding` and `mapping`, where they were chosen.
    #: A revision adds `edited_trips`.
    options = models.JSONField(default=dict)
    day = models.DateField(null=True)
    day_kind = models.CharField(
        "kind of day",
        max_length=10,
        choices=Traffic.choices,
        blank=True,
        help_text="Whose observed running times apply. Empty: that of its date, or else a weekday.",
    )
    services = models.JSONField(default=list)
    modes = models.JSONField(default=list)
    distance_unit = models.CharField(max_length=10, blank=True)
    warnings = models.JSONField(default=list)
    trip_count = models.PositiveIntegerField(default=0)
    trips_without_block = models.PositiveIntegerField(default=0)
    block_count = models.PositiveIntegerField(default=0)
    line_count = models.PositiveIntegerField(default=0)
    stop_count = models.PositiveIntegerField(default=0)
    peak_trips = models.PositiveIntegerField(default=0, help_text="The most trips under way at once.")
    driving_seconds = models.PositiveBigIntegerField(default=0)
    km = models.FloatField(null=True, help_text="Of the trips whose length is known.")
    first_departure = models.IntegerField(default=0, help_text="Seconds from the start of the service day.")
    last_arrival = models.IntegerField(default=0, help_text="Seconds from the start of the service day.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    #: False while its trips are saved or deleted in batches. `objects` shows no such timetable to anyone.
    is_whole = models.BooleanField(default=True, editable=False)

    objects: ClassVar[WholeTimetables] = WholeTimetables()

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(fields=["lineage", "revision"], name="one_timetable_per_revision")
        ]

    def __str__(self) -> str:
        return self.name if self.revision == 1 else f"{self.name}, revision {self.revision}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        """All revisions have one name."""
        with transaction.atomic():
            if not self._state.adding and "update_fields" not in kwargs:
                self.revisions().exclude(name=self.name).update(name=self.name)
            super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("timetables:timetable_detail", args=[self.pk])

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """The uploaded file goes with the last timetable read from it."""
        with transaction.atomic():
            upload = self.upload
            is_large = self.trip_count > TRIPS_AT_ONCE
            deleted = self._delete_but_trips() if is_large else super().delete(*args, **kwargs)
            if (
                upload
                and not upload.timetables.exists()
                and not any(task.is_active for task in upload.imports.all())
            ):
                upload.delete()
            return deleted

    def _delete_but_trips(self) -> tuple[int, dict[str, int]]:
        """They would hold SQLite's write lock too long. A row that nobody sees keeps them for `tidy`."""
        heir = Timetable(
            pk=self.pk, operator=self.operator, is_whole=False, created_at=timezone.now() - ABANDONED_AFTER
        )
        collector = _SparingTrips(using="default", origin=self)
        collector.collect([self])
        deleted = collector.delete()
        heir.save(force_insert=True)  # foreign keys are only checked at the commit
        return deleted

    @classmethod
    def tidy(cls) -> bool:
        """Delete a batch of what an interrupted import or a deletion left. True if there was nothing."""
        since = timezone.now() - ABANDONED_AFTER
        left = cls._base_manager.filter(is_whole=False, created_at__lt=since).first()
        if left and not Trip.objects.filter(pk__in=left.trips.order_by()[:TRIPS_AT_ONCE]).delete()[0]:
            left.delete()
        return left is None

    @property
    def has_blocks(self) -> bool:
        return self.block_count > 0

    @property
    def edited_trips(self) -> list[str]:
        """The ids of the trips that were added, changed or withdrawn since the file was read."""
        return self.options.get("edited_trips", [])

    @property
    def can_be_read_again(self) -> bool:
        return self.upload_id is not None and "edited_trips" not in self.options

    @property
    def kind_of_day(self) -> DayKind:
        return cast(DayKind, self.day_kind) or day_kind_of(self.day)

    def revisions(self) -> models.QuerySet["Timetable"]:
        """Every revision of this timetable, the newest first."""
        return Timetable.objects.filter(lineage=self.lineage).order_by("-revision")

    def newest(self) -> "Timetable":
        return self.revisions().first() or self


class TimetableRouting(models.Model):
    """The timetable's own stops, lines and intermediate calls, which no later upload changes."""

    timetable = models.OneToOneField(Timetable, models.CASCADE, primary_key=True, related_name="routing")
    places = models.BinaryField()  # see timetables.store
    patterns = models.BinaryField()


class Trip(models.Model):
    timetable = models.ForeignKey(Timetable, models.CASCADE, related_name="trips", db_index=False)
    code = models.TextField(help_text="The trip's id in the file.")
    line = models.TextField(help_text="The line's code.")
    line_name = models.TextField()
    mode = models.TextField()
    block = models.TextField(blank=True, help_text="The planners' block; empty where they gave none.")
    start = models.IntegerField(help_text="Seconds from the start of the service day.")
    end = models.IntegerField(help_text="Seconds from the start of the service day.")
    start_stop = models.TextField()
    start_stop_name = models.TextField()
    end_stop = models.TextField()
    end_stop_name = models.TextField()
    km = models.FloatField(null=True)
    headsign = models.TextField(blank=True)
    vehicle_types = models.JSONField(default=list, help_text="Names. Empty: whatever the line allows.")
    pattern = models.PositiveIntegerField(null=True)
    continues_as = models.TextField(
        blank=True, db_default="", help_text="The code of the trip that its vehicle must run next."
    )

    class Meta:
        ordering = ["id"]  # saved in running order
        constraints = [models.UniqueConstraint(fields=["timetable", "code"], name="one_trip_per_code")]

    def __str__(self) -> str:
        return self.code
