"""A period of four weeks over the tiny timetable."""

import datetime as dt

from scheduling.periods.models import ServicePeriod
from tests.scheduling.scenarios.helpers import make_timetable

MONDAY = dt.date(2027, 1, 4)
WEEK = {"Monday to Friday": [0, 1, 2, 3, 4], "Saturday": [5], "Sunday": [6]}


def make_period(operator, kinds=WEEK, *, name="Winter 2027", first_day=MONDAY, days=28):
    period = ServicePeriod.objects.create(
        operator=operator, name=name, first_day=first_day, last_day=first_day + dt.timedelta(days - 1)
    )
    for position, (title, weekdays) in enumerate(kinds.items()):
        timetable = make_timetable(operator, title)
        period.kinds.create(
            operator=operator, name=title, position=position, timetable=timetable, weekdays=weekdays
        )
    return period
