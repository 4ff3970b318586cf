"""Rest and hours on real dates, by the validator's own checks, and who may take an open duty."""

import datetime as dt
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from itertools import chain
from typing import NamedTuple

from ..rules.spec import DAY_SECONDS
from .bounds import even_pay
from .checks import Fault, average_faults, hours_faults, pattern_faults, rest_faults, sunday_faults
from .rollout import ONE_DAY, Rollout
from .rules import HOUR, Contract, seconds
from .staff import need_of
from .week import SUNDAY, DayDuty

ONE_WEEK = 7 * ONE_DAY
NEAR_WEEKS = 5  # no rule on rest or hours looks further than this, but for Sundays and averages
AVERAGE_WEEKS = 17  # four months, the usual period for an average; over less it would prove nothing


class DatedViolation(NamedTuple):
    driver: str
    date: dt.date  # the first day of its week or period, if it is not about one day
    rule: str
    message: str
    measure: str
    value: float
    limit: float
    unit: str


class Taker(NamedTuple):
    driver: str
    cost: float  # seconds of pay that it adds
    week_work: int  # with this duty
    is_on_standby: bool


def contract_of(rollout: Rollout, driver: str) -> Contract:
    """That of the driver's group, or for a spare driver the one nearest to their hours."""
    rules, hours = rollout.problem.rules, rollout.drivers[driver].hours
    if place := rollout.places.get(driver):
        return rules.contract(rollout.groups[place.group].contract)
    return min(rules.contracts, key=lambda contract: abs(contract.guarantee - hours))


def violations_of(
    rollout: Rollout, driver: str, first: dt.date | None = None, last: dt.date | None = None
) -> list[DatedViolation]:
    """Rest, hours, Sundays, days in a row, depot and mode. Absences spoil the other patterns harmlessly.

    By default over all its dates, and the week after them, whose rest and fortnight they bear on.
    """
    first, last = first or rollout.first_day, last or rollout.last_day + ONE_WEEK
    found = [
        each
        for each in _violations(rollout, driver, first, last, {})
        if rollout.week_start(first) <= each.date <= last or each.rule in ("average_work", "sundays_off")
    ]
    for date, _, duty in rollout.workdays(driver, first, last):
        if duty and (objection := rollout.drivers[driver].objection(*need_of(rollout.problem, duty))):
            message = f"{_in_words(date)}: the driver {objection}."
            found.append(DatedViolation(driver, date, "not_qualified", message, "such duties", 1, 0, ""))
    return sorted(found)


def _violations(
    rollout: Rollout, driver: str, first: dt.date, last: dt.date, instead: dict[dt.date, DayDuty]
) -> Iterator[DatedViolation]:
    """Around these dates, if the driver worked `instead`."""
    rules, sunday = rollout.problem.rules, rollout.problem.week.day_of(SUNDAY)

    def days(start: dt.date, end: dt.date) -> list[DayDuty | None]:
        worked = ((date, instead.get(date, duty)) for date, _, duty in rollout.workdays(driver, start, end))
        return [duty and _in_real_time(duty, date, rollout.zone) for date, duty in worked]

    margin = ONE_WEEK * max(NEAR_WEEKS, (rules.sundays.max_in_a_row or 0) + 1)
    start = rollout.week_start(first) - margin
    # The checks take a cycle. A week off between its ends keeps them apart.
    cycle = days(start, rollout.week_start(last) + margin + 6 * ONE_DAY) + [None] * 7
    runs = pattern_faults(cycle, rules) if rules.runs.max_work else ()
    for fault in chain(
        rest_faults(cycle, rules),
        hours_faults(cycle, rules, contract_of(rollout, driver)),
        sunday_faults(cycle, rules, sunday),
        (fault for fault in runs if fault.rule == "max_work_run"),
    ):
        date = start + ONE_DAY * (7 * (fault.week or 0) + (fault.day or 0))
        # Wholly under another roster, a week may be on another contract.
        if (
            not fault.rule.startswith("week_")
            or rollout.week_start(rollout.first_day) <= date <= rollout.last_day
        ):
            yield _dated(driver, date, "Week from " if fault.day is None else "", fault)

    start, end = (
        rollout.week_start(rollout.first_day + 6 * ONE_DAY),
        rollout.week_start(rollout.last_day + ONE_DAY),
    )
    has_averages = rules.totals.average_work is not None or rules.sundays.min_share_off
    if has_averages and end - start >= AVERAGE_WEEKS * ONE_WEEK:
        for fault in average_faults(days(start, end - ONE_DAY), rules, sunday):
            yield _dated(driver, start, "All weeks from ", fault)


def _dated(driver: str, date: dt.date, opening: str, fault: Fault) -> DatedViolation:
    message = f"{opening}{_in_words(date)}: {fault.text}."
    return DatedViolation(
        driver, date, fault.rule, message, fault.measure, fault.value, fault.limit, fault.unit
    )


def _in_words(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b %Y}"


def _in_real_time(duty: DayDuty, date: dt.date, zone: dt.tzinfo) -> DayDuty:
    """The night on which clocks go forward is an hour shorter, and so is the rest in it."""
    ahead = _summer_time(date, zone)
    return replace(duty, start=duty.start - ahead, end=duty.end - ahead) if ahead else duty


@lru_cache(maxsize=2048)
def _summer_time(date: dt.date, zone: dt.tzinfo) -> int:
    """At noon, from which a service day's times are counted back."""
    ahead = dt.datetime.combine(date, dt.time(12), zone).dst()
    return round(ahead.total_seconds()) if ahead else 0


