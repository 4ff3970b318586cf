"""What counting alone says about the drivers and the pay that a pool of duties needs."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import ceil, floor, inf

from .rules import Contract, RosterRules, seconds
from .week import SUNDAY, DayDuty, RosterProblem


def driver_bound(problem: RosterProblem, duties: Sequence[DayDuty]) -> int:
    """No legal roster of one pool's duties has fewer drivers."""
    rules, totals, per_day = problem.rules, problem.rules.totals, Counter(duty.day for duty in duties)
    work, driving = sum(duty.work for duty in duties), sum(duty.at_the_wheel for duty in duties)
    needs: list[float] = [max(per_day.values(), default=0)]
    for amount, limit in (
        (work, totals.average_work),
        (2 * work, totals.fortnight_work),
        (driving, totals.week_driving),
        (2 * driving, totals.fortnight_driving),
    ):
        if limit and seconds(limit):
            needs.append(amount / seconds(limit))
    sundays = per_day[problem.week.day_of(SUNDAY)]
    needs.append(sundays / (1 - rules.sundays.min_share_off))
    if in_a_row := rules.sundays.max_in_a_row:
        needs.append(sundays * (in_a_row + 1) / in_a_row)
    if run := rules.runs.max_work:
        needs.append(len(duties) * (run + (rules.runs.min_off or 1)) / run / 7)
    drivers = min(ceil(max(needs) - 1e-9), len(duties))
    while drivers < len(duties) and (
        _capacity(rules, drivers, lambda contract: contract.max_duties) < len(duties)
        or _capacity(rules, drivers, lambda contract: seconds(contract.max_work)) < work
    ):
        drivers += 1
    return drivers


def _capacity(rules: RosterRules, drivers: int, of: Callable[[Contract], int]) -> int:
    """The most that these drivers can take on, under the mix of contracts that is best for it."""
    spare = drivers - sum(contract.quota(drivers)[0] for contract in rules.contracts)
    total = 0
    for contract in sorted(rules.contracts, key=of, reverse=True):
        least, most = contract.quota(drivers)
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
