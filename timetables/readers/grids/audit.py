"""The doubts about a reading of a grid. They come from its cells and its trips, whatever was guessed."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise, product
from statistics import median_low

from ..activities import says, says_only, vocabulary
from ..checks import LONGEST_TRIP
from ..clocks import FIRST_DEPARTURE, HALF_DAY, LONGEST_STEP, WRITTEN_TIME
from ..dates import DATE
from ..marks import UNEXPLAINED, Mark, Question, question
from ..tables.cells import Cell, is_error
from ..tables.columns import is_band
from ..values import DAY_SECONDS, HOUR, MINUTE, plain_name
from .courses import is_title
from .day_doubts import days_mixed, legends_of, of_notes
from .repeats import is_repeat_note
from .sections import is_name
from .sheet import digits
from .stop_doubts import ODD_RUN, Doubts, of_stops
from .trips import Grid, GridTrip

LONGEST_WAIT = HOUR  # at a terminal, before the first trip of a row or after its last
FEWEST_COPIES = 5  # fewer times may be those of a stop by chance
_LAST_BUS = vocabulary("last letzte* ostatni laatste dernier ultim*")
_FREQUENCY = vocabulary("frequen* frecuencia headway interval* takt czestotliwosc")
_BARE_TIME = re.compile(r"([4-9](?=[.,])|[012]\d)[.,]?([0-5]\d)")
_UNREADABLE = re.compile(r"\W*\w?\d(?:[\W\d]|[a-zA-Z](?![a-zA-Z]))*")
_GOES_ON = re.compile(r"[→⇒►▶↓⇓▼»~〜]+|-*>+|\D*\d\d? ?(?:min\w*\.?|['′分])\D*")
_HEADWAYS = (5, 6, 10, 12, 15, 20, 30)
_CALL_IN_WORDS = re.compile(r"(?i)r|req\w*\.?|on request|drop.?off.*|(?:12 ?)?(?:noon|midday|midnight)")
_STRAY_TIME = re.compile(r"[01]\.\d{4,}|\d\d? [0-5]\d")  # a spreadsheet's fraction of a day, or 6 15
QUESTIONS = {
    UNEXPLAINED: "No trip uses the times in {}. Mark them as trips, or ignore them.",
    "header_stop": "A stop has no name, half of one or a header's, in {}. Mark the stops, or ignore them.",
    "two_stops": "Only two stops head {}. Are these trips from one to the other, or departures from both?",
    "departures": "These may be lists of departures, and no stops of one trip, in {}. Mark the trips.",
    "which_way": "The trips could run across or down in {}. Mark them.",
    "two_tables": "Trips seem to run on into the way back or another table, at {}. Mark each part.",
    "one_table": "One trip was ended and another begun at {}. If they are the same, mark the whole table.",
    "garage": "A garage begins or ends trips, in {}. If buses run empty there, ignore its times.",
    "no_stop": "Times of a sign-on, a garage or a connection may pass for a stop in {}. If so, ignore them.",
    "offsets": "A trip at midnight may be minutes from the first stop, in {}. If so, mark or ignore them.",
    "time_order": "Time goes backwards, or leaps at one stop, in {}.",
    "running_time": "A running time is unlikely, or unlike the others, in {}.",
    "bad_end": "A trip may begin or end at an error or an unreadable time, in {}. Mark any minutes as such.",
    "other_day": "Trips may be of another day, or after midnight, in {}. If so, mark them so.",
    "trip_note": "A note may limit the days of a trip, in {}. Mark the trip's days, or ignore the trip.",
    "between": "Words among the trips may stand for more trips or another day, in {}. Mark what they say.",
    "repeats": "Repeated trips cannot be worked out from {}. Mark their interval, or write each of them.",
    "half_day": "Times may be of the afternoon, or of the night after, in {}. Mark them so.",
}


def questions_of(grids: Mapping[str, Grid], marks: Mapping[str, Sequence[Mark]]) -> list[Question]:
    asked, mixed = [], days_mixed(grids)
    for (name, grid), (code, what) in product(grids.items(), QUESTIONS.items()):
        found = {c: grid.texts.get(c, "") for c in (mixed[name] if code == "other_day" else grid.noted[code])}
        spared = [*grid.understood, *grid.used()] if code == UNEXPLAINED and found else ()
        asked += question(name, code, what, found, marks[name], spared)
    return asked


def audit(grid: Grid) -> None:
    """Note the doubts that need no other sheet. The first is the invariant: every time is accounted for."""
    used = grid.used()
    known = {*used, *grid.understood, *grid.asides}
    rest = {cell: text for cell, text in grid.texts.items() if cell not in known}
    loose = {c: text for c, text in rest.items() if c in grid.sheet.shorthand or _is_time(grid, c)}
    grid.asides |= _reasons(grid, loose) if grid.trips else _as_chart(grid, loose)
    grid.noted[UNEXPLAINED] += [cell for cell in loose if cell not in grid.asides]
    rest = {cell: text for cell, text in rest.items() if cell not in loose or not grid.sheet.clock(text)}
    whole = used.difference(grid.sheet.shorthand)
    grid.noted["bad_end"] += [cell for cell in whole if len(WRITTEN_TIME.findall(grid.texts[cell])) > 1]
    first = min(used, default=Cell(0, 0))
    if 0 < len(grid.trips) <= 2 * len(grid.courses):  # the trips between the first and the last are not given
        grid.noted["repeats"] += [cell for cell, text in rest.items() if says(_LAST_BUS, text)]
    grid.noted["repeats"] += [cell for cell, text in rest.items() if cell > first and is_repeat_note(text)]
    tables = defaultdict(list)
    for trip in [trip for trip in grid.trips if not trip.is_repeat]:
        tables[trip.course].append(trip)
    # A title that was read unaided shows that the days of the sheet's language are known. It may be a legend.
    titles = {cell: text for cell, text in grid.texts.items() if grid.understood.get(cell) == "day"}
    is_familiar = bool(titles) and all(mark.role != "day" for mark in grid.marks)
    legends = legends_of(rest | titles, is_familiar=is_familiar)
    doubts = [_half_days(grid, rest), of_stops(tables)]
    for course, trips in tables.items():
        doubts += [_of_times(trips), _of_ends(trips, rest), _of_gaps(trips, grid.frame(course), rest)]
        doubts += [_of_headways(trips), of_notes(trips, rest, legends, grid.marks)]
    for code, cell in chain(*doubts):
        grid.noted[code].append(cell)


def _is_time(grid: Grid, cell: Cell) -> bool:
    """Without a colon, a number is a time among its like, or where numbers rise both ways as in a grid."""
    if WRITTEN_TIME.search(text := grid.texts[cell]):
        is_label = text[:-1].isdigit() and not grid.sheet.clock(text)  # such as block 2012A
        return not (is_label or DATE.search(text))  # a date is that of printing
    steps = (0, 1), (1, 0), (1, 1), (0, -1), (-1, 0)
    around = [grid.texts.get(Cell(cell.row + down, cell.column + across), "") for down, across in steps]
    if grid.trips and grid.sheet.clock(text):
        return any(map(grid.sheet.clock, around))
    times = [int(found[1] + found[2]) for own in (text, *around[:3]) if (found := _BARE_TIME.fullmatch(own))]
    return len(times) == 4 and times[0] < min(times[1:3]) and max(times[1:3]) < times[3]


def _as_chart(grid: Grid, loose: Mapping[Cell, str]) -> dict[Cell, str]:
    """Times in even steps within the hour are a scale, if the sheet mostly holds one digit as a tick."""
    clocks = {cell: clock.seconds for cell, text in loose.items() if (clock := grid.sheet.clock(text))}
    steps = Counter(clocks.get(Cell(row, at + 1), 0) - time for (row, at), time in clocks.items())
    figures = Counter(filter(str.isdigit, grid.texts.values()))
    is_scale = any(0 < step < HOUR and 2 * count > len(loose) for step, count in steps.items())
    has_ticks = any(len(text) == 1 and 2 * count > figures.total() for text, count in figures.items())
    return dict.fromkeys(loose, "chart") if is_scale and has_ticks else {}


def _reasons(grid: Grid, loose: Mapping[Cell, str]) -> dict[Cell, str]:
    """For the times that no trip uses, and that cannot be a trip's."""
    clocks = {cell: clock.seconds for cell, text in loose.items() if (clock := grid.sheet.clock(text))}
    found, at_stop = {}, defaultdict(set)
    for trip in grid.trips if loose else ():
        ends = {plain_name(trip.visits[at].stop) for at in (0, -1)}
        for column in [own for own in trip.course.section.columns if own.stop and trip.index in own.times]:
            at_stop[column.same].add(time := column.times[trip.index])
            wait = min((trip.start - time) % HALF_DAY, (time - trip.end) % HALF_DAY)
            if column.same in ends and wait <= LONGEST_WAIT:
                found[trip.course.sheet.cell(trip.index, column.place)] = "wait at a terminal"
    rows, columns = map(set, zip(*grid.used(), strict=True))
    apart = [cell for cell in loose if cell.column > max(columns) + 1 and cell not in grid.sheet.shorthand]
    copies = {cell: clocks[cell] for cell in apart if cell in clocks and cell not in found}
    if len(copies) >= FEWEST_COPIES and any(times.issuperset(copies.values()) for times in at_stop.values()):
        found |= dict.fromkeys(copies, "copy of one stop's times")
    words = [cell for cell in apart if cell.row not in rows and is_name(loose[cell]) and cell not in clocks]
    found |= {cell: "remark beside the headers" for cell in words if not is_repeat_note(loose[cell])}
    return {cell: reason for cell, reason in found.items() if cell in loose}


