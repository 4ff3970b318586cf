from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone
from django_q.models import OrmQ

from operators_site.jobs.health import queue_state
from operators_site.jobs.models import Job, Queue, Status, Worker
from operators_site.jobs.queue import claim, end, enqueue, request_stop, sweep
from operators_site.jobs.run import JobRun, execute
from tests.handlers import results


def add(operator, handler="succeed", queue=Queue.LONG):
    return enqueue(operator, f"tests.handlers.{handler}", "none", queue=queue)


def an_hour_ago():
    return timezone.now() - timedelta(hours=1)


def fall_silent(job):
    Job.objects.filter(pk=job.pk).update(heartbeat_at=an_hour_ago())
    sweep()
    return Job.objects.get(pk=job.pk)


def test_a_finished_job_has_its_result_and_its_last_progress(operator, run_jobs):
    add(operator)
    [job] = run_jobs()
    assert (job.status, job.progress, results()) == (Status.DONE, {"step": "first", "share": 1}, 1)


def test_a_failure_keeps_its_cause_and_saves_nothing(operator, run_jobs):
    add(operator, "refuse")
    [job] = run_jobs()
    assert (job.status, job.error, results()) == (Status.FAILED, "Too few drivers.", 0)


def test_a_job_delivered_twice_is_claimed_once(operator):
    job = add(operator)
    assert [claim(Queue.LONG), claim(Queue.LONG)] == [job, None]


def test_a_delayed_job_is_rung_for_and_claimed_only_once_it_is_due(operator):
    job = enqueue(operator, "tests.handlers.succeed", "", delay=timedelta(minutes=1))
    Job.objects.update(created_at=an_hour_ago())
    Worker.objects.create(name="one", queue=Queue.SHORT, seen_at=timezone.now())
    sweep()
    assert (claim(Queue.SHORT), OrmQ.objects.count(), queue_state(Queue.SHORT)) == (None, 0, "ok")
    Job.objects.update(due_at=an_hour_ago())
    sweep()
    assert (queue_state(Queue.SHORT), OrmQ.objects.count(), claim(Queue.SHORT)) == ("stalled", 1, job)


def test_a_rolled_back_request_queues_nothing(operator):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        add(operator)
        raise ZeroDivisionError
    assert not Job.objects.exists() and not OrmQ.objects.exists()


def test_stopping_a_queued_job_cancels_it(operator, run_jobs):
    job = add(operator)
    request_stop(job)
    assert (job.status, run_jobs()) == (Status.CANCELLED, [])


@pytest.mark.parametrize(("handler", "status"), [("succeed", Status.DONE), ("give_up", Status.CANCELLED)])
def test_a_stopped_job_is_done_only_if_it_saved_something(operator, handler, status):
    add(operator, handler)
    job = claim(Queue.LONG)
    assert not JobRun(job).stop_requested()
    request_stop(job)
    assert JobRun(job).stop_requested()
    execute(job)
    assert Job.objects.get().status == status


def test_a_sweep_of_one_operator_does_not_starve_another(operator, other_operator):
    sweep_jobs = [add(operator) for _ in range(4)]
    others = [add(other_operator) for _ in range(2)]
    order = []
    while job := claim(Queue.LONG):
        order.append(job)
        end(job, Status.DONE)
    assert order == [sweep_jobs[0], others[0], sweep_jobs[1], others[1], *sweep_jobs[2:]]


def test_a_free_worker_goes_to_the_operator_with_nothing_running(operator, other_operator):
    for owner in (operator, other_operator, operator, other_operator):
        add(owner)
    claim(Queue.LONG)
    end(claim(Queue.LONG), Status.DONE)
    assert claim(Queue.LONG).operator == other_operator


def test_a_silent_job_is_tried_three_times_then_failed(operator):
    add(operator)
    endings = [fall_silent(claim(Queue.LONG)) for _ in range(3)]
    assert [job.status for job in endings] == [Status.QUEUED, Status.QUEUED, Status.FAILED]
    assert "stopped responding" in endings[-1].error


def test_a_live_job_is_left_alone(operator):
    add(operator)
    claim(Queue.LONG)
    sweep()
    assert Job.objects.get().status == Status.RUNNING


def test_a_worker_taken_for_dead_saves_nothing(operator):
    add(operator)
    first = claim(Queue.LONG)
    fall_silent(first)
    second = claim(Queue.LONG)
    execute(first)
    assert (Job.objects.get().status, results()) == (Status.RUNNING, 0)
    execute(second)
    assert (Job.objects.get().status, results()) == (Status.DONE, 1)


def test_a_task_leased_by_a_dead_cluster_is_replaced_once(operator):
    add(operator)
    OrmQ.objects.update(lock=timezone.now() + timedelta(days=1))
    sweep()
    sweep()
    assert OrmQ.objects.filter(key=Queue.LONG, lock__lte=timezone.now()).count() == 1


def test_health_names_the_queue_that_is_not_served(client, operator):
    def report():
        response = client.get("/health/")
        return response.status_code, response.json()["short_queue"], response.json()["long_queue"]

    for queue in Queue:
        Worker.objects.create(name=queue, queue=queue, seen_at=timezone.now())
    add(operator)
    assert report() == (200, "ok", "ok")
    Job.objects.update(created_at=an_hour_ago())
    assert report() == (503, "ok", "stalled")
    claim(Queue.LONG)
    Worker.objects.filter(queue=Queue.SHORT).update(seen_at=an_hour_ago())
    assert report() == (503, "no worker", "ok")


def test_an_announcement_is_written_however_soon_after_a_report(operator, monkeypatch):
    monkeypatch.setattr("operators_site.jobs.run.REPORT_SECONDS", 3600)
    enqueue(operator, "tests.handlers.succeed", "")
    run = JobRun(claim(Queue.SHORT))
    run.report(phase="First"), run.report(phase="Second")
    assert Job.objects.get().progress == {"phase": "First"}
    run.announce(phase="Third")
    assert Job.objects.get().progress == {"phase": "Third"}
