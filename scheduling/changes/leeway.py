"""How far each duty may change before its drivers break a rule, so that the repair can stay within that."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from scheduling.changes.models import Part
from scheduling.drivers.store import load_calendar
from scheduling.engine.editing.anchors import Leeway
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.calendar import Calendar, Workday
from scheduling.engine.rosters.dated import contract_of
from scheduling.engine.rosters.rules import seconds
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.periods.in_force import network_between

WEEK = dt.timedelta(7)
LOOKED_AT = 5 * WEEK  # rosters repeat, and the change's effects are checked on every date afterwards


def leeway_of(part: Part) -> dict[str, Leeway]:
    """By rests and a week's work. Each duty gets half the room, as its neighbour may move too."""
    change = part.change
    running = network_between(change.period, change.first_day, change.period.last_day)
    dates = [date for date, days in running.items() if any(day.scenario == part.before for day in days)]
    if not dates:
        return {}
    first, last = dates[0] - WEEK, min(dates[-1], dates[0] + LOOKED_AT) + WEEK
    calendar, own = load_calendar(change.operator, first, last, for_rules=False).calendar, set(dates)
    known = set(part.before.duties.values_list("code", "start", "end"))
    found: dict[str, Leeway] = defaultdict(Leeway)
    for driver in calendar.working(calendar.rollouts):
        days = [day for day in calendar.workdays(driver, first, last) if day.duty]
        for date, duty, room in _rooms(calendar, driver, days):
            if date in own and (duty.id, duty.start, duty.end) in known:
                found[duty.id] = Leeway(
                    *(max(0, min(pair)) for pair in zip(found[duty.id], room, strict=True))
                )
    return dict(found)


def _rooms(
    calendar: Calendar, driver: str, days: Sequence[Workday]
) -> Iterator[tuple[dt.date, DayDuty, Leeway]]:
    for one, other in pairwise(days):
        assert one.duty and other.duty and other.rollout
        rules = other.rollout.problem.rules
        rest = (other.date - one.date).days * DAY_SECONDS + other.duty.start - one.duty.end
        kinds = (kind for kind in (rules.daily_rest, rules.weekly_rest) if kind)
        lengths = [seconds(length) for kind in kinds for length in (kind.length, kind.reduced) if length]
        # It is to remain the longest kind of rest that it is.
        room = (rest - max((length for length in lengths if length <= rest), default=rest)) // 2
        yield one.date, one.duty, Leeway(later=room)
        yield other.date, other.duty, Leeway(earlier=room)
    for _, grouped in groupby(days, lambda day: day.rollout and day.rollout.week_start(day.date)):
        week = [(day.date, day.duty, day.rollout) for day in grouped if day.duty and day.rollout]
        most = seconds(contract_of(calendar, week[-1][2], driver, week[-1][0]).max_work)
        room = most - sum(duty.work for _, duty, _ in week)
        for date, duty, _ in week:
            yield date, duty, Leeway(longer=room // max(2, sum(other.id == duty.id for _, other, _ in week)))
