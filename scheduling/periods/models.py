"""A service period: its dates, its kinds of day, and the dates that do not run as their weekday does."""

import datetime as dt
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned
from scheduling.plans.forms import YEARS

MOST_DAYS = 5 * 366


def check_dates(first_day: dt.date, last_day: dt.date) -> None:
    if last_day < first_day:
        raise ValidationError("The last day is before the first.")
    if first_day.year not in YEARS or last_day.year not in YEARS:
        raise ValidationError(f"The dates must lie in the years {YEARS[0]} to {YEARS[-1]}.")
    if (last_day - first_day).days >= MOST_DAYS:
        raise ValidationError("A service period lasts five years at most.")


class ServicePeriod(OperatorOwned):
    name = models.CharField(max_length=200)
    first_day = models.DateField()
    last_day = models.DateField()
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-first_day", "-created_at", "id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(last_day__gte=models.F("first_day")),
                name="period_ends_after_it_begins",
                violation_error_message="The last day is before the first.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("periods:detail", args=[self.pk])

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        return self.first_day, self.last_day

    @transaction.atomic
    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """It is refused while drivers' months rest on it, which leaves the caller's transaction whole."""
        return super().delete(*args, **kwargs)

    @property
    def length(self) -> int:
        """In days."""
        return (self.last_day - self.first_day).days + 1


class DayKind(OperatorOwned):
    """Such as "Monday to Friday". One without weekdays, such as "School holidays", runs on special dates."""

    period = models.ForeignKey(ServicePeriod, models.CASCADE, related_name="kinds")
    name = models.CharField(max_length=100)
    position = models.PositiveSmallIntegerField(default=0)
    #: Stands for all its revisions, which share one schedule in force.
    timetable = models.ForeignKey("timetables.Timetable", models.RESTRICT, related_name="day_kinds")
    weekdays = models.JSONField(default=list, help_text="0 is Monday. No two kinds of a period share one.")
    #: The scenario that planners are working with, in place of the one in force. An approval clears it.
    chosen = models.ForeignKey("scheduling.Scenario", models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["position", "name"]
        verbose_name = "kind of day"
        verbose_name_plural = "kinds of day"
        constraints = [models.UniqueConstraint(fields=["period", "name"], name="one_day_kind_per_name")]

    def __str__(self) -> str:
        return self.name


class SpecialDate(models.Model):
    """A holiday or another exception. Without a `kind`, nothing runs."""

    period = models.ForeignKey(ServicePeriod, models.CASCADE, related_name="special_dates")
    date = models.DateField()
    kind = models.ForeignKey(DayKind, models.CASCADE, null=True, related_name="special_dates")
    name = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["date"]
        constraints = [models.UniqueConstraint(fields=["period", "date"], name="one_special_date_per_day")]
