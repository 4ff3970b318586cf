"""The rule model against the independent checkers, duty by duty."""

import json
import runpy
from bisect import bisect_left
from collections import Counter
from random import Random

import pytest

from benchmarks import or_tools, tu_wien
from benchmarks.adapter import write_solution
from benchmarks.checks import CHECKS
from scheduling.engine import Problem, Stop, Trip, review_duty
from scheduling.engine.rules.presets import PRESETS
from scheduling.engine.validation.tasks import working_order
from tests.scheduling.engine.builders import problem_of, schedule_of, tasks_in, trip

DUTIES = 1500
CHECKER_RULE = {
    "overlap": "connections",
    "changeover": "connections",
    "max_spread": "span",
    "min_spread": "span",
    "max_driving": "driving",
    "continuous_driving": "driving breaks",
    "max_work": "work",
    "breaks": "rest breaks",
    "longest_break": "rest breaks",
    "break_window": "rest breaks",
}


def random_duties(problem, count, seed=0):
    """Walks that mostly stay on a vehicle or change nearby, so that many are legal and many just fail."""
    random, tasks = Random(seed), sorted(tasks_in(problem), key=working_order)
    starts = [task.start for task in tasks]
    in_block = {(task.block.id, task.position): task for task in tasks}
    for _ in range(count):
        duty, length = [random.choice(tasks)], 60 * random.randint(100, 860)
        while duty[-1].end - duty[0].start < length:
            last = duty[-1]
            following = in_block.get((last.block.id, last.position + random.choice([1] * 9 + [2])))
            if following is None or random.random() < 0.3:
                first = bisect_left(starts, last.end + 60 * random.choice([0, 0, 10, 15, 30, 45, 110, 175]))
                near = sorted(
                    (task for task in tasks[first : first + 6] if working_order(task) > working_order(last)),
                    key=lambda task: problem.travel.seconds(last.destination, task.origin),
                )
                if not near:
                    break
                following = near[0]
            duty.append(following)
        yield review_duty(problem, "D", duty)


def compare_with_benchmark(problem, instance, judge, count):
    seen = Counter()
    for duty in random_duties(problem, count):
        cost, holds = judge([instance["legs"][int(task.id.trip_id)] for task in duty.tasks], instance)
        ours = {CHECKER_RULE[violation.rule] for violation in duty.violations}
        assert ("connections" not in ours) == holds["connections"]
        if holds["connections"]:  # the times of a duty that cannot be travelled mean nothing
            assert ours == {rule for rule, kept in holds.items() if not kept}
            assert duty.measures.cost == pytest.approx(cost)
        seen.update(ours or ["legal"])
    return seen


@pytest.mark.parametrize("name", ["realistic_20_6", "realistic_100_46"])
def test_tu_wien_duties_are_judged_and_priced_as_by_the_checker(reference, name):
    path = reference / "data" / "tu-wien" / f"{name}.json"
    judge = runpy.run_path(CHECKS / "check_benchmark.py")["tu_wien_duty"]
    seen = compare_with_benchmark(tu_wien.read_problem(path), json.loads(path.read_text()), judge, DUTIES)
    assert set(seen) == {"legal", *CHECKER_RULE.values()}


def test_or_tools_duties_are_judged_as_by_the_checker(reference):
    problem = or_tools.read_problem(reference / "data" / "or-tools" / "medium.csv")
    legs = [{"start": run.start // 60, "end": run.end // 60} for run in problem.trips]
    judge = runpy.run_path(CHECKS / "check_benchmark.py")["or_tools_duty"]
    seen = compare_with_benchmark(problem, {"legs": legs}, judge, DUTIES)
    assert set(seen) >= {"legal", "connections", "span", "driving breaks"}


@pytest.mark.parametrize("day", ["carta-2026", "quirk-malopolska-subfolder"])
def test_standard_duties_are_judged_and_priced_as_by_the_checker(reference, day):
    checker = runpy.run_path(CHECKS / "check_schedule.py")
    trips = checker["read_trips"](reference / "data" / "days" / f"{day}.csv")
    theirs = checker["tasks_of"](checker["chains"](trips, {t.id: t.block for t in trips.values()}))
    points = {point for t in trips.values() for point in (t.origin, t.destination)}
    problem = Problem(
        tuple(
            Trip(t.id, "", t.mode, t.start, t.end, str(t.origin), str(t.destination), t.block)
            for t in trips.values()
        ),
        tuple(Stop(str(point), "", *point) for point in points),
        PRESETS["standard"],
    )
    verdicts = Counter()
    for duty in random_duties(problem, DUTIES):
        length, changes, faults = checker["judge_duty"]([theirs[task.id.trip_id] for task in duty.tasks])
        assert bool(duty.violations) == bool(faults)
        assert duty.measures.cost == pytest.approx(480 + length / 60 + 60 * changes)
        verdicts[bool(faults)] += 1
    assert min(verdicts[True], verdicts[False]) > DUTIES / 20


def test_a_tu_wien_duty_worked_out_by_hand(tmp_path):
    legs = [(1, 300, 400, 0, 1), (2, 440, 500, 0, 0), (2, 700, 800, 0, 0)]
    instance = {
        "legs": [dict(zip(("tour", "start", "end", "startPos", "endPos"), leg, strict=True)) for leg in legs],
        "distances": {"0": {"0": 10.0, "1": 99999.0}, "1": {"0": 25.0, "1": 10.0}},
        "extra": {"0": {"startWork": 15, "endWork": 10}, "1": {"startWork": 0, "endWork": 0}},
    }
    (tmp_path / "tiny.json").write_text(json.dumps(instance))
    problem = tu_wien.read_problem(tmp_path / "tiny.json")
    duty = review_duty(problem, "D", tasks_in(problem))
    assert not duty.violations
    assert duty.measures.cost == 2 * 390 + 525 + 25 + 30 + 180


def test_a_solution_lists_positions(tmp_path):
    problem = problem_of([trip("0", 0, 10), trip("1", 20, 30), trip("2", 40, 50)])
    write_solution(schedule_of(problem, "0 2", "1"), tmp_path / "solution.json")
    assert json.loads((tmp_path / "solution.json").read_text()) == [[0, 2], [1]]
