"""Rules learnt from a small depot whose figures can be worked out by hand."""

import random
from dataclasses import replace

import pytest

from scheduling.demo.duties import own_duties
from scheduling.demo.generator import generate_city, made_up_network
from scheduling.engine import PRESETS, Network, SolveError, TravelTime, assess
from scheduling.engine.learning import Choices, Finding, Sample, learn_rules
from scheduling.engine.learning.statutes import STATUTES
from scheduling.engine.learning.terms import TERMS
from scheduling.engine.rules import Signing
from scheduling.importing.baseline import import_baseline
from scheduling.importing.inputs import build_problem, read_network, read_rules
from tests import sample_depot
from timetables.readers import read_duties, read_timetable

PAY = read_rules(sample_depot.PAY, "pay.json")


def baseline(rules=PAY, network=None, duties=None):
    timetable = read_timetable(sample_depot.trips_file(), "trips.csv")
    problem = build_problem(timetable, rules, network or read_network(sample_depot.NETWORK, "network.json"))
    own = import_baseline(problem, read_duties(duties or sample_depot.duties_file(), "duties.csv"), timetable)
    return own.problem, own.schedule


def finding(learnt, key):
    return next(finding for finding in learnt.findings if finding.key == key)


@pytest.fixture(scope="module")
def depot():
    return baseline()


@pytest.fixture(scope="module")
def learnt(depot):
    return learn_rules(*depot)


def test_the_limits_are_the_edges_of_the_duties(learnt):
    rules = learnt.rules
    assert learnt.assessment.is_legal
    assert (rules.limits.max_spread, rules.limits.max_work, rules.breaks.max_stretch) == (780, 512, 376)
    assert (rules.changes.max_changes, rules.changes.min_gap, rules.changes.max_lines) == (1, 268, 2)
    assert [(quota.counts, quota.max_count) for quota in rules.quotas] == [("split", 2), ("long", 2)]
    assert (rules.pay, rules.signing, rules.breaks.min_break) == (PAY.pay, PAY.signing, 30)


def test_each_limit_is_tight(depot, learnt):
    for key in ("max_spread", "max_work", "max_driving", "max_stretch", "max_changes", "split_duties"):
        tighter = learn_rules(*depot, Choices({key: finding(learnt, key).value - 1}))
        assert not tighter.assessment.is_legal, key


def test_drivers_change_only_where_the_planners_do(depot, learnt):
    assert {place.id: place.seen for place in learnt.relief_places if place.allowed} == {
        "Hub": 2,
        "Bay": 2,
    }
    assert not learnt.problem.at("Hill").relief and learnt.problem.at("Bay").relief
    refused = learn_rules(*depot, Choices(relief_places=["Hill"]))
    assert {violation.rule for violation in refused.assessment.violations} == {"relief_point"}
    with pytest.raises(SolveError, match="Nowhere"):
        learn_rules(*depot, Choices(relief_places=["Nowhere"]))


def test_the_meal_its_places_and_the_shortest_piece_are_learnt():
    city = generate_city(500, seed=2)
    own = import_baseline(
        replace(city, rules=PAY.model_copy(update={"signing": Signing()})),
        read_duties(own_duties(city), "duties.csv"),
    )
    learnt = learn_rules(own.problem, own.schedule)
    (owed,) = learnt.rules.breaks.owed
    assert learnt.assessment.is_legal and owed.longest >= 40
    assert {place.allowed == (place.seen > 0) for place in learnt.break_places} == {True}
    tighter = {"meal": owed.longest + 5, "min_piece": learnt.rules.changes.min_piece + 1}
    for choices, rules in (
        (Choices(tighter), {"longest_break", "min_piece"}),
        (Choices({"max_stretch": learnt.rules.breaks.max_stretch}, break_places=[]), {"max_stretch"}),
    ):
        assert {
            v.rule for v in learn_rules(own.problem, own.schedule, choices).assessment.violations
        } >= rules


def test_a_terminal_loses_its_breaks_only_if_enough_are_seen_elsewhere(depot, learnt, monkeypatch):
    assert all(place.allowed and place.is_guess for place in learnt.break_places)
    monkeypatch.setattr("scheduling.engine.learning.places.MANY", 2)  # the splits, at the depot
    strict = learn_rules(*depot)
    assert strict.assessment.is_legal and not strict.problem.at("Hill").break_facilities


def test_empty_runs_become_travel_times_and_a_speed(learnt):
    travel = learnt.problem.travel
    assert (travel.seconds("depot:Yard", "Bay"), travel.seconds("Hub", "depot:Yard")) == (720, 720)
    assert learnt.rules.travel.speed == 14  # 2.2 km with the detour, in 12 min
    assert (learnt.rules.travel.recovery_share, learnt.rules.travel.min_layover) == (0.15, 8)


