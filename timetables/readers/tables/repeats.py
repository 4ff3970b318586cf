"""Columns that a header repeats: two directions side by side, or a duty's pieces along its row."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ..activities import says, vocabulary
from ..values import words_of
from .headings import DIRECTION_WORDS, RETURN

PIECES = ("block_id", "trip_id", "start_trip_id")  # one of these says what a piece of a duty drives
_COUNTING = vocabulary(
    f"{DIRECTION_WORDS} second third fourth piece part spell half leg i ii iii czesc teil stuck dienstteil "
    "deel partie vacation parte tramo"
)


@lru_cache(8192)
def stem(header: str) -> str:
    """A header without what tells it from its repeats, as in "Block 2", "Start (2)" or "Return start"."""
    words = words_of(re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b", "", header))
    if words[:1] == ["first"] and len(words) > 2:
        words = words[1:]
    return " ".join(word for word in words if not word.isdigit() and not _COUNTING.fullmatch(word))


def repeats_of(headers: Sequence[str]) -> dict[str, list[int]]:
    """The places of each stem that occurs more than once."""
    places = defaultdict(list)
    for place, header in enumerate(headers):
        places[stem(header)].append(place)
    return {name: found for name, found in places.items() if len(found) > 1 and name not in ("", "column")}


def groups_of(kind: str, headers: Sequence[str], mapping: Mapping[str, str]) -> list[dict[str, int]]:
    """For each record on a row, the places of its own columns. Empty if a row is one record."""
    repeats = repeats_of(headers)
    repeated = {key: repeats[stem(header)] for key, header in mapping.items() if stem(header) in repeats}
    # A planner who chose a later one of the repeats means that column alone.
    if len(repeated) > 1 and any(headers[places[-1]] == mapping[key] for key, places in repeated.items()):
        return []
    count = _records_on_a_row(kind, headers, repeated)
    own = {}
    for key, places in repeated.items():
        extra = places[places.index(headers.index(mapping[key])) :]
        if len(extra) >= count:
            own[key] = extra[:count]
    if count < 2 or not own or (kind == "trips" and "start_time" not in own):
        return []
    return [{key: places[n] for key, places in own.items()} for n in range(count)]


def _records_on_a_row(kind: str, headers: Sequence[str], repeated: Mapping[str, list[int]]) -> int:
    if kind == "duties":
        return min((len(repeated[key]) for key in PIECES if key in repeated), default=0)
    if kind != "trips" or "start_time" not in repeated:
        return 0
    is_journey = {"start_stop", "end_stop"} <= set(repeated) or "trip_id" in repeated
    returns = any(is_return(headers[place]) for place in repeated["start_time"])
    return len(repeated["start_time"]) if is_journey or returns else 0


def is_return(header: str) -> bool:
    return says(RETURN, header)
