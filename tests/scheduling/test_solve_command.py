"""No test here may use the database: pytest-django would refuse it."""

import csv
import json
import signal
from pathlib import Path

import numba
import pytest
from django.core.management import CommandError, call_command

from benchmarks.checks import check
from scheduling import engine
from tests.services import dutyline

TRIPS = """\
trip_id,line,mode,block_id,start_time,end_time,start_stop,end_stop
a,1,bus,x,06:00:00,07:00:00,Rynek,Most
b,1,bus,x,07:10:00,08:10:00,Most,Rynek
c,2,bus,y,08:40:00,09:40:00,Park,Park
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trips.csv").write_text(TRIPS)
    Path("quick.json").write_text('{"iterations": 2}')
    Path("travel.csv").write_text("from,to,minutes\nRynek,Park,10\nRynek,Most,20\nMost,Park,20\n")


def solve(*arguments, file="trips.csv"):
    call_command("solve", file, "--out", "out/day", *arguments)
    return json.loads(Path("out/day/summary.json").read_text())


def duty_rows():
    return list(csv.DictReader(Path("out/day/duties.csv").read_text().splitlines()))


def test_duties_and_a_summary_are_written(capsys):
    summary = solve()
    assert [summary[key] for key in ("trips", "blocks", "vehicles", "duties", "changes")] == [3, 2, 1, 2, 0]
    assert summary["cost"] == 2 * 480 + 140 + 70
    assert summary["lower_bound"] == pytest.approx(summary["cost"], rel=0.001)
    assert summary["seconds"] >= 0
    rows = duty_rows()
    assert [(row["block_id"], row["trip_id"]) for row in rows if row["trip_id"]] == [
        ("x", "a"),
        ("x", "b"),
        ("y", "c"),
    ]
    assert len({row["duty_id"] for row in rows}) == 2
    assert "duties 2" in capsys.readouterr().out


@pytest.mark.parametrize("method", ["auto", "ga", "exact"])
def test_a_travel_table_makes_a_change_possible(method):
    summary = solve("--travel", "travel.csv", "--method", method, "--solver-settings", "quick.json")
    assert (summary["duties"], summary["changes"]) == (1, 1)


def test_blocks_can_be_built():
    assert (
        solve("--travel", "travel.csv", "--blocks", "build", "--solver-settings", "quick.json")["blocks"] == 1
    )


def test_a_network_file_is_used_and_its_strays_are_named(capsys):
    Path("net.json").write_text('{"stops": [{"id": "Park", "sign_on": 25}, {"id": "Prak"}]}')
    assert solve("--network", "net.json")["cost"] == 2 * 480 + 140 + 85
    assert "net.json: stops: 'Prak' is not in this timetable." in capsys.readouterr().err


def test_the_rules_and_settings_written_repeat_the_run():
    chosen = ["--rules", "north-america", "--seed", "7", "--method", "ga", "--solver-settings", "quick.json"]
    first = solve(*chosen, "--travel", "travel.csv")
    used = ["--rules", "out/day/rules-used.json", "--solver-settings", "out/day/settings-used.json"]
    again = solve(*used, "--travel", "travel.csv", "--time-limit", "9")
    assert again["cost"] == first["cost"]
    assert again["wages"] > 0
    settings = json.loads(Path("out/day/settings-used.json").read_text())
    assert (settings["seed"], settings["method"], settings["time_limit"]) == (7, "ga", 9)


def test_further_exports():
    solve("--export", "xlsx", "--export", "cards")
    assert Path("out/day/schedule.xlsx").read_bytes().startswith(b"PK")
    assert "Rynek" in Path("out/day/duty-cards.html").read_text()


def test_a_schedule_with_violations_is_written_and_fails():
    Path("tight.json").write_text('{"max_drivers": 1}')
    with pytest.raises(CommandError, match="not legal") as error:
        solve("--rules", "tight.json")
    assert error.value.returncode == 3
    summary = json.loads(Path("out/day/summary.json").read_text())
    assert not summary["legal"]
    assert summary["violation_messages"][0] in str(error.value)
    (found,) = summary["violation_details"]
    assert (found["measure"], found["value"], found["limit"]) == ("duties", summary["duties"], 1)
    assert duty_rows()


def test_compiling_is_announced_only_when_it_happens(monkeypatch, capsys):
    solve("--method", "no_changes")
    capsys.readouterr()
    solve("--method", "no_changes")
    assert "Compiling" not in capsys.readouterr().err
    monkeypatch.setattr(engine, "warm_up", lambda build: [numba.njit(lambda: 1)() for _ in range(2)])
    solve("--method", "no_changes")
    assert capsys.readouterr().err.count("Compiling") == 1


def test_ctrl_c_is_the_stop_button(monkeypatch):
    real, before = engine.solve, signal.getsignal(signal.SIGINT)

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return real(*arguments, **options)

    monkeypatch.setattr(engine, "solve", interrupted)
    summary = solve("--method", "ga")
    assert (summary["stop_reason"], summary["legal"]) == ("stopped", True)
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rules", "polish"], "'polish' is neither a file nor a preset .*poland"),
        (["--rules", "trips.csv"], "trips.csv, row 1: This is not valid JSON"),
        (["--rules", "."], "is a folder"),
        (["--network", "none.json"], "none.json: No such file"),
        (["--time-limit", "0"], "--time-limit: .* greater than 0"),
        (["--time-limit", "nan"], "--time-limit: "),
        (["--seed", "-1"], "--seed: "),
        (["--export", "gtfs"], "needs a GTFS feed"),
        (["--out", "trips.csv"], "cannot write to the folder trips.csv"),
        (["--rules", "eu-561", "--method", "exact"], "cannot model these rules: .*continuous driving"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(arguments, message):
    with pytest.raises(CommandError, match=message) as error:
        solve(*arguments)
    assert error.value.returncode == 1
    assert not list(Path().glob("out/day/*"))


@pytest.mark.parametrize("blocks", ["keep", "build"])
def test_the_independent_checker_accepts_a_real_day(reference, blocks):
    day = reference / "data" / "days" / "quirk-malopolska-subfolder.csv"
    summary = solve("--blocks", blocks, "--solver-settings", "quick.json", file=str(day))
    verdict = check("schedule", day, "out/day/duties.csv", "--blocks", blocks)
    assert verdict["legal"], verdict
    assert all(summary[key] == verdict[key] for key in ("trips", "blocks", "duties", "changes", "cost"))


def test_a_tight_link_is_kept_and_printed_and_an_overlap_is_split(capsys):
    Path("trips.csv").write_text(
        f"{TRIPS}d,2,bus,y,09:45:00,10:30:00,Most,Most\ne,1,bus,x,08:00:00,09:00:00,Park,Park\n"
    )
    summary = solve("--travel", "travel.csv", "--method", "no_changes")
    printed = capsys.readouterr().err
    (warning,) = summary["warning_messages"]
    assert warning.startswith("Block y has 5 min between trip c") and warning in printed
    assert "were split, which adds x/2: trip e overlaps b in block x." in printed
    assert summary["legal"]


def test_bad_input_does_not_wait_for_the_compiler(monkeypatch):
    kernel = numba.njit(lambda: 1)
    monkeypatch.setattr(engine, "warm_up", lambda build: kernel())
    with pytest.raises(CommandError, match=r"missing\.csv"):
        solve(file="missing.csv")
    assert not kernel.signatures
    assert kernel() == 1


@pytest.mark.parametrize(("exports", "loads_models"), [((), False), (("--export", "cards"), True)])
def test_the_command_loads_the_apps_only_for_further_exports(exports, loads_models):
    ended = dutyline("solve", "trips.csv", "--out", "out", *exports, PYTHONPROFILEIMPORTTIME="1")
    assert ended.returncode == 0, ended.stderr[-2000:]
    assert ("scheduling.plans.models" in ended.stderr) == loads_models
    assert Path("out/duty-cards.html").exists() == loads_models
