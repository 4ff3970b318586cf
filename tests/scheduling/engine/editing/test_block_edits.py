import random
from dataclasses import replace
from functools import cache

import pytest

from scheduling.demo.generator import generate_city, made_up_network
from scheduling.engine import BlockSettings, Rules, RunningTimes, Settings, assess, kpis, replay, solve
from scheduling.engine.editing import block_edits, edits
from scheduling.engine.editing.block_edits import Stretch, stretch_of
from scheduling.engine.editing.block_options import options_for
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.edits import EditError

from ..builders import problem_of, schedule_of, shuttle

SETTINGS = BlockSettings()
TWO_BLOCKS = (*shuttle((360, 420), (430, 490), (500, 560)), *shuttle((365, 425), (433, 495), block="2"))


def draft_of(trips=TWO_BLOCKS, duties=("1a 1b 1c", "2a 2b"), **rules):
    problem = problem_of(trips, **rules)
    return Draft.of(problem, schedule_of(problem, *duties))


def after(draft, edit):
    order = [name for name in draft.block_by_id | dict(edit.blocks) if edit.blocks.get(name, True)]
    return draft.after_blocks(edit.blocks, edit.duties, order)


def shape(draft):
    blocks = {block.id: " ".join(block.trip_ids) for block in draft.blocks}
    return blocks, [" ".join(task.trip_id for task in own) for own in draft.duties.values()]


def swap_tails(draft):
    return block_edits.exchange(draft, SETTINGS, stretch_of(draft, "1", "1b"), stretch_of(draft, "2", "2b"))


def test_drivers_stay_with_their_vehicles_when_tails_are_swapped():
    draft = after(draft_of(), swap_tails(draft_of()))
    assert shape(draft) == ({"1": "1a 2b", "2": "2a 1b 1c"}, ["1a 2b", "2a 1b 1c"])
    assert draft.assessment.is_legal


def test_work_that_no_driver_can_follow_is_left_unassigned():
    draft = draft_of(changes={"max_changes": 0})
    edit = block_edits.split(draft, SETTINGS, stretch_of(draft, "1", "1c"))
    assert edit.text == "Made 08:20–09:20 of block 1 the new block 1/2. 1 trip(s) lost their driver."
    assert [violation.rule for violation in after(draft, edit).assessment.violations] == ["uncovered"]
    with pytest.raises(EditError, match="Duty D1 is locked"):
        block_edits.split(replace(draft, locked=frozenset({"D1"})), SETTINGS, stretch_of(draft, "1", "1c"))


def test_what_no_vehicle_could_drive_is_refused():
    draft = draft_of()
    with pytest.raises(EditError, match=r"cannot be driven.*overlap"):
        block_edits.exchange(draft, SETTINGS, stretch_of(draft, "1", "1a", "1a"), Stretch("2", ()))
    with pytest.raises(EditError, match="Block 2 is locked"):
        swap_tails(replace(draft, locked_blocks=frozenset("2")))
    with pytest.raises(EditError, match="meant for a bus"):
        block_edits.assign(draft, SETTINGS, "1", "nowhere", "")


def test_linked_trips_are_not_parted():
    draft = draft_of((replace(TWO_BLOCKS[0], continues_as="1b"), *TWO_BLOCKS[1:]))
    with pytest.raises(EditError, match="must go on as trip 1b"):
        swap_tails(draft)


@cache
def solved_city():
    plain = generate_city(150, seed=2)
    problem = replace(plain, network=made_up_network(plain, depots=2, fast_sites=2, electric_only=False))
    return Draft.of(problem, solve(problem, Settings(blocks="build", iterations=1)).schedule)


@pytest.mark.parametrize("seed", range(3))
def test_an_option_is_legal_and_has_the_effect_that_it_states(seed):
    draft, dice, made = solved_city(), random.Random(seed), 0
    for _ in range(10):
        block = dice.choice(draft.blocks)
        first = dice.randrange(len(block.trip_ids))
        picked = Stretch(block.id, tuple(block.trip_ids[first : dice.choice((first + 2, None))]))
        if not (options := options_for(draft, SETTINGS, picked, 2)):
            continue
        _, edit, effect = dice.choice(options)
        was, draft, made = kpis(draft.problem, draft.schedule, draft.assessment), after(draft, edit), made + 1
        fresh = assess(draft.problem, draft.schedule)
        assert {violation.rule for violation in fresh.violations} <= {"uncovered"}
        assert (set(draft.assessment.violations), draft.assessment.tasks) == (
            set(fresh.violations),
            fresh.tasks,
        )
        assert draft.assessment.cost == pytest.approx(fresh.cost)
        now = kpis(draft.problem, draft.schedule, fresh)
        assert effect.vehicles == now["vehicles"] - was["vehicles"]
        assert effect.empty_km == pytest.approx(now["empty_km"] - was["empty_km"], abs=0.06)
        assert effect.trips_without_driver == now["uncovered_trips"] - was["uncovered_trips"]
        assert effect.cost == pytest.approx(now["cost"] - was["cost"], abs=0.02)
    assert made >= 3


def test_a_replay_after_edits_is_that_of_the_whole_schedule():
    often = Rules(breaks={"min_break": 8, "max_stretch": 150})  # so that lateness decides who is short
    problem = replace(solved_city().problem, rules=often, running=RunningTimes.assumed("heavy"))
    draft, dice = Draft.of(problem, solved_city().schedule).with_replay(), random.Random(0)
    seen = set()
    for turn in range(24):
        if turn % 3:
            giver, taker = dice.sample(sorted(draft.duties), 2)
            draft = draft.after(edits.move(draft, dice.choice(draft.pieces(giver)), taker).changes)
        else:
            block = dice.choice(draft.blocks)
            options = options_for(
                draft, SETTINGS, stretch_of(draft, block.id, dice.choice(block.trip_ids)), 1
            )
            draft = after(draft, options[0].edit) if options else draft
        draft, whole = draft.with_replay(), replay(draft.problem, assess(draft.problem, draft.schedule))
        assert (draft.replayed.is_short == whole.is_short).all()
        assert (draft.replayed.delays.end == whole.delays.end).all()
        assert draft.replayed.figures == whole.figures
        seen.add(int(whole.is_short.sum()))
    assert len(seen) > 3


def test_another_type_gets_its_charging_or_its_violation():
    draft = solved_city()
    kinds = {kind.battery_kwh is not None: kind.id for kind in draft.problem.network.vehicle_types}
    electric = next(block for block in draft.blocks if draft.operation.is_electric(block))
    diesel = after(draft, block_edits.assign(draft, SETTINGS, electric.id, electric.depot, kinds[False]))
    assert not any(event.charger for event in diesel.block_by_id[electric.id].events)
    back = after(
        diesel, block_edits.assign(diesel, SETTINGS, electric.id, electric.depot, electric.vehicle_type)
    )
    assert any(event.charger for event in back.block_by_id[electric.id].events)
    assert back.block_faults == ()
