"""The tables on a sheet, and what each of their columns seems to hold."""

import re
from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, pairwise, product

from ..activities import GARAGE, MEASURE, NO_PASSENGERS, says, says_only, vocabulary
from ..clocks import FIRST_DEPARTURE, LONGEST_STEP
from ..days import names_days, parse_days
from ..marks import LABELS, Mark
from ..tables.cells import is_error
from ..tables.columns import key_of
from ..tables.headings import DIRECTION, heading
from ..values import DAY_SECONDS, MINUTE, plain_name, words_of
from .repeats import REPEATS, is_repeat_note
from .sheet import Sheet

HEAD_ROWS = 6  # in which the stops are looked for
LONGEST_NAME = 100
SHORTEST_ACTIVITY = 6  # letters, as a stop may be called "Rest"
NAMED_SHARE = 1 / 3  # of the columns of times, that a row of stops names at least
UNNAMED = "?"
ATTRIBUTES = ("trip_id", "line", "block_id", "day", "activity", "km", "vehicle_types", "mode", "agency")
_ARRIVES = "arr arrive arrives arrival an ank ankunft przyj przyjazd aank aankomst arrivee lleg llegada"
_DEPARTS = "dep depart departs departure leave leaves lv ab abf abfahrt odj odjazd vertr vertrek sal salida"
_ROLES = dict.fromkeys(_ARRIVES.split(), "arrival") | dict.fromkeys(_DEPARTS.split(), "departure")
_LETTER_ROLES = {"a": "arrival", "p": "arrival", "d": "departure", "o": "departure", "v": "departure"}
_MARKER = re.compile(r"^\(?(\w+)\.?\)?:?\s+(.+)$"), re.compile(r"^(.+?)[\s,]*[\s(\[](\w+)\.?[)\]]?$")
_CODES = vocabulary(
    "stop_id stop_code stop_no stop_number stop_ids code codes id atco* naptan nr_przystanku kod* slupek "
    "haltestellennummer hst_nr haltenummer haltecode code_arret codigo*"
)
STOPS = vocabulary(
    "stop stops stop_name timing_point* timepoint* przystan* haltestelle* halte haltes arret* parada*"
)
_SERVICE = vocabulary("service service_no service_number service_nr")
_TOWNS = vocabulary("town locality village miejscowosc ort gemeinde plaats commune localidad municipio")
#: Rows of another vehicle's times, for passengers who change.
_CONNECTIONS = vocabulary(
    "train_to train_from connection connections connecting zug_nach zug_aus zug_von anschluss pociag "
    "trein_naar trein_uit aansluiting correspondance correspondances"
)
_ALSO_PLACES = re.compile(r"(?i)parking|r[eé]serve|km\.? ?\d+")  # so no sure reason to set times aside
FIGURES = re.compile(
    f"{_CODES.pattern}|{vocabulary('km min mins minutes miles distance zone platform bay').pattern}"
)
_REPEATING = {
    "every": REPEATS,
    "until": vocabulary("until till bis tot jusqu_a hasta"),
    "buses": vocabulary("buses vehicles number_of_buses no_of_buses busse bussen autobuses"),
}


@dataclass
class Column:
    place: int
    header: str
    stop: str = ""  # its name, in a column of times
    code: str = ""
    role: str = ""  # "arrival" or "departure", where the header says
    key: str = ""  # in a column that says something of the trip, its key in a table of trips
    aside: str = ""  # why its times are no calls
    times: dict[int, int] = field(default_factory=dict)  # by their rows
    named_in: Sequence[int] = ()  # the rows of its name and its code
    is_empty: bool = False
    is_title: bool = False  # it has a name, and nothing below
    is_pointed: bool = False  # the planner has said what it holds

    @property
    def same(self) -> str:
        return plain_name(self.stop)


@dataclass(eq=False)
class Section:
    """One header with the rows below it."""

    sheet: Sheet
    head: list[int]  # the rows since the table before
    names: int | None  # the row of stops
    body: list[int]
    places: Sequence[int] = ()  # those that the planner has marked as times
    rows_a_trip: int = 1  # two where arrivals and departures have one each
    columns: list[Column] = field(default_factory=list)


@lru_cache(8192)
def stop_and_role(text: str) -> tuple[str, str]:
    """ "Market arr." is a stop and a role. Either may be missing."""
    words = words_of(text)
    if len(words) == 1 and words[0] in _ROLES:
        return "", _ROLES[words[0]]
    for pattern, (marker, name) in zip(_MARKER, ((1, 2), (2, 1)), strict=True):
        match = pattern.match(text)
        role = _ROLES.get("".join(words_of(match[marker]))) if match else None
        if match and role and not (marker == 1 and match[1] in ("An", "Sal", "Ab")):  # An der Kirche
            return match[name], role
    return text, ""


