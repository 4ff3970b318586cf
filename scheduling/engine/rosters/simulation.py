"""A year of a roster with made-up drivers and absences, covered day by day as a dispatcher would."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .absences import DAYS, WEEKS, StaffingSettings, planned_absences, sick_spells
from .calendar import ABSENT, COVER, Calendar
from .cover import fill
from .rollout import ONE_DAY, Rollout, dates
from .roster import Roster
from .rules import HOUR, Contract, seconds
from .staff import Employee, Place, Tenure
from .validate import RosterAssessment
from .week import DayDuty, Pool, RosterProblem

A_MONDAY = dt.date(2029, 1, 1)


class Stopped(Exception):
    """Raised by a progress callback, to end a simulation."""


class Hire(NamedTuple):
    driver: Employee
    contract: Contract
    place: Place | None  # None for a spare driver
    falls_ill: list[dt.date]


@dataclass(frozen=True)
class Year:
    """What came of one number of spare drivers. Hours are paid hours."""

    spares: int
    employed: int
    duties: int
    open_duties: int
    extra_days: int  # worked beyond a contract's duties
    spare_hours: float  # guaranteed to the spare drivers, with their other costs
    overtime_hours: float  # what cover adds to anyone's pay
    open_hours: float  # what the open duties would have cost as overtime

    @property
    def open_share(self) -> float:
        return self.open_duties / max(1, self.duties)

    @property
    def cost(self) -> float:
        """Leaving a duty open is no saving."""
        return self.spare_hours + self.overtime_hours + self.open_hours


class Simulation:
    """More spare drivers change nobody else's absences, so that two numbers of them compare fairly."""

    def __init__(
        self, problem: RosterProblem, assessment: RosterAssessment, settings: StaffingSettings
    ) -> None:
        self.problem, self.settings = problem, settings
        self.roster = Roster(tuple(report.group for report in assessment.groups))
        self.first = A_MONDAY + ONE_DAY * problem.week.first_day
        self.last = self.first + ONE_DAY * (DAYS - 1)
        self._places: dict[Pool, list[tuple[Place, Contract]]] = {pool: [] for pool in problem.pools}
        for report in assessment.groups:
            places = [(Place(report.group.id, week), report.contract) for week in range(len(report.weeks))]
            self._places[report.pool or next(iter(problem.pools))] += places
        #: For each date of the last year that was run, the duties whose driver fell ill that morning.
        self.sudden: dict[dt.date, list[DayDuty]] = {}

    @property
    def lines(self) -> dict[Pool, int]:
        return {pool: len(places) for pool, places in self._places.items()}

    def share_out(self, spares: int) -> dict[Pool, int]:
        """By size, in Sainte-Laguë's way, under which a greater number never gives any pool fewer."""
        lines = self.lines
        counts = dict.fromkeys(lines, 0)
        for _ in range(spares):
            counts[max(lines, key=lambda pool: lines[pool] / (2 * counts[pool] + 1))] += 1
        return counts

    def hire(self, spares: int) -> list[Hire]:
        hires = []
        for number, (pool, more) in enumerate(self.share_out(spares).items()):
            places = self._places[pool]
            order = np.random.default_rng([self.settings.seed, number]).permutation(len(places))
            posts = [*(places[n] for n in order), *[(None, self.problem.rules.contracts[0])] * more]
            for turn, (place, contract) in enumerate(posts):
                rng = np.random.default_rng([self.settings.seed, number, 1 + turn])
                sick = sick_spells(self.settings, self.first, rng)
                driver = Employee(
                    id=f"{number}.{turn}",
                    depot=pool.depot,
                    modes=frozenset(filter(None, [pool.mode])),
                    hours=contract.weekly_hours,
                    absences=(*sick, *planned_absences(self.settings, self.first, turn, rng)),
                    volunteers=rng.random() < self.settings.volunteers,
                )
                hires.append(Hire(driver, contract, place, [spell.first for spell in sick]))
        return hires

    def covered(self, hires: list[Hire], on_day: Callable[[int], None] | None = None) -> Calendar:
        """`on_day` is told how many days are done."""
        tenures = [Tenure(hire.driver.id, hire.place) for hire in hires if hire.place]
        rollout = Rollout(self.problem, self.roster, self.first, self.last, tenures)
        calendar = Calendar((hire.driver for hire in hires), [rollout], self.first, self.last)
        for date, _ in fill(calendar, rollout, self.first, self.last, overtime=True):
            if on_day:
                on_day(calendar.column(date) + 1)
        return calendar

    def run(self, spares: int, on_day: Callable[[int], None] | None = None) -> Year:
        hires, rules = self.hire(spares), self.problem.rules
        calendar = self.covered(hires, on_day)
        self.sudden = self._sudden(calendar, hires)
        left = [
            duty
            for date in dates(self.first, self.last)
            for duty in calendar.open_duties(calendar.rollouts[0], date)
            if not duty.is_standby
        ]
        extra_days, overtime = self._overtime(calendar, hires)
        return Year(
            spares=spares,
            employed=len(hires),
            duties=WEEKS * sum(not duty.is_standby for duty in self.problem.duties.values()),
            open_duties=len(left),
            extra_days=extra_days,
            spare_hours=spares * WEEKS * (rules.contracts[0].weekly_hours + rules.pay.overhead),
            overtime_hours=overtime / HOUR,
            open_hours=sum(duty.work for duty in left) * (1 + rules.extra_day_premium) / HOUR,
        )

    def _overtime(self, calendar: Calendar, hires: list[Hire]) -> tuple[int, float]:
        """The days beyond contracts, and the seconds of pay that cover adds. Absence is paid."""
        rules, work = self.problem.rules, calendar.duties.work
        is_cover = (calendar.standings == COVER).reshape(-1, WEEKS, 7)
        worked, rostered = (grid.reshape(-1, WEEKS, 7) for grid in (calendar.cells, calendar.rostered))
        planned, added = work[rostered].sum(2), np.where(is_cover, work[worked] - work[rostered], 0).sum(2)
        terms = [
            (seconds(h.driver.hours), seconds(h.contract.overtime_after), h.contract.max_duties)
            for h in hires
        ]
        hours, after, most_duties = np.array(terms).T[..., None]

        absent_days = (calendar.standings == ABSENT).reshape(-1, WEEKS, 7).sum(2)
        planned = np.where(planned > 0, planned, hours * absent_days // 7)

        def pay(week: np.ndarray) -> np.ndarray:
            return np.maximum(week, hours) + rules.pay.overtime_premium * np.maximum(0, week - after)

        extra_days = np.maximum(0, (worked > 0).sum(2) - most_duties)
        covers = np.where(is_cover, work[worked], 0).sum(2) / is_cover.sum(2).clip(1)  # their mean work
        at_least = extra_days * covers * (1 + rules.extra_day_premium)
        return int(extra_days.sum()), float(np.maximum(pay(planned + added) - pay(planned), at_least).sum())

    def _sudden(self, calendar: Calendar, hires: list[Hire]) -> dict[dt.date, list[DayDuty]]:
        found: dict[dt.date, list[DayDuty]] = {date: [] for date in dates(self.first, self.last)}
        for row, hire in enumerate(hires):
            for date in hire.falls_ill:
                is_news = sum(away.first <= date <= away.last for away in hire.driver.absences) == 1
                duty = (
                    calendar.duties.objects[calendar.rostered[row, calendar.column(date)]]
                    if date in found
                    else None
                )
                if is_news and duty and not duty.is_standby:
                    found[date].append(duty)
        return found
