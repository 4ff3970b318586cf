"""Drivers on real dates: a school week and a holiday in Chattanooga, and very many drivers over 400 days.

    python -m benchmarks.months [--only school|scale] [--drivers 1300 3000] [--preset standard]

Everything is asked over the API, of a throw-away SQLite database. Exits 1 if a target is missed.
"""

import csv
import datetime as dt
import io
import os
import random
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import django

from .checks import CHECKS
from .harness import in_fresh_process, parser_for, print_header, print_row
from .month_files import fetch, write_months
from .reference import data_file

MONDAY, DAYS = dt.date(2027, 1, 4), 400
#: The most seconds for 1,300 drivers. Others get as much for each driver.
TARGETS = {"A date": 0.3, "The rule check": 1.0, "A holiday filled": 1.0}
MEGABYTES, REPEATS = 500, 3
#: The days off of twelve drivers, who so work ten duties on each weekday and five on the other days.
DAYS_OFF = [(5, 6)] * 6 + [(day, (day + 1) % 7) for day in (0, 1, 2, 3, 4, 6)]
HOLIDAYS = [MONDAY + dt.timedelta(2 + 35 * n) for n in range(11)]
SPARE, LEAVE, SICKNESS = 0.18, (14, 14, 7), 0.05


def open_site(folder: str) -> tuple[Any, Any]:
    """An admin, and a client that is logged in as them."""
    os.environ.pop("DATABASE_URL", None)
    os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=folder)
    django.setup()
    from django.contrib.auth.models import User
    from rest_framework.test import APIClient

    from operators_site.accounts.models import Membership, Operator
    from operators_site.startup import open_database
    from scheduling.collector import collect_seldom

    collect_seldom()  # as the server does
    open_database(migrate=True)
    operator = Operator.objects.get_or_create(slug="city", name="Benchmark")[0]
    user = User.objects.get_or_create(username="admin")[0]
    Membership.objects.get_or_create(operator=operator, user=user, role="admin")
    client = APIClient(SERVER_NAME="localhost")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return user, client


def post(client: Any, route: str, form: str = "json", **body: Any) -> Any:
    from operators_site.jobs.queue import claim
    from operators_site.jobs.run import execute

    response = client.post(f"/api/v1/{route}", body, format=form)
    if response.status_code >= 300:
        raise RuntimeError(f"{route}: {response.status_code} {response.text[:300]}")
    while job := claim("short") or claim("long"):
        execute(job)
    return response.json() if response.content else None


def sign_up_drivers(client: Any, roster: object, count: int, first: dt.date, last: dt.date) -> str:
    from django.core.files.uploadedfile import SimpleUploadedFile

    post(client, f"rosters/{roster}/approve/")
    staff = "staff_number,name,seniority\n" + "".join(f"{n},Driver {n},{n}\n" for n in range(1, count + 1))
    post(client, "drivers/import/", "multipart", file=SimpleUploadedFile("drivers.csv", staff.encode()))
    route = f"sign-ups/{post(client, 'sign-ups/', roster=roster, first_day=first, last_day=last)['id']}/"
    post(client, f"{route}allocate/")
    return route


def school(feed: Path, preset: str, seconds: int) -> bool:
    with TemporaryDirectory() as folder:
        return _school(*open_site(folder), feed, preset, seconds, Path(folder))


