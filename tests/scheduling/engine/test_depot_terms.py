"""The terms of a real depot: pieces, splits, stretches, recovery, and quotas in which a duty counts twice."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError

from scheduling.engine import Kind, Rules, Settings, assess, pieces_of, review_duty, solve, tasks_of
from scheduling.engine.blocks.plan import kept_blocks
from scheduling.engine.compiled.control import Control
from scheduling.engine.duties.colgen import search
from scheduling.engine.duties.instance import Instance
from scheduling.engine.duties.paths import Paths
from scheduling.engine.duties.plan import plan_duties
from scheduling.engine.inputs.network import Depot, StopRules, TravelTime
from scheduling.engine.schedule import Schedule
from scheduling.engine.settings.blocks import BlockSettings

from .brute_force import brute_force
from .builders import block_of, driving, duty_of, problem_of, schedule_of, shuttle, tasks_in, trip
from .random_problems import PLACES, Dice, random_problem
from .test_compiled_twins import check_compiled_rules
from .test_pricing_bound import check_pricing

NO_BREAKS = {"owed": []}
PIECES = {"min_gap": 60, "between_pieces_only": True}
YARD = "depot:yard"


def faults(report):
    return {violation.rule for violation in report.violations}


def two_vehicles(start, origin="A"):
    return [trip("1a", 360, 420), trip("2a", start, start + 60, origin, block="2")]


def test_an_hour_with_the_vehicle_is_paid_work_and_one_between_pieces_is_a_split():
    beside = duty_of(driving(60, 65, 60), splits=PIECES).measures
    assert (beside.splits, beside.work, beside.breaks) == (0, 195 * 60, 65 * 60)
    between = duty_of(two_vehicles(485), splits=PIECES).measures
    assert (between.splits, between.work) == (1, 135 * 60)
    assert duty_of(driving(60, 65, 60), splits={"min_gap": 60}).measures.splits == 1


def test_the_least_gap_between_pieces_includes_travel_and_spares_layovers():
    rules = {"changes": {"min_gap": 40}}
    assert not faults(duty_of(two_vehicles(460, "B"), **rules))
    (violation,) = duty_of(two_vehicles(459, "B"), **rules).violations
    assert violation.message == "Duty D has 39 min between trip 1a and trip 2a; two pieces need 40 min."
    assert (violation.rule, violation.value, violation.limit) == ("min_gap", 39, 40)
    assert not faults(duty_of(driving(60, 5, 60), **rules))


def test_every_piece_has_a_least_length():
    trips = [*shuttle((360, 390), (395, 420)), trip("2a", 430, 489, block="2")]
    assert not faults(duty_of(trips, changes={"min_piece": 59}))
    (violation,) = duty_of(trips, changes={"min_piece": 60}).violations
    assert violation.message == "Duty D has a piece of 59 min from 07:10; the least is 60 min."


def by_way_of_the_depot(**changes):
    trips = shuttle((360, 420), (500, 560))
    problem = problem_of(trips, stops={YARD: {"relief": False}}, splits=PIECES, changes=changes)
    visit = (Kind.PULL_IN, 420, 420, "A", YARD), (Kind.PULL_OUT, 490, 500, YARD, "A")
    return review_duty(problem, "D", tasks_of(problem, [block_of(problem, "1a", *visit, "1b")]).values())


def test_taking_the_vehicle_into_the_depot_ends_a_piece_only_if_the_rules_say_so():
    stays, leaves = by_way_of_the_depot(), by_way_of_the_depot(depot_ends_piece=True)
    assert (len(pieces_of(stays.tasks)), stays.measures.changes, stays.measures.splits) == (1, 0, 0)
    assert (len(pieces_of(leaves.tasks)), leaves.measures.changes, leaves.measures.splits) == (2, 1, 1)
    assert not faults(leaves)
    assert Kind.PULL_IN in {event.kind for event in leaves.events}  # though it takes no time
    assert faults(by_way_of_the_depot(depot_ends_piece=True, min_gap=71)) == {"min_gap"}


def test_travel_beside_a_break_may_be_left_out_of_the_stretch():
    trips = [trip("1a", 360, 420), trip("2a", 480, 600, "B", block="2")]
    breaks = NO_BREAKS | {"max_stretch": 120}
    assert faults(duty_of(trips, breaks=breaks)) == {"max_stretch"}
    assert not faults(duty_of(trips, breaks=breaks | {"stretch_includes_travel": False}))


@pytest.mark.parametrize(("on_arrival", "minutes"), [(False, 20), (True, 3)])
def test_a_relieved_driver_sets_out_from_one_of_the_terminals_two_stops(on_arrival, minutes):
    trips = [trip("1a", 360, 420, "C", "Z"), trip("1b", 430, 490, "A", "C")]
    problem = problem_of(
        trips, signing={"at": "places", "places": ["C"]}, changes={"relief_on_arrival": on_arrival}
    )
    rows = (TravelTime(origin="Z", destination=to, minutes=time) for to, time in (("A", 0), ("C", 3)))
    network = problem.network.model_copy(update={"travel_times": (*problem.network.travel_times, *rows)})
    problem = replace(problem, network=network)
    first = assess(problem, schedule_of(problem, "1a", "1b")).duties[0]
    assert first.measures.way_back == 60 * minutes


def test_each_change_of_line_has_its_price():
    trips = [trip(f"1{n}", 360 + 60 * n, 410 + 60 * n, line=line) for n, line in enumerate("LLML")]
    assert duty_of(trips, prices={"line_change": 7}).measures.cost == duty_of(trips).measures.cost + 14


def recovering(trips, **more):
    return problem_of(trips, travel={"recovery_share": 0.1}, **more)


def vehicles(problem):
    return solve(problem, Settings(blocks="build", method="no_changes", iterations=1)).kpis["vehicles"]


@pytest.mark.parametrize(("layover", "needed"), [(10, 1), (9, 2)])
def test_a_built_link_leaves_time_to_recover(layover, needed):
    problem = recovering([replace(one, block_id="") for one in driving(100, layover, 30)])
    assert vehicles(problem) == needed
    found = assess(problem, Schedule((block_of(problem, "1a", "1b"),), ())).violations
    assert ("layover" in {violation.rule for violation in found}) == (needed == 2)


@pytest.mark.parametrize("stops", [{}, {"A": {"min_layover": 3}}])
def test_an_uploaded_link_needs_no_time_to_recover(stops):
    problem = recovering(driving(100, 3, 30), stops=stops)
    result = solve(problem, Settings(blocks="build", method="no_changes", iterations=1))
    assert result.kpis["vehicles"] == 1 and result.assessment.is_legal and not result.assessment.warnings


@pytest.mark.parametrize(("stop", "seconds"), [(0, 600), (2, 480), (9, 240)])
def test_linked_trips_recover_as_one(stop, seconds):
    first, rest = driving(60, stop, 40)
    assert recovering([replace(first, continues_as="1b"), rest]).operation.layover(rest) == seconds


def test_a_duty_counts_as_split_and_as_long_at_once():
    quotas = [{"counts": "split", "max_count": 0}, {"counts": "long", "max_share": 0.25}]
    trips = [*two_vehicles(600), trip("3a", 360, 420, block="3")]
    problem = problem_of(trips, splits=PIECES, lengths={"long_spread": 300}, quotas=quotas)
    assert [v.message for v in assess(problem, schedule_of(problem, "1a 2a", "3a")).violations] == [
        "1 of 2 duties are split; the quota is at most 0.",
        "1 of 2 duties are long; the quota is at most 25%.",
    ]
    assert len(solve(problem, Settings(iterations=2)).schedule.duties) == 3


def test_a_legal_schedule_is_never_given_up_for_a_far_cheaper_one_over_a_quota(monkeypatch):
    """Every dive here ends with one split too many, and with more duties saved than that is charged for."""
    trips = [one for n in range(60) for one in shuttle((360, 420), (430 + 60 * (n == 0), 550), block=f"{n}-")]
    problem = problem_of(trips, splits={"min_gap": 60}, quotas=[{"counts": "split", "max_count": 0}])
    instance = Instance.of(problem, tasks_in(problem), [])
    alone, paired = (instance.solution(Paths.of(np.arange(120).reshape(-1, size))) for size in (1, 2))
    assert alone.is_legal and not paired.is_legal and paired.value < alone.value
    monkeypatch.setattr(search, "dive", lambda *_, **__: paired)

    def best():
        generation = search.ColumnGeneration(instance, alone, Settings(iterations=1), Control(3600))
        generation.run()
        return generation.best

    assert best().is_legal and best().paths.size <= 61
    monkeypatch.setattr(search.NeighbourhoodSearch, "improve", lambda _, found, control: found)
    assert best() is alone


@pytest.mark.parametrize(
    ("quota", "cause"), [({}, "needs a duty type"), ({"counts": "long", "duty_type": "red"}, "also names")]
)
def test_a_quota_counts_one_thing(quota, cause):
    with pytest.raises(ValidationError, match=cause):
        Rules(duty_types=[{"name": "red"}], quotas=[quota | {"max_count": 1}])


@cache
def random_depot(seed):
    """Random rules, bent towards a depot's: visits to it, up to two splits, overtime and both quotas."""
    problem, dice = random_problem(seed, 9), Dice(seed)
    rules = problem.rules.model_dump()
    rules["limits"] |= {"max_spread": 600, "max_work": dice.pick(240, 300, 420)}
    rules["changes"] |= {"depot_ends_piece": dice.chance(0.8), "max_changes": dice.pick(None, 2)}
    rules["splits"] = {"min_gap": dice.pick(20, 45), "max_splits": dice.pick(1, 2, 2, 3, None)}
    rules["splits"] |= {"between_pieces_only": dice.chance(0.7), "paid_share": dice.pick(0, 0, 0.5)}
    rules["changes"] |= {"min_piece": Dice(-seed).pick(0, 0, 30, 70)}
    rules["prices"] |= {"paid_minute": 1}
    rules["lengths"] |= {"long_spread": dice.pick(200, 300)}
    rules["quotas"] = [
        {"counts": counts, dice.pick("max_count", "max_count", "min_count"): 1, "price": dice.pick(None, 90)}
        for counts in ("split", "long")
    ]
    if dice.chance(0.4):  # the same by types, of which a duty has only one
        long = {
            "name": "long",
            "min_spread": rules["lengths"]["long_spread"],
            "hourly_rate": dice.maybe(0.2, 40),
        }
        rules["duty_types"] = [
            long,
            {"name": "split", "split": "yes"},
            {"name": "early", "latest_start": 420},
        ]
        rules["quotas"] = [
            quota | {"counts": "type", "duty_type": quota["counts"]} for quota in rules["quotas"]
        ]
    pulls = (TravelTime(origin=YARD, destination=place, minutes=dice.pick(0, 5, 10)) for place in PLACES)
    network = problem.network.model_copy(
        update={
            "depots": (Depot(id="yard"),),
            "stops": (*problem.network.stops, StopRules(id=YARD, relief=dice.chance(0.5))),
            "travel_times": (*problem.network.travel_times, *pulls),
        }
    )
    problem = replace(problem, rules=Rules(**rules), network=network)
    return problem, kept_blocks(problem, split_overlaps=True, vehicles=BlockSettings(midday_return=40)).blocks


