"""What a dispatcher does to the duties of one date: cuts, joins, extra and cancelled trips, and times."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from .rollout import Edit, Join, Service
from .week import Activity, DayDuty, Period

Span = tuple[int, int]


def shape_of(duty: DayDuty) -> tuple[Any, ...]:
    return duty.start, duty.end, duty.work, duty.driving, duty.splits, duty.place, duty.routes, duty.periods


def _shaped(duty: DayDuty, shape: Sequence[Any]) -> DayDuty:
    if not shape:
        return duty
    start, end, work, driving, splits, place, routes, periods = shape
    duty = replace(duty, start=start, end=end, work=work, driving=driving, splits=splits, place=place)
    return replace(duty, routes=tuple(routes), periods=tuple(map(Period._make, periods)))


def mark_of(*duties: DayDuty) -> int:
    figures = [(duty.start, duty.end, duty.work, *map(tuple, duty.periods)) for duty in duties]
    return zlib.crc32(repr(figures).encode())


def overlap(spans: Iterable[Span], start: int, end: int) -> int:
    return sum(max(0, min(end, until) - max(start, since)) for since, until in spans)


def spans_of(duty: DayDuty, activity: Activity) -> list[Span]:
    return [(period.start, period.end) for period in duty.periods if period.activity == activity]


def time_off(duty: DayDuty) -> list[Span]:
    """What is not work: taken from the longest breaks, or where none are known from the duty's middle."""
    left, found = duty.end - duty.start - duty.work, []
    for start, end in sorted(spans_of(duty, "break"), key=lambda span: span[0] - span[1]):
        if left > 0:
            found.append((start, min(end, start + left)))
            left -= end - start
    middle = (duty.start + duty.end - left) // 2
    return [*found, (middle, middle + left)] if left > 0 else found


def work_between(duty: DayDuty, start: int, end: int) -> int:
    within = overlap([(duty.start, duty.end)], start, end)
    return within and max(0, within - overlap(time_off(duty), start, end))


def retimed(duty: DayDuty, start: int, end: int) -> DayDuty:
    """Time before and after the plan is work. A duty that ends late was still driving."""
    periods = [Period(p.activity, max(p.start, start), min(p.end, end)) for p in duty.periods]
    late: Activity = "availability" if duty.is_standby else "driving"
    periods = [
        Period("other work", start, min(end, duty.start)),
        *periods,
        Period(late, max(start, duty.end), end),
    ]
    work = end - start - overlap(time_off(duty), start, end)
    return _with_periods(replace(duty, start=start, end=end, work=work), periods if duty.periods else ())


def _with_periods(duty: DayDuty, periods: Iterable[Period]) -> DayDuty:
    duty = replace(duty, periods=tuple(period for period in periods if period.end > period.start))
    if not duty.periods or duty.is_standby:
        return replace(duty, driving=duty.driving and min(duty.driving, duty.work))
    return replace(duty, driving=overlap(spans_of(duty, "driving"), duty.start, duty.end))


def _spent(duty: DayDuty, activity: Activity, start: int, end: int) -> DayDuty:
    before = [period._replace(end=min(period.end, start)) for period in duty.periods]
    after = [period._replace(start=max(period.start, end)) for period in duty.periods]
    return _with_periods(duty, [*before, Period(activity, start, end), *after]) if duty.periods else duty


def with_trip(duty: DayDuty, start: int, end: int, route: str) -> DayDuty:
    """The wait between the duty and the trip is work, and so is time off that the trip takes."""
    longer = retimed(duty, min(duty.start, start), max(duty.end, end))
    if start > duty.end:
        longer = _spent(longer, "other work", duty.end, start)
    routes = tuple(dict.fromkeys(filter(None, (*duty.routes, route))))
    work = longer.work + overlap(time_off(longer), start, end)
    return _spent(replace(longer, work=work, routes=routes), "driving", start, end)


def after_standby(duty: DayDuty, since: int) -> DayDuty:
    """The day of a driver who was standing by at the depot when they were called out to it."""
    return _spent(retimed(replace(duty, place=""), since, duty.end), "availability", since, duty.start)


def _cancelled(duty: DayDuty, start: int, end: int) -> DayDuty:
    return _spent(duty, "other work", max(start, duty.start), min(end, duty.end))


def _signing(duty: DayDuty, start: int, end: int) -> DayDuty:
    """With the time to sign on before it, and to sign off after it."""
    longer = retimed(duty, min(start, duty.start), max(end, duty.end))
    return _spent(longer, "other work", duty.end, end) if end > duty.end else longer


