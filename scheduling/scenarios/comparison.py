"""Scenarios side by side: their KPIs against a baseline's, and how the KPIs move together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from scheduling.engine.results.kpis import KPIS, Kpi
from scheduling.models import Scenario
from scheduling.plans.comparison import MOST_SCENARIOS as MOST_SCENARIOS
from scheduling.plans.comparison import Cell as Cell
from scheduling.plans.comparison import KpiRow as KpiRow
from scheduling.plans.comparison import kpi_rows as kpi_rows
from scheduling.rulesets.titles import titled
from scheduling.specs.text import differences

NEUTRAL = ("trips", "blocks", "energy_kwh", "platform_hours")  # a block is not a vehicle
CORRELATE_FROM = 4
ALWAYS_SHOWN = ("violations", "short_duties", "late_percent", "short_of_breaks_percent")


def relevant_kpis(scenarios: Sequence[Scenario]) -> list[Kpi]:
    """Without those that are 0 in all, such as the energy of a diesel fleet, or that an old one lacks."""
    return [
        kpi.on_pages
        for kpi in KPIS
        if all(kpi.key in s.kpis for s in scenarios)
        and (kpi.in_paper or kpi.key in ALWAYS_SHOWN or any(s.kpis[kpi.key] for s in scenarios))
    ]


@dataclass(frozen=True)
class Comparison:
    scenarios: Sequence[Scenario]  # the baseline first

    @property
    def baseline(self) -> Scenario:
        return self.scenarios[0]

    @property
    def others(self) -> Sequence[Scenario]:
        return self.scenarios[1:]

    @cached_property
    def rows(self) -> list[KpiRow]:
        return kpi_rows(self.marked(relevant_kpis(self.scenarios)), self.scenarios, NEUTRAL)

    def marked(self, kpis: Sequence[Kpi]) -> list[Kpi]:
        assumed = [scenario.running.assumed for scenario in self.scenarios]
        return [kpi.marked("assumed" if all(assumed) else "some assumed" * any(assumed)) for kpi in kpis]

    @property
    def uncharted(self) -> list[str]:
        """KPIs that have no relative change, because the baseline's is zero."""
        return [row.kpi.label for row in self.rows if row.is_charted and not row.baseline]

    def correlations(self) -> list[tuple[str, list[float | None]]]:
        """Pearson's r between the paper's KPIs, as a lower triangle. None: one of them is constant."""
        if len(self.scenarios) < CORRELATE_FROM:
            return []
        values = {
            row.kpi.label: [round(cell.value, 6) for cell in row.cells]
            for row in self.rows
            if row.kpi.in_paper
        }
        matrix = pd.DataFrame(values).corr().to_numpy()
        return [
            (name, [None if math.isnan(r) else float(r) for r in matrix[index, :index]])
            for index, name in enumerate(values)
        ]

    def differences(self) -> list[tuple[str, str, list[str]]]:
        """Section, label and each scenario's value, for every input that is not the same in all."""
        scenarios = self.scenarios
        versions = list(dict.fromkeys(scenario.network_digest for scenario in scenarios))
        inputs = {
            "Timetable": [scenario.timetable.name for scenario in scenarios],
            "Made as": [scenario.get_origin_display() for scenario in scenarios],
            **{
                title: [", ".join(scenario.fleet[part].values()) or "None" for scenario in scenarios]
                for part, title in Scenario.FLEET_PARTS.items()
            },
            "Running times": [scenario.running.title for scenario in scenarios],
            "Network": [f"Version {versions.index(s.network_digest) + 1}" for s in scenarios],
        }
        return [
            *(("Inputs", name, texts) for name, texts in inputs.items() if len(set(texts)) > 1),
            *differences([scenario.settings for scenario in scenarios]),
            *differences([titled(scenario.rules) for scenario in scenarios]),
        ]

    def cautions(self) -> Iterator[str]:
        """Why a difference in the table may not be a saving."""
        if len({scenario.timetable_id for scenario in self.scenarios}) > 1:
            yield "These scenarios are for different timetables."
        if len({scenario.rules.prices for scenario in self.scenarios}) > 1:
            yield "Their prices differ, so scores are not on one scale. Compare duties, hours and changes."
        if len({scenario.running.identity for scenario in self.scenarios}) > 1:
            yield (
                "They were replayed under different running times, so their late departures, knock-on delay "
                "and drivers short of breaks are not on one scale."
            )
        for scenario in self.scenarios:
            if scenario.caution:
                yield scenario.caution
            if not scenario.is_legal:
                yield f"“{scenario}” breaks its rules, so it may look better than a legal schedule can."

    @property
    def span(self) -> tuple[int, int]:
        """One time axis for all their charts."""
        times = [time for scenario in self.scenarios for time in scenario.span]
        return min(times), max(times)
