"""A town whose January is running: a feed, approved schedules, a roster and its drivers."""

import csv
import datetime as dt
import io

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.engine.rosters import Group, Roster, RosterRules
from scheduling.periods.models import ServicePeriod
from scheduling.plans import approval
from scheduling.rosters import launching
from tests.scheduling.scenarios.helpers import make_scenario
from tests.timetables.readers.samples import CALLS, TRIPS, WEEK, calls, feed

FIRST, MIDDLE, LAST = (dt.date(2027, 1, day) for day in (4, 18, 31))
#: By trip: its line, its service, its block and when it leaves. Each takes an hour.
TIMES = {
    "a1": ("7", "week", "A", 360),
    "a2": ("7", "week", "A", 430),
    "b1": ("8", "week", "B", 840),
    "b2": ("8", "week", "B", 910),
    "s1": ("7", "sat", "S", 540),
}
CALENDAR = [WEEK, "week,1,1,1,1,1,0,0,20270104,20270131", "sat,0,0,0,0,0,1,0,20270104,20270131"]


def feed_of(times=TIMES, prefix="", **files):
    def clock(minutes):
        return f"{minutes // 60:02}:{minutes % 60:02}"

    stop_times = [
        calls(prefix + trip, clock(at), clock(at + 60), "A", "A") for trip, (*_, at) in times.items()
    ]
    files = {
        "routes": ["route_id,route_short_name,route_type", "7,7,3", "8,8,3"],
        "calendar": CALENDAR,
        "trips": [
            TRIPS,
            *(f"{line},{on},{prefix}{trip},{block}" for trip, (line, on, block, _) in times.items()),
        ],
        "stop_times": [CALLS, *(row for rows in stop_times for row in rows)],
    } | files
    return SimpleUploadedFile("town.zip", feed(**files))


class Town:
    """Driver 1 works line 7 on weekdays, driver 2 line 8, and driver 3 Saturdays. Driver 4 is spare."""

    def __init__(self, admin, api, run_jobs):
        self.api, self.run_jobs = api, run_jobs
        dates = {"first_day": FIRST, "last_day": LAST}
        self.post("period-import", {"upload": self.upload(feed_of()), **dates})
        run_jobs()
        self.period = ServicePeriod.objects.get()
        self.weekday, self.saturday = (
            make_scenario(kind.timetable, admin, duties, name=kind.name)
            for kind, duties in zip(self.period.kinds.all(), (["a1 a2", "b1 b2"], ["s1"]), strict=True)
        )
        for scenario in (self.weekday, self.saturday):
            approval.approve(scenario, admin)
        lines = ("D1",) * 5 + ("", ""), ("D2",) * 5 + ("", ""), ("",) * 5 + ("D1", "")
        weeks = Roster(tuple(Group(str(n), (line,)) for n, line in enumerate(lines, 1)))
        duties = launching.duties_of_period(self.period)
        self.roster = launching.save_baseline(duties, RosterRules(), weeks, user=admin, name="January")
        approval.approve(self.roster, admin)
        for number in "1234":
            self.post(
                "driver-list", {"staff_number": number, "name": f"Driver {number}", "seniority": number}
            )
        self.sign_up = self.post("sign-up-list", {"roster": self.roster.pk, **dates})["id"]
        self.post("sign-up-allocate", None, self.sign_up)

    def post(self, route, body=None, *args, status=range(200, 300), format="json"):
        response = self.api.post(reverse(f"api:{route}", args=args), body, format=format)
        assert response.status_code in status, response.text
        return response.json() if response.content else None

    def get(self, route, *args, **query):
        return self.api.get(reverse(f"api:{route}", args=args), query).json()

    def upload(self, file):
        return self.post("upload-list", {"file": file}, format="multipart")["id"]

    def change(self, first_day=MIDDLE, **given):
        """As it stands once it is worked out."""
        made = self.post("change-list", {"period": self.period.pk, "first_day": first_day, **given})
        self.run_jobs()
        return self.get("change-detail", made["id"])

    def month(self):
        """The sign-on of each driver and day of the month that is worked."""
        file = self.api.get(reverse("api:sign-up-export", args=[self.sign_up, "csv"]), {"month": "2027-01"})
        rows = csv.DictReader(io.StringIO(file.text))
        return {
            (row["staff_number"], int(row["date"][-2:])): row["sign_on"][:5] for row in rows if row["duty"]
        }
