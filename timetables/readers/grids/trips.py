"""The trips of one sheet, and what became of each of its cells."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, product, takewhile
from typing import NamedTuple

from ..checks import LONGEST_TRIP
from ..clocks import HALF_DAY, LONGEST_STEP, is_twelve_hour, unwind
from ..days import WORKING_DAYS, Days, days_label, days_of
from ..marks import LABELS, OFFSETS, WAYS, Mark
from ..tables.cells import WHOLE_SHEET, Box, Cell
from ..tables.headers import EITHER
from ..tables.table import TOTALS
from ..values import DAY_SECONDS, HOUR, MINUTE, fold, format_clock
from .captions import captions_of
from .courses import Course, Station, courses_of
from .repeats import is_repeat_note, shifts_of
from .sections import (
    ATTRIBUTES,
    FIGURES,
    HEAD_ROWS,
    is_activity,
    is_labelled,
    section_at,
    sections_of,
    variety,
)
from .sheet import Clock, Sheet
from .shorthand import shorthand_of

#: A stop this long may be a layover between two trips.
LONGEST_CALL = 30 * MINUTE
#: Reading a sheet the other way is a question from this share of the merit, if that makes the runs shorter.
RIVAL_MERIT = 0.6
LONGEST_RUN = 2 * LONGEST_STEP  # from one call to the next, across midnight or noon
_SHIFTS = {"pm": HALF_DAY, "night": DAY_SECONDS}


class _Call(NamedTuple):
    station: Station
    cell: Cell
    clock: Clock


class Visit(NamedTuple):
    stop: str
    code: str
    arrival: int
    departure: int
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class GridTrip:
    visits: tuple[Visit, ...]
    cells: tuple[Cell, ...]
    about: dict[str, str]  # by the keys of a table of trips
    course: Course
    index: int
    footnotes: dict[Cell, str]
    role: str = ""  # that of its first time, in a shorthand
    is_repeat: bool = False  # a note or a count stands for it

    @property
    def start(self) -> int:
        return self.visits[0].departure

    @property
    def end(self) -> int:
        return self.visits[-1].arrival

    def later(self, seconds: int) -> "GridTrip":
        visits = (Visit(*v[:2], v.arrival + seconds, v.departure + seconds, v.cells) for v in self.visits)
        return replace(self, visits=tuple(visits))

    def copy(self, seconds: int) -> "GridTrip":
        about = {key: value for key, value in self.about.items() if key not in ("trip_id", "block_id")}
        return replace(self.later(seconds), about=about)

    def ahead_of(self, other: "GridTrip") -> int:
        """The seconds by which it is, at the first stop that both serve."""
        own = {visit.stop: visit.departure for visit in self.visits[::-1]}
        leads = (visit.departure - own[visit.stop] for visit in other.visits if visit.stop in own)
        return next(leads, other.start - self.start)


@dataclass
class Grid:
    sheet: Sheet
    courses: list[Course]
    marks: Sequence[Mark]
    trips: list[GridTrip] = field(default_factory=list)
    understood: dict[Cell, str] = field(default_factory=dict)  # a stop, or the key of a label
    asides: dict[Cell, str] = field(default_factory=dict)  # with the reason
    #: Cells by the code of a warning or a question.
    noted: dict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    twelve_hour: bool = False

    @cached_property
    def texts(self) -> dict[Cell, str]:
        return {cell: text for cell, text in self.sheet.texts_in(WHOLE_SHEET).items() if text}

    @cached_property
    def marked_days(self) -> list[Days | None]:
        """Those of its trips that hold all the year round, once the planner has marked any."""
        trips = self.trips if any(mark.role == "day" for mark in self.marks) else ()
        found = days_of({trip.about["day"] for trip in trips if "day" in trip.about})
        return [days for days in found.values() if not (days and days.condition)]

    @cached_property
    def other_days(self) -> dict[str, str]:
        """Trips that are given no day do not run at a weekend that is marked for others."""
        weekend = {min(days.weekdays) for days in self.marked_days if days} - WORKING_DAYS
        return {"day": days_label(Days(frozenset(range(min(weekend)))))} if weekend else {}

    def frame(self, course: Course) -> range:
        """Its places, with those of its labels. Tables above one another share none."""
        above = [c for c in self.courses if c.sheet.is_turned and c.places.stop <= course.places[0]]
        ends = [c.places.stop for c in above if not set(c.section.body).isdisjoint(course.section.body)]
        return range(max(ends, default=0) if course.sheet.is_turned else 0, course.places.stop)

    def used(self) -> set[Cell]:
        return {cell for trip in self.trips for cell in trip.cells}

    def merit(self) -> float:
        """How many times it makes sense of, and how much its headers look like stops."""
        sound = [trip for trip in self.trips if 0 < trip.end - trip.start <= LONGEST_TRIP]
        if not (cells := {cell for trip in sound for cell in trip.cells}):
            return 0
        names = set(self.courses[0].names)
        has_label = variety(names) > 1 and self.courses[0].is_headed_stops
        return len(cells) * (0.5 + has_label + variety(names) / len(names))


def grid_of(sheet: Sheet, marks: Sequence[Mark], ways: int = 2) -> Grid:
    """The trips that are marked, and elsewhere the best guess among so many `ways`: across, and then down."""
    sheet = sheet.without(mark.box for mark in marks if mark.role == "ignore")
    bands = _time_bands(sheet)
    sheet = replace(sheet, shorthand=shorthand_of(sheet, marks))
    # A shorthand is left with its first time, so that its table is found like any other.
    plain = sheet.with_texts({c: format_clock(own[0].seconds) for c, own in sheet.shorthand.items() if own})
    apart = [mark.box for mark in marks if mark.role in ("hours", "starts") and not mark.value]
    views = [plain := plain.without(bands + apart), plain.turned()]
    guesses = [[c for own in sections_of(view, marks) for c in courses_of(own)] for view in views[:ways]]
    grids = [_Reader(sheet, courses, marks).read() for courses in (*guesses, [], [])]
    grid, other, *_ = sorted(grids, key=Grid.merit, reverse=True)
    if ranges := [mark for mark in marks if mark.role in WAYS]:
        courses = [c for c in grid.courses if not any(any(map(m.box.holds, c.cells())) for m in ranges)]
        for mark in ranges:
            section = section_at(views[mark.role in ("down", "up")], mark, marks)
            courses += courses_of(section, backwards=mark.role in ("leftwards", "up"))
        grid = _Reader(sheet, sorted(courses, key=lambda course: next(course.cells())), marks).read()
    elif other.merit() > RIVAL_MERIT * grid.merit() and _pace(other) < _pace(grid):
        grid.noted["which_way"] += grid.trips[0].cells
    grid.asides |= {cell: "band of hours" for box in bands for cell in sheet.texts_in(box)}
    return grid


def _pace(grid: Grid) -> float:
    runs = sum(len(trip.visits) - 1 for trip in grid.trips)
    return sum(trip.end - trip.start for trip in grid.trips) / runs


def _time_bands(sheet: Sheet) -> list[Box]:
    """Tables of hours under "from" and "to", in which each row begins where the one before it ends."""
    boxes = []
    for index, row in enumerate(sheet.texts):
        for place in [p for p in range(len(row) - 1) if row[p].lower() in EITHER["start"]]:
            pairs = (list(map(sheet.clock, below[place : place + 2])) for below in sheet.texts[index + 1 :])
            times = [clock.seconds for pair in takewhile(all, pairs) for clock in pair if clock]
            steps = {after - before for before, after in zip(times[1::2], times[2::2], strict=False)}
            if fold(row[place + 1]) in EITHER["end"] and steps == {MINUTE}:
                boxes.append(Box(*sheet.cell(index, place), *sheet.cell(index + len(times) // 2, place + 1)))
    return boxes


class _Reader:
    def __init__(self, sheet: Sheet, courses: list[Course], marks: Sequence[Mark]) -> None:
        self.grid = grid = Grid(sheet, courses, marks)
        self.marks = marks
        self.shifts = [mark for mark in marks if mark.role in _SHIFTS]
        self.values = [mark for mark in marks if mark.role in LABELS and mark.value]
        for mark in [mark for mark in marks if mark.role == "hours" and not mark.value]:
            grid.understood |= dict.fromkeys(sheet.texts_in(mark.box), "hours")
        for course in courses:
            self._account_for(course)
        self.captions = captions_of(sheet, courses, marks, grid.understood)
        self.rows = {course: list(self._rows(course)) for course in courses}
        chains: dict[object, list[Clock]] = defaultdict(list)
        for course, rows in self.rows.items():
            for index, call in [(index, c) for index, calls in rows for c in calls if not c.clock.role]:
                chains[course.section, index].append(call.clock)
                chains[course, call.station[0].place].append(call.clock)
        if not any(clock.has_half for chain in chains.values() for clock in chain):
            grid.twelve_hour = is_twelve_hour([own.seconds for own in chain] for chain in chains.values())
        self.period = HALF_DAY if grid.twelve_hour else DAY_SECONDS

    def read(self) -> Grid:
        grid, chains = self.grid, defaultdict(list)
        for course, rows in self.rows.items():
            written = [trip for index, calls in rows for trip in self._trips(course, index, calls)]
            runs = [list(run) for _, run in groupby(written, key=lambda trip: trip.role)]
            for before, run, after in zip([[], *runs], runs, [*runs[1:], []], strict=False):
                for trip in self._placed(run, before[-1:] + after[:1]):
                    # A running board follows its vehicle, and any other table its stops.
                    block = len(course.section.body) == 1 and trip.about.get("block_id")
                    way = course.ends, written[0].about.get("line")
                    chains[trip.about.get("day"), block or way].append(trip)
        for chain in chains.values():
            starts = unwind([trip.start for trip in chain], twelve_hour=grid.twelve_hour)
            for trip, start, following in zip(chain, starts, [*starts[1:], None], strict=True):
                if start != trip.start:
                    grid.noted["clock_wraps"].append(trip.cells[0])
                    trip = trip.later(start - trip.start)
                grid.trips += [trip, *self._repeats(trip, following)]
        return grid

    def _shifted(self, cell: Cell, clock: Clock) -> Clock:
        is_early = clock.role not in OFFSETS and clock.seconds < HALF_DAY
        later = next((_SHIFTS[mark.role] for mark in self.shifts if is_early and mark.box.holds(cell)), 0)
        return clock._replace(seconds=clock.seconds + later) if later else clock

    def _account_for(self, course: Course) -> None:
        section, sheet, grid = course.section, course.sheet, self.grid
        for column in section.columns:
            is_struck_out = any(sheet.texts[index][column.place] for index in section.body)
            if column.stop or (column.is_title and (is_struck_out or column.place in course.places)):
                grid.understood |= {sheet.cell(index, column.place): "stops" for index in column.named_in}
            if column in course.labels or column.aside:
                cells = (sheet.cell(index, column.place) for index in section.body)
                meant = grid.asides if column.aside else grid.understood
                meant |= dict.fromkeys(cells, column.aside or column.key)
        for index in section.head[-HEAD_ROWS:]:
            if not sheet.is_certain and is_labelled(sheet, index, FIGURES):
                grid.asides |= {sheet.cell(index, place): "code or distance" for place in course.places}

    def _about(self, course: Course, index: int, cells: Sequence[Cell], corner: Cell) -> dict[str, str]:
        sheet, about = course.sheet, dict[str, str]()
        for origin, said in self.captions.items():
            if origin.row <= corner.row and origin.column <= corner.column:
                about |= said
        for at in course.section.head if sheet.is_turned and course.places[0] else ():
            if is_activity(title := sheet.texts[at][course.places[0] - 1]):
                about["activity"] = title
        labels = {column.key: sheet.texts[index][column.place] for column in course.labels}
        about |= {key: text for key, text in labels.items() if text not in ("", "-")}
        return about | {mark.role: mark.value for mark in self.values if any(map(mark.box.holds, cells))}

    def _rows(self, course: Course) -> Iterator[tuple[int, list[_Call]]]:
        """The times of each trip, and its row. Lists are matched in their order, over rows if need be."""
        sheet, body, height = course.sheet, course.section.body, course.section.rows_a_trip
        places = [(station, column.place) for station in course.stations for column in station]
        listed: dict[tuple[int, int], list[_Call]] = defaultdict(list)
        for index in body[::height]:
            if not sheet.is_turned and fold(next(filter(None, sheet.texts[index]), "")) in TOTALS:
                self.grid.asides |= {sheet.cell(index, p): "total" for p in range(len(sheet.texts[index]))}
                continue
            for (station, place), row in product(places, range(index, min(index + height, body[-1] + 1))):
                cell, own = sheet.cell(row, place), listed[place, row - index]
                own += [_Call(station, cell, self._shifted(cell, c)) for c in sheet.clocks(row, place)]
            most = max(map(len, listed.values()))
            lists = [own * most if own[0].clock.role in OFFSETS else own for own in listed.values() if own]
            goes_on = len(lists) == 1 and lists[0][0].clock.role == "minutes"
            if all(len(own) == most for own in lists) and not goes_on:
                yield from ((index, list(calls)) for calls in zip(*lists, strict=True))
                listed.clear()

    def _trips(self, course: Course, index: int, calls: list[_Call]) -> Iterator[GridTrip]:
        """The trip on a row; or two, where the departure from a stop does not go on from the arrival."""
        first, parts, before = calls[0].clock, [list[Visit]()], None
        latest = 0 if first.role in OFFSETS else first.seconds
        bases = {"offsets": latest}
        for station, cell, clock in calls:
            ahead = (clock.seconds - latest) % (HOUR if clock.role else self.period)
            if clock.role in OFFSETS:
                time = bases.get(clock.role, latest) + clock.seconds
            else:
                time = latest + ahead if ahead <= LONGEST_RUN else clock.seconds
            visit = Visit(station[0].stop, station[0].code, time, time, (cell,))
            if station is not before:
                parts[-1].append(visit)
            elif 0 <= time - latest < LONGEST_CALL or course.section.places:
                parts[-1][-1] = parts[-1][-1]._replace(departure=time, cells=(*parts[-1][-1].cells, cell))
            else:
                parts.append([visit])
            latest, before = time, station
        corner = course.sheet.cell(index, course.places[-1])
        footnotes = {call.cell: call.clock.mark for call in calls if call.clock.mark}
        for visits in [part for part in parts if len(part) > 1]:
            cells = tuple(cell for visit in visits for cell in visit.cells)
            about = self._about(course, index, cells, corner)
            yield GridTrip(tuple(visits), cells, about, course, index, footnotes, first.role)

    def _placed(self, run: list[GridTrip], around: list[GridTrip]) -> list[GridTrip]:
        """Trips of one role, at their times. Any that is given no time is left out, and so in doubt."""
        role, course = run[0].role, run[0].course
        if role in OFFSETS:
            run = list(self._started(run))
        elif role == "hourly":
            if len(around) < 2 or len({trip.about.get("day") for trip in run + around}) > 1:
                return []
            for index, place in product(range(around[0].index + 1, around[1].index), self.grid.frame(course)):
                self.grid.understood.setdefault(course.sheet.cell(index, place), "minutes")
            run = [copy for trip in run for copy in self._each_hour(trip, *around)]
        return sorted(run, key=lambda trip: trip.start) if role in ("minutes", "hourly") else run

    def _each_hour(self, trip: GridTrip, before: GridTrip, after: GridTrip) -> Iterator[GridTrip]:
        low = trip.ahead_of(before)
        high = low + (trip.ahead_of(after) - low) % self.period
        return map(trip.copy, range(low - low % HOUR + HOUR, high, HOUR))

    def _started(self, patterns: list[GridTrip]) -> Iterator[GridTrip]:
        """Departures follow the offsets that were marked last before them."""
        sheet, own = self.grid.sheet, patterns * (sum(mark.role in OFFSETS for mark in self.marks) == 1)
        for mark in self.marks:
            if mark.role in OFFSETS:
                own = [trip for trip in patterns if mark.box.holds(trip.cells[-1])]
            cells = sheet.texts_in(mark.box) if mark.role == "starts" and len(own) == 1 else ()
            clocks = [(self._shifted(c, clock), c) for c in cells for clock in sheet.shorthand.get(c, ())]
            for clock, cell in sorted(clocks) if all(clock.role for clock, _ in clocks) else clocks:
                trip = replace(own[0], cells=(cell, *own[0].cells), footnotes={cell: clock.mark})
                trip = replace(trip, about=self._about(trip.course, trip.index, trip.cells, cell))
                yield from [trip.copy(clock.seconds)] if clock.role != "hourly" else ()

    def _repeats(self, trip: GridTrip, following: int | None) -> Iterator[GridTrip]:
        note, about, cell, is_marked = self._cells_after(trip), dict(trip.about), trip.cells[0], False
        said = " ".join(dict.fromkeys(filter(None, note.values())))
        for mark in sorted((mark for mark in self.marks if mark.role == "every"), key=lambda mark: mark.box):
            given = mark.value or " ".join(text for own, text in note.items() if mark.box.holds(own))
            if re.search(r"\d", given) and any(map(mark.box.holds, note)):
                said, is_marked = given, True
        if is_marked or is_repeat_note(said):
            about["every"], cell = said, next(filter(note.get, note), cell)
            self.grid.understood |= dict.fromkeys(note, "every")
        until = trip.course.sheet.lenient_clock(about.get("until", ""))
        try:
            shifts = shifts_of(about, trip.start, until, following, must_fit=not is_marked)
        except ValueError:
            self.grid.noted["repeats"].append(cell)
            return
        for shift in shifts:
            self.grid.noted["grid_repeats"].append(cell)
            yield replace(trip.copy(shift), cells=(cell,), is_repeat=True)

    def _cells_after(self, trip: GridTrip) -> dict[Cell, str]:
        """Those up to the next trip that are free to hold a note, which may be spread over many."""
        sheet, course, note = trip.course.sheet, trip.course, dict[Cell, str]()
        clock = self.grid.sheet.clock  # in a marked range, "10 min" may pass for a time
        for index in range(trip.index + 1, course.section.body[-1]):
            row = sheet.texts[index]
            if sum(bool(sheet.clock(row[place])) for place in course.places) > 1:
                break
            note |= {sheet.cell(index, p): row[p] for p in self.grid.frame(course) if not clock(row[p])}
        labels = ("minutes", *ATTRIBUTES) if sheet.is_turned else ("minutes",)  # a row of labels crosses it
        return {cell: text for cell, text in note.items() if self.grid.understood.get(cell) not in labels}
