"""The pages, Gantt charts, edits and re-optimising of a large city, against a real server and its workers.

    python -m benchmarks.workbench

Takes about three minutes, and needs Chromium. Exits 1 if a target is missed.
"""

import datetime as dt
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from html import unescape
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import parse_qs, urlencode, urljoin, urlsplit

import django
import requests
from playwright.sync_api import sync_playwright

from benchmarks.harness import parser_for, print_header, print_row
from benchmarks.reference import data_file

CITY, DAY = "vilnius-2015", dt.date(2015, 9, 4)
PAGE, CHART, EDIT, REOPTIMISE = 0.5, 1.5, 0.3, 10  # the targets, in seconds
UNLOCKED, EDITS, REPEATS = 50, 15, 3
SMALLER = 5  # the schedule with which the numbers of queries are compared has a fifth of the blocks
DOWNLOADS = re.compile(r"export|template|_file$|^api:")
HTMX = {"HX-Request": "true"}

Result = tuple[str, list[float], float, str]  # what, its times, their target, and a remark


class City:
    """An operator with a solved scenario, a baseline and a draft. `every` thins out its blocks."""

    def __init__(self, data: Any, every: int, seconds: float) -> None:
        from django.contrib.auth.models import User
        from django.test import Client

        from operators_site.accounts.models import Membership, Operator, Role
        from scheduling import engine
        from scheduling.scenarios import launching, store
        from scheduling.scenarios.workbench.drafts import create_draft
        from timetables.store import save_timetable

        blocks = set(sorted({trip.block for trip in data.trips})[::every])
        data = replace(data, trips=tuple(trip for trip in data.trips if trip.block in blocks))
        operator = Operator.objects.create(slug=f"city-{every}", name=f"City {every}")
        user = User.objects.create_user(f"planner-{every}")
        Membership.objects.create(operator=operator, user=user, role=Role.ADMIN)
        timetable = save_timetable(operator, "Friday", data)
        problem = launching.problem_for(timetable, engine.Rules())
        solved = []
        for method in ("no_changes", "auto"):
            settings = engine.Settings(method=method, time_limit=seconds, punctuality="balanced")
            solved.append(store.create_scenario(timetable, problem, settings, name=method, user=user))
            store.save_result(solved[-1], problem, engine.solve(problem, settings))
        self.baseline, self.solved = solved
        self.draft = create_draft(self.solved, user)
        self.client = Client(SERVER_NAME="localhost")
        self.client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")

    def pages(self) -> dict[str, tuple[str, int]]:
        """An address and its number of queries for each route and query parameter that links lead to."""
        from django.db import connection
        from django.test.utils import CaptureQueriesContext
        from django.urls import resolve, reverse

        both = [self.baseline.pk, self.solved.pk]
        pending = [
            self.solved.get_absolute_url(),
            "{}?scenario={}&scenario={}".format(reverse("scheduling:compare"), *both),
            reverse("workbench:difference", args=both),
            reverse("workbench:history", args=[self.draft.pk]),
            f"{reverse('workbench:edit', args=[self.draft.pk])}?duty=D0010",
        ]
        found, seen = {}, set()
        for address in pending:
            route, keys = resolve(urlsplit(address).path).view_name, parse_qs(urlsplit(address).query)
            traits = {(route, key) for key in keys or [""]}
            if traits <= seen or DOWNLOADS.search(route):
                continue
            seen |= traits
            self.client.get(address, headers=HTMX)  # so that both cities are counted with caches filled
            with CaptureQueriesContext(connection) as queries:
                response = self.client.get(address)
            if response.status_code == 200 and "attachment" not in response.get("Content-Disposition", ""):
                found[f"{route} {' '.join(sorted(keys))}".strip()] = address, len(queries)
                links = re.findall(r'(?:href|data-figure)="((?:/(?!static)|\?)[^"#]*)', response.text)
                pending += [urljoin(address, unescape(link)) for link in links]
        return found


