"""The figures by which schedules are compared: the paper's Tables 2 to 4, and more."""

from typing import NamedTuple

from ..problem import Problem
from ..punctuality.replay import Replay, replay
from ..rules.spec import HOUR, MINUTE
from ..schedule import Schedule
from ..validation.duty_report import platform_time
from ..validation.pay import PaidTime, paid_time
from ..validation.validate import Assessment
from ..validation.vehicles.figures import block_figures


class Kpi(NamedTuple):
    key: str
    label: str
    unit: str = ""
    decimals: int = 0
    in_paper: bool = False
    is_forecast: bool = False  # rests on the problem's running times, which may be assumed

    @property
    def on_pages(self) -> "Kpi":
        """Files keep the released name of the score, which reads as money."""
        return self._replace(label="Score") if self.key == "cost" else self

    def marked(self, basis: str) -> "Kpi":
        """A forecast's label says what it rests on, such as "assumed"."""
        return self._replace(label=f"{self.label} ({basis})") if basis and self.is_forecast else self


KPIS = (
    Kpi("trips", "Trips"),
    Kpi("blocks", "Vehicle blocks", in_paper=True),
    Kpi("vehicles", "Vehicles"),
    Kpi("duties", "Duties", in_paper=True),
    Kpi("long_duties", "Long duties", in_paper=True),
    Kpi("short_duties", "Short duties"),
    Kpi("split_duties", "Split duties"),
    Kpi("working_hours", "Active time", "h", 1, True),
    Kpi("regular_break_hours", "Regular breaks", "h", 1, True),
    Kpi("long_break_hours", "Long breaks", "h", 1, True),
    Kpi("total_hours", "Total time", "h", 1, True),
    Kpi("changes", "Vehicle changes", in_paper=True),
    Kpi("driving_hours", "Driving", "h", 1),
    Kpi("work_hours", "Working time", "h", 1),
    Kpi("paid_split_hours", "Paid splits", "h", 1),
    Kpi("guarantee_hours", "Paid up to the guarantee", "h", 1),
    Kpi("overtime_premium_hours", "Overtime premium", "h", 1),
    Kpi("spread_premium_hours", "Spread premium", "h", 1),
    Kpi("paid_hours", "Paid time", "h", 1),
    Kpi("platform_hours", "Platform time", "h", 1),
    Kpi("pay_to_platform", "Paid time over platform time", decimals=3),
    Kpi("wages", "Wages"),
    Kpi("empty_km", "Empty running", "km"),
    Kpi("energy_kwh", "Energy", "kWh"),
    Kpi("peak_kw", "Peak charging power", "kW"),
    Kpi("late_percent", "Late departures", "%", 1, is_forecast=True),
    Kpi("knock_on_minutes", "Knock-on delay", "min", is_forecast=True),
    Kpi("short_of_breaks_percent", "Drivers short of breaks", "%", 1, is_forecast=True),
    Kpi("line_changes", "Line changes"),
    Kpi("lines_per_duty", "Lines per duty", decimals=2),
    Kpi("duties_ending_away", "Duties that end away from their start"),
    Kpi("uncovered_trips", "Trips without a driver"),
    Kpi("violations", "Violations"),
    Kpi("cost", "Cost"),
)


def kpis(
    problem: Problem, schedule: Schedule, assessment: Assessment, replayed: Replay | None = None
) -> dict[str, float]:
    """A value for each of `KPIS`. `replayed` spares a caller that has the schedule's replay a second one."""
    return block_figures(problem, schedule.blocks) | duty_figures(problem, assessment, replayed)


def duty_figures(
    problem: Problem, assessment: Assessment, replayed: Replay | None = None
) -> dict[str, float]:
    """Active time, regular breaks and long breaks do not overlap, and add up to the total time.

    The paper calls the first working time, hence its key. Here that name is for what the rules count as work.
    """
    duties = [duty.measures for duty in assessment.duties]
    idle = [gap.idle for duty in assessment.duties for gap in duty.gaps]
    long_break = problem.rules.lengths.long_break * MINUTE
    long_breaks = sum(seconds for seconds in idle if seconds > long_break)
    total = sum(duty.spread for duty in duties)
    in_blocks = {task.trip_id for task in assessment.tasks}
    return {
        "trips": len(problem.trips),
        "duties": len(duties),
        "long_duties": sum(duty.is_long for duty in duties),
        "short_duties": sum(duty.is_short for duty in duties),
        "split_duties": sum(duty.splits > 0 for duty in duties),
        "working_hours": (total - sum(idle)) / HOUR,
        "regular_break_hours": (sum(idle) - long_breaks) / HOUR,
        "long_break_hours": long_breaks / HOUR,
        "total_hours": total / HOUR,
        "changes": sum(duty.changes for duty in duties),
        "driving_hours": sum(duty.driving for duty in duties) / HOUR,
        **_pay_figures(problem, assessment),
        "wages": round(sum(duty.wages for duty in duties), 2),
        "uncovered_trips": len({task.trip_id for task in assessment.uncovered})
        + len(problem.trips)
        - len(in_blocks),
        "violations": len(assessment.violations),
        "cost": round(assessment.cost, 2),
    } | (replayed or replay(problem, assessment)).figures


def _pay_figures(problem: Problem, assessment: Assessment) -> dict[str, float]:
    duties = [duty.measures for duty in assessment.duties]
    parts = [paid_time(problem.rules, duty.spread, duty.work, duty.split_time) for duty in duties]
    paid, platform = sum(duty.paid for duty in duties), sum(map(platform_time, assessment.duties))
    return {
        **{f"{name}_hours": sum(getattr(own, name) for own in parts) / HOUR for name in PaidTime._fields},
        "paid_hours": paid / HOUR,
        "platform_hours": platform / HOUR,
        "pay_to_platform": round(paid / platform, 4) if platform else 0.0,
    }
