"""Sites: their limits, the plan of power, and charging curves."""

import json
import re
from dataclasses import replace
from random import Random

import pytest
from pydantic import ValidationError

from benchmarks.checks.check_power import Check
from scheduling.engine import (
    BlockSettings,
    Kind,
    Network,
    Schedule,
    Settings,
    Site,
    SolveError,
    VehicleType,
    assess,
    solve,
    tasks_of,
)
from scheduling.engine.blocks import search
from scheduling.engine.blocks.layout import Outline, lay_out
from scheduling.engine.blocks.plan import baseline_blocks, kept_blocks
from scheduling.engine.blocks.power import programme
from scheduling.engine.blocks.power.plan import plan_power
from scheduling.engine.blocks.power.report import site_reports
from scheduling.engine.compiled.control import Control
from scheduling.engine.results import storage
from scheduling.engine.validation.vehicles.checks import block_violations
from scheduling.engine.validation.vehicles.cold import cold_day_notes
from scheduling.engine.validation.vehicles.margins import short_of_margin
from scheduling.engine.validation.vehicles.sites import site_bills
from scheduling.exports import Publication, blocks_csv
from scheduling.exports.power import power_csv
from tests.scheduling.engine.blocks.random_fleets import random_fleet
from tests.scheduling.engine.blocks.small_fleets import DEPOT, ELECTRIC, PLUG, city, planned, run

YARD = "depot:north"
TARIFF = [{"from": 0, "price": 0.1}, {"from": 360, "price": 0.2}, {"from": 960, "price": 0.4}]
CURVE = [{"soc": 0.6, "kw": 60}, {"soc": 1, "kw": 10}]
TAIL = [{"soc": 0.6, "kw": 60}, {"soc": 0.8, "kw": 15}, {"soc": 1, "kw": 10}]


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """Against a limit that cannot be met, a search uses all its moves."""
    monkeypatch.setattr(search, "STEP", 300)


def yard(buses=2, *, trips=None, points=None, kind=ELECTRIC, chargers=(), **site):
    """Each bus is out from 07:55 to 18:05, and comes back 60 kWh short."""
    trips = trips or [run(f"t{n}", 480, 1080, block=f"K{n}", km=56) for n in range(buses)]
    plugs = [PLUG | {"points": points or buses}, *chargers]
    return city(trips, depots=[DEPOT], vehicle_types=[kind], chargers=plugs, sites=[{"place": YARD, **site}])


def legal(problem, blocks="keep", **settings):
    plan = planned(problem, blocks, **settings)
    assert not list(block_violations(problem, plan.blocks))
    return plan


def charges(block):
    return [event for event in block.events if event.kind == Kind.CHARGE]


def bill(problem, blocks):
    return site_bills(problem.operation, blocks)[YARD]


def verdict(problem, blocks, folder, cold=None):
    schedule = Schedule(tuple(blocks), ())
    publication = Publication(problem, schedule, assess(problem, schedule))
    (folder / "blocks.csv").write_text(blocks_csv(publication))
    (folder / "power.csv").write_text(power_csv(publication))
    (folder / "power-cold-day.csv").write_text(power_csv(publication, cold=True))
    return Check(folder, json.loads(problem.network.model_dump_json()), cold).verdict(None)


def test_vehicles_charge_in_the_cheapest_hours():
    problem = yard(tariff=TARIFF)
    blocks = legal(problem).blocks
    assert bill(problem, blocks).for_energy == pytest.approx(12)
    (report,) = site_reports(problem, blocks, BlockSettings())
    assert report.bill_at_once == pytest.approx((120, 120, 48, 0))
    assert report.least_kw == 9  # 120 kWh from 18:05 to 07:45


def test_a_price_on_the_peak_spreads_the_charge_over_the_cheap_hours():
    problem = yard(tariff=TARIFF, price_per_kw_month=2)
    assert bill(problem, legal(problem).blocks) == pytest.approx((120, 20, 12, 20 * 2 * 12 / 365))


@pytest.mark.parametrize("blocks", ["keep", "build"])
def test_the_least_connection_is_enough_and_less_is_refused_with_the_kw_and_the_time(blocks):
    problem = yard(max_kw=9)
    assert bill(problem, legal(problem, blocks).blocks).peak_kw == pytest.approx(9)
    with pytest.raises(SolveError, match="depot North allows 8 kW; 9 kW are needed from 18:05 to 07:45"):
        planned(yard(max_kw=8), blocks)


