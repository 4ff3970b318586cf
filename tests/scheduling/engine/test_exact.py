import pytest

from scheduling.engine import SolveError, review_duty
from scheduling.engine.compiled.control import Control
from scheduling.engine.duties.exact import MAX_TASKS, refuse_unmodelled, solve_exact
from scheduling.engine.validation.tasks import working_order

from .brute_force import brute_force
from .builders import problem_of, shuttle, tasks_in
from .random_problems import random_problem

TWO_VEHICLES = [*shuttle((360, 420), (430, 490)), *shuttle((520, 580), block="2")]


def exact(problem, control=None, **options):
    tasks = sorted(tasks_in(problem), key=working_order)
    duties, bound = solve_exact(problem, tasks, control or Control(60), problem.rules.max_drivers, **options)
    reports = [review_duty(problem, "D", [tasks[position] for position in duty]) for duty in duties]
    assert not any(report.violations for report in reports)
    return duties, sum(report.measures.cost for report in reports), bound


def check_against_brute_force(problem):
    optimum, (_, cost, bound) = brute_force(problem), exact(problem)
    if optimum is None:
        assert bound is None
    else:
        assert (cost, bound) == pytest.approx((optimum.cost, optimum.cost), abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_that_of_brute_force(seed):
    check_against_brute_force(random_problem(seed, 9, plain=True))


@pytest.mark.parametrize("seed", range(40))
def test_any_rule_set_is_either_refused_or_solved_exactly(seed):
    try:
        check_against_brute_force(random_problem(seed, 7))
    except SolveError as error:
        assert "cannot model" in str(error)


def test_the_price_of_a_change_decides():
    assert exact(problem_of(TWO_VEHICLES)) == ([[0, 1, 2]], 770, pytest.approx(770))
    assert exact(problem_of(TWO_VEHICLES, prices={"change": 500}))[0] == [[0, 1], [2]]
    assert exact(problem_of(TWO_VEHICLES, prices={"change": 500}, max_drivers=1))[0] == [[0, 1, 2]]


def test_too_few_drivers_leave_out_as_little_as_possible():
    duties, _, bound = exact(problem_of(TWO_VEHICLES, changes={"max_changes": 0}, max_drivers=1))
    assert (duties, bound) == ([[0, 1]], None)


def test_a_stopped_search_returns_what_it_began_with():
    stopped = Control(60, stop=lambda: True)
    assert exact(problem_of(TWO_VEHICLES), stopped)[::2] == ([[0], [1], [2]], None)
    assert exact(problem_of(TWO_VEHICLES), stopped, start=[[0, 1]])[0] == [[0, 1], [2]]


def test_the_stop_button_is_polled_during_the_search():
    polls = []
    problem = problem_of(
        [
            t
            for n in range(4)
            for t in shuttle(*((m + 7 * n, m + 7 * n + 50) for m in range(300, 1000, 62)), block=str(n))
        ]
    )
    duties, cost, bound = exact(problem, Control(60, stop=lambda: polls.append(1) or len(polls) > 1))
    assert sorted(position for duty in duties for position in duty) == list(range(48))
    assert bound is None or bound < cost - 1


def test_a_large_instance_is_refused():
    problem = problem_of([shuttle((0, 10), block=str(n))[0] for n in range(MAX_TASKS + 1)])
    with pytest.raises(SolveError, match=f"at most {MAX_TASKS} trips .* there are {MAX_TASKS + 1}"):
        exact(problem)


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        ({"limits": {"max_paid": 500}}, "most paid time"),
        ({"breaks": {"owed": [{"measure": "work"}]}}, "breaks owed on work"),
        ({"breaks": {"owed": [{"measure": "driving"}]}}, "breaks owed on driving"),
        ({"breaks": {"earliest_start": 60}}, "when a break must start"),
        ({"breaks": {"latest_start": 0}}, "when a break must start"),
        ({"breaks": {"max_stretch": 300}}, "longest time on duty without a break"),
        ({"breaks": {"unpaid": {}}}, "unpaid breaks"),
        ({"continuous_driving": {}, "pause_ratio": {}}, "continuous driving; one-sixth rule"),
        ({"long_routes": {"over_km": 5}}, "long routes"),
        ({"prices": {"paid_minute": 1, "wages": 1}}, "price of a paid minute; weight of wages"),
        ({"duty_types": [{"name": "x", "price": 1}]}, "extra price of a duty type"),
        ({"duty_types": [{"name": "x"}], "type_required": True}, "every duty must fit a type"),
        ({"duty_types": [{"name": "x"}], "quotas": [{"duty_type": "x", "max_count": 1}]}, "quotas"),
    ],
)
def test_a_rule_outside_the_model_is_refused_by_name(rules, name):
    problem = problem_of(TWO_VEHICLES, **rules)
    with pytest.raises(SolveError, match=f"these rules: {name}\\."):
        refuse_unmodelled(problem, tasks_in(problem))