@lru_cache(8192)
def is_name(text: str) -> bool:
    name = stop_and_role(text)[0]
    if not any(map(str.isalpha, name)) or is_error(name) or len(name) > LONGEST_NAME:
        return False
    return not (says_only(MEASURE, name) or key_of("trips", name) or is_days(name) or is_activity(name))


def is_days(text: str) -> bool:
    """Whether it names days and no more than their season. "Friday Street" does not."""
    return bool(days := names_days(text)) and days == parse_days(text)


def is_activity(text: str) -> bool:
    return len(text) >= SHORTEST_ACTIVITY and says_only(NO_PASSENGERS, text)


def _is_no_call(header: str) -> bool:
    return (says_only(MEASURE, header) or is_activity(header)) and not _ALSO_PLACES.fullmatch(header)


def sections_of(sheet: Sheet, marks: Sequence[Mark]) -> list[Section]:
    sections: list[Section] = []
    for gap, run in _runs(sheet):
        timed = {place for index in run for place, text in enumerate(sheet.texts[index]) if sheet.clock(text)}
        if (names := _row_of_stops(sheet, gap[-HEAD_ROWS:], timed, follows=bool(sections))) is not None:
            sections.append(Section(sheet, gap, names, run))
        elif sections:
            sections[-1].body += gap + run
    for section in sections:
        _find_columns(section, marks)
    return sections


def section_at(sheet: Sheet, mark: Mark, marks: Sequence[Mark]) -> Section:
    """The table whose times a planner has marked."""
    body, places = sheet.within(mark.box)
    sheet = sheet.trusting([sheet.texts[index][place] for index in body for place in places])
    above = range(min(body, default=0))
    head = [index for index in above if not any(sheet.clock(sheet.texts[index][place]) for place in places)]
    nearest = [index for index in head[-HEAD_ROWS:] if index > head[-1] - HEAD_ROWS]
    section = Section(
        sheet, head, _row_of_stops(sheet, nearest, set(places)), body, places, 1 + (mark.value == "pairs")
    )
    _find_columns(section, marks)
    return section


def _runs(sheet: Sheet) -> Iterator[tuple[list[int], list[int]]]:
    """Each run of rows with times, after the rows without that come before it."""
    gap: list[int] = []
    run: list[int] = []
    for index, texts in enumerate(sheet.texts):
        is_timed = sum(sheet.clock(text) is not None for text in texts) > 1
        if is_timed and not sheet.is_certain:
            is_timed = not is_labelled(sheet, index, FIGURES)
        if run and not is_timed:
            yield gap, run
            gap, run = [], []
        (run if is_timed else gap).append(index)
    yield gap, run


def is_labelled(sheet: Sheet, index: int, words: re.Pattern[str]) -> bool:
    return any(says_only(words, text) for text in set(sheet.texts[index]) if text and not sheet.clock(text))


def _row_of_stops(sheet: Sheet, head: list[int], timed: set[int], *, follows: bool = False) -> int | None:
    offers = []
    for index in head if timed else ():
        texts = sheet.texts[index]
        has_label = is_labelled(sheet, index, STOPS)
        named = [texts[place] for place in sorted(timed) if is_name(texts[place])]
        before = [text for text in texts[: min(timed)] if text]
        has_attribute = any(key_of("trips", text) in ATTRIBUTES for text in before)
        if not named and (has_label or is_labelled(sheet, index, _CODES) or (has_attribute and before[1:])):
            named = [texts[place] for place in timed if texts[place].isdigit()]
        stops = {stop_and_role(text)[0] for text in named}
        # Above stops that run down, a row of trip numbers is no row of stops; nor is "then every 10 minutes".
        is_attribute = len(before) == 1 and has_attribute and variety(stops) == 1
        is_caption = all(heading(text) or says_only(DIRECTION, text) for text in stops) and variety(stops) > 1
        # A stop has two columns at most, and "Morning" has many.
        is_caption |= len(named) > 2 * len(list(groupby(named)))
        is_repeat = follows and any(says_only(REPEATS, text) or is_repeat_note(text) for text in named)
        if (
            len(stops) > 1
            and len(named) >= NAMED_SHARE * len(timed)
            and not (is_attribute or is_caption or is_repeat)
        ):
            is_lettered, is_town = any(map(str.isalpha, "".join(stops))), is_labelled(sheet, index, _TOWNS)
            offers.append((is_lettered, not is_town, has_label, len(stops), len("".join(stops)), index))
    return max(offers)[-1] if offers else None


