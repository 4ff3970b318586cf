"""Who does what on each date, over all of an operator's sign-ups. Months, checks and cover all read it.

It is a grid with a row for each driver and a column for each date. A cell is the number of a duty, or 0.
"""

import datetime as dt
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ..rules.spec import DAY_SECONDS
from .clocks import day_origin, instant
from .rollout import ONE_DAY, Rollout, Service, dates
from .staff import Away, Employee, Place
from .week import DayDuties, DayDuty, figures_of

Numbers = NDArray[np.int64]
Marks = NDArray[np.bool_]
Standing = Literal["unplanned", "off", "absent", "duty", "cover"]
STANDINGS: tuple[Standing, ...] = get_args(Standing)
UNPLANNED, OFF, ABSENT, DUTY, COVER = range(len(STANDINGS))
NOBODY = -1


class Workday(NamedTuple):
    date: dt.date
    standing: Standing
    duty: DayDuty | None = None
    rollout: Rollout | None = None  # whose duty it is


class Posting(NamedTuple):
    """A duty on a date."""

    duty: DayDuty
    holder: str | None  # whose it is by the roster
    is_vacant: bool  # it has no holder, or the holder does not work it
    cover: str | None
    is_joined: bool = False  # its cover works it with another duty

    @property
    def driver(self) -> str | None:
        return self.cover if self.is_vacant else self.holder


class Duties:
    """Every duty that the grid may name, by number, with its figures as arrays."""

    def __init__(self, services: Iterable[tuple[Rollout, Service]]) -> None:
        self.rollouts: list[Rollout | None] = [None]
        self.numbers: dict[tuple[Rollout, Service], dict[str, int]] = {}
        self.joins: dict[tuple[Rollout, Service], range] = {}
        self._duties: list[DayDuty | None] = [None]
        self._figures = [np.zeros((5, 1), np.int64)]
        known: dict[tuple[Rollout, int], dict[str, int]] = {}
        for rollout, service in services:
            planned = (service.planned or service).duties
            if (key := (rollout, id(planned))) not in known:
                figures = planned.figures if isinstance(planned, DayDuties) else None
                known[key] = dict(
                    zip(planned, self._number(rollout, [*planned.values()], figures), strict=True)
                )
            own = self._number(rollout, [service.duties[name] for name in service.edited])
            self.joins[rollout, service] = self._number(rollout, [join.duty for join in service.joins])
            self.numbers[rollout, service.planned or service] = known[key]
            self.numbers[rollout, service] = (
                known[key] | dict(zip(service.edited, own, strict=True)) if own else known[key]
            )
        self._tabulate()

    def add(self, rollout: Rollout, duties: Sequence[DayDuty]) -> Numbers:
        """Numbers for duties that are only being tried."""
        numbers = self._number(rollout, duties)
        self._tabulate()
        return np.array(numbers)

    def _number(self, rollout: Rollout, duties: Sequence[DayDuty], figures: Numbers | None = None) -> range:
        if duties:
            self._figures.append(figures_of(duties) if figures is None else figures)
        self._duties += duties
        self.rollouts += [rollout] * len(duties)
        return range(len(self._duties) - len(duties), len(self._duties))

    def _tabulate(self) -> None:
        self.objects: NDArray[Any] = np.fromiter(self._duties, object, len(self._duties))
        self.start, self.end, self.work, self.driving, standby = np.ascontiguousarray(
            np.hstack(self._figures)
        )
        self.is_standby = standby.astype(bool)


