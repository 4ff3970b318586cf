"""A small town from timetables to a sign-up, with duties that are given and not solved."""

import csv
import datetime as dt
import io

from django.urls import reverse
from rest_framework.test import APIClient

from scheduling.drivers.models import Driver, SignUp
from scheduling.engine import Duty, Rules, Schedule, Settings, TaskId
from scheduling.engine.rosters import RosterRules
from scheduling.periods.models import ServicePeriod
from scheduling.plans import approval
from scheduling.rosters import launching as rostering
from scheduling.scenarios import launching, store
from tests.scheduling.engine.builders import schedule_of
from tests.scheduling.rosters.helpers import weeks_of
from timetables.readers import LineRecord, StopRecord, TimetableData, TripRecord
from timetables.store import save_copy, save_timetable

MONDAY = dt.date(2027, 1, 4)
#: The hour at which each piece of work leaves. It is two trips, and ends seven and a half hours later.
WEEKDAY, WEEKEND = {"E": 5, "F": 8, "L": 14}, {"S": 9}
LINES = ("EEEEE..", "FFFFF..", "LLLLL..", ".....SS")


def day(number):
    return MONDAY + dt.timedelta(number)


def trips_of(work, line):
    trips = [
        TripRecord(f"{line}{name}{start}", line, "bus", name, start, start + 12_000, "M", "M", 60.0)
        for name, hour in work.items()
        for start in (round(hour * 3600), round(hour * 3600) + 15_000)
    ]
    stops, lines = {"M": StopRecord("M", "Market", 52.0, 21.0)}, {line: LineRecord(line, line, "bus")}
    return TimetableData("table", tuple(sorted(trips, key=lambda trip: trip.start)), stops, lines)


class Town:
    """Drivers 1 to 4 have `LINES`, and the others are spare. Dates are numbers of days from `MONDAY`."""

    def __init__(
        self, admin, weekday=WEEKDAY, *, first=0, days=56, drivers=6, lines=LINES, weekend=WEEKEND, rules=None
    ):
        self.admin, self.operator, self.rules = admin, admin.memberships.get().operator, rules or Rules()
        self.client = APIClient()
        self.client.force_login(admin, backend="django.contrib.auth.backends.ModelBackend")
        self.drivers = {
            str(n): Driver.objects.create(
                operator=self.operator, staff_number=str(n), name=f"Driver {n}", seniority=n
            )
            for n in range(1, drivers + 1)
        }
        self.period = self.add_period("Winter", first, days, weekday, weekend)
        self.weekdays = self.period.kinds.get(name="Weekday")
        self.sign_up = self.add_sign_up(self.period, lines)

    def add_period(self, name, first, days, weekday, weekend=WEEKEND, line="1"):
        dates = {"first_day": day(first), "last_day": day(first + days - 1)}
        period = ServicePeriod.objects.create(operator=self.operator, name=name, **dates)
        self.add_kind(period, "Weekday", weekday, [0, 1, 2, 3, 4], line)
        self.add_kind(period, "Weekend", weekend, [5, 6], line)
        return period

    def add_kind(self, period, name, work, weekdays=(), line="1", *, approve=True):
        timetable = save_timetable(self.operator, name, trips_of(work, line))
        kind = period.kinds.create(
            operator=self.operator, name=name, timetable=timetable, weekdays=list(weekdays)
        )
        scenario = self.schedule(timetable)
        if approve:
            approval.approve(scenario, self.admin, first_day=period.first_day)
        else:
            kind.chosen = scenario
            kind.save()
        return kind

    def schedule(self, timetable, names=None):
        """Each piece of work is a duty of its own name, or of what `names` says."""
        problem = launching.problem_for(timetable, self.rules)
        scenario = store.create_scenario(timetable, problem, Settings(), name=timetable.name, user=self.admin)
        blocks = schedule_of(problem).blocks
        duties = [Duty((names or {}).get(b.id, b.id), tuple(map(TaskId, b.trip_ids))) for b in blocks]
        store.save_schedule(scenario, problem, Schedule(blocks, tuple(duties)))
        return scenario

    def draft(self, work=None, names=None, kind=None):
        """Of the weekday, on a revision of its timetable if `work` is given."""
        timetable = (kind or self.weekdays).timetable.newest()
        if work:
            fields = {
                "name": timetable.name,
                "lineage": timetable.lineage,
                "revision": timetable.revision + 1,
            }
            timetable = save_copy(timetable, trips_of(work, timetable.trips.first().line), **fields)
        return self.schedule(timetable, names)

    def approve(self, first, work=None, names=None, kind=None):
        scenario = self.draft(work, names, kind)
        approval.approve(scenario, self.admin, first_day=None if first is None else day(first))
        return scenario

    def add_sign_up(self, period, lines, *, approve=True, give=True):
        duties = rostering.duties_of_period(period)
        roster = rostering.save_baseline(
            duties, RosterRules(), weeks_of(*lines), user=self.admin, name=period.name
        )
        if approve:
            approval.approve(roster, self.admin, first_day=period.first_day)
        dates = {"first_day": period.first_day, "last_day": period.last_day}
        sign_up = SignUp.objects.create(operator=self.operator, roster=roster, **dates)
        if give:
            self.post("allocate", on=sign_up, first_day=period.first_day)
        return sign_up

    def url(self, action, *more, on=None):
        return reverse(f"api:sign-up-{action}", args=[(on or self.sign_up).pk, *more])

    def post(self, action, status=None, *, on=None, **body):
        response = self.client.post(self.url(action, on=on), body, format="json")
        assert response.status_code == status if status else response.status_code < 300, response.text
        return response.json() if response.content else None

    def get(self, action, *, on=None, **query):
        response = self.client.get(self.url(action, on=on), query)
        assert response.status_code == 200, response.text
        return response.json().get("results", response.json())

    def absent(self, number, first, last=None, **times):
        body = {
            "staff_number": number,
            "first_day": day(first),
            "last_day": day(first if last is None else last),
        }
        response = self.client.post(reverse("api:absence-list"), body | times, format="json")
        assert response.status_code == 201, response.text
        return reverse("api:absence-detail", args=[response.json()["id"]])

    def employ(self, number, **fields):
        address = reverse("api:driver-detail", args=[self.drivers[number].pk])
        assert self.client.patch(address, fields, format="json").status_code == 200

    def table(self, month="2027-01", *, on=None, **query):
        response = self.client.get(self.url("export", "csv", on=on), {"month": month, **query})
        assert response.status_code == 200, response.text
        return list(csv.DictReader(io.StringIO(response.text)))

    def rows(self, number, first, count=7, *, on=None):
        wanted = [str(day(first + n)) for n in range(count)]
        months = sorted({date[:7] for date in wanted})
        rows = (row for month in months for row in self.table(month, on=on, staff_number=number))
        return [row for row in rows if row["date"] in wanted]

    def week(self, number, first, count=7, *, on=None):
        """Each day's duty, or a dot if it is off, a dash for an absence, and ? if it is not planned."""
        marks = {"off": ".", "absent": "-", "unplanned": "?"}
        return "".join(row["duty"] or marks[row["status"]] for row in self.rows(number, first, count, on=on))

    def open(self, number, *, on=None):
        return [row["duty"] for row in self.get("open", on=on, date=day(number)) if not row["covered_by"]]

    def broken(self, *, on=None):
        return [(row["staff_number"], row["date"], row["rule"]) for row in self.get("violations", on=on)]
