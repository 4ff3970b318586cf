import random
from dataclasses import replace

import numpy as np
import pytest

from scheduling.engine import Observation, Problem, RunningTimes, Trip, learn
from scheduling.engine.results import storage

HOUR = 3600
PEAK = Trip("peak", "7", "bus", 8 * HOUR, 8 * HOUR + 1800, "a", "b")


def seen(overrun, count=40, *, line="7", origin="a", kind="weekday", start=8 * HOUR, scheduled=1800):
    dates = (f"2027-01-{day % 28 + 1:02d}" for day in range(count))
    return [Observation(line, origin, "b", kind, d, start, scheduled, scheduled + overrun) for d in dates]


def mean_overrun(observations, trip=PEAK, kind="weekday"):
    return np.mean(learn([trip], observations, kind).overruns[trip.id])


def test_a_trip_learns_from_its_own_line_terminals_kind_of_day_and_time():
    others = [
        *seen(0, line="9"),
        *seen(0, origin="c"),
        *seen(0, kind="sunday"),
        *seen(0, start=13 * HOUR),
    ]
    assert mean_overrun([*seen(600), *others]) == pytest.approx(600, abs=60)
    assert mean_overrun([*seen(600), *others], kind="sunday") == pytest.approx(0, abs=60)


@pytest.mark.parametrize(
    ("observations", "level"),
    [
        (seen(600), "route"),
        (seen(600, origin="c"), "line"),
        (seen(600, line="9"), "network"),
        (seen(600, start=20 * HOUR), "assumed"),
    ],
)
def test_thin_data_falls_back_to_a_wider_group_and_says_so(observations, level):
    running = learn([PEAK], observations)
    assert {name for name, count in running.coverage.items() if count} == {level}
    assert running.covered == (level in ("route", "line"))
    assert running.is_assumed == (level == "assumed")
    if level != "assumed":
        assert np.median(running.overruns["peak"]) == 600


def test_one_bad_run_moves_a_trip_little():
    assert mean_overrun([*seen(1200, 1), *seen(0, origin="c")]) < 400


def test_one_bad_day_counts_for_less_than_as_many_runs_on_many():
    runs = seen(1200, 20)
    assert mean_overrun([run._replace(date="2027-01-04") for run in runs]) < 0.9 * mean_overrun(runs)


def test_time_that_the_timetable_has_since_added_is_not_expected_again():
    assert mean_overrun(seen(300), replace(PEAK, end=PEAK.end + 300)) == pytest.approx(0, abs=30)


def test_without_observations_the_profile_is_assumed():
    running = learn([PEAK], [], traffic="heavy")
    assert running == RunningTimes.assumed("heavy")
    assert "Assumed" in running.description


def test_the_profile_grows_with_traffic_length_and_the_peak():
    def spread(trip, traffic="usual"):
        return Problem((trip,), running=RunningTimes.assumed(traffic)).sample_days.std()

    assert spread(PEAK, "light") < spread(PEAK) < spread(PEAK, "heavy")
    assert spread(replace(PEAK, start=HOUR, end=HOUR + 1800)) < spread(PEAK)
    assert spread(PEAK) < spread(replace(PEAK, end=PEAK.end + 1800))


@pytest.mark.parametrize("seed", range(10))
def test_outcomes_are_ordered_possible_stored_and_each_met_once(seed):
    dice = random.Random(seed)
    starts = [dice.randrange(30 * HOUR) for _ in range(20)]
    trips = tuple(
        Trip(str(n), dice.choice("79"), "bus", at, at + dice.choice((0, 600, 4000)), dice.choice("ac"), "b")
        for n, at in enumerate(starts)
    )
    observations = [
        run for at in starts for run in seen(dice.randint(-1700, 9000), dice.randint(0, 5), start=at)
    ]
    problem = Problem(trips, running=learn(trips, observations))
    assert sum(problem.running.coverage.values()) == len(trips)
    assert storage.load_problem(storage.dump_problem(problem)) == problem
    for trip, days in zip(trips, problem.sample_days, strict=True):
        assert trip.end - trip.start + days.min() >= 0
        assert (
            trip.id not in problem.running.overruns
            or tuple(sorted(days)) == problem.running.overruns[trip.id]
        )
    assert (replace(problem, trips=trips[5:]).sample_days == problem.sample_days[5:]).all()
