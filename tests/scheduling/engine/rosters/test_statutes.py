"""The presets against the checker of the statutes, which shares no code with them."""

import pytest

from benchmarks.checks import check
from scheduling.engine.rosters import ROSTER_PRESETS, RosterProblem, assess_roster
from scheduling.exports.roster_files import roster_csv
from tests.scheduling.engine.rosters.test_solve import WEEK, solve
from tests.scheduling.engine.rosters.test_validate import case


def faults(preset, week, roster, folder):
    """By the product, and by the checker. A roster's file has the columns of a week's too."""
    problem = RosterProblem(week, ROSTER_PRESETS[preset])
    assessment = assess_roster(problem, roster)
    header, *rows = roster_csv(problem, assessment).splitlines()
    monday_first = sorted(rows, key=lambda row: ",Mon," not in row)
    (path := folder / "roster.csv").write_text("\n".join([header, *monday_first]))
    return assessment.violations, check("roster_law", preset, path, path)["faults"]


@pytest.mark.parametrize("preset", ROSTER_PRESETS)
def test_what_the_search_makes_is_lawful(preset, tmp_path):
    roster = solve(rules=ROSTER_PRESETS[preset], weeks_per_group=5).roster
    assert faults(preset, WEEK, roster, tmp_path) == ((), [])


@pytest.mark.parametrize(
    ("preset", "weeks", "rule", "words"),
    [
        ("poland", "EEEEE..", "sundays_in_a_row", "without a Sunday free"),
        ("germany", "n..nnn.", "sundays_off", "0 Sundays free"),
        ("eu-561", "VM.....", "rest_within_day", "a daily rest of 480 min"),
        ("austria", "MMM.MM.", "weekly_rest", "without a regular weekly rest"),
        ("gb-domestic", "XXXXX.. " * 17 + "s...... " * 9, "average_work", "of work in 17 weeks"),
        ("north-america", "MM.MM..", "min_off_run", "a single day off"),
        ("standard", "La.....", "daily_rest", "a daily rest of 540 min"),
    ],
)
def test_both_refuse_what_is_unlawful(preset, weeks, rule, words, tmp_path):
    problem, roster = case(weeks)
    ours, theirs = faults(preset, problem.week, roster, tmp_path)
    assert rule in {violation.rule for violation in ours} and words in " ".join(theirs)