class Visitor(requests.Session):
    def __init__(self, site: str, city: City) -> None:
        from django.conf import settings

        super().__init__()
        self.site, self.city, self.trust_env = site, city, False
        self.cookie = settings.SESSION_COOKIE_NAME, city.client.session.session_key
        self.cookies.set(*self.cookie)
        self.bench, self.html = f"/scenarios/{city.draft.pk}/workbench/", ""

    def timed(self, address: str, data: Any = None, htmx: bool = False) -> float:
        started = time.perf_counter()
        response = self.request(
            "POST" if data else "GET", self.site + address, data=data, headers=HTMX if htmx else {}
        )
        response.raise_for_status()
        self.html = response.text
        return time.perf_counter() - started

    @property
    def query(self) -> str:
        """With which the buttons of the page last shown would act."""
        return urlsplit(re.findall(r'action="([^"]*act/[^"]*)"', unescape(self.html))[0]).query

    def act(self, query: str, page: str = "", **fields: Any) -> float:
        form = dict(re.findall(r'name="(revision|csrfmiddlewaretoken)" value="(\w+)"', self.html))
        seconds = self.timed(f"{self.bench}{page}act/?{query}", form | fields, htmx=True)
        if refusal := re.search(r'alert-error">([^<]*)', self.html):
            raise RuntimeError(f"{fields} was refused: {refusal[1]}")
        return seconds


@contextmanager
def server(port: int) -> Iterator[str]:
    manage = Path(__file__).parents[1] / "manage.py"
    command = [sys.executable, manage, "serve", "--port", str(port), "--no-warm-up"]
    process, site = subprocess.Popen(command, stdout=subprocess.DEVNULL), f"http://127.0.0.1:{port}"
    try:
        for _ in range(120):
            time.sleep(0.5)
            try:
                if requests.get(f"{site}/health/", timeout=30).ok:
                    break
            except requests.ConnectionError:
                continue
        yield site
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def measure_pages(visitor: Visitor, large: dict[str, tuple[str, int]]) -> Iterator[Result]:
    times = {name: median(visitor.timed(to) for _ in range(REPEATS)) for name, (to, _) in large.items()}
    slowest = sorted(times, key=times.__getitem__, reverse=True)[:3]
    remark = "slowest: " + ", ".join(f"{name} ({times[name]:.2f})" for name in slowest)
    yield f"{len(times)} pages, each the median of {REPEATS}", list(times.values()), PAGE, remark


def measure_edits(visitor: Visitor) -> Iterator[Result]:
    from scheduling.scenarios.workbench.drafts import load_draft
    from scheduling.scenarios.workbench.selection import work_of

    draft, chance = load_draft(visitor.city.draft), random.Random(0)
    picks, edits = [], []
    for code, other in zip(*[iter(chance.sample(sorted(draft.duties), 2 * EDITS))] * 2, strict=True):
        piece = chance.choice(draft.pieces(code))
        if chance.random() < 0.5:  # a single trip fits in the most places, so it has the most suggestions
            piece = piece._replace(tasks=piece.tasks[-1:])
        query = f"duty={code}&work={work_of(draft, piece)}"
        picks.append(visitor.timed(f"{visitor.bench}?{query}", htmx=True))
        back = work_of(draft, draft.pieces(other)[0])
        edits.append(
            visitor.act(query, do=chance.choice(["move", "swap", "merge", "unassign"]), to=other, back=back)
        )
        edits.append(visitor.act(query, do="undo"))
    yield "Picking a piece, with its suggestions", picks, EDIT, ""
    yield "An edit or an undo, with the redrawn page", edits, EDIT, ""


def measure_block_edits(visitor: Visitor) -> Iterator[Result]:
    from scheduling.scenarios.workbench.drafts import load_draft

    draft, chance, page = load_draft(visitor.city.draft), random.Random(0), f"{visitor.bench}blocks/"
    yield "The page of blocks, opened for the first time", [visitor.timed(page)], PAGE, ""
    yield "Its kernels, loaded once after that", [visitor.timed(page, htmx=True)], CHART, ""
    picks, longer, edits = [], [], []
    for block in chance.sample(draft.blocks, EDITS):
        query = urlencode({"block": block.id, "first": chance.choice(block.trip_ids)})
        picks.append(visitor.timed(f"{page}?{query}", htmx=True))
        offers = re.findall(r'<form class="block-offer".*?</form>', visitor.html, re.DOTALL)
        longer.append(visitor.timed(f"{page}?{query}&more=1", htmx=True))
        for offer in offers[:1]:
            form = dict(re.findall(r'name="(\w+)" value="([^"]*)"', unescape(offer)))
            edits.append(visitor.act(query, "blocks/", **form))
            edits.append(visitor.act(visitor.query, "blocks/", do="undo"))
    yield "Picking a block's tail, with its legal moves", picks, EDIT, ""
    yield "The longer list of its moves", longer, PAGE, ""
    yield "A block edit or its undo, with the redrawn page and its legal moves", edits, EDIT, ""


