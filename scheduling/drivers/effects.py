"""Whose days differ between two calendars: before and after a change, or an upgrade."""

import datetime as dt
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operators_site.accounts.models import Operator
from scheduling.drivers.lineups import Lineup
from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.store import Book, load_book, load_calendar
from scheduling.engine.rosters import DayDuty, dated
from scheduling.engine.rosters.calendar import Calendar, Numbers
from scheduling.engine.rosters.rollout import ONE_DAY, Service, dates
from scheduling.periods.days import scenario_for
from scheduling.periods.in_force import Proposal


class Moved(NamedTuple):
    driver: Driver
    date: dt.date
    before: DayDuty | None
    after: DayDuty | None


@dataclass(frozen=True)
class Effect:
    drivers: list[Moved]  # by driver, the most senior first, and then by date
    opened: list[tuple[dt.date, DayDuty]]  # the duties that newly lack a driver
    violations: list[dated.DatedViolation]  # the new ones


def affected(operator: Operator, first: dt.date, last: dt.date, proposal: Proposal) -> Effect:
    """What approving it would do to these dates."""
    before, after = (load_calendar(operator, first, last, proposal=each) for each in (None, proposal))
    was, now = (dated.violations(book.calendar, list(book.sign_ups), first, last) for book in (before, after))
    known = {(each.driver, each.date, each.rule) for each in was}
    return Effect(
        _moved(after, before.calendar, first, last),
        [(date, duty) for date in dates(first, last) for duty in _newly_open(before, after, date)],
        [each for each in now if (each.driver, each.date, each.rule) not in known],
    )


def _newly_open(before: Book, after: Book, date: dt.date) -> list[DayDuty]:
    found = []
    for sign_up, rollout in after.rollouts.items():
        unfilled, known = after.calendar.open_duties(rollout, date), set()
        was, now = before.running(sign_up, date), after.running(sign_up, date)
        if unfilled and was and now:
            heirs = after.staffing.networks.lineups(sign_up).heirs(was.lineup, now.lineup)
            known = {
                heirs.get(duty.id) for duty in before.calendar.open_duties(before.rollouts[sign_up], date)
            }
        found += [duty for duty in unfilled if duty.id not in known]
    return found


def _moved(book: Book, earlier: Calendar, first: dt.date, last: dt.date) -> list[Moved]:
    names, codes = [name for name in book.drivers if name in earlier.rows], dict[Hashable, int]()

    def days(calendar: Calendar) -> tuple[Numbers, Numbers]:
        """The cells, and for each a code that the same duty has in both calendars."""
        terms = (d and (d.id, d.start, d.end, d.depot, d.periods) for d in calendar.duties.objects)
        own = np.array([codes.setdefault(each, len(codes)) for each in terms])
        cells = calendar.window(calendar.cells, np.array([calendar.rows[n] for n in names], int), first, last)
        return cells, own[cells]

    (old, was), (new, now) = days(earlier), days(book.calendar)
    old_duties, new_duties = earlier.duties.objects, book.calendar.duties.objects
    return [
        Moved(book.drivers[names[n]], first + ONE_DAY * day, old_duties[old[n, day]], new_duties[new[n, day]])
        for n, day in np.argwhere(was != now).tolist()
    ]


class _ByServiceDay(Calendar):
    """An absence takes the duties of its own dates, and none that only runs into it."""

    def absences_near(self, date: dt.date) -> tuple[Numbers, Numbers, Numbers]:
        nothing = np.zeros(0, np.int64)
        return nothing, nothing, nothing


def since_upgrade(sign_up: SignUp) -> list[Moved]:
    """The days that release 0.2.0 showed otherwise. It read one sign-up, and its roster's duties."""
    book, period, span = (
        load_book(sign_up, for_rules=False),
        sign_up.roster.period,
        (sign_up.first_day, sign_up.last_day),
    )
    lineups, services = book.staffing.networks.lineups(sign_up), {}
    for row in period.special_dates.filter(date__range=span).select_related("kind") if period else ():
        kind, lineup = row.kind, Lineup(None)
        if kind and row.date.weekday() in kind.weekdays:
            continue
        if kind and kind.weekdays:
            lineup = Lineup(kind.weekdays[0])
        elif kind and (scenario := scenario_for(kind)) and scenario.is_legal and not scenario.is_busy:
            lineup = lineups.of(None, [scenario])
        services[row.date] = Service(lineups.duties(lineup), {}, is_special=True)
    covers: dict[dt.date, dict[str, str]] = {}
    for date, duty, number in sign_up.covers.values_list("date", "duty_id", "driver__staff_number"):
        covers.setdefault(date, {})[duty] = number
    rollout = replace(book.rollouts[sign_up], services=services, covers=covers)
    earlier = _ByServiceDay(book.calendar.drivers.values(), [rollout], *span)
    own = set(earlier.working([rollout]))
    return [each for each in _moved(book, earlier, *span) if each.driver.staff_number in own]
