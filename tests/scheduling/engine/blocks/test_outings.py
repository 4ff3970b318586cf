"""Blocks and duties together: the board is held to the validator, and a solve to its promises."""

from dataclasses import replace
from functools import cache
from statistics import mean

import pytest

from scheduling.demo.generator import generate_city, made_up_network
from scheduling.engine import Kind, Network, Rules, Schedule, Settings, SolveError, assess, solve
from scheduling.engine.blocks.notes import outing_notes
from scheduling.engine.blocks.outings.board import new_scratch
from scheduling.engine.blocks.outings.layout import lay_out
from scheduling.engine.blocks.outings.moves import anneal
from scheduling.engine.blocks.outings.search import Ceilings, plan_outings
from scheduling.engine.blocks.outings.weighing import Weights, weigh_all
from scheduling.engine.blocks.plan import plan_blocks
from scheduling.engine.blocks.tables import NONE, build_model
from scheduling.engine.compiled.control import Control
from scheduling.engine.compiled.random import random_state
from scheduling.engine.duties.judge import STATE
from scheduling.engine.duties.rule_table import NO_DUTY
from scheduling.engine.inputs.network import StopRules
from scheduling.engine.results.shifts import Shift, ShiftGroup, ShiftPlan
from tests.scheduling.engine.blocks.random_fleets import random_fleet
from tests.scheduling.engine.random_problems import random_problem, random_rules

BUILD = Settings(blocks="build", iterations=2)
TERMS = {
    "limits": {"sign_on": 0, "max_spread": 800, "max_work": 600, "max_gap": None},
    "signing": {"at": "depot"},
    "changes": {"max_changes": 1, "min_gap": 40, "depot_ends_piece": True, "relief_on_arrival": True},
    "breaks": {"min_break": 30, "owed": [], "max_stretch": 360},
    "splits": {"min_gap": 60, "between_pieces_only": True},
    "pay": {"guarantee": 480, "overtime_premium": 0.5},
    "prices": {"duty": 0, "minute": 0, "change": 1, "paid_minute": 1},
}


@cache
def depot(most_splits=None):
    """A town in which nobody is relieved on the street."""
    town = generate_city(160, seed=2)
    network = Network(
        depots=made_up_network(town, depots=1, fast_sites=0).depots,
        stops=tuple(StopRules(id=stop.id, relief=False) for stop in town.stops),
    )
    quotas = [] if most_splits is None else [{"counts": "split", "max_count": most_splits}]
    return replace(town, network=network, rules=Rules(**TERMS, quotas=quotas))


@cache
def built(most_splits=None):
    return solve(depot(most_splits), BUILD)


def test_buses_go_home_where_nobody_may_relieve():
    unshaped = solve(depot(), Settings(blocks="build", iterations=1, vehicles={"shape_for_drivers": False}))
    assert unshaped.assessment.uncovered
    assert built().assessment.is_legal
    assert built().vehicle_bound <= built().kpis["vehicles"] <= 1.2 * built().vehicle_bound
    assert any([e.kind for e in block.events].count(Kind.PULL_IN) > 1 for block in built().schedule.blocks)


def test_blocks_are_built_within_a_quota():
    def splits(result):
        return sum(duty.measures.splits > 0 for duty in result.assessment.duties)

    assert splits(built()) > 2
    assert built(2).assessment.is_legal
    assert splits(built(2)) <= 2


def test_duties_keep_to_about_as_few_lines_as_they_are_asked():
    def lines(schedule):
        return mean(duty.measures.lines for duty in assess(depot(), schedule).duties)

    free, held = (
        lines(
            plan_outings(
                depot(), built().schedule, Settings(iterations=20), Control(3600), Ceilings(lines=most)
            )
        )
        for most in (99, 1.2)
    )
    assert held <= 1.2 < free


def test_a_vehicle_is_handed_over_only_where_it_need_not_wait_long():
    terms = TERMS | {"changes": TERMS["changes"] | {"max_unattended": 4}}
    problem = replace(depot(), rules=Rules(**terms), network=Network(depots=depot().network.depots))
    start = plan_blocks(replace(problem, rules=Rules(**TERMS)), BUILD, Control(3600))
    start = Schedule(start.blocks, start.duties)
    assert "max_unattended" in {violation.rule for violation in assess(problem, start).violations}
    layout = lay_out(build_model(problem, BUILD.vehicles), start, BUILD)
    sent_home = assess(problem, layout.schedule(layout.board.legs))
    assert "max_unattended" not in {violation.rule for violation in sent_home.violations}
    assert assess(problem, plan_outings(problem, start, Settings(iterations=10), Control(3600))).is_legal


def test_a_seed_repeats():
    assert solve(depot(), BUILD).schedule == built().schedule