def measure_reoptimising(visitor: Visitor) -> Iterator[Result]:
    draft = visitor.city.draft
    # The duties of a few lines, as a planner would free them, so that the search has real choices.
    rows = sorted(draft.duties.all(), key=lambda row: (row.lines[0], row.number))
    free = [row.code for row in rows[:UNLOCKED]]
    visitor.timed(visitor.bench, htmx=True)
    visitor.act("", do="lock_listed")
    draft.duties.filter(code__in=free).update(locked=False)
    for code in free[::5]:  # disturbed by hand first: taken apart, and made a new duty
        visitor.act(f"duty={code}", do="unassign")
        visitor.act(visitor.query, do="move")
    locked = list(draft.duties.filter(locked=True).values())
    started = time.perf_counter()
    visitor.act("", do="reoptimise")
    while visitor.timed(f"{visitor.bench}news/?busy=1", htmx=True) and visitor.html:
        time.sleep(0.4)  # as often as the page asks
    visitor.timed(visitor.bench, htmx=True)
    seconds = time.perf_counter() - started
    draft.refresh_from_db()
    if draft.job.error or not draft.is_legal or list(draft.duties.filter(locked=True).values()) != locked:
        raise RuntimeError(f"Re-optimising failed, broke a rule or changed a locked duty. {draft.job.error}")
    yield f"Re-optimising {UNLOCKED} duties, from the click", [seconds], REOPTIMISE, draft.edits.first().text


def measure_charts(visitor: Visitor, chromium: str) -> Iterator[Result]:
    solved = visitor.city.solved.get_absolute_url()
    charts = {
        "the workbench": visitor.bench,
        "a page of duties": f"{solved}duties/",
        "a page of blocks": f"{solved}blocks/",
        "all duties": f"{solved}duties/?chart=all",
        "all blocks": f"{solved}blocks/?chart=all",
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.context.add_cookies(
            [dict(zip(("name", "value"), visitor.cookie, strict=True), url=visitor.site)]
        )
        page.goto(visitor.site + solved)  # Plotly is then in the browser's cache, as for any later page
        for name, address in charts.items():
            times = []
            for _ in range(REPEATS):
                page.goto(visitor.site + address, wait_until="commit")
                drawn = page.wait_for_function(
                    "() => document.querySelector('#gantt[data-drawn]') && performance.now()"
                )
                times.append(drawn.json_value() / 1000)
            yield f"Gantt chart of {name}, from the click", times, CHART, ""
        browser.close()


def find_chromium() -> str | None:
    return (
        os.environ.get("DUTYLINE_CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("chromium-headless-shell")
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--port", type=int, default=8550)
    parser.add_argument("--solve", type=float, default=30, help="seconds for the schedule that is measured")
    parser.add_argument("--chromium", default=find_chromium())
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=folder)
        django.setup()
        from operators_site.startup import open_database
        from scheduling.engine import warm_up
        from timetables.readers import read_timetable

        open_database(migrate=True)
        warm_up()
        feed = data_file(options.reference, "gtfs", f"{CITY}.zip")
        data = read_timetable(feed.read_bytes(), feed.name, day=DAY)
        city, small = City(data, 1, options.solve), City(data, SMALLER, 1).pages()
        large = city.pages()
        with server(options.port) as site:
            visitor = Visitor(site, city)
            results = [
                ("The workbench, opened for the first time", [visitor.timed(visitor.bench)], PAGE, ""),
                (
                    "Its rule check, loaded once after that",
                    [visitor.timed(visitor.bench, htmx=True)],
                    CHART,
                    "",
                ),
                *measure_edits(visitor),
                *measure_block_edits(visitor),
                *measure_pages(visitor, large),
                *measure_charts(visitor, options.chromium),
                *measure_reoptimising(visitor),
            ]
    print(f"\n{CITY}: {len(data.trips):,} trips, {city.solved.kpis['duties']:,} duties")
    print_header(["Measure", "Median, s", "Slowest, s", "Target, s", "Met", "Remark"])
    for name, times, target, remark in results:
        met = "yes" if max(times) <= target else "no"
        print_row([name, f"{median(times):.2f}", f"{max(times):.2f}", target, met, remark])
    shared = large.keys() & small.keys()
    growing = sorted(name for name in shared if large[name][1] > small[name][1])
    print(f"\nOf {len(shared)} pages, those whose queries grow with the size: {growing or 'none'}.")
    print(f"The most queries on a page: {max(count for _, count in large.values())}.")
    sys.exit(bool(growing) or any(max(times) > target for _, times, target, _ in results))


if __name__ == "__main__":
    main()
