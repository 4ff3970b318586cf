import random
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from scheduling.engine import Call, Settings, SolveError, assess, shifted, solve
from scheduling.engine.blocks.flow import minimum_fleet
from scheduling.engine.blocks.shifting.plan import plan_shifts
from scheduling.engine.blocks.tables import build_model
from scheduling.engine.compiled.control import Control
from scheduling.engine.results.shifts import minutes_by_trip

from ..builders import problem_of, trip


def on_line(line, name, *times, block="", **fields):
    return replace(trip(name, *times, block=block), line=line, **fields)


def settings(**shift):
    return Settings(blocks="build", iterations=8, shift={"minutes": 2, "most_trips": 1} | shift)


def moves(trips, **shift):
    return minutes_by_trip(plan_shifts(problem_of(trips), settings(**shift), Control(3600)).groups)


def fewest(problem):
    return len(minimum_fleet(build_model(problem, settings().vehicles), Control(3600))[0])


ONE_MINUTE_SHORT = (on_line("1", "a", 360, 420), on_line("2", "b", 421, 480))


def test_a_shift_saves_a_vehicle_and_says_so():
    problem = problem_of(ONE_MINUTE_SHORT)
    result = solve(problem, settings(fixed_lines=["1"]))
    assert [group.sentence for group in result.shifts] == [
        "Leave 1 trip 1 min later, and one vehicle is saved."
    ]
    assert (result.kpis["vehicles"], minutes_by_trip(result.shifts)) == (1, {"b": 1})
    assert assess(shifted(problem, result.shifts), result.schedule).is_legal
    assert not assess(problem, result.schedule).is_legal


def test_shifts_can_be_only_proposed():
    result = solve(problem_of(ONE_MINUTE_SHORT), settings(), apply_shifts=False)
    assert (result.kpis["vehicles"], len(result.shifts)) == (2, 1)


def test_what_is_fixed_or_beyond_the_share_does_not_move():
    assert moves(ONE_MINUTE_SHORT, fixed_trips=["b"]) == {"a": -1}
    assert moves(ONE_MINUTE_SHORT, fixed_trips=["b"], fixed_lines=["1"]) == {}
    assert moves(ONE_MINUTE_SHORT, most_trips=0.4) == {}
    with pytest.raises(SolveError, match="no line with the id 9"):
        moves(ONE_MINUTE_SHORT, fixed_lines=["9"])


def test_a_linked_trip_moves_too():
    trips = [ONE_MINUTE_SHORT[0], replace(ONE_MINUTE_SHORT[1], continues_as="c"), on_line("3", "c", 500, 560)]
    assert moves(trips, fixed_lines=["1"]) == {"b": 1, "c": 1}


def test_a_headway_is_kept_at_a_stop_on_the_way():
    joins = replace(on_line("2", "c", 425, 470), origin="B", calls=(Call("C", 431 * 60),))
    trips = [ONE_MINUTE_SHORT[0], replace(ONE_MINUTE_SHORT[1], calls=(Call("C", 430 * 60),)), joins]
    assert moves(trips, fixed_lines=["1"]) == {"b": 1, "c": 1}


def random_day(seed):
    dice, trips = random.Random(seed), []
    for block in range(10):
        now, line = dice.randint(360, 400), dice.choice("123")
        for number in range(4):
            end = now + dice.randint(20, 26)
            trips.append(on_line(line, f"{block}-{number}", now, end, block=str(block)))
            now = end + dice.randint(0, 20)
    return problem_of(trips)


def check_limits(problem, minutes):
    by_line, by_block = defaultdict(list), defaultdict(list)
    for run in sorted(problem.trips, key=lambda run: run.start):
        by_line[run.line].append(run)
        by_block[run.block_id].append(run)
    assert all(0 < abs(change) <= 2 for change in minutes.values())
    for a, b in (pair for runs in by_line.values() for pair in pairwise(runs)):
        assert 60 * abs(minutes.get(b.id, 0) - minutes.get(a.id, 0)) <= min(120, (b.start - a.start) / 2)
    for a, b in (pair for runs in by_block.values() for pair in pairwise(runs)):
        gained = 60 * (minutes.get(b.id, 0) - minutes.get(a.id, 0))
        assert gained >= 0 or b.start - a.end + gained >= 120


def test_every_group_saves_what_it_says_and_any_choice_keeps_the_limits():
    saved = 0
    for seed in range(12):
        problem = random_day(seed)
        groups = plan_shifts(problem, settings(most_trips=0.25), Control(3600)).groups
        assert len(minutes_by_trip(groups)) == sum(len(group.shifts) for group in groups) <= 10
        for group in groups:
            assert fewest(problem) - fewest(shifted(problem, [group])) == group.vehicles_saved > 0
        for size in range(1, len(groups) + 1):
            for chosen in combinations(groups, size):
                check_limits(problem, minutes_by_trip(chosen))
        saved += fewest(problem) - fewest(shifted(problem, groups))
    assert saved >= 3  # or the days drawn would test nothing
