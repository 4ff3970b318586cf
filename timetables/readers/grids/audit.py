"""The doubts about a reading of a grid. They come from its cells and its trips, whatever was guessed."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise, product
from statistics import median_low

from ..activities import GARAGE, says, says_only, vocabulary
from ..checks import LONGEST_TRIP
from ..clocks import FIRST_DEPARTURE, HALF_DAY, LONGEST_STEP, LONGEST_STEP_BACK, WRITTEN_TIME
from ..dates import DATE
from ..marks import UNEXPLAINED, Mark, Question, question
from ..tables.cells import Cell, is_error
from ..tables.columns import is_band, key_of
from ..tables.headers import EITHER
from ..tables.headings import DIRECTION, heading, sheet_heading
from ..values import DAY_SECONDS, HOUR, MINUTE, fold, plain_name, words_of
from .courses import Course, is_title
from .notes import of_notes
from .repeats import REPEATS, is_repeat_note
from .sections import STOPS, UNNAMED, is_days, is_labelled, is_name, variety
from .trips import Grid, GridTrip

#: A run between two stops is odd this far beyond twice, or half, the usual. So is this long across a title.
ODD_RUN = 20 * MINUTE
LONGEST_WAIT = HOUR  # at a terminal, before the first trip of a row or after its last
TITLE_ROWS = 3  # above the first time of a table
_HEADERS = vocabulary(
    "time times gap first last notes remarks hours stop departures arrivals am pm zeit czas"
)
_LAST_BUS = vocabulary("last letzte* ostatni laatste dernier ultim*")
_FREQUENCY = vocabulary("frequency headway interval takt intervalle frecuencia intervalo")
_PLATFORM = re.compile(
    r"\(.*|\b(?:(?:bay|stand|platform|gate|stop|gleis|steig) \w{1,3}|[nsew]b|\w+bound|opp|adj)\b"
)
_EITHER = {word for words in EITHER.values() for word in words if len(word) > 1}
_BARE_TIME = re.compile(r"([4-9](?=[.,])|[012]\d)[.,]?([0-5]\d)")
_UNREADABLE = re.compile(r"\W*\w?\d(?:[\W\d]|[a-zA-Z](?![a-zA-Z]))*")
_GOES_ON = re.compile(r"[→⇒►▶↓⇓▼»~〜]+|-*>+|\d\d? ?(?:min\w*\.?|['′分])")
_HEADWAYS = ("5", "6", "10", "12", "15", "20", "30")
_ON_REQUEST = re.compile(r"(?i)r|req\w*\.?|on request|drop.?off.*")
_DEPARTURES_FROM = re.compile(r"(?:departures|abfahrten|odjazdy|departs|salidas|partenze|partidas) \w")
_TRAIN = re.compile(
    r"(?i)^(?:trains?|zug|t[åo]g|treno?|trein|vlak|comboio)"
    r"(?:$| (?:fr\w+|til+|to|d[ea]|per|z|do|a) )|\(train\)"
)
QUESTIONS = {
    UNEXPLAINED: "No trip uses the times in {}. Mark them as trips, or ignore them.",
    "header_stop": "A stop has no name, or that of a header, in {}. Mark the stops, or ignore their times.",
    "two_stops": "Only two stops head {}. Are these trips from one to the other, or departures from both?",
    "departures": "These may be lists of departures, and no stops of one trip, in {}. Mark the trips.",
    "which_way": "The trips could run across or down in {}. Mark them.",
    "two_tables": "Trips seem to run on into the way back or another table, at {}. Mark each part.",
    "one_table": "One trip was ended and another begun at {}. If they are the same, mark the whole table.",
    "garage": "A garage begins or ends trips, in {}. If buses run empty there, ignore its times.",
    "offsets": "A trip at midnight may be the minutes from the first stop, in {}. If so, ignore them.",
    "long_call": "A long wait or a step back in time began a second trip, in {}. A marked row is one trip.",
    "time_order": "Time goes backwards in {}. As it is, the trip keeps its first and last times.",
    "running_time": "A running time is unlikely, or unlike the others, in {}.",
    "bad_end": "A trip may begin or end at an error or an unreadable time, in {}.",
    "other_day": "Trips may be of another day than was read, in {}. If so, mark their days.",
    "trip_note": "A note may limit the days of a trip, in {}. Mark the trip's days.",
    "between": "Words among the trips may stand for more trips or another day, in {}. Mark what they say.",
    "repeats": "Repeated trips cannot be worked out from {}. Mark their interval, or write each of them.",
    "half_day": "Times may be of the afternoon, or of the night after, in {}. Mark them so.",
}
Doubts = Iterator[tuple[str, Cell]]


def questions_of(grids: Mapping[str, Grid], marks: Mapping[str, Sequence[Mark]]) -> list[Question]:
    asked, mixed = [], _days_mixed(grids)
    for name, grid in grids.items():
        for code, what in QUESTIONS.items():
            cells = mixed[name] if code == "other_day" else grid.noted[code]
            cells = _undated(grid, cells, marks[name]) if code == "trip_note" and cells else cells
            spared = [*grid.understood, *grid.used()] if code == UNEXPLAINED and cells else ()
            asked += question(
                name, code, what, {c: grid.texts.get(c, "") for c in cells}, marks[name], spared
            )
    return asked


def _undated(grid: Grid, notes: list[Cell], marks: Sequence[Mark]) -> list[Cell]:
    """The notes on trips whose days the planner has not given."""
    boxes = [mark.box for mark in marks if mark.role == "day" and mark.value]
    dated = {
        trip.course.section.sheet.cell(trip.index, column.place)
        for trip in grid.trips
        if any(box.holds(cell) for box in boxes for cell in trip.cells)
        for column in trip.course.section.columns
    }
    return [cell for cell in notes if cell not in dated]


def audit(grid: Grid) -> None:
    """Note the doubts that need no other sheet. The first is the invariant: every time is accounted for."""
    used = grid.used()
    grid.asides |= {cell: "wait at a terminal" for cell in _waits(grid) if cell not in used}
    known = {*used, *grid.understood, *grid.asides}
    rest = {cell: text for cell, text in grid.texts.items() if cell not in known}
    grid.noted[UNEXPLAINED] += [cell for cell in rest if _is_time(grid, cell)]
    grid.noted["bad_end"] += [cell for cell in used if len(WRITTEN_TIME.findall(grid.texts[cell])) > 1]
    first = min(used, default=Cell(0, 0))
    if 0 < len(grid.trips) <= 2 * len(grid.courses):  # the trips between the first and the last are not given
        grid.noted["repeats"] += [cell for cell, text in rest.items() if says(_LAST_BUS, text)]
    grid.noted["repeats"] += [cell for cell, text in rest.items() if cell > first and is_repeat_note(text)]
    by_course = defaultdict(list)
    for trip in [trip for trip in grid.trips if not trip.is_repeat]:
        by_course[trip.course].append(trip)
    doubts = [_half_days(grid, rest), of_notes(by_course.values(), rest)]
    for course, trips in by_course.items():
        doubts += [_of_stops(course, trips, grid), _of_joins(course, trips), _of_times(trips)]
        doubts += [
            _of_frequencies(trips, rest),
            _of_words(course, trips, rest),
            _of_ends(course, trips, rest),
        ]
    doubts += [_of_cut(before, after) for before, after in pairwise(by_course.values())]
    for code, cell in chain(*doubts):
        grid.noted[code].append(cell)


def _is_time(grid: Grid, cell: Cell) -> bool:
    """Without a colon, a number is a time among its like, or where numbers rise both ways as in a grid."""
    if WRITTEN_TIME.search(text := grid.texts[cell]):
        return not DATE.search(text)  # of printing
    steps = (0, 1), (1, 0), (1, 1), (0, -1), (-1, 0)
    around = [grid.texts.get(Cell(cell.row + down, cell.column + across), "") for down, across in steps]
    if grid.trips and grid.sheet.clock(text):
        return any(map(grid.sheet.clock, around))
    times = [int(found[1] + found[2]) for own in (text, *around[:3]) if (found := _BARE_TIME.fullmatch(own))]
    return len(times) == 4 and times[0] < min(times[1:3]) and max(times[1:3]) < times[3]


def _waits(grid: Grid) -> Iterator[Cell]:
    """A vehicle may reach its first stop on no trip, or leave its last on none."""
    for trip in grid.trips:
        sheet, ends = trip.course.section.sheet, {plain_name(trip.visits[at].stop) for at in (0, -1)}
        for column in trip.course.section.columns:
            if (
                column.stop
                and column.same in ends
                and (clock := sheet.clock(sheet.texts[trip.index][column.place]))
            ):
                wait = min((trip.start - clock.seconds) % HALF_DAY, (clock.seconds - trip.end) % HALF_DAY)
                yield from [sheet.cell(trip.index, column.place)] if wait <= LONGEST_WAIT else ()


def _is_header(name: str) -> bool:
    is_word = any(says_only(words, name) for words in (DIRECTION, REPEATS)) or fold(name) in _EITHER
    is_word |= bool(_TRAIN.search(name) or _DEPARTURES_FROM.match(" ".join(words_of(name))))
    return is_word or bool(_HEADERS.fullmatch(fold(name)) or key_of("trips", name)) or is_days(name)


def _of_stops(course: Course, trips: Sequence[GridTrip], grid: Grid) -> Doubts:
    section, stops = course.section, [station[0] for station in course.stations]
    sheet, row = section.sheet, trips[0].index if section.names is None else section.names
    for column in stops:
        if column.stop == UNNAMED or (_is_header(column.stop) and not column.is_pointed):
            yield "header_stop", sheet.cell(row, column.place)
    if section.places:
        return
    garages = [at for at in (0, -1) if says_only(GARAGE, stops[at].stop)]
    for at in garages:
        if garages[1:] or 2 * sum(trip.visits[at].stop == stops[at].stop for trip in trips) <= len(trips):
            yield "garage", sheet.cell(row, stops[at].place)
    if is_labelled(sheet, row, STOPS):
        return
    numbers = [int(name) for name in course.names if name.isdecimal()]
    are_codes = len({after - before for before, after in pairwise(numbers)}) > 1  # trips count up evenly
    if variety(set(course.names)) == 1 and not (are_codes or course.names[0].startswith(("stop", "station"))):
        yield from (("which_way", cell) for cell in trips[0].cells)
    has_return = any(other.ends == course.ends[::-1] for other in grid.courses)
    runs = [[b.arrival - a.departure for a, b in pairwise(trip.visits)] for trip in trips]
    whole = [own for own in runs if len(own) == len(stops) - 1]
    legs = list(zip(*whole, strict=True)) if len(stops) > 2 and whole[1:] else []
    # A bus keeps to its running times; lists of departures, side by side, drift apart.
    if legs and all(max(leg) - min(leg) >= ODD_RUN for leg in legs):
        yield from (("departures", sheet.cell(row, column.place)) for column in stops)
    if len(stops) == 2 and not (has_return or stops[1].role == "arrival" or "activity" in trips[0].about):
        yield from (("two_stops", sheet.cell(row, column.place)) for column in stops)


def _of_joins(course: Course, trips: Sequence[GridTrip]) -> Doubts:
    """Where a guessed trip may have run on into the way back, or into another table."""
    section, sheet = course.section, course.section.sheet
    legs = [] if section.places else list(pairwise(station[0] for station in course.stations))
    gaps = [any(column.is_empty for column in section.columns[a.place : b.place]) for a, b in legs]
    runs = {b.cell: b.arrival - a.departure for trip in trips for a, b in pairwise(trip.visits)}
    sites = [words_of(_PLATFORM.sub("", name)) for name in course.names]
    for at, (before, after) in enumerate(legs):
        is_again = any((a.same, b.same) == (before.same, after.same) for a, b in legs[:at])
        is_back = at and sites[0] == sites[-1] and sites[at - 1] == sites[at + 1]
        is_gap = gaps[at] and 2 * sum(gaps) <= len(gaps)  # or else they only space the stops out
        titles = [column.place for column in section.columns[before.place : after.place] if column.is_title]
        crossing = (t.index for t in trips for place in titles if not sheet.texts[t.index][place])
        across = [runs[cell] for index in crossing if (cell := sheet.cell(index, after.place)) in runs]
        if is_again or is_back or is_gap or min(across, default=0) >= ODD_RUN:
            yield "two_tables", sheet.cell(section.names or 0, after.place)


def _of_cut(before: Sequence[GridTrip], after: Sequence[GridTrip]) -> Doubts:
    """Trips that all go on at once, to stops that they have not served, may be the same trips."""
    first, second, ends = before[0].course, after[0].course, {trip.index: trip.end for trip in before}
    waits = [trip.start - ends[trip.index] for trip in after if trip.index in ends]
    is_new = first.section is second.section and set(first.names).isdisjoint(second.names)
    if is_new and waits and all(0 <= wait < ODD_RUN for wait in waits):
        yield "one_table", after[0].cells[0]


def _of_frequencies(trips: Sequence[GridTrip], rest: Mapping[Cell, str]) -> Doubts:
    """A headway far shorter than the gaps between the trips stands for more of them."""
    sheet, names = trips[0].course.section.sheet, trips[0].course.section.names or 0
    if any("every" in trip.about for trip in trips):
        return
    for place in [place for place, text in enumerate(sheet.texts[names]) if says_only(_FREQUENCY, text)]:
        said = [re.match(r"(?:0+:)?(\d+)", sheet.texts[trip.index][place]) for trip in trips]
        gaps = zip(said, pairwise(trips), strict=False)
        if 2 * sum(b.start - a.start > 2 * MINUTE * int(own[1]) for own, (a, b) in gaps if own) >= len(trips):
            yield "repeats", sheet.cell(names, place)
    places = trips[0].course.places
    usual = min((b.start - a.start for a, b in pairwise(trips)), default=0)
    for before, after in [(a, b) for a, b in pairwise(trips) if b.start - a.start >= LONGEST_WAIT + ODD_RUN]:
        said_between = product(range(before.index + 1, after.index), range(places[-1] + 1))
        for index, place in said_between if after.start - before.start > 2 * usual else ():
            if _GOES_ON.fullmatch(rest.get(sheet.cell(index, place), "")):
                yield "repeats", sheet.cell(index, place)
    # Under a header that is not known: a usual headway that divides each long gap.
    place = places[-1] + 1
    if trips[2:] and place < len(sheet.texts[names]) and is_name(sheet.texts[names][place]):
        steps = [(sheet.texts[a.index][place], b.start - a.start) for a, b in pairwise(trips)]
        if all(
            own in _HEADWAYS and gap > LONGEST_WAIT and not gap % (int(own) * MINUTE) for own, gap in steps
        ):
            yield "repeats", sheet.cell(names, place)


def _of_times(trips: Sequence[GridTrip]) -> Doubts:
    runs = defaultdict(list)
    if trips[0].start == 0 and trips[1:] and trips[1].start >= FIRST_DEPARTURE:
        yield "offsets", trips[0].cells[0]
    for trip in trips:
        if not 0 < trip.end - trip.start <= LONGEST_TRIP:
            yield "running_time", trip.visits[-1].cell
        for before, after in pairwise(trip.visits):
            if not before.departure <= after.arrival <= after.departure:
                yield "time_order", after.cell
            elif not trip.course.section.places:
                runs[before.stop, after.stop].append((after.arrival - before.departure, after.cell))
    for own in runs.values():
        usual = median_low(seconds for seconds, _ in own)
        for seconds, cell in own:
            if not usual / 2 - ODD_RUN <= seconds <= min(2 * usual + ODD_RUN, LONGEST_STEP):
                yield "running_time", cell


def _of_words(course: Course, trips: Sequence[GridTrip], rest: Mapping[Cell, str]) -> Doubts:
    """Of the cells among the trips that were not understood."""
    sheet, stops = course.section.sheet, {column.place for station in course.stations for column in station}
    timed = {trip.index: trip for trip in trips}
    for index in range(min(timed), max(timed) + 1):
        trip, row = timed.get(index), sheet.texts[index]
        has_times = any(sheet.clock(row[place]) for place in stops)
        for place, text in [(place, text) for place, text in enumerate(row) if text]:
            if (cell := sheet.cell(index, place)) not in rest or WRITTEN_TIME.search(text):
                continue
            if has_times and place in stops and (is_error(text) or _UNREADABLE.fullmatch(text)):
                yield "bad_call" if trip and min(trip.cells) < cell < max(trip.cells) else "bad_end", cell
            elif not has_times and (
                place in stops or (not sheet.is_turned and not any(map(sheet.clock, row)))
            ):
                is_header = (
                    text == sheet.texts[course.section.names or 0][place] or is_title(text) or is_band(text)
                )
                if re.search(r"\w|\.\.|…", text) and not is_header and place <= max(stops):
                    yield "between", cell


def _of_ends(course: Course, trips: Sequence[GridTrip], rest: Mapping[Cell, str]) -> Doubts:
    """A trip may go on to a stop that it serves on request, or whose times are written another way."""
    sheet, places = course.section.sheet, course.places
    for trip in trips:
        row, ends = sheet.texts[trip.index], (min(trip.cells), max(trip.cells))
        for place in range(max(places[0] - 1, 0), min(places[-1] + 2, len(row))):
            if (cell := sheet.cell(trip.index, place)) not in rest or ends[0] < cell < ends[1]:
                continue
            if place in places:
                is_call = bool(_ON_REQUEST.fullmatch(row[place]))
            else:
                found, near = _BARE_TIME.fullmatch(row[place]), trip.start if cell < ends[0] else trip.end
                apart = found and int(found[1]) * HOUR + int(found[2]) * MINUTE - near % DAY_SECONDS
                is_call = abs(apart) <= ODD_RUN if apart else bool(re.fullmatch(r"[+:]\d\d?", row[place]))
                is_call &= is_name(sheet.texts[course.section.names or 0][place])
            if is_call:
                yield "bad_end", cell


def _half_days(grid: Grid, rest: Mapping[Cell, str]) -> Doubts:
    """Of tables that never reach noon, on a sheet whose clock may start again."""
    times = [time for trip in grid.trips for time in (trip.start, trip.end)] or [0]
    is_short = min(times) >= HOUR and max(times) < HALF_DAY + HOUR
    says_pm = is_short and any(re.search(r"(?i)\bp\.? ?m\b", text) for text in rest.values())
    late = {trip.course.ends for trip in grid.trips if trip.end >= HALF_DAY}
    last = {trip.course: trip.start for trip in grid.trips}
    for trip in grid.trips:
        is_early = trip.start < FIRST_DEPARTURE and (is_short or max(times) >= DAY_SECONDS)
        # The way back of a commuters' line seems to be over before the way out begins.
        is_back = trip.course.ends == grid.trips[0].course.ends[::-1]
        is_early |= is_short and is_back and last[trip.course] < times[0] - ODD_RUN
        if trip.course.ends not in late and (grid.twelve_hour or says_pm or is_early):
            yield "half_day", trip.cells[0]


def _days_mixed(grids: Mapping[str, Grid]) -> dict[str, list[Cell]]:
    """Trips between the same stops on one day follow one another, unless they are listed by vehicle."""
    found = defaultdict(list)
    latest: dict[object, dict[str, GridTrip]] = defaultdict(dict)
    courses = [course for grid in grids.values() for course in grid.courses]
    routes = {course: next(other for other in courses if _is_alike(course, other)) for course in courses}
    titles = {course: _title(grid, course) for grid in grids.values() for course in grid.courses}
    for name, grid in grids.items():
        # A sheet's name that may be no line's, such as "Winter", tells no trips apart.
        named = sheet_heading(name) if re.search(r"\d", name) or heading(name) else {}
        for trip in [trip for trip in grid.trips if not trip.is_repeat]:
            about = named | trip.about
            day, by_day = about.get("day", ""), latest[routes[trip.course], about.get("line")]
            is_half_named = any(
                bool(own) != bool(day) and by_day[own].course is not trip.course for own in by_day
            )
            before = by_day.get(day)
            is_retitled = before and not titles[trip.course] <= titles[before.course]
            if is_half_named or is_retitled or (before and _begins_again(before, trip)):
                found[name].append(trip.cells[0])
            by_day[day] = trip
        found[name] += _one_way_days(grid)
    return found


def _one_way_days(grid: Grid) -> list[Cell]:
    """If one day has only the way out and another only the way back, a note may have passed for a title."""
    days: dict[str, dict[tuple[str, str], Cell]] = defaultdict(dict)
    for trip in [trip for trip in grid.trips if not trip.course.section.places]:
        days[trip.about.get("day", "")].setdefault(trip.course.ends, trip.cells[0])
    alone = {ends: cell for own in days.values() if len(own) == 1 for ends, cell in own.items()}
    return [cell for (first, last), cell in alone.items() if first != last and (last, first) in alone]


def _is_alike(course: Course, other: Course) -> bool:
    """Whether most of the stops of one are the other's, in the same order."""
    shared = [[name for name in a.names if name in b.names] for a, b in ((course, other), (other, course))]
    most = min(len(course.names), len(other.names)) // 2 + 1
    return course.ends == other.ends or (shared[0] == shared[1] and len(shared[0]) >= most)


def _title(grid: Grid, course: Course) -> set[str]:
    """The words above a table's corner that were not understood. They may name a day in another language."""
    top, left = next(course.cells())
    cells = [Cell(top - up, left - back) for up in range(1, TITLE_ROWS + 1) for back in range(3)]
    texts = [grid.texts.get(cell, "") for cell in cells if cell not in grid.understood]
    words = {
        re.sub(r"\d", "", text) for text in texts if is_name(text) and not (is_band(text) or is_title(text))
    }
    return set() if course.section.places else words


def _begins_again(before: GridTrip, trip: GridTrip) -> bool:
    is_new_table = before.course is not trip.course and len(trip.course.section.body) > 1
    if before.about.get("block_id") != trip.about.get("block_id") and not is_new_table:
        return False
    if before.course is not trip.course:
        earlier = {visit.stop: visit.departure for visit in before.visits[::-1]}
        return next(
            (v.departure <= earlier[v.stop] for v in trip.visits if v.stop in earlier),
            trip.start <= before.start,
        )
    is_twin = before.about == trip.about and [v[:4] for v in before.visits] == [v[:4] for v in trip.visits]
    return is_twin or trip.start < before.start - LONGEST_STEP_BACK
