"""Modes of transport, from GTFS route types and from the words that tables use."""

from collections.abc import Iterable

from .report import refusal
from .values import fold, quoted

MODES = ("bus", "trolleybus", "tram", "metro", "rail", "ferry", "cable", "on_demand", "other")
DEFAULT_MODES = ("bus", "trolleybus")

ROUTE_TYPES = {"tram": 0, "metro": 1, "rail": 2, "bus": 3, "ferry": 4, "cable": 5, "trolleybus": 11}
ROUTE_TYPES["on_demand"] = 715

_BASIC_TYPES = {
    0: "tram",
    1: "metro",
    2: "rail",
    3: "bus",
    4: "ferry",
    5: "cable",
    6: "cable",
    7: "cable",
    11: "trolleybus",
    12: "metro",
    715: "on_demand",  # these run only when booked
    717: "on_demand",
}
_EXTENDED_HUNDREDS = {
    1: "rail",
    2: "bus",
    3: "rail",
    4: "metro",
    5: "metro",
    6: "metro",
    7: "bus",
    8: "trolleybus",
    9: "tram",
    10: "ferry",
    12: "ferry",
    13: "cable",
    14: "cable",
    15: "on_demand",
}
_SYNONYMS = {
    "bus": "a buses autobus autobusy autobusas omnibus coach motorbus",
    "trolleybus": "trolley trolleybuses trol trolejbus trolejbusy troleibusas obus filobus",
    "tram": "trams tramway tramwaj tramwaje tramvaj streetcar lightrail strassenbahn tranvia",
    "metro": "subway underground ubahn",
    "rail": "train kolej pociag sbahn",
    "ferry": "boat prom",
    "on_demand": "ondemand demand drt dialaride rufbus ast belbus tad telebus",
}
_WORDS = {mode: mode for mode in MODES} | {
    word: mode for mode, words in _SYNONYMS.items() for word in words.split()
}


def parse_mode(text: str) -> str:
    """The mode that a word or a GTFS route_type stands for."""
    if text.isascii() and text.isdigit() and len(text) <= 4:
        number = int(text)
        return _BASIC_TYPES.get(number) or _EXTENDED_HUNDREDS.get(number // 100, "other")
    if (mode := _WORDS.get(fold(text))) is None:
        raise ValueError(f"{quoted(text)} is not a mode: use one of {', '.join(MODES)}")
    return mode


def chosen_modes(modes: Iterable[str] | str | None) -> tuple[str, ...]:
    """Check a choice of modes, given as a list or as "bus,tram". Empty means no choice."""
    words = modes.split(",") if isinstance(modes, str) else modes or ()
    try:
        return tuple(dict.fromkeys(parse_mode(word.strip()) for word in words if word.strip()))
    except ValueError as error:
        raise refusal("", f"{error}.", "unknown_mode") from None
