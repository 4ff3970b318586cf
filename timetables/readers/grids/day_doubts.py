"""Doubts about the days of trips. Most are told by where things stand, so in any language."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ..activities import says, says_only, vocabulary
from ..clocks import LONGEST_STEP_BACK, WRITTEN_TIME
from ..days import SEASONS, WORKING_DAYS, days_of, names_days, parse_days
from ..marks import Mark
from ..tables.cells import Cell, is_error
from ..tables.columns import is_band
from ..tables.headings import heading, sheet_heading
from ..values import plain_name
from .courses import Course, is_title
from .sections import is_days, is_name
from .sheet import LONGEST_MARK
from .trips import Grid, GridTrip

LABEL_ROWS = 4  # before the first stop, in which a trip's labels are looked for
TITLE_ROWS = 3  # above the first time of a table, and as many columns before it
_LEGEND = re.compile(rf"\(?(\S{{1,{LONGEST_MARK}}}?)[\s=:)]+(.+)")
_NEXT_LEGEND = re.compile(rf" (?=\S{{1,{LONGEST_MARK}}} ?[=\u2013-] )")
#: Notes that need no legend.
_LIMITING = re.compile(r"N?Sch|N?SD|SDO|SH|SHO|SSH|Hol|SCOL|(?i:cancel+ed|not in service|entf[aä]llt)")
_TICKS = {*"01xX✓✔•●", "", "-"}
#: Words that show a legend to be in a language whose days are known.
_FAMILIAR = vocabulary(
    "via bus* the only from at by on with stop* route trip low_floor wheelchair* accessible bike* bicycle* "
    "continues connect* terminates ends garage depot express timing timepoint nur bis ab uber mit nach zum "
    "fahr* halt* niederflur* weiter anschluss* endet przez kurs tylko przystan* niskopodlog* alleen naar "
    "rijdt arret* dessert jusqu parada* hasta"
)
_OF_DAYS = re.compile(r"(?i)day|tag|\bdni|dag|jour|d[ií]as?\b|week|woche|semaine|semana|\d[./]\d")
_PERIODS = vocabulary("early morning midday afternoon evening night late peak base am pm a_m p_m")


def legends_of(rest: Mapping[Cell, str], *, is_familiar: bool) -> set[str]:
    """The footnotes that may limit days: those explained by days, or in a language that is not known."""
    found = set()
    short = {cell: text for cell, text in rest.items() if len(text) <= LONGEST_MARK and text.isalpha()}
    apart = [f"{mark} {rest.get(Cell(row, column + 1), '')}" for (row, column), mark in short.items()]
    texts = [own for text in rest.values() for own in _NEXT_LEGEND.split(text)]
    for legend in filter(None, map(_LEGEND.match, texts + apart)):
        whole, mark, words = legend[0], legend[1], legend[2]
        # "St Mary's" is no legend, and a dash or a number no mark.
        is_sure = re.match(r"\W+ \w|\S+ ?[=:)\u2013-] ", whole) and re.search(r"[^\d|.-]", mark)
        may_limit = (
            parse_days(words)
            or _OF_DAYS.search(words)
            or says(SEASONS, re.sub(r"(?i)\bn[io]\w{0,3}\b", "", words))
        )
        if _limits_days(words) or (is_sure and (may_limit or not (is_familiar or says(_FAMILIAR, words)))):
            found.add(mark)
    return found


def of_notes(
    trips: Sequence[GridTrip], rest: Mapping[Cell, str], legends: set[str], marks: Sequence[Mark]
) -> Iterator[tuple[str, Cell]]:
    """On the trips of one table whose days are not marked. `rest` are the cells that were not understood."""
    course, sheet = trips[0].course, trips[0].course.sheet
    dated = [mark.box for mark in marks if mark.role == "day" and mark.value]
    undated = [trip for trip in trips if not any(box.holds(cell) for box in dated for cell in trip.cells)]
    near = range(max(course.places[0] - LABEL_ROWS, 0), min(course.places.stop + 1, len(sheet.texts[0])))
    beside = [place for place in near if place not in course.places]
    of_days = [column.place for column in course.section.columns if is_days(column.header)]
    ticks = {place: {sheet.texts[trip.index][place] for trip in trips} for place in of_days}
    ticked = {place for place, texts in ticks.items() if len(texts) > 1 and texts <= _TICKS}
    for trip in undated:
        for cell, mark in [own for own in trip.footnotes.items() if own[1]]:
            yield "trip_note" if legends & {mark, *mark} or _LIMITING.fullmatch(mark) else "footnote", cell
        for place, text in enumerate(sheet.texts[trip.index]):
            if (cell := sheet.cell(trip.index, place)) not in rest:
                continue
            is_limiting = _LIMITING.fullmatch(text) and (place not in course.places or " " not in text)
            if text.strip("()") in legends or is_limiting or place in ticked or _limits_days(text):
                yield "trip_note", cell
            elif place in beside and len(text) <= LONGEST_MARK and text.isalpha():
                yield from [] if says_only(_PERIODS, text) else [("footnote", cell)]
    for place in beside:
        if _tells_apart([rest.get(sheet.cell(trip.index, place), "") for trip in trips], course.names):
            yield from (("trip_note", c) for t in undated if (c := sheet.cell(t.index, place)) in rest)
    # Where only some labels of a column of days are known, the others' trips would run on no weekday.
    for place in [column.place for column in course.labels if column.key == "day"]:
        read = {t.index: t.about["day"] for t in trips if t.about.get("day") == sheet.texts[t.index][place]}
        if any((days := days_of(set(read.values()))).values()):
            yield from (("trip_note", sheet.cell(index, place)) for index in read if not days[read[index]])


def _limits_days(text: str) -> bool:
    return bool(names_days(text) or (says(SEASONS, text) and re.search(r"(?i)only|day|tag|nur|dni", text)))


def _tells_apart(labels: Sequence[str], stops: Sequence[str]) -> bool:
    """Whether unknown words sort the trips into kinds: one on each trip, or a title over each run of them."""
    kinds = {label for label in labels if label.strip("-|.") and not is_error(label)}
    if kinds & {"1-5", "12345"} and all(re.fullmatch(r"[1-7]+|[1-7]-[5-7]", kind) for kind in kinds):
        return len(kinds) > 1  # days by their numbers
    words = {kind for kind in kinds if not re.search(r"\d", kind)}
    is_known = any(says(_PERIODS, word) or is_title(word) or plain_name(word) in stops for word in words)
    if len(kinds) < 2 or not words or is_known or any(map(WRITTEN_TIME.search, kinds)):
        return False
    return all(labels) or (labels[0] in words and min(map(len, kinds)) > LONGEST_MARK)


def days_mixed(grids: Mapping[str, Grid]) -> dict[str, list[Cell]]:
    """Trips between the same stops on one day follow one another, unless they are listed by vehicle."""
    found = defaultdict(list)
    latest: dict[object, dict[str, GridTrip]] = defaultdict(dict)
    titles = {course: _title(grid, course) for grid in grids.values() for course in grid.courses}
    routes = {course: next(other for other in titles if _is_alike(course, other)) for course in titles}
    for name, grid in grids.items():
        # A sheet's name that may be no line's, such as "Winter", tells no trips apart.
        named = sheet_heading(name) if re.search(r"\d", name) or heading(name) else {}
        # Beside trips that are marked for all weekdays, the others may be daily or of the weekend.
        is_open = "day" not in named and any(not d or d.weekdays >= WORKING_DAYS for d in grid.marked_days)
        ways: dict[str, dict[tuple[str, str], Cell]] = defaultdict(dict)
        for trip in [trip for trip in grid.trips if not trip.is_repeat]:
            about, course = grid.other_days | named | trip.about, trip.course
            day, by_day = about.get("day", ""), latest[routes[course], about.get("line")]
            unlike = [own for own in by_day if bool(own) != bool(day)]
            is_odd = any(by_day[own].course is not course for own in unlike)
            is_odd |= not grid.marked_days and any(_is_weekend(own or day) for own in unlike)
            if before := by_day.get(day):
                is_odd |= not titles[course] <= titles[before.course] or _begins_again(before, trip)
            if is_odd or (is_open and "day" not in trip.about):
                found[name].append(trip.cells[0])
            by_day[day] = trip
            if not course.section.places:
                ways[day].setdefault(course.ends, trip.cells[0])
        # If one day has only the way out and another only the way back, a note may have passed for a title.
        alone = {ends: cell for own in ways.values() if len(own) == 1 for ends, cell in own.items()}
        found[name] += [
            cell for (first, last), cell in alone.items() if first != last and (last, first) in alone
        ]
    return found


def _is_weekend(label: str) -> bool:
    days = parse_days(label)
    return bool(days and days.weekdays.isdisjoint(WORKING_DAYS))


def _is_alike(course: Course, other: Course) -> bool:
    """Whether most of the stops of one are the other's, in the same order."""
    shared, fewer = course.shared(other), min(len(course.names), len(other.names))
    return course.ends == other.ends or (shared == other.shared(course) and 2 * len(shared) > fewer)


def _title(grid: Grid, course: Course) -> set[str]:
    """The words above a table's corner that were not understood. They may name a day in another language."""
    top, left = next(course.cells())
    cells = [Cell(top - 1 - up, left - back) for up in range(TITLE_ROWS) for back in range(TITLE_ROWS)]
    texts = [grid.texts.get(cell, "") for cell in cells if cell not in grid.understood]
    words = [text for text in texts if is_name(text) and not (is_band(text) or is_title(text))]
    return set() if course.section.places else {re.sub(r"\d", "", text) for text in words}


def _begins_again(before: GridTrip, trip: GridTrip) -> bool:
    is_new_table = before.course is not trip.course and len(trip.course.section.body) > 1
    if before.about.get("block_id") != trip.about.get("block_id") and not is_new_table:
        return False
    if before.course is not trip.course:
        return before.ahead_of(trip) <= 0
    is_twin = before.about == trip.about and [v[:4] for v in before.visits] == [v[:4] for v in trip.visits]
    return is_twin or before.ahead_of(trip) < -LONGEST_STEP_BACK
