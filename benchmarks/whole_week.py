"""From a feed to a week's roster by one upload and two launches, through the API of a real server.

    python -m benchmarks.whole_week [--city carta-2026]

Then it times the roster's pages and the map. Takes about four minutes. Exits 1 if a target is missed.
"""

import csv
import os
import re
import sys
import time
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import django
import requests

from benchmarks.checks import check
from benchmarks.harness import parser_for, print_header, print_row
from benchmarks.reference import data_file
from benchmarks.workbench import CHART, EDIT, HTMX, PAGE, REPEATS, server

SOLVING = 180  # the target, in seconds from the first launch to the finished roster
AROUND_A_SOLVE = 12  # seconds allowed for freezing its inputs, starting its process and saving
SWAPS = 10

Result = tuple[str, list[float], float | None]  # what, its times, and their target


class Planner(requests.Session):
    """A new operator's planner, with a token for the API and a session for the pages."""

    def __init__(self, site: str, role: str = "planner") -> None:
        from django.conf import settings
        from django.contrib.auth.models import User
        from django.test import Client

        from operators_site.accounts.models import ApiToken, Membership, Operator, Role

        super().__init__()
        operator, user = (
            Operator.objects.create(slug="city", name="City"),
            User.objects.create_user("planner"),
        )
        member = Membership.objects.create(operator=operator, user=user, role=Role(role))
        self.token = ApiToken(operator=operator, membership=member, name="Benchmark", read_only=False).issue()
        client = Client()
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        self.cookies.set(settings.SESSION_COOKIE_NAME, client.session.session_key)
        self.site, self.trust_env, self.html = site, False, ""

    def api(self, path: str, **body: Any) -> Any:
        method, headers = "POST" if body else "GET", {"Authorization": f"Bearer {self.token}"}
        response = self.request(method, f"{self.site}/api/v1/{path}", headers=headers, **body)
        if not response.ok:
            raise RuntimeError(f"{path}: {response.text}")
        return response.json()

    def finished(self, path: str) -> Any:
        while (state := self.api(path))["status"] in ("queued", "running"):
            time.sleep(0.5)
        if state["status"] != "done":
            raise RuntimeError(f"{path}: {state['error']}")
        return state

    def timed(self, address: str, data: Any = None, *, htmx: bool = False) -> float:
        started, headers = time.perf_counter(), HTMX if htmx else {}
        response = self.request("POST" if data else "GET", self.site + address, data=data, headers=headers)
        response.raise_for_status()
        self.html = response.text
        return time.perf_counter() - started

    def page(self, address: str) -> float:
        return median(self.timed(address) for _ in range(REPEATS))