def test_imported_blocks_over_the_limit_are_shown_with_the_violation():
    problem = yard(max_kw=8)
    (fault,) = block_violations(problem, kept_blocks(problem).blocks)
    assert (fault.rule, fault.limit, fault.unit) == ("site_power", 8, "kW")


def test_a_small_connection_moves_energy_to_the_street():
    trips = [run(f"{b}{n}", 480 + 70 * n, 520 + 70 * n, block=b, km=12) for b in "XY" for n in range(5)]
    fast = {"id": "fast", "place": "A", "power_kw": 300, "points": 2}
    roomy, tight = (yard(trips=trips, chargers=[fast], max_kw=kw) for kw in (100, 3))
    assert bill(roomy, legal(roomy).blocks).kwh == pytest.approx(128)
    for way in ("keep", "build"):
        assert bill(tight, legal(tight, way).blocks).kwh < 3 * 19


def test_charging_ends_a_margin_before_the_pull_out():
    problem = yard(
        1, tariff=[{"from": 0, "price": 1}, {"from": 420, "price": 0.1}, {"from": 600, "price": 2}]
    )
    for margin in (0, 10, 30):
        (block,) = legal(problem, charge_margin=margin).blocks
        assert charges(block)[-1].end == 60 * (1440 + 475 - margin)


def test_batteries_are_ready_for_a_next_day_that_starts_earlier():
    problem = yard(
        1, tariff=[{"from": 0, "price": 1}, {"from": 240, "price": 0.1}, {"from": 600, "price": 2}]
    )
    (block,) = legal(problem, ready_by=300).blocks
    assert charges(block)[-1].end == 60 * (1440 + 300 - 5 - 10)


def test_a_battery_that_needs_the_margin_takes_it_with_a_note():
    trips = [run("a", 300, 600, block="K", km=76), run("b", 730, 900, block="K", km=76)]
    plan = legal(yard(1, trips=trips), charge_margin=60)
    assert any("margin of 60 min before the next pull-out: K" in note for note in plan.notes)


def test_the_margin_is_judged_from_the_blocks_whoever_planned_them():
    problem = yard(
        2, tariff=[{"from": 0, "price": 1}, {"from": 420, "price": 0.1}, {"from": 600, "price": 2}]
    )
    blocks = legal(problem, charge_margin=10).blocks
    assert not short_of_margin(problem.operation, blocks, BlockSettings(charge_margin=10))
    for settings in (BlockSettings(charge_margin=11), BlockSettings(ready_by=470)):
        assert short_of_margin(problem.operation, blocks, settings) == {"K0": YARD, "K1": YARD}


@pytest.mark.parametrize("max_kw", [None, 30])
def test_a_baseline_that_charges_at_once_keeps_its_blocks_and_gets_a_plan_of_power(max_kw):
    problem = yard(tariff=TARIFF, max_kw=max_kw)
    without = replace(problem, network=problem.network.model_copy(update={"sites": ()}))
    own = [replace(block, id=f"own {block.id}") for block in kept_blocks(without).blocks]
    assert bill(problem, own).for_energy == pytest.approx(48)
    settings = Settings(iterations=1, vehicles=BlockSettings(cold_day_extra=0.5))
    plan = baseline_blocks(problem, own, settings, Control(3600))
    assert [block.id for block in plan.blocks] == ["own K0", "own K1"]
    assert bill(problem, plan.blocks).for_energy == pytest.approx(12)
    assert not list(block_violations(problem, plan.blocks))
    assert any("On a cold day" in note for note in plan.notes)


def test_the_plan_of_power_survives_planning_blocks_and_duties_together():
    trips = [run(f"{b}{n}", 480 + 60 * n, 530 + 60 * n, km=14) for b in "XY" for n in range(4)]
    problem = yard(trips=trips, tariff=TARIFF, max_kw=30)
    problem = replace(problem, rules=problem.rules.model_copy(update={"max_drivers": 4}))
    result = solve(problem, Settings(blocks="build", iterations=1))
    assert result.assessment.is_legal
    assert bill(problem, result.schedule.blocks).for_energy == pytest.approx(12)


def test_a_stay_without_a_charge_gets_one_when_power_is_cheap():
    trips = [run("a", 360, 540, block="K", km=26), run("b", 900, 1080, block="K", km=26)]
    problem = yard(
        1,
        trips=trips,
        tariff=[{"from": 0, "price": 1}, {"from": 600, "price": -0.1}, {"from": 840, "price": 1}],
    )
    (block,) = legal(problem).blocks
    assert [charge.kwh for charge in charges(block)] == pytest.approx([30, 30])


