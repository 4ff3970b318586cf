"""What a roster's overview and its approval say beyond the stored figures."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from scheduling.charts.style import BLUE, Figure, axis, layout_of
from scheduling.engine.rosters import Pool
from scheduling.engine.rosters.amendments import ROSTER_EDITIONS
from scheduling.engine.rosters.bounds import driver_bound
from scheduling.engine.rosters.rules import HOUR
from scheduling.models import Scenario
from scheduling.periods.days import scenarios_by_weekday
from scheduling.plans.models import State
from scheduling.rosters.models import Roster
from scheduling.rosters.store import Sheet

PAY = {"work_hours": "Work", "guarantee_hours": "Guarantee", "overtime_hours": "Overtime"}


class Staff(NamedTuple):
    name: str
    duties: int
    drivers: int
    bound: int
    contracts: list[tuple[str, int]]


def pay_parts(roster: Roster) -> list[dict[str, Any]]:
    """Each part of the paid time, and where it lies on a bar of length 100."""
    parts, start = [], 0.0
    for key, name in PAY.items():
        share = 100 * roster.kpis[key] / (roster.kpis["paid_hours"] or 1)
        parts.append({"name": name, "hours": roster.kpis[key], "start": start, "share": share})
        start += share
    return parts


def staff(sheet: Sheet) -> list[Staff]:
    contracts: dict[Pool | None, Counter[str]] = {pool: Counter() for pool in (*sheet.problem.pools, None)}
    for report in sheet.assessment.groups:
        contracts[report.pool][report.contract.name] += len(report.weeks)
    return [
        Staff(str(pool), len(duties), own.total(), driver_bound(sheet.problem, duties), own.most_common())
        for pool, duties in sheet.problem.pools.items()
        for own in [contracts[pool]]
    ]


def by_day(sheet: Sheet) -> list[tuple[str, list[int]]]:
    """How many duties of each kind each day has, and how many drivers are off."""
    problem = sheet.problem
    kinds = Counter((None if d.is_standby else problem.kind_of(d), d.day) for d in problem.duties.values())
    rows = [(kind.name, [kinds[kind.name, day] for day in range(7)]) for kind in problem.rules.kinds]
    if any(standby := [kinds[None, day] for day in range(7)]):
        rows.append(("standby", standby))
    weeks = [week for group in sheet.roster.groups for week in group.weeks]
    return [*rows, ("drivers off", [sum(not week[day] for week in weeks) for day in range(7)])]


def hours_chart(sheet: Sheet) -> Figure | None:
    hours = Counter(round(week.work / HOUR) for group in sheet.assessment.groups for week in group.weeks)
    if not hours:
        return None
    bars = {
        "type": "bar",
        "x": [*hours],
        "y": [*hours.values()],
        "width": 0.85,
        "marker": {"color": BLUE},
        "hovertemplate": "%{y} weeks of about %{x} h<extra></extra>",
    }
    span = [min(hours) - 3, max(hours) + 3]
    across = axis("Hours of work in the week", range=span, tickformat="d", showgrid=False)
    layout = layout_of(height=220, xaxis=across, yaxis=axis("Weeks"), margin=dict.fromkeys("lrtb", 8))
    return {"data": [bars], "layout": layout}


def outdated(roster: Roster) -> str:
    note = ROSTER_EDITIONS.outdated_note(roster.rules)
    return note and f"{note} Clone the roster under today's rules."


def sources_of(roster: Roster) -> list[dict[str, Any]]:
    """Its sources, each with its scenario as it is today, or None for one that was deleted."""
    rows = Scenario.objects.for_operator(roster.operator).defer(*Scenario.BULKY)
    found = {
        str(row.pk): row for row in rows.filter(pk__in=[source["scenario"] for source in roster.sources])
    }
    return [source | {"now": found.get(source["scenario"])} for source in roster.sources]


def cautions(roster: Roster, *, for_approval: bool = False) -> Iterator[str]:
    """Where its copy of the duties is no longer, or not yet, what the operator runs."""
    week = scenarios_by_weekday(roster.period) if roster.period else []
    planned = {str(scenario.pk) for _, scenario in week if scenario}
    for source in sources_of(roster):
        now, origin = source["now"], f"The duties of {', '.join(source['days'])} are from “{source['name']}”"
        if now is None:
            yield f"{origin}, which has been deleted."
        elif now.state == State.SUPERSEDED:
            yield f"{origin}, which has been superseded."
        elif now.revision != source["revision"]:
            yield f"{origin}, which has been edited since."
        elif roster.period and source["scenario"] not in planned:
            yield f"{origin}, which the period no longer uses."
        elif for_approval and now.state != State.APPROVED:
            yield f"{origin}, which is not approved yet."
