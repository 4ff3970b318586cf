"""Signing on and off at a depot or at named places. A to B takes 10 min, A to C 20, and B to C 15."""

from dataclasses import replace

import pytest

from scheduling.engine import Kind, Settings, SolveError, Stop, review_duty, solve
from scheduling.engine.inputs.network import Depot, TravelTime

from .builders import duty_of, problem_of, tasks_in, trip

B_TO_C = [trip("1a", 360, 420, "B", "C")]


def at(*places):
    return {"at": "places", "places": places}


def day(duty):
    return [(e.kind, e.start // 60, e.end // 60, e.origin, e.destination) for e in duty.events]


def test_the_way_there_and_back_is_work_and_an_event():
    duty = duty_of(B_TO_C, signing=at("A"), stops={"A": {"sign_on": 15, "sign_off": 5}})
    assert day(duty) == [
        (Kind.SIGN_ON, 335, 350, "A", "A"),
        (Kind.TRAVEL, 350, 360, "A", "B"),
        (Kind.TRIP, 360, 420, "B", "C"),
        (Kind.TRAVEL, 420, 440, "C", "A"),
        (Kind.SIGN_OFF, 440, 445, "A", "A"),
    ]
    assert (duty.measures.work, duty.measures.travel) == (110 * 60, 30 * 60)


@pytest.mark.parametrize(
    ("must_return", "places", "end"), [(False, ("A", "C"), 420), (True, ("A", "A"), 440)]
)
def test_each_end_has_its_nearest_place_unless_the_duty_must_return(must_return, places, end):
    duty = duty_of(B_TO_C, signing=at("A", "C"), limits={"return_to_start": must_return}).measures
    assert (duty.sign_on_place, duty.sign_off_place, duty.end) == (*places, end * 60)


def test_a_place_with_no_known_route_is_a_violation():
    assert [violation.message for violation in duty_of(B_TO_C, signing=at("Z")).violations] == [
        "Duty D must get to B from a place of sign-on, and no travel time is known.",
        "Duty D must get from C to a place of sign-off, and no travel time is known.",
    ]


@pytest.mark.parametrize("signing", [{"at": "depot"}, at("north"), at("north yard")])
def test_a_depot_is_found_by_kind_id_or_name(signing):
    problem = problem_of(B_TO_C, signing=signing, depots=[Depot(id="north", name="North Yard")])
    ways = tuple(TravelTime(origin="depot:north", destination=stop, minutes=7) for stop in "BC")
    problem = replace(problem, network=problem.network.model_copy(update={"travel_times": ways}))
    duty = review_duty(problem, "D", tasks_in(problem)).measures
    assert (duty.sign_on_place, duty.travel) == ("depot:north", 14 * 60)


def test_a_name_stands_for_every_stop_that_has_it():
    problem = problem_of(B_TO_C, signing=at("Station"))
    problem = replace(problem, stops=(Stop("A"), Stop("B", "Station"), Stop("C", "Station")))
    assert review_duty(problem, "D", tasks_in(problem)).measures.travel == 0


@pytest.mark.parametrize("method", ["auto", "ga", "exact"])
def test_solvers_relieve_drivers_where_the_way_home_is_short(method):
    trips = [
        trip(f"1{n}", 360 + 60 * n, 420 + 60 * n, *ends) for n, ends in enumerate(["AC", "CA", "AC", "CA"])
    ]
    rules = {"limits": {"max_spread": 215}, "signing": at("A")}
    result = solve(problem_of(trips, **rules), Settings(method=method, iterations=3))
    assert result.assessment.is_legal
    assert [len(duty.tasks) for duty in result.schedule.duties] == [2, 2]


@pytest.mark.parametrize(("signing", "cause"), [({"at": "depot"}, "has none"), (at("Nowhere"), "at Nowhere")])
def test_a_solve_with_nowhere_to_sign_on_is_refused(signing, cause):
    with pytest.raises(SolveError, match=cause):
        solve(problem_of(B_TO_C, signing=signing))


def test_a_misspelt_place_is_named():
    result = solve(problem_of(B_TO_C, signing=at("A", "Statoin")), Settings(iterations=1))
    assert "Nobody signs on at Statoin: no terminal or depot has such an id or name." in result.notes
