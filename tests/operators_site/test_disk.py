"""tests/faults/test_full_disk.py fills a real one."""

import errno
import shutil
import sqlite3
import tempfile
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.urls import reverse

from operators_site import disk
from operators_site.jobs.models import Queue, Status
from operators_site.jobs.queue import claim, enqueue, retry_or_fail

MB = 2**20


@pytest.fixture
def room(monkeypatch, tmp_path):
    """Set `room.free`. The disk's reserve is 1 MB."""
    usage = SimpleNamespace(total=20 * MB, free=10 * MB)
    monkeypatch.setattr(disk, "folder", lambda: tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    return usage


def fail_to_write(execute, sql, *arguments):
    if sql.startswith(("INSERT", "UPDATE", "DELETE")):
        cause = sqlite3.OperationalError("database or disk is full")
        cause.sqlite_errorcode = sqlite3.SQLITE_FULL
        raise OperationalError(*cause.args) from cause
    return execute(sql, *arguments)


def test_reads_go_on_and_writes_name_the_disk(transactional_db, token_client, planner_client):
    with connection.execute_wrapper(fail_to_write):
        assert token_client.get(reverse("api:depot-list")).status_code == 200
        assert planner_client.get("/health/").json()["disk"] == "ok"
        answer = token_client.post(reverse("api:depot-list"), {"name": "North"})
        assert (answer.status_code, answer.json()["detail"]) == (507, disk.FULL)
        page = planner_client.post(reverse("accounts:tokens"), {"name": "Rostering", "read_only": True})
        assert page.status_code == 507 and "disk is full" in page.text
        assert "disk is full" in planner_client.get("/").text
        assert planner_client.get("/health/").json()["disk"] == "full"


def test_the_reserve_is_given_up_at_the_last_byte_and_taken_again_when_there_is_room(room, tmp_path):
    held = []
    for room.free in (10 * MB, MB, 0, MB, 2 * MB, 10 * MB):
        disk.mind_reserve()
        held.append((sum(file.stat().st_size for file in tmp_path.iterdir()) // MB, disk.is_full()))
    assert held == [(1, False), (1, True), (0, True), (0, True), (0, False), (1, False)]


def test_a_job_that_dies_on_a_full_disk_blames_the_disk(room, operator):
    job = enqueue(operator, "tests.handlers.succeed", "")
    room.free = 0
    retry_or_fail(claim(Queue.SHORT), "The worker running this job stopped responding.")
    job.refresh_from_db()
    assert (job.status, job.error) == (Status.FAILED, disk.FULL)


def test_other_errors_are_not_put_down_to_the_disk():
    assert not disk.caused(OperationalError("database is locked")) and not disk.is_failing()


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL needs no data folder")
def test_serve_refuses_a_read_only_folder_with_the_cause(db, monkeypatch):
    def refuse(**options):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    with pytest.raises(CommandError, match="cannot be written: Read-only file system"):
        call_command("serve", port=0)
