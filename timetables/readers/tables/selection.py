"""Which rows of a table are the passenger trips of one service day."""

import datetime as dt
import operator
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ..activities import GARAGE, NO_PASSENGERS, carries_passengers, says_only
from ..blocks import sharing
from ..days import WEEK, Days, days_of, parse_days, weekdays_of
from ..records import Option
from ..report import ChoiceNeeded
from ..values import counted, listed, plain_name, quoted
from .discovery import passenger_flags, with_distinct_ids
from .table import Table

#: Kinds of row: those that are passenger trips, or the answers for some of them, the rest being guessed.
Kinds = Sequence[str] | Mapping[str, bool]
EMPTY = "(empty)"
LISTED = 12
MOST_VALUES = 1_000


@dataclass(frozen=True)
class Selection:
    table: Table  # only the chosen rows
    kinds: tuple[Option, ...] = ()
    days: tuple[Option, ...] = ()
    agencies: tuple[Option, ...] = ()
    date: dt.date | None = None


def select(
    table: Table,
    kinds: Kinds | None = None,
    days: Sequence[str] | None = None,
    date: dt.date | None = None,
    agencies: Sequence[str] | None = None,
) -> Selection:
    """Whatever is not chosen is guessed. Each guess, and all that is left out, is told in a warning."""
    table, kind_options = _keep(table, "activity", _passenger_kinds(table, kinds), "no passenger trips")
    table, agency_options = _keep(table, "agency", _agencies(table, agencies), "of other agencies")
    calendar = _Calendar(table)
    chosen = calendar.choose(days, date)
    table, day_options = _keep(table, "day", chosen, "of other days")
    dates = calendar.dates_of(chosen)
    only_date = dates.pop() if len(dates) == 1 else None
    return Selection(with_distinct_ids(table), kind_options, day_options, agency_options, only_date)


def _tally(counts: Mapping[str, int]) -> str:
    shown = [f"{quoted(value or EMPTY)} ({count:,})" for value, count in list(counts.items())[:LISTED]]
    return ", ".join(shown) + (f" and {len(counts) - LISTED:,} more" if len(counts) > LISTED else "")


def _keep(table: Table, key: str, chosen: Collection[str], what: str) -> tuple[Table, tuple[Option, ...]]:
    if not table.header(key):
        return table, ()
    texts = table.texts(key)
    counts = Counter(texts)
    options = tuple(Option(v, v or EMPTY, n, v in chosen) for v, n in list(counts.items())[:MOST_VALUES])
    if others := {value: count for value, count in counts.items() if value not in chosen}:
        cause = f"Left out as {what}, by {quoted(table.header(key))}: {_tally(others)}."
        table.note(cause, f"other_{key}")
    rows = [row for row, text in zip(table.rows, texts, strict=True) if text in chosen]
    if others and not rows:
        table.report.problem(table.file, None, f"No row is left. {cause}", "no_trips")
    return replace(table, rows=rows), options


def _matching(table: Table, key: str, option: str, wanted: Sequence[str]) -> set[str]:
    """The column's values that were asked for, in any letter case."""
    counts = Counter(table.texts(key))
    spelt, asked = ({text: plain_name(text or EMPTY) for text in texts} for texts in (counts, wanted))
    for text in [text for text in wanted if asked[text] not in spelt.values()]:
        have = f"It has: {_tally(counts)}." if table.header(key) else "Map its column."
        cause = f"The table has no {key} {quoted(text)}. {have}"
        raise ChoiceNeeded(table.file, cause, option, list(counts)[:MOST_VALUES])
    return {value for value in counts if spelt[value] in asked.values()}


def _agencies(table: Table, wanted: Sequence[str] | None) -> set[str]:
    if wanted:
        return _matching(table, "agency", "agencies", wanted)
    if len(counts := Counter(table.texts("agency"))) > 1:
        table.note(sharing(len(counts), _tally(counts)), "several_agencies")
    return set(counts)


def _passenger_kinds(table: Table, given: Kinds | None) -> set[str]:
    if given and not isinstance(given, Mapping):
        return _matching(table, "activity", "kinds", given)
    header, texts = table.header("activity"), table.texts("activity")
    counts, answers = Counter(texts), given if isinstance(given, Mapping) else {}
    verdicts = passenger_flags(header, counts) or {value: carries_passengers(value) for value in counts}
    if not header or header == table.header("line"):  # "Pull-out" written where the line would be
        verdicts = {v: not (says_only(NO_PASSENGERS, v) or says_only(GARAGE, v)) for v in counts}
    verdicts |= {value: answer for value, answer in answers.items() if value in counts}
    # A word that is not known is no trip if its rows never have a line, or never go anywhere.
    rows = list(zip(texts, *map(table.texts, ("line", "start_stop", "end_stop")), strict=True))
    with_line = {kind for kind, line, _, _ in rows if line}
    moving = {kind for kind, _, origin, destination in rows if origin != destination}
    doubtful = {}
    for value in [value for value, verdict in verdicts.items() if verdict is None]:
        verdicts[value] = all(value in found or not found for found in (with_line, moving))
        if verdicts[value] and value and len(counts) > 1:
            doubtful[value] = counts[value]
    if doubtful:
        cause = f"Read as passenger trips, though these kinds of {quoted(header)} are not known"
        table.note(f"{cause}: {_tally(doubtful)}. If some are not, say which kinds are.", "unknown_kinds")
    return {value for value, verdict in verdicts.items() if verdict}


