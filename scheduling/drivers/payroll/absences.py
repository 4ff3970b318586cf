"""The work that a driver missed on a date, and of which kind for pay."""

import datetime as dt
from collections import defaultdict
from typing import NamedTuple

from scheduling.drivers.models import Absence, DayAction
from scheduling.drivers.store import Book
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.calendar import ABSENT, COVER
from scheduling.engine.rosters.clocks import day_origin, instant
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.engine.rules.spec import DAY_SECONDS


class Missed(NamedTuple):
    """Seconds."""

    kind: str
    time: float
    extra: float  # of that, what counts only while the week is short of what the roster gives


class _Away(NamedTuple):
    since: int
    until: int
    kind: str
    cover: dict[str, list[int]]


class Absences:
    def __init__(self, book: Book, first: dt.date, last: dt.date) -> None:
        self.calendar, operator, zone = book.calendar, book.operator, book.operator.zone
        self._away: dict[str, list[_Away]] = defaultdict(list)
        rows = Absence.objects.for_operator(operator).order_by("first_day", "kind")
        rows = rows.filter(last_day__gte=first - ONE_DAY, first_day__lte=last + ONE_DAY)
        for number, began, since, ended, until, kind, cover in rows.values_list(
            "driver__staff_number", "first_day", "from_time", "last_day", "until_time", "kind", "cover"
        ):
            end = instant(ended, until, zone) if until else instant(ended + ONE_DAY, dt.time(), zone)
            self._away[number].append(_Away(instant(began, since or dt.time(), zone), end, kind, cover))
        cuts = DayAction.objects.for_operator(operator).filter(date__range=(first, last), undone_at=None)
        cuts = cuts.filter(lost__gt=0, absence__isnull=False)
        #: The rest of a begun duty, which is no longer the driver's in the calendar.
        self._rests: dict[tuple[str, dt.date], list[tuple[str, int]]] = defaultdict(list)
        for number, date, kind, time in cuts.values_list(
            "driver__staff_number", "date", "absence__kind", "lost"
        ):
            self._rests[number, date].append((kind, time))

    def on(self, number: str, date: dt.date, share: float | None) -> tuple[float, list[Missed]]:
        """The work that the roster gives the driver that day, and what they missed.

        `share` is a spare driver's part of their contract's week, and None for any other.
        """
        calendar, work = self.calendar, self.calendar.duties.work
        at = calendar.rows[number], calendar.column(date)
        cell, own, standing = calendar.cells[at], calendar.own[at], calendar.standings[at]
        rests = self._rests.get((number, date), [])
        covered = None if cell else self._lost_cover(number, date)
        is_cover = bool(covered) or standing == COVER
        # What is done to a duty for the sake of its cover is no part of what its own driver missed.
        duty = self._as_planned(own, date) if own and (is_cover or rests or not cell) else None
        if share is not None:
            due = share
        elif own:
            due = duty.work if duty else int(work[own])
        else:  # in a school week, say, a working day has no duty of the driver's own
            due = int(work[calendar.rostered[at]]) if is_cover or standing == ABSENT else 0
        lost: list[tuple[str, float]] = [covered] if covered else []
        is_let_off = not is_cover and number in calendar.excused.get(date, ())
        if not (cell or covered) and (standing == ABSENT or (is_let_off and duty and not rests)):
            now = calendar.duties.objects[own]
            span = (DAY_SECONDS // 2, DAY_SECONDS // 2)
            span = (min(duty.start, now.start), max(duty.end, now.end)) if duty else span
            whole = max(0, (duty.work if duty else due) - sum(time for _, time in rests))
            lost = [(away.kind, whole) for away in self._during(number, date, *span)][:1]
        owed, found = 0 if share is not None or is_let_off else max(0, due - int(work[cell])), []
        for kind, time in (*lost, *rests):
            found.append(Missed(kind, time, max(0, time - owed)))
            owed = max(0, owed - time)
        return due, found

    def _as_planned(self, own: int, date: dt.date) -> DayDuty:
        table = self.calendar.duties
        rollout, duty = table.rollouts[own], table.objects[own]
        planned = rollout and (service := rollout.service_on(date)) and service.planned
        return planned.duties.get(duty.id, duty) if planned else duty

    def _during(self, number: str, date: dt.date, start: int, end: int) -> list[_Away]:
        origin = day_origin(date, self.calendar.zone)
        return [a for a in self._away.get(number, ()) if a.since < origin + end and a.until > origin + start]

    def _lost_cover(self, number: str, date: dt.date) -> tuple[str, int] | None:
        for away in self._away.get(number, ()):
            if away.cover and (held := away.cover.get(str(date))):
                start, end, work = held
                if away in self._during(number, date, start, end):
                    return away.kind, work
        return None
