"""From observed trips to each timetabled trip's overruns.

Trip ids change between days, so a trip learns from its likes, weighted by how near they ran in time of day.
It starts from the typical profile, and each narrower group of likes then refines the wider one's answer:
the network, the line, and the line between the same terminals. Thin data moves it little.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..inputs.profile import OUTCOMES, typical_overruns
from ..inputs.running import LEVELS, Level, RunningTimes, Traffic
from ..inputs.trips import Trip
from ..rules.spec import MINUTE

DayKind = Literal["weekday", "saturday", "sunday"]
Floats = NDArray[np.float64]

NEAR = 40 * MINUTE  # the standard deviation of the weights over time of day
SAME_DAY = 0.5  # the correlation assumed between likes of one date, who share its weather and roadworks
OTHER_DAY = 0.03  # the weight of an observation from another kind of day
WIDER_GROUP = 3.0  # the observations that the wider group's answer counts as
ENOUGH = 1.5  # the weight from which a trip counts as covered by a group
LONGEST_OVERRUN = 40 * MINUTE  # longer ones are breakdowns or faults of the data, which no margin absorbs
SAME_DEPARTURE = 10 * MINUTE
LENGTH_BANDS = np.array([15, 25, 40, 60]) * MINUTE
SLOT = 10 * MINUTE  # trips that start within one share an answer from the network
MOST_LIKES = 20_000  # in a group; more add nothing but time


class Observation(NamedTuple):
    """One trip as it ran. Times are seconds."""

    line: str
    origin: str
    destination: str
    day_kind: DayKind
    date: str
    start: int  # as scheduled, within the service day
    scheduled: int
    actual: int


class _Likes(NamedTuple):
    """A group of observations, by rising overrun."""

    overrun: Floats
    start: Floats
    scheduled: Floats
    weight: Floats
    date: NDArray[np.intp]


def learn(
    trips: Sequence[Trip],
    observations: Iterable[Observation],
    day_kind: DayKind = "weekday",
    traffic: Traffic = "usual",
) -> RunningTimes:
    """`traffic` is the profile that stands in where nothing was observed."""
    seen = list(observations)
    if not seen:
        return RunningTimes.assumed(traffic)
    dates = {date: number for number, date in enumerate(sorted({o.date for o in seen}))}
    table = np.array(
        [(o.start, o.scheduled, o.actual, o.day_kind == day_kind, dates[o.date]) for o in seen], float
    )
    starts, lengths = np.array([(t.start, t.end - t.start) for t in trips], float).reshape(-1, 2).T
    overruns = typical_overruns(trips, traffic)
    levels: list[Level] = ["assumed"] * len(trips)
    groupings: dict[Level, Callable[[Trip | Observation], Hashable]] = {
        "network": _length_band,
        "line": lambda trip: trip.line,
        "route": lambda trip: (trip.line, trip.origin, trip.destination),
    }
    for level, key in groupings.items():
        observed = _grouped(map(key, seen))
        for group, members in _grouped(map(key, trips)).items():
            if group not in observed:
                continue
            likes = _likes(table[observed[group]])
            answers: dict[float, tuple[Floats, float, float]] = {}
            for trip in members:
                start = starts[trip] // SLOT * SLOT + SLOT / 2 if level == "network" else starts[trip]
                if start not in answers:
                    answers[start] = _near(likes, start)
                outcomes, weight, worth = answers[start]
                if level == "route":
                    outcomes = outcomes + _retiming(likes, start, lengths[trip])
                overruns[trip] = _blend(outcomes, worth, overruns[trip])
                levels[trip] = level if weight >= ENOUGH else levels[trip]
    rounded = np.maximum(overruns, -lengths[:, None] / 2).round().astype(int).tolist()
    counts = Counter(levels)
    return RunningTimes(
        traffic=traffic,
        overruns={
            trip.id: tuple(own)
            for trip, own, level in zip(trips, rounded, levels, strict=True)
            if level != "assumed"
        },
        coverage={level: counts[level] for level in LEVELS},
        observations=len(seen),
        days=len(dates),
    )


def one_day(trips: Sequence[Trip], actual: Mapping[str, int]) -> RunningTimes:
    """A day as it happened: each trip takes the seconds given for its id, or runs to time."""
    overruns = {t.id: (actual.get(t.id, t.end - t.start) - (t.end - t.start),) for t in trips}
    seen = sum(trip.id in actual for trip in trips)
    return RunningTimes("usual", overruns, {"route": seen, "assumed": len(trips) - seen}, seen, 1)


def _length_band(trip: Trip | Observation) -> int:
    length = trip.scheduled if isinstance(trip, Observation) else trip.end - trip.start
    return int(LENGTH_BANDS.searchsorted(length))


def _grouped(keys: Iterable[Hashable]) -> dict[Hashable, list[int]]:
    groups = defaultdict(list)
    for number, key in enumerate(keys):
        groups[key].append(number)
    return groups


def _likes(rows: Floats) -> _Likes:
    if len(rows) > MOST_LIKES:
        rows = rows[np.random.default_rng(0).choice(len(rows), MOST_LIKES, replace=False)]
    overrun = np.clip(rows[:, 2] - rows[:, 1], -LONGEST_OVERRUN, LONGEST_OVERRUN)
    order = np.argsort(overrun, kind="stable")
    start, scheduled, _, same_kind, date = rows[order].T
    return _Likes(overrun[order], start, scheduled, np.where(same_kind, 1, OTHER_DAY), date.astype(np.intp))


def _near(likes: _Likes, start: float) -> tuple[Floats, float, float]:
    """The outcomes of the likes at this time of day, their weight, and its worth in independent runs."""
    weights = likes.weight * np.exp(-0.5 * ((likes.start - start) / NEAR) ** 2) + 1e-12
    total = float(weights.sum())
    weights /= (1 - SAME_DAY + SAME_DAY * np.maximum(1, np.bincount(likes.date, weights)))[likes.date]
    return _outcomes(likes.overrun, weights), total, float(weights.sum())


def _retiming(likes: _Likes, start: float, length: float) -> float:
    """What the timetable has taken off this departure's time since it was observed."""
    same = (np.abs(likes.start - start) <= SAME_DEPARTURE) & (likes.weight == 1)
    if not same.any():
        return 0.0
    differences = likes.scheduled[same] - length
    return float(differences[np.abs(differences).argmin()])


def _blend(outcomes: Floats, weight: float, wider: Floats) -> Floats:
    values = np.concatenate((outcomes, wider))
    order = np.argsort(values, kind="stable")
    return _outcomes(values[order], np.where(order < OUTCOMES, weight + 1e-9, WIDER_GROUP))


def _outcomes(values: Floats, weights: Floats) -> Floats:
    """The mean of each equal slice of a sorted, weighted sample. Unlike quantiles, they keep its tail."""
    mass, total = (np.concatenate(([0.0], np.cumsum(terms))) for terms in (weights, weights * values))
    edges = np.arange(OUTCOMES + 1) * (mass[-1] / OUTCOMES)
    return np.diff(np.interp(edges, mass, total)) * (OUTCOMES / mass[-1])
