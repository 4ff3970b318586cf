import pytest

from scheduling.engine import Kind, tasks_of
from scheduling.engine.duties.ga.relief_points import place_relief_points
from scheduling.engine.inputs.network import Depot
from scheduling.engine.settings import GaSettings
from scheduling.engine.validation.tasks import pieces_of

from .builders import block_of, problem_of, shuttle, tasks_in, trip
from .random_problems import random_problem

GA = GaSettings(min_piece=60, max_piece=180)


def points(trips, ga=GA, **rules):
    problem = problem_of(trips, **rules)
    return place_relief_points(problem, tasks_in(problem), ga)


def hourly(count):
    return shuttle(*((60 * hour, 60 * hour + 60) for hour in range(count)))


def test_a_piece_of_acceptable_length_stays_whole():
    assert points(hourly(3)) == set()


def test_a_long_block_is_halved_until_its_parts_are_accepted():
    assert points(hourly(12)) == {2, 5, 8}


def test_a_piece_a_little_too_long_is_cut_once_near_its_middle():
    assert points(hourly(4)) == {1}
    assert points(shuttle((0, 90), (90, 300))) == {0}
    assert points(shuttle((0, 89), (89, 300))) == set()


def test_halving_leaves_no_part_too_short():
    assert points(shuttle((0, 60), (60, 400))) == {0}
    assert points(shuttle((0, 59), (59, 400))) == set()


def test_a_chosen_stop_comes_before_a_terminal():
    trips = [trip("a", 0, 120), trip("b", 120, 240, calls=[("B", 150)])]
    assert points(trips) == {0}
    assert points(trips, stops={"B": {"mid_trip_relief": True}}) == {1}


def test_a_break_above_the_maximum_divides_a_piece():
    assert points(shuttle((0, 20), (141, 160))) == {0}
    assert points(shuttle((0, 20), (140, 160))) == set()
    assert points(shuttle((0, 20), (140, 160)), limits={"max_gap": 60}) == {0}


@pytest.mark.parametrize(("stay", "expected"), [(5, {0}), (4, set())])
def test_a_stay_in_a_depot_is_a_relief_point_unless_it_is_too_short(stay, expected):
    problem = problem_of(shuttle((0, 30), (50 + stay, 90)), depots=(Depot(id="N"),))
    pull_in, pull_out = (
        (Kind.PULL_IN, 30, 40, "A", "depot:N"),
        (Kind.PULL_OUT, 40 + stay, 50 + stay, "depot:N", "A"),
    )
    tasks = list(tasks_of(problem, [block_of(problem, "1a", pull_in, pull_out, "1b")]).values())
    assert place_relief_points(problem, tasks, GA) == expected


def test_points_lie_only_where_a_driver_may_be_relieved():
    assert points(hourly(12), stops={"A": {"relief": False}}) == set()
    placed = 0
    for seed in range(40):
        problem = random_problem(seed, 24)
        for block in pieces_of(tasks_in(problem)):
            cuts = place_relief_points(problem, block, GA)
            assert cuts <= {task.position for task in block[:-1] if task.relief_after}
            placed += len(cuts)
    assert placed > 100