def variety(names: set[str]) -> int:
    """How many names differ in more than their numbers. T1 and T2 do not."""
    return len({re.sub(r"\d+", "", name) for name in names})


def _find_columns(section: Section, marks: Sequence[Mark]) -> None:
    sheet = section.sheet
    head = [index for index in section.head[-HEAD_ROWS:] if index != section.names]
    names = [""] * len(sheet.texts[0]) if section.names is None else sheet.texts[section.names]
    codes, towns = (
        next((sheet.texts[index] for index in head if is_labelled(sheet, index, words)), None)
        for words in (_CODES, _TOWNS)
    )
    has_letters, town = any(map(is_name, names)), ""
    rows = [sheet.texts[index] for index in section.body]
    pointed = _pointed(section, marks)
    for place, text in enumerate(names):
        above, said = [sheet.texts[index][place] for index in head], pointed.get(place, {})
        values = [row[place] for row in rows if any(map(str.isalnum, row[place]))]
        times = sum(bool(sheet.lenient_clock(value)) for value in values)
        is_timed = 2 * (times + sum(map(is_error, values))) >= len(values) or (times > 1 and sheet.is_certain)
        name, role = stop_and_role(said.get("stops") or text)
        roles = (stop_and_role(t)[1] or _LETTER_ROLES.get(t.lower().rstrip(".")) for t in above)
        column = Column(place, text, role=role or next(filter(None, roles), ""), is_pointed=bool(said))
        column.times = sheet.times_at(section.body, place)
        column.is_empty = not any([text, *above, *(row[place] for row in rows)])
        column.code = said.get("codes") or (codes[place] if codes and re.search(r"\d", codes[place]) else "")
        town = (towns[place] if towns and is_name(towns[place]) else "") or town
        labels, may_be_stop = [text] if text else above[::-1], not section.places or place in section.places
        column.key = said.get("key") or (
            _key(labels, values, len(rows)) if place not in section.places else ""
        )
        if column.key:
            pass
        elif not values:
            column.is_title = bool(text)  # a stop that no trip serves, or a title
        elif not said.get("stops") and any(map(_is_no_call, labels)):
            column.aside = "running, waiting or other time"
        elif not said.get("stops") and place not in section.places and _is_off_route(text, times, len(rows)):
            column.aside = "time at a garage or of a connection"
        elif may_be_stop and (times if section.places else is_timed):
            if said.get("stops") or is_name(text) or (text.isdigit() and not has_letters):
                column.stop = f"{town}, {name}" if town and not name.startswith(town) else name
            elif section.places or (column.role and not name):
                column.stop = name or column.code or UNNAMED
        shown = {text, column.code, *said.values()}
        column.named_in = [i for i in section.head[-HEAD_ROWS:] if sheet.texts[i][place] in shown - {""}]
        section.columns.append(column)
    _set_lengths_aside(section)
    first, second, *_ = [column for column in section.columns if column.stop] + [Column(0, "")] * 2
    if not sheet.is_certain and not section.places and _counts_trips(first.times, second.times):
        first.stop, first.key = "", "trip_id"
    _strip_letter_roles([column for column in section.columns if column.stop])
    _pair_halves([column for column in section.columns if column.stop])


def _pointed(section: Section, marks: Sequence[Mark]) -> dict[int, dict[str, str]]:
    """What the planner says of each column: the name or the code of its stop, or the `key` of its labels."""
    sheet, body = section.sheet, set(section.body)
    timed = {index for index in body if any(map(sheet.clock, sheet.texts[index]))}
    said: dict[int, dict[str, str]] = {}
    offers = []
    for mark in [mark for mark in marks if mark.role in ("stops", "codes", *LABELS)]:
        indexes, places = sheet.within(mark.box)
        if mark.role in LABELS:
            is_label = not mark.value and len(places) == 1 and len(timed & {*indexes}) >= min(len(timed), 2)
            said |= {places[0]: {"key": mark.role}} if is_label else {}
        elif indexes and (mark.value or body.isdisjoint(indexes)):
            between = range(indexes[-1] + 1, min(body, default=0))
            is_above = indexes[0] <= min(body, default=0) and set(between) <= set(section.head)
            if is_above or (section.places and section.names is None):  # or else they are another table's
                distance = min(abs(indexes[0] - index) for index in body)
                offers.append(((is_above, -distance), mark, indexes, places))
    for _, mark, indexes, places in sorted(offers, key=lambda offer: offer[0]):
        for place in places:
            if text := mark.value or " ".join(dict.fromkeys(sheet.texts[i][place] for i in indexes)).strip():
                said.setdefault(place, {})[mark.role] = text
    return said


