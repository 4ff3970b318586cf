"""Edits by hand-checkable cases, and on random problems against the whole validator."""

import random

import pytest

from scheduling.engine import Schedule, TaskId, assess
from scheduling.engine.editing import edits
from scheduling.engine.editing.difference import Outline, difference
from scheduling.engine.editing.draft import Draft, Piece
from scheduling.engine.editing.edits import EditError
from scheduling.engine.editing.naming import renamed_after
from scheduling.engine.editing.options import Adviser
from tests.scheduling.engine.builders import kept_blocks, problem_of, schedule_of, shuttle
from tests.scheduling.engine.random_problems import random_problem

TRIPS = [
    *shuttle((360, 420), (430, 490), block="1"),
    *shuttle((530, 590), (600, 660), block="2"),
    *shuttle((520, 580), block="3"),
    *shuttle((400, 470), block="4"),
]


def draft_of(*duties, locked=(), **rules):
    problem = problem_of(TRIPS, **rules)
    return Draft.of(problem, schedule_of(problem, *(duties or ("1a 1b", "2a 2b", "3a", "4a"))), locked)


def piece_of(draft, duty, trips):
    return Piece(duty, tuple(draft.assessment.tasks[TaskId(trip)] for trip in trips.split()))


def result(edit):
    return {name: " ".join(task.trip_id for task in own) for name, own in edit.changes.items()}


def test_a_move_takes_the_work_from_one_duty_to_another():
    draft = draft_of()
    edit = edits.move(draft, piece_of(draft, "D1", "1b"), "D2")
    assert result(edit) == {"D1": "1a", "D2": "1b 2a 2b"}
    assert edit.text == "Moved 07:10–08:10 on block 1 from duty D1 to duty D2."


def test_merging_removes_a_duty_and_splitting_makes_one():
    draft = draft_of()
    assert result(edits.merge(draft, "D2", "D1")) == {"D2": "", "D1": "1a 1b 2a 2b"}
    assert result(edits.split(draft, "D1", TaskId("1b"))) == {"D1": "1a", "D0005": "1b"}


def test_a_swap_exchanges_two_pieces_and_either_may_have_no_driver():
    draft = draft_of("1a 1b 2a 2b", "4a 3a")
    swapped = edits.swap(draft, piece_of(draft, "D1", "2a 2b"), piece_of(draft, "D2", "3a"))
    assert result(swapped) == {"D1": "1a 1b 3a", "D2": "4a 2a 2b"}
    draft = draft_of("1a 1b 2a 2b", "4a")
    displaced = edits.swap(draft, draft.pieces(None)[0], piece_of(draft, "D1", "2a 2b"))
    assert result(displaced) == {"D1": "1a 1b 3a"}


def test_unassigned_work_is_a_violation_until_it_is_assigned_again():
    draft = draft_of()
    left = draft.after(edits.unassign(draft, draft.whole("D2")).changes)
    assert [violation.rule for violation in left.assessment.violations] == ["uncovered"] * 2
    again = left.after(edits.move(left, left.pieces(None)[0]).changes)
    assert again.assessment.is_legal and again.assessment.cost == draft.assessment.cost


def test_an_edit_that_breaks_a_rule_is_made_and_explained():
    draft = draft_of()
    [violation] = draft.after(edits.merge(draft, "D3", "D2").changes).assessment.violations[:1]
    assert violation.message == "Duty D2 works trip 3a and trip 2a, which overlap by 50 min."


def test_what_cannot_be_done_is_refused_with_its_cause():
    draft = draft_of(locked=["D3"], stops={"A": {"relief": False}})
    for attempt, cause in (
        (lambda: edits.merge(draft, "D1", "D3"), "D3 is locked"),
        (lambda: edits.unassign(draft, draft.whole("D3")), "D3 is locked"),
        (lambda: edits.merge(draft, "D1", "D1"), "already in duty D1"),
        (lambda: edits.merge(draft, "D1", "D9"), "no duty D9"),
        (lambda: edits.move(draft, draft.whole("D1")), "already all of"),
        (lambda: edits.split(draft, "D1", TaskId("1b")), "no relief point"),
    ):
        with pytest.raises(EditError, match=cause):
            attempt()


def test_a_duty_with_an_unknown_trip_stays_a_violation_through_edits():
    draft = draft_of("1a 1b ghost", "2a 2b", "3a", "4a")
    after = draft.after(edits.merge(draft, "D2", "D1").changes)
    assert [violation.rule for violation in after.assessment.violations] == ["unknown_trip"]


