"""One line is retimed from the middle of a running period, in a browser, and the months are compared.

    python -m benchmarks.change [--city carta-2026] [--line CODE] [--minutes 7] [--blocks keep]

Takes under two minutes. Exits 1 if a target is missed.
"""

import csv
import datetime as dt
import io
import os
import sys
import time
from collections import Counter
from tempfile import TemporaryDirectory
from typing import Any

import django
from playwright.sync_api import sync_playwright

from benchmarks.harness import parser_for, print_header, print_row
from benchmarks.reference import data_file
from benchmarks.whole_week import Planner
from benchmarks.workbench import find_chromium, server

MOST_CLICKS, MOST_MOVE = 10, 60
SPARE_DRIVERS = 3
DAYS = 56

Months = dict[tuple[str, str], dict[str, str]]  # the rows that are worked, by driver and date


def set_up(planner: Planner, options: Any) -> tuple[dict[str, Any], str]:
    """A period that is approved and rostered, with a driver in every week. Returns it, and its sign-up."""
    feed = data_file(options.reference, "gtfs", f"{options.city}.zip")
    upload = planner.api("uploads/", files={"file": (feed.name, feed.read_bytes())})
    task = planner.api("periods/import/", json={"upload": upload["id"]})
    planner.finished(f"imports/{task['id']}/")
    address = f"periods/{task['period']}/"
    period = planner.api(address)
    last = dt.date.fromisoformat(period["first_day"]) + dt.timedelta(DAYS - 1)
    dates = {"first_day": period["first_day"], "last_day": min(str(last), period["last_day"])}
    settings = {"blocks": options.blocks, "time_limit": options.solve}
    for scenario in planner.api(f"{address}launch/", json={"settings": settings}):
        planner.finished(f"scenarios/{scenario['id']}/")
    planner.api(f"{address}approve/", json={})
    launched = planner.api(
        "rosters/", json={"period": period["id"], "settings": {"time_limit": options.solve}}
    )
    roster = planner.finished(f"rosters/{launched['id']}/")
    planner.api(f"rosters/{roster['id']}/approve/", json={})
    staff = "".join(
        f"{n},Driver {n},{n}\n" for n in range(1, int(roster["kpis"]["drivers"]) + SPARE_DRIVERS + 1)
    )
    planner.api("drivers/import/", files={"file": ("drivers.csv", f"staff_number,name,seniority\n{staff}")})
    sign_up = planner.api("sign-ups/", json={"roster": roster["id"], **dates})["id"]
    planner.api(f"sign-ups/{sign_up}/allocate/", json={})
    return period | dates, sign_up


def months_of(planner: Planner, sign_up: str, period: dict[str, Any]) -> Months:
    first, found = dt.date.fromisoformat(period["first_day"]), {}
    for month in sorted({f"{first + dt.timedelta(n):%Y-%m}" for n in range(DAYS)}):
        if month <= period["last_day"]:
            planner.timed(f"/api/v1/sign-ups/{sign_up}/export/csv/?month={month}")
            rows = csv.DictReader(io.StringIO(planner.html))
            found |= {(row["staff_number"], row["date"]): row for row in rows if row["duty"]}
    return found


def busiest_line(period: dict[str, Any]) -> str:
    from timetables.models import Trip

    seconds = Counter[str]()
    for line, start, end in Trip.objects.filter(timetable=period["kinds"][0]["timetable"]).values_list(
        "line", "start", "end"
    ):
        seconds[line] += end - start
    return seconds.most_common(1)[0][0]


def change_in_browser(
    planner: Planner, period: str, line: str, day: dt.date, options: Any
) -> tuple[int, float]:
    """The clicks from the period's page, with two for a list or a date, and the seconds of waiting."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=options.chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(600_000)
        page.context.add_cookies(
            [{"name": n, "value": v or "", "url": planner.site} for n, v in planner.cookies.items()]
        )
        questions = []
        page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))  # type: ignore
        page.goto(f"{planner.site}/periods/{period}/")
        steps = [
            (1, page.get_by_role("link", name="Change from a date").click),
            (2, lambda: page.get_by_label("First day").fill(str(day))),
            (2, lambda: page.get_by_label("Line", exact=True).select_option(line)),
            (1, lambda: page.get_by_label("Minutes later").fill(str(options.minutes))),
            (1, page.get_by_role("button", name="See who is affected").click),
            (1, page.get_by_role("button", name="Approve the change").click),
        ]
        began = time.perf_counter()
        for _, step in steps:
            step()
        page.get_by_role("heading", name="Drivers to tell").wait_for()
        seconds = time.perf_counter() - began
        browser.close()
    return sum(clicks for clicks, _ in steps) + len(questions), seconds


def minutes(clock: str) -> float:
    hours, rest, *seconds = map(int, clock.lstrip("'").split(":"))
    return 60 * hours + rest + sum(seconds) / 60


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--city", default="carta-2026")
    parser.add_argument("--line", help="its code; default: the one with most hours")
    parser.add_argument("--minutes", type=int, default=7)
    parser.add_argument("--blocks", choices=["build", "keep"], default="build")
    parser.add_argument("--solve", type=float, default=5, help="seconds for each schedule and the roster")
    parser.add_argument("--port", type=int, default=8553)
    parser.add_argument("--chromium", default=find_chromium())
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=folder)
        django.setup()
        from django.core.management import call_command

        from operators_site.startup import open_database

        open_database(migrate=True)
        call_command("warm_up")
        with server(options.port) as site:
            planner = Planner(site, "admin")
            period, sign_up = set_up(planner, options)
            first, last = (dt.date.fromisoformat(period[key]) for key in ("first_day", "last_day"))
            day, line = first + (last - first) // 2, options.line or busiest_line(period)
            before = months_of(planner, sign_up, period)
            clicks, seconds = change_in_browser(planner, period["id"], line, day, options)
            after, change = months_of(planner, sign_up, period), planner.api("changes/")["results"][0]
            told = planner.api(f"changes/{change['id']}/drivers/?page_size=1000")["results"]
            violations = planner.api(f"sign-ups/{sign_up}/violations/")["count"]
            lacking = max(
                planner.api(f"sign-ups/{sign_up}/open/?date={day + dt.timedelta(n)}")["count"]
                for n in range(7)
            )
    changed = {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}
    moves = [
        abs(minutes(after[key]["sign_on"]) - minutes(before[key]["sign_on"]))
        for key in before.keys() & after.keys()
    ]
    untold = {driver for driver, _ in changed} - {row["staff_number"] for row in told}
    results = [
        ("Clicks", clicks, MOST_CLICKS),
        ("Earlier days that change", sum(date < str(day) for _, date in changed), 0),
        ("Days off that change", len(before.keys() ^ after.keys()), 0),
        ("Largest move of a sign-on, min", max(moves), MOST_MOVE),
        ("Drivers with a changed day who are not on the list", len(untold), 0),
        ("Drivers to tell", len(told), None),
        ("Duties without a driver, on the worst day", lacking, None),
        ("Violations of the roster rules, on all dates", violations, None),
        ("Seconds from the first click to the list", seconds, None),
    ]
    print(f"\n{change['name']}, from {day}, on: {'; '.join(part['kind'] for part in change['days'])}")
    print_header(["Measure", "Found", "At most", "Met"])
    for name, found, most in results:
        print_row([name, f"{found:.0f}", most, None if most is None else "yes" if found <= most else "no"])
    sys.exit(not changed or any(most is not None and found > most for _, found, most in results))


if __name__ == "__main__":
    main()
