"""Which of a table's headers holds each column."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache

from ..activities import says, vocabulary
from ..days import days_of, names_days
from ..records import Column
from ..values import fold, words_of
from . import headers as names
from .headers import COLUMNS, DAY_KEYS
from .repeats import PIECES, groups_of, repeats_of, stem

#: In a mapping, the key of the headers to leave unread. They are parted by `|`.
IGNORE = "ignore"

#: A required column that is absent is read from another: names serve where there are no ids.
STAND_INS = {
    "start_stop": "start_stop_name",
    "end_stop": "end_stop_name",
    "stop_id": "name",
    "actual_end": "actual_minutes",
}

#: A required column may be absent where another gives the means to work it out.
OR_ELSE = {"end_time": "running_time"}

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_UNIT = re.compile(r"(?i)[ _]+(in[ _])?(s|secs?|seconds|m|mins?|minutes|h|hours|km|mi|miles|met(re|er)s)$")
_TIME_LIKE = re.compile(r"\d[:.,hu]\d\d|^\d{3,4} ?[apx]m?$|^0\d{3}$", re.IGNORECASE)
_BAND = vocabulary(
    "peak off_peak offpeak interpeak am pm morning midday afternoon evening night early late day base "
    "szczyt* noc* hvz nvz svz nacht* spits* dal* pointe creuse* nuit punta valle noche"
)
_PARTS = {word: part for part, words in names.PARTS.items() for word in words.split()}
#: Headers of the one column of stops, in a table with a row for each call.
_CALL_STOPS = set(map(fold, f"stop, stop id, stop name, station, {names.STOP}".split(",")))
LONGEST_VAGUE_HEADER = len("departure")
_MEASURES = ("km", "minutes", "running_time")
#: Ranks of the headers that count only where nothing likelier is found.
_COMPOSED, _BY_CELLS, _WEAK, _LAST = 900, 1_000, 2_000, 3_000


@cache
def _ranks(kind: str) -> dict[str, list[tuple[int, str]]]:
    """Each folded header with the columns that it may stand for."""
    ranks = defaultdict(list)
    for column in COLUMNS[kind]:
        for rank, name in enumerate(dict.fromkeys(map(fold, (column.key, column.label, *column.aliases)))):
            ranks[name].append((rank, column.key))
    for name in names.DESTINATION.split(","):
        ranks[fold(name)] += [(_WEAK, "end_stop"), (_LAST, "headsign")]
    return dict(ranks)


@lru_cache(8192)
def key_of(kind: str, header: str) -> str:
    """The column that a header names most likely, if any."""
    offers = _ranks(kind).get(fold(_BRACKETS.sub("", header)), [])
    return min(offers, default=(0, ""))[1]


def is_band(header: str) -> bool:
    """Whether a header names part of the day or of the week."""
    return bool(re.search(r"\d\s*[-\u2013]\s*\d", header) or says(_BAND, header) or names_days(header))


def guess_mapping(kind: str, headers: Sequence[str], sample: Sequence[Sequence[str]] = ()) -> dict[str, str]:
    """Pair columns with headers, closest names first, each header serving once."""
    mapping = _pair(kind, dict(enumerate(headers)), headers, sample)
    stop = next((header for header in headers if fold(header) in _CALL_STOPS), "")
    time = mapping.get("start_time") or mapping.get("end_time")
    names_ends = "start_stop" in mapping or "end_stop" in mapping
    if kind == "trips" and stop and time and "trip_id" in mapping and not names_ends:
        return {"start_time": time, "end_time": time} | mapping | {"start_stop": stop, "end_stop": stop}
    if kind not in ("trips", "duties") or not (repeats := repeats_of(headers)):
        return mapping
    # A duty's own start comes before those of its pieces, so count the repeats from the right.
    count = min((len(repeats[name]) for name in repeats if key_of(kind, name) in PIECES), default=0)
    stems = {places[-count * (kind == "duties") :][0]: name for name, places in repeats.items()}
    repeated = _pair(kind, stems, headers, sample)
    others = {key: header for key, header in mapping.items() if stem(header) not in repeats}
    if groups_of(kind, headers, others | repeated):
        return others | repeated
    if kind == "trips":  # calls on the way: the trip goes from the first of them to the last
        mapping = repeated | mapping
        for key in {"end_time", "end_stop"}.intersection(mapping):
            if (places := repeats.get(stem(mapping[key]))) and headers[places[-1]] not in mapping.values():
                mapping[key] = headers[places[-1]]
    return mapping


def _pair(
    kind: str, spelt: Mapping[int, str], headers: Sequence[str], sample: Sequence[Sequence[str]]
) -> dict[str, str]:
    keys, ranks = {column.key for column in COLUMNS[kind]}, _ranks(kind)
    offers: list[tuple[int, int, str]] = []
    weekdays = days_of([stem(header) for header in headers]) if kind == "roster" else {}
    for place, header in spelt.items():
        plain = _BRACKETS.sub("", header[:100])  # "Start (hh:mm)" is "Start"
        bare = fold(plain)
        named = [offer for name in {fold(header[:100]), bare} for offer in ranks.get(name, ())]
        named = named or [o for o in ranks.get(fold(_UNIT.sub("", plain)), ()) if o[1] in _MEASURES]
        if not named and kind in ("trips", "duties") and (key := _composed(plain)):
            named = [(_COMPOSED, key)]
        days = weekdays.get(stem(header))
        if days and len(days.weekdays) == 1 and days.condition in ("", "week"):
            named = [(0, DAY_KEYS[min(days.weekdays)])]
        ends = [end for end, words in names.EITHER.items() if bare in words and f"{end}_time" in keys]
        if kind == "travel" and not named and is_band(header):
            named = [(_LAST, "minutes")]
        cells = [row[place] for row in sample if place < len(row) and row[place]] if named or ends else []
        timed = 2 * sum(bool(_TIME_LIKE.search(cell)) for cell in cells) > len(cells)
        for rank, key in named:
            # "Departure" may stand over places.
            is_vague = key in ("start_time", "end_time") and rank > 1 and len(bare) <= LONGEST_VAGUE_HEADER
            if is_vague and _is_text(cells, len(sample)):
                offers.append((_BY_CELLS, place, key.replace("time", "stop")))
            elif key == "date":  # a log may have the calendar's date beside the service day's
                offers.append((_LAST if not cells else rank or _WEAK, place, key))
            elif not (timed and key in ("from", "to") and ":" in cells[0]):
                offers.append((rank, place, key))
        offers += [(_BY_CELLS, place, f"{end}_{'time' if timed else 'stop'}") for end in ends]
    mapping: dict[str, str] = {}
    for _, place, key in sorted(offers):
        if key in keys and key not in mapping and headers[place] not in mapping.values():
            mapping[key] = headers[place]
    return mapping


def _composed(header: str) -> str:
    """The column of a header whose words are all known, and name an end of the trip and what of it."""
    parts = {_PARTS.get(word, "?") for word in words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))} - {""}
    ends, what = parts & {"start", "end"}, parts - {"start", "end"}
    what -= {"stop"} if "stop_name" in what else set()
    return f"{ends.pop()}_{what.pop()}" if len(ends) == len(what) == 1 and "?" not in parts else ""


def _is_text(cells: Sequence[str], rows: int) -> bool:
    return 2 * len(cells) > rows and not any(cell[0].isdigit() or _TIME_LIKE.search(cell) for cell in cells)


def ignoring(headers: Iterable[str]) -> dict[str, str]:
    return {IGNORE: joined} if (joined := re.sub(r"\s*\|\s*", "|", "|".join(headers))) else {}


def complete_mapping(kind: str, guessed: Mapping[str, str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Lay a planner's choices over the guess. An empty choice switches a column off."""
    taken = {*chosen.values(), *chosen.get(IGNORE, "").split("|")}
    mapping = {key: header for key, header in guessed.items() if header not in taken}
    mapping |= chosen
    for key, other in STAND_INS.items():
        if not mapping.get(key) and mapping.get(other):
            mapping[key] = mapping[other]
    return {c.key: mapping[c.key] for c in COLUMNS[kind] if mapping.get(c.key)}


def missing_columns(kind: str, mapping: Mapping[str, str]) -> tuple[Column, ...]:
    return tuple(c for c in COLUMNS[kind] if c.required and not {c.key, OR_ELSE.get(c.key)} & set(mapping))
