"""A whole schedule: cover, quotas, KPIs and the paper's fitness."""

from dataclasses import replace

import pytest

from scheduling.engine import KPIS, assess, fitness_terms, kpis
from scheduling.engine.results.fitness import UNWANTED_BREAK, break_impact
from scheduling.engine.settings import Fitness

from .builders import problem_of, schedule_of, shuttle

TRIPS = [*shuttle((360, 420), (440, 500), (510, 570)), *shuttle((575, 635), (700, 760), block="2")]
# Spreads of 285, 70 and 70 min. The first duty has 20 min on its vehicle and 75 min before its change.
DUTIES = ("1a 1b 2a", "1c", "2b")
TYPES = [{"name": "brief", "max_spread": 100}]


def assessed(*duties, **rules):
    problem = problem_of(TRIPS, **rules)
    return assess(problem, schedule_of(problem, *duties))


def messages(assessment):
    return [violation.message for violation in assessment.violations]


def test_a_legal_schedule_and_its_cost():
    assessment = assessed(*DUTIES)
    assert assessment.is_legal
    assert assessment.cost == 3 * 480 + 425 + 60


def test_every_trip_has_exactly_one_driver():
    assert messages(assessed("1a 1b", "1b 1c", "2a")) == [
        "Trip 1b (line L, 07:20 to 08:20) is worked 2 times.",
        "Trip 2b (line L, 11:40 to 12:40) has no driver.",
    ]


def test_an_unknown_trip():
    assert messages(assessed(*DUTIES, "9z")) == [
        "Duty D4 works trip 9z, which is in no block of this timetable."
    ]


def test_duty_ids_are_distinct():
    problem = problem_of(TRIPS)
    schedule = schedule_of(problem, *DUTIES)
    twins = replace(schedule, duties=tuple(replace(duty, id="D") for duty in schedule.duties))
    assert messages(assess(problem, twins)) == ["3 duties are called D."]


def test_a_trip_left_out_of_the_blocks_is_not_lost():
    problem = problem_of(TRIPS)
    schedule = schedule_of(problem_of(TRIPS[:3]), "1a 1b 1c")
    assessment = assess(problem, schedule)
    assert {trip for violation in assessment.violations for trip in violation.trip_ids} == {"2a", "2b"}
    assert kpis(problem, schedule, assessment)["uncovered_trips"] == 2


def test_cap_on_drivers():
    assert assessed(*DUTIES, max_drivers=3).is_legal
    assert messages(assessed(*DUTIES, max_drivers=2)) == [
        "The schedule has 3 duties, and there are 2 drivers."
    ]


@pytest.mark.parametrize(
    ("bound", "kept", "broken", "wording", "excess"),
    [
        ("max_count", 2, 1, "at most 1", 1),
        ("min_count", 2, 4, "at least 4", 2),
        ("max_share", 0.7, 0.5, "at most 50%", 0.5),
        ("min_share", 0.6, 1, "at least 100%", 1),
    ],
)
def test_quotas_are_hard_or_priced(bound, kept, broken, wording, excess):
    def under(**quota):
        return assessed(*DUTIES, duty_types=TYPES, quotas=[{"duty_type": "brief", **quota}])

    assert under(**{bound: kept}).is_legal
    assert messages(under(**{bound: broken})) == [f"2 of 3 duties are of type brief; the quota is {wording}."]
    priced = under(**{bound: broken}, price=100)
    assert priced.is_legal
    assert priced.cost == assessed(*DUTIES).cost + 100 * excess


def test_kpis():
    problem = problem_of(TRIPS, pay={"hourly_rate": 12, "guarantee": 120}, lengths={"long_spread": 280})
    schedule = schedule_of(problem, *DUTIES)
    figures = kpis(problem, schedule, assess(problem, schedule))
    assert set(figures) >= {kpi.key for kpi in KPIS}
    expected = {
        "trips": 5,
        "blocks": 2,
        "vehicles": 1,
        "duties": 3,
        "long_duties": 1,
        "short_duties": 2,
        "split_duties": 0,
        "working_hours": (300 + 30 + 5) / 60,
        "regular_break_hours": 20 / 60,
        "long_break_hours": 70 / 60,
        "total_hours": 425 / 60,
        "changes": 1,
        "driving_hours": 5,
        "paid_hours": 525 / 60,
        "wages": 105,
        "empty_km": 0,
        "uncovered_trips": 0,
        "violations": 0,
        "cost": 1925,
    }
    assert {key: figures[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("minutes", "impact"),
    [(4, UNWANTED_BREAK), (5, 1), (17.5, 0.6), (30, 0.2), (75, 0.6), (120, 1), (121, UNWANTED_BREAK)],
)
def test_break_impact(minutes, impact):
    assert break_impact(Fitness(), minutes) == pytest.approx(impact)


def test_the_seven_terms_of_the_fitness():
    problem = problem_of(
        TRIPS, max_drivers=8, breaks={"max_stretch": 65, "min_break": 21}, limits={"sign_on": 0}
    )
    terms = fitness_terms(problem, assess(problem, schedule_of(problem, *DUTIES[:2])), Fitness(short=0.7))
    assert {term.key: term.value for term in terms} == pytest.approx(
        {
            "duties": 2 / 8,
            "breaks": 0.6 * 75 / (275 + 60),
            "uncovered": 1 / 5,
            "short": 1 / 2,
            "deviation": (265 + 480) / 2 / 540,
            "changes": 1 / 2 / 5,
            "unrested": 1 / 2,
        }
    )
    assert {term.key: term.weight for term in terms}["short"] == 0.7
