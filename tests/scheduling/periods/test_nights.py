"""Buses and batteries from one day into the next."""

import datetime as dt
from dataclasses import replace
from itertools import permutations
from random import Random

import pytest
from django.urls import reverse

from scheduling.engine import Block, Event, Kind, Problem, Settings, Stop, Trip
from scheduling.engine.inputs.operation import Claim, fleet_size
from scheduling.engine.validation.vehicles.nights import DayOut, night_between
from scheduling.periods import planning
from scheduling.periods.nights import faults_of
from scheduling.plans import approval
from scheduling.plans.models import Conflict
from scheduling.scenarios import store
from tests.scheduling.engine.blocks.small_fleets import DEPOT, ELECTRIC, PLUG, city, run
from tests.scheduling.engine.builders import kept_blocks, schedule_of
from tests.scheduling.periods.helpers import MONDAY, make_period

HOME = "depot:north"
LATE, EARLY = (22 * 60, 28 * 60 + 55), (4 * 60, 10 * 60)


def day_of(spans, *, is_kept=True, charged_by=None, **network):
    """A block for each span, in minutes from leaving the depot to coming back."""
    trips = [run(str(n), start + 5, end - 5, block=f"K{n}" * is_kept) for n, (start, end) in enumerate(spans)]
    blocks = []
    for trip in trips:
        back = trip.end + 300
        events = [
            Event(Kind.PULL_OUT, trip.start - 300, trip.start, HOME, "A", km=2),
            Event(Kind.TRIP, trip.start, trip.end, "A", "A", trip.id, 10),
            Event(Kind.PULL_IN, trip.end, back, "A", HOME, km=2),
        ]
        if charged_by:
            events.append(Event(Kind.CHARGE, back, 60 * charged_by, HOME, HOME, charger="plug", kwh=14))
        blocks.append(Block(f"K{trip.id}", tuple(events), "north", "electric" * bool(charged_by)))
    return city(trips, **{"depots": [DEPOT]} | network), tuple(blocks)


def night(first, second, *later):
    return night_between(DayOut.of(*first), DayOut.of(*second), *later)


@pytest.mark.parametrize("is_kept", [True, False])
def test_fridays_buses_are_still_out_when_saturdays_leave(is_kept):
    friday, saturday = (
        day_of([s, s], is_kept=is_kept, depots=[DEPOT | {"capacity": 2}]) for s in (LATE, EARLY)
    )
    found = night(friday, saturday)
    assert found.vehicles == 4
    assert [v.message for v in found.violations] == ["Depot North holds 2; 4 are needed for the two days."]
    assert night(saturday, friday) == (2, 0, ())
    assert night(friday, saturday, 25 * 3600).vehicles == 2  # the clocks go back


@pytest.mark.parametrize(("friday", "vehicles"), [(LATE, 2), (EARLY, 1)])
def test_another_depots_bus_counts_only_if_both_are_out_at_once(friday, vehicles):
    problem, [block] = day_of([EARLY])
    assert night(day_of([friday]), (problem, [replace(block, depot="far")])).vehicles == vehicles


@pytest.mark.parametrize(("leaves", "rules"), [(5 * 60, ["night_charge"]), (8 * 60 + 32, [])])
def test_the_only_electric_bus_must_be_full_before_it_leaves(leaves, rules):
    network = {"vehicle_types": [ELECTRIC], "chargers": [PLUG]}
    friday = day_of([(15 * 60, 26 * 60)], charged_by=32 * 60 + 32, **network)
    found = night(friday, day_of([(leaves, 12 * 60)], charged_by=13 * 60, **network))
    assert [violation.rule for violation in found.violations] == rules
    assert all("05:00" in v.message and "08:32" in v.message for v in found.violations)
    assert found.vehicles == 1 + len(rules)


