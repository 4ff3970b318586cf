"""The days that a label stands for, such as "Mo-Fr", "sobota" or "1111100"."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from .activities import vocabulary
from .dates import DATE, date_part, parse_date, shown_order
from .values import words_of

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEK = frozenset(range(7))
WORKING_DAYS = frozenset(range(5))
LONGEST_LABEL = 120
_THROUGH = 7
#: Monday to Sunday, and then the words that join a range. "Do" is Thursday in German and "to" in Polish.
_LANGUAGES = [
    [vocabulary(words) for words in language.split(",")]
    for language in (
        "monday* mon mo, tuesday* tue tues tu, wednesday* wed weds we, thursday* thu thur thurs th, "
        "friday* fri fr, saturday* sat sa, sunday* sun su, to through thru",
        "montag* mo, dienstag* di, mittwoch* mi, donnerstag* do, freitag* fr, samstag* sonnabend* sa, "
        "sonntag* sonn so, to bis",
        "poniedzial* pon pn, wtor* wt, srod* sr, czwart* czw cz, piatek piatki piatku pt, sobot* sob sb so, "
        "niedziel* niedz ndz nd, to do",
        "maandag* ma, dinsdag* di, woensdag* wo, donderdag* do, vrijdag* vr, zaterdag* za, zondag* zon zo, "
        "to tm tot",
        "lundi* lun lu, mardi* mar ma, mercredi* mer me, jeudi* jeu je, vendredi* ven ve, samedi* sam sa, "
        "dimanche* dim di, to au a",
        "lunes lun lu, martes mar ma, miercoles mie mi, jueves jue ju, viernes vie vi, sabado* sab sa, "
        "domingo* dom do, to a al",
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
#: The words of a title that tell one timetable from another for the same days.
SEASONS = vocabulary(
    "school* term holiday* vacation* summer winter non not no except szkol* nauki wakac* ferie* "
    "letni* zimow* nie "
    "schul* sommer* nicht ausser vakantie* zomer* niet scolaire* vacances ete hiver hors sauf "
    "lectivo* escolar* "
    "vacaciones verano invierno excepto"
)
_EXCEPT = vocabulary("except not ausser oprocz behalve sauf excepto")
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


def days_of(labels: Collection[str]) -> dict[str, Days | None]:
    """The labels of one column, which has one language and one way to write dates."""
    words = {word for label in labels for word in words_of(label) if word.isalpha()}
    language, day_first = _language_of(words, 0), shown_order(labels)
    return {label: parse_days(label, language, day_first) for label in labels}


@lru_cache(4096)
def parse_days(label: str, language: int = 0, day_first: bool | None = None) -> Days | None:
    """`language` and `day_first` are its column's. They decide where the label alone does not."""
    if len(label) > LONGEST_LABEL:
        return None
    if DATE.fullmatch(date_part(label)):
        with suppress(ValueError):
            date = parse_date(label, day_first)
            return Days(frozenset({date.weekday()}), str(date), date)
    if weekdays := _mask(label):
        return Days(weekdays)
    text = " ".join(words_of(re.sub(r"\s*[-\u2010-\u2014]\s*(?=\w)", " to ", label).replace("t/m", "tm")))
    text = re.sub(r"\b(m|l|week) (?:to|a) (f|v|ends?|days?)\b", r"\1 \2", text)
    text = re.sub(r"\b(sonn|zon) to (und|en)\b", r"\1 \2", text)
    language = _language_of(text.split(), language)
    text, _, excepted = _EXCEPT.sub("|", text).partition("|")
    grouped: set[int] = set()
    for weekdays, pattern in _GROUPS.items():
        text, found = pattern.subn("", text)
        grouped.update(weekdays if found else ())
    named, rest = _named_days(text.split(), language)
    if not (days := named | grouped if len(named) < 2 else named):
        days = {6} if rest and all(map(_PUBLIC_HOLIDAYS.fullmatch, rest)) else set()
    if not any(map(SEASONS.fullmatch, rest)):  # "and public holidays" makes no other timetable
        rest = [word for word in rest if not _PUBLIC_HOLIDAYS.match(word)]
    if excepted:
        without, others = _named_days(excepted.split(), language)
        days = (days or set(WEEK if without else ())) - without
        rest += ["not", *others] if others else []
    if 6 in days:  # public holidays run as Sundays do
        rest = [word for word in rest if not word.startswith("holiday") and not _PUBLIC_HOLIDAYS.match(word)]
    return Days(frozenset(days), " ".join(rest)) if days else None


@lru_cache(8192)
def _meanings(word: str) -> tuple[int | None, ...]:
    """The weekday, or `_THROUGH`, that a word is in each language."""
    return tuple(
        next((n for n, names in enumerate(own) if names.fullmatch(word)), None) for own in _LANGUAGES
    )


def _language_of(words: Collection[str], usual: int) -> int:
    known = [sum(_meanings(word)[n] is not None for word in words) for n in range(len(_LANGUAGES))]
    return usual if known[usual] == max(known) else known.index(max(known))


def _named_days(words: list[str], language: int) -> tuple[set[int], list[str]]:
    """The days and ranges of days among the words, and the words that say something else."""
    meanings = {word: _meanings(word)[language] for word in words}
    for word in [word for word in words if meanings[word] is None and len(word) > 2]:  # a bilingual label
        meanings[word] = next((day for day in _meanings(word) if day is not None), None)
    is_prose = any(
        meanings[word] is None and len(word) > 2 and not _FILLERS.fullmatch(word) for word in words
    )
    is_prose &= sum(meanings[word] in WEEK for word in words) < 2
    days: set[int] = set()
    rest, last, is_range = [], None, False
    for word in words:
        if (day := meanings[word]) == _THROUGH:
            is_range = True
        elif day is not None and not (is_prose and len(word) < 3):  # in prose, "so" is no Sunday
            span = (day - last) % 7 if is_range and last is not None else 0
            days.update((day - back) % 7 for back in range(span + 1))
            last, is_range = day, False
        elif not _FILLERS.fullmatch(word):
            rest.append(word)
            last = None
    return days, rest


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


def weekdays_of(labels: Iterable[str]) -> frozenset[int]:
    """The days of the week on which all of these run. Empty if none of them tells."""
    found = [days.weekdays for days in days_of(list(labels)).values() if days]
    return frozenset.intersection(*found) if found else frozenset()


def days_label(days: Days) -> str:
    """A short name that `parse_days` reads back, such as "Mon-Fri school"."""
    order = sorted(days.weekdays)
    names = [WEEKDAYS[day][:3] for day in order]
    is_range = len(order) > 2 and order[-1] - order[0] == len(order) - 1
    return f"{names[0] + '-' + names[-1] if is_range else ', '.join(names)} {days.condition}".strip()


def names_days(text: str) -> Days | None:
    """As `parse_days`, for a title, where a date, a footnote or a passing word such as "Sun" means no day."""
    days = parse_days(text)
    if days is None or days.date or not text.lstrip("( ")[:1].isalnum():
        return None
    is_plain = not re.search(r"[a-z]", days.condition)
    if not (is_plain or len(days.weekdays) > 1 or re.search(_FULL_NAME, text.lower())):
        return None
    return Days(days.weekdays, " ".join(filter(SEASONS.fullmatch, days.condition.split())))
