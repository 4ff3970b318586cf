from itertools import pairwise

import pytest

from scheduling.engine import Kind

from .brute_force import possible_duties
from .builders import duty_of, shuttle, tasks_in, trip
from .random_problems import random_problem

# 06:00 to 11:00: a layover of 20 min, and then 60 min to reach another vehicle 10 min away.
DAY = [*shuttle((360, 420), (440, 500)), trip("2a", 560, 660, "B", "C", block="2")]


def minutes(duty, *names):
    return [getattr(duty.measures, name) / 60 for name in names]


def test_standard_measures():
    duty = duty_of(DAY)
    assert minutes(duty, "start", "end", "spread", "work", "paid") == [350, 660, 310, 310, 310]
    assert minutes(duty, "driving", "breaks", "longest_break", "travel") == [220, 20 + 45, 45, 10]
    assert (duty.measures.changes, duty.measures.trips) == (1, 3)
    assert duty.measures.cost == 480 + 310 + 60


def test_events_of_a_duty():
    assert [(e.kind, e.start // 60, e.origin, e.block_id) for e in duty_of(DAY).events] == [
        (Kind.SIGN_ON, 350, "A", ""),
        (Kind.TRIP, 360, "A", "1"),
        (Kind.BREAK, 420, "A", "1"),
        (Kind.TRIP, 440, "A", "1"),
        (Kind.BREAK, 500, "A", ""),
        (Kind.TRAVEL, 545, "A", ""),
        (Kind.CHANGEOVER, 555, "B", ""),
        (Kind.TRIP, 560, "B", "2"),
    ]


def test_a_driver_travels_first_to_rest_where_there_are_facilities():
    events = duty_of(DAY, stops={"A": {"break_facilities": False}}).events
    assert [(e.start // 60, e.origin) for e in events if e.kind == Kind.BREAK] == [(510, "B")]


def test_places_set_their_own_sign_on_and_off():
    stops = {"A": {"sign_on": 25, "sign_off": 1}, "C": {"sign_on": 2, "sign_off": 7}}
    assert minutes(duty_of(DAY, stops=stops), "start", "end") == [335, 667]


def test_the_way_back_is_work_and_is_shown():
    duty = duty_of(DAY, limits={"return_to_start": True}, stops={"A": {"sign_off": 3}})
    assert minutes(duty, "way_back", "travel", "end", "work") == [20, 30, 683, 333]
    assert [(e.kind, e.origin, e.destination) for e in duty.events[-2:]] == [
        (Kind.TRAVEL, "C", "A"),
        (Kind.SIGN_OFF, "A", "A"),
    ]


def test_taking_over_may_count_as_a_break():
    assert minutes(duty_of(DAY, changes={"changeover_is_break": True}), "longest_break") == [50]


@pytest.mark.parametrize(("min_break", "driving"), [(20, 220), (21, 240)])
def test_a_layover_too_short_for_a_break_may_be_driving(min_break, driving):
    duty = duty_of(DAY, limits={"layover_is_driving": True}, breaks={"min_break": min_break})
    assert minutes(duty, "driving") == [driving]


@pytest.mark.parametrize(
    ("unpaid", "expected"),
    [
        ({}, 65),
        ({"cap": 30}, 30),
        ({"margin": 75}, 15 + 45),
        ({"margin": 76}, 45),  # the 14 min left of the first break are too few
        ({"needs_break": 45}, 65),
        ({"needs_break": 46}, 0),
        ({"cap": 30, "centred_cap": 60, "needs_break": 30, "centre_margin": 130}, 60),
        ({"cap": 30, "centred_cap": 60, "needs_break": 30, "centre_margin": 131}, 30),
    ],
)
def test_unpaid_breaks(unpaid, expected):
    assert minutes(duty_of(DAY, breaks={"unpaid": unpaid}), "unpaid_breaks", "work") == [
        expected,
        310 - expected,
    ]


@pytest.mark.parametrize(
    ("rules", "paid"),
    [
        ({"pay": {"guarantee": 480}}, 480),
        ({"pay": {"overtime_after": 300, "overtime_premium": 0.5}}, 315),
        ({"pay": {"spread_after": 290, "spread_premium": 0.25}}, 315),
        ({"pay": {"guarantee": 480, "spread_after": 290, "spread_premium": 0.25}}, 485),
        ({"splits": {"min_gap": 45}}, 265),
        ({"splits": {"min_gap": 45, "paid_share": 0.2}}, 274),
    ],
)
def test_paid_time(rules, paid):
    assert minutes(duty_of(DAY, **rules), "paid") == [paid]


@pytest.mark.parametrize(
    ("price", "quantity"),
    [
        ("duty", 1),
        ("minute", 310),
        ("change", 1),
        ("short", 1),
        ("long", 1),
        ("split", 1),
        ("paid_minute", 265),
        ("travel_minute", 10),
        ("wages", 53),
    ],
)
def test_each_price(price, quantity):
    duty = duty_of(
        DAY,
        prices={"duty": 0, "minute": 0, "change": 0, price: 3},
        splits={"min_gap": 45},
        pay={"hourly_rate": 12},
        lengths={"short_spread": 311, "long_spread": 309},
    )
    assert duty.measures.cost == pytest.approx(3 * quantity)


@pytest.mark.parametrize(
    ("window", "fits", "misses"),
    [
        ("earliest_start", 350, 351),
        ("latest_start", 350, 349),
        ("earliest_end", 660, 661),
        ("latest_end", 660, 659),
        ("min_spread", 310, 311),
        ("max_spread", 310, 309),
        ("min_work", 265, 266),
        ("max_work", 265, 264),
        ("split", "yes", "no"),
    ],
)
def test_a_duty_has_the_first_type_that_it_fits(window, fits, misses):
    types = [{"name": "missed", window: misses}, {"name": "fitted", window: fits}, {"name": "any"}]
    assert duty_of(DAY, duty_types=types, splits={"min_gap": 45}).measures.duty_type == "fitted"


def test_a_type_sets_its_own_rate_and_price():
    duty = duty_of(DAY, pay={"hourly_rate": 12}, duty_types=[{"name": "dear", "hourly_rate": 24, "price": 7}])
    assert (duty.measures.wages, duty.measures.cost) == (124, 850 + 7)


@pytest.mark.parametrize("seed", range(25))
def test_the_events_of_a_legal_duty_fill_its_spread(seed):
    problem = random_problem(seed, 8)
    for duty in possible_duties(problem, tasks_in(problem)):
        if not duty.violations:
            events = duty.events
            assert (events[0].start, events[-1].end) == (duty.measures.start, duty.measures.end)
            assert all(a.end == b.start for a, b in pairwise(events))
            assert sum(e.end - e.start for e in events if e.kind == Kind.BREAK) <= duty.measures.breaks
