"""Random changes on random dates, and then an independent checker's verdict on the exports."""

import os
import random
import zipfile
from argparse import Namespace

import pytest
from django.urls import reverse

from benchmarks.checks import check_months
from benchmarks.month_files import write_months
from scheduling.engine import clock
from tests.scheduling.drivers.town import WEEKDAY, WEEKEND, Town, day, trips_of

DAYS, JANUARY = 21, {"month": "2027-01"}
WHAT_A_DAY_ASKS = ("status", "duty", "sign_on", "sign_off", "driving")


class Story:
    """Changes the town, and keeps its own account of the work that must run on each date."""

    def __init__(self, admin, seed):
        self.rng, self.town = random.Random(seed), Town(admin, days=DAYS, drivers=7)
        self.weekday = [WEEKDAY] * DAYS
        self.holidays, self.roadworks, self.absences, self.issued = set(), {}, [], {}

    def work_on(self, number):
        if day(number).weekday() > 4 or (number in self.holidays and number not in self.roadworks):
            return WEEKEND
        return self.roadworks.get(number, self.weekday[number])

    def driver(self):
        return self.rng.choice(list(self.town.drivers))

    def try_to(self, action, **body):
        response = self.town.client.post(self.town.url(action), body, format="json")
        assert response.status_code in (200, 204, 409), response.text
        return response.status_code < 300

    def other_work(self, number):
        work = {
            name: hour + self.rng.choice([0, 0, 0.25, -0.5, 3]) for name, hour in self.weekday[number].items()
        }
        work = {name: min(max(hour, 4), 19) for name, hour in work.items() if self.rng.random() < 0.9}
        return work | {"X": self.rng.randrange(5, 18)} if self.rng.random() < 0.4 or not work else work

    def repair(self, number, work=None):
        work = work or self.other_work(number)
        self.town.approve(number, work, dict(zip(work, self.rng.sample(list(work), len(work)), strict=True)))
        self.weekday[number:] = [work] * (DAYS - number)

    def renumber(self, number):
        self.repair(number, self.weekday[number])

    def nest(self, number):
        if not self.roadworks and number:
            work, days = self.other_work(number), min(self.rng.randint(2, 9), DAYS - number)
            period = self.town.add_period("Roadworks", number, days, work)
            self.roadworks = dict.fromkeys(range(number, number + days), work)
            if self.rng.random() < 0.5:
                self.town.add_sign_up(period, [".....SS", *(name * 5 + ".." for name in work)])

    def holiday(self, number):
        self.holidays.add(number)
        weekend = self.town.period.kinds.get(name="Weekend")
        self.town.period.special_dates.get_or_create(date=day(number), kind=weekend)

    def absence(self, number):
        times = self.rng.choice([{}, {}, {"from_time": "11:00"}, {"until_time": "06:00"}])
        self.absences.append(self.town.absent(self.driver(), number, number + self.rng.randrange(5), **times))

    def withdraw(self, _):
        if self.absences:
            assert self.town.client.delete(self.absences.pop(0)).status_code == 204

    def leave(self, number):
        self.town.employ(self.driver(), leaves_on=day(number))

    def place(self, number):
        self.try_to("place", staff_number=self.driver(), week=self.rng.choice("1234"), first_day=day(number))

    def fill(self, number):
        before = set(self.town.broken())
        self.try_to("fill", date=day(number), last_day=day(number + 9), overtime=self.rng.random() < 0.5)
        assert set(self.town.broken()) <= before

    def delete(self, _):
        town = self.town
        for name, row in (("period", town.period), ("roster", town.sign_up.roster)):
            assert town.client.delete(reverse(f"api:{name}-detail", args=[row.pk])).status_code == 409

    def issue(self, _):
        if self.try_to("issue", with_open_duties=True, **JANUARY):
            self.issued |= {
                (row["staff_number"], row["date"]): row for row in self.town.table() if row["issued"] == "yes"
            }

    def write_feed(self, path):
        files = {
            "trips.txt": ["trip_id,service_id"],
            "calendar_dates.txt": ["service_id,date,exception_type"],
            "stop_times.txt": ["trip_id,stop_sequence,arrival_time,departure_time"],
        }
        for number in range(DAYS):
            files["calendar_dates.txt"].append(f"{number},{day(number):%Y%m%d},1")
        trips = {
            (number, trip) for number in range(DAYS) for trip in trips_of(self.work_on(number), "1").trips
        }
        files["trips.txt"] += [f"{trip.id},{number}" for number, trip in trips]
        for trip in {trip for _, trip in trips}:
            for place, time in enumerate((trip.start, trip.end)):
                files["stop_times.txt"].append(f"{trip.id},{place},{clock(time)},{clock(time)}")
        with zipfile.ZipFile(path, "w") as feed:
            for name, lines in files.items():
                feed.writestr(name, "\n".join(lines))


@pytest.mark.parametrize("seed", range(int(os.environ.get("DUTYLINE_SEEDS", 3))))
def test_each_trip_has_one_driver_or_is_open_and_no_issued_day_changes_in_silence(admin, seed, tmp_path):
    story = Story(admin, seed)
    town, rng = story.town, story.rng
    story.issue(0)
    steps = [
        story.repair,
        story.renumber,
        story.nest,
        story.holiday,
        story.absence,
        story.absence,
        story.withdraw,
    ]
    steps += [story.leave, story.place, story.fill, story.fill, story.delete, story.issue]
    for step in rng.sample(steps, len(steps)):
        step(rng.randrange(DAYS))

    story.write_feed(tmp_path / "feed.zip")
    write_months(town.client, town.sign_up.pk, [day(n) for n in range(DAYS)], tmp_path, ["1"])
    limits = {"zone": "UTC", "daily": 11, "weekly": 35, "week_work": 48}
    faults = list(check_months.faults(Namespace(feed=tmp_path / "feed.zip", dir=tmp_path, **limits)))
    # A repair or a new week may break a rest. Then the product must say so too.
    reported = {f"{number} {date}" for number, date, _ in town.broken()}
    assert [
        (kind, text) for kind, text in faults if "rest" not in kind or text.split(":")[0] not in reported
    ] == []

    now = {(row["staff_number"], row["date"]): row for row in town.table()}
    assert story.issued
    for key, was in story.issued.items():
        if any(was[column] != now[key][column] for column in WHAT_A_DAY_ASKS):
            assert now[key]["changed"] and now[key]["issued"] == "no", key
            assert int(now[key]["version"]) == int(was["version"]) + 1, key
