"""Scenarios and their schedules. Rows hold what pages show, so no page loads or judges a whole problem."""

from functools import cached_property
from typing import Any, NamedTuple, Self

from django.db import models
from django.db.models.functions import StrIndex
from django.urls import reverse

from operators_site.storage.blobs import HoldsContent, content
from operators_site.storage.fields import PackedListField
from scheduling.engine import Event, Rules, Settings, minute_price
from scheduling.engine.punctuality.summary import Running
from scheduling.engine.schedule import stored_event
from scheduling.plans.models import Action as Action
from scheduling.plans.models import Conflict as Conflict
from scheduling.plans.models import Plan as Plan
from scheduling.plans.models import State as State
from scheduling.plans.models import TrailEntry as TrailEntry
from timetables.models import Timetable
from timetables.revising import is_another_day, lock_revisions

FORMAT = 1  # of the JSON columns of a scenario and its rows


class Origin(models.TextChoices):
    SOLVED = "solved", "Optimised"
    COMPUTED = "computed", "Computed baseline"
    IMPORTED = "imported", "Imported duties"
    EDITED = "edited", "Edited by hand"
    REPAIRED = "repaired", "Repaired"


class Sweep(models.TextChoices):
    """The price that differs between the points of a sweep."""

    CHANGES = "changes", "Duties against vehicle changes"
    PUNCTUALITY = "punctuality", "Cost against punctuality"


class Scenario(Plan):
    PLOTS_PROGRESS = True
    BULKY = ("details", "violations", "history", "shifts")  # deferred by lists
    FLEET_PARTS = {"depots": "Depots", "vehicle_types": "Vehicle types", "chargers": "Chargers"}

    timetable = models.ForeignKey("timetables.Timetable", models.RESTRICT, related_name="scenarios")
    lineage = models.UUIDField(db_index=True, help_text="Its timetable's, for the constraint on approvals.")
    replaces = models.ForeignKey(
        "timetables.Timetable",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="A repair's approval makes its timetable the next revision of this one.",
    )
    rule_set = models.ForeignKey("rulesets.RuleSet", models.SET_NULL, null=True, related_name="+")
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    baseline = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="The imported duties that it began from.",
    )
    origin = models.CharField(max_length=10, choices=Origin.choices, default=Origin.SOLVED)
    sweep = models.UUIDField(null=True, db_index=True, help_text="Shared by the points of one sweep.")
    sweep_of = models.CharField(max_length=12, choices=Sweep.choices, default=Sweep.CHANGES)

    format = models.PositiveSmallIntegerField(default=FORMAT)
    settings_data = models.JSONField(default=dict)
    rules_data = models.JSONField(default=dict, help_text="The rules of the frozen problem.")
    fleet = models.JSONField(default=dict, help_text="Names by id of its depots, vehicle types and chargers.")
    network_digest = models.CharField(max_length=64, help_text="Tells whether two networks were the same.")
    running_data = models.JSONField(default=dict, help_text="What its running times rest on. Empty: assumed.")

    lower_bound = models.FloatField(null=True)
    lateness_price = models.FloatField(
        null=True, help_text="No part of the cost. Null: not priced, or edited."
    )
    objective_bound = models.FloatField(null=True, help_text="On the cost plus the price of lateness.")
    vehicle_bound = models.PositiveIntegerField(null=True)
    caution = models.TextField(blank=True, help_text="Why its figures may mislead.")
    shifts = models.JSONField(default=list, help_text="The groups of shifts of trips that it proposes.")
    shift_note = models.TextField(blank=True, help_text="What they save together, or why there are none.")
    history = models.JSONField(default=list)
    details = models.JSONField(default=dict, help_text="Place names, filter choices and series for charts.")

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["lineage"], condition=models.Q(state="approved"), name="one_approved_per_lineage"
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self._state.adding:
            self.lineage = self.timetable.lineage
            if self.parent and self.parent.lineage == self.lineage and not self.replaces_id:
                self.replaces_id = self.parent.replaces_id  # an edited repair is still a repair
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("scheduling:scenario_detail", args=[self.pk])

    def why_kept_as_made(self) -> str:
        is_copy = self.origin == Origin.EDITED
        return "" if is_copy else "This scenario is kept as it was made. Edit a copy of it."

    def lock_rivals(self) -> list[Self]:
        timetables = [self.timetable, *filter(None, [self.timetable_replaced()])]
        for timetable in sorted(timetables, key=lambda timetable: timetable.lineage):
            lock_revisions(timetable)
        return self.rivals()

    def rivals(self) -> list[Self]:
        """The schedules in force that its approval would supersede, the latest first."""
        lineages = [
            timetable.lineage for timetable in (self.timetable, self.timetable_replaced()) if timetable
        ]
        in_force = type(self).objects.filter(lineage__in=lineages, state=State.APPROVED)
        return list(in_force.order_by("-approved_at"))

    def timetable_replaced(self) -> Timetable | None:
        """The other timetable whose next revision this one's becomes on approval."""
        earlier, changed = self.replaces, self.timetable
        if earlier is None or earlier.lineage == changed.lineage or is_another_day(changed, earlier):
            return None
        return earlier

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(self.settings_data)

    @cached_property
    def rules(self) -> Rules:
        return Rules.model_validate(self.rules_data)

    @property
    def gap(self) -> float | None:
        """The share by which a schedule on the same blocks could at most improve what was minimised."""
        if self.bound is None or not self.is_legal:
            return None
        minimised = self.kpis["cost"] + (self.lateness_price or 0) * (self.lower_bound is None)
        return max(0.0, 1 - self.bound / minimised) if minimised else 0.0

    @property
    def bound(self) -> float | None:
        return self.objective_bound if self.lower_bound is None else self.lower_bound

    @cached_property
    def minute_price(self) -> float:
        """Of a minute of lateness passed on; 0 where lateness is not priced."""
        return minute_price(self.rules, self.settings)

    @cached_property
    def running(self) -> Running:
        return Running(**self.running_data)

    def name_of(self, place: str) -> str:
        return self.details["places"].get(place, place)

    def line_name(self, line: str) -> str:
        return self._line_names.get(line, line)

    @cached_property
    def _line_names(self) -> dict[str, str]:
        return dict(self.details["lines"])

    @property
    def span(self) -> tuple[int, int]:
        """From before the first vehicle or driver starts until the last has finished."""
        times = [time for key in ("vehicles_out", "drivers_on_duty") for time, _ in self.details[key]]
        return min(times, default=0), max(times, default=0)


