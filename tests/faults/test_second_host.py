"""A worker that shares nothing with the server but PostgreSQL, which it reaches over a network.

Both hosts are network namespaces of this test, joined by one cable and to nothing else.
"""

import os
import shutil
import subprocess
import sys
import uuid
from contextlib import ExitStack

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from operators_site.jobs.models import Job, Status
from operators_site.jobs.queue import enqueue
from tests.handlers import results
from tests.postgres import FOLDER
from tests.sample_day import trips_file
from tests.security.world import QUICK
from tests.services import ROOT, may_unshare, wait_for

pytestmark = [
    pytest.mark.postgres,
    pytest.mark.skipif(
        FOLDER not in os.environ or not shutil.which("ip") or not may_unshare("--net"),
        reason="needs tests.postgres, iproute2 and network namespaces",
    ),
]

DATABASE_HOST, WORKER_HOST = "192.0.2.1", "192.0.2.2"


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


class Hosts:
    def __init__(self, stack):
        self.database, self.worker = (f"dutyline-{uuid.uuid4().hex[:8]}" for _ in range(2))
        for host in (self.database, self.worker):
            ip(f"netns add {host}")
            stack.callback(ip, f"netns delete {host}")
        ip(f"-n {self.database} link add cable type veth peer name cable netns {self.worker}")
        for host, address in ((self.database, DATABASE_HOST), (self.worker, WORKER_HOST)):
            ip(f"-n {host} address add {address}/30 dev cable")
            ip(f"-n {host} link set cable up")
        # The throw-away PostgreSQL listens only on a socket file.
        relay = [
            sys.executable,
            ROOT / "tests/relay.py",
            DATABASE_HOST,
            f"{os.environ[FOLDER]}/.s.PGSQL.5432",
        ]
        process = stack.enter_context(
            subprocess.Popen(["ip", "netns", "exec", self.database, *relay], stdout=subprocess.PIPE)
        )
        stack.callback(process.kill)
        assert process.stdout.readline()

    def cable(self, state):
        ip(f"-n {self.database} link set cable {state}")


@pytest.fixture
def hosts():
    with ExitStack() as stack:
        yield Hosts(stack)


@pytest.fixture
def start_far_worker(hosts, start, tmp_path):
    name = ["unshare", "--uts", "sh", "-c", 'hostname second-host && exec "$@"', "sh"]
    return lambda: start(
        "worker",
        within=["ip", "netns", "exec", hosts.worker, *name],
        DATABASE_URL=f"postgres://dutyline@{DATABASE_HOST}/{connection.settings_dict['NAME']}",
        DUTYLINE_DATA_DIR=str(tmp_path / "its own folder"),
        DUTYLINE_HEARTBEAT_SECONDS="2",
    )


def test_it_imports_and_solves_what_was_sent_to_the_server(start_far_worker, token_client):
    def finished(path):
        row = token_client.get(f"/api/v1/{path}/").json()
        return row["status"] not in ("queued", "running") and row

    start_far_worker()
    file = SimpleUploadedFile("day.csv", trips_file() + b"\n" * 200_000)  # too large to import at once
    task = token_client.post("/api/v1/timetables/", {"file": file}, format="multipart").json()
    timetable = wait_for(lambda: finished(f"imports/{task['id']}"))["timetable"]
    scenario = token_client.post("/api/v1/scenarios/", {"timetable": timetable, "settings": QUICK}).json()
    assert wait_for(lambda: finished(f"scenarios/{scenario['id']}"), 600)["legal"]
    assert [job.worker.partition(":")[0] for job in Job.objects.all()] == ["second-host"] * 2


def test_a_job_cut_off_by_the_network_is_done_once_elsewhere(hosts, start_far_worker, start, long_job, gate):
    def job():
        return Job.objects.get(pk=long_job.pk)

    far = start_far_worker()
    wait_for(lambda: job().progress)
    hosts.cable("down")
    start("worker", "--queue", "long", DUTYLINE_HEARTBEAT_SECONDS="2")
    wait_for(lambda: job().attempts == 2 and job().progress)
    gate.touch()
    wait_for(lambda: job().status == Status.DONE)
    hosts.cable("up")
    wait_for(lambda: not far.descendants("run_job"))
    assert results() == 1 and not job().worker.startswith("second-host")
    after = enqueue(long_job.operator, "tests.handlers.succeed", "")  # only the far host serves this queue
    wait_for(lambda: Job.objects.get(pk=after.pk).status == Status.DONE)