def test_built_blocks_are_no_dearer_than_a_baseline_kept():
    baseline = built(2).schedule
    kept, new = (
        solve(depot(), Settings(blocks=b, iterations=2), baseline=baseline) for b in ("keep", "build")
    )
    assert new.assessment.is_legal
    assert new.assessment.cost <= kept.assessment.cost <= assess(depot(), baseline).cost


@pytest.mark.parametrize("vehicles", [{"shape_for_drivers": False}, {"method": "layers"}])
def test_a_legal_baseline_is_never_traded_for_uncovered_trips(vehicles):
    result = solve(
        depot(), Settings(blocks="build", iterations=1, vehicles=vehicles), baseline=built().schedule
    )
    assert result.assessment.is_legal
    assert result.schedule.blocks == built().schedule.blocks
    assert any("the baseline's blocks are kept" in note for note in result.notes)


def test_the_cheapest_blocks_take_no_more_vehicles_than_the_baseline():
    """Here a vehicle is nearly free, and more of them would make the duties cheaper."""
    baseline, free = built(), Settings(blocks="build", iterations=4, vehicles={"vehicle_price": 1})
    unbounded, bounded = solve(depot(), free), solve(depot(), free, baseline=baseline.schedule)
    assert bounded.assessment.is_legal
    assert bounded.kpis["vehicles"] <= baseline.kpis["vehicles"] < unbounded.kpis["vehicles"]


def test_shifted_trips_are_no_excuse_for_a_dearer_schedule(monkeypatch):
    plan = ShiftPlan((ShiftGroup((Shift(depot().trips[0].id, -1),), 1, 0, ()),))
    monkeypatch.setattr("scheduling.engine.blocks.shifting.plan.plan_shifts", lambda *_: plan)
    baseline = built()
    hasty = Settings(
        blocks="build", iterations=1, method="ga", ga={"population": 4, "offspring": 2}, shift={"minutes": 1}
    )
    result = solve(depot(), hasty, baseline=baseline.schedule)
    assert not result.shifts and "beat the baseline" in result.shift_note
    assert result.assessment.is_legal and result.assessment.cost <= baseline.assessment.cost


def test_stopping_at_once_leaves_a_legal_baseline_legal():
    assert solve(depot(), BUILD, stop=lambda: True, baseline=built().schedule).assessment.is_legal


def random_start(seed):
    problem = replace(random_fleet(seed), rules=random_rules(seed)) if seed % 2 else random_problem(seed, 25)
    try:
        plan = plan_blocks(problem, Settings(blocks="build", iterations=1), Control(3600))
    except SolveError:
        return None
    return problem, Schedule(plan.blocks, plan.duties)


@pytest.mark.parametrize("seeds", [range(first, first + 10) for first in range(0, 40, 10)])
def test_every_task_keeps_a_driver_and_every_block_stays_legal(seeds):
    starts = list(filter(None, map(random_start, seeds)))
    assert len(starts) >= 5
    for problem, start in starts:
        found = assess(problem, plan_outings(problem, start, Settings(iterations=1), Control(3600)))
        rules = {violation.rule for violation in found.violations if not violation.duty_id}
        assert rules <= {"quota", "max_drivers", "depot_capacity"}, found.violations


def test_the_board_keeps_its_books_and_they_are_the_validators():
    problem = depot(2)
    layout = lay_out(build_model(problem, BUILD.vehicles), built().schedule, BUILD)
    board, tables = layout.board, layout.model.tables
    scratch, fleets = new_scratch(board, STATE), board.vehicles_out.max(axis=1)
    weights = Weights(30.0, 2.0, 0.0, 600.0, 0.0, 0.0, 0.0, board.quotas.prices / 100, fleets, 0.1)
    weigh_all(tables, board, scratch, weights)
    before = board.legs["next"].copy()
    anneal(tables, board, scratch, layout.nearest, random_state(1), weights, 50_000)
    assert (board.legs["next"] != before).sum() > 20

    def books():
        firsts = board.legs[board.legs["previous"] == NONE]
        assert (firsts["tally"] != NO_DUTY).all()
        return firsts["value"].sum(), board.legs["km"].sum(), *board.totals, board.vehicles_out.tolist()

    running = books()
    weigh_all(tables, board, scratch, weights)
    assert running == books()
    schedule = layout.schedule(board.legs)
    assessment = assess(problem, schedule)
    assert {violation.rule for violation in assessment.violations} <= {"quota"}
    assert assessment.cost == pytest.approx(running[0])
    assert len(schedule.blocks) == board.vehicles_out.max()


def test_drivers_are_not_blamed_for_vehicles_that_the_batteries_needed():
    def notes(vehicles, *earlier):
        return list(outing_notes(vehicles, before=36, bound=32, earlier=earlier))

    assert notes(36, "Cold.") == ["Cold."]
    assert "where drivers" in notes(37)[0]
    assert notes(36, "Vehicles are added where they pay in punctuality.") == notes(37)
