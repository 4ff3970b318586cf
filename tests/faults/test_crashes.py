"""The job runner under every kind of death, with handlers that last exactly as long as a test needs."""

import os
import signal
import time

import psutil
import pytest
from django.db import connection

from operators_site.jobs.models import Job, Queue, Status
from operators_site.jobs.queue import enqueue, request_stop
from operators_site.jobs.worker import work
from tests import postgres
from tests.handlers import results
from tests.services import database_url, health, is_alive, wait_for

LONG_WORKER = ("worker", "--queue", "long")


def solver_of(job, attempt):
    """The process of that attempt, once it is at work."""
    row = Job.objects.filter(pk=job.pk, attempts=attempt, status=Status.RUNNING, progress__has_key="pid")
    return psutil.Process(wait_for(row.first, 60).progress["pid"])


def ended(job):
    return wait_for(Job.objects.filter(pk=job.pk).exclude(finished_at=None).first, 60)


def all_gone(processes):
    return wait_for(lambda: not any(map(is_alive, processes)), 20)


def test_a_job_survives_the_death_of_its_solver_and_of_its_worker(start, long_job, gate):
    start(*LONG_WORKER)
    solver_of(long_job, 1).kill()
    solver = solver_of(long_job, 2)
    family = [solver, *solver.parent().parent().children()]
    solver.parent().kill()
    solver_of(long_job, 3)
    assert all_gone(family)
    gate.touch()
    assert (ended(long_job).status, results()) == (Status.DONE, 1)


def test_a_killed_supervisor_leaves_no_process_and_another_takes_its_job(serve, start, long_job, gate):
    server = serve()
    solver_of(long_job, 1)
    family = server.descendants()
    server.process.kill()
    assert len(family) > 5 and all_gone(family)
    gate.touch()
    start(*LONG_WORKER)
    job = ended(long_job)
    assert (job.status, job.attempts, results()) == (Status.DONE, 2, 1)


def test_a_job_that_dies_while_saving_leaves_nothing_and_fails_in_the_end(start, operator):
    job = enqueue(operator, "tests.handlers.die_while_saving", "", queue=Queue.LONG)
    start(*LONG_WORKER)
    job = ended(job)
    assert (job.status, job.attempts, results()) == (Status.FAILED, 3, 0)
    assert "was killed" in job.error


def test_a_cluster_killed_while_idle_works_again(start, operator):
    worker = start("worker", "--queue", "short")
    wait_for(lambda: len(worker.descendants()) == 5)  # sentinel, two workers, monitor, pusher
    for process in worker.descendants()[1:3]:
        process.kill()
    assert ended(enqueue(operator, "tests.handlers.succeed", "")).status == Status.DONE


def test_jobs_fail_alone_and_short_ones_do_not_wait(start, long_job, operator):
    start("worker", DUTYLINE_JOB_MEMORY_MB="300")
    solver = solver_of(long_job, 1)
    handlers = ["hoard_memory", "break_down", "succeed"]
    hoarder, broken, sound = map(
        ended, [enqueue(operator, f"tests.handlers.{name}", "") for name in handlers]
    )
    assert (hoarder.status, hoarder.attempts) == (Status.FAILED, 1) and "300 MB" in hoarder.error
    assert (broken.status, broken.attempts) == (Status.FAILED, 1) and "KeyError" in broken.error
    assert sound.status == Status.DONE and is_alive(solver)
    request_stop(long_job)
    assert (ended(long_job).status, results()) == (Status.DONE, 2)


def test_a_job_far_past_its_time_limit_is_killed(transactional_db, operator, settings, monkeypatch):
    monkeypatch.setenv("DATABASE_URL", database_url())
    settings.JOB_GRACE_SECONDS = 0
    job = enqueue(operator, "tests.handlers.hang", "", time_limit=1)
    work(Queue.SHORT)
    assert "time limit" in ended(job).error


def test_deleting_a_job_ends_its_process(start, long_job):
    start(*LONG_WORKER)
    solver = solver_of(long_job, 1)
    long_job.delete()
    assert all_gone([solver]) and results() == 0


def test_ctrl_c_stops_everything_and_queues_the_running_job_again(serve, long_job):
    server = serve()
    solver_of(long_job, 1)
    family = server.descendants()
    server.stop()
    assert server.process.returncode == 0 and all_gone(family)
    assert Job.objects.get().status == Status.QUEUED


def test_health_notices_a_dead_worker_and_the_web_server_is_restarted(serve, start):
    server, worker = serve("--no-worker"), start("worker")
    wait_for(lambda: health(server.url).get("healthy"))
    worker.process.send_signal(signal.SIGKILL)
    server.descendants("run_web")[0].kill()
    assert wait_for(lambda: health(server.url).get("long_queue") == "no worker")


@pytest.mark.postgres
def test_a_solve_outlasts_a_crash_of_the_database(serve, long_job, gate, operator):
    folder = os.environ.get(postgres.FOLDER)
    if not folder or "PYTEST_XDIST_WORKER" in os.environ:
        pytest.skip("needs a PostgreSQL to itself: python -m tests.postgres pytest tests/faults")
    server = serve()
    solver_of(long_job, 1)
    postgres.crash(folder)
    try:
        assert health(server.url) == {"healthy": False, "database": "unreachable"}
        time.sleep(8)  # longer than a job may stay silent
    finally:
        postgres.start(folder)
        connection.close()
    assert ended(enqueue(operator, "tests.handlers.succeed", "")).status == Status.DONE
    gate.touch()
    job = ended(long_job)
    assert (job.status, job.attempts, results()) == (Status.DONE, 1, 2)
    assert wait_for(lambda: health(server.url)["healthy"])
