"""Rosters. Each keeps its own copy of its duties and rules, so no later change to a scenario reaches it."""

from functools import cached_property
from typing import Any, Self

from django.db import models, transaction
from django.urls import reverse

from operators_site.accounts.models import Operator
from operators_site.jobs.models import Job, Status
from scheduling.engine.rosters import RosterRules, RosterSettings
from scheduling.engine.rosters.absences import StaffingSettings
from scheduling.models import FORMAT, Origin
from scheduling.plans.models import HistoryEntry, Plan, State, TrailEntry


class Roster(Plan):
    BULKY = ("violations",)  # deferred by lists
    CONTENT = "weeks"

    period = models.ForeignKey("periods.ServicePeriod", models.SET_NULL, null=True, related_name="rosters")
    lineage = models.UUIDField(
        db_index=True, help_text="Shared by the rosters of one period, or else of the same timetables."
    )
    rule_set = models.ForeignKey("rulesets.RosterRuleSet", models.SET_NULL, null=True, related_name="+")
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    origin = models.CharField(max_length=10, choices=Origin.choices, default=Origin.SOLVED)

    format = models.PositiveSmallIntegerField(default=FORMAT)
    settings_data = models.JSONField(default=dict)
    rules_data = models.JSONField(default=dict)
    sources = models.JSONField(
        default=list, help_text="The fields of a `launching.Source` for each scenario."
    )
    hiring = models.JSONField(default=list, help_text="Where more drivers would cost less than the overtime.")

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["lineage"], condition=models.Q(state="approved"), name="one_approved_roster"
            )
        ]

    def get_absolute_url(self) -> str:
        return reverse("rosters:roster_detail", args=[self.pk])

    def why_kept_as_made(self) -> str:
        is_imported = self.origin == Origin.IMPORTED
        return "An imported roster is kept as the baseline. Edit a copy of it." if is_imported else ""

    @transaction.atomic
    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """A running simulation ends with it."""
        Job.objects.filter(pk__in=StaffingStudy.objects.filter(roster=self).values("job")).delete()
        return super().delete(*args, **kwargs)

    def lock_rivals(self) -> list[Self]:
        Operator.objects.select_for_update(no_key=True).get(pk=self.operator_id)
        return list(self.in_force())

    def in_force(self) -> models.QuerySet[Self]:
        """The approved roster of the same week, which may be this one."""
        return type(self).objects.filter(lineage=self.lineage, state=State.APPROVED)

    @cached_property
    def settings(self) -> RosterSettings:
        return RosterSettings.model_validate(self.settings_data)

    @cached_property
    def rules(self) -> RosterRules:
        return RosterRules.model_validate(self.rules_data)

    @property
    def made_as(self) -> str:
        return "Imported" if self.origin == Origin.IMPORTED else self.get_origin_display()


class RosterContent(models.Model):
    """In the formats of `engine.rosters.storage`. Apart from `Roster`, so that no list loads it."""

    roster = models.OneToOneField(Roster, models.CASCADE, primary_key=True, related_name="content")
    problem = models.BinaryField(help_text="The week's duties and the rules. It never changes.")
    groups = models.BinaryField(null=True)
    locked = models.JSONField(default=list, help_text="Cells: a group, a week and a day each.")


class StaffingStudy(models.Model):
    """The last simulation of how many drivers a roster needs employed."""

    roster = models.OneToOneField(Roster, models.CASCADE, primary_key=True, related_name="staffing")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    revision = models.PositiveIntegerField(help_text="Of the roster.")
    settings_data = models.JSONField(default=dict)
    result = models.JSONField(null=True)

    class Meta:
        verbose_name_plural = "staffing studies"

    @cached_property
    def settings(self) -> StaffingSettings:
        return StaffingSettings.model_validate(self.settings_data)

    @property
    def status(self) -> str:
        return self.job.status if self.job else Status.DONE if self.result else Status.CANCELLED

    @property
    def is_busy(self) -> bool:
        return self.job is not None and self.job.is_active

    @property
    def done(self) -> float:
        return 1 if self.result else self.job.progress.get("done", 0) if self.job else 0


class RosterAuditEntry(TrailEntry):
    roster = models.ForeignKey(Roster, models.CASCADE, related_name="trail")

    class Meta(TrailEntry.Meta):
        verbose_name_plural = "roster audit entries"


class RosterEntry(HistoryEntry):
    """Its `cost_change` is in paid hours."""

    TOUCHED = "groups"

    roster = models.ForeignKey(Roster, models.CASCADE, related_name="edits")
    groups = models.JSONField(default=list, db_column="duties", help_text="The ids of those it touched.")

    class Meta(HistoryEntry.Meta):
        verbose_name_plural = "roster entries"
        constraints = [
            models.UniqueConstraint(fields=["roster", "revision"], name="one_roster_entry_per_revision")
        ]

    @property
    def duties(self) -> list[str]:
        """`groups`, as 0.2.0 called them."""
        return self.groups

    @duties.setter
    def duties(self, groups: list[str]) -> None:
        self.groups = groups
