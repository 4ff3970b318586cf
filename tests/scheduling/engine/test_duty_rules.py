"""Each rule at its limit and one step past it, with the sentence that a planner reads."""

import pytest

from scheduling.engine import review_duty, tasks_of

from .builders import block_of, driving, duty_of, problem_of, tasks_in, trip

NO_BREAKS = {"owed": []}


def said(trips, **rules):
    return {v.rule: v.message.removeprefix("Duty D ") for v in duty_of(trips, **rules).violations}


def change(start, origin="A", **fields):
    """A trip that ends at A at 07:00, and one on another vehicle."""
    return [trip("1a", 360, 420), trip("2a", start, start + 60, origin, block="2", **fields)]


def test_spread_includes_sign_on():
    assert not said(driving(590), breaks=NO_BREAKS)
    assert said(driving(591), breaks=NO_BREAKS) == {"max_spread": "lasts 601 min; the limit is 600 min."}


def test_a_sentence_keeps_odd_seconds():
    assert said(driving(590.5), breaks=NO_BREAKS) == {"max_spread": "lasts 600.5 min; the limit is 600 min."}


@pytest.mark.parametrize(
    ("rule", "figure", "step", "sentence"),
    [
        ("min_spread", 150, 1, "lasts 150 min; the least is 151 min."),
        ("max_driving", 120, -1, "drives 120 min; the limit is 119 min."),
        ("max_work", 150, -1, "works 150 min; the limit is 149 min."),
        ("max_paid", 150, -1, "is paid 150 min; the limit is 149 min."),
        ("max_gap", 20, -1, "waits 20 min before trip 1b; the limit is 19 min."),
    ],
)
def test_limits(rule, figure, step, sentence):
    assert not said(driving(60, 20, 60), limits={rule: figure})
    assert said(driving(60, 20, 60), limits={rule: figure + step}) == {rule: sentence}


def test_a_change_needs_travel_and_taking_over():
    assert not said(change(435, "B"))
    assert said(change(434, "B")) == {
        "changeover": "has 14 min between trip 1a and trip 2a; travel and taking over need 15 min."
    }


def test_travel_may_include_taking_over():
    rules = {"changes": {"changeover_after_travel": False}}
    assert not said(change(430, "B"), **rules)
    assert set(said(change(424), **rules)) == {"changeover"}


def test_staying_on_a_vehicle_needs_no_time():
    assert not said(driving(60, 0, 60))


def test_overlap():
    assert said(change(410)) == {"overlap": "works trip 1a and trip 2a, which overlap by 10 min."}


def test_transfer_limit():
    assert not said(change(480, "C"), changes={"max_transfer": 20})
    assert said(change(480, "C")) == {"max_transfer": "travels 20 min from A to C; the limit is 15 min."}


def test_no_route():
    assert said(change(480, "Z")) == {"no_route": "must get from A to Z, and no travel time is known."}
    assert said([trip("1a", 360, 420, "A", "Z")], limits={"return_to_start": True}) == {
        "no_route": "must get back from Z to A, and no travel time is known."
    }


def test_same_mode():
    assert said(change(430, mode="tram")) == {"same_mode": "changes from bus to tram at 07:10."}
    assert not said(change(430, mode="tram"), changes={"same_mode": False})


@pytest.mark.parametrize(
    ("depot", "same_depot", "legal"), [("N", True, True), ("S", False, True), ("S", True, False)]
)
def test_same_depot(depot, same_depot, legal):
    problem = problem_of(change(430), changes={"same_depot": same_depot})
    blocks = [block_of(problem, "1a", depot="N"), block_of(problem, "2a", name="2", depot=depot)]
    messages = [v.message for v in review_duty(problem, "D", tasks_of(problem, blocks).values()).violations]
    assert messages == (
        [] if legal else ["Duty D changes from a vehicle of depot N to one of depot S at 07:10."]
    )


def test_max_changes():
    assert not said(change(430), changes={"max_changes": 1})
    assert said(change(430), changes={"max_changes": 0}) == {
        "max_changes": "has 1 vehicle change(s); the limit is 0."
    }


def test_rejoining_a_vehicle():
    trips, only = driving(60, 0, 30, 0, 60), {"1a", "1c"}
    assert set(said(trips, only=only, changes={"max_changes": 0})) == {"max_changes"}
    assert not said(trips, only=only, changes={"max_changes": 0, "rejoining_is_change": False})


