import io
import json

import pytest
from django.core.management import CommandError, call_command

from benchmarks.checks import check
from benchmarks.rosters import write_large_week
from scheduling.importing.week import read_week
from timetables.readers import ReadError

HEADER = "day,duty_id,sign_on,sign_off,work_minutes"


def roster(week, *options):
    out, said = week.parent / "out", io.StringIO()
    call_command("roster", week, "--out", out, "--iterations", 2000, *options, stdout=said, stderr=said)
    return out, json.loads((out / "summary.json").read_text()), said.getvalue()


@pytest.fixture
def week(tmp_path):
    write_large_week(tmp_path / "week.csv", 20, seed=1)
    return tmp_path / "week.csv"


@pytest.mark.parametrize("size", [1, 6])
def test_the_independent_checker_agrees_with_the_summary(week, size):
    out, summary, _ = roster(week, "--weeks-per-group", size)
    verdict = check("roster", week, out / "roster.csv")
    assert verdict["legal"] and summary["legal"]
    assert summary["drivers"] == summary["driver_bound"] == verdict["least_drivers"]
    for key in ("drivers", "paid_hours", "hours_sd", "start_move_minutes", "single_days_off", "weekends_off"):
        assert summary[key] == pytest.approx(verdict[key], abs=0.06)
    assert summary["paid_bound"] == pytest.approx(verdict["least_paid_hours"], abs=0.06)


def test_its_own_files_are_read_back_as_rules_and_as_a_start(week):
    out, first, _ = roster(week, "--rules", "poland")
    assert "Groups have 4 weeks" in first["notes"][0]
    _, second, _ = roster(
        week, "--rules", out / "rules-used.json", "--start", out / "roster.csv", "--seed", 1
    )
    assert second["legal"] and second["drivers"] <= first["drivers"]


def test_an_illegal_roster_is_written_and_ends_with_3(week):
    (rules := week.parent / "short.json").write_text('{"contracts": [{"max_work": 9}]}')
    with pytest.raises(CommandError, match="work in the week") as raised:
        roster(week, "--rules", rules, "--iterations", 10)
    summary = json.loads((week.parent / "out" / "summary.json").read_text())
    assert raised.value.returncode == 3 and summary["uncovered"] == 0
    assert {(found["rule"], found["limit"]) for found in summary["violations"]} == {("week_work", 9)}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--weeks-per-group", 0], "--weeks-per-group: "),
        (["--rules", "mars"], "neither a file nor a preset"),
        (["--drivers", 3], "drivers, not 3"),
    ],
)
def test_bad_options_end_with_1(week, options, cause):
    with pytest.raises(CommandError, match=cause) as raised:
        roster(week, *options)
    assert raised.value.returncode == 1


def test_a_week_begins_with_its_first_row_and_a_duty_may_pass_midnight():
    text = (
        "Dzień;Służba;Start;End;Work (h);Depot\nniedziela;007;22:00;6:30;7,5;North\npn;007;-0:10;8:00;8:00;\n"
    )
    week, warnings = read_week(text.encode(), "week.csv")
    assert (week.first_day, warnings) == (6, ())
    assert [(d.day, d.id, d.start, d.end, d.work, d.depot) for d in week.duties] == [
        (0, "007", 79_200, 109_800, 27_000, "North"),
        (1, "007", -600, 28_800, 28_800, ""),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Mon,1,06:00,14:00,480", "Row 2 already has duty '1' on Mon"),
        ("Moon,2,06:00,14:00,480", "'Moon' is not the name of a day"),
        ("Mon,,06:00,14:00,480", "'duty_id' is empty"),
        ("Mon,2,06:70,14:00,480", "'06:70' is not a time"),
        ("Mon,2,06:00,14:00,481", "more than the 480 min that it lasts"),
        ("Mon,2,06:00,14:00,", "'work_minutes' is empty"),
        ("Mon,2,06:00,31:00,480", "within the next 24 hours"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(ReadError, match=f"week.csv, row 3: .*{cause}"):
        read_week(f"{HEADER}\nMon,1,05:00,13:00,480\n{row}\n".encode(), "week.csv")