def _of_times(trips: Sequence[GridTrip]) -> Doubts:
    runs: dict[tuple[str, str], dict[Cell, int]] = defaultdict(dict)
    if trips[0].start == 0 and trips[1:] and trips[1].start >= FIRST_DEPARTURE:
        yield "offsets", trips[0].cells[0]
    for trip in trips:
        if not 0 < trip.end - trip.start <= LONGEST_TRIP:
            yield "running_time", trip.cells[-1]
        for before, after in pairwise(trip.visits):
            if not before.departure <= after.arrival <= after.departure:
                yield "time_order", after.cells[0]
            elif not trip.course.section.places:
                runs[before.stop, after.stop][after.cells[0]] = after.arrival - before.departure
    off = {}
    for own in runs.values():
        usual = median_low(own.values())
        for cell, seconds in own.items():
            off[cell] = abs(seconds - usual)
            if not usual / 2 - ODD_RUN <= seconds <= min(2 * usual + ODD_RUN, LONGEST_STEP):
                yield "running_time", cell
    # Two trips on a row keep their running times. A slip of the pen is made up for by the run beside it.
    for first, second in pairwise(trips):
        if first.index == second.index and first.cells[-1] < second.cells[0] and not first.role:
            jump = abs(second.start - first.end)
            slip = max(off.get(visit.cells[0], 0) for visit in (first.visits[-1], second.visits[1]))
            yield "time_order" if jump < ODD_RUN or 2 * slip > jump else "long_call", second.cells[0]