def _is_off_route(header: str, times: int, rows: int) -> bool:
    """Few trips "leave the garage". A stop that most of them serve is only called so."""
    name, role = stop_and_role(header)
    return says(_CONNECTIONS, header) or bool(role and says_only(GARAGE, name) and 2 * times <= rows)


def _key(labels: list[str], values: list[str], rows: int) -> str:
    key = next((key for label in labels if (key := key_of("trips", label))), "")
    if not key and any(says_only(_SERVICE, label) for label in labels):
        key = "day" if any(map(names_days, values)) else "line"
    key = next((own for own, words in _REPEATING.items() if labels and says_only(words, labels[0])), key)
    if values and key in (*ATTRIBUTES, *_REPEATING):
        return key
    if len(kinds := set(values)) > 1 and len(values) == rows and all(map(is_days, kinds)):
        return "day"
    return "activity" if len(kinds) > 1 and any(map(is_activity, kinds)) else ""


def _set_lengths_aside(section: Section) -> None:
    """Small times far from those beside them are no calls. Several together may be a night's trips."""
    timed = {c.place: c.times for c in section.columns if c.times and not c.key and not c.aside}
    small = {place for place, times in timed.items() if max(times.values()) < FIRST_DEPARTURE}
    calls = [times for place, times in timed.items() if place not in small and section.columns[place].stop]
    # A short working has its own first and last time.
    timed[-1], timed[-2] = dict(ChainMap(*calls)) or {0: 0}, dict(ChainMap(*calls[::-1])) or {0: 0}
    for place in small:
        own = timed[place]
        near = sum(any(_is_near(time, times.get(at)) for times in calls) for at, time in own.items())
        is_far = calls and 2 * near < len(own) and not {place - 1, place + 1} & small
        if len(own) >= min(len(section.body), 2) and (is_far or _is_difference(own, timed)):
            section.columns[place].stop, section.columns[place].aside = "", "length of time"


def _counts_trips(own: dict[int, int], calls: dict[int, int]) -> bool:
    """Figures such as 1001 and 1003 are no times if they go up in ones or twos while the calls leap."""
    steps = [(own[b] - own[a], calls[b] - calls[a]) for a, b in pairwise(sorted(own.keys() & calls.keys()))]
    return len(steps) > 1 and all(0 < step <= 2 * MINUTE and 2 * step < abs(leap) for step, leap in steps)


def _is_near(time: int, other: int | None) -> bool:
    return other is not None and (time - other + LONGEST_STEP) % DAY_SECONDS < 2 * LONGEST_STEP


def _is_difference(own: dict[int, int], timed: dict[int, dict[int, int]]) -> bool:
    """Whether each time is that between two other columns, on its row or from one row to the next."""
    # A night's calls rise from trip to trip, and may be such a difference by chance.
    is_rising = all(before < after for before, after in pairwise(own.values()))
    others = [
        t for t in timed.values() if t is not own and (max(t.values()) >= FIRST_DEPARTURE or not is_rising)
    ]
    return len(own) > 1 and any(
        all((later.get(at + ahead, -1) - earlier.get(at - back, 1)) % DAY_SECONDS == own[at] for at in own)
        for earlier, later, (back, ahead) in product(others, others, ((0, 0), (1, 0), (0, 1)))
    )


def _strip_letter_roles(timed: list[Column]) -> None:
    """A last letter is a platform, unless some stop is written once with "a" and next with "d"."""
    split = [re.fullmatch(r"(.+?) \(?([adpov])\.?\)?", column.stop, re.IGNORECASE) for column in timed]
    roles = [(match[1], _LETTER_ROLES[match[2].lower()]) if match else ("", "") for match in split]
    if any(a[0] == b[0] and (a[1], b[1]) == ("arrival", "departure") for a, b in pairwise(roles)):
        for column, (name, role) in zip(timed, roles, strict=True):
            column.stop, column.role = name or column.stop, role or column.role


def _pair_halves(timed: list[Column]) -> None:
    """A name written once stands over both the arrival and the departure."""
    for first, second in pairwise(timed):
        if (first.role, second.role) == ("arrival", "departure") and UNNAMED in (first.stop, second.stop):
            named = second if first.stop == UNNAMED else first
            first.stop, first.code = second.stop, second.code = named.stop, named.code
