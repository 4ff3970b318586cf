"""Copies of the presets that were stored before those gained a rule."""

import re
from hashlib import sha256

import pytest

from scheduling.engine import Rules, Settings, solve
from scheduling.engine.rules.amendments import EARLIER_EDITIONS, amended, outdated_note
from scheduling.engine.rules.presets import PRESETS

from .builders import driving, problem_of

# The source of the first edition of `germany`, by which its copies are known.
FIRST_GERMANY = (
    "Fahrpersonalverordnung, section 1 (as amended in 2017), for lines up to 50 km with stops up to "
    "3 km apart: 9 h of driving, and either the breaks of Regulation 561/2006 or pauses of 10 min or "
    "more that total a sixth of the driving. Arbeitszeitgesetz (2009 text): 10 h of work, 30 min of "
    "breaks above 6 h and 45 min above 9 h, in parts of 15 min or more, and never 6 h without one. "
    "The 13 h spread leaves 11 h of rest. Splits and the 30 unpaid minutes are not law. Any figure not "
    "named here is an example: sign-on, vehicle changes, duty types, quotas and prices."
)


def stored_germany(**changes):
    data = PRESETS["germany"].model_dump() | {"source": FIRST_GERMANY} | changes
    del data["long_routes"], data["pause_ratio"]["pause_at_cap"]
    del data["splits"]["between_pieces_only"], data["changes"]["depot_ends_piece"]
    return Rules(**data)


def test_an_old_copy_is_told_what_it_lacks_and_so_is_a_solve():
    note = outdated_note(stored_germany(name="Ours"))
    assert "preset germany" in note and "over 50 km" in note and "unbroken driving" in note
    assert note in solve(problem_of(driving(60), **dict(stored_germany())), Settings(iterations=1)).notes


def test_amending_keeps_the_operators_own_figures():
    own = {"name": "Ours", "max_drivers": 40}
    assert amended(stored_germany(**own)) == PRESETS["germany"].model_copy(update=own)


def test_what_the_operator_has_mended_is_not_named():
    mended = stored_germany().model_copy(update={"long_routes": PRESETS["germany"].long_routes})
    assert "50 km" not in outdated_note(mended)


@pytest.mark.parametrize("name", sorted(set(EARLIER_EDITIONS.values())))
def test_bare_rules_under_any_old_source_are_outdated_until_amended(name, monkeypatch):
    monkeypatch.setitem(EARLIER_EDITIONS, sha256(b"old").hexdigest()[:12], name)
    old = Rules(source="old", breaks={"owed": []}, splits={})
    new = amended(old)
    assert outdated_note(old)
    assert not outdated_note(new.model_copy(update={"source": "old"}))
    assert (new.long_routes, new.night_work) == (PRESETS[name].long_routes, PRESETS[name].night_work)


@pytest.mark.parametrize("name", [name for name, preset in PRESETS.items() if preset.splits])
def test_a_copy_of_the_last_release_lacks_only_that_time_with_the_vehicle_is_work(name):
    data = PRESETS[name].model_dump() | {"long_routes": None}  # which the operator dropped on purpose
    data["source"] = re.sub(" Time with a vehicle is work.*into the depot.", "", data["source"])
    del data["splits"]["between_pieces_only"], data["changes"]["depot_ends_piece"]
    note = outdated_note(Rules(**data))
    assert "only a gap between pieces is a split" in note and "50 km" not in note
    assert amended(Rules(**data)) == PRESETS[name].model_copy(update={"long_routes": None})


def test_no_preset_is_outdated_and_a_copy_may_drop_a_rule():
    assert not any(map(outdated_note, PRESETS.values()))
    assert not outdated_note(PRESETS["poland"].model_copy(update={"long_routes": None}))
