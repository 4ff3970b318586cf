"""Two operators, a user and a client for each role, API clients, inline jobs and the optional real data."""

import gc
import math
import os
import random
import time
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.cache import caches
from django.test import Client
from numba.core import event
from rest_framework.test import APIClient

from operators_site import disk
from operators_site.accounts.models import ApiToken, Membership, Operator, Role
from operators_site.jobs.models import Queue
from operators_site.jobs.queue import claim
from operators_site.jobs.run import execute
from scheduling.engine.compiled import control

PASSWORD = "correct-horse-battery"
TESTS = Path(__file__).parent


def pytest_addoption(parser):
    parser.addoption(
        "--shuffle", type=int, metavar="SEED", help="run the files, and each one's tests, in any order"
    )


def pytest_terminal_summary(terminalreporter, config):
    if (seed := config.getoption("shuffle")) is not None:
        terminalreporter.write_line(f"To repeat this order: --shuffle {seed}")


def place_in_shuffle(item, seed):
    """A file's tests stay together, for its fixtures. Any selection of tests keeps its order under a seed."""
    return [
        random.Random(f"{seed} {name}").random() for name in (item.nodeid.partition("::")[0], item.nodeid)
    ]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if (seed := config.getoption("shuffle")) is not None:
        items.sort(key=lambda item: place_in_shuffle(item, seed))
    for item in items:
        if item.path.is_relative_to(TESTS / "browser"):
            item.add_marker("browser")
        if item.path.is_relative_to(TESTS / "faults"):
            item.add_marker("processes")
        if item.path.is_relative_to(TESTS / "security"):
            item.add_marker("security")
        if item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames):
            item.add_marker("database")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all that was imported


class ClockWithoutCompiling(event.Listener):
    """Or whichever test first needs a kernel would spend its time limit on compiling it."""

    depth, lost, stopped_at = 0, 0.0, 0.0

    def on_start(self, _):
        if not self.depth:
            self.stopped_at = time.monotonic()
        self.depth += 1

    def on_end(self, _):
        if self.depth == 1:
            self.lost += time.monotonic() - self.stopped_at
        self.depth -= 1

    def __call__(self):
        return (self.stopped_at if self.depth else time.monotonic()) - self.lost


def pytest_sessionstart():
    control.monotonic = ClockWithoutCompiling()
    event.register("numba:compile", control.monotonic)


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch):
    """What a process keeps between requests must not pass from one test to the next."""
    for cache in caches.all(initialized_only=True):
        cache.clear()
    monkeypatch.setattr(disk, "_unexplained_at", -math.inf)


@pytest.fixture(scope="session")
def reference():
    """The folder with real feeds in data/ that DUTYLINE_REFERENCE_DIR names."""
    folder = os.environ.get("DUTYLINE_REFERENCE_DIR")
    if not folder or not Path(folder, "data").is_dir():
        pytest.skip("DUTYLINE_REFERENCE_DIR does not name a folder of real feeds")
    return Path(folder).resolve()


@pytest.fixture
def operator(db):
    return Operator.objects.create(slug="city", name="City Transport")


@pytest.fixture
def other_operator(db):
    return Operator.objects.create(slug="other", name="Other Transport")


def add_member(operator, username, role):
    user = User.objects.create_user(username, f"{username}@example.org", PASSWORD)
    Membership.objects.create(operator=operator, user=user, role=role)
    return user


def logged_in(user):
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


@pytest.fixture
def admin(operator):
    return add_member(operator, "admin", Role.ADMIN)


@pytest.fixture
def planner(operator):
    return add_member(operator, "planner", Role.PLANNER)


@pytest.fixture
def viewer(operator):
    return add_member(operator, "viewer", Role.VIEWER)


@pytest.fixture
def outsider(other_operator):
    """An admin of the other operator."""
    return add_member(other_operator, "outsider", Role.ADMIN)


@pytest.fixture
def admin_client(admin):
    return logged_in(admin)


@pytest.fixture
def planner_client(planner):
    return logged_in(planner)


@pytest.fixture
def viewer_client(viewer):
    return logged_in(viewer)


@pytest.fixture
def outsider_client(outsider):
    return logged_in(outsider)


@pytest.fixture
def token_for():
    """`token_for(user, read_only=False)` issues a token and returns its secret."""

    def issue(user, read_only=False):
        member = user.memberships.get()
        return ApiToken(operator=member.operator, membership=member, name="Test", read_only=read_only).issue()

    return issue


@pytest.fixture
def api_client_for(token_for):
    """`api_client_for(user, read_only=False)` is an API client with that user's token."""

    def make(user, read_only=False):
        client = APIClient()
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {token_for(user, read_only)}")
        return client

    return make


@pytest.fixture
def token_client(api_client_for, planner):
    return api_client_for(planner)


@pytest.fixture
def run_jobs(db):
    """`run_jobs()` runs all queued jobs in this process and returns them. A handler's bug is raised."""

    def run():
        jobs = []
        while job := claim(Queue.SHORT) or claim(Queue.LONG):
            execute(job)
            job.refresh_from_db()
            jobs.append(job)
        return jobs

    return run
