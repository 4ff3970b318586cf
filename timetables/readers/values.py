"""Single values as people write them. Each parser raises `ValueError` with the cause."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import accumulate
from typing import Literal, TypeVar

MINUTE = 60
HOUR = 3600
DAY_SECONDS = 24 * HOUR
LONGEST_DURATION = 10 * HOUR
DAY = DAY_SECONDS  # its name in the first release

Value = TypeVar("Value")
DayKind = Literal["weekday", "saturday", "sunday"]

_USUAL_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])")
_CLOCK = re.compile(
    r"(?P<hours>\d{1,3})\s*[:.,hu]\s*(?P<minutes>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m?\.?|(?P<late>x)m?|uhr|uur|u|h)?\s*(?:\(?\+(?P<days>\d)d?\)?)?",
    re.ASCII,
)
_DAY_FIRST = re.compile(r"([0-2])(?:\.(?=\d\d?:)|\s*d(?:ays?)?,?\s*)(\d.*)")  # 1.00:20, 1 day, 0:20
_NO_SEPARATOR = re.compile(r"^(\d{1,2})(\d\d)(?=\s*[apx])")  # 530a
_WHOLE_HOUR = re.compile(r"^(\d{1,2})(?=\s*[ap]\.?m)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*(?!\1)[.,]\d+")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_YES = {"1", "y", "yes", "true", "x", "t", "tak", "prawda", "j", "ja", "wahr", "oui", "si"}
_NO = {"0", "n", "no", "false", "f", "nie", "falsz", "nein", "falsch", "non"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def attempt(parse: Callable[[str], Value], text: str) -> Value | None:
    """For a guess, which a faulty value must not stop: that is reported when its row is read."""
    try:
        return parse(text)
    except ValueError:
        return None


def quoted(text: str) -> str:
    """A value as a message shows it."""
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"


def listed(texts: Iterable[str], most: int = 5) -> str:
    """The first few distinct values, as a message shows them."""
    return ", ".join(map(quoted, list(filter(None, dict.fromkeys(texts)))[:most]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def plain_name(name: str) -> str:
    """The same for names that differ only in letter case and spacing."""
    return " ".join(name.casefold().split())


@lru_cache(8192)
def fold(text: str) -> str:
    """Reduce a header or a keyword to lower-case letters and digits without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if letter.isalnum())


def words_of(text: str) -> list[str]:
    """The words and numbers of a text, each folded."""
    return [fold(word) for word in re.findall(r"[^\W\d_]+|\d+", text[:200])]


def parse_clock(text: str) -> int:
    """Seconds from the start of the service day: 5:07, 05.07, 5:07:30, 5:07 PM, 507p, 25:10, 1:10+1."""
    if usual := _USUAL_CLOCK.fullmatch(text):  # a feed has millions
        return int(usual[1]) * HOUR + int(usual[2]) * MINUTE + int(usual[3])
    plain = _NO_SEPARATOR.sub(r"\1:\2", _WHOLE_HOUR.sub(r"\1:00", " ".join(text.lower().split())))
    if day_first := _DAY_FIRST.fullmatch(plain):
        plain = f"{day_first[2]}+{day_first[1]}"
    match = _CLOCK.fullmatch(plain)
    if not match:
        raise ValueError(f"{quoted(text)} is not a time such as 5:07, 5:07 PM or 25:10")
    hours, minutes = int(match["hours"]), int(match["minutes"])
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60:
        raise ValueError(f"{quoted(text)} is not a time: minutes and seconds end at 59")
    if match["half"] or match["late"]:  # x marks the hours after midnight
        if hours > 12:
            raise ValueError(f"{quoted(text)} mixes the 24-hour clock with AM or PM")
        hours = hours % 12 + (24 if match["late"] else 12 if match["half"] == "p" else 0)
    return int(match["days"] or 0) * DAY_SECONDS + hours * HOUR + minutes * MINUTE + round(seconds)


def format_clock(seconds: int) -> str:
    """HH:MM:SS, with hours past 24 as GTFS writes them."""
    sign, size = "-" if seconds < 0 else "", abs(seconds)
    return f"{sign}{size // HOUR:02d}:{size // MINUTE % 60:02d}:{size % 60:02d}"


def day_kind_of(date: dt.date | None) -> DayKind:
    """The kinds of day whose traffic differs. An unknown date counts as a weekday."""
    day = date.weekday() if date else 0
    return "saturday" if day == 5 else "sunday" if day == 6 else "weekday"


def plain_number(text: str) -> str:
    """A number respelt with a decimal point and no grouping, its digits unchanged."""
    plain = "".join(text.translate(_FULL_WIDTH).split()).replace("\N{MINUS SIGN}", "-")
    if grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    if len(plain) > 40 or not _NUMBER.fullmatch(plain):
        raise ValueError(f"{quoted(text)} is not a number")
    return plain.removeprefix("+")


def parse_amount(text: str) -> float:
    """A number that is not negative, with a decimal point or comma."""
    number = float(plain_number(text))
    if not 0 <= number < 1e9:
        raise ValueError(f"{quoted(text)} is {'negative' if number < 0 else 'too large'}")
    return number


def parse_large_amount(text: str) -> float:
    """An amount that may reach the thousands, so that 1,200 could be read in two ways."""
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise ValueError(f"{quoted(text)} could be thousands or decimals: drop the separator")
    return parse_amount(text)


def parse_count(text: str) -> int:
    number = parse_large_amount(text)
    if not number.is_integer():
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(number)


def parse_minutes(text: str) -> int:
    """A duration in seconds, from minutes (12, 12.5, 12 min) or from h:mm or h:mm:ss."""
    if ":" in text:
        seconds = parse_clock(text)
    else:
        seconds = round(parse_amount(re.sub(r"(?i)\s*min\w*\.?$", "", text)) * MINUTE)
    if seconds > LONGEST_DURATION:
        raise ValueError(f"{quoted(text)} is over 10 hours: give minutes, or h:mm:ss")
    return seconds


def whole(text: str) -> str:
    """2 for 2.0, as programs write the whole numbers of a column that has blanks."""
    return match[1] if (match := re.fullmatch(r"(\d+)[.,]0", text)) else text


def parse_flag(text: str) -> bool:
    word = fold(whole(text))
    if word not in _YES | _NO:
        raise ValueError(f"{quoted(text)} is neither yes nor no")
    return word in _YES


def plain_degrees(text: str, limit: int) -> str:
    """A latitude (limit 90) or a longitude (180), respelt as a plain signed number."""
    bare = text.upper().replace("°", "").strip()
    positive, negative = ("N", "S") if limit == 90 else ("E", "W")
    if bare.endswith((positive, negative)):
        bare = ("-" if bare.endswith(negative) else "") + bare[:-1]
    try:
        plain = plain_number(bare)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not in decimal degrees, such as 52.2297") from None
    if abs(float(plain)) > limit:
        raise ValueError(f"{quoted(text)} is not between -{limit} and {limit} degrees")
    return plain


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.lstrip("' ").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and guard_formula(text[1:]) == text else text


def similar_id(wanted: str, known: Iterable[str]) -> str:
    """A hint at the id that differs from `wanted` only in leading zeros or letter case."""
    alike = (other for other in known if other.lstrip("0").casefold() == wanted.lstrip("0").casefold())
    return next((f" Is {quoted(other)} meant?" for other in alike), "")


def filled_down(texts: Iterable[str]) -> list[str]:
    return list(accumulate(texts, lambda above, text: text or above, initial=""))[1:]