def test_takers_come_cheapest_first_and_leave_out_locked_duties():
    draft = draft_of()
    takers = Adviser(draft).takers(draft.whole("D3"))
    # D3 costs 480 + 70. D1 grows by 90 minutes and D4 by 110, and a change costs 60.
    assert [(option.target, option.cost_change) for option in takers] == [("D1", -400), ("D4", -380)]
    locked = draft_of(locked=["D1"])
    assert [option.target for option in Adviser(locked).takers(locked.whole("D3"))] == ["D4"]


def test_no_new_duty_is_offered_past_the_cap_on_drivers():
    for cap, offered in ((5, True), (4, False)):
        draft = draft_of(max_drivers=cap)
        targets = [option.target for option in Adviser(draft).takers(piece_of(draft, "D1", "1b"))]
        assert (None in targets) == offered


def random_draft(seed):
    """Each task a duty, and then joined at random wherever that is legal."""
    chance, problem = random.Random(seed), random_problem(seed, trips=14)
    draft = Draft.of(problem, Schedule(kept_blocks(problem), ()))
    draft = draft.after({f"D{n}": (task.id,) for n, task in enumerate(draft.tasks)})
    for _ in range(60):
        if len(draft.duties) > 2:
            duty, into = chance.sample(sorted(draft.duties), 2)
            merged = draft.after(edits.merge(draft, duty, into).changes)
            draft = draft if merged.reports[into].violations else merged
    return chance, draft


@pytest.mark.parametrize("seed", range(25))
def test_any_run_of_edits_is_judged_as_the_whole_validator_would(seed):
    chance, draft = random_draft(seed)
    for _ in range(15):
        pieces = [piece for duty in (None, *draft.duties) for piece in draft.pieces(duty)]
        piece, other = chance.choice(pieces), chance.choice(pieces)
        piece = piece._replace(tasks=piece.tasks[chance.randrange(len(piece.tasks)) :])
        make, *more = chance.choice(
            [(edits.move, other.duty), (edits.swap, other), (edits.move,), (edits.unassign,)]
        )
        try:
            draft = draft.after(make(draft, piece, *more).changes)
        except EditError:
            continue
        assert draft.assessment == assess(draft.problem, draft.schedule)
        assert "covered_twice" not in {violation.rule for violation in draft.assessment.violations}


@pytest.mark.parametrize("seed", range(40))
def test_every_legal_taker_is_offered_and_each_cost_is_the_true_one(seed):
    _, draft = random_draft(seed)
    hard_quotas = draft.problem.rules.max_drivers or any(q.price is None for q in draft.problem.rules.quotas)
    for piece in (piece for duty in draft.duties for piece in draft.pieces(duty)):
        takers, swaps = Adviser(draft).takers(piece), Adviser(draft).swaps(piece)
        legal = {
            duty
            for duty in draft.duties.keys() - {piece.duty}
            if not draft.after(edits.move(draft, piece, duty).changes).reports[duty].violations
        }
        offered = {option.target for option in takers} - {None}
        assert offered <= legal if hard_quotas else offered == legal
        for option in (*takers, *swaps):
            after = assess(draft.problem, draft.after(option.edit.changes).schedule)
            assert option.cost_change == pytest.approx(after.cost - draft.assessment.cost, abs=1e-6)
            if option.back:
                assert not [v for v in after.violations if v.duty_id in option.edit.changes]


def test_a_solved_duty_takes_the_name_of_the_one_it_resembles():
    earlier = {"D1": ("a", "b", "c"), "D2": ("d",), "D7": ("e",)}
    solved = {"D7": ("e",), "X": ("c",), "Y": ("a", "b"), "Z": ("d", "f")}
    assert renamed_after(earlier, solved) == {
        "D7": ("e",),
        "D0008": ("c",),
        "D1": ("a", "b"),
        "D2": ("d", "f"),
    }


def test_the_difference_pairs_by_work_and_not_by_name_alone():
    before = {"1": "ab", "2": "cde", "3": "f", "4": "gh", "5": "i"}
    after = {"2": "ab", "1": "cd", "4": "gh", "6": "xy", "5": "i"}
    old, new = ({name: Outline(tuple(work)) for name, work in side.items()} for side in (before, after))
    new["5"] = Outline(("i",), frame="signs on earlier")
    assert difference(old, new) == [
        ("same", "1", "2"),
        ("changed", "2", "1"),
        ("same", "4", "4"),
        ("added", None, "6"),
        ("changed", "5", "5"),
        ("removed", "3", None),
    ]
