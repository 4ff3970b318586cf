"""A week with an early and a late duty each weekday, and rosters of it that are given and not solved."""

import uuid

from django.urls import reverse

from scheduling.engine.rosters import Cell, DayDuty, Group, RosterRules, Week
from scheduling.engine.rosters import Roster as Weeks
from scheduling.models import Origin
from scheduling.periods.models import DayKind
from scheduling.rosters import launching, store
from scheduling.rosters.grid import key_of
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.scenarios.helpers import make_scenario

HOUR = 3600
HOURS = {"E": (5, 13), "F": (6, 15), "L": (15, 23)}
WEEK = Week(
    tuple(
        DayDuty(day, name, start * HOUR, end * HOUR, (end - start) * HOUR)
        for day in range(5)
        for name, (start, end) in HOURS.items()
    )
)
LEGAL = ("EEEEE..", "FFFFF..", "LLLLL..")
LINEAGE = uuid.UUID(int=1)
QUICK = {"iterations": 200, "time_limit": 30}


def weeks_of(*lines):
    days = [tuple(letter.strip(".") for letter in line) for line in lines]
    return Weeks(tuple(Group(str(number), (week,)) for number, week in enumerate(days, 1)))


def lines_of(roster):
    groups = store.load_sheet(roster).roster.groups
    return tuple("".join(duty or "." for duty in week) for group in groups for week in group.weeks)


def make_baseline(user, weeks=None, *, week=WEEK, name="Ours"):
    fields = {"operator": user.memberships.get().operator, "period": None, "lineage": LINEAGE, "sources": []}
    duties = launching.Duties(week, fields)
    return launching.save_baseline(duties, RosterRules(), weeks or weeks_of(*LEGAL), user=user, name=name)


def make_draft(user, weeks=None, **options):
    return store.copy_roster(make_baseline(user, weeks, **options), user, origin=Origin.EDITED)


def solved_period(user):
    """Two short duties on every day."""
    period = make_period(user.memberships.get().operator)
    for kind in period.kinds.all():
        DayKind.objects.filter(pk=kind.pk).update(chosen=make_scenario(kind.timetable, user, name=kind.name))
    return period


def url(page, *args):
    return reverse(f"rosters:roster_{page}", args=[getattr(arg, "pk", arg) for arg in args])


def key(line, day):
    return key_of(Cell(str(line), 0, day))


def act(client, roster, do, query="", *, revision=None, **data):
    roster.refresh_from_db()
    data |= {"do": do, "revision": roster.revision if revision is None else revision}
    page = client.post(f"{url('act', roster)}?{query}", data, follow=True)
    roster.refresh_from_db()
    return page
