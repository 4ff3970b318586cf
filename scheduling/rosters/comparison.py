"""Rosters side by side, as scenarios are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

from operators_site.habits import plainly
from scheduling.engine.rosters import ROSTER_FIGURES
from scheduling.exports import comparison_xlsx
from scheduling.models import Origin
from scheduling.plans.comparison import KpiRow, kpi_rows
from scheduling.rosters.models import Roster
from scheduling.rulesets.titles import titled
from scheduling.specs.text import differences

MORE_IS_BETTER = ("weekends_off", "mean_weekends_off", "worst_weekends_off", "repeating_lines")
#: Work at the plain rate grows as overtime falls.
NEUTRAL = (
    *MORE_IS_BETTER,
    "mean_week_work",
    "driver_bound",
    "paid_bound",
    "work_hours",
    "duties",
    "standby_days",
)


@dataclass(frozen=True)
class RosterComparison:
    rosters: Sequence[Roster]  # the baseline first

    @classmethod
    def of(cls, rosters: Sequence[Roster], baseline: str = "") -> "RosterComparison":
        """Against the one with that id, or else an imported one, or else the first."""
        first = max(
            rosters, key=lambda roster: (str(roster.pk) == baseline, roster.origin == Origin.IMPORTED)
        )
        return cls([first, *(roster for roster in rosters if roster is not first)])

    @property
    def rows(self) -> list[KpiRow]:
        known = [kpi for kpi in ROSTER_FIGURES if all(kpi.key in roster.kpis for roster in self.rosters)]
        return kpi_rows(known, self.rosters, NEUTRAL)

    def differences(self) -> list[tuple[str, str, list[str]]]:
        rosters = self.rosters
        inputs = {
            "Duties from": [", ".join(source["name"] for source in roster.sources) for roster in rosters],
            "Made as": [roster.made_as for roster in rosters],
        }
        searched = [roster.origin != Origin.IMPORTED for roster in rosters]
        settings = [
            (section, name, [text if own else "–" for text, own in zip(texts, searched, strict=True)])
            for section, name, texts in differences([roster.settings for roster in rosters])
            if len(set(compress(texts, searched))) > 1
        ]
        return [
            *(("Inputs", name, texts) for name, texts in inputs.items() if len(set(texts)) > 1),
            *settings,
            *differences([titled(roster.rules) for roster in rosters]),
        ]

    def cautions(self) -> Iterator[str]:
        """Why a difference in the table may not be a saving."""
        rosters = self.rosters
        if len({str([(s["days"], s["scenario"], s["revision"]) for s in r.sources]) for r in rosters}) > 1:
            yield "These rosters cover different duties."
        if len({(roster.rules.pay, roster.rules.contracts) for roster in rosters}) > 1:
            yield "Their contracts or pay differ, so paid hours are not on one scale."
        for roster in rosters:
            if not roster.is_legal:
                yield f"“{roster}” breaks its rules, so it may look better than a legal roster can."

    def workbook(self) -> bytes:
        columns = [(roster.name, roster.kpis) for roster in self.rosters]
        with plainly():
            return comparison_xlsx(columns, 0, self.differences(), ROSTER_FIGURES)
