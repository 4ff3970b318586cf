"""The demo's fictional drivers, their sign-up, and a today with something to do."""

import datetime as dt
from math import ceil

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.accounts.models import Membership
from scheduling.drivers import weeks
from scheduling.drivers.day import actions
from scheduling.drivers.day.sheet import slots_of
from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.store import load_calendar
from scheduling.periods.days import scenarios_by_weekday
from scheduling.periods.models import ServicePeriod
from scheduling.plans import approval
from scheduling.plans.models import Conflict
from scheduling.portal.logins import link

DISPATCHER, DRIVER = "demo-dispatcher", "demo-driver"
SPARE = 0.1


def lacks_drivers(period: ServicePeriod) -> bool:
    return not Driver.objects.for_operator(period.operator).exists()


@transaction.atomic
def add_drivers(period: ServicePeriod, user: User) -> int:
    """Approves the week and its roster, as drivers work only what is in force. Raises Conflict."""
    operator, roster = period.operator, period.rosters.filter(revision__gt=0).first()
    if not roster:
        raise Conflict("The demo has no roster.")
    scenarios = dict.fromkeys(scenario for _, scenario in scenarios_by_weekday(period) if scenario)
    for plan in (*scenarios, roster):
        if not plan.is_final:
            approval.approve(plan, user, first_day=period.first_day)
    drivers = Driver.objects.bulk_create(
        Driver(
            operator=operator,
            staff_number=f"{n:03}",
            name=f"Fictional driver {n}",
            seniority=n,
            phone=f"07700 900{n:03}",  # a range that is kept for fiction
            volunteers=n % 4 == 0,
        )
        for n in range(1, ceil(roster.kpis["drivers"] * (1 + SPARE)) + 1)
    )
    dates = {"first_day": period.first_day, "last_day": period.last_day}
    weeks.give_weeks(SignUp.objects.get_or_create(operator=operator, roster=roster, defaults=dates)[0])
    today = operator.today()
    slots = slots_of(load_calendar(operator, today, today, for_rules=False), today)
    if working := [slot.posting.driver for slot in slots if slot.posting.driver]:
        actions.absent(operator, max(working), today, today + dt.timedelta(2), author=DISPATCHER)
    if login := Membership.objects.for_operator(operator).filter(user__username=DRIVER).first():
        link(login, drivers[0])
    return len(drivers)