def objections(rollout: Rollout, driver: str, date: dt.date, duty: DayDuty) -> list[str]:
    """Why this driver may not take an open duty: sentences, or none."""
    today = rollout.workday(driver, date)
    if today.standing == "absent":
        return ["The driver is absent."]
    if not _is_free(today.standing, today.duty, duty):
        return ["The driver already works that day."]
    if objection := rollout.drivers[driver].objection(*need_of(rollout.problem, duty)):
        return [f"The driver {objection}."]
    after = list(_violations(rollout, driver, date, date, {date: duty}))
    before = set(_violations(rollout, driver, date, date, {})) if after else set()
    return [violation.message for violation in after if violation not in before]


def _is_free(standing: str, own: DayDuty | None, wanted: DayDuty) -> bool:
    return standing == "off" or (
        standing == "duty" and bool(own and own.is_standby and not wanted.is_standby)
    )


class _Free(NamedTuple):
    """A driver's week without one date, on which they are off or on standby."""

    standby: DayDuty | None
    contract: Contract
    duties: int
    work: int
    credited: int  # with the days of absence, which are paid too, and so use up the guarantee
    ended: int  # the day before's sign-off and the day after's sign-on, on this date's clock
    resumes: int


class Candidates:
    """The drivers who could take a duty on one date."""

    def __init__(self, rollout: Rollout, date: dt.date) -> None:
        self.rollout, self.date, first = rollout, date, rollout.week_start(date)
        self._offers, self._may_take = cache(self._likely_takers), cache(self._is_legal)
        self._free: dict[str, _Free] = {}
        for driver in rollout.drivers:
            before, today, after = rollout.workdays(driver, date - ONE_DAY, date + ONE_DAY)
            if today.standing == "off" or (today.standing == "duty" and today.duty and today.duty.is_standby):
                week = rollout.workdays(driver, first, first + 6 * ONE_DAY)
                works = [day.duty.work for day in week if day.duty and day.date != date]
                missed = (rollout.rostered(driver, day.date) for day in week if day.standing == "absent")
                self._free[driver] = _Free(
                    standby=today.duty,
                    contract=contract_of(rollout, driver),
                    duties=len(works),
                    work=sum(works),
                    credited=sum(works) + sum(duty.work for duty in missed if duty),
                    ended=before.duty.end - DAY_SECONDS if before.duty else -3 * DAY_SECONDS,
                    resumes=after.duty.start + DAY_SECONDS if after.duty else 5 * DAY_SECONDS,
                )

    def takers(self, duty: DayDuty) -> Iterator[Taker]:
        """Those who may legally take it, cheapest first; then standby, the lighter week, and seniority."""
        return (offer for offer in self._offers(duty) if self._may_take(offer.driver, duty))

    def _is_legal(self, driver: str, duty: DayDuty) -> bool:
        return not objections(self.rollout, driver, self.date, duty)

    def _likely_takers(self, duty: DayDuty) -> list[Taker]:
        daily = self.rollout.problem.rules.daily_rest
        rest = seconds(daily.length if daily.reduced is None else daily.reduced)
        days = (self.date - ONE_DAY, self.date + ONE_DAY)
        rest -= HOUR * (len({_summer_time(day, self.rollout.zone) for day in days}) - 1)
        offers = [
            Taker(driver, self._cost(driver, free, duty), free.work + duty.work, bool(free.standby))
            for driver, free in self._free.items()
            # The plainest refusals first, as a holiday has hundreds of open duties and of free drivers.
            if free.ended + rest <= duty.start
            and duty.end + rest <= free.resumes
            and free.duties < free.contract.max_duties
            and free.work + duty.work <= seconds(free.contract.max_work)
        ]
        return sorted(offers, key=lambda taker: (taker.cost, not taker.is_on_standby, taker.week_work))

    def _cost(self, driver: str, free: _Free, duty: DayDuty) -> float:
        hours = self.rollout.drivers[driver].hours
        terms = seconds(hours), seconds(max(hours, free.contract.overtime_after))
        rules, anyway = self.rollout.problem.rules, free.standby.work if free.standby else 0
        pay = even_pay(rules, free.credited + duty.work, *terms)
        return max(0, pay - even_pay(rules, free.credited + anyway, *terms))

    def fill(self) -> dict[str, str]:
        """As many open duties as can be covered, each in turn and standby last: duty ids by driver."""
        taken: dict[str, DayDuty] = {}
        stuck: set[str] = set()
        unfilled = [duty for duty, driver in self.rollout.to_cover(self.date) if not driver]
        for duty in sorted(unfilled, key=lambda duty: duty.is_standby):
            tried = set(stuck)
            if handed_on := self._augmenting_path(duty, taken, tried):
                taken |= handed_on
            else:
                stuck = tried  # no later duty can free these drivers either
        return {driver: duty.id for driver, duty in taken.items()}

    def _augmenting_path(
        self, duty: DayDuty, taken: Mapping[str, DayDuty], tried: set[str]
    ) -> dict[str, DayDuty]:
        """Its cheapest free driver, or else the shortest chain of drivers who each hand their duty on."""
        paths: deque[tuple[tuple[str, DayDuty], ...]] = deque([()])
        while paths:
            path, left = paths.popleft(), duty
            if path:
                driver, wanted = path[-1]
                if driver in tried or not self._may_take(driver, wanted):
                    continue
                tried.add(driver)
                left = taken[driver]
            drivers = [offer.driver for offer in self._offers(left) if offer.driver not in tried]
            if free := next((d for d in drivers if d not in taken and self._may_take(d, left)), None):
                return dict([*path, (free, left)])
            paths.extend((*path, (driver, left)) for driver in drivers if driver in taken)
        return {}
