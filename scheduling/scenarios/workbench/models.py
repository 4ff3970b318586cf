"""A draft's history. Each change keeps the duties and blocks it touched as they were and as they became."""

from django.db import models

from scheduling.models import Scenario
from scheduling.plans.models import FORMAT as FORMAT
from scheduling.plans.models import HistoryEntry as HistoryEntry
from scheduling.plans.models import Kind as Kind
from scheduling.plans.models import Standing as Standing

BLOCK_PARTS = ("blocks_before", "blocks_after", "block_numbers", "locked_blocks", "unlocked_blocks")  # of it


class Entry(HistoryEntry):
    TOUCHED = "duties"

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="edits")
    duties = models.JSONField(default=list, help_text="The codes of those it touched.")
    moves_work = models.BooleanField(default=False, help_text="It changed blocks, and so the tasks' numbers.")

    class Meta(HistoryEntry.Meta):
        verbose_name_plural = "entries"
        constraints = [
            models.UniqueConstraint(fields=["scenario", "revision"], name="one_entry_per_revision")
        ]
