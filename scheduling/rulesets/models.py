from typing import Any

from django.db import models
from django.urls import reverse

from operators_site.accounts.models import OperatorOwned
from scheduling.engine.rules import Rules

FORMAT = 1


class RuleSet(OperatorOwned):
    """Read and assign `rules`. A scenario keeps its own copy, so an edit never changes a result."""

    name = models.CharField(max_length=200)
    data = models.JSONField(default=dict)  # every rule is spelt out, so a new default changes nothing
    version = models.PositiveSmallIntegerField(default=FORMAT, editable=False)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["operator", "name"], name="one_rule_set_per_name")]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.data = self.rules.model_dump(mode="json", exclude={"name"})
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("rulesets:detail", args=[self.pk])

    @property
    def rules(self) -> Rules:
        return Rules.model_validate(self.data | {"name": self.name})

    @rules.setter
    def rules(self, rules: Rules) -> None:
        self.name = self.name or rules.name
        self.data = rules.model_dump(mode="json", exclude={"name"})
