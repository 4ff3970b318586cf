"""The trips of one sheet, and what became of each of its cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, product, takewhile
from typing import NamedTuple

from ..checks import LONGEST_TRIP
from ..clocks import HALF_DAY, LONGEST_STEP, is_twelve_hour, unwind
from ..marks import LABELS, WAYS, Mark
from ..tables.cells import WHOLE_SHEET, Box, Cell
from ..tables.headers import EITHER
from ..tables.table import TOTALS
from ..values import DAY_SECONDS, MINUTE, fold
from .captions import captions_of
from .courses import Course, Station, courses_of
from .repeats import is_repeat_note, shifts_of
from .sections import FIGURES, HEAD_ROWS, STOPS, is_activity, is_labelled, section_at, sections_of, variety
from .sheet import Clock, Sheet

#: A stop this long may be a layover between two trips.
LONGEST_CALL = 30 * MINUTE
#: Reading a sheet the other way is a question from this share of the merit, if that makes the runs shorter.
RIVAL_MERIT = 0.6


class Visit(NamedTuple):
    stop: str
    code: str
    arrival: int
    departure: int
    cell: Cell


@dataclass(frozen=True)
class GridTrip:
    visits: tuple[Visit, ...]
    cells: tuple[Cell, ...]
    about: dict[str, str]  # by the keys of a table of trips
    course: Course
    index: int
    is_repeat: bool = False  # a note or a count stands for it

    @property
    def start(self) -> int:
        return self.visits[0].departure

    @property
    def end(self) -> int:
        return self.visits[-1].arrival

    def later(self, seconds: int) -> "GridTrip":
        visits = (
            v._replace(arrival=v.arrival + seconds, departure=v.departure + seconds) for v in self.visits
        )
        return replace(self, visits=tuple(visits))


@dataclass
class Grid:
    sheet: Sheet
    courses: list[Course]
    trips: list[GridTrip] = field(default_factory=list)
    understood: dict[Cell, str] = field(default_factory=dict)  # a stop, or the key of a label
    asides: dict[Cell, str] = field(default_factory=dict)  # with the reason
    #: Cells by the code of a warning or a question.
    noted: dict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    twelve_hour: bool = False

    @cached_property
    def texts(self) -> dict[Cell, str]:
        return {cell: text for cell, text in self.sheet.texts_in(WHOLE_SHEET).items() if text}

    def used(self) -> set[Cell]:
        return {cell for trip in self.trips for cell in trip.cells}

    def merit(self) -> float:
        """How many times it makes sense of, and how much its headers look like stops."""
        cells = {
            cell for trip in self.trips if 0 < trip.end - trip.start <= LONGEST_TRIP for cell in trip.cells
        }
        if not cells:
            return 0
        section, names = self.courses[0].section, {own[0].same for own in self.courses[0].stations}
        has_label = variety(names) > 1 and is_labelled(section.sheet, section.names or 0, STOPS)
        return len(cells) * (0.5 + has_label + variety(names) / len(names))


def grid_of(sheet: Sheet, marks: Sequence[Mark], ways: int = 2) -> Grid:
    """The trips that are marked, and elsewhere the best guess among so many `ways`: across, and then down."""
    sheet = sheet.without(mark.box for mark in marks if mark.role == "ignore")
    bands = _time_bands(sheet)
    views = [plain := sheet.without(bands), plain.turned()]
    guesses = [[c for own in sections_of(view, marks) for c in courses_of(own)] for view in views[:ways]]
    grids = [_Reader(sheet, courses, marks).read() for courses in (*guesses, [], [])]
    grid, other, *_ = sorted(grids, key=Grid.merit, reverse=True)
    if ranges := [mark for mark in marks if mark.role in WAYS]:
        courses = [
            c for c in grid.courses if not any(m.box.holds(cell) for cell in c.cells() for m in ranges)
        ]
        for mark in ranges:
            section = section_at(views[mark.role in ("down", "up")], mark, marks)
            courses += courses_of(section, backwards=mark.role in ("leftwards", "up"))
        grid = _Reader(sheet, sorted(courses, key=lambda course: next(course.cells())), marks).read()
    elif other.merit() > RIVAL_MERIT * grid.merit() and _pace(other) < _pace(grid):
        grid.noted["which_way"] += grid.trips[0].cells
    grid.asides |= {cell: "band of hours" for box in bands for cell in sheet.texts_in(box)}
    return grid


def _pace(grid: Grid) -> float:
    return sum(trip.end - trip.start for trip in grid.trips) / sum(
        len(trip.visits) - 1 for trip in grid.trips
    )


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
        self.grid = grid = Grid(sheet, courses)
        self.shifts = [mark for mark in marks if mark.role in ("pm", "night")]
        self.values = [mark for mark in marks if mark.role in LABELS and mark.value]
        sections = list(dict.fromkeys(course.section for course in courses))
        for course in courses:
            self._account_for(course)
        self.captions = captions_of(sheet, sections, marks, grid.understood)
        chains = []
        for section in sections:
            places = [column.place for column in section.columns if column.stop]
            rows = [[self._clock(section.sheet, index, place) for place in places] for index in section.body]
            chains += [list(filter(None, chain)) for chain in (*rows, *zip(*rows, strict=True))]
        if not any(clock.has_half for chain in chains for clock in chain):
            grid.twelve_hour = is_twelve_hour([clock.seconds for clock in chain] for chain in chains)

    def read(self) -> Grid:
        grid, chains = self.grid, defaultdict(list)
        for course in grid.courses:
            trips = [
                trip
                for index in course.section.body[:: course.section.rows_a_trip]
                for trip in self._trips(course, index)
            ]
            for trip in trips:  # a running board follows its vehicle, and any other table its stops
                block = len(course.section.body) == 1 and trip.about.get("block_id")
                chains[trip.about.get("day"), block or (course.ends, trips[0].about.get("line"))].append(trip)
        for chain in chains.values():
            starts = unwind([trip.start for trip in chain], twelve_hour=grid.twelve_hour)
            for trip, start, following in zip(chain, starts, [*starts[1:], None], strict=True):
                if start != trip.start:
                    grid.noted["clock_wraps"].append(trip.cells[0])
                    trip = trip.later(start - trip.start)
                grid.trips += [trip, *self._repeats(trip, following)]
        return grid

    def _clock(self, sheet: Sheet, index: int, place: int) -> Clock | None:
        clock = sheet.lenient_clock(sheet.texts[index][place])
        for mark in self.shifts:
            if clock and clock.seconds < HALF_DAY and mark.box.holds(sheet.cell(index, place)):
                return clock._replace(
                    seconds=clock.seconds + (HALF_DAY if mark.role == "pm" else DAY_SECONDS)
                )
        return clock

    def _account_for(self, course: Course) -> None:
        section, sheet, grid = course.section, course.section.sheet, self.grid
        for column in section.columns:
            is_struck_out = any(sheet.texts[index][column.place] for index in section.body)
            if column.stop or (column.is_title and (is_struck_out or column.place in course.places)):
                grid.understood |= {sheet.cell(index, column.place): "stops" for index in column.named_in}
            if column in course.labels or column.aside:
                meant = grid.asides if column.aside else grid.understood
                meant |= {
                    sheet.cell(index, column.place): column.aside or column.key for index in section.body
                }
        for index in section.head[-HEAD_ROWS:]:
            if not sheet.is_certain and is_labelled(sheet, index, FIGURES):
                grid.asides |= {sheet.cell(index, place): "code or distance" for place in course.places}

    def _about(self, course: Course, index: int, cells: Sequence[Cell]) -> dict[str, str]:
        sheet, about = course.section.sheet, dict[str, str]()
        corner = sheet.cell(index, course.places[-1])
        for origin, said in self.captions.items():
            if origin.row <= corner.row and origin.column <= corner.column:
                about |= said
        for at in course.section.head if sheet.is_turned and course.places[0] else ():
            if is_activity(title := sheet.texts[at][course.places[0] - 1]):
                about["activity"] = title
        about |= {
            c.key: text for c in course.labels if (text := sheet.texts[index][c.place]) not in ("", "-")
        }
        return about | {mark.role: mark.value for mark in self.values if any(map(mark.box.holds, cells))}

    def _trips(self, course: Course, index: int) -> list[GridTrip]:
        """The trip on a row; or two, where the departure from a stop does not go on from the arrival."""
        sheet, grid = course.section.sheet, self.grid
        if not sheet.is_turned and fold(next(filter(None, sheet.texts[index]), "")) in TOTALS:
            grid.asides |= {sheet.cell(index, place): "total" for place in range(len(sheet.texts[index]))}
            return []
        parts: list[list[tuple[Station, Cell, int]]] = [[]]
        places = [(station, column.place) for station in course.stations for column in station]
        lanes = range(index, min(index + course.section.rows_a_trip, course.section.body[-1] + 1))
        for (station, place), lane in product(places, lanes):
            if clock := self._clock(sheet, lane, place):
                cell = sheet.cell(lane, place)
                before, _, latest = parts[-1][-1] if parts[-1] else (None, cell, clock.seconds)
                ahead = (clock.seconds - latest) % (HALF_DAY if grid.twelve_hour else DAY_SECONDS)
                seconds = latest + ahead if ahead <= 2 * LONGEST_STEP else clock.seconds
                if before is station and not (0 <= seconds - latest < LONGEST_CALL or course.section.places):
                    parts.append([])
                parts[-1].append((station, cell, seconds))
                if clock.mark:
                    grid.noted["footnote"].append(cell)
        trips: list[GridTrip] = []
        for part in parts:
            visits, cells = [], tuple(cell for _, cell, _ in part)
            for _, group in groupby(part, key=lambda call: call[0][0].place):
                (station, cell, arrival), *_ = calls = list(group)
                visits.append(Visit(station[0].stop, station[0].code, arrival, calls[-1][2], cell))
            if len(visits) > 1:
                if trips:
                    grid.noted["long_call"].append(cells[0])
                trips.append(GridTrip(tuple(visits), cells, self._about(course, index, cells), course, index))
        return trips

    def _repeats(self, trip: GridTrip, following: int | None) -> Iterator[GridTrip]:
        note, about = self._note_after(trip), dict(trip.about)
        said = " ".join(dict.fromkeys(note.values()))
        given = [m.value for m in self.values if m.role == "every" and any(map(m.box.holds, note))]
        cell = trip.cells[0]
        if given or is_repeat_note(said):
            about["every"], cell = given[-1] if given else said, min(note)
            self.grid.understood |= dict.fromkeys(note, "every")
        until = trip.course.section.sheet.lenient_clock(about.get("until", ""))
        try:
            shifts = shifts_of(about, trip.start, until, following)
        except ValueError:
            self.grid.noted["repeats"].append(cell)
            return
        about = {key: value for key, value in about.items() if key not in ("trip_id", "block_id")}
        for shift in shifts:
            self.grid.noted["grid_repeats"].append(cell)
            yield replace(trip.later(shift), about=about, cells=(cell,), is_repeat=True)

    def _note_after(self, trip: GridTrip) -> dict[Cell, str]:
        """The words between a trip and the next, in one cell or spread over many."""
        sheet, places, note = trip.course.section.sheet, trip.course.places, dict[Cell, str]()
        for index in range(trip.index + 1, trip.course.section.body[-1]):
            row = sheet.texts[index]
            if sum(bool(sheet.clock(row[place])) for place in places) > 1:
                break
            own = places if sheet.is_turned else range(places[-1] + 1)
            note |= {sheet.cell(index, p): row[p] for p in own if row[p] and not sheet.clock(row[p])}
        return note