class FrozenInput(HoldsContent):
    """What a scenario was given, in `engine.storage`'s format. Later edits to the network never reach it."""

    CONTENT, OWNER = "problem", ("scenario", "operator")

    scenario = models.OneToOneField(Scenario, models.CASCADE, primary_key=True, related_name="frozen")
    problem = content
    start = models.BinaryField(null=True, help_text="The schedule that its solve starts from.")
    locked = models.JSONField(default=list)
    duty_file = models.BinaryField(null=True, help_text="The planners' own duties, as uploaded.")
    duty_options = models.JSONField(default=dict, help_text="That file's name, and how to read it.")


class Step(NamedTuple):
    line: str
    event: Event


class RowQuerySet(models.QuerySet[Any]):
    def tagged(self, kind: str, value: str) -> Self:
        """Rows with this `trip`, `line`, `block` or `depot`. Not `contains`, which ignores case on SQLite."""
        found = StrIndex("tags", models.Value(f"\n{tag(kind, value)}\n"))
        return self.alias(**{f"{kind}_at": found}).filter(**{f"{kind}_at__gt": 0})


def tag(kind: str, value: str) -> str:
    return f"{kind}:{' '.join(value.splitlines())}"


class ScheduleRow(models.Model):
    """Times are seconds. `code` is the engine's id, and `number` the row's place in its schedule."""

    code = models.TextField()
    number = models.PositiveIntegerField()
    start = models.IntegerField()
    end = models.IntegerField()
    trips = models.PositiveIntegerField()
    lines = models.JSONField(default=list)
    events = PackedListField(default=list, help_text="Each is a line, then the fields of an engine Event.")
    violations = models.JSONField(default=list, help_text="Sentences.")
    violation_count = models.PositiveIntegerField(default=0)
    tags = models.TextField(help_text="One to a line, for filters and the search.")

    objects = RowQuerySet.as_manager()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.code

    @property
    def steps(self) -> list[Step]:
        return [Step(line, stored_event(*fields)) for line, *fields in self.events]


class Block(ScheduleRow):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="blocks")
    locked = models.BooleanField(default=False)
    depot = models.TextField(blank=True)
    vehicle_type = models.TextField(blank=True)
    km = models.FloatField()
    empty_km = models.FloatField()
    lowest_kwh = models.FloatField(null=True)
    charge = models.JSONField(default=list, help_text="Pairs of a time and the kWh in the battery.")

    class Meta:
        ordering = ["number"]

    def get_absolute_url(self) -> str:
        return reverse("scheduling:block_detail", args=[self.scenario_id, self.code])


class Duty(ScheduleRow):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="duties")
    locked = models.BooleanField(default=False)
    tasks = models.JSONField(help_text="Pairs of a trip and its part.")
    pieces = models.JSONField(
        help_text="Each has block, start, end, origin, destination and tasks (a count)."
    )
    duty_type = models.TextField(blank=True)
    spread = models.IntegerField(default=0)
    driving = models.IntegerField(default=0)
    work = models.IntegerField(default=0)
    paid = models.FloatField(default=0)
    breaks = models.IntegerField(default=0)
    splits = models.PositiveIntegerField(default=0)
    changes = models.PositiveIntegerField(default=0)
    is_short = models.BooleanField(default=False)
    is_long = models.BooleanField(default=False)
    wages = models.FloatField(default=0)
    cost = models.FloatField(default=0)

    class Meta:
        ordering = ["number"]
        verbose_name_plural = "duties"

    def get_absolute_url(self) -> str:
        return reverse("scheduling:duty_detail", args=[self.scenario_id, self.code])

    @property
    def block_codes(self) -> list[str]:
        return list(dict.fromkeys(piece["block"] for piece in self.pieces))


class AuditEntry(TrailEntry):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="trail")

    class Meta(TrailEntry.Meta):
        verbose_name_plural = "audit entries"
