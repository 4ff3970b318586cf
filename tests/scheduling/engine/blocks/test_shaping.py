"""Shaping has a rough model of the rules. These tests hold it to the validator."""

import random
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from scheduling.demo.generator import generate_city, made_up_network
from scheduling.engine import (
    PRESETS,
    Network,
    Rules,
    Schedule,
    Settings,
    TaskId,
    assess,
    review_duty,
    solve,
    tasks_of,
)
from scheduling.engine.blocks import shaping
from scheduling.engine.blocks.crew_cost import crew_rules, duty_cost
from scheduling.engine.blocks.crew_search import leave_vehicles
from scheduling.engine.blocks.events import block_of
from scheduling.engine.blocks.flow import minimum_fleet
from scheduling.engine.blocks.plan import plan_blocks
from scheduling.engine.blocks.search import first_fleet
from scheduling.engine.blocks.shaping import first_crew
from scheduling.engine.blocks.tables import NONE, build_model
from scheduling.engine.compiled.control import Control
from scheduling.engine.results.kpis import kpis
from scheduling.engine.validation.vehicles.checks import block_violations

EXACTLY_MODELLED = {
    "standard": Rules(),
    "two lines, from a depot": Rules(changes={"max_lines": 2}, signing={"at": "depot"}),
    "short waits for a driver": Rules(changes={"max_unattended": 12}),
    "back to the depot": Rules(limits={"return_to_start": True}, signing={"at": "depot"}),
}


@cache
def city():
    plain = generate_city(300, seed=1)
    return replace(plain, network=Network(depots=made_up_network(plain, depots=2, fast_sites=0).depots))


def verdicts(rules):
    """Of the model and of the validator, on duties that follow a vehicle and now and then change."""
    problem, settings, dice = replace(city(), rules=rules), Settings(), random.Random(0)
    model = build_model(problem, settings.vehicles)
    fleet = first_fleet(model, minimum_fleet(model, Control(3600))[0], Control(3600))
    rough = crew_rules(model)
    rows = first_crew(model, fleet, rough, settings).tasks
    tasks = tasks_of(problem, [block_of(model, fleet, vehicle, str(vehicle)) for vehicle in fleet.used])
    for _ in range(300):
        duty = [dice.randrange(len(rows) // 2)]
        until = rows["start"][duty[0]] + dice.randint(3, 12) * 3600
        while (last := rows[duty[-1]])["end"] < until:
            wait = rows["start"] - last["end"] - dice.choice((300, 1500, 11_000))
            here = np.flatnonzero((rows["origin"] == last["destination"]) & (wait >= 0))
            changes = len(here) and dice.random() < 0.15
            if (following := here[0] if changes else last["after"]) == NONE:
                break
            duty.append(following)
        cost, breach, _ = duty_cost(rough, model.tables.roads, rows, np.array([NONE, *duty]), len(duty))
        yield cost, breach == 0, review_duty(problem, "", [tasks[TaskId(model.trips[n].id)] for n in duty])


@pytest.mark.parametrize("name", EXACTLY_MODELLED)
def test_the_model_is_exact_for_rules_on_length_breaks_lines_and_signing_on(name):
    judged = list(verdicts(EXACTLY_MODELLED[name]))
    assert 30 < sum(legal for _, legal, _ in judged) < 270
    for cost, legal, report in judged:
        assert legal == (not report.violations), report.violations
        assert not legal or cost == pytest.approx(report.measures.cost)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_model_is_close_under_every_preset(preset):
    judged = list(verdicts(PRESETS[preset]))
    errors = [cost / report.measures.cost - 1 for cost, _, report in judged if not report.violations]
    assert 30 < len(errors) < 290
    assert np.mean([legal == (not report.violations) for _, legal, report in judged]) >= 0.95
    assert np.mean(np.abs(errors)) < 0.03


def test_shaping_finds_splits_that_need_a_change_of_vehicle():
    def splits(between_pieces_only):
        rules = Rules(
            limits={"max_spread": 780, "max_work": 540},
            splits={"min_gap": 120, "between_pieces_only": between_pieces_only},
        )
        problem = replace(generate_city(1500, seed=1), rules=rules)
        plan = plan_blocks(problem, Settings(blocks="build", iterations=10), Control(3600))
        schedule = Schedule(plan.blocks, plan.duties)
        return kpis(problem, schedule, assess(problem, schedule))["split_duties"]

    assert splits(between_pieces_only=True) >= splits(between_pieces_only=False) / 2 > 5


def test_vehicles_that_are_sent_on_for_a_split_keep_their_linked_trips_and_their_charge(monkeypatch):
    plain, moved = generate_city(600, seed=1), []
    in_blocks = sorted(plain.trips, key=lambda trip: (trip.block_id, trip.start))
    links = {
        a.id: b.id
        for a, b in list(pairwise(in_blocks))[::5]
        if (a.block_id, a.line, a.destination) == (b.block_id, b.line, b.origin)
    }
    problem = replace(
        plain,
        trips=tuple(replace(trip, continues_as=links.get(trip.id, "")) for trip in plain.trips),
        rules=Rules(
            limits={"max_spread": 780, "max_work": 420}, splits={"min_gap": 60, "between_pieces_only": True}
        ),
        network=made_up_network(plain, depots=1, fast_sites=2, electric_share=0.6),
    )

    def watched(tables, rules, crew):
        before = crew.tasks["after"].copy()
        leave_vehicles(tables, rules, crew)
        moved.extend(tables.groups["usable_kwh"][crew.tasks["group"][crew.tasks["after"] != before]] > 0)

    monkeypatch.setattr(shaping, "leave_vehicles", watched)
    plan = plan_blocks(problem, Settings(blocks="build", iterations=5), Control(3600))
    assert set(moved) == {True, False}  # both electric and diesel
    assert not list(block_violations(problem, plan.blocks))
    assert links and links.items() <= {link for block in plan.blocks for link in pairwise(block.trip_ids)}


def test_line_changes_have_a_price_unless_the_settings_were_stored_by_the_first_release():
    stored = {
        "method": "best",
        "shape_for_drivers": False,
        "electric": "where_possible",
        "midday_return": 120,
        "split_overlaps": False,
        "empty_km_price": 2,
        "line_change_km": 3,
    }
    free, priced = (
        solve(
            generate_city(300, seed=1), Settings(blocks="build", method="no_changes", vehicles=vehicles)
        ).kpis
        for vehicles in (stored, {"shape_for_drivers": False})
    )
    assert priced["vehicles"] == free["vehicles"]
    assert priced["line_changes"] < free["line_changes"] / 2
