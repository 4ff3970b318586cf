"""The weeks that a driver may bid for. A bid is the same list of choices that a planner can enter."""

from collections.abc import Mapping
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils.dates import WEEKDAYS_ABBR

from operators_site.accounts.models import Operator
from scheduling.drivers import weeks
from scheduling.drivers.covering import lock
from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.store import employee_of, route_names, weeks_of
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.staff import place_names, terms_of
from scheduling.portal.models import Bidding
from scheduling.rosters.store import load_problem


class Offer(NamedTuple):
    name: str
    days: list[tuple[str, DayDuty | None]]  # each with its weekday's name
    rotation: int  # the weeks of its group
    line_names: Mapping[str, str]  # by code

    @property
    def duties(self) -> list[DayDuty]:
        return [duty for _, duty in self.days if duty]

    @property
    def work(self) -> int:
        return sum(duty.work for duty in self.duties)

    @property
    def lines(self) -> list[str]:
        names = {self.line_names.get(code, code) for duty in self.duties for code in duty.routes}
        return sorted(names, key=lambda name: (len(name), name))

    @property
    def places(self) -> list[str]:
        return list(dict.fromkeys(duty.place for duty in self.duties if duty.place))

    @property
    def splits(self) -> int:
        return sum(duty.splits or 0 for duty in self.duties)


def open_biddings(operator: Operator) -> QuerySet[Bidding]:
    rows = Bidding.objects.for_operator(operator).filter(last_day__gte=operator.today())
    return rows.select_related("sign_up__roster").order_by("last_day")


def offers_to(driver: Driver, sign_up: SignUp) -> list[Offer]:
    """Those that suit their depot, modes and contract."""
    problem, roster, employee = load_problem(sign_up.roster), weeks_of(sign_up), employee_of(driver)
    groups = {group.id: group for group in roster.groups if terms_of(problem, group).suits(employee)}
    line_names = route_names(driver.operator)
    weekdays = [str(WEEKDAYS_ABBR[day]) for day in sorted(range(7), key=problem.week.day_of)]
    return [
        Offer(
            name,
            [(weekdays[key[0]], problem.duties.get(key)) for key in enumerate(group.weeks[place.week])],
            len(group.weeks),
            line_names,
        )
        for place, name in place_names(roster).items()
        if (group := groups.get(place.group))
    ]


def choices_of(driver: Driver, sign_up: SignUp) -> list[str]:
    return sign_up.entries.filter(driver=driver).values_list("choices", flat=True).first() or []


@transaction.atomic
def change_bid(driver: Driver, sign_up: SignUp, *, add: str = "", drop: str = "", up: str = "") -> None:
    """Each argument names a week. Raises Conflict."""
    lock(driver.operator)
    choices = [name for name in choices_of(driver, sign_up) if name != drop]
    if add not in choices and add in (offer.name for offer in offers_to(driver, sign_up)):
        choices.append(add)
    if up in choices[1:]:
        at = choices.index(up)
        choices[at - 1], choices[at] = up, choices[at - 1]
    weeks.set_choices(sign_up, {driver.staff_number: choices})