def test_relief_points():
    trips, stops = driving(60, 0, 30, 0, 60), {"A": {"relief": False}}
    assert not said(trips, stops=stops)
    assert said(trips, only={"1a"}, stops=stops) == {
        "relief_point": "ends at A at 07:00, which is no relief point."
    }
    assert said(trips, only={"1c"}, stops=stops) == {
        "relief_point": "begins at A at 07:30, which is no relief point."
    }
    assert [v.message for v in duty_of(trips, only={"1a", "1c"}, stops=stops).violations] == [
        "Duty D leaves its vehicle at A at 07:00, which is no relief point.",
        "Duty D takes a vehicle at A at 07:30, which is no relief point.",
    ]


@pytest.mark.parametrize(
    ("lengths", "sentence"),
    [
        ((349,), None),
        ((350,), "has 0 min of breaks; 360 min of spread earn 30 min."),
        ((200, 30, 240), None),
        ((100, 15, 100, 15, 240), None),
        ((100, 14, 100, 16, 240), "has 16 min of breaks; 480 min of spread earn 30 min."),
        ((200, 30, 241), "has 30 min of breaks; 481 min of spread earn 45 min."),
        ((200, 45, 300), None),
    ],
)
def test_standard_breaks(lengths, sentence):
    assert said(driving(*lengths)).get("breaks") == sentence


def test_breaks_owed_on_driving_and_on_work():
    def owed(measure, threshold):
        return {"owed": [{"measure": measure, "threshold": threshold, "total": 30}], "unpaid": {}}

    trips = driving(100, 20, 100)
    assert not said(trips, breaks=owed("driving", 200))
    assert said(trips, breaks=owed("driving", 199)) == {
        "breaks": "has 20 min of breaks; 200 min of driving earn 30 min."
    }
    assert not said(trips, breaks=owed("work", 210))
    assert said(trips, breaks=owed("work", 209)) == {
        "breaks": "has 20 min of breaks; 210 min of work earn 30 min."
    }


def test_a_break_needs_facilities():
    assert set(said(driving(200, 45, 200), stops={"A": {"break_facilities": False}})) == {"breaks"}


def test_one_break_must_be_long():
    breaks = {"owed": [{"threshold": 100, "total": 30, "longest": 30}]}
    assert not said(driving(60, 30, 60), breaks=breaks)
    assert said(driving(60, 20, 60, 20, 60), breaks=breaks) == {
        "longest_break": "has no break over 20 min; one must reach 30 min."
    }


@pytest.mark.parametrize(("first_trip", "legal"), [(109, False), (110, True), (230, True), (231, False)])
def test_break_window(first_trip, legal):
    found = said(driving(first_trip, 45, 250), breaks={"earliest_start": 120, "latest_start": 240})
    assert found == (
        {} if legal else {"break_window": "has no break that starts 120 to 240 min into the duty."}
    )


def test_the_break_window_binds_only_where_breaks_are_owed():
    assert not said(driving(300), breaks={"latest_start": 60})


def test_longest_stretch():
    assert not said(driving(110, 15, 120), breaks={"max_stretch": 120})
    assert said(driving(60, 14, 60), breaks={"max_stretch": 120}) == {
        "max_stretch": "goes 144 min without a break; the limit is 120 min."
    }


@pytest.mark.parametrize(
    ("patterns", "layovers", "legal"),
    [
        ([[30]], (30, 0, 0), False),  # the three trips after it are too many
        ([[30]], (0, 30, 0), True),
        ([[30]], (0, 29, 0), False),
        ([[15, 30]], (15, 30, 0), True),
        ([[15, 30]], (30, 15, 0), False),
        ([[20, 20]], (20, 20, 0), True),
        ([[20, 20]], (20, 19, 20), False),
        ([[45], [15, 30]], (0, 45, 0), True),
    ],
)
def test_patterns_reset_continuous_driving(patterns, layovers, legal):
    trips = driving(60, layovers[0], 60, layovers[1], 60, layovers[2], 60)
    assert (not said(trips, continuous_driving={"cap": 120, "patterns": patterns})) == legal


def test_three_short_pauses_reset_continuous_driving():
    limit = {"cap": 180, "patterns": [[30], [15, 15, 15]]}
    assert not said(driving(60, 15, 60, 15, 60, 15, 60), continuous_driving=limit)
    assert said(driving(60, 15, 60, 14, 60, 15, 60), continuous_driving=limit) == {
        "continuous_driving": "drives 240 min without pauses of 30 or 15 + 15 + 15 min; the limit is 180 min."
    }


def test_travel_is_a_pause_only_where_the_rules_say_so():
    limit = {"cap": 100, "patterns": [[30]]}
    assert set(said(change(450, "B"), continuous_driving=limit)) == {"continuous_driving"}
    assert not said(change(450, "B"), continuous_driving=limit | {"travel_counts": True})


