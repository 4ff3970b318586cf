"""Doubts about the stops of a table: whether they are stops, and whether they are those of one trip."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from ..activities import GARAGE, says_only, vocabulary
from ..tables.cells import Cell
from ..tables.columns import key_of
from ..tables.headers import EITHER
from ..tables.headings import DIRECTION, heading
from ..values import MINUTE, fold, plain_name, words_of
from .courses import Course, is_title
from .repeats import REPEATS
from .sections import HEAD_ROWS, UNNAMED, is_days, is_name, stop_and_role, variety
from .trips import GridTrip

#: A run between two stops is odd this far beyond twice, or half, the usual. So is this long across a title.
ODD_RUN = 20 * MINUTE
ALLOWANCE = 5 * MINUTE  # a time to sign on or off is a multiple of it
FEWEST_STOPS = 3  # between two allowances, in a table whose times show no other sign
_HEADERS = vocabulary(
    "time times gap first last notes remarks hours stop departures arrivals am pm zeit czas"
)
_EITHER = {word for words in EITHER.values() for word in words if len(word) > 1}
_NO_STOP = re.compile(
    r"(?:departures|abfahrten|odjazdy|departs|salidas|partenze|partidas) \w"
    r"|(?:trains?|zug|t[ao]g|treno?|trein|vlak|comboio)(?:$| (?:fr\w+|til+|to|d[ea]|per|z|do|a) )"
)
_PLATFORM = re.compile(
    r"\(.*|\b(?:(?:bay|stand|platform|gate|stop|gleis|steig) \w{1,3}|[nsew]b|\w+bound|opp|adj)\b"
)
Doubts = Iterator[tuple[str, Cell]]
Tables = Mapping[Course, Sequence[GridTrip]]


def of_stops(tables: Tables) -> Doubts:
    """A marked range needs only names for its stops."""
    for course, trips in tables.items():
        for column, *_ in course.stations:
            if column.stop == UNNAMED or (_is_header(column.stop) and not column.is_pointed):
                yield "header_stop", course.header(column)
        if not course.section.places:
            yield from _of_heads(course)
            yield from _of_kind(course, trips, tables)
            yield from _of_edges(course, tables)
            yield from _of_joins(course, trips, {name for other in tables for name in other.names})
    # Trips that all go on at once, to stops that they have not served, may be the same trips.
    for first, second in pairwise(tables):
        ends = {trip.index: trip.end for trip in tables[first]}
        waits = [trip.start - ends[trip.index] for trip in tables[second] if trip.index in ends]
        is_new = first.section is second.section and set(first.names).isdisjoint(second.names)
        lines = {tables[own][0].about.get("line") for own in (first, second)}
        is_new &= first.sheet.is_turned or len(lines) == 1  # a caption down the side may be a stop's name
        if is_new and waits and all(0 <= wait < ODD_RUN for wait in waits):
            yield "one_table", tables[second][0].cells[0]


def _is_header(name: str) -> bool:
    is_word = any(says_only(words, name) for words in (DIRECTION, REPEATS)) or fold(name) in _EITHER
    is_word |= bool(_NO_STOP.match(" ".join(words_of(name)))) or "(train)" in name.lower()
    return is_word or bool(_HEADERS.fullmatch(fold(name)) or key_of("trips", name)) or is_days(name)


def _of_heads(course: Course) -> Doubts:
    """Another row of the header may caption a second table, or hold the other half of each name."""
    section, columns = course.section, [column for station in course.stations for column in station]
    for index in section.head[-HEAD_ROWS:]:
        row = course.sheet.texts[index]
        titles = [text for text in row[course.places[0] : course.places[-1]] if is_title(text)]
        for first, second in pairwise(titles) if index < (section.names or 0) else ():
            if first != second and heading(first).keys() == heading(second).keys():
                yield "two_tables", course.sheet.cell(index, row.index(second))
        named = [
            column for column in columns if is_name(row[column.place]) and not is_title(row[column.place])
        ]
        if abs(index - (section.names or 0)) == 1 and variety({row[column.place] for column in named}) > 2:
            for a, b in combinations(named, 2):
                if a.same == b.same and row[a.place] != row[b.place] and not (a.role or a.is_pointed):
                    yield "header_stop", course.header(b)


def _legs(course: Course, trips: Sequence[GridTrip]) -> list[tuple[int, ...]]:
    """The running times from each stop to the next, of the trips that serve all."""
    whole = [trip for trip in trips if len(trip.visits) == len(course.stations)]
    return list(zip(*([b.arrival - a.departure for a, b in pairwise(t.visits)] for t in whole), strict=True))


def _of_kind(course: Course, trips: Sequence[GridTrip], courses: Collection[Course]) -> Doubts:
    """Unless they are headed as stops, they may be trips, or lists of departures."""
    stops = [station[0] for station in course.stations]
    if course.is_headed_stops:
        return
    numbers = [int(name) for name in course.names if name.isdecimal()]
    are_codes = len({after - before for before, after in pairwise(numbers)}) > 1  # trips count up evenly
    if variety(set(course.names)) == 1 and not (are_codes or course.names[0].startswith(("stop", "station"))):
        yield from (("which_way", cell) for cell in trips[0].cells)
    # A bus keeps to its running times; lists of departures, side by side, drift apart.
    drifts = len(legs := _legs(course, trips)) > 1 and all(max(leg) - min(leg) >= ODD_RUN for leg in legs)
    if drifts or all(name.split()[0] in EITHER["start"] for name in course.names):
        yield from (("departures", course.header(column)) for column in stops)
    has_return = any(other.ends == course.ends[::-1] for other in courses)
    if len(stops) == 2 and not (has_return or stops[1].role == "arrival" or "activity" in trips[0].about):
        yield from (("two_stops", course.header(column)) for column in stops)


def _of_edges(course: Course, tables: Tables) -> Doubts:
    """Whether the first or the last column belongs to a vehicle's or a driver's day, and not to the route."""
    trips, (first, *inner, last) = tables[course], [station[0] for station in course.stations]
    others = [other for other in tables if other is not course]
    # As many vehicles come back as went out, and each after it has.
    outs, ins = (sorted(t.start for own in tables for t in _extended(own, tables, end)) for end in (0, -1))
    are_paired = len(outs) == len(ins) and all(out < back for out, back in zip(outs, ins, strict=True))
    for end, edge in ((0, first), (-1, last)):
        is_rare = 2 * sum(trip.index in edge.times for trip in trips) <= len(trips)
        is_terminal = any(edge.same == other.ends[-1 - end] for other in others)
        if says_only(GARAGE, edge.stop) and (is_rare or all(says_only(GARAGE, own) for own in course.ends)):
            yield "garage", course.header(edge)
        elif inner[1:] and (
            (_is_allowance(course, trips, end) and not is_terminal)
            or (are_paired and _extended(course, tables, end))
            or _is_onward(course, trips, end)
            or (not edge.code and all(column.code for column in inner))
            or any(_keeps_its_end(course, other, end) for other in others)
        ):
            yield "no_stop", course.header(edge)


def _is_allowance(course: Course, trips: Sequence[GridTrip], end: int) -> bool:
    """A round time that stays the same where runs change, whatever stop it leads to, or at both ends."""
    legs = [set(leg) for leg in _legs(course, trips)][:: end or 1] or [{0}]
    near, far = (len(leg) == 1 and min(leg) > 0 and not min(leg) % ALLOWANCE for leg in (legs[0], legs[-1]))
    pairs = [trip.visits[-2:] if end else trip.visits[:2] for trip in trips]
    edges = [(a, b) for a, b in pairs if plain_name((a, b)[end].stop) == course.ends[end]]
    is_anywhere = (
        len({(a.stop, b.stop) for a, b in edges}) > len({b.arrival - a.departure for a, b in edges}) == 1
    )
    # Under headers that are known, the words for signing on would be too.
    labels = [column for column in course.section.columns[: course.places[0]] if not column.is_title]
    is_foreign = any(is_name(column.header) and not column.stop for column in labels)
    changes = [max(leg) - min(leg) for leg in legs[1:]]
    is_twice = far and (sum(changes) >= ALLOWANCE or (is_foreign and len(legs) > FEWEST_STOPS))
    return near and (is_anywhere or is_twice or (is_foreign and all(changes)))


def _is_onward(course: Course, trips: Sequence[GridTrip], end: int) -> bool:
    """Another trip's times: a departure after the last arrival, or the wait for a later trip of the table."""
    before, after = course.stations[-2:] if end else course.stations[:2]
    waits, starts = (_legs(course, trips) or [()])[-1], {trip.start for trip in trips}
    ends = [trip.end for trip in trips if trip.end <= max(starts)]
    is_next = bool(end) and len(set(waits)) > 1 and len(ends) > 1 and starts.issuperset(ends)
    is_change = ({own.role for own in before}, {own.role for own in after}) == ({"arrival"}, {"departure"})
    return is_change or (is_next and len(set(course.ends)) > 1)


