"""What a dispatcher does to the duties of one date: cuts, extra and cancelled trips, and times as worked."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from .rollout import Service
from .week import Activity, DayDuty, Period

Span = tuple[int, int]


class Edit(NamedTuple):
    kind: Literal["cut", "extra", "cancel", "times"]
    duty: str  # blank for an extra trip that is a duty of its own
    start: int
    end: int = 0
    new: str = ""  # the name of the duty that it adds
    place: str = ""  # where that one signs on
    route: str = ""
    depot: str = ""
    mode: str = ""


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


def edited(planned: Service, edits: Iterable[Edit]) -> Service:
    """An edit whose time no longer lies in its duty, as after a repair, changes nothing."""
    duties, origins = dict(planned.duties), dict[str, str]()
    for edit in edits:
        kind, name, start, end = edit[:4]
        if not name:
            trip = (Period("driving", start, end),)
            extra = DayDuty(0, edit.new, start, end, end - start, end - start, edit.depot, edit.mode, trip)
            duties[edit.new] = replace(extra, routes=(edit.route,) if edit.route else (), place=edit.place)
            origins[edit.new] = ""
        if not (duty := duties.get(name)):
            continue
        origins.setdefault(name, name)
        if kind == "times":
            duties[name] = retimed(duty, start, end)
        elif kind == "extra":
            duties[name] = with_trip(duty, start, end, edit.route)
        elif kind == "cancel" and duty.start < end and start < duty.end:
            duties[name] = _spent(duty, "other work", max(start, duty.start), min(end, duty.end))
        elif kind == "cut" and duty.start < start < duty.end:
            duties[name] = retimed(duty, duty.start, start)
            duties[edit.new] = replace(
                retimed(duty, edit.end or start, duty.end), id=edit.new, place=edit.place
            )
            origins[edit.new] = origins[name]
    return Service(duties, planned.heirs, planned.is_special, planned, origins)
