"""The one validator of rosters, whoever made them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from .checks import RosterFault, average_faults, hours_faults, pattern_faults, rest_faults, sunday_faults
from .roster import Group, Roster, RosterViolation
from .rules import Contract, RosterRules, seconds
from .week import SATURDAY, SUNDAY, Burdens, DayDuty, Pool, RosterProblem, burdens_of


@dataclass(frozen=True, slots=True)
class WeekReport:
    """One driver's week. Times are seconds."""

    duties: tuple[DayDuty | None, ...]
    work: int
    guarantee: int  # paid and not worked
    overtime: int  # the part of `work` that earns the premium
    paid: float


@dataclass(frozen=True, slots=True)
class GroupReport:
    group: Group
    contract: Contract
    pool: Pool | None  # of most of its duties; None if it has none
    weeks: tuple[WeekReport, ...]
    start_moves: tuple[int, ...]  # seconds, for each duty that follows another
    single_days_off: int
    weekends_off: int
    violations: tuple[RosterViolation, ...]
    burdens: tuple[int, ...] = (0,) * len(Burdens._fields)  # how many of its duties have each


@dataclass(frozen=True, slots=True)
class RosterAssessment:
    groups: tuple[GroupReport, ...]
    uncovered: tuple[DayDuty, ...]
    violations: tuple[RosterViolation, ...]  # the groups' own, and those of cover and shares

    @property
    def is_legal(self) -> bool:
        return not self.violations


def assess_roster(
    problem: RosterProblem, roster: Roster, before: RosterAssessment | None = None
) -> RosterAssessment:
    """With `before`, an assessment under the same problem, only the groups that differ are judged again."""
    known = {report.group: report for report in before.groups} if before else {}
    groups = tuple(known.get(group) or review_group(problem, group) for group in roster.groups)
    worked = Counter(key for group in roster.groups for week in group.weeks for key in enumerate(week))
    violations = [violation for report in groups for violation in report.violations]
    for (day, duty_id), duty in problem.duties.items():
        if (count := worked[day, duty_id]) != 1:
            name = f"{'' if duty.is_standby else 'Duty '}{duty_id} on {problem.week.day_names[day]}"
            message = f"{name} has {count} drivers." if count else f"{name} has no driver."
            rule = "covered_twice" if count else "uncovered"
            violations.append(
                RosterViolation(rule, message, "drivers", count, 1, "", day=day, duty_id=duty_id)
            )
    violations += _share_violations(problem.rules, groups)
    uncovered = tuple(duty for key, duty in problem.duties.items() if not worked[key])
    return RosterAssessment(groups, uncovered, tuple(violations))


def review_group(problem: RosterProblem, group: Group) -> GroupReport:
    rules, contract = problem.rules, problem.rules.contract(group.contract)
    days = [problem.duties.get(key) for week in group.weeks for key in enumerate(week)]
    pools = Counter(problem.pool_of(duty) for duty in days if duty)
    sunday = problem.week.day_of(SUNDAY)
    faults = chain(
        rest_faults(days, rules),
        hours_faults(days, rules, contract, problem.turn),
        average_faults(days, rules, sunday),
        sunday_faults(days, rules, sunday),
        pattern_faults(days, rules),
    )
    violations = [_violation(problem, group, fault, fault.text) for fault in faults]
    violations += _membership_violations(problem, group, pools)
    around = list(zip(days[-1:] + days[:-1], days, days[1:] + days[:1], strict=True))
    saturdays = around[problem.week.day_of(SATURDAY) :: 7]
    burdens = [burdens_of(duty, rules.hard_duties) for duty in days if duty]
    return GroupReport(
        group=group,
        contract=contract,
        pool=max(pools, key=pools.__getitem__, default=None),
        weeks=tuple(review_week(days[n : n + 7], rules, contract) for n in range(0, len(days), 7)),
        start_moves=tuple(abs(duty.start - last.start) for last, duty, _ in around if last and duty),
        single_days_off=sum(bool(last and following and not duty) for last, duty, following in around),
        weekends_off=sum(not duty and not following for _, duty, following in saturdays),
        violations=tuple(violations),
        burdens=tuple(sum(each[n] for each in burdens) for n in range(len(Burdens._fields))),
    )


def review_week(days: list[DayDuty | None], rules: RosterRules, contract: Contract) -> WeekReport:
    work = sum(duty.work for duty in days if duty)
    guarantee = max(0, seconds(contract.guarantee) - work)
    overtime = max(0, work - seconds(contract.overtime_after))
    paid = work + guarantee + overtime * rules.pay.overtime_premium
    return WeekReport(tuple(days), work, guarantee, overtime, paid)


def _violation(problem: RosterProblem, group: Group, fault: RosterFault, text: str) -> RosterViolation:
    place, duty_id = [f"Group {group.id}" if len(group.weeks) > 1 else f"Week {group.id}"], ""
    if fault.week is not None and len(group.weeks) > 1:
        place.append(f"week {fault.week + 1}")
    if fault.week is not None and fault.day is not None:
        place.append(problem.week.day_names[fault.day])
        duty_id = group.weeks[fault.week][fault.day]
    figures = fault.measure, fault.value, fault.limit, fault.unit
    message = f"{', '.join(place)}: {text}."
    return RosterViolation(fault.rule, message, *figures, group.id, fault.week, fault.day, duty_id)


def _membership_violations(
    problem: RosterProblem, group: Group, pools: Counter[Pool]
) -> Iterator[RosterViolation]:
    for part in Pool._fields:
        if len(names := sorted({getattr(pool, part) or "none" for pool in pools})) > 1:
            fault = RosterFault.of(f"same_{part}", f"{part}s", len(names), 1, "")
            yield _violation(problem, group, fault, f"it mixes the {part}s {' and '.join(names)}")
    if group.contract and problem.rules.contract(group.contract).name != group.contract:
        fault = RosterFault.of("unknown_contract", "unknown contracts", 1, 0, "")
        yield _violation(problem, group, fault, f"the rules have no contract called {group.contract}")
    for number, week in enumerate(group.weeks):
        for day, duty_id in enumerate(week):
            if duty_id and (day, duty_id) not in problem.duties:
                fault = RosterFault.of("unknown_duty", "unknown duties", 1, 0, "", number, day)
                yield _violation(problem, group, fault, f"that day has no duty {duty_id}")


def _share_violations(rules: RosterRules, groups: tuple[GroupReport, ...]) -> Iterator[RosterViolation]:
    pools: dict[Pool, Counter[str]] = {}
    for report in groups:
        if report.pool is not None:
            pools.setdefault(report.pool, Counter())[report.contract.name] += len(report.weeks)
    for pool, counts in pools.items():
        # The first takes the remaining drivers, however many.
        for contract, (least, most) in list(
            zip(rules.contracts, rules.quotas(counts.total(), pool), strict=True)
        )[1:]:
            if not least <= (count := counts[contract.name]) <= most:
                measure = f"drivers on {contract.name} weeks" + (f" ({pool})" if str(pool) else "")
                fault = RosterFault.of("contract_share", measure, count, least if count < least else most, "")
                message = f"D{fault.text[1:]}."
                yield RosterViolation(fault.rule, message, measure, count, fault.limit, "")