def _school(user: Any, client: Any, feed: Path, preset: str, seconds: int, folder: Path) -> bool:
    from django.core.files.uploadedfile import SimpleUploadedFile

    from scheduling.periods.days import scenario_for
    from scheduling.periods.models import ServicePeriod
    from scheduling.scenarios import store
    from timetables.store import load_timetable, save_copy

    first = dt.date(2026, 6, 1)
    days = [first + dt.timedelta(n) for n in range(30)]
    upload = post(client, "uploads/", "multipart", file=SimpleUploadedFile(feed.name, feed.read_bytes()))
    task = post(client, "periods/import/", upload=upload["id"], first_day=first, last_day=days[-1])
    settings = {"blocks": "build", "time_limit": seconds}
    post(client, f"periods/{task['period']}/launch/", preset=preset, settings=settings)
    post(client, f"periods/{task['period']}/approve/")
    roster = post(client, "rosters/", period=task["period"], preset=preset, settings={"time_limit": seconds})[
        "id"
    ]
    route = sign_up_drivers(
        client, roster, round(fetch(client, f"rosters/{roster}/")["kpis"]["drivers"]) + 3, first, days[-1]
    )
    period = ServicePeriod.objects.get()
    weekday = next(kind for kind in period.kinds.all() if 1 in kind.weekdays)
    usual = scenario_for(weekday)
    assert usual

    def month() -> dict[tuple[str, str], dict[str, str]]:
        rows = csv.DictReader(
            io.StringIO(fetch(client, f"{route}export/csv/", month="2026-06").decode("utf-8-sig"))
        )
        return {(row["staff_number"], row["date"]): row for row in rows if row["duty"]}

    def new_kind(name: str) -> Any:
        timetable = save_copy(weekday.timetable, load_timetable(weekday.timetable), name=name)
        return period.kinds.create(operator=period.operator, name=name, timetable=timetable)

    post(client, f"{route}fill/", date=first, last_day=days[-1])  # the feed's own holiday
    before, same, other = month(), new_kind("The same duties"), new_kind("Other duties")
    problem, schedule = store.load_problem(usual), store.load_schedule(usual)
    renamed = tuple(replace(duty, id=f"S{n}") for n, duty in enumerate(reversed(schedule.duties)))
    twin = store.create_scenario(same.timetable, problem, usual.settings, name=same.name, user=user)
    store.save_schedule(twin, problem, replace(schedule, duties=renamed))
    settings |= {"blocks": "keep", "seed": 1}
    solved = post(client, "scenarios/", timetable=other.timetable_id, preset=preset, settings=settings)
    for scenario in (twin.pk, solved["id"]):
        post(client, f"scenarios/{scenario}/approve/")
    sunday = next(kind for kind in period.kinds.all() if 6 in kind.weekdays)
    cases = {
        "A school week, the same duties renumbered": (
            same,
            [d for d in days[7:12] if d.weekday() in weekday.weekdays],
        ),
        "A school week, solved on other blocks": (other, days[21:26]),
        "A holiday that runs as Sunday": (sunday, days[16:17]),
    }
    print_header(
        [
            "Dates",
            "Duties",
            "With the same times",
            "Open",
            "Days off worked",
            "Sign-on moves, mean min",
            "Most",
        ]
    )
    met = True
    for name, (kind, dates) in cases.items():
        period.special_dates.filter(date__in=dates).delete()
        for date in dates:
            period.special_dates.create(date=date, kind=kind)
        left = post(client, f"{route}fill/", date=dates[0], last_day=dates[-1])["left_open"]
        rows = {key: row for key, row in month().items() if dt.date.fromisoformat(key[1]) in dates}
        kept = sum(key in before and row["driving"] == before[key]["driving"] for key, row in rows.items())
        moves = [abs(_minutes(row) - _minutes(before[key])) for key, row in rows.items() if key in before]
        on_days_off = sum(key not in before and key[0] in {number for number, _ in before} for key in rows)
        print_row(
            [name, len(rows) + left, kept, left, on_days_off, round(statistics.mean(moves)), max(moves)]
        )
        met &= not on_days_off and (kind != same or (kept == len(rows) and not left))
        if kind == other:  # so far the feed's own trips run, and on the made-up holiday they do not
            write_months(client, route.split("/")[1], days, folder, ["1", "2"])
    broken = fetch(client, f"{route}violations/")["count"]
    command = [sys.executable, CHECKS / "check_months.py", feed, folder, "--zone", "America/New_York"]
    verdict = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    print(f"\nViolations: {broken}. check_months.py: {verdict.stdout.strip() or verdict.stderr}")
    return met and not broken and not verdict.returncode


