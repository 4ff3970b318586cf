"""Where one trip ends along a row of a grid, and the next begins."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from ..activities import says_only, vocabulary
from ..clocks import HALF_DAY, LONGEST_STEP
from ..tables.cells import Cell
from ..tables.headings import DIRECTION, heading
from ..tables.table import TOTALS
from ..values import fold, words_of
from .sections import HEAD_ROWS, STOPS, Column, Section, is_activity, is_labelled, is_name, stop_and_role
from .sheet import Sheet

#: One stop's columns: a time, or an arrival and a departure.
Station = list[Column]
_OPENS_A_TRIP = ("trip_id", "block_id", "line", "day")
_TOWARDS = vocabulary("direction towards outbound inbound richtung kierunek richting sens sentido")


@dataclass(frozen=True, eq=False)
class Course:
    """The stops of some trips, one on each row of a section."""

    section: Section
    stations: list[Station]
    labels: list[Column]  # the columns that say something of them

    @property
    def sheet(self) -> Sheet:
        return self.section.sheet

    @cached_property
    def places(self) -> range:
        ends = self.stations[0][0].place, self.stations[-1][-1].place
        return range(min(ends), max(ends) + 1)

    @cached_property
    def names(self) -> list[str]:
        return [station[0].same for station in self.stations]

    @property
    def ends(self) -> tuple[str, str]:
        return self.names[0], self.names[-1]

    @property
    def is_headed_stops(self) -> bool:
        return is_labelled(self.sheet, self.section.names or 0, STOPS)

    def shared(self, other: "Course") -> list[str]:
        return [name for name in self.names if name in other.names]

    def header(self, column: Column) -> Cell:
        names = self.section.names
        return self.sheet.cell(self.section.body[0] if names is None else names, column.place)

    def cells(self) -> Iterator[Cell]:
        return (self.sheet.cell(index, place) for index in self.section.body for place in self.places)


def courses_of(section: Section, *, backwards: bool = False) -> list[Course]:
    """A range that the planner has marked is one, and may be read `backwards`."""
    timed = [column for column in section.columns if column.stop]
    if section.places:
        parts = [_stations(timed[::-1] if backwards else timed)]
    else:
        cuts, low = set(_captioned(section, timed)), 0
        for at in range(1, len(timed)):
            if at in cuts or _is_parted(section, timed[low:], at - low):
                cuts.add(low := at)
        spans = pairwise([0, *sorted(cuts), len(timed)])
        parts = [part for low, high in spans for part in _turned_round(_stations(timed[low:high]))]
    return [Course(section, part, _labels(section, part, timed)) for part in parts if len(part) > 1]


def _stations(timed: Sequence[Column]) -> list[Station]:
    return [list(group) for _, group in groupby(timed, key=lambda column: column.same)]


def _labels(section: Section, stations: list[Station], timed: Sequence[Column]) -> list[Column]:
    """Of each kind, the nearest column to the left, or else the first to the right."""
    first, last = sorted((stations[0][0].place, stations[-1][-1].place))
    before = max((column.place for column in timed if column.place < first), default=-1)
    after = next((c.place for c in section.columns[last + 1 :] if c.stop or c.is_empty), len(section.columns))
    # Tables above one another share no trips, and no two directions share a length.
    is_apart = section.sheet.is_turned and before + 1 < first
    nearest: dict[str, Column] = {}
    for column in sorted(section.columns, key=lambda column: column.is_pointed):
        is_own = column.place > before or not (is_apart or column.key == "km")
        is_last = column.place < after and not any(own.stop for own in section.columns[after : after + 1])
        is_free = column.key not in nearest and (is_last or not section.sheet.is_turned or column.is_pointed)
        if column.key and is_own and (column.place < last or is_free):
            nearest[column.key] = column
    return list(nearest.values())


def _comes_back(timed: Sequence[Column], at: int) -> bool:
    """Whether the stops after a cut include some from before it, other than the one at the cut."""
    before, after = ({column.same for column in part} for part in (timed[:at], timed[at:]))
    return bool((before & after) - ({timed[at].same} & {timed[at - 1].same}))


def _is_parted(section: Section, timed: Sequence[Column], at: int) -> bool:
    sheet, left, right = section.sheet, timed[at - 1], timed[at]
    between = section.columns[left.place + 1 : right.place]
    rows = [sheet.texts[index] for index in (*section.head[-HEAD_ROWS:], *section.body)]
    texts = {row[column.place] for column in between if not column.aside for row in rows}
    if any(column.key in _OPENS_A_TRIP for column in between) or (
        sheet.is_turned and any(map(is_title, texts))
    ):
        return True
    has_gap, has_title = any(c.is_empty for c in between), any(c.is_title for c in between)
    leaves_twice = left.same == right.same and left.role == right.role == "departure" and at > 1
    if ((has_gap or leaves_twice) and _comes_back(timed, at)) or (has_title and left.same == right.same):
        return True
    steps = [right.times[index] - time for index, time in left.times.items() if index in right.times]
    # Two timetables: the second does not go on from the first. A longer step back passes noon or midnight.
    steps_back = 2 * sum(LONGEST_STEP - HALF_DAY < step < 0 for step in steps) > len(steps)
    return steps_back and (has_gap or has_title or _comes_back(timed, at))


def is_title(text: str) -> bool:
    """Whether it heads a table, and cannot be a stop that no trip serves, as "North Street" can."""
    said, words = heading(text), words_of(stop_and_role(text)[0])
    is_street = is_name(text) and len(words) == 2 and list(said) == ["day"]
    is_direction = says_only(DIRECTION, text) or (len(words) > 1 and says_only(_TOWARDS, words[0]))
    return bool(said and not is_street) or is_direction or is_activity(text)


def _captioned(section: Section, timed: Sequence[Column]) -> Iterator[int]:
    """A caption such as "Inbound" stands at or after the stop at which its direction begins."""
    names = [column.same for column in timed]
    for index in [index for index in section.head[-HEAD_ROWS:] if timed and index < (section.names or 0)]:
        row = section.sheet.texts[index][: timed[-1].place + 1]
        if TOTALS.intersection(map(fold, row)):  # of the table above
            continue
        captions = [
            place
            for place, text in enumerate(row)
            if len(text) > 1 and any(map(str.isalpha, stop_and_role(text)[0])) and [text] != row[:place][-1:]
        ]
        for before, place in pairwise(captions):
            within = [at for at in range(1, len(timed)) if before + 1 < timed[at].place <= place + 1]
            turns = [at for at in within if names[at] == names[at - 1]]
            if turns and (_comes_back(timed, turns[-1]) or heading(row[place])):
                yield turns[-1]
            elif said := heading(row[place]):  # the same stops for another day, or those of another line
                is_next = before <= timed[0].place and said.keys() == heading(row[before]).keys()
                below = [
                    at for at in within if is_next and timed[at].place == place and 1 < at < len(timed) - 1
                ]
                yield from [at for at in within[-2:] if names[at : at + 2] == names[:2]] or below


def _turned_round(stations: list[Station]) -> list[list[Station]]:
    """Out and back on one row are two trips. A loop, which does not retrace its stops, is one."""
    names = [station[0].same for station in stations]
    inner = range(1, len(names) - 1)
    if len(names) < 3 or names[0] not in names[-2:] or len(set(pairwise(names))) < len(names) - 1:
        return [stations]
    turns = [at for at in inner if names[at - 1] == names[at + 1]]
    doubled = [at for at in inner if len(stations[at]) > 1]
    if not (turns := turns or (doubled if len(doubled) == 1 else [])):
        return [stations]
    turn = min(turns, key=lambda at: (at not in doubled, abs(2 * at - len(names) + 1)))
    return [[*stations[:turn], stations[turn][:1]], [stations[turn][-1:], *stations[turn + 1 :]]]
