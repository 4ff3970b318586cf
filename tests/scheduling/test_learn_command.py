"""learn_rules, and solve with a baseline."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from benchmarks.checks import check
from benchmarks.depots import DEPOTS, PAY
from tests import sample_depot


def learn(folder, out, *arguments, rules=PAY):
    output = StringIO()
    inputs = "--duties", folder / "duties.csv", "--network", folder / "network.json", "--rules", rules
    call_command("learn_rules", folder / "trips.csv", *inputs, "--out", out, *arguments, stdout=output)
    return output.getvalue(), *(json.loads((out / f"{n}.json").read_text()) for n in ("rules", "evidence"))


@pytest.fixture
def depot(tmp_path):
    sample_depot.write(tmp_path)
    return tmp_path


def test_a_schedule_under_learnt_rules_passes_the_checker(depot):
    out = depot / "learnt"
    said, _, evidence = learn(depot, out)
    assert "Longest duty (max_spread): 13:00, a guess." in said and "All 6 duties are legal" in said
    assert evidence["legal"] and evidence["findings"][0]["histogram"]

    (depot / "quick.json").write_text('{"iterations": 2}')
    inputs = "--rules", out / "rules.json", "--network", out / "network.json", "--out", out
    options = "--baseline", depot / "duties.csv", "--solver-settings", depot / "quick.json"
    call_command("solve", depot / "trips.csv", *inputs, *options, stdout=StringIO(), stderr=StringIO())
    summary = json.loads((out / "summary.json").read_text())
    assert summary["baseline"]["legal"] and summary["baseline"]["duties"] == 6
    assert summary["cost"] <= summary["baseline"]["cost"]
    (depot / "network.json").write_bytes((out / "network.json").read_bytes())
    verdict = check("depot", depot, out / "duties.csv")
    assert verdict["faults"] == []
    assert verdict["planners"]["paid_hours"] == round(summary["baseline"]["paid_hours"])


def test_exceptions_and_figures_beyond_a_statute_are_said(depot):
    said, rules, _ = learn(depot, depot / "out", "--set", "max_driving=none", rules="germany")
    assert "Duty S1 lasts 790 min" in said and "beyond the statute's limit of 9:00" in said
    assert rules["limits"]["max_driving"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "max_work"], "neither KEY=NUMBER"),
        (["--set", "max_work=0"], "must be from 1"),
        (["--duties", "none.csv"], "none.csv: No such file"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(depot, arguments, message):
    with pytest.raises(CommandError, match=message):
        learn(depot, depot / "out", *arguments)
    assert not (depot / "out").exists()


@pytest.mark.parametrize("name", DEPOTS)
def test_a_real_depot_teaches_the_checkers_terms(reference, tmp_path, name):
    folder = reference / "data/depots" / name
    _, rules, evidence = learn(folder, tmp_path)
    verdict, learnt = check("depot", folder), {found["key"]: found["value"] for found in evidence["findings"]}
    assert evidence["exceptions"] == []
    assert verdict["terms"]["most"] == {
        **{measure: learnt[f"max_{measure}"] for measure in ("spread", "work", "stretch")},
        "pieces": learnt["max_changes"] + 1,
    }
    assert (learnt["min_gap"], rules["travel"]["speed"]) == (
        verdict["terms"]["least_change"],
        verdict["speed"],
    )
    planners = verdict["planners"]
    assert (learnt["split_duties"], learnt["long_duties"]) == (planners["splits"], planners["long_days"])
    allowed = {place["id"] for place in evidence["relief_places"] if place["allowed"]}
    assert allowed >= set(verdict["terms"]["relief_places"]) and bool(allowed) == bool(
        verdict["terms"]["relief_places"]
    )
