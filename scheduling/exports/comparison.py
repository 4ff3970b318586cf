"""The comparison table: scenarios side by side, with differences from a baseline."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from scheduling.engine import KPIS
from scheduling.engine.results.kpis import Kpi
from scheduling.exports.text import spreadsheet_csv
from scheduling.exports.workbook import new_workbook

#: A scenario's name and its KPIs.
Compared = tuple[str, Mapping[str, float]]
#: A setting's section, its label, and its value in each scenario.
Difference = tuple[str, str, Sequence[str]]


def _table(
    scenarios: Sequence[Compared], baseline: int, kpis: Sequence[Kpi] = KPIS
) -> tuple[list[str], list[list[Any]]]:
    base_name, base = scenarios[baseline]
    others = [scenario for place, scenario in enumerate(scenarios) if place != baseline]
    header = ["Measure", "Unit", f"{base_name} (baseline)"]
    for name, _ in others:
        header += [f"{name} (value)", f"{name} (difference)", f"{name} (difference, %)"]
    rows = []
    for kpi in kpis:
        reference = base.get(kpi.key)  # none in a scenario that is older than the KPI
        cells = [reference]
        for _, figures in others:
            value = figures.get(kpi.key)
            if value is None or reference is None:
                cells += [value, None, None]
            else:
                cells += [
                    value,
                    value - reference,
                    100 * (value - reference) / reference if reference else None,
                ]
        rows.append([kpi.label, kpi.unit, *(cell and round(cell, 2) for cell in cells)])
    return header, rows


def comparison_csv(scenarios: Sequence[Compared], baseline: int = 0) -> str:
    return spreadsheet_csv(*_table(scenarios, baseline))


def comparison_xlsx(
    scenarios: Sequence[Compared],
    baseline: int = 0,
    differences: Sequence[Difference] = (),
    kpis: Sequence[Kpi] = KPIS,
) -> bytes:
    buffer = io.BytesIO()
    with new_workbook(buffer) as sheets:
        sheets.add("Comparison", *_table(scenarios, baseline, kpis))
        header = ["Section", "Setting", *(name for name, _ in scenarios)]
        rows = [(section, label, *map(str, values)) for section, label, values in differences]
        sheets.add("Settings that differ", header, rows)
    return buffer.getvalue()
