"""The days that a label stands for, such as "Mo-Fr", "sobota" or "1111100"."""

import datetime as dt
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from .activities import vocabulary
from .values import words_of

WEEK = frozenset(range(7))
WORKING_DAYS = frozenset(range(5))

_NAMES = [
    vocabulary(words)
    for words in (
        "monday* mon mo poniedzial* pon pn montag* maandag* lundi* lun lu lunes",
        "tuesday* tue tues tu wtor* wt dienstag* di dinsdag* mardi* mar martes",
        "wednesday* wed weds we srod* sr mittwoch* mi woensdag* wo mercredi* mer me miercoles mie",
        "thursday* thu thur thurs th czwart* czw cz donnerstag* do donderdag* jeudi* jeu je jueves jue ju",
        "friday* fri fr piatek piatki piatku pt freitag* vrijdag* vr vendredi* ven ve viernes vie vi",
        "saturday* sat sa sobot* sob sb samstag* sonnabend* zaterdag* za samedi* sam sabado* sab",
        "sunday* sun su niedziel* niedz ndz nd sonntag* sonn so zondag* zon zo dimanche* dim domingo* dom",
    )
]
_FULL_NAME = r"days?\b|tag|dag|dis?\b|dimanche|sobot|niedziel|s[aá]bado|domingo|sonnabend"
_GROUPS = {
    WORKING_DAYS: vocabulary(
        "week_day* wkdy wkday* wkd wk wd work_day* working_day* m_f mf mtwtf muwtf robocz* powszedn* "
        "werktag* "
        "wochentag* werkdag* weekdag* doordeweeks* semaine ouvr* l_v lav laborable* laboral* entre_semana"
    ),
    frozenset({5, 6}): vocabulary("week_end* wochenend* fin_de_semana fines_de_semana"),
    WEEK: vocabulary(
        "daily every_day all_days codzien* taglich* taeglich* tgl dagelijks* quotidien* tous_les_jours "
        "diario todos_los_dias"
    ),
}
_PUBLIC_HOLIDAYS = vocabulary("swiat swiateczn* swieta swieto feiertag* feestdag* feries fetes festivo*")
_SHORT_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
#: The words of a title that tell one timetable from another for the same days.
SEASONS = vocabulary(
    "school* term holiday* vacation* summer winter non not no except szkol* nauki wakac* ferie* "
    "letni* zimow* nie "
    "schul* sommer* nicht ausser vakantie* zomer* niet scolaire* vacances ete hiver hors sauf "
    "lectivo* escolar* "
    "vacaciones verano invierno excepto"
)
_THROUGH = {"to", "through", "thru", "do", "bis", "tm", "tot", "au", "a", "al"}
_FILLERS = vocabulary(
    "and only on day days service* schedule* timetable* route line public bank hol hols "
    "i w od dni dzien tylko rozklad* jazdy linia und nur u fahrplan linie en op met van dienstregeling lijn "
    "et du le les jour jours horaire* ligne y de los dia dias horario* linea"
)


class Days(NamedTuple):
    weekdays: frozenset[int]  # Monday is 0
    #: What else the label says, such as "school". Labels that differ in it are different timetables.
    condition: str = ""
    date: dt.date | None = None


@lru_cache(4096)
def parse_days(label: str) -> Days | None:
    if len(label) > 120:
        return None
    if date := _date(label):
        return Days(frozenset({date.weekday()}), str(date), date)
    if weekdays := _mask(label):
        return Days(weekdays)
    text = " ".join(words_of(re.sub(r"\s*[-\u2010-\u2014]\s*(?=\w)", " to ", label).replace("t/m", "tm")))
    text = re.sub(r"\b(m|l|week) (?:to|a) (f|v|ends?|days?)\b", r"\1 \2", text).replace(
        "sonn to und", "sonn und"
    )
    text = re.sub(r"\bma (?=(to|tm|tot) )", "maandag ", text).replace("zon to en", "zon en")
    text, _, excepted = re.sub(r"\b(except|not|ausser|oprocz|behalve|sauf|excepto)\b", "|", text).partition(
        "|"
    )
    grouped: set[int] = set()
    for weekdays, pattern in _GROUPS.items():
        text, found = pattern.subn("", text)
        grouped.update(weekdays if found else ())
    named, rest = _named_days(text.split())
    if not (days := named | grouped if len(named) < 2 else named):
        days = {6} if rest and all(map(_PUBLIC_HOLIDAYS.fullmatch, rest)) else set()
    if excepted:
        without, others = _named_days(excepted.split())
        days, rest = (
            (days or set(WEEK if without else ())) - without,
            [*rest, *(["not", *others] if others else [])],
        )
    if 6 in days:  # public holidays run as Sundays do
        rest = [word for word in rest if not word.startswith("holiday") and not _PUBLIC_HOLIDAYS.match(word)]
    return Days(frozenset(days), " ".join(rest)) if days else None


