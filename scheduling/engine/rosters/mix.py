"""Roster rules whose contracts are those of the drivers who exist."""

from collections import Counter
from collections.abc import Sequence
from math import ceil

from .rules import HOUR, MOST_CONTRACTS, Contract, Headcount, RosterRules
from .staff import HOURS_APART, Employee
from .week import Pool, RosterProblem


def by_hours(drivers: Sequence[Employee]) -> dict[float, list[Employee]]:
    """The most usual contract hours first, each with the drivers who are near enough to take such a week."""
    groups, left = {}, list(drivers)
    while left:
        hours, _ = max(Counter(driver.hours for driver in left).items(), key=lambda pair: pair[::-1])
        groups[hours] = [driver for driver in left if abs(driver.hours - hours) <= HOURS_APART]
        left = [driver for driver in left if abs(driver.hours - hours) > HOURS_APART]
    return groups


def for_staff(problem: RosterProblem, drivers: Sequence[Employee]) -> RosterRules:
    """Contracts that nobody has are dropped, and those that the rules lack are made.

    The most usual one takes the remaining work. Each other gets a week for each of its drivers, less the
    share of all drivers who are left spare. Needs at least one driver.
    """
    rules, groups = problem.rules, by_hours(drivers)
    usual, *others = groups
    first = _contract_for(rules, usual).model_copy(update={"min_share": 0.0, "max_share": 1.0})
    # Drivers' hours do not tell a four-day week from a five-day one, so these keep their shares.
    alike = [
        c for c in rules.contracts[1:] if c.name != first.name and abs(c.weekly_hours - usual) <= HOURS_APART
    ]
    contracts, staff = {contract.name: contract for contract in (first, *alike)}, []
    at_work = _drivers_at_work(problem, drivers)
    for hours in others:
        contract = _contract_for(rules, hours)
        if contract.name in contracts or len(contracts) == MOST_CONTRACTS:
            continue
        contracts[contract.name] = contract.model_copy(update={"min_share": 0.0, "max_share": 0.0})
        owed, given = 0.0, 0  # rounded as a running sum, or a driver who may go anywhere would count twice
        for pool, parts in at_work.items():
            owed += sum(parts.get(driver.id, 0) for driver in groups[hours])
            if count := ceil(owed - 1e-9) - given:
                staff.append(Headcount(contract=contract.name, drivers=count, **pool._asdict()))
                given += count
    return rules.model_copy(update={"contracts": tuple(contracts.values()), "staff": tuple(staff)})


def _contract_for(rules: RosterRules, hours: float) -> Contract:
    first, nearest = rules.contracts[0], min(rules.contracts, key=lambda c: abs(c.weekly_hours - hours))
    if abs(nearest.weekly_hours - hours) <= HOURS_APART:
        return nearest
    return Contract(
        name=f"{hours:g} h",
        max_duties=first.max_duties,
        max_work=hours * first.max_work / max(1, first.weekly_hours)
        if hours < first.weekly_hours
        else max(hours, first.max_work),
        guarantee=hours,
        overtime_after=max(hours, first.overtime_after),
    )


def _drivers_at_work(problem: RosterProblem, drivers: Sequence[Employee]) -> dict[Pool, dict[str, float]]:
    """The part of each driver that each pool needs. One who may work in several is shared by their work."""
    work = {pool: max(1, sum(duty.work for duty in duties)) for pool, duties in problem.pools.items()}
    parts: dict[Pool, dict[str, float]] = {pool: {} for pool in work}
    for driver in drivers:
        own = [pool for pool in work if not driver.objection(*pool)]
        for pool in own:
            parts[pool][driver.id] = work[pool] / sum(map(work.__getitem__, own))
    for pool, shares in parts.items():
        offered = sum(shares.get(driver.id, 0) * driver.hours * HOUR for driver in drivers)
        needed = min(1, work[pool] / max(1, offered))
        parts[pool] = {name: share * needed for name, share in shares.items()}
    return parts
