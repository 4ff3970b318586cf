from collections.abc import Mapping
from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from operators_site.accounts.models import OperatorOwned
from scheduling.engine.rosters import ROSTER_PRESETS, RosterRules
from scheduling.engine.rules.agreement import Rules
from scheduling.engine.rules.presets import PRESETS
from scheduling.rulesets.titles import editions_of

FORMAT = 1


class StoredRules(OperatorOwned):
    """Read and assign `rules`. A scenario or roster keeps its own copy, so an edit never changes a result."""

    spec: ClassVar[type[Rules | RosterRules]]
    presets: ClassVar[Mapping[str, Any]]
    routes: ClassVar[str]  # the namespace of its pages
    used_by: ClassVar[str]

    name = models.CharField(max_length=200)
    data = models.JSONField(default=dict)  # every rule is spelt out, so a new default changes nothing
    version = models.PositiveSmallIntegerField(default=FORMAT, editable=False)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.data = self.rules.model_dump(mode="json", exclude={"name"})
        super().save(*args, **kwargs)

    @property
    def outdated(self) -> str:
        """What it lacks of the rules that its preset has gained since it was copied."""
        rules = self.rules
        return editions_of(rules).outdated_note(rules)

    def get_absolute_url(self) -> str:
        return reverse(f"{self.routes}:detail", args=[self.pk])

    @property
    def rules(self) -> Any:
        """An instance of `spec`."""
        return self.spec.model_validate(self.data | {"name": self.name})

    @rules.setter
    def rules(self, rules: Any) -> None:
        self.name = self.name or rules.name
        self.data = rules.model_dump(mode="json", exclude={"name"})


class RuleSet(StoredRules):
    """What a duty must obey."""

    spec, presets, routes, used_by = Rules, PRESETS, "rulesets", "scenario"

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["operator", "name"], name="one_rule_set_per_name")]


class RosterRuleSet(StoredRules):
    """What a driver's weeks must obey."""

    spec, presets, routes, used_by = RosterRules, ROSTER_PRESETS, "roster_rules", "roster"

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["operator", "name"], name="one_roster_rule_set_per_name")
        ]
