"""A change approves only schedules. The drivers' calendar follows them, so rosters, bids and cover stay."""

import datetime as dt
from functools import cached_property
from typing import Any

from django.contrib.auth.models import User
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned
from operators_site.jobs.models import Job, Status
from scheduling.models import Scenario
from scheduling.plans.models import Conflict


class Change(OperatorOwned):
    period = models.ForeignKey("periods.ServicePeriod", models.CASCADE, related_name="changes")
    name = models.CharField(max_length=200)
    first_day = models.DateField()
    upload = models.ForeignKey("timetables.Upload", models.SET_NULL, null=True, related_name="+")
    asked = models.JSONField(default=dict, help_text="What its job is to do: see `making`.")
    special_dates = models.JSONField(default=dict, help_text="By date: a kind of day's name, or null.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    approved_by = models.CharField(max_length=150, blank=True, help_text="A name, to outlive the account.")
    approved_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-first_day", "-created_at", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("changes:detail", args=[self.pk])

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """What it made goes with it, unless something else has come to use that."""
        with transaction.atomic():
            Job.objects.filter(pk__in=[self.job_id]).delete()
            self.lock()
            for part in self.parts.select_related("repair", "timetable"):
                if part.repair and not part.repair.is_final:
                    part.repair.delete()
                if (made := part.timetable) and not (made.scenarios.exists() or made.day_kinds.exists()):
                    made.delete()
            return super().delete(*args, **kwargs)

    def lock(self) -> None:
        """Wait for an approval that is under way. Raises Conflict if there has been one."""
        if not Change.objects.select_for_update().filter(pk=self.pk, approved_at=None).exists():
            raise Conflict("A change that has been approved is kept as it is. Make another to undo it.")

    @cached_property
    def days(self) -> list["Part"]:
        return list(
            self.parts.select_related("kind__timetable", "before", "scenario__job", "scenario__timetable")
        )

    @property
    def scenarios(self) -> list[Scenario]:
        return [part.scenario for part in self.days if part.scenario]

    @property
    def status(self) -> str:
        """Of its own job and then its repairs', the least advanced."""
        found = {scenario.status for scenario in self.scenarios} | {
            self.job.status if self.job else Status.DONE
        }
        order = Status.RUNNING, Status.QUEUED, Status.FAILED, Status.CANCELLED, Status.DONE
        return next(status for status in order if status in found)

    @property
    def is_busy(self) -> bool:
        return self.status in (Status.QUEUED, Status.RUNNING)

    @property
    def error(self) -> str:
        jobs = self.job, *(scenario.job for scenario in self.scenarios if not scenario.has_schedule)
        return " ".join(job.error for job in jobs if job and job.error)

    @property
    def dates(self) -> list[tuple[dt.date, str | None]]:
        return sorted((dt.date.fromisoformat(date), kind) for date, kind in self.special_dates.items())


class Part(models.Model):
    """One kind of day that changes. Without a `kind`, approval adds one of this name."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="parts")
    name = models.CharField(max_length=100)
    kind = models.ForeignKey("periods.DayKind", models.CASCADE, null=True, related_name="+")
    before = models.ForeignKey(Scenario, models.CASCADE, related_name="+")
    #: What would be approved: the repair, an edited copy of that, or a draft that a planner brought.
    scenario = models.ForeignKey(Scenario, models.SET_NULL, null=True, related_name="+")
    #: These two were made for the change.
    repair = models.ForeignKey(Scenario, models.SET_NULL, null=True, related_name="+")
    timetable = models.ForeignKey("timetables.Timetable", models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["change", "name"], name="one_part_per_kind_of_day")]


class Notice(models.Model):
    """What one driver must be told. Moves are the largest, in seconds; negative is earlier."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="notices")
    driver = models.ForeignKey("drivers.Driver", models.CASCADE, related_name="+")
    first_day = models.DateField()
    days = models.PositiveIntegerField()
    days_off = models.PositiveIntegerField(help_text="Of those days, the ones that become or stop being off.")
    sign_on_move = models.IntegerField()
    sign_off_move = models.IntegerField()
    duties = models.JSONField(help_text="Each has before, after, first_day and days.")
    told_by = models.CharField(max_length=150, blank=True)
    told_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]  # saved with the most urgent first
        constraints = [models.UniqueConstraint(fields=["change", "driver"], name="one_notice_per_driver")]
