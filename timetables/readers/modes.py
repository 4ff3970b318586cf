"""Modes of transport, from GTFS route types and from the words that tables use."""

from collections.abc import Iterable

from .report import refusal
from .values import fold, quoted, whole

#: Each mode's GTFS route types, of which the first is written; the hundreds of its extended types; its names.
_MODES: dict[str, tuple[list[int], list[int], str]] = {
    "bus": ([3], [2, 7], "a buses autobus autobusy autobusas omnibus coach motorbus"),
    "trolleybus": ([11], [8], "trolley trolleybuses trol trolejbus trolejbusy troleibusas obus filobus"),
    "tram": ([0], [9], "trams tramway tramwaj tramwaje tramvaj streetcar lightrail strassenbahn tranvia"),
    "metro": ([1, 12], [4, 5, 6], "subway underground ubahn"),
    "rail": ([2], [1, 3], "train kolej pociag sbahn"),
    "ferry": ([4], [10, 12], "boat prom"),
    "cable": ([5, 6, 7], [13, 14], ""),
    "on_demand": ([715, 717], [15], "ondemand demand drt dialaride rufbus ast belbus tad telebus"),  # booked
    "other": ([], [], ""),
}
MODES = tuple(_MODES)
DEFAULT_MODES = ("bus", "trolleybus")
ROUTE_TYPES = {mode: types[0] for mode, (types, _, _) in _MODES.items() if types}
_TYPES = {number: mode for mode, (types, _, _) in _MODES.items() for number in types}
_HUNDREDS = {number: mode for mode, (_, hundreds, _) in _MODES.items() for number in hundreds}
_WORDS = {word: mode for mode, (_, _, names) in _MODES.items() for word in (mode, *names.split())}


def parse_mode(text: str) -> str:
    """The mode that a word or a GTFS route_type stands for."""
    if (code := whole(text)).isdecimal() and len(code) <= 4:
        return _TYPES.get(int(code)) or _HUNDREDS.get(int(code) // 100, "other")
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