def edited(planned: Service, edits: Iterable[Edit]) -> Service:
    """An edit whose time no longer lies in its duty, as after a repair, changes nothing."""
    day = _Day(planned)
    done = [edit for edit in edits if day.apply(edit)]
    return Service(day.duties, planned.heirs, planned.is_special, planned, day.origins, done, day.joins)


class _Day:
    def __init__(self, planned: Service) -> None:
        self.duties, self.origins, self.joins = dict(planned.duties), dict[str, str](), list[Join]()
        self._untimed: dict[DayDuty, DayDuty] = {}

    def apply(self, edit: Edit) -> bool:
        kind, name, start, end = edit[:4]
        if not name:
            trip, routes = (Period("driving", start, end),), (edit.route,) if edit.route else ()
            figures = start, end, end - start, end - start, edit.depot, edit.mode, trip
            extra = DayDuty(0, edit.new, *figures, routes=routes, place=edit.place)
            self.duties[edit.new], self.origins[edit.new] = _shaped(extra, edit.new_shape), ""
            return True
        if not (duty := self.duties.get(name)):
            return False
        if edit.other:
            return self._join(edit) if kind == "join" else self._retime_join(edit)
        holds = bool(edit.was) and edit.was == mark_of(duty)
        if kind == "times":
            self.duties[name] = self._retimed(duty, edit)
        elif kind == "wait" and start < duty.start:
            self.duties[name] = after_standby(duty, start)
        elif kind == "extra":
            self.duties[name] = _shaped(with_trip(duty, start, end, edit.route), edit.shape if holds else ())
        elif kind == "cancel" and duty.start < end and start < duty.end:
            self.duties[name] = _cancelled(duty, start, end)
        elif kind == "cut" and duty.start < start < duty.end:
            self._cut(edit, duty, holds=holds)
        else:
            return False
        self.origins.setdefault(name, name)
        self.joins = [kept for join in self.joins if (kept := self._followed(join, edit, duty))]
        return True

    def _retimed(self, duty: DayDuty, edit: Edit) -> DayDuty:
        """Times replace those entered before, which may have cut off a break that is not paid."""
        before = self._untimed.get(duty, duty)
        self._untimed[after := retimed(before, edit.start, edit.end)] = before
        return after

    def _cut(self, edit: Edit, duty: DayDuty, *, holds: bool) -> None:
        first = retimed(duty, duty.start, edit.start)
        rest = replace(retimed(duty, edit.end or edit.start, duty.end), id=edit.new, place=edit.place)
        if holds:
            first, rest = _shaped(first, edit.shape), _shaped(rest, edit.new_shape)
        elif edit.new_shape:
            told = _shaped(rest, edit.new_shape)
            rest = replace(_signing(rest, told.start, rest.end), place=told.place)
        self.duties[duty.id], self.duties[edit.new] = first, rest
        self.origins[edit.new] = self.origins.get(duty.id, duty.id)

    def _join(self, edit: Edit) -> bool:
        """It lapses if a repair changes either part, as nothing has judged them together then."""
        if not (other := self.duties.get(edit.other)) or not edit.driver:
            return False
        alone = Join(edit.driver, (edit.duty,), self.duties[edit.duty])
        for driver, parts, duty in (alone, *self.joins):
            if (driver, parts[0]) == (edit.driver, edit.duty) and mark_of(duty, other) == edit.was:
                parts = (*parts, other.id)
                name = " + ".join(sorted(parts, key=lambda part: self.duties[part].start))
                self.joins.append(Join(driver, parts, replace(_shaped(duty, edit.shape), id=name)))
                return True
        return False

    def _retime_join(self, edit: Edit) -> bool:
        for n, join in enumerate(self.joins):
            if (join.parts[0], join.parts[-1]) == (edit.duty, edit.other):
                self.joins[n] = join._replace(duty=self._retimed(join.duty, edit))
        return True

    def _followed(self, join: Join, edit: Edit, before: DayDuty) -> Join | None:
        """After an edit of one duty. Only a cancelled trip, or an earlier end of the day, keeps its join."""
        if before.id not in join.parts:
            return join
        if edit.kind == "cancel":
            return join._replace(duty=_cancelled(join.duty, edit.start, edit.end))
        parts = [self.duties[part] for part in join.parts]
        if edit.kind != "cut" or any(part.start >= edit.start or part.end > before.end for part in parts):
            return None
        shorter = retimed(join.duty, join.duty.start, edit.start)
        return join._replace(duty=_signing(shorter, shorter.start, max(part.end for part in parts)))
