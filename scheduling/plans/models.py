"""What a scenario and a roster both are: a plan, with its audit trail and its history of changes."""

import datetime as dt
from typing import Any, ClassVar, Self

from django.contrib.auth.models import User
from django.db import models, transaction
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned
from operators_site.jobs.models import Job, Status

FORMAT = 1  # of `HistoryEntry.change`


class Conflict(Exception):
    """The plan's state or revision does not allow the change. The message tells the user why."""


class State(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    APPROVED = "approved"
    SUPERSEDED = "superseded"


#: The plans that are in force on some date. Those of one lineage never overlap.
IN_FORCE = models.Q(state=State.APPROVED) | models.Q(state=State.SUPERSEDED, last_day__isnull=False)


class Plan(OperatorOwned):
    """What is solved in the background, reviewed and approved: a scenario or a roster."""

    CONTENT = "schedule"  # in a sentence
    PLOTS_PROGRESS = False

    trail: "models.Manager[Any]"  # of a `TrailEntry`
    edits: "models.Manager[Any]"  # of a `HistoryEntry`

    name = models.CharField(max_length=200)
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    revision = models.PositiveIntegerField(default=0, help_text="Counts saved schedules; 0 is none yet.")
    kpis = models.JSONField(default=dict)
    stop_reason = models.CharField(max_length=20, blank=True)
    seconds = models.FloatField(null=True)
    notes = models.JSONField(default=list)
    violations = models.JSONField(default=list)
    state = models.CharField(max_length=10, choices=State.choices, default=State.DRAFT)
    approved_by = models.CharField(max_length=150, blank=True, help_text="A name, to outlive the account.")
    approved_at = models.DateTimeField(null=True)
    first_day = models.DateField(null=True, help_text="In force from then. Null: from the beginning.")
    last_day = models.DateField(null=True, help_text="Once superseded. Null then: in force on no date.")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self._refuse_if_final()
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """Its job goes with it, which ends a running solve."""
        with transaction.atomic():
            # The job first, as a solve locks them when it saves: the other order would deadlock.
            Job.objects.select_for_update().filter(pk__in=[self.job_id]).exists()
            self.row.select_for_update().exists()  # waits for an approval
            self._refuse_if_final()
            if self.job_id:
                Job.objects.filter(pk=self.job_id).delete()
            return super().delete(*args, **kwargs)

    def _refuse_if_final(self) -> None:
        if self.row.filter(approved_at__isnull=False).exists():
            raise Conflict(f"A {self.noun} that has been approved is kept as it is.")

    def lock_rivals(self) -> list[Self]:
        """The approved plans that this one's approval supersedes. Rival approvals wait for each other."""
        raise NotImplementedError

    def why_closed(self) -> str:
        """Why it cannot be edited in place; empty if it can."""
        return self.why_held() or self.why_kept_as_made()

    def why_held(self, once_approved: str = "never changes") -> str:
        """Why its state allows no change, not even of a name within it; empty if it does."""
        if not self.has_schedule:
            return f"This {self.noun} has no {self.CONTENT} yet."
        if self.is_final:
            return f"A {self.noun} that has been approved {once_approved}. Edit a copy of it."
        if self.state != State.DRAFT:
            return f"This {self.noun} is submitted for approval. Return it to draft to edit it."
        return ""

    def why_kept_as_made(self) -> str:
        """Why its origin asks for a copy to be edited; empty if it does not."""
        raise NotImplementedError

    @property
    def listed_edits(self) -> models.QuerySet[Any]:
        """Its history, newest first, without the bulky columns."""
        return self.edits.defer("change", self.edits.model.TOUCHED)

    @property
    def row(self) -> models.QuerySet[Self]:
        return type(self).objects.filter(pk=self.pk)

    @property
    def noun(self) -> str:
        return str(self._meta.verbose_name)

    @property
    def has_schedule(self) -> bool:
        return self.revision > 0

    @property
    def is_busy(self) -> bool:
        return self.job is not None and self.job.is_active

    @property
    def is_legal(self) -> bool:
        return self.has_schedule and self.kpis["violations"] == 0

    @property
    def is_final(self) -> bool:
        return self.approved_at is not None

    @property
    def has_dates(self) -> bool:
        """Whether it is in force on some date, as a superseded plan is until its successor begins."""
        return self.state == State.APPROVED or self.last_day is not None

    def is_in_force_on(self, date: dt.date) -> bool:
        return self.has_dates and (self.first_day or date) <= date <= (self.last_day or date)

    @property
    def dates_in_words(self) -> str:
        """Such as "from 4 Jan 2027 until 17 Jan 2027"; empty where neither is known."""
        ends = ("from", self.first_day), ("until", self.last_day)
        return " ".join(f"{word} {day.day} {day:%b %Y}" for word, day in ends if day and self.has_dates)

    @property
    def status(self) -> str:
        """A failed or cancelled job leaves an earlier schedule standing, so that one is still done."""
        if self.job is not None and (self.job.is_active or not self.has_schedule):
            return self.job.status
        return Status.DONE if self.has_schedule else Status.CANCELLED


class Action(models.TextChoices):
    CREATED = "created", "created it"
    COMMENTED = "commented", "commented"
    RENAMED = "renamed", "renamed it"
    EDITED = "edited", "edited it"
    STOPPED = "stopped", "stopped the solve"
    SUBMITTED = "submitted", "submitted it for approval"
    RETURNED = "returned", "returned it to draft"
    APPROVED = "approved", "approved it"
    SUPERSEDED = "superseded", "superseded it"


class TrailEntry(models.Model):
    """Who did or said what. Entries are only ever added."""

    NEEDS_ROOM = False  # so that a solve can be stopped, and a plan approved, when there is none

    author = models.CharField(max_length=150, help_text="A name, to outlive the account.")
    action = models.CharField(max_length=12, choices=Action.choices)
    text = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True
        ordering = ["at", "id"]


class Kind(models.TextChoices):
    EDIT = "edit"
    LOCK = "lock"
    REQUEST = "request"  # for a re-optimisation
    RESULT = "result"  # of one
    UNDO = "undo"
    REDO = "redo"


class Standing(models.TextChoices):
    APPLIED = "applied"
    UNDONE = "undone"
    DROPPED = "dropped"  # undone, and then something else was changed


class HistoryEntry(models.Model):
    """Entries are never removed: an undo is one more."""

    TOUCHED: ClassVar[str]  # the field that lists what an entry touched

    revision = models.PositiveIntegerField(help_text="The scenario's revision that it made.")
    author = models.CharField(max_length=150, help_text="A name, to outlive the account.")
    at = models.DateTimeField(default=timezone.now)
    kind = models.CharField(max_length=10, choices=Kind.choices)
    text = models.TextField()
    cost_change = models.FloatField(default=0)
    standing = models.CharField(
        max_length=10, choices=Standing.choices, blank=True, help_text="Empty: it cannot be undone."
    )
    format = models.PositiveSmallIntegerField(default=FORMAT)
    change = models.JSONField(default=dict, help_text="The fields of a `history.Change`.")

    class Meta:
        abstract = True
        ordering = ["-revision"]

    @property
    def touched(self) -> list[str]:
        return getattr(self, self.TOUCHED)