def test_an_operators_own_table_stands():
    network = read_network(sample_depot.NETWORK, "network.json")
    ways = ("depot:Yard", "Bay"), ("Hub", "depot:Yard")
    table = tuple(TravelTime(origin=a, destination=b, minutes=9) for a, b in ways)
    learnt = learn_rules(*baseline(network=network.model_copy(update={"travel_times": table})))
    assert learnt.problem.network.travel_times == table
    assert {(way.median, way.listed) for way in learnt.ways} == {(12, 9)}


def test_estimated_runs_follow_the_learnt_speed():
    problem, schedule = baseline(duties=sample_depot.duties_file(empty_runs=False))
    learnt = learn_rules(problem, schedule, Choices({"speed": 10}))
    pull_out = learnt.schedule.blocks[0].events[0]
    assert pull_out.end - pull_out.start == 17 * 60 and learnt.assessment.is_legal


def test_a_statute_is_kept_and_the_duties_beyond_it_are_named():
    depot = baseline(PRESETS["germany"])
    learnt = learn_rules(*depot)
    assert learnt.rules.limits.max_spread == 780 and not learnt.beyond_statute
    assert {v.duty_id for v in learnt.assessment.violations if v.rule == "max_spread"} == {"S1", "S2"}
    assert [sample.name for sample in finding(learnt, "max_spread").beyond] == ["S1", "S2"]
    assert set(PRESETS["germany"].breaks.owed) <= set(learnt.rules.breaks.owed)

    loosened = learn_rules(*depot, Choices({"max_spread": 800, "max_driving": None}))
    assert [finding.key for finding in loosened.beyond_statute] == ["max_spread", "max_driving"]
    assert "beyond the statute: longest duty; most driving" in loosened.rules.source
    again = learn_rules(replace(depot[0], rules=loosened.rules), depot[1])
    assert again.rules.limits.max_spread == 780


def test_no_preset_is_looser_than_its_statute():
    for name, law in STATUTES.items():
        assert all(TERMS[key].value_in(PRESETS[name]) <= limit for key, limit in law.items())


def test_what_the_duties_do_not_keep_of_other_rules_is_dropped_with_a_note():
    learnt = learn_rules(*baseline(PRESETS["standard"], Network()))
    notes = " ".join(learnt.notes)
    assert learnt.assessment.is_legal and learnt.rules.splits
    assert "You have split duties" in notes and "no depot" in notes
    assert finding(learnt, "max_spread").loosens


def test_quotas_may_be_shares(depot):
    learnt = learn_rules(*depot, Choices({"long_duties": None}, quotas_as_shares=True))
    assert [(quota.counts, quota.max_share) for quota in learnt.rules.quotas] == [("split", 0.334)]
    assert learnt.assessment.is_legal


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"max_sprad": 1}, "max_sprad is not learnt"),
        ({"max_spread": None}, "must be from 1 to 1,440"),
        ({"max_work": float("nan")}, "max_work"),
        ({"max_work": 500.5}, "limits.max_work"),
        ({"max_paid": 500}, "max_paid is not learnt"),
    ],
)
def test_a_bad_choice_is_named(depot, values, message):
    with pytest.raises(SolveError, match=message):
        learn_rules(*depot, Choices(values))


def limit(values, value, sense="most"):
    samples = tuple(Sample(f"D{number}", figure) for number, figure in enumerate(values))
    return Finding("key", "Title", "", "min", sense, "duties", samples, value, value, None)


def test_a_lone_extreme_is_an_exception_and_its_limit_a_guess():
    crowd = range(500, 600)
    firm, lone = limit(crowd, 599), limit([*crowd, 700], 700)
    assert (firm.is_guess, firm.at_edge, firm.unusual) == (False, 15, ())
    assert (lone.is_guess, lone.unusual, lone.without_unusual) == (True, (Sample("D100", 700),), 599)
    assert limit([*crowd, 400], 400, "least").unusual == (Sample("D100", 400),)
    assert limit(crowd, 900).is_guess and not limit(crowd, 900).unusual
    assert sum(bar.samples for bar in lone.histogram) == 101 and len(lone.histogram) <= 25


@pytest.mark.parametrize("seed", range(6))
def test_any_planners_duties_are_legal_under_what_they_teach(seed):
    draw = random.Random(seed)
    city = generate_city(draw.randrange(60, 240), seed)
    network = Network(depots=made_up_network(city, depots=2, fast_sites=0).depots[: seed % 3])
    network = Network(depots=[depot.model_copy(update={"capacity": None}) for depot in network.depots])
    city = replace(city, network=network, rules=PRESETS[draw.choice(["standard", "north-america"])])
    own = import_baseline(city, read_duties(own_duties(city), "duties.csv"))
    learnt = learn_rules(own.problem, own.schedule)
    assert assess(learnt.problem, learnt.schedule).violations == ()
    again = learn_rules(learnt.problem, learnt.schedule)
    assert [f.value for f in again.findings] == [f.value for f in learnt.findings]
