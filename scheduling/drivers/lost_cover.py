"""Cover lapses when its driver is absent, and the calendar forgets it. The absence keeps it, for pay."""

import datetime as dt
from collections.abc import Sequence

from operators_site.accounts.models import Operator
from scheduling.drivers.models import Absence, Cover
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters.rollout import ONE_DAY, dates


def note_cover(operator: Operator, absences: Sequence[Absence]) -> None:
    """Call before they are saved. The eve's duty may run into an absence."""
    spans = [(each, _date(each.first_day) - ONE_DAY, _date(each.last_day)) for each in absences]
    near = min(first for _, first, _ in spans), max(last for _, _, last in spans)
    rows = Cover.objects.filter(driver__operator=operator, date__range=near)
    rows = rows if absences[1:] else rows.filter(driver=absences[0].driver)
    if not (held := set(rows.values_list("driver", "date"))):
        return
    days, only = [date for _, date in held], None if absences[1:] else {absences[0].driver.staff_number}
    calendar = load_calendar(operator, min(days), max(days), for_rules=False, only=only).calendar
    for absence, first, last in spans:
        for date in dates(max(first, calendar.first), min(last, calendar.last)):
            if (absence.driver_id, date) in held:
                _, standing, duty, _ = calendar.workday(absence.driver.staff_number, date)
                if duty and standing == "cover":
                    absence.cover[str(date)] = [duty.start, duty.end, duty.work]


def _date(value: dt.date | str) -> dt.date:
    return dt.date.fromisoformat(value) if isinstance(value, str) else value