def check_depot(seed):
    problem, blocks = random_depot(seed)
    tasks = list(tasks_of(problem, blocks).values())
    check_compiled_rules(problem, tasks)
    check_pricing(problem, seed, 2, tasks)


@pytest.mark.parametrize("seed", range(16))
def test_the_compiled_rules_and_the_bound_hold_at_a_depot(seed):
    check_depot(seed)


def test_the_random_depots_end_pieces_in_the_middle_of_blocks():
    blocks = (tasks_of(problem, [b]) for problem, own in map(random_depot, range(16)) for b in own)
    assert sum(task.ends_piece for tasks in blocks for task in list(tasks.values())[:-1]) > 10


@cache
def optimum(seed):
    return brute_force(*random_depot(seed))


@pytest.mark.parametrize("method", ["auto", "ga", "no_changes"])
def test_no_result_is_worse_than_a_legal_baseline_however_short_the_time(method):
    optima = [(*random_depot(seed), optimum(seed)) for seed in range(12) if optimum(seed)]
    assert len(optima) > 2
    for problem, blocks, best in optima:
        plan = plan_duties(
            problem, blocks, Settings(method=method), Control(0), baseline=best.schedule.duties
        )
        found = assess(problem, Schedule(blocks, plan.duties))
        assert found.is_legal and (method == "no_changes" or found.cost == pytest.approx(best.cost))


def test_a_baseline_is_returned_where_the_search_ends_with_something_worse():
    """The genetic algorithm minimises its own score, here the count of duties, which is not the cost."""
    problem = problem_of(two_vehicles(450), prices={"duty": 0, "change": 1000})
    settings = Settings(method="ga", iterations=2, ga={"fitness": {"changes": 0}})
    assert len(solve(problem, settings).schedule.duties) == 1
    result = solve(problem, settings, baseline=(baseline := schedule_of(problem, "1a", "2a")))
    assert result.schedule == baseline and "these are the baseline's" in result.notes[0]


def test_an_illegal_baseline_is_only_a_start():
    problem = problem_of(driving(300, 5, 300))
    result = solve(problem, Settings(iterations=2), baseline=schedule_of(problem, "1a 1b"))
    assert result.assessment.is_legal and len(result.schedule.duties) == 2
