"""What a planner is offered and told, on the pages around a scenario."""

from scheduling.engine import PRESETS
from scheduling.rulesets.forms import RulesOnOffer
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios.launching import with_prices
from scheduling.scenarios.workbench.forms import likely_successor
from scheduling.templatetags.schedule import folded
from tests.sample_day import trips_file
from timetables.readers import read_timetable
from timetables.store import save_timetable


def test_a_long_list_of_blocks_is_folded_away():
    names = ", ".join(f"<{n}>" for n in range(57))
    shown = folded(f"No electric vehicle can run 57 block(s): {names}.")
    assert shown.startswith("No electric vehicle can run 57 block(s). <details") and "&lt;56&gt;" in shown
    assert folded("Two blocks were split: <1>, 2.") == "Two blocks were split: &lt;1&gt;, 2."


def test_rules_are_listed_once_and_never_two_under_one_title(operator):
    def standards():
        groups = RulesOnOffer(RuleSet, operator).field("Rules").widget.choices
        return [title for _, group in groups for _, title in group if "Standard" in title]

    own = RuleSet(operator=operator)
    own.rules = PRESETS["standard"]
    own.save()
    assert standards() == ["Standard"]
    own.rules = with_prices(PRESETS["standard"], {"change": 1})
    own.save()
    assert standards() == ["Standard", "Standard (preset)"]


def test_a_repair_is_never_offered_another_citys_timetable(operator):
    def add(spelling):
        return save_timetable(operator, "Weekday", read_timetable(trips_file(spelling), "trips.csv"))

    old, changed, _ = add(str), add(str), add(lambda name: f"other {name}")
    assert likely_successor(old) == changed
    assert likely_successor(changed) is None