def checked(planner: Planner, roster: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The independent verdict on the exported roster, against the duties that the scenarios stored."""
    from scheduling.engine.rosters import DAY_NAMES
    from scheduling.engine.schedule import clock
    from scheduling.models import Duty

    scenarios = {day: source["scenario"] for source in roster["sources"] for day in source["days"]}
    with (folder / "week.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["day", "duty_id", "sign_on", "sign_off", "work_minutes"])
        for day in filter(scenarios.get, DAY_NAMES):
            rows = Duty.objects.filter(scenario=scenarios[day]).values_list("code", "start", "end", "work")
            writer.writerows((day, code, clock(on), clock(off), work // 60) for code, on, off, work in rows)
    planner.timed(f"/rosters/{roster['id']}/export/csv/")
    (folder / "roster.csv").write_text(planner.html.lstrip("\ufeff"), encoding="utf-8")
    return check("roster", folder / "week.csv", folder / "roster.csv")


def measure_roster(planner: Planner, roster: dict[str, Any]) -> Iterator[Result]:
    base = f"/rosters/{roster['id']}/"
    yield "The roster, opened for the first time", [planner.timed(base)], PAGE
    pages = (
        "",
        "weeks/",
        "weeks/rows/?at=1",
        "weeks/?show=overtime",
        "violations/",
        "settings/",
        "approval/",
    )
    yield f"Its pages, each the median of {REPEATS}", [planner.page(base + page) for page in pages], PAGE
    chance, picks, swaps = Random(0), [], []
    weeks = planner.api(f"rosters/{roster['id']}/weeks/")["results"]
    for week in chance.sample(weeks, min(SWAPS, len(weeks))):
        query = f"?cell={chance.randrange(5)}.0.{week['group']}"
        picks.append(planner.timed(f"{base}weeks/{query}", htmx=True))
        for action in ("swap", "undo") if 'name="to"' in planner.html else ():
            fields = re.findall(r'name="(revision|csrfmiddlewaretoken|to)" value="([^"]*)"', planner.html)
            form = {name: unescape(value) for name, value in fields} | {"do": action}
            swaps.append(planner.timed(f"{base}weeks/act/{query}", form, htmx=True))
            if refusal := re.search(r'role="alert">([^<]+)', planner.html):
                raise RuntimeError(f"The {action} was refused: {refusal[1]}")
    yield "Picking a day, with its suggestions", picks, EDIT
    yield "A swap or an undo, with the redrawn grid", swaps, EDIT


def measure_map(planner: Planner, scenario: dict[str, Any]) -> Iterator[Result]:
    from scheduling.models import Duty

    timetable, duties = scenario["timetable"], Duty.objects.filter(scenario=scenario["id"])
    figure = f"/timetables/{timetable}/map/figure/"
    yield "The map's page", [planner.page(f"/network/map/?timetable={timetable}")], PAGE
    yield "Its drawing, the first time", [planner.timed(figure)], CHART
    yield "Its drawing, after that", [planner.timed(figure) for _ in range(REPEATS)], PAGE
    yield "A duty's day on it", [planner.page(f"{duty.get_absolute_url()}map/") for duty in duties[:5]], PAGE


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--city", default="vilnius-2015")
    parser.add_argument("--port", type=int, default=8551)
    parser.add_argument("--days", type=float, help="seconds for all kinds of day; default: what fits")
    parser.add_argument("--roster", type=float, default=20, help="seconds")
    options = parser.parse_args()
    feed = data_file(options.reference, "gtfs", f"{options.city}.zip")
    with TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=folder)
        django.setup()
        from django.core.management import call_command

        from operators_site.startup import open_database

        open_database(migrate=True)
        call_command("warm_up")
        with server(options.port) as site:
            planner, began = Planner(site), time.perf_counter()
            upload = planner.api("uploads/", files={"file": (feed.name, feed.read_bytes())})
            task = planner.api("periods/import/", json={"upload": upload["id"]})
            planner.finished(f"imports/{task['id']}/")
            period, imported = planner.api("periods/")["results"][0], time.perf_counter()

            kinds = len(period["kinds"])
            seconds = options.days or SOLVING - options.roster - AROUND_A_SOLVE * (kinds + 1)
            settings = {"time_limit": max(1, seconds / kinds)}
            launched = planner.api(f"periods/{period['id']}/launch/", json={"settings": settings})
            days = [planner.finished(f"scenarios/{scenario['id']}/") for scenario in launched]
            solved = time.perf_counter()
            body = {"period": period["id"], "settings": {"time_limit": options.roster}}
            roster = planner.finished(f"rosters/{planner.api('rosters/', json=body)['id']}/")
            ended = time.perf_counter()

            results: list[Result] = [
                (f"The upload, and importing {len(days)} kinds of day", [imported - began], None),
                (f"Solving them, for at most {settings['time_limit']:.0f} s each", [solved - imported], None),
                ("The roster", [ended - solved], None),
                ("Both launches, to the finished roster", [ended - imported], SOLVING),
                *measure_roster(planner, roster),
                *measure_map(planner, max(days, key=lambda day: day["kpis"]["trips"])),
            ]
            verdict = checked(planner, roster, Path(folder))
    for day in days:
        gap = "no bound" if day["gap"] is None else f"gap {day['gap']:.2%}"
        print(f"{day['name']}: {day['kpis']['trips']:,.0f} trips, {day['kpis']['duties']:,.0f} duties, {gap}")
    drivers, bound, paid = (roster["kpis"][key] for key in ("drivers", "driver_bound", "paid_hours"))
    print(f"{drivers:,.0f} drivers (bound {bound:,.0f}), {paid:,.0f} paid hours")
    print(f"Legal: {roster['legal']}. By check_roster.py: {verdict['legal']}.")
    print_header(["Measure", "Median, s", "Slowest, s", "Target, s", "Met"])
    missed = [name for name, times, target in results if target and max(times, default=0) > target]
    for name, times, target in filter(lambda result: result[1], results):
        met = target and ("no" if name in missed else "yes")
        print_row([name, f"{median(times):.2f}", f"{max(times):.2f}", target, met])
    sys.exit(bool(missed) or not (roster["legal"] and verdict["legal"]))


if __name__ == "__main__":
    main()