def _named_days(words: list[str]) -> tuple[set[int], list[str]]:
    """The days and ranges of days among the words, and the words that say something else."""
    days: set[int] = set()
    rest, last, is_range = [], None, False
    # Two letters are a day only among other days: "do" is also Polish for "to", and "so" is English.
    is_prose = any(
        len(word) > 2 and _day_of(word) is None and word not in _THROUGH and not _FILLERS.fullmatch(word)
        for word in words
    )
    is_prose &= sum(_day_of(word) is not None for word in words) < 2
    for word, following in zip(words, [*words[1:], ""], strict=False):
        day = None if is_prose and len(word) < 3 else _day_of(word)
        if word == "do" and last is not None and not is_range and len(following) > 2:
            day = None
        if day is not None:
            span = (day - last) % 7 if is_range and last is not None else 0
            days.update((day - back) % 7 for back in range(span + 1))
            last, is_range = day, False
        elif word in _THROUGH:
            is_range = True
        elif not _FILLERS.fullmatch(word):
            rest.append(word)
            last = None
    return days, rest


def _day_of(word: str) -> int | None:
    return next((day for day, names in enumerate(_NAMES) if names.fullmatch(word)), None)


def _mask(label: str) -> frozenset[int]:
    """1111100, MTWTF-- or 12345."""
    if re.fullmatch(r"[01]{7}|[A-Z1-7._-]{7}", label) and re.search(
        r"[0._-]{2}|^1{6}|\D\D$(?<=[._-])", label
    ):
        return frozenset(day for day, mark in enumerate(label) if mark not in "0._-")
    return (
        frozenset(int(day) - 1 for day in label)
        if len(label) > 3 and "1234567".startswith(label)
        else frozenset()
    )


def _date(label: str) -> dt.date | None:
    text = label.removesuffix(" 00:00:00")
    for form in ("%Y-%m-%d", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d", "%Y/%m/%d") if text[:1].isdigit() else ():
        try:
            date = dt.datetime.strptime(text, form).date()
        except ValueError:
            continue
        if len(text) >= 8 and 1990 < date.year < 2200:
            return date
    return None


def weekdays_of(labels: Iterable[str]) -> frozenset[int]:
    """The days of the week on which all of these run. Empty if none of them tells."""
    found = [days.weekdays for label in labels if (days := parse_days(label))]
    return frozenset.intersection(*found) if found else frozenset()


def days_label(days: Days) -> str:
    """A short name that `parse_days` reads back, such as "Mon-Fri school"."""
    order = sorted(days.weekdays)
    names = [_SHORT_NAMES[day] for day in order]
    is_range = len(order) > 2 and order[-1] - order[0] == len(order) - 1
    return f"{names[0] + '-' + names[-1] if is_range else ', '.join(names)} {days.condition}".strip()


def names_days(text: str) -> Days | None:
    """As `parse_days`, for a title, where a date or a passing word such as "Sun" means no day."""
    days = parse_days(text)
    if days is None or days.date:
        return None
    is_plain = not re.search(r"[a-z]", days.condition)
    if not (is_plain or len(days.weekdays) > 1 or re.search(_FULL_NAME, text.lower())):
        return None
    return Days(days.weekdays, " ".join(filter(SEASONS.fullmatch, days.condition.split())))
