"""What a title, a sheet's name or a heading between rows says of the trips below it."""

import re
from functools import lru_cache

from ..activities import says_only, vocabulary
from ..days import days_label, names_days

LABELS = {"line": "Line", "block_id": "Block", "day": "Day"}
LONGEST_HEADING = 200
_NUMBER = r"\s*(?:(?:no|nr|n[°º]|number|nummer)\b\.?|n[°º])?\s*[:#]?\s*"
_LINES = "route|line|service|linia|linie|lijn|ligne|l[ií]nea|ruta"
_BLOCKS = "block|running board|brygada|umlauf|omloop|service voiture|bloc|bloque"
_LINE = re.compile(rf"\b(?i:(?:{_LINES}){_NUMBER})([A-Z]{{0,3}}\d{{1,4}}[A-Za-z]?|(?<=\s)[A-Z])\b")
_BLOCK = re.compile(rf"\b(?i:(?:{_BLOCKS}){_NUMBER})((?<![^\W\d])[\w/.-]*\d[\w/-]*|(?<=\s)[A-Z]\b)")
_BARE_LINE = re.compile(r"([A-Z]{0,2}\d{1,3}[A-Z]?)\b[\s:-]*(.*)")
_DATE = re.compile(  # with its day of the week, as in "from Monday 4 January 2027"
    r"(\b(from|effective|od|ab|vanaf|du|el) \w+,? )?"
    r"(\d\d?(st|nd|rd|th|er|\.)? (de )?\w+,? (de )?\d{4}|\d\d?[./-]\d\d?[./-]\d{2,4}"
    r"|\d{4}-\d\d-\d\d|[A-Z]\w+ \d\d?, \d{4})",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"=|^[a-zA-Z](\)|:| [-\u2013] )|(?i:^(no|not|kein\w*|geen|pas|sin|brak|nie) (?!\d))")
_RETURN = "inbound inward return back powrot powrotny ruck ruckfahrt zuruck terug retour vuelta regreso"
DIRECTION_WORDS = (
    f"{_RETURN} outbound outward north south east west northbound southbound eastbound westbound nb eb wb "
    "direction clockwise tam kierunek hin hinfahrt richtung gegenrichtung heen richting aller sens ida "
    "sentido"
)
RETURN, DIRECTION = vocabulary(_RETURN), vocabulary(DIRECTION_WORDS)


@lru_cache(4096)
def heading(text: str) -> dict[str, str]:
    """Column keys with their values: any of `line`, `block_id` and `day`."""
    found = {}
    if _FOOTNOTE.search(text) or len(text) > LONGEST_HEADING:
        return {}
    for key, pattern in (("block_id", _BLOCK), ("line", _LINE)):
        if match := pattern.search(text):
            found[key] = match[1]
            text = text.replace(match[0], " ")
    days = names_days(_DATE.sub(" ", text))
    bare = _BARE_LINE.fullmatch(text.strip())
    if bare and not bare[0].isdigit() and (not bare[2] or days or says_only(DIRECTION, bare[2])):
        found.setdefault("line", bare[1])
    return found | ({"day": days_label(days)} if days else {})


def sheet_heading(name: str) -> dict[str, str]:
    """A sheet among several is named after its day or its line, unless no one named it."""
    if re.fullmatch(r"(?i)(sheet|table|page|arkusz|tabelle|blad|feuil|feuille|hoja)?\s*(?<=\D)\d*|", name):
        return {}
    return heading(name.replace("_", " ")) or ({} if says_only(DIRECTION, name) else {"line": name.strip()})
