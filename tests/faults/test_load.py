"""Many things at once: real scenarios on two workers, racing approvals, and a busy web server."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
import requests
from django.urls import reverse

from operators_site.accounts.models import Role
from operators_site.jobs.models import Job, Status
from scheduling.models import Scenario
from scheduling.plans.models import State
from tests.conftest import add_member, logged_in
from tests.sample_day import trips_file
from tests.security.site_map import routes
from tests.security.world import QUICK, World
from tests.services import is_alive, wait_for
from timetables.models import Timetable

pytestmark = pytest.mark.postgres

# Never proves a gap and never stagnates, so it runs until it is stopped.
ENDLESS = {"method": "ga", "time_limit": 600, "ga": {"stagnation": 10**9}}


@pytest.fixture
def world(transactional_db, admin, run_jobs):
    return World(admin, run_jobs)


def launch(world, settings):
    answer = world.post("scenario-list", {"timetable": world.ids["timetables"], "settings": settings})
    return Scenario.objects.get(pk=answer["id"])


def is_searching(scenario, attempt=1):
    job = Job.objects.get(pk=scenario.job_id)
    assert job.is_active, job.error
    return job.attempts == attempt and "history" in job.progress


def wait_until_idle(seconds=90):
    wait_for(lambda: not Job.objects.filter(status__in=[Status.QUEUED, Status.RUNNING]).exists(), seconds)


def test_twenty_scenarios_on_two_clusters_each_complete_once(world, start):
    scenarios = [launch(world, QUICK) for _ in range(20)]
    for _ in range(2):
        start("worker", "--queue", "long", DUTYLINE_HEARTBEAT_SECONDS="5")
    wait_until_idle(600)
    done = Scenario.objects.filter(pk__in=[scenario.pk for scenario in scenarios])
    assert list(done.values_list("job__status", "job__attempts", "revision")) == [(Status.DONE, 1, 1)] * 20
    assert len({scenario.job.worker for scenario in done}) == 2
    assert all(scenario.is_legal and scenario.duties.count() == scenario.kpis["duties"] for scenario in done)


def test_a_scenario_whose_cluster_is_killed_shows_nothing_and_is_solved_again(world, start):
    scenario = launch(world, ENDLESS)
    worker = start("worker", "--queue", "long")
    wait_for(lambda: is_searching(scenario))
    family = worker.descendants()
    family[0].kill()  # the cluster's sentinel
    wait_for(lambda: is_searching(scenario, attempt=2))
    assert not any(map(is_alive, family)) and not scenario.duties.exists()
    world.post("scenario-stop", None, scenario.pk)
    wait_until_idle()
    scenario.refresh_from_db()
    assert (scenario.status, scenario.revision, scenario.is_legal) == (Status.DONE, 1, True)


def test_simultaneous_approvals_leave_one_approved_schedule(world, serve, run_jobs):
    scenarios = [launch(world, QUICK) for _ in range(4)]
    run_jobs()
    server, together = serve("--no-worker"), Barrier(8)

    def approve(scenario):
        url = server.url + reverse("api:scenario-approve", args=[scenario.pk])
        together.wait()
        return requests.post(url, headers={"Authorization": f"Bearer {world.secret}"}, timeout=60).status_code

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(approve, scenarios * 2)) == [200] * 4 + [409] * 4
    assert Scenario.objects.filter(state=State.APPROVED).count() == 1
    assert Scenario.objects.filter(state=State.SUPERSEDED).count() == 4


def test_twenty_users_browse_and_upload_during_a_solve(world, serve, token_for):
    solving = launch(world, ENDLESS)
    server = serve(DUTYLINE_HEARTBEAT_SECONDS="5")
    wait_for(lambda: is_searching(solving))
    shown = {"scenario_list", "scenario_detail", "duty_list", "timetable_list", "timetable_detail", "network"}
    pages = [
        route.url(world) for route in routes() if not route.is_api and route.name.split(":")[-1] in shown
    ]
    pages.append(solving.get_absolute_url())
    users = [add_member(world.operator, f"planner{number}", Role.PLANNER) for number in range(20)]
    logins = [(logged_in(user).cookies["sessionid"].value, token_for(user)) for user in users]

    def work(number):
        session, token = logins[number]
        # A few files are large enough to be imported in the background.
        file = trips_file() + b"\n" * (200_000 if number % 5 == 0 else 0)
        upload = requests.post(
            server.url + reverse("api:timetable-list"),
            files={"file": (f"day{number}.csv", file)},
            headers={"Authorization": f"Bearer {token}"},
            timeout=120,
        )
        browse = {"cookies": {"sessionid": session}, "timeout": 120, "allow_redirects": False}
        return [
            upload.status_code,
            *(requests.get(server.url + page, **browse).status_code for page in pages),
        ]

    with ThreadPoolExecutor(20) as pool:
        statuses = {status for answers in pool.map(work, range(20)) for status in answers}
    assert statuses <= {200, 201, 202}
    assert Job.objects.get(pk=solving.job_id).status == Status.RUNNING
    world.post("scenario-stop", None, solving.pk)
    wait_until_idle()
    assert Timetable.objects.count() == 21
    assert set(Job.objects.exclude(status=Status.CANCELLED).values_list("status", "attempts")) == {
        ("done", 1)
    }