def test_one_sixth_rule():
    assert not said(driving(40, 10, 40, 10, 40), pause_ratio={})
    assert said(driving(40, 9, 40, 11, 40), pause_ratio={}) == {
        "pause_ratio": "has 11 min in pauses of 10 min or more; 120 min of driving need 20 min."
    }
    assert not said(driving(120), pause_ratio={"above_driving": 120})


def test_one_sixth_rule_as_an_alternative():
    rules = {
        "continuous_driving": {"cap": 100, "patterns": [[45]]},
        "pause_ratio": {"instead_of_patterns": True},
    }
    assert not said(driving(60, 20, 60), **rules)
    assert not said(driving(100), **rules)
    assert set(said(driving(60, 19, 60), **rules)) == {"continuous_driving", "pause_ratio"}
    assert set(said(driving(101, 30, 20), **rules)) == {"continuous_driving"}


def test_splits():
    splits = {"min_gap": 130, "max_gap": 200}
    assert set(said(driving(30, 129, 30), splits=splits)) == {"max_gap"}
    assert not said(driving(30, 130, 30), splits=splits)
    assert said(driving(30, 201, 30), splits=splits) == {
        "max_split": "has a split of 201 min before trip 1b; the limit is 200 min."
    }
    assert said(driving(30, 130, 30, 130, 30), splits=splits) == {
        "max_splits": "has 2 split(s); the limit is 1."
    }


def test_a_split_may_not_count_as_a_break():
    assert not said(driving(150, 120, 150), splits={})
    assert set(said(driving(150, 120, 150), splits={"counts_as_break": False})) == {"breaks"}


def test_a_short_duty_is_both_brief_and_of_few_trips():
    lengths = {"allow_short": False}
    assert not said(driving(110), lengths=lengths)
    assert not said(driving(10, 0, 10, 0, 10, 0, 10), lengths=lengths)
    assert said(driving(109), lengths=lengths) == {
        "short_duty": "lasts 119 min with 1 trip(s); a duty needs 120 min or 4 trips."
    }


def test_a_duty_type_may_be_required():
    rules = {"duty_types": [{"name": "early", "latest_end": 420}], "type_required": True}
    assert not said(driving(60), **rules)
    assert said(driving(61), **rules) == {"duty_type": "runs from 05:50 to 07:01 and fits no duty type."}


def test_a_violation_carries_its_figures():
    (spread,) = duty_of(driving(590.5), breaks=NO_BREAKS).violations
    (breaks,) = duty_of(driving(200, 20, 200)).violations
    (changes,) = duty_of(change(435), changes={"max_changes": 0}).violations
    assert [(v.measure, v.value, v.limit, v.unit) for v in (spread, breaks, changes)] == [
        ("spread", 600.5, 600, "min"),
        ("breaks", 20, 30, "min"),
        ("changes", 1, 0, ""),
    ]


def test_the_most_basic_violation_comes_first():
    trips = [*driving(60, 5, 60, 5, 60), trip("2a", 440, 500, "B", "B", block="2")]
    rules = [v.rule for v in duty_of(trips, only={"1b", "2a"}, stops={"A": {"relief": False}}).violations]
    assert rules == ["overlap", "relief_point", "relief_point"]


def test_a_line_counts_once_however_often_it_is_driven():
    trips = [trip(f"1{n}", 360 + 30 * n, 390 + 30 * n, line=line) for n, line in enumerate("XYXY")]
    assert not said(trips, changes={"max_lines": 2})
    assert said(trips, changes={"max_lines": 1}) == {"max_lines": "has 2 lines; the limit is 1."}


@pytest.mark.parametrize(
    ("start", "at_night"), [(0, True), (369, True), (370, False), (1260, False), (1261, True), (1810, False)]
)
def test_night_runs_over_midnight_on_every_day(start, at_night):
    faults = said([trip("1a", start, start + 120)], night_work={"starts": 1380, "ends": 360, "max_work": 129})
    assert set(faults) == ({"night_work"} if at_night else set())


def test_a_part_of_a_long_trip_is_on_a_long_route():
    stops, long = {"B": {"mid_trip_relief": True}}, {"max_driving": 29}
    problem = problem_of([trip("1a", 360, 420, km=51, calls=[("B", 390)])], stops=stops, long_routes=long)
    (violation,) = review_duty(problem, "D", tasks_in(problem)[:1]).violations
    assert violation.message == (
        "Duty D has trip 1a, on a route over 50 km, and drives 30 min; the limit is 29 min."
    )
