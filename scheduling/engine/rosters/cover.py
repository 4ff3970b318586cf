"""Who may take an open duty, and who should take all those of a date or of many."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .calendar import ABSENT, COVER, Calendar, Numbers, Posting
from .clocks import day_origin
from .dated import Check, contract_of
from .rollout import ONE_DAY, Rollout, dates
from .rules import HOUR, WEEK_HOURS, seconds
from .staff import HOURS_APART, Employee, need_of
from .week import DayDuty

Mask = NDArray[np.bool_]
FEW_DUTIES = 12  # as many are judged one by one for a driver who may not take their first offer
# What a fill weighs, in seconds of pay. Each outweighs all that follows it.
A_DUTY, A_STANDBY, NOT_DUE_TO_WORK, NO_VOLUNTEER, SAME_DRIVER_AGAIN, ON_STANDBY = (
    1e11,
    1e8,
    1e6,
    3e5,
    900,
    0.5,
)


class Taker(NamedTuple):
    driver: str
    cost: float  # seconds of pay that it adds
    week_work: int  # with this duty
    is_on_standby: bool
    over_contract: int  # seconds by which it takes the week past the driver's contract hours
    is_beyond_contract: bool = False  # the week has more duties or work than its contract allows
    is_extra_day: bool = False  # it has more duties
    volunteers: bool = False


def objections(
    calendar: Calendar,
    rollout: Rollout,
    driver: str,
    date: dt.date,
    duty: DayDuty,
    *,
    is_joined: bool = False,
) -> list[str]:
    """Why this driver may not take an open duty: sentences, or none.

    If `is_joined`, the duty is the whole of their day, with what they work already.
    """
    row, today = calendar.rows[driver], calendar.workday(driver, date)
    if absence := _absence(calendar, row, date, duty):
        return [absence]
    is_busy = today.duty and (today.standing == "cover" or not today.duty.is_standby or duty.is_standby)
    if is_busy and not is_joined:
        return ["The driver already works that day."]
    if unfit := _unfit(calendar.drivers[driver], rollout, date, duty):
        return [unfit]
    rows, numbers = np.array([row]), np.array([calendar.number_of(rollout, date, duty)])
    terms = rollout.problem.rules.overtime
    if (
        terms
        and terms.volunteers_only
        and Candidates(calendar, rollout, date, rows).unwilling(numbers).item()
    ):
        return ["It is beyond the driver's contract, and they have not volunteered for overtime."]
    return _broken_rules(calendar, rollout, date, rows, numbers)[0]


def _absence(calendar: Calendar, row: int, date: dt.date, duty: DayDuty) -> str:
    if calendar.is_away[row, calendar.column(date)]:
        return "The driver is absent."
    near, since, until = calendar.absences_near(date)
    is_away = ((near == row) & (duty.start < until) & (duty.end > since)).any()
    return "The driver is absent for part of it." if is_away else ""


def _unfit(driver: Employee, rollout: Rollout, date: dt.date, duty: DayDuty) -> str:
    objection = driver.objection(*need_of(rollout.problem, duty)) or driver.unfit_for(duty, date)
    return objection and f"The driver {objection}."


def is_overtime(calendar: Calendar, rollout: Rollout, driver: str, date: dt.date, duty: DayDuty) -> bool:
    rows, numbers = np.array([calendar.rows[driver]]), np.array([calendar.number_of(rollout, date, duty)])
    return bool(Candidates(calendar, rollout, date, rows).overtime(numbers).item())


def joiners(calendar: Calendar, rollout: Rollout, date: dt.date, days: Mapping[str, DayDuty]) -> list[Taker]:
    """Of drivers who work already, each with the whole that their day would be, those who may work it."""
    able = {
        calendar.rows[name]: duty
        for name, duty in days.items()
        if not _absence(calendar, calendar.rows[name], date, duty)
        and not _unfit(calendar.drivers[name], rollout, date, duty)
    }
    if not able:
        return []
    numbers = calendar.duties.add(rollout, list(able.values()))[:, None]
    candidates = Candidates(calendar, rollout, date, np.array(list(able)))
    return candidates.judged(numbers, candidates.within_limits(numbers))


def cheapest_first(takers: Iterable[Taker]) -> list[Taker]:
    """Then standby, the lighter week, and as they came.

    Those whom it would take beyond their contract come last, unless they have volunteered.
    """
    return sorted(
        takers,
        key=lambda t: (t.is_beyond_contract and not t.volunteers, t.cost, not t.is_on_standby, t.week_work),
    )


def _broken_rules(
    calendar: Calendar, rollout: Rollout, date: dt.date, rows: Numbers, duties: Numbers
) -> list[list[str]]:
    """By the duty's rules, and by those of any other sign-up in which the driver holds a week."""
    found = Check(calendar, rollout, date, date).objections(rows, duties)
    for other in calendar.rollouts:
        if other is not rollout and other.service_on(date):
            lent = [n for n, row in enumerate(rows) if other.place_of(calendar.names[row], date)]
            for n, more in zip(
                lent, Check(calendar, other, date, date).objections(rows[lent], duties[lent]), strict=True
            ):
                found[n] += [text for text in more if text not in found[n]]
    return found


