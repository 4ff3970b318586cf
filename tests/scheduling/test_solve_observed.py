import json
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from tests.sample_day import observed_file, trips_file


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trips.csv").write_bytes(trips_file())
    Path("seen.csv").write_bytes(observed_file())
    Path("quick.json").write_text('{"iterations": 2}')
    Path("cheap.json").write_text('{"iterations": 2, "punctuality": "cheapest"}')


def solve(*arguments, settings="quick.json"):
    call_command("solve", "trips.csv", "--out", "out", "--solver-settings", settings, *arguments)
    used = json.loads(Path("out/settings-used.json").read_text())
    return json.loads(Path("out/summary.json").read_text()), used["punctuality"]


def test_observed_times_are_learnt_and_make_the_solve_balanced(capsys):
    summary, punctuality = solve("--observed", "seen.csv")
    assert punctuality == "balanced"
    running = summary["running_times"]
    assert (running["assumed"], running["observations"], running["trips_covered"]) == (False, 120, 24)
    assert summary["late_percent"] > 0
    assert "cover 24 of 24 trips" in capsys.readouterr().err


def test_a_stated_choice_outranks_that_default():
    assert solve("--observed", "seen.csv", "--punctuality", "punctual")[1] == "punctual"
    assert solve("--observed", "seen.csv", settings="cheap.json")[1] == "cheapest"


def test_without_them_the_figures_are_labelled_as_assumed(capsys):
    summary, punctuality = solve("--traffic", "heavy")
    assert (punctuality, summary["lateness_price"]) == ("cheapest", 0)
    assert (summary["running_times"]["assumed"], summary["running_times"]["traffic"]) == (True, "heavy")
    assert "Under assumed running times (heavy traffic)" in capsys.readouterr().out


def test_another_citys_times_are_refused():
    Path("seen.csv").write_bytes(observed_file(lambda name: f"other {name}"))
    with pytest.raises(CommandError, match="None of the observed trips belongs to this timetable"):
        solve("--observed", "seen.csv")
