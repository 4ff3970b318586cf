"""An upgrade as an operator makes it: today's `serve` on a database that release deb5e0c wrote.

It holds the fictional city with an approved scenario, an edited draft, a queued solve and a token. All is
asked through the API and the pages, so the tables may change.
"""

import csv
import io
import json
import lzma
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest
import requests
from django.db import connection

from tests.sample_day import trips_file
from tests.services import ROOT, Running, database_url, free_port, health, real_settings, submit, wait_for

pytestmark = [pytest.mark.processes, pytest.mark.postgres]

RELEASE = Path(__file__).with_name("deb5e0c")
EXPECTED = json.loads(lzma.decompress((RELEASE / "expected.json.xz").read_bytes()))
UPLOADS = {uuid.UUID(int=1): trips_file(), uuid.UUID(int=2): trips_file(), uuid.UUID(int=3): b"other"}
LISTS = {
    "timetables/": "timetables.Timetable",
    "scenarios/": "scheduling.Scenario",
    "stops/": "timetables.Stop",
    "lines/": "timetables.Line",
    "depots/": "timetables.Depot",
    "chargers/": "timetables.Charger",
    "vehicle-types/": "timetables.VehicleType",
    "rule-sets/": "rulesets.RuleSet",
}


def released_file(folder):
    """The fixture has no uploads, so some are added, in the release's tables."""
    file = folder / "dutyline.sqlite3"
    file.write_bytes(lzma.decompress((RELEASE / "dutyline.sqlite3.xz").read_bytes()))
    with closing(sqlite3.connect(file)) as database, database:
        for key, data in UPLOADS.items():
            database.execute(
                "INSERT INTO timetables_upload (id, kind, filename, size, created_at, operator_id) "
                "SELECT ?, 'trips', 'day.csv', ?, datetime('now'), id FROM accounts_operator",
                [key.hex, len(data)],
            )
            database.execute(
                "INSERT INTO timetables_uploadcontent (upload_id, data) VALUES (?, ?)", [key.hex, data]
            )
    return file


@contextmanager
def released_database(folder):
    file = released_file(folder)
    if connection.vendor == "sqlite":
        yield f"sqlite:///{file}"
        return
    server, name = database_url().rpartition("/")[0], f"released_{uuid.uuid4().hex}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            command = [sys.executable, "-m", "tests.releases.to_postgres", file]
            subprocess.run(command, cwd=ROOT, env=real_settings(DATABASE_URL=f"{server}/{name}"), check=True)
            yield f"{server}/{name}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def assert_holds(found, expected, where="answer"):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for number, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
            assert_holds(ours, theirs, f"{where}[{number}]")
    else:
        assert found == expected, where


class Site:
    def __init__(self, url):
        self.url, self.browser = url, requests.Session()
        submit(self.browser, f"{url}/accounts/login/", username="demo", password="example")

    def api(self, path):
        answer = requests.get(f"{self.url}/api/v1/{path}", headers={"Authorization": "Bearer dl_example"})
        assert answer.status_code == 200, (path, answer.text)
        return answer

    def scenario(self, key):
        return self.api(f"scenarios/{key}/").json()

    def page(self, path):
        answer = self.browser.get(f"{self.url}/{path}", allow_redirects=False)
        assert answer.status_code == 200, path
        return answer.text

    def act(self, draft, action):
        """Press Undo or Redo, and return the draft's figures."""
        bench, revision = f"{self.url}/scenarios/{draft}/workbench/", self.scenario(draft)["revision"]
        submit(self.browser, f"{bench}act/", bench, do=action, revision=revision)
        after = self.scenario(draft)
        assert after["revision"] == revision + 1
        return after["kpis"]


def check_what_was_stored(site):
    rows, timetable = EXPECTED["rows"], EXPECTED["approved"]["timetable"]
    for path, model in (LISTS | {f"timetables/{timetable}/trips/": "timetables.Trip"}).items():
        assert site.api(path).json()["count"] == rows[model], path
    assert_holds(site.api(f"timetables/{timetable}/approved/").json(), EXPECTED["approved"])
    for scenario in EXPECTED["scenarios"].values():
        assert_holds(site.scenario(scenario["id"]), scenario)
        for tab in ("", "duties/", "blocks/", "violations/", "settings/", "approval/"):
            site.page(f"scenarios/{scenario['id']}/{tab}")
        events = list(csv.DictReader(io.StringIO(site.page(f"scenarios/{scenario['id']}/export/csv/"))))
        assert len({row["trip_id"] for row in events} - {""}) == scenario["kpis"]["trips"]
        assert len({row["block_id"] for row in events} - {""}) == scenario["kpis"]["blocks"]
    assert "Agreed." in site.page(f"scenarios/{EXPECTED['approved']['id']}/approval/")
    assert {key: site.api(f"uploads/{key}/file/").content for key in UPLOADS} == UPLOADS


def check_the_history(site):
    """Two splits and a lock are in force, and the removal of a duty has been undone."""
    draft, source = EXPECTED["scenarios"]["Kept blocks, diesel (edited)"], EXPECTED["approved"]
    assert site.act(draft["id"], "redo")["uncovered_trips"] > 0
    figures = [site.act(draft["id"], "undo") for _ in range(4)]
    assert_holds(figures[0], draft["kpis"])
    assert_holds(figures[-1], source["kpis"])


def test_the_released_database_opens_whole(tmp_path):
    port = free_port()
    with (
        released_database(tmp_path) as database,
        Running("serve", "--port", str(port), DATABASE_URL=database, DUTYLINE_DATA_DIR=str(tmp_path)),
    ):
        wait_for(lambda: health(f"http://127.0.0.1:{port}"), 300)  # it migrates first
        site = Site(f"http://127.0.0.1:{port}")
        check_what_was_stored(site)
        check_the_history(site)
        [queued] = [row for row in site.api("scenarios/").json()["results"] if row["name"] == "Still queued"]
        wait_for(lambda: site.scenario(queued["id"])["status"] not in ("queued", "running"), 600)
        assert_holds(site.scenario(queued["id"]), {"status": "done", "legal": True, "kpis": {"trips": 1000}})