def _of_ends(trips: Sequence[GridTrip], rest: Mapping[Cell, str]) -> Doubts:
    """A trip may go on to a call that failed, that is on request, or whose time is written another way."""
    course, places = trips[0].course, trips[0].course.places
    stops = {column.place for station in course.stations for column in station}
    for column in course.section.columns[max(places[0] - 1, 0) : places.stop + 1]:
        cells = {c: trip for trip in trips if (c := course.sheet.cell(trip.index, column.place)) in rest}
        if column.place not in places:
            figures = {cell: rest[cell] for cell in cells if re.search(r"\d", rest[cell])}
            is_length = len(kinds := set(figures.values())) == 1 and bool(re.fullmatch(r"\d\d", min(kinds)))
            calls = (_is_call(figures[cell], cells[cell], column.place > places[0]) for cell in figures)
            if is_name(column.header) and all(calls) and not is_length:
                yield from (("bad_end", cell) for cell in figures)
            continue
        for cell, trip in cells.items():
            first, last = sorted(trip.visits[at].cells[0] for at in (0, -1))
            is_call = column.place in stops and (is_error(rest[cell]) or _UNREADABLE.fullmatch(rest[cell]))
            if is_call or (_CALL_IN_WORDS.fullmatch(rest[cell]) and not first < cell < last):
                yield "bad_call" if first < cell < last else "bad_end", cell