def test_scarce_points_are_shared_out_over_the_cheap_hours():
    problem = yard(5, points=1, tariff=TARIFF)
    assert bill(problem, legal(problem).blocks).for_energy == pytest.approx(30)


def test_waiting_for_cheap_power_never_takes_another_vehicle():
    trips = [run("a", 360, 540, block="AM", km=56), run("b", 900, 1080, block="PM", km=56)]
    problem = yard(trips=trips, tariff=TARIFF)
    blocks = legal(problem).blocks
    assert problem.operation.vehicles(blocks) == 1
    assert bill(problem, blocks).for_energy > 60 * 0.2


def test_the_plan_leaves_no_block_worse_off_on_a_cold_day():
    spans = ((300, 420, 31), (600, 700, 11), (900, 1080, 31))
    trips = [run(f"t{n}", start, end, block="K", km=km) for n, (start, end, km) in enumerate(spans)]
    problem = yard(1, trips=trips, tariff=[{"from": 0, "price": 0.1}, {"from": 300, "price": 1}])
    plan = legal(problem, plan_for_cold_day=True)
    assert not list(cold_day_notes(problem, plan.blocks, BlockSettings()))
    assert sum(charge.kwh for charge in charges(plan.blocks[0])[:-1]) == pytest.approx(85 * 1.25 - 80, abs=1)


def test_a_cold_day_that_is_planned_for_keeps_the_limit_too(tmp_path):
    problem = yard(max_kw=11, tariff=TARIFF)
    blocks = legal(problem, plan_for_cold_day=True).blocks
    cold = verdict(problem, blocks, tmp_path, cold=0.25)
    assert (cold["faults"], cold["sites"][YARD]["kwh"]) == ([], pytest.approx(150, abs=0.01))
    with pytest.raises(SolveError, match=r"11 kW are needed .* on a cold day"):
        planned(yard(max_kw=10), "keep", plan_for_cold_day=True)


def test_a_curve_makes_a_charge_longer_without_any_site():
    lengths = []
    for curve in ([], CURVE):
        problem = yard(1, kind=ELECTRIC | {"charging_curve": curve})
        problem = replace(problem, network=problem.network.model_copy(update={"sites": ()}))
        (charge,) = charges(legal(problem).blocks[0])
        lengths.append((charge.end - charge.start) // 60)
    assert lengths == [60, 107]  # 20 min at 60 kW, and then 48 ln 6 = 86 min, rounded up
    hurried = planned(yard(1), "keep").blocks[0]
    assert "charge_power" in {fault.rule for fault in block_violations(problem, [hurried])}


@pytest.mark.parametrize("curve", [CURVE, TAIL])
def test_the_plan_follows_a_curve_and_still_finds_the_cheap_hours(curve, tmp_path):
    problem = yard(kind=ELECTRIC | {"charging_curve": curve}, tariff=TARIFF, max_kw=70)
    found = verdict(problem, legal(problem).blocks, tmp_path)
    assert (found["faults"], found["sites"][YARD]["bill"]) == ([], pytest.approx(12))


def test_a_coarse_grid_keeps_the_limit(monkeypatch):
    monkeypatch.setattr(programme, "MOST_STEPS", 1)
    trips = [run(f"t{n}", 480 + 7 * n, 1080 + 11 * n, block=f"K{n}", km=56) for n in range(4)]
    problem = yard(4, trips=trips, max_kw=40, tariff=TARIFF)
    assert bill(problem, legal(problem).blocks)[1:3] == pytest.approx((40, 24))


def test_an_edited_block_is_charged_around_the_others():
    problem = yard(3, max_kw=14, tariff=TARIFF)
    *others, last = legal(problem).blocks
    again = lay_out(problem, BlockSettings(), {last.id: Outline(("t2",), "north", "electric")}, others)
    assert not list(block_violations(problem, [*others, *again]))


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"power": ((1800, 120.0),)}, "charge_power"),
        ({"power": ((3600, 30.0),)}, "charge"),
        ({"power": ((7200, 60.0),)}, "charge_power"),
        ({"power": ((86_400, 0.0), (3600, 60.0))}, "charge_power"),
        ({"cold_power": ((3600, 101.0),)}, "site_power"),
    ],
)
def test_the_validator_finds_a_false_plan_of_power(change, rule):
    problem = yard(1, max_kw=100)
    (block,) = legal(problem).blocks
    forged = replace(block, events=(*block.events[:-1], block.events[-1]._replace(**change)))
    assert rule in {fault.rule for fault in block_violations(problem, [forged])}