def test_two_days_share_the_chargers_and_the_site():
    network = {"vehicle_types": [ELECTRIC], "chargers": [PLUG], "sites": [{"place": HOME, "max_kw": 100}]}
    friday = day_of([(15 * 60, 26 * 60)], charged_by=32 * 60, **network)
    found = night(friday, day_of([(5 * 60, 7 * 60)], charged_by=9 * 60, **network))
    assert {violation.rule for violation in found.violations} >= {"charger_points", "site_power"}
    assert found.peak_kw == 120


@pytest.mark.parametrize(("gap", "vehicles"), [(3, 2), (30, 1)])
def test_kept_blocks_share_a_bus_only_if_it_can_get_there(gap, vehicles):
    stops = Stop("A", lat=47, lon=9), Stop("B", lat=47.3, lon=9)
    trips = (
        Trip("1", "1", "bus", 30_000, 32_000, "A", "A", "X"),
        Trip("2", "2", "bus", 32_000 + 60 * gap, 36_000, "B", "B", "Y"),
    )
    problem = Problem(trips, stops)
    assert problem.operation.vehicles(kept_blocks(problem)) == vehicles


@pytest.mark.parametrize("seed", range(30))
def test_a_fleet_is_the_fewest_that_can_reach_every_block(seed):
    chance = Random(seed)
    travel = Problem((), tuple(Stop(name, lat=47 + n / 5, lon=9) for n, name in enumerate("ABC"))).travel
    starts = [60 * chance.randrange(60) for _ in range(6)]
    claims = [
        Claim("", "", at, at + 60 * chance.randrange(1, 15), *chance.choices("ABC", k=2)) for at in starts
    ]
    links = max(
        sum(
            travel.is_within_reach(a.destination, b.origin, b.start - a.end)
            for a, b in zip(claims, order, strict=True)
        )
        for order in permutations(claims)
    )
    assert fleet_size(claims, travel) == len(claims) - links


def scheduled(kind, user, span, capacity):
    problem, blocks = day_of([span, span], depots=[DEPOT | {"capacity": capacity}])
    kind.chosen = store.create_scenario(kind.timetable, problem, Settings(), name=kind.name, user=user)
    schedule = schedule_of(problem, "0", "1")
    store.save_schedule(kind.chosen, problem, type(schedule)(blocks, schedule.duties))
    kind.chosen.row.update(kpis=kind.chosen.kpis | {"violations": 0})  # its duties are beside the point
    kind.save()


def test_a_period_totals_its_nights_and_is_not_approved_while_one_fails(
    operator, admin, admin_client, token_client
):
    period = make_period(operator, {"Friday": [4], "Saturday": [5]})
    for kind, span in zip(period.kinds.all(), (LATE, EARLY), strict=True):
        scheduled(kind, admin, span, 2)
    totals = token_client.get(reverse("api:period-totals", args=[period.pk])).json()
    [vehicles] = [row for row in totals if row["key"] == "vehicles"]
    assert (vehicles["days"], vehicles["week"], vehicles["period"]) == ([2, 2], 4, 4)
    [fault] = token_client.get(reverse("api:period-violations", args=[period.pk])).json()
    assert (fault["first"], fault["rule"], len(fault["dates"])) == ("Friday", "depot_capacity", 4)
    assert "4 nights from 8 January" in admin_client.get(period.get_absolute_url()).text
    with pytest.raises(Conflict, match="Friday, then Saturday"):
        planning.approve(period, admin)
    for week in range(4):  # then the two never meet
        period.special_dates.create(date=MONDAY + dt.timedelta(7 * week + 4), kind=None)
    assert planning.approve(period, admin) == 2


def test_the_night_between_two_periods_is_checked(operator, admin):
    first, second = (
        make_period(operator, {"Daily": list(range(7))}, first_day=MONDAY + dt.timedelta(n), days=7)
        for n in (0, 7)
    )
    for period, span in ((first, LATE), (second, EARLY)):
        scheduled(period.kinds.get(), admin, span, 3)
        approval.approve(period.kinds.get().chosen, admin)
    assert [fault.dates for period in (first, second) for fault in faults_of(period)] == [
        (first.span[1:])
    ] * 2
