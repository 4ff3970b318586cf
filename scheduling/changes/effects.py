"""Who a change affects, from when and by how much."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from scheduling.changes.models import Change, Notice
from scheduling.drivers.effects import Moved, affected
from scheduling.engine.rosters import DayDuty
from scheduling.engine.schedule import clock
from scheduling.exports.text import spreadsheet_csv
from scheduling.periods.in_force import Proposal
from scheduling.periods.models import DayKind
from scheduling.periods.nights import NightFault, new_faults

NOTICE_COLUMNS = ("staff_number", "name", "first_day", "days", "before", "after", "told_by")


@dataclass(frozen=True)
class Effects:
    notices: list[Notice]  # not saved
    opened: list[dict[str, Any]]  # the duties that would have no driver
    violations: list[Any]  # of the drivers' rules, on dates
    nights: list[NightFault]


def proposal_of(change: Change) -> Proposal:
    period = change.period
    kinds = {kind.name: kind for kind in period.kinds.select_related("timetable")}
    for part in change.days:
        if part.kind is None and part.scenario:
            fields = {"operator": period.operator, "period": period, "position": len(kinds)}
            kinds[part.name] = DayKind(name=part.name, timetable=part.scenario.timetable, **fields)
    special = {(period.pk, date): kinds[name] if name else None for date, name in change.dates}
    return Proposal(change.first_day, change.scenarios, special)


def effects_of(change: Change) -> Effects:
    """What approving it now would do. Each of its days must have a schedule."""
    proposal = proposal_of(change)
    found = affected(change.operator, change.first_day, change.period.last_day, proposal)
    moves = defaultdict(list)
    for move in sorted(found.drivers, key=lambda move: move.date):
        moves[move.driver].append(move)
    notices = [_notice(change, own) for own in moves.values()]
    notices.sort(
        key=lambda n: (-n.days_off, -abs(n.sign_on_move), -abs(n.sign_off_move), n.driver.staff_number)
    )
    opened = _alike((date, None, duty) for date, duty in sorted(found.opened, key=lambda pair: pair[0]))
    return Effects(notices, opened, list(found.violations), new_faults(change.period, proposal))


def _notice(change: Change, moves: Sequence[Moved]) -> Notice:
    worked = [(move.before, move.after) for move in moves if move.before and move.after]
    return Notice(
        change=change,
        driver=moves[0].driver,
        first_day=moves[0].date,
        days=len({move.date for move in moves}),
        days_off=len(moves) - len(worked),
        sign_on_move=max((now.start - was.start for was, now in worked), key=abs, default=0),
        sign_off_move=max((now.end - was.end for was, now in worked), key=abs, default=0),
        duties=_alike((move.date, move.before, move.after) for move in moves),
    )


def _alike(days: Iterable[tuple[dt.date, DayDuty | None, DayDuty | None]]) -> list[dict[str, Any]]:
    """One row for all the dates on which one duty becomes another."""
    dates = defaultdict(list)
    for date, *duties in days:
        dates[tuple(duty and (duty.id, duty.start, duty.end) for duty in duties)].append(date)
    return [
        {
            "before": before and dict(zip(("duty", "start", "end"), before, strict=True)),
            "after": after and dict(zip(("duty", "start", "end"), after, strict=True)),
            "first_day": str(own[0]),
            "days": len(own),
            "weekdays": sorted({date.weekday() for date in own}),
        }
        for (before, after), own in dates.items()
    ]


def notices_csv(notices: Iterable[Notice]) -> str:
    def rows() -> Iterator[tuple[object, ...]]:
        for notice in notices:
            for row in notice.duties:
                sides = (
                    f"{duty['duty']} {clock(duty['start'])}-{clock(duty['end'])}" if duty else "Off"
                    for duty in (row["before"], row["after"])
                )
                yield (
                    notice.driver.staff_number,
                    notice.driver.name,
                    row["first_day"],
                    row["days"],
                    *sides,
                    notice.told_by,
                )

    return spreadsheet_csv(NOTICE_COLUMNS, rows())
