"""Deriving depots from STIF files that the test makes and serves, and the benchmark's targets."""

import csv
import json
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from benchmarks import depots, fetch, stif
from benchmarks.fetch import DepotSource

SOURCE = DepotSource("high-town", "HT", "3", "2", "town/files", "abc", "stifs/week days")
NAME = "stif.m_0001__.1.wkd.open"


def line(kind, **columns):
    """Each keyword is like `at3`, the column at which its text begins."""
    text = list(kind.ljust(210))
    for column, value in columns.items():
        first = int(column[2:]) - 1
        text[first : first + len(value)] = value
    return "".join(text)


def place(code, lat, stop):
    return line("15", at3=code, at7="CAFÉ ST", at78=f"{lat:>10}", at88="  -73900000", at100=stop)


def move(kind, origin, start, destination, end, run, depot="HT", **more):
    times = {"at7": f"{100 * start:08d}", "at23": f"{100 * end:08d}"}
    names = {"at35": f"{run:>6}", "at53": "    M1", "at113": depot, "at116": "   77", "at155": "   M01"}
    return line(
        "21", at3=origin, at17=f"{kind:>2}", at19=destination, at107=" 5000", **times, **names, **more
    )


RELIEF = {"at59": "   102", "at65": "    M1", "at71": "00007500", "at199": "400003"}
FILE = "\r\n".join(
    [
        *(place("d", 40700000, "900001"), place("a", 40750000, "400001")),
        *(place("b", 40800000, "400002"), place("c", 40770000, "400003")),
        move(2, "d", -10, "a", 10, 101),
        *(move(1, "", 10, "b", 50, 101), line("31", at3="a")),
        move(1, "b", 60, "a", 120, 101, **RELIEF),
        move(3, "a", 120, "d", 135, 102),
        move(1, "a", 10, "b", 50, 901, depot="XX"),
    ]
).encode("latin-1")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """`run(content, listed)` serves that file, under the hash of `listed`, and fills tmp_path/data."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    site = tmp_path / "site"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def command(content=FILE, listed=None, source=SOURCE):
            listing = [{"name": NAME, "sha": fetch.git_hash(listed or content)}, {"name": "x.sat", "sha": ""}]
            for path, served in (
                (f"repos/town/files/contents/{source.folder}", json.dumps(listing).encode()),
                (f"town/files/abc/{source.folder}/{NAME}", content),
            ):
                (site / path).parent.mkdir(parents=True, exist_ok=True)
                (site / path).write_bytes(served)
            with open(tmp_path / "depots.csv", "w", newline="") as table:
                csv.writer(table).writerows([DepotSource._fields, source])
            (tmp_path / "none.csv").write_text("file\n")
            host = f"http://127.0.0.1:{server.server_port}"
            tables = "--sources", str(tmp_path / "none.csv"), "--depots", table.name
            return fetch.main(["--host", host, "--index", host, "--into", str(tmp_path), *tables])

        yield command
        server.shutdown()


def test_a_depot_is_derived_with_its_reliefs_and_pulls(run, tmp_path):
    assert run() == 0
    folder = tmp_path / "data/depots/high-town"
    assert (folder / "duties.csv").read_text().splitlines()[1:] == [
        "M1-101,77,pull_out,,-00:10:00,00:10:00,depot:HT,400001",
        "M1-101,77,trip,T2,00:10:00,00:50:00,400001,400002",
        "M1-101,77,trip,T3a,01:00:00,01:15:00,400002,400003",
        "M1-102,77,trip,T3b,01:15:00,02:00:00,400003,400001",
        "M1-102,77,pull_in,,02:00:00,02:15:00,400001,depot:HT",
    ]
    second = (folder / "trips.csv").read_text().splitlines()[2]
    assert second == "T3a,M01,77,01:00:00,01:15:00,400002,400003,40.8,-73.9,40.77,-73.9,2.01,T3b"
    network = json.loads((folder / "network.json").read_text())
    assert network["depots"] == [{"id": "HT", "name": "High Town", "lat": 40.7, "lon": -73.9}]
    assert [row["minutes"] for row in network["travel_times"]] == [20, 15]
    assert run(b"gone", FILE) == 0  # nothing is fetched twice


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"listed": b"other"}, f"the hash of {NAME}"),
        ({"source": SOURCE._replace(trips="4")}, "3 trips and 2 duties, not 4 and 2"),
        ({"source": SOURCE._replace(code="ZZ")}, "no bus leaves depot ZZ"),
        ({"content": FILE.replace(b"00007500", b"0000 7:5")}, f"{NAME}, line 8"),
    ],
)
def test_a_wrong_source_is_named_and_leaves_no_depot(run, tmp_path, capsys, arguments, cause):
    assert run(**arguments) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "data/depots").exists()


def test_the_hash_is_gits_and_every_depot_has_a_source():
    assert fetch.git_hash(b"") == "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391"
    assert tuple(source.depot for source in fetch.read_depot_sources()) == depots.DEPOTS
    assert stif.read_moves(b"", "empty") == []


def test_the_benchmark_names_each_missed_target(capsys):
    theirs = dict.fromkeys(depots.ALLOWANCES, 10) | {"paid_hours": 3000}

    def outcome(mode, gap, **ours):
        verdict = {"planners": theirs, "ours": theirs | ours, "faults": []}
        return depots.Outcome("laguardia", mode, verdict, {"legal": True, "gap": gap}, 500)

    assert depots.report_targets([outcome("keep", 0.01, paid_hours=2840, lines_per_duty=10.75)])
    assert not depots.report_targets([outcome("keep", 0.02, splits=11), outcome("build", 0, paid_hours=2600)])
    missed = [line for line in capsys.readouterr().out.splitlines() if line.startswith("MISSED")]
    words = "splits is 11", "no gap of 1%", "annealer", "paid_hours, kept", "vehicles, built"
    assert all(word in line for word, line in zip(words, missed, strict=True))
