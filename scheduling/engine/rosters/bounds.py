"""What counting alone says about the drivers and the pay that a pool of duties needs."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import ceil, floor, inf

from ..rules.spec import DAY_SECONDS
from .rules import Contract, RosterRules, seconds
from .week import DayDuty, Pool, RosterProblem


def driver_bound(problem: RosterProblem, duties: Sequence[DayDuty]) -> int:
    """No legal roster of one pool's duties has fewer drivers."""
    rules, totals = problem.rules, problem.rules.totals
    work, driving = sum(duty.work for duty in duties), sum(duty.at_the_wheel for duty in duties)
    needs: list[float] = [_drivers_at_once(rules, duties)]
    for amount, limit in (
        (work, totals.week_work),
        (work, totals.average_work),
        (2 * work, totals.fortnight_work),
        (driving, totals.week_driving),
        (2 * driving, totals.fortnight_driving),
    ):
        if limit and seconds(limit):
            needs.append(amount / seconds(limit))
    sundays = _drivers_at_once(rules, [duty for duty in duties if problem.days_to_sunday(duty) is not None])
    needs.append(sundays / (1 - rules.sundays.min_share_off))
    if in_a_row := rules.sundays.max_in_a_row:
        needs.append(sundays * (in_a_row + 1) / in_a_row)
    if run := rules.runs.max_work:
        needs.append(len(duties) * (run + (rules.runs.min_off or 1)) / run / 7)
    pool = problem.pool_of(duties[0]) if duties else Pool("", "")
    drivers = max(min(ceil(max(needs) - 1e-9), len(duties)), sum(least for least, _ in rules.quotas(0, pool)))
    while drivers < len(duties) and (
        _capacity(rules, pool, drivers, lambda contract: contract.max_duties) < len(duties)
        or _capacity(rules, pool, drivers, lambda contract: seconds(contract.max_work)) < work
    ):
        drivers += 1
    return drivers


def _drivers_at_once(rules: RosterRules, duties: Sequence[DayDuty]) -> int:
    """The most duties of two days in a row of which no driver can work two.

    At any moment, those are the first day's whose rest is not over, and the second day's that have begun.
    """
    rest, most = rules.daily_rest.least + rules.daily_rest.margin * 60, 0
    for day in range(7):
        rested = sorted(duty.end + rest - DAY_SECONDS for duty in duties if duty.day == day)
        starts = sorted(duty.start for duty in duties if duty.day == (day + 1) % 7)
        for begun, moment in enumerate(starts, 1):
            most = max(most, begun + len(rested) - bisect_right(rested, moment))
    return most


def _capacity(rules: RosterRules, pool: Pool, drivers: int, of: Callable[[Contract], int]) -> int:
    """The most that these drivers can take on, under the mix of contracts that is best for it."""
    quotas = dict(zip(rules.contracts, rules.quotas(drivers, pool), strict=True))
    total, spare = 0, drivers - sum(least for least, _ in quotas.values())
    for contract in sorted(rules.contracts, key=of, reverse=True):
        least, most = quotas[contract]
        extra = min(spare, most - least)
        total, spare = total + (least + extra) * of(contract), spare - extra
    return total


def even_pay(rules: RosterRules, work: float, guarantee: float, overtime_after: float) -> float:
    """The pay for work that is shared out perfectly among drivers whose terms add up to these."""
    return max(work, guarantee) + rules.pay.overtime_premium * max(0, work - overtime_after)


def paid_bound(rules: RosterRules, duties: Sequence[DayDuty], drivers: int) -> float:
    """The least paid seconds with these drivers or more, each on the cheapest terms of any contract."""
    work = sum(duty.work for duty in duties)
    guarantee = min(seconds(contract.guarantee) for contract in rules.contracts)
    after = max(seconds(contract.overtime_after) for contract in rules.contracts)
    # Pay is convex in the number of drivers, so its least is at an end or beside a kink.
    kinks = [whole(work / limit) for limit in (guarantee, after) if limit for whole in (floor, ceil)]
    counts = [drivers, *(count for count in kinks if count > drivers)]
    return min((even_pay(rules, work, n * guarantee, n * after) for n in counts), default=inf)
