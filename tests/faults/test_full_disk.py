"""A real server on a small disk of its own, which only its processes can see."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest
import requests
from django.db import connection
from django.urls import reverse

from operators_site import disk
from operators_site.jobs.queue import enqueue
from scheduling.scenarios import approval, launching, store
from tests.sample_day import trips_file
from tests.scheduling.scenarios.helpers import make_scenario, make_timetable
from tests.services import ROOT, health, may_unshare, real_settings, wait_for

pytestmark = pytest.mark.skipif(
    connection.vendor != "sqlite" or not may_unshare("--mount"), reason="needs SQLite and a mount namespace"
)


@pytest.fixture
def small_disk(transactional_db, tmp_path):
    """`small_disk()` gives the arguments that put a command on 40 MB, with a copy of the test database."""

    def prepare(then="true"):
        folder, copy = tmp_path / "disk", tmp_path / "dutyline.sqlite3"
        folder.mkdir()
        connection.cursor().execute("VACUUM INTO %s", [str(copy)])
        script = f'mount -t tmpfs -o size=40m tmpfs {folder} && cp {copy} {folder} && {then} && exec "$@"'
        within = ["unshare", "--mount", "sh", "-c", script, "sh"]
        return {"within": within, "DATABASE_URL": "", "DUTYLINE_DATA_DIR": str(folder)}

    return prepare


def fill(file):
    with pytest.raises(OSError) as full, open(file, "ab", buffering=0) as filler:
        for _ in range(20_000):
            filler.write(bytes(4096))
    assert full.value.errno == errno.ENOSPC


def test_a_full_disk_is_named_and_reads_go_on(small_disk, serve, admin, admin_client, token_for, tmp_path):
    timetable = make_timetable(admin.memberships.get().operator)
    approved = make_scenario(timetable, admin)
    approval.approve(approved, admin, "")
    problem = launching.problem_for(timetable, approved.rules)
    greedy = store.create_scenario(timetable, problem, approved.settings, name="Greedy", user=admin)
    greedy.job = enqueue(timetable.operator, "tests.handlers.fill_database", "")
    greedy.save()
    used, unused = ({"Authorization": f"Bearer {token_for(admin)}"} for _ in range(2))
    login = {"sessionid": admin_client.cookies["sessionid"].value}
    server = serve(**small_disk())

    def api(route, *arguments, token=used):
        return requests.get(server.url + reverse(f"api:{route}", args=arguments), headers=token)

    def upload():
        files = {"file": ("day.csv", trips_file())}
        return requests.post(server.url + reverse("api:timetable-list"), files=files, headers=used)

    assert wait_for(lambda: api("scenario-detail", greedy.pk).json()["error"]) == disk.FULL
    wait_for(lambda: health(server.url)["healthy"])  # what the job wrote has been given back

    folder = Path(f"/proc/{server.process.pid}/root", tmp_path.relative_to("/"), "disk")
    wait_for((folder / "dutyline.reserve").exists)
    fill(folder / "filler")
    wait_for(lambda: not (folder / "dutyline.reserve").exists())
    fill(folder / "filler")
    assert api("timetable-approved", timetable.pk, token=unused).json()["name"] == approved.name
    assert api("scenario-export", approved.pk, "xlsx").ok
    page = requests.get(server.url + approved.get_absolute_url(), cookies=login)
    assert page.ok and approved.name in page.text and "disk is full" in page.text
    assert health(server.url)["disk"] == "full" and not health(server.url)["healthy"]
    assert (upload().status_code, upload().json()["detail"]) == (507, disk.FULL)

    (folder / "filler").unlink()
    wait_for(lambda: health(server.url)["healthy"])
    assert upload().status_code == 202


def test_serve_refuses_a_read_only_disk(small_disk, tmp_path):
    place = small_disk(then=f"mount -o remount,ro {tmp_path}/disk")
    command = [*place.pop("within"), sys.executable, ROOT / "manage.py", "serve", "--port", "0"]
    done = subprocess.run(command, env=real_settings(**place), capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and "cannot be written: Read-only file system" in done.stderr