class _Calendar:
    """The values of a day column. "Daily" runs with "Saturday", but "Weekday" not with "School holidays"."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.counts = Counter(table.texts("day"))
        self.days = days_of(self.counts) | ({"": Days(WEEK)} if "" in self.counts else {})
        self.plain = {
            value: days.weekdays for value, days in self.days.items() if days and not days.condition
        }

    def choose(self, wanted: Sequence[str] | None, date: dt.date | None) -> set[str]:
        if wanted and self.table.header("day"):
            named = {value for text in wanted for value in self._named(text)}
            are_apart = sum(bool(self.days[value]) for value in named) > 1 and not weekdays_of(named)
            if len(self.dates_of(named)) > 1 or are_apart:
                cause = f"These never run on the same day, but are read as one: {listed(sorted(named))}."
                self.table.note(cause, "days_merged")
            return named
        if wanted:
            self.table.note("The table has no column of days, so all of its rows were read.", "no_days")
        if not self.table.header("day") or not self.counts:
            return set(self.counts)
        if date and (found := self._on(date.weekday(), date)):
            return found
        if date and any(self.days.values()):
            cause = f"No row runs on {date:%A} {date}. The table has: {_tally(self.counts)}."
            raise ChoiceNeeded(self.table.file, cause, "days", list(self.counts)[:MOST_VALUES])
        offers = [(day > 4, self._on(day)) for day in range(7)]
        offers += [
            (bool(days and min(days.weekdays) > 4), self._with_wider(value))
            for value, days in list(self.days.items())[:MOST_VALUES]
            if not days or days.date
        ]
        _, best = min(offers, key=lambda offer: (not offer[1], offer[0], -self._rows(offer[1])))
        if len(best) < len(self.counts):
            chosen = _tally({value: count for value, count in self.counts.items() if value in best})
            cause = f"The table holds several days and none was chosen, so the busiest is used: {chosen}."
            self.table.note(cause, "day_chosen")
        if "" in best and len(self.counts) > 1:
            cause = f"No day is given for {counted(self.counts[''], 'row')}; they run every day."
            self.table.note(cause, "no_day")
        return best

    def dates_of(self, values: Collection[str]) -> set[dt.date]:
        return {days.date for value in values if (days := self.days[value]) and days.date}

    def _rows(self, values: Collection[str]) -> int:
        return sum(self.counts[value] for value in values)

    def _named(self, text: str) -> set[str]:
        asked = None if plain_name(text) in map(plain_name, self.counts) else parse_days(text)
        is_one_day = asked and (asked.date or not asked.condition)
        if asked and is_one_day and (found := self._on(min(asked.weekdays), asked.date)):
            return found
        alike = {value for value, days in self.days.items() if asked and days == asked}
        return set().union(*map(self._with_wider, alike or _matching(self.table, "day", "days", [text])))

    def _with_wider(self, value: str) -> set[str]:
        """A value, and those that run on all of its days and on others too."""
        days = self.days[value] or Days(WEEK)
        is_wider = operator.gt if days.condition else operator.ge
        return {value} | {other for other, own in self.plain.items() if is_wider(own, days.weekdays)}

    def _on(self, weekday: int, date: dt.date | None = None) -> set[str]:
        """What runs on a day of the week: every plain value, and the largest of those with a condition."""
        found = {value for value, weekdays in self.plain.items() if weekday in weekdays}
        if dated := {value for value, days in self.days.items() if date and days and days.date == date}:
            return found | dated
        special = {
            v: d for v, d in self.days.items() if d and d.condition and not d.date and weekday in d.weekdays
        }
        if special:
            largest = special[max(special, key=self.counts.__getitem__)]
            extra = {value for value, days in special.items() if days.condition == largest.condition}
            rivals = self._rows([value for value in found if self.plain[value] == largest.weekdays])
            if not rivals or 2 * self._rows(extra) < rivals:  # else it is a whole timetable of its own
                found |= extra
        return found if found != {""} or len(self.counts) == 1 else set()
