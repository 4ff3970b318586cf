"""The tables on a sheet, and what each of their columns holds."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, pairwise
from statistics import median

from ..activities import GARAGE, NO_PASSENGERS, says, says_only, vocabulary
from ..days import names_days, parse_days
from ..tables.cells import is_error
from ..tables.columns import key_of
from ..tables.headings import DIRECTION, heading
from ..values import HOUR, plain_name, words_of
from .sheet import Sheet

HEAD_ROWS = 6
ATTRIBUTES = ("trip_id", "line", "block_id", "day", "activity", "km", "vehicle_types", "mode", "agency")
_ARRIVES = "arr arrive arrives arrival an ank ankunft przyj przyjazd aank aankomst arrivee lleg llegada"
_DEPARTS = "dep depart departs departure leave leaves lv ab abf abfahrt odj odjazd vertr vertrek sal salida"
_ROLES = dict.fromkeys(_ARRIVES.split(), "arrival") | dict.fromkeys(_DEPARTS.split(), "departure")
_LETTER_ROLES = {"a": "arrival", "p": "arrival", "d": "departure", "o": "departure", "v": "departure"}
_MARKER = re.compile(r"^\(?(\w+)\.?\)?:?\s+(.+)$"), re.compile(r"^(.+?)[\s,]*[\s(\[](\w+)\.?[)\]]?$")
#: Headers over lengths of time, and over times that are no calls.
_NO_STOP = vocabulary(
    "r rec rt lo km min mins minutes time start end from to total cycle headway hdwy frequency "
    "interval duration "
    "next next_trip next_dep* ratio dwell takt dauer czas duree intervalle frecuencia intervalo notes note"
)
_MEASURE = vocabulary(
    "travel_time running_time run_time trip_time cycle_time round_trip recovery layover headway "
    "frequency next_trip "
    "next_dep* pull_out pull_in sign_on sign_off fahrzeit wendezeit czas_przejazdu czas_jazdy "
    "rijtijd keertijd "
    "temps_de_parcours battement tiempo_de* regulacion"
)
_CODES = vocabulary(
    "stop_id stop_code stop_no stop_number stop_ids code codes id atco* naptan nr_przystanku kod* slupek "
    "haltestellennummer hst_nr haltenummer haltecode code_arret codigo*"
)
_NAMES = vocabulary(
    "stop stops stop_name timing_point* timepoint* przystan* haltestelle* halte haltes arret* parada*"
)
_SERVICE = vocabulary("service service_no service_number service_nr")
_TOWNS = vocabulary("town locality village miejscowosc ort gemeinde plaats commune localidad municipio")
_TOTALS = vocabulary("total* totaal sum summe gesamt* razem suma service_hours revenue_hours")
#: Rows of another vehicle's times, for passengers who change.
_CONNECTIONS = vocabulary(
    "train_to train_from connect* zug_nach zug_aus zug_von anschluss* pociag* trein_naar trein_uit "
    "aansluiting* "
    "correspondance* enlace*"
)
_FIGURES = vocabulary("km min mins minutes miles distance zone platform bay")
REPEATS = vocabulary("every alle co elke iedere toutes_les cada takt hourly stundlich each_hour past")


@dataclass
class Column:
    place: int
    stop: str = ""  # its name, in a column of times
    code: str = ""
    role: str = ""  # "arrival" or "departure", where the header says
    key: str = ""  # in a column that says something of the trip, its key in a table of trips
    is_labelled: bool = True  # or else its values hold until the next one
    is_empty: bool = False
    is_title: bool = False  # it has a name, and nothing below
    is_aside: bool = False  # its times are of empty runs, or of connections
    is_unread: bool = False  # it holds times of day, but names no stop

    @property
    def same(self) -> str:
        return plain_name(self.stop)


@dataclass
class Section:
    """One header with the rows below it."""

    head: list[int]  # the rows since the table before, without its totals
    names: int  # the row of stops
    body: list[int] = field(default_factory=list)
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
def _is_name(text: str) -> bool:
    name = stop_and_role(text)[0]
    if not any(map(str.isalpha, name)) or is_error(name) or len(name) > 100:
        return False
    if says_only(_NO_STOP, name) or says(_MEASURE, name) or key_of("trips", name):
        return False
    is_day = (
        (days := names_days(name))
        and len(words_of(name)) <= 3 + len(days.condition.split())
        and not _has_rest(name)
    )
    return not is_day and not (len(name) > 5 and says_only(NO_PASSENGERS, name))


def _has_rest(text: str) -> bool:
    """Whether words of days are only part of it, as in "Friday Street"."""
    return bool((days := parse_days(text)) and days.condition)


def sections_of(sheet: Sheet) -> list[Section]:
    sections: list[Section] = []
    for gap, run in _runs(sheet):
        timed = {place for index in run for place, text in enumerate(sheet.texts[index]) if sheet.clock(text)}
        head = gap[-HEAD_ROWS:]
        if (names := _row_of_stops(sheet, head, timed)) is not None:
            if sections:  # a last trip with one time, or a note of more, must not pass unseen
                sections[-1].body += [index for index in gap if index < names and _is_trailing(sheet, index)]
            totals = [index for index in gap if index < names and _is_total(sheet, index)]
            sections.append(Section([index for index in gap if index not in totals], names, run))
        elif sections:
            sections[-1].body += gap + run
    for section in sections:
        section.columns = _columns(sheet, section)
    return sections


def _is_total(sheet: Sheet, index: int) -> bool:
    return not sheet.is_turned and any(
        says(_TOTALS, text) and len(text) < 30 for text in set(sheet.texts[index])
    )


def _is_trailing(sheet: Sheet, index: int) -> bool:
    return any(map(sheet.clock, sheet.texts[index])) and sheet.is_certain


def _runs(sheet: Sheet) -> Iterator[tuple[list[int], list[int]]]:
    """Each run of rows with times, after the rows without that come before it."""
    gap: list[int] = []
    run: list[int] = []
    for index, texts in enumerate(sheet.texts):
        is_timed = sum(sheet.clock(text) is not None for text in texts) > 1
        if is_timed and not sheet.is_certain:
            is_timed = not any(
                says_only(_CODES, text) or says_only(_FIGURES, text)
                for text in texts
                if text.isalpha() or " " in text
            )
        if run and not is_timed:
            yield gap, run
            gap, run = [], []
        (run if is_timed else gap).append(index)
    yield gap, run


def _label(sheet: Sheet, index: int, words: re.Pattern[str]) -> bool:
    return any(says_only(words, text) for text in sheet.texts[index] if text)


def _row_of_stops(sheet: Sheet, head: list[int], timed: set[int]) -> int | None:
    offers = []
    for index in head:
        texts = sheet.texts[index]
        is_labelled = _label(sheet, index, _NAMES)
        named = [texts[place] for place in sorted(timed) if _is_name(texts[place])]
        before = [text for text in texts[: min(timed, default=0)] if text]
        has_attribute = any(key_of("trips", text) in ATTRIBUTES for text in before)
        if not named and (is_labelled or _label(sheet, index, _CODES) or (has_attribute and len(before) > 1)):
            named = [texts[place] for place in timed if texts[place].isdigit()]
        stops = {stop_and_role(text)[0] for text in named}
        # Above stops that run down, a row of trip numbers is no row of stops; nor is "then every 10 minutes".
        is_attribute = len(before) == 1 and has_attribute and _is_serial(stops)
        is_caption = all(heading(text) or says(DIRECTION, text) for text in stops) and not _is_serial(stops)
        # A stop has two columns at most, and "Morning" has many.
        is_caption |= len(named) > 2 * len(list(groupby(named)))
        is_repeat = any(says_only(REPEATS, text) for text in texts if len(text) > 2) and len(stops) < 6
        if len(stops) > 1 and 3 * len(named) >= len(timed) and not (is_attribute or is_caption or is_repeat):
            lettered = any(map(str.isalpha, "".join(stops)))
            offers.append(
                (
                    lettered,
                    not _label(sheet, index, _TOWNS),
                    is_labelled,
                    len(stops),
                    len("".join(stops)),
                    index,
                )
            )
    return max(offers)[-1] if offers else None


def _is_serial(names: set[str]) -> bool:
    """Whether names differ only in their numbers, as T1 and T2 do."""
    return len({re.sub(r"\d+", "", name) for name in names}) == 1


def naming(sheet: Sheet, sections: list[Section]) -> float:
    """How much the headers look like stops, to choose which way a sheet runs."""
    if not (names := [column.same for section in sections[:1] for column in section.columns if column.stop]):
        return 0
    is_labelled = _label(sheet, sections[0].names, _NAMES) and not _is_serial(set(names))
    return is_labelled + min(len({re.sub(r"\d+", "", name) for name in names}) / len(set(names)), 1)


def _columns(sheet: Sheet, section: Section) -> list[Column]:
    head = [index for index in section.head[-HEAD_ROWS:] if index != section.names]
    names = sheet.texts[section.names]
    codes = next((sheet.texts[index] for index in head if _label(sheet, index, _CODES)), None)
    towns = next((sheet.texts[index] for index in head if _label(sheet, index, _TOWNS)), None)
    has_letters = any(map(_is_name, names))
    rows = [sheet.texts[index] for index in section.body]
    columns, town = [], ""
    for place, text in enumerate(names):
        above = [sheet.texts[index][place] for index in head]
        values = [row[place] for row in rows if any(map(str.isalnum, row[place]))]
        times = [clock.seconds for value in values if (clock := sheet.lenient_clock(value))]
        is_timed = 2 * (len(times) + sum(map(is_error, values))) >= len(values) or (
            len(times) > 1 and sheet.is_certain
        )
        name, role = stop_and_role(text)
        roles = (
            stop_and_role(t)[1] or _LETTER_ROLES.get(t.lower().rstrip(".")) for t in above if len(t) < 12
        )
        column = Column(
            place, role=role or next(filter(None, roles), ""), is_empty=not any([text, *above, *values])
        )
        town = (towns[place] if towns and _is_name(towns[place]) else "") or town
        if not values and _is_name(text):  # a stop that no trip serves, or a title
            column.is_title = True
        elif is_timed and (says(_CONNECTIONS, text) or _is_garage(name, len(times), len(rows))):
            column.is_aside = True
        elif is_timed and (_is_name(text) or (text.isdigit() and not has_letters)):
            column.stop = f"{town}, {name}" if town and not name.startswith(town) else name
            column.code = codes[place] if codes and any(map(str.isdigit, codes[place])) else ""
        elif times and is_timed and not name and column.role:
            column.stop = "?"  # the other half of its neighbour
        elif not (times and is_timed and sheet.is_certain):
            _describe(column, [text] if text else above[::-1], values)
        else:
            is_known = any(
                says(_MEASURE, t) or says_only(_NO_STOP, t) or says(NO_PASSENGERS, t) for t in (text, *above)
            )
            column.is_unread = not is_known and median(times) > 4 * HOUR
        columns.append(column)
    _strip_letter_roles([column for column in columns if column.stop])
    _pair_halves([column for column in columns if column.stop])
    _drop_durations(sheet, rows, [column for column in columns if column.stop])
    return columns


def _is_garage(name: str, times: int, rows: int) -> bool:
    """Few trips touch the garage. A stop that most of them serve is only called so."""
    return says_only(GARAGE, name) and 2 * times <= rows


def _describe(column: Column, labels: list[str], values: list[str]) -> None:
    key = next((key for label in labels if (key := key_of("trips", label))), "")
    if not key and any(says_only(_SERVICE, label) for label in labels):
        key = "day" if any(map(names_days, values)) else "line"
    if key in ATTRIBUTES and values:
        column.key = key
    elif len(kinds := Counter(values)) > 1:
        if all(names_days(value) and not _has_rest(value) for value in kinds):
            column.key, column.is_labelled = "day", False
        elif any(len(value) > 5 and says_only(NO_PASSENGERS, value) for value in kinds) and len(kinds) < 8:
            column.key = "activity"


def _strip_letter_roles(timed: list[Column]) -> None:
    """A last letter is a platform, unless some stop is written once with "a" and next with "d"."""
    split = [re.fullmatch(r"(.+?) \(?([adpov])\.?\)?", column.stop, re.IGNORECASE) for column in timed]
    roles = [(match[1], _LETTER_ROLES[match[2].lower()]) if match else ("", "") for match in split]
    if any(a[0] == b[0] and (a[1], b[1]) == ("arrival", "departure") for a, b in pairwise(roles)):
        for column, (name, role) in zip(timed, roles, strict=True):
            column.stop, column.role = name or column.stop, role or column.role


def _pair_halves(timed: list[Column]) -> None:
    """A name written once stands over both the arrival and the departure."""
    for at, column in enumerate(timed):
        if column.stop == "?":
            other = at + 1 if column.role == "arrival" else at - 1
            partner = timed[other] if 0 <= other < len(timed) and timed[other].stop != "?" else None
            column.stop, column.code = (partner.stop, partner.code) if partner else ("", "")
            column.is_unread = not partner


def _drop_durations(sheet: Sheet, rows: list[list[str]], timed: list[Column]) -> None:
    """A column whose times stay small while the others run through the day holds lengths of time."""
    spans = {}
    for column in timed:
        if times := [clock.seconds for row in rows if (clock := sheet.lenient_clock(row[column.place]))]:
            spans[column.place] = max(times)
    if spans and median(spans.values()) > 5 * HOUR:
        for column in timed:
            # One night trip that calls only here is no such column.
            filled = sum(bool(row[column.place]) for row in rows)
            if spans.get(column.place, HOUR * 24) < 2 * HOUR and 2 * filled > len(rows):
                column.stop = ""
