"""The figures by which rosters are compared, and whether more drivers would cost less than the overtime."""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil, sqrt
from statistics import fmean

from ..results.kpis import Kpi
from .bounds import driver_bound, even_pay, paid_bound
from .fairness import MEASURES, repeats_one_duty, spreads
from .rules import HOUR, seconds
from .validate import RosterAssessment
from .week import Pool, RosterProblem

ROSTER_FIGURES = (
    Kpi("drivers", "Drivers"),
    Kpi("driver_bound", "Fewest drivers possible"),
    Kpi("paid_hours", "Paid time", "h", 1),
    Kpi("paid_bound", "Least paid time possible", "h", 1),
    Kpi("work_hours", "Work at the plain rate", "h", 1),
    Kpi("guarantee_hours", "Guarantee, paid and not worked", "h", 1),
    Kpi("overtime_hours", "Overtime, with its premium", "h", 1),
    Kpi("hours_sd", "Unevenness of weekly hours", "h", 2),
    Kpi("start_move_minutes", "Start moves from day to day", "min", 1),
    Kpi("single_days_off", "Single days off"),
    Kpi("weekends_off", "Weekends off"),
    Kpi("repeating_lines", "Fixed weeks that repeat one duty"),
    *(
        Kpi(f"{side}_{measure.key}", f"{measure.label}, {whose}", measure.unit, 1)
        for measure in MEASURES
        for side, whose in (("mean", "mean driver"), ("worst", "worst-off driver"))
    ),
    Kpi("duties", "Duties"),
    Kpi("standby_days", "Standby days"),
    Kpi("uncovered", "Duties without a driver"),
    Kpi("violations", "Violations"),
)


@dataclass(frozen=True, slots=True)
class Hiring:
    """More drivers in one pool, who take over its overtime. The savings assume that it divides evenly."""

    pool: Pool
    first_saves: float  # paid hours a week that one more driver saves
    drivers: int  # the number more that saves most
    saves: float

    @property
    def message(self) -> str:
        where = f" ({self.pool})" if str(self.pool) else ""
        text = f"One more driver{where} would save up to {self.first_saves:,.1f} paid hours a week"
        return f"{text}, and {self.drivers} more up to {self.saves:,.1f}." if self.drivers > 1 else f"{text}."


def roster_figures(problem: RosterProblem, assessment: RosterAssessment) -> dict[str, float]:
    """A value for each of `ROSTER_FIGURES`. Work, guarantee and overtime add up to the paid time."""
    groups, pools = assessment.groups, problem.pools.values()
    weeks = [week for group in groups for week in group.weeks]
    by_contract: dict[str, list[int]] = defaultdict(list)  # a part-time week is not uneven for being short
    for group in groups:
        by_contract[group.contract.name] += [week.work for week in group.weeks]
    means = {name: fmean(works) for name, works in by_contract.items()}
    squares = [(work - means[name]) ** 2 for name, works in by_contract.items() for work in works]
    bounds = [(duties, driver_bound(problem, duties)) for duties in pools]
    overtime = sum(week.overtime for week in weeks)
    standby = sum(duty.is_standby for duty in problem.duties.values())
    return {
        "drivers": len(weeks),
        "driver_bound": sum(drivers for _, drivers in bounds),
        "paid_hours": sum(week.paid for week in weeks) / HOUR,
        "paid_bound": sum(paid_bound(problem.rules, *bound) for bound in bounds) / HOUR,
        "work_hours": (sum(week.work for week in weeks) - overtime) / HOUR,
        "guarantee_hours": sum(week.guarantee for week in weeks) / HOUR,
        "overtime_hours": overtime * (1 + problem.rules.pay.overtime_premium) / HOUR,
        "hours_sd": sqrt(fmean(squares or [0])) / HOUR,
        "start_move_minutes": fmean([move for group in groups for move in group.start_moves] or [0]) / 60,
        "single_days_off": sum(group.single_days_off for group in groups),
        "weekends_off": sum(group.weekends_off for group in groups),
        "repeating_lines": sum(repeats_one_duty(problem, group) for group in groups),
        **{f"{side}_{measure.key}": 0 for measure in MEASURES for side in ("mean", "worst")},
        **{
            f"{side}_{s.measure.key}": getattr(s, side) for s in spreads(groups) for side in ("mean", "worst")
        },
        "duties": len(problem.duties) - standby,
        "standby_days": standby,
        "uncovered": len(assessment.uncovered),
        "violations": len(assessment.violations),
    }


def hiring(problem: RosterProblem, assessment: RosterAssessment) -> tuple[Hiring, ...]:
    """The pools in which one more driver, on the first contract, would cost less than the overtime."""
    rules, contract = problem.rules, problem.rules.contracts[0]
    guarantee, after = seconds(contract.guarantee), seconds(contract.overtime_after)
    options = []
    for pool in problem.pools:
        overtime = sum(
            week.overtime for group in assessment.groups if group.pool == pool for week in group.weeks
        )
        now = even_pay(rules, overtime, 0, 0)
        savings = [
            (now - even_pay(rules, overtime, n * guarantee, n * after)) / HOUR - n * rules.pay.overhead
            for n in range(1, ceil(overtime / max(after, HOUR)) + 1)
        ]
        if savings and savings[0] > 0:
            options.append(Hiring(pool, savings[0], savings.index(max(savings)) + 1, max(savings)))
    return tuple(options)