class _Weeks:
    """A rollout's weeks as arrays, with a row for each place."""

    def __init__(self, calendar: "Calendar", rollout: Rollout) -> None:
        self.rollout, self.duties, groups = rollout, calendar.duties, rollout.roster.groups
        places = [Place(group.id, week) for group in groups for week in range(len(group.weeks))]
        days = [self.duties.numbers[rollout, service] for service in rollout.as_rostered]
        cells = [
            days[n].get(name, 0) for group in groups for week in group.weeks for n, name in enumerate(week)
        ]
        self.cells = np.array(cells, np.int64).reshape(-1, 7)
        self.week = np.array([place.week for place in places], np.int64)
        self.size = np.array([len(rollout.groups[place.group].weeks) for place in places], np.int64)
        self.top = np.arange(len(places)) - self.week
        self.holders = np.full((len(calendar.origins), len(places)), NOBODY, np.int32)
        numbers = {place: n for n, place in enumerate(places)}
        for driver, place, first, last in rollout.tenures:
            if driver in calendar.rows:
                self.holders[calendar.columns(first, last), numbers[place]] = calendar.rows[driver]
        self._heirs: dict[tuple[Service, int], Numbers] = {}

    def on(self, date: dt.date, service: Service) -> tuple[Numbers, Numbers]:
        """For each place, the roster's duty and the duty that it has become."""
        passed, day = self.rollout.week_and_day(date)
        if service.planned:
            rostered, heirs = self.on(date, service.planned)
            old, new = (self.duties.numbers[self.rollout, s] for s in (service.planned, service))
            become, names = np.arange(len(self.duties.objects)), service.edited.keys() & old.keys()
            become[[old[name] for name in names]] = [new[name] for name in names]
            return rostered, become[heirs]
        if (service, day) not in self._heirs:
            own, new = (
                self.duties.numbers[self.rollout, s] for s in (self.rollout.as_rostered[day], service)
            )
            heirs = np.zeros(len(self.duties.objects), np.int64)
            heirs[[own[name] for name in service.heirs]] = [new[name] for name in service.heirs.values()]
            self._heirs[service, day] = heirs[self.cells[:, day]]
        weeks = self.top + (self.week + passed) % self.size
        return self.cells[weeks, day], self._heirs[service, day][weeks]


