"""The reader's language, clock and unit of distance.

All that is stored, exported or sent over the API has km and the 24-hour clock, and so have the engine's
sentences. A page converts what it shows, by the habits that `middleware.speak` has set for its request.
"""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from django.conf import settings
from django.utils import translation

from scheduling.engine.rules.spec import DAY_SECONDS, HOUR, MINUTE
from scheduling.engine.schedule import clock

KM_A_MILE = 1.609344
#: How a label names a unit, what it says instead, and what turns its figure into that.
IN_MILES = (
    ("km/h", "mph", 1 / KM_A_MILE),
    ("per km", "per mile", KM_A_MILE),
    ("km", "mi", 1 / KM_A_MILE),
    ("kilometres", "miles", 1 / KM_A_MILE),
    ("kilometre", "mile", KM_A_MILE),  # the price of one
)
_FIGURES = re.compile(
    r"(?P<sign>(?<!\S)-)?(?<![\w:+])(?P<hours>\d\d):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?(?!\w|:\d)"
    r"|(?<![\w.])(?P<number>\d{1,9}(?:,\d{3}){0,3}(?:\.(?P<decimals>\d{1,9}))?) (?P<unit>km(?:/h)?)\b",
    re.ASCII,
)
_TIME = r"-?\d\d:\d\d(?::\d\d)?(?!\w|:\d)"
#: A name may hold a figure too, as in "Run 5 km" or "School 08:15", so ours are known by their context.
_OURS = re.compile(
    r"(?P<quoted>“[^”]*”|(?<![^\s(])'[^']*'(?!\w))"
    r"|(?:\b(?i:at|to|from|until|by|before|after|and|or|then|as|for|write|the|extra|starts|ends|monday)|[,:.])"
    rf" {_TIME}(?:(?:[-–]| to | and ){_TIME})?"
    rf"|(?<!\S){_TIME}(?:(?:–| to ){_TIME}|(?= is (?:not within|after midnight)))"
    r"|\b(?:over|above|up to|is|has|for|of|the|covers|counts) [\d,.]{1,20} km\b(?!/)"
    r"|(?<!\S)[\d,.]{1,20} km/h"
)

_hours, _unit = ContextVar("hours", default=24), ContextVar("unit", default="km")


@contextmanager
def speaking(language: str, hours: int | None = None, unit: str | None = None) -> Iterator[None]:
    """No language is English. A clock or a unit that is not given stays as it is."""
    before = _hours.set(hours or _hours.get()), _unit.set(unit or _unit.get())
    try:
        with translation.override(language or settings.LANGUAGE_CODE):
            yield
    finally:
        _hours.reset(before[0])
        _unit.reset(before[1])


def plainly() -> AbstractContextManager[None]:
    """For a data file that a page hands out."""
    return speaking("", 24, "km")


def is_english() -> bool:
    """A program may use the exports and the charts without Django's settings."""
    return not settings.configured or translation.get_language() == settings.LANGUAGE_CODE


def gettext(text: str) -> str:
    return text if is_english() else translation.gettext(text)


def time_of_day(seconds: int) -> str:
    """After midnight, 25:10 or 1:10am+1. A time before the service day is on the evening before."""
    if seconds < 0:
        return gettext("%(time)s (day before)") % {"time": time_of_day(seconds % DAY_SECONDS)}
    return clock(seconds) if _hours.get() == 24 else _twelve_hour(seconds - seconds % MINUTE)


def _twelve_hour(seconds: int) -> str:
    days, time = divmod(seconds, DAY_SECONDS)
    hour, minute, second = time // HOUR, time // MINUTE % 60, time % MINUTE
    digits = f"{hour % 12 or 12}:{minute:02d}" + (f":{second:02d}" if second else "")
    return digits + ("am" if hour < 12 else "pm") + (f"+{days}" if days else "")


def unit_named(label: str) -> tuple[str, float]:
    """A label or a unit as the reader has it, and the factor for the figure that goes with it."""
    for metric, imperial, factor in IN_MILES if _unit.get() == "mi" else ():
        if (text := re.sub(rf"\b{metric}\b", imperial, label)) != label:
            return text, factor
    return label, 1


def worded(sentence: str) -> str:
    """With its times of day and distances as the reader has them. The names in it stay as they were typed."""
    if (_hours.get(), _unit.get()) == (24, "km"):
        return sentence
    return _OURS.sub(lambda found: found["quoted"] or converted(found[0]), sentence)


def converted(figures: str) -> str:
    """For a text that holds no name: every HH:MM in it is a time of day."""
    return _FIGURES.sub(_converted, figures)


def _converted(found: re.Match[str]) -> str:
    if found["hours"] and _hours.get() == 12:
        seconds = int(found["hours"]) * HOUR + int(found["minutes"]) * MINUTE + int(found["seconds"] or 0)
        return time_of_day(-seconds) if found["sign"] else _twelve_hour(seconds)
    if found["unit"] and _unit.get() == "mi":
        unit, factor = unit_named(found["unit"])
        value = float(found["number"].replace(",", "")) * factor
        return f"{value:,.{len(found['decimals'] or '') or int(value < 10)}f} {unit}"
    return found[0]
