"""Stored phrases in a driver's language.

An approval, a remark, a kind of day or a part of a duty is named once, in English, and files and the API
keep it so. A phrase is known again by its form here. Any other text is the operator's own, and stays.
"""

import datetime as dt
import re
from contextlib import suppress

from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation.trans_null import gettext_noop  # the usual one needs settings

from operators_site.habits import converted, is_english, worded
from timetables.week import WEEKDAYS

PHRASES = (
    gettext_noop("%(text)s, and since replaced"),
    gettext_noop("%(text)s, in force from %(date)s until %(date2)s"),
    gettext_noop("%(text)s, in force from %(date)s"),
    gettext_noop("%(text)s, in force until %(date)s"),
    gettext_noop("Approved by %(name)s on %(date)s"),
    gettext_noop("Superseded: no longer in force"),
    gettext_noop("Draft: not approved"),
    gettext_noop("%(date)s runs as “%(text)s”, which has no approved schedule yet."),
    gettext_noop("The clocks change: by them, from %(name)s to %(name2)s"),
    gettext_noop("Runs as %(text)s"),
    gettext_noop("No service"),
    gettext_noop("%(day)s to %(day2)s"),
    gettext_noop("%(day)s and %(day2)s"),
    gettext_noop("Every day"),
    gettext_noop("school days"),
    gettext_noop("school holidays"),
    gettext_noop("Holidays"),
    gettext_noop("Holiday"),
    *WEEKDAYS,  # Django has these
)
PARTS = {
    "text": ".+",
    "name": ".+",
    "date": r"\d{4}-\d\d-\d\d|\d\d? [A-Z][a-z]{2} \d{4}",
    "day": "|".join(WEEKDAYS),
}
_FORMS = {
    phrase: re.compile(
        re.sub(r"%\\\((([a-z]+)\d?)\\\)s", lambda part: f"(?P<{part[1]}>{PARTS[part[2]]})", re.escape(phrase))
    )
    for phrase in PHRASES
}


def retold(text: str) -> str:
    """In the language and by the clock of the reader."""
    return worded(text) if is_english() else _translated(worded(text))


def duty_retold(name: str) -> str:
    """Only what a dispatcher's action has added to it, as a duty may well be called Holiday or 08:15."""
    if " + " in name:
        return " + ".join(map(duty_retold, name.split(" + ")))
    if cut := re.fullmatch(r"(.+) from (\d\d:\d\d)", name):
        return gettext("%(text)s from %(time)s") % {"text": duty_retold(cut[1]), "time": converted(cut[2])}
    extra = re.fullmatch(r"Extra (\d+)", name)
    return gettext("Extra %(name)s") % {"name": extra[1]} if extra else name


def place_retold(place: str) -> str:
    stop = place.removeprefix("On the way to ")
    return place if stop == place else gettext("On the way to %(name)s") % {"name": stop}


def _translated(text: str) -> str:
    for phrase, form in _FORMS.items():
        if found := form.fullmatch(text):
            return gettext(phrase) % {key: _part(key, value) for key, value in found.groupdict().items()}
    for joint in (". ", ": ", ", "):
        if joint in text:
            return joint.join(map(_translated, text.split(joint, 1)))
    return text


def _part(key: str, value: str) -> str:
    for pattern in ("%Y-%m-%d", "%d %b %Y") if key.startswith("date") else ():
        with suppress(ValueError):
            return date_format(dt.datetime.strptime(value, pattern))
    return value if key.startswith("name") else _translated(value)
