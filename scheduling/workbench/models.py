"""A draft's history. Each change keeps the duties and blocks it touched as they were and as they became."""

from django.db import models
from django.utils import timezone

from scheduling.models import Scenario

FORMAT = 1  # of `Entry.change`
BLOCK_PARTS = ("blocks_before", "blocks_after", "block_numbers", "locked_blocks", "unlocked_blocks")  # of it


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

    revision = models.PositiveIntegerField(help_text="The scenario's revision that it made.")
    author = models.CharField(max_length=150, help_text="A name, to outlive the account.")
    at = models.DateTimeField(default=timezone.now)
    kind = models.CharField(max_length=10, choices=Kind.choices)
    text = models.TextField()
    cost_change = models.FloatField(default=0)
    duties = models.JSONField(default=list, help_text="The codes of those it touched.")
    standing = models.CharField(
        max_length=10, choices=Standing.choices, blank=True, help_text="Empty: it cannot be undone."
    )
    format = models.PositiveSmallIntegerField(default=FORMAT)
    change = models.JSONField(default=dict, help_text="The fields of a `history.Change`.")

    class Meta:
        abstract = True
        ordering = ["-revision"]


class Entry(HistoryEntry):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="edits")
    moves_work = models.BooleanField(default=False, help_text="It changed blocks, and so the tasks' numbers.")

    class Meta(HistoryEntry.Meta):
        verbose_name_plural = "entries"
        constraints = [
            models.UniqueConstraint(fields=["scenario", "revision"], name="one_entry_per_revision")
        ]