class Candidates:
    """The drivers who are off or on standby on one date. Arrays have a row for each, and duties across."""

    def __init__(
        self, calendar: Calendar, rollout: Rollout, date: dt.date, rows: Numbers | None = None
    ) -> None:
        """Or those of `rows`, for a duty that takes the place of whatever they work."""
        self.calendar, self.rollout, self.date = calendar, rollout, date
        column, table, first = calendar.column(date), calendar.duties, rollout.week_start(date)
        today = calendar.cells[:, column]
        is_free = ((today == 0) | table.is_standby[today]) & (calendar.standings[:, column] != COVER)
        self.rows = np.flatnonzero(is_free & ~calendar.is_away[:, column]) if rows is None else rows
        self.drivers = [calendar.drivers[calendar.names[row]] for row in self.rows]
        self.standby = today[self.rows, None]
        self.usual = calendar.rostered[self.rows, column, None]  # what the roster gives them that day

        grids = calendar.cells, calendar.rostered, calendar.standings
        week, rostered, standings = (calendar.window(g, self.rows, first, first + 6 * ONE_DAY) for g in grids)
        week[:, (date - first).days] = standings[:, (date - first).days] = 0

        def total(cells: NDArray[Any]) -> Numbers:
            return table.work[cells].sum(1, keepdims=True)

        self.duties, self.work = (week > 0).sum(1, keepdims=True), total(week)
        # Days of absence are paid too, and so use up the contract's hours.
        self.credited = self.work + total(np.where(standings == ABSENT, rostered, 0))
        self.planned = total(rostered)
        self.ahead = self.work - total(
            np.where(week > 0, rostered, 0)
        )  # of the roster, on the days they work
        contracts = [contract_of(calendar, rollout, driver.id, date) for driver in self.drivers]
        terms = [
            (seconds(driver.hours), seconds(each.overtime_after), each.max_duties, seconds(each.max_work))
            for driver, each in zip(self.drivers, contracts, strict=True)
        ]
        self.hours, after, self.most_duties, self.most_work = (
            np.array(terms, np.int64).reshape(-1, 4).T[..., None]
        )
        self.overtime_after = np.maximum(self.hours, after)
        absent_days = (standings == ABSENT).sum(1, keepdims=True)
        self.credited += np.where(self.planned > 0, 0, self.hours * absent_days // 7)  # of a spare driver
        self.is_extra_day = self.duties >= self.most_duties
        self.volunteers = np.array([driver.volunteers for driver in self.drivers], bool)[:, None]

    def _beyond_contract(self, numbers: Numbers) -> Mask:
        return self.is_extra_day | (self.work + self.calendar.duties.work[numbers] > self.most_work)

    def unwilling(self, numbers: Numbers) -> Mask:
        return self._beyond_contract(numbers) & ~self.volunteers

    def within_limits(self, numbers: Numbers) -> Mask:
        """Those of the contract or, where the rules have overtime, those of the law."""
        rules, within = self.rollout.problem.rules, ~self._beyond_contract(numbers)
        if not (terms := rules.overtime):
            return within
        lawful = self.work + self.calendar.duties.work[numbers] <= seconds(
            rules.totals.week_work or WEEK_HOURS
        )
        is_asked = self.volunteers | (not terms.volunteers_only)
        return within | (lawful & is_asked & (self.duties < np.maximum(self.most_duties, terms.max_duties)))

    def _by_work(self, figure: Callable[[Numbers], NDArray[Any]], numbers: Numbers) -> NDArray[Any]:
        """One that depends only on a duty's work, as a large city has more duties than lengths of them."""
        _, firsts, places = np.unique(self.calendar.duties.work[numbers], True, True)
        return figure(numbers[firsts]).take(places, axis=1)

    @cached_property
    def _check(self) -> Check:
        return Check(self.calendar, self.rollout, self.date, self.date)

    def _numbers(self, duties: Sequence[DayDuty]) -> Numbers:
        return np.array([self.calendar.number_of(self.rollout, self.date, duty) for duty in duties], np.int64)

    def _likely(self, numbers: Numbers) -> Mask:
        """Without the plainest refusals, as a holiday has hundreds of open duties and of free drivers."""
        calendar, table, daily = self.calendar, self.calendar.duties, self.rollout.problem.rules.daily_rest
        start, end = table.start[numbers], table.end[numbers]
        rest = daily.least + 60 * daily.margin
        days = self.date - ONE_DAY, self.date + ONE_DAY
        before, _, after = calendar.window(calendar.cells, self.rows, *days).T[..., None]
        eve, morrow = (day_origin(day, calendar.zone) - day_origin(self.date, calendar.zone) for day in days)
        likely = self._by_work(self.within_limits, numbers)
        likely &= (before == 0) | (eve + table.end[before] + rest <= start)
        likely &= (after == 0) | (end + rest <= morrow + table.start[after])
        likely &= (self.standby == 0) | ~table.is_standby[numbers]

        near, since, until = calendar.absences_near(self.date)
        for away in np.flatnonzero(np.isin(near, self.rows)):
            likely[np.searchsorted(self.rows, near[away])] &= (start >= until[away]) | (end <= since[away])
        needs = [need_of(self.rollout.problem, duty) for duty in table.objects[numbers]]
        for need in set(needs):
            unfit = np.array([bool(driver.objection(*need)) for driver in self.drivers], bool)
            likely[np.ix_(unfit, np.array([each == need for each in needs]))] = False
        for row, driver in enumerate(self.drivers):
            if driver.routes or (driver.licence_until and driver.licence_until <= self.date):
                own = np.flatnonzero(likely[row])
                likely[row, own] = [not driver.unfit_for(d, self.date) for d in table.objects[numbers[own]]]
        return likely

    def _extra_pay(self, numbers: Numbers) -> NDArray[np.float64]:
        rules, work = self.rollout.problem.rules, self.calendar.duties.work

        def pay(week: Numbers) -> NDArray[np.float64]:
            return np.maximum(week, self.hours) + rules.pay.overtime_premium * np.maximum(
                0, week - self.overtime_after
            )

        by_hours = pay(self.credited + work[numbers]) - pay(self.credited + work[self.standby])
        return np.maximum(by_hours, self.is_extra_day * work[numbers] * (1 + rules.extra_day_premium))

    def _over_contract(self, numbers: Numbers) -> Numbers:
        """One who was to work that day anyway has the leeway that weeks are given out with."""
        limit = np.where(
            self.usual > 0, np.maximum(self.planned, self.hours + HOURS_APART * HOUR), self.hours
        )
        week = self.credited + self.calendar.duties.work[numbers]
        return np.where(week > limit, week - self.hours, 0)

    def overtime(self, numbers: Numbers) -> Mask:
        return (self._over_contract(numbers) > 0) | self._beyond_contract(numbers)

    def _is_legal(self, places: Numbers, numbers: Numbers) -> Mask:
        found = _broken_rules(self.calendar, self.rollout, self.date, self.rows[places], numbers)
        return np.array([not messages for messages in found], bool)

    def takers(self, duty: DayDuty) -> list[Taker]:
        """Those who may legally take it, the cheapest first."""
        numbers = self._numbers([duty])
        return cheapest_first(self.judged(numbers.repeat(len(self.rows))[:, None], self._likely(numbers)))

    def judged(self, numbers: Numbers, likely: Mask) -> list[Taker]:
        """`numbers` is a column, with a duty for each driver."""
        table, places = self.calendar.duties, np.flatnonzero(likely)
        pay, over, week = (
            self._extra_pay(numbers),
            self._over_contract(numbers),
            self.work + table.work[numbers],
        )
        beyond = self._beyond_contract(numbers)
        return [
            Taker(
                driver=self.drivers[n].id,
                cost=pay.item(n),
                week_work=week.item(n),
                is_on_standby=bool(table.is_standby[self.standby.item(n)]),
                over_contract=over.item(n),
                is_beyond_contract=beyond.item(n),
                is_extra_day=self.is_extra_day.item(n),
                volunteers=self.drivers[n].volunteers,
            )
            for n in places[self._is_legal(places, numbers[places, 0])]
        ]

    def fill(
        self,
        postings: Sequence[Posting],
        *,
        overtime: bool = False,
        deputies: Mapping[str, str] | None = None,
    ) -> dict[str, str]:
        """Drivers by duty, for as many of these open duties as can be covered, and standby last.

        `overtime` lifts the contract, and lets a holiday take days off. `deputies` last stood in for whom.
        """
        from scipy.optimize import linear_sum_assignment  # large, so the web process loads it only for this

        numbers = self._numbers([posting.duty for posting in postings])
        allowed, is_over = self._likely(numbers), self._by_work(self.overtime, numbers)
        if overtime:  # but not merely to stand by
            allowed &= ~(is_over & self.calendar.duties.is_standby[numbers])
        else:
            allowed &= ~is_over & ~self._takes_a_day_off(postings)
        costs = self._costs(postings, numbers, deputies or {})
        is_judged, refusals = np.zeros_like(allowed), np.zeros(len(self.rows), int)
        while True:
            able = np.flatnonzero(allowed.any(1))
            chosen, duties = linear_sum_assignment(np.where(allowed[able], costs[able], 0))
            drivers = able[chosen]
            drivers, duties = (side[allowed[drivers, duties]] for side in (drivers, duties))
            new = ~is_judged[drivers, duties]
            is_judged[drivers, duties] = True
            refused = ~self._is_legal(drivers[new], numbers[duties[new]])
            if not refused.any():
                return {postings[d].duty.id: self.drivers[n].id for n, d in zip(drivers, duties, strict=True)}
            for n, duty in zip(drivers[new][refused], duties[new][refused], strict=True):
                allowed[n, duty] = False
                refusals[n] += 1
                left = np.flatnonzero(allowed[n])
                if len(left) <= FEW_DUTIES:
                    allowed[n, left] = self._is_legal(np.full(len(left), n), numbers[left])
                    is_judged[n] = True
                else:  # after a second refusal the cause is the day, such as one Sunday too many
                    allowed[n, left] = refusals[n] == 1 and self._check.is_plainly_legal(
                        self.rows[n], numbers[left]
                    )

    def _takes_a_day_off(self, postings: Sequence[Posting]) -> Mask:
        """On a date that does not run as its weekday, for the duties that are nobody's own."""
        service = self.rollout.service_on(self.date)
        if not (service and service.is_special):
            return np.zeros((1, 1), bool)
        running = [rollout for rollout in self.calendar.rollouts if rollout.service_on(self.date)]
        placed = {driver for rollout in running for driver in rollout.places_on(self.date)}
        has_week = np.array([driver.id in placed for driver in self.drivers], bool)[:, None]
        return has_week & (self.usual == 0) & np.array([not posting.holder for posting in postings], bool)

    def _costs(
        self, postings: Sequence[Posting], numbers: Numbers, deputies: Mapping[str, str]
    ) -> NDArray[np.float64]:
        """Who has lost their own duty comes first, and gets the nearest. The others go by their price."""
        from scipy.spatial.distance import cdist

        table = self.calendar.duties
        ties = self.work / 1e6 + self.rows[:, None] / 1e8 - ON_STANDBY * (self.standby > 0)

        def price(some: Numbers) -> NDArray[np.float64]:
            return NOT_DUE_TO_WORK + NO_VOLUNTEER * self.unwilling(some) + self._extra_pay(some) + ties

        costs, places = self._by_work(price, numbers), {driver.id: n for n, driver in enumerate(self.drivers)}
        for column, posting in enumerate(postings):
            if (deputy := deputies.get(posting.holder or "")) in places:
                costs[places[deputy], column] -= SAME_DRIVER_AGAIN
        displaced = np.flatnonzero((self.usual > 0) & (self.standby == 0))
        usual, ahead = self.usual[displaced, 0], self.ahead[displaced, 0]
        had = np.column_stack([table.start[usual], table.end[usual], table.work[usual] - ahead])
        offered = np.column_stack([table.start[numbers], table.end[numbers], table.work[numbers]])
        moves = cdist(had, offered, "sqeuclidean", w=(1, 1 / 4, 1 / 2))
        costs[displaced] = np.minimum(moves / HOUR, NOT_DUE_TO_WORK / 2)
        costs -= np.where(table.is_standby[numbers], A_STANDBY, A_DUTY)
        return costs


def fill(
    calendar: Calendar,
    rollout: Rollout,
    first: dt.date,
    last: dt.date,
    *,
    overtime: bool = False,
    holder: str | None = None,
) -> Iterator[tuple[dt.date, dict[str, str]]]:
    """Covers each date in turn, in the calendar too: all open duties, or those of one absent `holder`."""
    deputies: dict[str, str] = {}
    for date in dates(first, last):
        vacant = calendar.postings(rollout, date, vacant=True)
        if wanted := [each for each in vacant if not each.cover and holder in (None, each.holder)]:
            taken = Candidates(calendar, rollout, date).fill(wanted, overtime=overtime, deputies=deputies)
            calendar.give(rollout, date, taken)
            deputies |= {
                each.holder: taken[each.duty.id] for each in wanted if each.holder and each.duty.id in taken
            }
            yield date, taken
