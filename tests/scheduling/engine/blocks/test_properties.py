"""The planner against the validator, and against optima found in other ways."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from benchmarks.multi_depot import optimum, random_instance
from scheduling.engine import SolveError, tasks_of
from scheduling.engine.inputs.trips import running_order
from scheduling.engine.validation.vehicles.checks import block_violations
from scheduling.engine.validation.vehicles.figures import block_figures
from tests.scheduling.engine.blocks.random_fleets import random_fleet
from tests.scheduling.engine.blocks.small_fleets import planned


@pytest.mark.parametrize("seed", range(40))
def test_built_blocks_are_legal_and_above_their_bound(seed):
    problem = random_fleet(seed)
    for method in ("best", ("layers", "greedy")[seed % 2]):
        plan = planned(problem, method=method, split_overlaps=seed % 3 == 0)
        assert list(block_violations(problem, plan.blocks)) == []
        assert plan.vehicle_bound <= block_figures(problem, plan.blocks)["vehicles"] == len(plan.blocks)
        if method == "best":
            assert sorted(task for duty in plan.duties for task in duty.tasks) == sorted(
                tasks_of(problem, plan.blocks)
            )


@pytest.mark.parametrize("seed", range(100, 140))
def test_kept_blocks_are_kept_and_legal_or_named(seed):
    problem = random_fleet(seed)
    plan = planned(problem, "keep")
    operation, found = problem.operation, {block.id: block.trip_ids for block in plan.blocks}
    for name, trips in found.items():
        assert {operation.planned_block[trip] for trip in trips} in ({name.split("/")[0]}, {""})
    for name, trips in operation.uploaded.items():
        if not operation.linked_next and all(operation.is_drivable(*pair) for pair in pairwise(trips)):
            assert found[name] == [trip.id for trip in trips]
    named = " ".join(note for note in plan.notes if note.startswith("No allowed vehicle"))
    for violation in block_violations(problem, plan.blocks):
        assert violation.rule in ("vehicle_type", "battery", "night_charge")
        assert violation.block_id in named
    assert plan.vehicle_bound <= block_figures(problem, plan.blocks)["vehicles"]


@pytest.mark.parametrize("seed", range(60))
def test_the_flow_equals_an_assignment_over_all_links(seed):
    problem = random_fleet(seed, plain=True)
    operation, trips = problem.operation, sorted(problem.trips, key=running_order)
    vehicle_km = 1e6
    costs = np.full((len(trips),) * 2, vehicle_km)
    for (i, a), (j, b) in combinations(enumerate(trips), 2):
        travel = problem.travel.seconds(a.destination, b.origin)
        as_uploaded = operation.uploaded_next.get(a.id) == b.id and operation.own_layover(a) is None
        in_time = as_uploaded or a.end + operation.layover(a) + travel <= b.start
        is_allowed = a.mode == b.mode and not operation.is_forbidden(a, b) and operation.keeps_links(a, b)
        if (in_time and is_allowed) or operation.linked_next.get(a.id) == b.id:
            costs[i, j] = empty_km(problem, a, b)
    vehicles, km = divmod(costs[linear_sum_assignment(costs)].sum(), vehicle_km)

    plan = planned(problem, shape_for_drivers=False, line_change_km=0)
    links = [pair for block in plan.blocks for pair in pairwise(map(problem.trip_by_id.get, block.trip_ids))]
    assert len(plan.blocks) == plan.vehicle_bound == vehicles
    assert sum(empty_km(problem, a, b) for a, b in links) == pytest.approx(km, abs=0.02)


def empty_km(problem, a, b):
    way = a.destination, b.origin
    return problem.travel.km(*way) if problem.travel.seconds(*way) else 0


@pytest.mark.parametrize("seed", range(12))
def test_several_depots_come_within_a_percent_of_the_optimum(seed):
    problem = random_instance(seed, trips=16)
    options = {
        "iterations": 4,
        "shape_for_drivers": False,
        "midday_return": None,
        "price_line_changes": False,
    }
    if (best := optimum(problem)) is None:
        with pytest.raises(SolveError):
            planned(problem, **options)
        return
    blocks = planned(problem, **options).blocks
    assert list(block_violations(problem, blocks)) == []
    assert len(blocks) == best[0]
    assert best[1] - 1e-3 <= block_figures(problem, blocks)["empty_km"] <= 1.01 * best[1]
