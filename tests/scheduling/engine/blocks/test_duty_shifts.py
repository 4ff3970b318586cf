import random
from dataclasses import replace
from itertools import combinations

from scheduling.engine import Settings, assess, shifted, solve
from scheduling.engine.results.shifts import minutes_by_trip, shifted_schedule

from ..builders import problem_of
from .test_shifting import check_limits, on_line

# One bus can run both, but the pause between them is two minutes short of the 30 that its driver is owed.
SHORT_BREAK = (on_line("1", "a", 360, 540), on_line("2", "b", 568, 750))
TOO_LONG = (on_line("1", "a", 360, 600), on_line("2", "b", 700, 952))


def settings(**shift):
    return Settings(blocks="build", iterations=3, shift={"minutes": 2, "most_trips": 1} | shift)


def test_a_shift_that_makes_a_break_saves_a_duty_and_says_so():
    problem = problem_of(SHORT_BREAK)
    result = solve(problem, settings(fixed_lines=["1"]))
    assert [group.sentence for group in result.shifts] == ["Leave 1 trip 2 min later, and one duty is saved."]
    assert (result.kpis["vehicles"], result.kpis["duties"]) == (1, 1)
    assert assess(shifted(problem, result.shifts), result.schedule).is_legal
    assert "saves 1 of 2 duties" in result.shift_note


def test_a_day_that_is_two_minutes_too_long_is_shortened():
    result = solve(problem_of(TOO_LONG), settings(fixed_trips=["b"]), apply_shifts=False)
    assert (result.kpis["duties"], minutes_by_trip(result.shifts)) == (2, {"a": 2})


def test_no_duty_is_saved_beyond_the_limits():
    for limits in ({"fixed_lines": ["1", "2"]}, {"most_trips": 0.4}, {"fixed_lines": ["1"], "minutes": 1}):
        result = solve(problem_of(SHORT_BREAK), settings(**limits))
        assert (result.shifts, result.kpis["duties"]) == ((), 2)


def test_a_break_that_would_have_no_margin_is_no_saving_where_lateness_is_priced():
    priced = settings().model_copy(update={"punctuality": "balanced"})
    assert not any(group.duties_saved for group in solve(problem_of(SHORT_BREAK), priced).shifts)


def towns(seed):
    """Each has one bus, whose pause is about as long as a break. Their lines are shared."""
    dice, trips = random.Random(seed), []
    for town in range(6):
        start, pause = 360 + dice.randint(0, 12), dice.randint(26, 30)
        trips += [
            on_line(dice.choice("123"), f"{town}{half}", begins, begins + 180, block=str(town))
            for half, begins in enumerate((start, start + 180 + pause))
        ]
    return problem_of(trips)


def test_any_choice_of_groups_is_legal_keeps_the_limits_and_saves_what_it_says():
    chosen_together = 0
    for seed in range(5):
        problem = towns(seed)
        result = solve(problem, settings(most_trips=0.5), apply_shifts=False)
        assert result.assessment.is_legal and len(minutes_by_trip(result.shifts)) <= 6
        groups = [group for group in result.shifts if group.duties_saved]
        for chosen in (own for size in range(1, 4) for own in combinations(groups, size)):
            check_limits(problem, minutes_by_trip(chosen))
            after = assess(shifted(problem, chosen), shifted_schedule(result.schedule, chosen))
            assert after.is_legal
            assert len(after.duties) == result.kpis["duties"] - sum(group.duties_saved for group in chosen)
            assert not assess(
                problem, shifted_schedule(result.schedule, [replace(chosen[0], shifts=())])
            ).is_legal
            chosen_together += len(chosen) > 1
    assert chosen_together
