"""Always against a server that the test starts."""

import csv
import hashlib
import json
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from benchmarks import fetch
from benchmarks.fetch import Source
from tests.timetables.readers.samples import feed

FEED = feed()
INSTANCE = {"legs": [{"start": 1, "end": 2}]}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


SOURCES = [
    Source("gtfs/town.zip", "2027-01-04", "bus", "2", "town/gtfs", "abc", "a feed.zip", sha256(FEED)),
    Source(
        "tu-wien/one.json", "", "", "", "b/c", "def", "one.json", sha256(b'{"legs":[{"start":1,"end":2}]}')
    ),
]


@pytest.fixture
def publish(tmp_path):
    def put(source, content):
        file = tmp_path / "site" / source.repository / source.commit / source.path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        return file

    return put


@pytest.fixture
def run(tmp_path, monkeypatch):
    """`run(sources)` is the command's exit status. It fills tmp_path/data."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def command(sources):
            with open(tmp_path / "sources.csv", "w", newline="") as table:
                csv.writer(table).writerows([Source._fields, *sources])
            host = f"http://127.0.0.1:{server.server_port}"
            return fetch.main(["--host", host, "--into", str(tmp_path), "--sources", table.name])

        yield command
        server.shutdown()


def test_files_are_fetched_once_and_a_day_is_derived(run, publish, tmp_path):
    served = publish(SOURCES[0], FEED), publish(SOURCES[1], json.dumps(INSTANCE, indent=3).encode())
    assert run(SOURCES) == 0
    assert json.loads((tmp_path / "data/tu-wien/one.json").read_text()) == INSTANCE
    day = (tmp_path / "data/days/town.csv").read_text().splitlines()
    assert len(day) == 3 and day[1] == "t1,r,bus,b1,06:00:00,06:30:00,A,C,52.00,21.0,52.04,21.0"
    for file in served:
        file.unlink()
    assert run(SOURCES) == 0


def test_a_damaged_copy_is_fetched_again(run, publish, tmp_path):
    publish(SOURCES[0], FEED)
    (tmp_path / "data/gtfs").mkdir(parents=True)
    (tmp_path / "data/gtfs/town.zip").write_bytes(FEED[:50])
    assert run(SOURCES[:1]) == 0
    assert (tmp_path / "data/gtfs/town.zip").read_bytes() == FEED


@pytest.mark.parametrize(
    ("content", "cause"), [(FEED + b"x", "the hash of"), (None, "404")], ids=["hash", "404"]
)
def test_a_wrong_or_missing_file_is_named_and_the_others_go_on(
    run, publish, tmp_path, capsys, content, cause
):
    if content:
        publish(SOURCES[0], content)
    publish(SOURCES[1], json.dumps(INSTANCE).encode())
    assert run(SOURCES) == 1
    assert cause in capsys.readouterr().err.partition("gtfs/town.zip: FAILED")[2]
    assert [file.name for file in (tmp_path / "data").rglob("*.*")] == ["one.json"]


def test_a_day_with_other_trips_than_expected_is_not_kept(run, publish, tmp_path):
    publish(SOURCES[0], FEED)
    assert run([SOURCES[0]._replace(trips="3")]) == 1
    assert not (tmp_path / "data/days").exists()


def test_the_real_table_gives_the_real_days(run, publish, reference, tmp_path):
    for source in fetch.read_sources():
        content = (reference / "data" / source.file).read_bytes()
        assert fetch.digest(source, content) == source.sha256
        publish(source, content)
    sources = [source for source in fetch.read_sources() if int(source.trips or 0) < 1000]  # the quick ones
    assert run(sources) == 0
    days = list((tmp_path / "data/days").iterdir())
    assert len(days) == sum(bool(source.day) for source in sources) > 0
    for day in days:
        assert day.read_text() == (reference / "data" / "days" / day.name).read_text()