class Calendar:
    def __init__(
        self,
        drivers: Iterable[Employee],
        rollouts: Sequence[Rollout],
        first: dt.date,
        last: dt.date,
        zone: dt.tzinfo = dt.UTC,
        excused: Mapping[dt.date, Collection[str]] | None = None,
    ) -> None:
        """`drivers` come the most senior first. Who has a duty in two rollouts works that of the first.

        `excused` are the drivers who were taken off their own duty, by date.
        """
        self.drivers = {driver.id: driver for driver in drivers}
        self.names = list(self.drivers)
        self.rows = {name: row for row, name in enumerate(self.names)}
        self.rollouts, self.first, self.last, self.zone = rollouts, first, last, zone
        self.excused = excused or {}
        days = list(dates(first, last))
        self.origins = np.array([day_origin(date, zone) for date in days], np.int64)
        self.duties = Duties(
            (rollout, service)
            for rollout in rollouts
            for service in dict.fromkeys([*rollout.as_rostered, *map(rollout.service_on, days)])
            if service
        )
        shape = len(self.names), len(days)
        self.cells = np.zeros(shape, np.int32, "F")
        self.standings = np.zeros(shape, np.int8, "F")
        self.rostered = np.zeros(shape, np.int32, "F")  # what the rosters alone give
        self.own = np.zeros(shape, np.int32, "F")  # what that has become, whether or not it is worked
        self.is_away = np.zeros(shape, bool, "F")  # all day
        self._absences = self._mark_absences()
        self._weeks = {rollout: _Weeks(self, rollout) for rollout in rollouts}
        #: By date, the drivers with a second duty, which is therefore open.
        self.clashes: dict[dt.date, list[tuple[str, int]]] = {}
        #: By date and row, the numbers of the duties that a driver works as one. Their cell is the whole.
        self.parts: dict[dt.date, dict[int, list[int]]] = {}
        for date in days:
            self._lay_out(date)

    def __contains__(self, date: dt.date) -> bool:
        return self.first <= date <= self.last

    def column(self, date: dt.date) -> int:
        return (date - self.first).days

    def columns(self, first: dt.date, last: dt.date) -> slice:
        return slice(max(0, self.column(first)), max(0, self.column(last) + 1))

    def window(self, grid: NDArray[Any], rows: Numbers, first: dt.date, last: dt.date) -> NDArray[Any]:
        """A copy of part of a grid, with 0 on dates beyond the calendar."""
        part = grid[rows, self.columns(first, last)]
        padded = np.zeros((len(rows), (last - first).days + 1), grid.dtype)
        before = max(0, -self.column(first))
        padded[:, before : before + part.shape[1]] = part
        return padded

    def _mark_absences(self) -> Numbers:
        """Marks whole days, and returns each absence as its row and its two instants."""
        first, last = self.first - 3 * ONE_DAY, self.last + 3 * ONE_DAY
        near = [
            (row, away)
            for row, driver in enumerate(self.drivers.values())
            for away in driver.times_away
            if away.last >= first and away.first <= last
        ]
        figures = [(row, away.first.toordinal(), away.last.toordinal() + 1) for row, away in near]
        rows, *ordinals = np.array(figures, np.int64).reshape(-1, 3).T
        midnights = np.array([instant(date, dt.time(), self.zone) for date in dates(first, last + ONE_DAY)])
        days = (np.array(ordinals) - first.toordinal()).clip(0, len(midnights) - 1)  # from, and until
        instants = midnights[days]
        for n, (_, (began, ended, since, until)) in enumerate(near):
            if since or until:
                instants[:, n] = self._instants(Away(max(began, first), min(ended, last), since, until))
                days[:, n] += bool(since), -bool(until)
        for row, start, end in zip(rows.tolist(), *(days - 3).clip(0).tolist(), strict=True):
            self.is_away[row, start:end] = True
        return np.vstack([rows, instants])

    def _instants(self, away: Away) -> tuple[int, int]:
        end = (away.last, away.until) if away.until else (away.last + ONE_DAY, dt.time())
        return instant(away.first, away.since or dt.time(), self.zone), instant(*end, self.zone)

    def absences_near(self, date: dt.date) -> tuple[Numbers, Numbers, Numbers]:
        """Those that a duty of this date could run into: their rows, and their times on its clock."""
        (rows, since, until), origin = self._absences, self.origins[self.column(date)]
        near = np.flatnonzero((since < origin + 3 * DAY_SECONDS) & (until > origin - DAY_SECONDS))
        return rows[near], since[near] - origin, until[near] - origin

    def _lay_out(self, date: dt.date) -> None:
        column, table = self.column(date), self.duties
        running = [(rollout, service) for rollout in self.rollouts if (service := rollout.service_on(date))]
        if not running:
            return
        rostered, own = self.rostered[:, column], self.own[:, column]
        rostered[:] = own[:] = 0
        self.clashes[date] = []
        for rollout, service in running:
            holders, (planned, heirs) = (
                self._weeks[rollout].holders[column],
                self._weeks[rollout].on(date, service),
            )
            works = (holders != NOBODY) & (planned > 0)
            rows, planned, heirs = holders[works], planned[works], heirs[works]
            is_first = own[rows] == 0
            rostered[rows[is_first]], own[rows[is_first]] = planned[is_first], heirs[is_first]
            second = np.flatnonzero(~is_first & (heirs > 0))
            self.clashes[date] += [(self.names[rows[n]], int(heirs[n])) for n in second]

        near, since, until = self.absences_near(date)

        def missed(cells: NDArray[Any]) -> Marks:
            theirs, found = cells[near], self.is_away[:, column].copy()
            found[near[(theirs > 0) & (table.start[theirs] < until) & (table.end[theirs] > since)]] = True
            return found

        is_absent = missed(own)
        cells = np.where(is_absent, 0, own)
        cells[[self.rows[name] for name in self.excused.get(date, ()) if name in self.rows]] = 0
        taken = np.zeros(len(cells) + 1, cells.dtype)  # the last is for those who were not loaded
        for rollout, service in running:
            numbers, covers = table.numbers[rollout, service], rollout.covers.get(date, {})
            taken[[*map(self.rows.get, covers.values(), repeat(NOBODY))]] = [
                *map(numbers.get, covers, repeat(0))
            ]
        taken = taken[:NOBODY]
        is_worked = np.zeros(len(table.objects), bool)
        is_worked[cells] = is_worked[0] = True
        is_free = (cells == 0) | (table.is_standby[cells] & ~table.is_standby[taken])
        covering = is_free & ~is_worked[taken] & ~missed(taken)
        self.cells[:, column] = np.where(covering, taken, cells)
        standings = self.standings[:, column]
        standings[:] = np.where(cells > 0, DUTY, np.where(is_absent, ABSENT, OFF))
        standings[covering] = COVER
        self.parts[date] = {}
        for rollout, service in running:
            self._join(date, rollout, service, missed)

    def _join(
        self, date: dt.date, rollout: Rollout, service: Service, missed: Callable[[NDArray[Any]], Marks]
    ) -> None:
        cells, joined = self.cells[:, self.column(date)], self.parts[date]
        for join, number in zip(service.joins, self.duties.joins[rollout, service], strict=True):
            if (row := self.rows.get(join.driver)) is None:
                continue
            *had, last = parts = [self.duties.numbers[rollout, service][name] for name in join.parts]
            is_open = last not in cells and not any(last in own for own in joined.values())
            if (
                joined.get(row, [cells[row]]) == had
                and is_open
                and not missed(np.full_like(cells, number))[row]
            ):
                cells[row], joined[row] = number, parts

    def parts_of(self, driver: str, date: dt.date) -> list[DayDuty]:
        """The duties that a driver works on a date, in the order in which they were given."""
        row = self.rows[driver]
        numbers = self.parts.get(date, {}).get(row) or [self.cells[row, self.column(date)]]
        return [self.duties.objects[number] for number in numbers if number]

    def give(self, rollout: Rollout, date: dt.date, covers: Mapping[str, str]) -> None:
        """Adds cover, as drivers by duty. It replaces what these drivers covered on that date."""
        busy = set(covers.values())
        for each in self.rollouts:
            kept = {duty: name for duty, name in each.covers.get(date, {}).items() if name not in busy}
            each.covers[date] = kept | dict(covers) if each is rollout else kept
        self._lay_out(date)

    def state(self, first: dt.date, last: dt.date) -> Hashable:
        """Equal for two calendars that say the same of these dates, whatever others they have."""
        table, columns = self.duties, self.columns(first, last)
        times = [
            each[grid[:, columns]] for grid in (self.cells, self.own) for each in (table.start, table.end)
        ]
        rows, since, until = self._absences
        span = self.origins[columns][[0, -1]] + (0, DAY_SECONDS)
        near = (since < span[1]) & (until > span[0])
        away = zip(
            rows[near].tolist(),
            since[near].clip(*span).tolist(),
            until[near].clip(*span).tolist(),
            strict=True,
        )
        terms = tuple(replace(driver, absences=()) for driver in self.drivers.values())
        return terms, frozenset(away), *(each.tobytes() for each in (*times, self.standings[:, columns]))

    def workdays(self, driver: str, first: dt.date, last: dt.date) -> list[Workday]:
        row, table = np.array([self.rows[driver]]), self.duties
        cells, standings = (
            self.window(g, row, first, last)[0].tolist() for g in (self.cells, self.standings)
        )
        return [
            Workday(date, STANDINGS[standing], table.objects[cell], table.rollouts[cell])
            for date, standing, cell in zip(dates(first, last), standings, cells, strict=True)
        ]

    def workday(self, driver: str, date: dt.date) -> Workday:
        return self.workdays(driver, date, date)[0]

    def postings(self, rollout: Rollout, date: dt.date, *, vacant: bool = False) -> list[Posting]:
        """A rollout's duties of a date, early first; or only those that lack their own driver."""
        if date not in self or not (service := rollout.service_on(date)):
            return []
        column, table, weeks = self.column(date), self.duties, self._weeks[rollout]
        holders, covers = np.full((2, len(table.objects)), NOBODY)
        holders[weeks.on(date, service)[1]] = weeks.holders[column]
        cells, own, standings = (grid[:, column] for grid in (self.cells, self.own, self.standings))
        cells, joined = cells.copy(), set[int]()
        for row, (first, *others) in self.parts[date].items():
            cells[row], covers[others] = first, row
            joined.update(others)
        covering = np.flatnonzero(standings == COVER)
        covers[cells[covering]] = covering
        is_vacant = np.ones(len(table.objects), bool)
        is_vacant[cells[standings == DUTY]] = False
        called_out = own[covering]  # standby that was used has done its job
        is_vacant[called_out[table.is_standby[called_out] & (covers[called_out] == NOBODY)]] = False
        numbers = np.fromiter(table.numbers[rollout, service].values(), np.int64)
        numbers = numbers[is_vacant[numbers]] if vacant else numbers
        names: list[str | None] = [*self.names, None]  # the last is `NOBODY`
        columns = (each[numbers].tolist() for each in (table.objects, holders, is_vacant, covers))
        found = [
            Posting(duty, names[holder], lacks, names[cover], n in joined)
            for n, duty, holder, lacks, cover in zip(numbers.tolist(), *columns, strict=True)
        ]
        return sorted(found, key=lambda posting: (posting.duty.start, posting.duty.id))

    def open_duties(self, rollout: Rollout, date: dt.date) -> list[DayDuty]:
        return [posting.duty for posting in self.postings(rollout, date, vacant=True) if not posting.cover]

    def number_of(self, rollout: Rollout, date: dt.date, duty: DayDuty) -> int:
        """A duty that the date does not have is being tried."""
        service = rollout.service_on(date)
        if not service or service.duties.get(duty.id) != duty:
            return self.duties.add(rollout, [duty]).item()
        return self.duties.numbers[rollout, service][duty.id]

    def has_duty_of(self, rollout: Rollout) -> NDArray[np.bool_]:
        """For each duty's number, whether it is this rollout's."""
        return np.array([each is rollout for each in self.duties.rollouts])

    def working(self, rollouts: Collection[Rollout]) -> list[str]:
        """The drivers with a week or with cover in any of them, the most senior first."""
        found = {tenure.driver for rollout in rollouts for tenure in rollout.tenures}
        found.update(*(day.values() for rollout in rollouts for day in rollout.covers.values()))
        return [name for name in self.names if name in found]
