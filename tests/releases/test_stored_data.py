"""An upgrade as an operator makes it: today's `serve` on a database that an earlier release wrote.

That of 0.1.0 (deb5e0c) holds the fictional city with an approved scenario, an edited draft, a queued solve
and a token. That of 0.2.0 (f188ed2) has one of everything, up to drivers' months. All is asked through the
API and the pages, so the tables may change.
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

from tests.conftest import PASSWORD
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


def unpacked(release, folder):
    file = folder / "dutyline.sqlite3"
    file.write_bytes(lzma.decompress((release / "dutyline.sqlite3.xz").read_bytes()))
    return file


def with_uploads(file):
    """The fixture of 0.1.0 has none, so some are added, in that release's tables."""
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
def released_database(file):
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


def rows_of(table):
    return list(csv.DictReader(io.StringIO(table)))


class Site:
    def __init__(self, url, username, password):
        self.url, self.browser = url, requests.Session()
        submit(self.browser, f"{url}/accounts/login/", username=username, password=password)

    def api(self, path, method="get"):
        answer = requests.request(
            method, f"{self.url}/api/v1/{path}", headers={"Authorization": "Bearer dl_example"}
        )
        assert answer.status_code == 200, (path, answer.text)
        return answer

    def scenario(self, key):
        return self.api(f"scenarios/{key}/").json()

    def solved(self, key):
        wait_for(lambda: self.scenario(key)["status"] not in ("queued", "running"), 600)
        return self.scenario(key)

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
        events = rows_of(site.page(f"scenarios/{scenario['id']}/export/csv/"))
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


@contextmanager
def served(file, *login):
    port = free_port()
    with (
        released_database(file) as database,
        Running("serve", "--port", str(port), DATABASE_URL=database, DUTYLINE_DATA_DIR=str(file.parent)),
    ):
        wait_for(lambda: health(f"http://127.0.0.1:{port}"), 300)  # it migrates first
        yield Site(f"http://127.0.0.1:{port}", *login)


def test_the_released_database_opens_whole(tmp_path):
    with served(with_uploads(unpacked(RELEASE, tmp_path)), "demo", "example") as site:
        check_what_was_stored(site)
        check_the_history(site)
        [queued] = [row for row in site.api("scenarios/").json()["results"] if row["name"] == "Still queued"]
        assert_holds(site.solved(queued["id"]), {"status": "done", "legal": True, "kpis": {"trips": 1000}})


def test_the_database_of_the_second_release_gives_the_answers_that_it_gave(tmp_path):
    release = RELEASE.with_name("f188ed2")
    expected = json.loads(lzma.decompress((release / "expected.json.xz").read_bytes()))
    for path in ("rule-sets/", "roster-rule-sets/"):
        del expected["answers"][path]["results"][0]["outdated"]  # not stored: it speaks of today's presets
    with served(unpacked(release, tmp_path), "admin", PASSWORD) as site:
        for path, answer in expected["answers"].items():
            if isinstance(answer, str):
                assert_holds(rows_of(site.api(path).content.decode()), rows_of(answer), path)
            else:
                assert_holds(site.api(path).json(), answer, path)
        weeks = f"rosters/{expected['edited_roster']}/weeks/"
        assert '"locked":true' in site.api(weeks).text
        site.api(f"rosters/{expected['edited_roster']}/undo/", "post")
        assert '"locked":true' not in site.api(weeks).text
        assert_holds(site.solved(expected["queued"]), {"status": "done", "legal": True})
