"""Notes that may limit the days of a trip. Most are told by where they stand, so in any language."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..activities import says, says_only, vocabulary
from ..clocks import WRITTEN_TIME
from ..days import SEASONS, days_of, names_days
from ..tables.cells import Cell, is_error
from ..values import plain_name
from .courses import is_title
from .trips import GridTrip

LABEL_ROWS = 4  # before the first stop, in which a trip's labels are looked for
LONGEST_MARK = 3  # letters of a footnote; a longer word is a title
_LEGEND = re.compile(rf"\(?(\S{{1,{LONGEST_MARK}}}?)[\s=:)]+(.+)")
_SCHOOL_CODES = re.compile(r"N?Sch|N?SD|SDO|SH|SHO|SSH|Hol|SCOL")
#: What a legend says of the vehicle or its way, and not of its days.
_HARMLESS = vocabulary(
    "via uber przez low_floor niederflur* niskopodlog* wheelchair* accessible bike* bicycle* fahrrad* "
    "continues weiter connect* anschluss* terminates ends endet garage depot express timing timepoint"
)
_PERIODS = vocabulary("early morning midday afternoon evening night late peak base am pm a_m p_m")


def of_notes(tables: Iterable[Sequence[GridTrip]], rest: Mapping[Cell, str]) -> Iterator[tuple[str, Cell]]:
    """`rest` are the cells that were not understood."""
    explained = filter(None, map(_LEGEND.match, rest.values()))
    legends = {found[1] for found in explained if _may_limit_days(found)}
    for trips in tables:
        course, sheet = trips[0].course, trips[0].course.section.sheet
        near = range(max(course.places[0] - LABEL_ROWS, 0), course.places[-1] + 2)
        near = range(near.start, min(near.stop, len(sheet.texts[0])))
        for trip in trips:
            for place, text in enumerate(sheet.texts[trip.index]):
                cell, clock = sheet.cell(trip.index, place), place in course.places and sheet.clock(text)
                mark = clock.mark if clock else text if cell in rest else ""
                if mark in legends or _SCHOOL_CODES.fullmatch(mark) or (not clock and _limits_days(mark)):
                    yield "trip_note", cell
                elif place in near and place not in course.places and _is_mark(mark):
                    yield "footnote", cell
        for place in [place for place in near if place not in course.places]:
            cells = [sheet.cell(trip.index, place) for trip in trips]
            if _tells_apart([rest.get(cell, "") for cell in cells], course.names):
                yield from (("trip_note", cell) for cell in cells if cell in rest)
        yield from _unknown_days(trips)


def _limits_days(text: str) -> bool:
    return bool(names_days(text) or (says(SEASONS, text) and re.search(r"(?i)only|day|tag|nur|dni", text)))


def _may_limit_days(legend: re.Match[str]) -> bool:
    """A legend in words that are not known may. "St Mary's" is no legend, and a dash or a number no mark."""
    is_sure = bool(re.match(r"\W+ \w|\S+ ?[=:)\u2013-] ", legend[0]) and re.search(r"[^\d|.-]", legend[1]))
    return _limits_days(legend[2]) or (is_sure and not says(_HARMLESS, legend[2]))


def _is_mark(text: str) -> bool:
    return len(text) <= LONGEST_MARK and text.isalpha() and not says_only(_PERIODS, text)


def _tells_apart(labels: Sequence[str], stops: Sequence[str]) -> bool:
    """Whether unknown words sort the trips into kinds: one on each trip, or a title over each run of them."""
    kinds = {label for label in labels if label.strip("-|.") and not is_error(label)}
    words = {kind for kind in kinds if not re.search(r"\d", kind)}
    is_known = any(says(_PERIODS, word) or is_title(word) or plain_name(word) in stops for word in words)
    if len(kinds) < 2 or not words or is_known or any(map(WRITTEN_TIME.search, kinds)):
        return False
    return all(labels) or (labels[0] in words and min(map(len, kinds)) > LONGEST_MARK)


def _unknown_days(trips: Sequence[GridTrip]) -> Iterator[tuple[str, Cell]]:
    """Where only some labels of a column of days are known, the others' trips would run on no weekday."""
    sheet = trips[0].course.section.sheet
    for column in [column for column in trips[0].course.labels if column.key == "day"]:
        read = [trip for trip in trips if trip.about.get("day") == sheet.texts[trip.index][column.place]]
        days = days_of({trip.about["day"] for trip in read})
        for trip in read if any(days.values()) else ():
            if not days[trip.about["day"]]:
                yield "trip_note", sheet.cell(trip.index, column.place)
