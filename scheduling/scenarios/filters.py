"""Filtering, searching and sorting a scenario's duties and blocks, for tables and Gantt charts alike."""

from typing import Any, NamedTuple

from django import forms
from django.db.models import Q, QuerySet
from django.http import QueryDict

from scheduling.models import Block, Duty, Scenario, tag

SHARED_COLUMNS = {"start": "Start", "end": "End", "trips": "Trips"}
DUTY_COLUMNS = {
    "number": "Duty",
    **SHARED_COLUMNS,
    "spread": "Length",
    "driving": "Driving",
    "breaks": "Breaks",
    "paid": "Paid",
    "changes": "Changes",
    "cost": "Score",
}
BLOCK_COLUMNS = {"number": "Block", **SHARED_COLUMNS, "km": "Total km", "empty_km": "Empty km"}
DUTY_FLAGS = {
    "violations": ("With violations", Q(violation_count__gt=0)),
    "changes": ("With vehicle changes", Q(changes__gt=0)),
    "short": ("Short", Q(is_short=True)),
    "long": ("Long", Q(is_long=True)),
    "split": ("Split", Q(splits__gt=0)),
    "locked": ("Locked", Q(locked=True)),
}
BLOCK_FLAGS = {
    "violations": DUTY_FLAGS["violations"],
    "locked": DUTY_FLAGS["locked"],
    "electric": ("Electric", Q(lowest_kwh__isnull=False)),
}


class Heading(NamedTuple):
    label: str
    order: str  # for aria-sort; empty unless the table is sorted by this column
    next_sort: str


class RowFilter(forms.Form):
    """A value that is not on offer, as in an old link, is ignored."""

    q = forms.CharField(
        label="Search",
        required=False,
        widget=forms.SearchInput(attrs={"placeholder": "Trip, block or duty"}),
    )
    sort = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, data: QueryDict, scenario: Scenario, *, of_blocks: bool = False) -> None:
        super().__init__(data)
        self.scenario = scenario
        unit = scenario.operator.distance_unit
        distances = {"km": f"Total {unit}", "empty_km": f"Empty {unit}"}
        self.columns = BLOCK_COLUMNS | distances if of_blocks else DUTY_COLUMNS
        flags = BLOCK_FLAGS if of_blocks else DUTY_FLAGS
        self._offer("depot", "Depot", scenario.fleet["depots"])
        self._offer("line", "Line", dict(scenario.details.get("lines", [])))
        if of_blocks:
            self._offer("vehicle_type", "Vehicle type", scenario.fleet["vehicle_types"])
        else:
            self._offer(
                "duty_type", "Duty type", {kind.name: kind.name for kind in scenario.rules.duty_types}
            )
        self._offer("only", "Show", {key: name for key, (name, _) in flags.items()})
        self.is_valid()
        self.chosen = {name: value for name, value in self.cleaned_data.items() if value}
        self.errors.clear()

    def _offer(self, name: str, label: str, choices: dict[str, str]) -> None:
        if choices:
            self.fields[name] = forms.ChoiceField(
                label=label,
                required=False,
                choices=[("", "All"), *choices.items()],
                widget=forms.Select(attrs={"data-autosubmit": True}),
            )

    @property
    def is_narrowed(self) -> bool:
        return bool(self.chosen.keys() - {"sort"})

    @property
    def order(self) -> str:
        chosen = self.chosen.get("sort", "")
        return chosen if chosen.removeprefix("-") in self.columns else "number"

    def headings(self) -> list[Heading]:
        return [
            Heading(
                label,
                {key: "ascending", f"-{key}": "descending"}.get(self.order, ""),
                f"-{key}" if self.order == key else key,
            )
            for key, label in self.columns.items()
        ]

    def duties(self) -> QuerySet[Duty]:
        return self._narrow(self.scenario.duties.all(), "duty_type", DUTY_FLAGS)

    def blocks(self) -> QuerySet[Block]:
        return self._narrow(self.scenario.blocks.all(), "vehicle_type", BLOCK_FLAGS)

    def _narrow(self, rows: Any, type_column: str, flags: dict[str, tuple[str, Q]]) -> Any:
        chosen = self.chosen
        for kind in chosen.keys() & {"depot", "line"}:
            rows = rows.tagged(kind, chosen[kind])
        if type_column in chosen:
            rows = rows.filter(**{type_column: chosen[type_column]})
        if chosen.get("only") in flags:
            rows = rows.filter(flags[chosen["only"]][1])
        if text := chosen.get("q"):
            trip, block = (Q(tags__icontains=f"\n{tag(kind, text)}\n") for kind in ("trip", "block"))
            rows = rows.filter(Q(code__icontains=text) | trip | block)
        return rows.order_by(self.order, "number")
