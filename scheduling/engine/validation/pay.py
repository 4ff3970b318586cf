"""Paid time, part by part, and the platform time that it buys."""

from typing import NamedTuple

from ..rules.agreement import Rules
from ..rules.spec import MINUTE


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
