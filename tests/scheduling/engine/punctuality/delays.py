"""Running times written by hand, or drawn."""

import random
from dataclasses import replace

from scheduling.engine import RunningTimes, one_day


def overrunning(problem, **minutes):
    """Each trip named overruns by these equally likely minutes, and the others run to time."""
    overruns = {trip.id: tuple(60 * m for m in minutes.get(f"t{trip.id}", (0,))) for trip in problem.trips}
    return replace(problem, running=RunningTimes(overruns=overruns))


def random_day(problem, seed):
    """The problem on one day, and the seconds that each trip took."""
    dice = random.Random(seed)
    actual = {
        trip.id: max(0, trip.end - trip.start + dice.choice((-90, 0, 45, 120, 300, 1500)))
        for trip in problem.trips
        if dice.random() < 0.9
    }
    return replace(problem, running=one_day(problem.trips, actual)), actual
