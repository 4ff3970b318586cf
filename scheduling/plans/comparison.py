"""The rows of a comparison: each figure against the baseline's."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from scheduling.engine.results.kpis import Kpi
from scheduling.plans.models import Plan

MOST_SCENARIOS = 12


class Cell(NamedTuple):
    value: float
    difference: float  # from the baseline, as rounded for display
    percent: float | None  # None where the baseline has nothing


class KpiRow(NamedTuple):
    kpi: Kpi
    cells: list[Cell]
    lower_is_better: bool

    @property
    def baseline(self) -> float:
        return self.cells[0].value

    @property
    def is_charted(self) -> bool:
        return self.kpi.in_paper or self.kpi.key in ("vehicles", "cost")

    @property
    def higher_is_better(self) -> bool:
        return self.kpi.key == "weekends_off"


def kpi_rows(kpis: Sequence[Kpi], plans: Sequence[Plan], neutral: Collection[str]) -> list[KpiRow]:
    """Of scenarios or of rosters, the baseline first. Less of a `neutral` figure is no saving."""
    rows = []
    for kpi in kpis:
        values = [plan.kpis[kpi.key] for plan in plans]
        base = values[0]
        cells = [
            Cell(value, round(value - base, kpi.decimals), 100 * (value / base - 1) if base else None)
            for value in values
        ]
        rows.append(KpiRow(kpi, cells, kpi.key not in neutral))
    return rows