def _is_call(text: str, trip: GridTrip, is_after: bool) -> bool:
    """Whether figures beside a trip's end are a time close to it, or the minutes of one just after it."""
    near = trip.end if is_after else trip.start
    if found := _BARE_TIME.fullmatch(text):
        return abs(int(found[1]) * HOUR + int(found[2]) * MINUTE - near % DAY_SECONDS) <= ODD_RUN
    is_past = re.fullmatch(r"[0-5]\d", text) and 0 < (int(text) * MINUTE - near) % HOUR <= ODD_RUN
    return bool((is_past and is_after) or re.fullmatch(r"[+:]\d\d?", text))


def _of_gaps(trips: Sequence[GridTrip], frame: range, rest: Mapping[Cell, str]) -> Doubts:
    """Words between two trips may be a title, and an arrow or an interval stands for more trips."""
    course, sheet, timed = trips[0].course, trips[0].course.sheet, {trip.index for trip in trips}
    for index, beside in (min(timed) - 1, trips[0]), (max(timed) + 1, trips[-1]):
        cells = [sheet.cell(index, place) for place in course.places if 0 <= index < len(sheet.texts)]
        strays = [cell for cell in cells if _is_stray_time(rest.get(cell, ""), beside)]
        yield from ((UNEXPLAINED, cell) for cell in strays if 2 * len(strays) > len(cells))
    for index, place in product(set(range(min(timed), max(timed))) - timed, frame):
        if not (text := rest.get(cell := sheet.cell(index, place))) or WRITTEN_TIME.search(text):
            continue
        is_bare = not sheet.is_turned and not any(map(sheet.clock, sheet.texts[index]))
        is_header = text == course.section.columns[place].header or is_title(text) or is_band(text)
        if _GOES_ON.fullmatch(text):
            yield "repeats", cell
        elif (is_bare or place in course.places) and not is_header and re.search(r"\w|\.\.|…", text):
            yield "between", cell


def _is_stray_time(text: str, beside: GridTrip) -> bool:
    """In another notation than the table's. Bare figures may be a stop's code, so they must suit the trip."""
    found = digits(text) if text.isdigit() else None
    if found and beside.start - LONGEST_WAIT <= found.seconds <= beside.end + LONGEST_WAIT:
        return True
    return bool(_STRAY_TIME.fullmatch(text))


def _of_headways(trips: Sequence[GridTrip]) -> Doubts:
    """A headway far shorter than the gaps between the trips stands for more of them."""
    course = trips[0].course
    for column in [] if any("every" in trip.about for trip in trips) else course.section.columns:
        is_named = says_only(_FREQUENCY, column.header)
        is_next = column.place == course.places.stop and is_name(column.header) and len(trips) > 2
        short = 0
        for before, after in pairwise(trips) if is_named or is_next else ():
            said = re.match(r"(?:0+:)?(\d+)", course.sheet.texts[before.index][column.place])
            minutes, gap = int(said[1]) if said else 0, (after.start - before.start) // MINUTE
            fits = minutes in _HEADWAYS and gap * MINUTE > LONGEST_WAIT and not gap % minutes
            short += bool(minutes) and gap > 2 * minutes and (is_named or fits)
        if 2 * short >= len(trips):
            yield "repeats", course.header(column)


def _half_days(grid: Grid, rest: Mapping[Cell, str]) -> Doubts:
    """Of tables that never reach noon, on a sheet whose clock may start again."""
    times = [time for trip in grid.trips for time in (trip.start, trip.end)] or [0]
    is_short = min(times) >= HOUR and max(times) < HALF_DAY + HOUR
    says_pm = is_short and any(
        re.search(r"(?i)\bp\.? ?m\b|^(?:afternoon|evening)", text) for text in rest.values()
    )
    late = {trip.course.ends for trip in grid.trips if trip.end >= HALF_DAY}
    last = {trip.course: trip.start for trip in grid.trips}
    for trip in grid.trips:
        is_early = trip.start < FIRST_DEPARTURE and (is_short or max(times) >= DAY_SECONDS)
        # The way back of a commuters' line seems to be over before the way out begins.
        is_back = trip.course.ends == grid.trips[0].course.ends[::-1]
        is_early |= is_short and is_back and last[trip.course] < times[0] - ODD_RUN
        if trip.course.ends not in late and (grid.twelve_hour or says_pm or is_early):
            yield "half_day", trip.cells[0]
