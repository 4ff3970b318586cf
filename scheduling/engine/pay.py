"""Paid time, part by part, and the platform time that it buys."""

from typing import TYPE_CHECKING, NamedTuple

from .rules import Rules
from .spec import MINUTE

if TYPE_CHECKING:
    from .duty_report import DutyReport


class PaidTime(NamedTuple):
    """Seconds, which add up to a duty's paid time."""

    work: float
    paid_split: float
    guarantee: float  # what tops the two above up to the guaranteed time
    overtime_premium: float  # the extra only: the overtime itself is work
    spread_premium: float


def paid_time(rules: Rules, spread: int, work: int, split_time: int) -> PaidTime:
    pay = rules.pay
    paid_split = rules.splits.paid_share * split_time if rules.splits else 0
    return PaidTime(
        work=work,
        paid_split=paid_split,
        guarantee=max(0, pay.guarantee * MINUTE - work - paid_split),
        overtime_premium=pay.overtime_premium * max(0, work - pay.overtime_after * MINUTE),
        spread_premium=pay.spread_premium * max(0, spread - pay.spread_after * MINUTE),
    )


def platform_time(duty: "DutyReport") -> int:
    """The seconds that a driver is with a vehicle: trips, empty runs and layovers, but no split."""
    layovers = sum(gap.length for gap in duty.gaps if not (gap.leaves_vehicle or gap.is_split))
    return sum(task.end - task.start for task in duty.tasks) + layovers
