import datetime as dt

from scheduling.periods import days
from scheduling.scenarios import approval
from tests.scheduling.periods.helpers import MONDAY, make_period
from tests.scheduling.scenarios.helpers import make_scenario


def test_special_dates_outrank_the_weekday(operator):
    period = make_period(operator, days=7)
    period.special_dates.create(date=dt.date(2027, 1, 6), kind=period.kinds.get(name="Sunday"))
    period.special_dates.create(date=dt.date(2027, 1, 7), kind=None)
    calendar = days.calendar_of(period)
    work = "Monday to Friday"
    assert list(map(str, calendar.values())) == [work, work, "Sunday", "None", work, "Saturday", "Sunday"]
    assert [days.kind_on(period, date) for date in calendar] == list(calendar.values())
    assert days.kind_on(period, MONDAY - dt.timedelta(1)) is None


def test_a_chosen_scenario_stands_until_the_next_approval(operator, admin):
    period = make_period(operator, {"Saturday": [5]})
    kind = period.kinds.get()
    first, trial, second = (make_scenario(kind.timetable, admin) for _ in range(3))
    approval.approve(first, admin)
    assert days.scenarios_by_weekday(period)[4:] == [(None, None), (kind, first), (None, None)]
    period.kinds.update(chosen=trial)
    assert days.scenarios_by_weekday(period)[5] == (kind, trial)
    approval.approve(second, admin)
    assert days.scenarios_by_weekday(period)[5] == (kind, second)