def _minutes(row: dict[str, str]) -> int:
    hours, minutes = row["sign_on"].split(":")[:2]
    return 60 * int(hours) + int(minutes)


def build_city(folder: str, drivers: int, preset: str) -> tuple[str, int]:
    """A year with leave, sickness, holidays and a repair, all covered but the last holiday."""
    user, client = open_site(folder)
    from scheduling.drivers import covering
    from scheduling.drivers.models import Absence, Cover, Driver, SignUp
    from scheduling.engine.rosters import ROSTER_PRESETS, Group, Roster
    from scheduling.periods.models import ServicePeriod
    from scheduling.rosters.launching import duties_of_period, save_baseline

    rng, operator, last = random.Random(0), user.memberships.get().operator, MONDAY + dt.timedelta(DAYS - 1)
    operator.propose_zone("Europe/Warsaw")
    teams = [rng.randrange(4 * 60, 15 * 60) for _ in range(round(drivers / (1 + SPARE) / len(DAYS_OFF)))]
    starts = {
        size: {
            f"{team}-{n}": start + rng.randrange(60) for team, start in enumerate(teams) for n in range(size)
        }
        for size in (10, 5)
    }
    period = ServicePeriod.objects.create(operator=operator, name="Year", first_day=MONDAY, last_day=last)
    for name, weekdays, size in (("Weekday", [0, 1, 2, 3, 4], 10), ("Weekend", [5, 6], 5)):
        scenario = given_schedule(user, starts[size], name)
        kind = period.kinds.create(
            operator=operator, name=name, timetable=scenario.timetable, weekdays=weekdays
        )
        post(client, f"scenarios/{scenario.pk}/approve/")
    for date in HOLIDAYS:
        period.special_dates.create(date=date, kind=kind)
    groups = []
    for team in range(len(teams)):
        numbers = [iter(range(10)) for _ in range(7)]
        for n, off in enumerate(DAYS_OFF):
            week = tuple("" if day in off else f"{team}-{next(numbers[day])}" for day in range(7))
            groups.append(Group(f"{team}.{n}", (week,)))
    rules = ROSTER_PRESETS[preset]
    rules = rules.model_copy(
        update={"sundays": type(rules.sundays)(), "standby": ()}
    )  # as its lines are fixed
    roster = save_baseline(duties_of_period(period), rules, Roster(tuple(groups)), user=user, name="Year")
    route = sign_up_drivers(client, roster.pk, drivers, MONDAY, last)
    later = {name: start + 7 * (rng.random() < 0.1) for name, start in starts[10].items()}
    repair = given_schedule(user, later, "Repair", period.kinds.get(name="Weekday").timetable)
    post(client, f"scenarios/{repair.pk}/approve/", first_day=MONDAY + dt.timedelta(DAYS // 2))

    absences = []
    for driver in Driver.objects.all():
        for length in (*LEAVE, *[4] * round(SICKNESS * DAYS / 4)):
            first = MONDAY + dt.timedelta(rng.randrange(DAYS))
            absences.append(
                Absence(
                    operator=operator,
                    driver=driver,
                    first_day=first,
                    last_day=first + dt.timedelta(length - 1),
                )
            )
    Absence.objects.bulk_create(absences)
    for first, end in ((MONDAY, HOLIDAYS[-1] - dt.timedelta(1)), (HOLIDAYS[-1] + dt.timedelta(1), last)):
        covering.fill(SignUp.objects.get(), first, end)
    return route, Cover.objects.count()


def given_schedule(user: Any, starts: dict[str, int], name: str, revises: Any = None) -> Any:
    """A duty of six trips with a break in the middle, from each of these minutes."""
    from scheduling.engine import Duty, Rules, Schedule, Settings, TaskId
    from scheduling.engine.blocks.plan import kept_blocks
    from scheduling.scenarios import launching, store
    from timetables.readers import LineRecord, StopRecord, TimetableData, TripRecord
    from timetables.store import save_copy, save_timetable

    length = 65 if name == "Weekend" else 70  # so that no driver's own duty runs on a holiday
    trips = [
        TripRecord(
            f"{duty}:{n}",
            duty.split("-")[0],
            "bus",
            duty,
            60 * leaves,
            60 * (leaves + length),
            "M",
            "M",
            20.0,
        )
        for duty, start in starts.items()
        for n, leaves in enumerate(start + minutes for minutes in (0, 75, 150, 265, 340, 415))
    ]
    lines = {trip.line: LineRecord(trip.line, trip.line, "bus") for trip in trips}
    data = TimetableData(
        "table",
        tuple(sorted(trips, key=lambda trip: trip.start)),
        {"M": StopRecord("M", "Market", 52, 21)},
        lines,
    )
    if revises:
        timetable = save_copy(
            revises, data, name=name, lineage=revises.lineage, revision=revises.revision + 1
        )
    else:
        timetable = save_timetable(user.memberships.get().operator, name, data)
    problem = launching.problem_for(timetable, Rules())
    blocks = kept_blocks(problem).blocks
    scenario = store.create_scenario(timetable, problem, Settings(), name=name, user=user)
    duties = tuple(Duty(block.id, tuple(map(TaskId, block.trip_ids))) for block in blocks)
    store.save_schedule(scenario, problem, Schedule(blocks, duties))
    return scenario


def measure(folder: str, route: str, clock: Callable[[], float]) -> tuple[dict[str, list[float]], float, int]:
    """In a new process: the seconds of each request, its peak of memory, and the duties filled."""
    client = open_site(folder)[1]
    from scheduling.drivers.models import Cover

    fetch(client, route)
    filled: list[int] = []
    steps: dict[str, Callable[[], object]] = {
        "A date": lambda: fetch(client, f"{route}open/", date=HOLIDAYS[-1] - dt.timedelta(1)),
        "The rule check": lambda: fetch(client, f"{route}violations/"),
        "A holiday filled": lambda: filled.append(post(client, f"{route}fill/", date=HOLIDAYS[-1])["count"]),
    }
    seconds: dict[str, list[float]] = {name: [] for name in steps}
    for name, step in steps.items():
        for _ in range(1 + REPEATS):
            Cover.objects.filter(date=HOLIDAYS[-1]).delete()
            began = clock()
            step()
            seconds[name].append(clock() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if fetch(client, f"{route}violations/")["count"]:
        raise RuntimeError("Cover broke a rule.")
    return seconds, peak, filled[0]


def scale(options: Any) -> bool:
    print_header(
        ["Drivers", "Covers", "Holiday's duties", *(f"{name}, s (first)" for name in TARGETS), "MB", "Misses"]
    )
    met, clock = True, time.process_time if options.cpu else time.perf_counter
    for drivers in options.drivers:
        with TemporaryDirectory() as folder:
            route, covers = in_fresh_process(build_city, folder, drivers, options.preset)
            seconds, peak, filled = in_fresh_process(measure, folder, route, clock)
        usual = {name: statistics.median(own[1:]) for name, own in seconds.items()}
        misses = [name for name, most in TARGETS.items() if usual[name] > most * max(1, drivers / 1300)]
        misses += ["Memory"] * (peak >= MEGABYTES)
        times = [f"{usual[name]:.2f} ({own[0]:.2f})" for name, own in seconds.items()]
        print_row([f"{drivers:,}", f"{covers:,}", filled, *times, round(peak), "; ".join(misses)])
        met &= not misses
    return met


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=["school", "scale"])
    parser.add_argument("--drivers", type=int, nargs="+", default=[1300, 3000])
    parser.add_argument("--preset", default="standard")
    parser.add_argument("--solve", type=int, default=3, help="seconds for each of Chattanooga's solves")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a machine that is shared")
    options, met = parser.parse_args(), True
    if options.only != "scale":
        feed = data_file(options.reference, "gtfs", "carta-2026.zip")
        met &= in_fresh_process(school, feed, options.preset, options.solve)
    if options.only != "school":
        met &= scale(options)
    sys.exit(not met)


if __name__ == "__main__":
    main()
