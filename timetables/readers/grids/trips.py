"""The trips of one sheet of grids."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from ..activities import says
from ..clocks import HALF_DAY, LONGEST_STEP, is_twelve_hour, unwind
from ..report import Notice
from ..tables.cells import is_error
from ..tables.headings import heading
from ..values import DAY_SECONDS, HOUR, MINUTE, counted, format_clock, quoted
from .directions import Station, directions_of
from .sections import REPEATS, Column, Section, naming, sections_of, stop_and_role
from .sheet import Cell, Clock, Sheet

MOST_REPEATS = 600  # every two minutes, all day
#: A stop this long is a layover between two trips, and may be a change of vehicle.
LONGEST_CALL = 30 * MINUTE


class Visit(NamedTuple):
    stop: str
    code: str
    arrival: int
    departure: int


@dataclass(frozen=True)
class GridTrip:
    visits: tuple[Visit, ...]
    cells: tuple[Cell, ...]
    about: dict[str, str]  # by the keys of a table of trips
    is_in_order: bool = True

    @property
    def start(self) -> int:
        return self.visits[0].departure

    def later(self, seconds: int) -> "GridTrip":
        visits = (
            v._replace(arrival=v.arrival + seconds, departure=v.departure + seconds) for v in self.visits
        )
        return replace(self, visits=tuple(visits))


@dataclass
class Grid:
    """Its notices name no file. They count only if the sheet is read this way."""

    trips: list[GridTrip] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    problems: list[Notice] = field(default_factory=list)
    merit: float = 0


def grid_of(sheet: Sheet, *, may_run_down: bool = True) -> Grid | None:
    """The better reading of a sheet, with its stops across or down, if either makes a timetable."""
    grids = [_Reader(turned).read() for turned in ([sheet, sheet.turned()] if may_run_down else [sheet])]
    best = max(grids, key=lambda grid: grid.merit)
    return best if best.merit else None


def looks_like_a_list(sheet: Sheet) -> bool:
    """Whether a few columns of times stand beside two that hold the same places: from and to."""
    rows = [row for row in sheet.texts[:200] if sum(sheet.clock(text) is not None for text in row) > 1]
    columns = [list(filter(None, column)) for column in zip(*rows, strict=True)]
    timed = sum(2 * sum(sheet.clock(text) is not None for text in column) > len(rows) for column in columns)
    places = [
        {text for text in column if len(text) > 2 or text.isupper()}
        for column in columns[:50]
        if len(column) == len(rows) and all(text[0].isalpha() for text in column)
    ]
    places = [column for column in places if not says(REPEATS, " ".join(sorted(column)[:5]))]
    if timed <= 2 and sum(any(len(t) > 3 and stop_and_role(t)[0] for t in column) for column in places) > 1:
        return True
    return any(
        a & b and (timed <= 2 or (timed <= 8 and len(a) < 0.6 * len(rows)))
        for a, b in combinations(places, 2)
    )


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.grid = sheet, Grid()
        #: The headings so far: the first index and place for which each holds, its cell, and what it says.
        self.captions: list[tuple[int, int, Cell, dict[str, str]]] = []
        self.found: dict[str, list[tuple[Cell, str]]] = {}
        self.twelve_hour = False

    def read(self) -> Grid:
        sheet, grid = self.sheet, self.grid
        sections = sections_of(sheet)
        self.twelve_hour = self._is_twelve_hour(sections)
        for section in sections:
            self._read_captions(section)
            directions = directions_of(sheet, section)
            for at, stations in enumerate(directions):
                after = directions[at - 1][-1][-1].place if at else -1
                grid.trips += self._direction(section, stations, after)
            self._note_unread(section)
        for index in range(sections[0].names if sections and sheet.is_certain else 0):
            if (
                len(timed := [place for place, text in enumerate(sheet.texts[index]) if sheet.clock(text)])
                > 2
            ):
                for place in timed:
                    self._note("unread_times", sheet.cell(index, place), sheet.texts[index][place])
        self._warn()
        good = [t for t in grid.trips if t.is_in_order and 0 < t.visits[-1].arrival - t.start <= 8 * HOUR]
        if good and 3 * len(good) >= 2 * len(grid.trips):
            grid.merit = len({cell for trip in good for cell in trip.cells}) * (0.5 + naming(sheet, sections))
        return grid

    def _is_twelve_hour(self, sections: list[Section]) -> bool:
        chains: list[list[Clock | None]] = []
        for section in sections:
            places = [column.place for column in section.columns if column.stop]
            rows = [[self.sheet.lenient_clock(self.sheet.texts[i][p]) for p in places] for i in section.body]
            chains += [*rows, *map(list, zip(*rows, strict=True))]
        if any(clock.has_half for chain in chains for clock in chain if clock):
            return False
        return is_twelve_hour([clock.seconds for clock in chain if clock] for chain in chains)

    def _read_captions(self, section: Section) -> None:
        sheet = self.sheet
        stops = {column.place for column in section.columns if column.stop}
        last = max(stops, default=0)
        untimed = [i for i in section.body if not any(sheet.clock(sheet.texts[i][place]) for place in stops)]
        for index in (*section.head, *untimed):
            row = sheet.texts[index][: last + 1]
            said = [
                (place, found)
                for place, text in enumerate(row)
                if text
                and not (index >= section.names and index in section.head and place in stops)
                # "Route" and its number may have a cell each.
                and (
                    found := heading(text)
                    or (heading(f"{text} {row[place + 1]}") if place < last and text.isalpha() else {})
                )
            ]
            for place, found in said:
                # The only heading of its kind on a row may be centred over all the columns.
                is_alone = not sheet.is_turned and all(
                    other == found or not set(other) & set(found) for _, other in said
                )
                self.captions.append((index, 0 if is_alone else place, sheet.cell(index, place), found))
        for column in section.columns[:last]:
            texts = {sheet.texts[i][column.place]: i for i in reversed(section.body) if i not in untimed}
            texts.pop("", None)
            if not column.stop and not column.key and len(texts) == 1:
                ((text, index),) = texts.items()
                if found := heading(text):
                    self.captions.append(
                        (section.names, column.place, sheet.cell(index, column.place), found)
                    )
        self.captions.sort(key=lambda caption: caption[2])

    def _direction(self, section: Section, stations: list[Station], after: int) -> list[GridTrip]:
        """The trips down some columns. Those of the direction before it end at the place `after`."""
        sheet, first, last = self.sheet, stations[0][0].place, stations[-1][-1].place
        attributes = self._attributes(section, after, last)
        captions = [(index, found) for index, place, _, found in self.captions if place <= last]
        trips: list[GridTrip] = []
        repeats: list[tuple[int, Cell, str]] = []
        held: dict[str, str] = {}
        for index in section.body:
            row = sheet.texts[index]
            held |= {c.key: row[c.place] for c in attributes if row[c.place] and not c.is_labelled}
            if said := self._repeat_note(row[after + 1 : last + 1]):
                repeats.append((len(trips), sheet.cell(index, first), said))
                continue
            about = {
                key: value for since, found in captions if since <= index for key, value in found.items()
            }
            about |= held | {c.key: row[c.place] for c in attributes if row[c.place] and c.is_labelled}
            trips += self._trips(index, stations, about)
        trips = self._unwound(trips)
        return trips + [
            extra for at, cell, said in repeats for extra in self._repeated(trips, at, cell, said)
        ]

    def _repeat_note(self, texts: list[str]) -> str:
        """Words such as "then every 10 minutes", in one cell or spread over many."""
        words = [text for text in texts if text and not self.sheet.clock(text)]
        if sum(map(bool, texts)) - len(words) > 1:
            return ""
        said = " ".join(dict.fromkeys(words))
        is_timed = re.search(r"(?i)\d|hour|st[uü]nd|uur|heure|hora|godz", said)
        return said if is_timed and says(REPEATS, said) else ""

    def _attributes(self, section: Section, after: int, last: int) -> list[Column]:
        """Of each kind, the nearest column to the left, or else the first to the right."""
        nearest: dict[str, Column] = {}
        for column in section.columns:
            is_own = after < column.place
            if column.key == "km" and not is_own:
                continue
            if column.key and (
                column.place < last or (column.key not in nearest and not self.sheet.is_turned)
            ):
                nearest[column.key] = column
        if self.sheet.is_turned:  # tables above one another share no trips
            is_new_table = any(not column.stop for column in section.columns[after + 1 : after + 2])
            return [column for column in nearest.values() if column.place > after or not is_new_table]
        return list(nearest.values())

    def _trips(self, index: int, stations: list[Station], about: dict[str, str]) -> list[GridTrip]:
        """The trip on a row; or two, where the departure from a stop does not go on from the arrival."""
        parts: list[list[tuple[Station, Cell, int]]] = [[]]
        for station, cell, seconds in self._times(index, stations):
            before = parts[-1][-1] if parts[-1] else None
            if before and before[0] is station and not 0 <= seconds - before[2] < LONGEST_CALL:
                parts.append([])
            parts[-1].append((station, cell, seconds))
        trips: list[GridTrip] = []
        for part in parts:
            visits = []
            for _, calls in groupby(part, key=lambda call: call[0][0].place):
                (station, _, arrival), *later = calls
                visits.append(
                    Visit(station[0].stop, station[0].code, arrival, later[-1][2] if later else arrival)
                )
            back = [(cell, now) for (_, _, then), (_, cell, now) in pairwise(part) if now < then]
            for cell, seconds in back:
                self._note("time_order", cell, format_clock(seconds))
            if len(visits) > 1:
                if trips:
                    self._note("long_call", part[0][1], format_clock(part[0][2]))
                own = (
                    about
                    if not trips
                    else {key: value for key, value in about.items() if key not in ("trip_id", "km")}
                )
                trips.append(GridTrip(tuple(visits), tuple(cell for _, cell, _ in part), own, not back))
            elif (
                visits
                and len(parts) == 1
                and part[0][0] is not stations[0]
                and part[0][0] is not stations[-1]
            ):
                self._note("lone_time", part[0][1], format_clock(part[0][2]))
        return trips

    def _times(self, index: int, stations: list[Station]) -> list[tuple[Station, Cell, int]]:
        """A row's times on one clock, noting the cells that should hold one and do not."""
        sheet, faults = self.sheet, []
        times: list[tuple[Station, Cell, int]] = []
        for station in stations:
            for column in station:
                text, cell = sheet.texts[index][column.place], sheet.cell(index, column.place)
                if clock := sheet.lenient_clock(text):
                    latest = times[-1][2] if times else clock.seconds
                    ahead = (clock.seconds - latest) % (HALF_DAY if self.twelve_hour else DAY_SECONDS)
                    times.append(
                        (station, cell, latest + ahead if ahead <= 2 * LONGEST_STEP else clock.seconds)
                    )
                    if clock.mark:
                        self._note("footnote", cell, text)
                elif is_error(text) or re.search(r"\d[:.;h]\s?\d|^\d{3,4}$", text):
                    faults.append((cell, text))
        for cell, text in faults if times else ():
            self._note("bad_call" if times[0][1] < cell < times[-1][1] else "bad_end", cell, text)
        return times

    def _unwound(self, trips: list[GridTrip]) -> list[GridTrip]:
        starts: list[int] = []
        for _, same_day in groupby(trips, key=lambda trip: trip.about.get("day")):
            starts += unwind([trip.start for trip in same_day], twelve_hour=self.twelve_hour)
        for trip, start in zip(trips, starts, strict=True):
            if start != trip.start:
                self._note("clock_wraps", trip.cells[0], format_clock(start))
        return [trip.later(start - trip.start) for trip, start in zip(trips, starts, strict=True)]

    def _repeated(self, trips: list[GridTrip], at: int, cell: Cell, said: str) -> Iterator[GridTrip]:
        """ "Then every 10 minutes until" stands for copies of the trip before it."""
        numbers = re.findall(r"\d+", said)
        step = MINUTE * int(numbers[0][:4]) if numbers else HOUR
        step *= (
            60 if numbers and re.search(r"(?i)\d\s*(h\b|hour|st[uü]nd|std|uur|heure|hora|godz)", said) else 1
        )
        is_clear = 0 < at < len(trips) and len(numbers) < 2 and step and "past" not in said.lower()
        shifts = range(step, trips[at].start - trips[at - 1].start, step) if is_clear else range(0)
        if not is_clear or len(shifts) > MOST_REPEATS:
            cause = (
                f"Cell {cell} stands for trips that cannot be worked out: {quoted(said)}. Write each of them."
            )
            self.grid.problems.append(Notice("", cell.row, cause, "grid_repeats"))
            return
        model = trips[at - 1]
        about = {key: value for key, value in model.about.items() if key not in ("trip_id", "block_id")}
        cause = (
            f"{quoted(said)} in {cell} was read as {counted(len(shifts), 'more trip')} like the one before."
        )
        self.grid.warnings.append(Notice("", cell.row, cause, "grid_repeats"))
        yield from (replace(model.later(shift), about=about, cells=(cell,)) for shift in shifts)

    def _note_unread(self, section: Section) -> None:
        last = max((column.place for column in section.columns if column.stop), default=0)
        first = min((column.place for column in section.columns if column.stop), default=0)
        for column in section.columns:
            header = self.sheet.texts[section.names][column.place]
            is_notes = column.place < last and not column.key and _NOTES.match(header.lower())
            if column.is_title and first < column.place <= last + 1 and not self.sheet.is_turned:
                self._note("unserved", self.sheet.cell(section.names, column.place), header)
            code = "footnote" if is_notes else "no_call" if column.is_aside else "unread_times"
            for index in section.body if column.is_unread or column.is_aside or is_notes else ():
                text = self.sheet.texts[index][column.place]
                if self.sheet.clock(text) or (is_notes and text):
                    self._note(code, self.sheet.cell(index, column.place), text)

    def _note(self, code: str, cell: Cell, text: str) -> None:
        self.found.setdefault(code, []).append((cell, text))

    def _warn(self) -> None:
        for code, found in self.found.items():
            (cell, text), count = min(found), len(set(found))
            what, outcome = _WARNINGS[code]
            cause = f"{what} in {counted(count, 'cell')}, such as {cell} ({quoted(text)}). {outcome}"
            self.grid.warnings.append(Notice("", cell.row, cause, code))


_NOTES = re.compile(r"note|codes?$|remark|uwag|hinweis|bemerk|verkehrsbeschr|opmerk|renvoi|nota")
_WARNINGS = {
    "time_order": ("Time goes backwards", "The first and last times of such a trip were kept."),
    "long_call": (
        "A long wait or a step back in time at one stop ends",
        "One trip was read up to that stop, and another from it.",
    ),
    "footnote": (
        "A footnote is marked",
        "Such trips were read like any other: check that they run on this day.",
    ),
    "bad_call": ("An error or no readable time is", "Those calls were left out; their trips are whole."),
    "bad_end": ("An error or no readable time is", "Those trips start later or end sooner than they should."),
    "lone_time": ("A time stands alone", "One time makes no trip, so it was left out."),
    "clock_wraps": ("The clock has started again", "Such trips were read as later than those before them."),
    "unserved": ("A header has no times below it", "No trip calls there."),
    "no_call": ("A garage or a connection is timed", "These times are no part of a trip."),
    "unread_times": ("No stop is named for the times", "They were not used."),
}