def test_the_checker_finds_an_overload_and_a_short_charge(tmp_path):
    blocks = legal(yard()).blocks
    short = replace(
        blocks[0], events=(*blocks[0].events[:-1], blocks[0].events[-1]._replace(power=((600, 60.0),)))
    )
    rules = {fault["rule"] for fault in verdict(yard(max_kw=50), [short, blocks[1]], tmp_path)["faults"]}
    assert rules == {"site over its limit", "steps do not add up", "not full next day"}


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([{"from": 60}], "a gap: no price is given from 00:00 to 01:00"),
        ([{"from": 0, "to": 500}, {"from": 540}], "a gap: no price is given from 08:20 to 09:00"),
        ([{"from": 0, "to": 1380}], "a gap: no price is given from 23:00 to 24:00"),
        ([{"from": 0}, {"from": 0}], "an overlap: two prices are given at 00:00"),
        ([{"from": 0, "to": 600}, {"from": 540}], "an overlap: two prices are given at 09:00"),
        ([{"from": 0}, {"from": 600}, {"from": 540}], "from 09:00 is listed after that from 10:00"),
    ],
)
def test_a_tariff_must_price_every_minute_once(steps, cause):
    with pytest.raises(ValidationError, match=cause):
        Site(place="A", tariff=[step | {"price": 1} for step in steps])


def test_a_curve_must_fall_and_needs_a_battery():
    with pytest.raises(ValidationError, match="rises from 10 to 60 kW"):
        VehicleType(**ELECTRIC, charging_curve=[{"soc": 0, "kw": 10}, {"soc": 1, "kw": 60}])
    with pytest.raises(ValidationError, match="but no battery"):
        VehicleType(id="diesel", charging_curve=CURVE)
    with pytest.raises(ValidationError, match=re.escape("a site is at depot:gone")):
        Network(sites=[{"place": "depot:gone"}])


def test_sites_and_plans_of_power_are_stored_whole():
    problem = yard(tariff=TARIFF, kind=ELECTRIC | {"charging_curve": CURVE})
    schedule = Schedule(legal(problem).blocks, ())
    assert storage.load_problem(storage.dump_problem(problem)) == problem
    assert storage.load_schedule(storage.dump_schedule(schedule)) == schedule


def with_sites(seed):
    random, problem = Random(seed), random_fleet(seed)
    network = problem.network.model_dump()
    network["vehicle_types"][1]["charging_curve"] = random.choice(([], CURVE, TAIL))
    for charger in network["chargers"]:
        charger["setup"] = random.choice((0, 0, 3))
    network["sites"] = [
        {
            "place": charger["place"],
            "max_kw": random.choice((None, 25, 55.5, 150)),
            "price_per_kw_month": random.choice((0, 5)),
            "tariff": random.choice(([], TARIFF, [{"from": 0, "price": 0.3}, {"from": 607, "price": -0.05}])),
        }
        for charger in network["chargers"]
        if random.random() < 0.8
    ]
    settings = BlockSettings(plan_for_cold_day=seed % 4 == 0, charge_margin=random.choice((0, 10)))
    return replace(problem, network=Network.model_validate(network)), settings


@pytest.mark.parametrize("seed", range(30))
def test_planning_power_breaks_nothing_and_changes_no_work(seed):
    problem, settings = with_sites(seed)
    bare = replace(problem, network=problem.network.model_copy(update={"sites": ()}))
    try:
        before = kept_blocks(bare, split_overlaps=True, vehicles=settings).blocks
    except SolveError:
        return
    after = plan_power(problem, before, settings).blocks

    def broken(blocks):
        return {(fault.rule, fault.block_id) for fault in block_violations(problem, blocks)}

    def work(blocks):
        return [task.events for task in tasks_of(problem, blocks).values()]

    assert broken(after) <= broken(before)
    assert work(after) == work(before)
    assert problem.operation.vehicles(after) <= problem.operation.vehicles(before)


@pytest.mark.parametrize("seed", range(30, 50))
def test_built_blocks_keep_the_limits_by_the_checker(seed, tmp_path):
    problem, settings = with_sites(seed)
    try:
        blocks = legal(problem, "build", **dict(settings) | {"shape_for_drivers": seed % 5 == 0}).blocks
    except SolveError:
        return
    found = verdict(problem, blocks, tmp_path)
    assert {fault["rule"] for fault in found["faults"]} <= {"in two places"}  # an uploaded link may overlap
    for place, own in site_bills(problem.operation, blocks).items():
        assert found["sites"][place]["bill"] == pytest.approx(own.total, abs=0.02)