def _extended(course: Course, tables: Tables, end: int) -> list[GridTrip]:
    """The few trips that go one column beyond the stop at which the others begin, or end."""
    edge, terminal = (station[0].stop for station in course.stations[:: end or 1][:2])
    ends = [trip.visits[end].stop for trip in tables[course]]
    is_usual = 2 * ends.count(terminal) >= len(ends)
    return [trip for trip in tables[course] if is_usual and trip.visits[end].stop == edge]


def _keeps_its_end(course: Course, other: Course, end: int) -> bool:
    """The way back reverses the stops. A column that stays first, or last, is none of them."""
    kept = {name for name, same in zip(course.ends, other.ends, strict=True) if name == same}
    way, back = ([n for n in a.shared(b) if n not in kept] for a, b in ((course, other), (other, course)))
    is_loop = len(set(course.ends)) == 1 or len(set(other.ends)) == 1
    return course.ends[end] in kept and not is_loop and len(way) > 1 and way == back[::-1] != back


def _of_joins(course: Course, trips: Sequence[GridTrip], served: Collection[str]) -> Doubts:
    """Where a trip may have run on into the way back, or into another table."""
    columns, sheet = course.section.columns, course.sheet
    legs = list(pairwise(station[0] for station in course.stations))
    gaps = [any(column.is_empty for column in columns[a.place : b.place]) for a, b in legs]
    runs = {b.cells[0]: b.arrival - a.departure for trip in trips for a, b in pairwise(trip.visits)}
    sites = [words_of(_PLATFORM.sub("", name)) for name in course.names]
    comes_home = sites[0] == sites[-1] or (len(sites) > 3 and sites[1] in sites[-2:])
    above = [column for column in columns[: course.places[0]] if re.search(r"\d", column.header)]
    for at, (before, after) in enumerate(legs):
        is_again = any((a.same, b.same) == (before.same, after.same) for a, b in legs[:at])
        is_back = at and comes_home and sites[at - 1] == sites[at + 1]
        is_gap = gaps[at] and 2 * sum(gaps) <= len(gaps)  # or else they only space the stops out
        names = {
            c.place: stop_and_role(c.header)[0] for c in columns[before.place : after.place] if c.is_title
        }
        titles = [place for place, name in names.items() if plain_name(name) not in served]
        crossing = (t.index for t in trips for place in titles if not sheet.texts[t.index][place])
        across = [runs[cell] for index in crossing if (cell := sheet.cell(index, after.place)) in runs]
        # The turn has two names, or a title; or the title is like the first table's, as "Linja 2".
        is_turn = at and comes_home and [sites[at - 1]] == sites[at + 2 : at + 3]
        is_turn = is_turn and (bool(titles) or sites[at][:1] == sites[at + 1][:1])
        is_next = any(variety({names[place], c.header}) == 1 for place in titles for c in above)
        if is_again or is_back or is_turn or is_gap or is_next or min(across, default=0) >= ODD_RUN:
            yield "two_tables", course.header(after)
