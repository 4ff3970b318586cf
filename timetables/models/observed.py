"""What an operator's buses really did. A set is matched to a timetable only when it is used."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned


class ObservedSet(OperatorOwned):
    name = models.CharField(max_length=200)
    trip_count = models.PositiveIntegerField()
    line_count = models.PositiveIntegerField(help_text="0 where the file names no lines.")
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    days = models.JSONField(default=dict, help_text="How many there are of each kind.")
    median_overrun = models.IntegerField(null=True, help_text="Seconds; null without scheduled times.")
    warnings = models.JSONField(default=list)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return self.name


class ObservedTrips(models.Model):
    """Apart from the set, so that no list loads them. See `timetables.observed`."""

    observed = models.OneToOneField(ObservedSet, models.CASCADE, primary_key=True, related_name="+")
    trips = models.BinaryField()
    sample = models.BinaryField(help_text="Enough to tell whether the set is of a timetable's city.")
