"""Solve an instance of Kletzander and Musliu's bus driver benchmark with the product's engine."""

import json
from itertools import pairwise
from pathlib import Path

from scheduling.engine import Network, Problem, Rules, Stop, Trip
from scheduling.engine.inputs.network import StopRules, TravelTime
from scheduling.engine.rules.agreement import Changes, ContinuousDriving, Pay, Prices, Splits
from scheduling.engine.rules.presets import PRESETS
from scheduling.engine.rules.spec import LONGEST_DAY, MINUTE

from .adapter import main

#: The best costs that the benchmark's site listed in October 2026, for one instance of each size.
RECORDS = {
    "realistic_10_1": 14_417,
    "realistic_20_6": 30_427,
    "realistic_30_11": 48_731,
    "realistic_40_16": 66_400,
    "realistic_50_21": 82_936,
    "realistic_60_26": 99_403,
    "realistic_70_31": 116_567,
    "realistic_80_36": 133_127,
    "realistic_90_41": 148_488,
    "realistic_100_46": 164_070,
    "realistic_150_51": 249_050,
    "realistic_200_56": 337_176,
    "realistic_250_61": 419_593,
}


def rules(changeover: int) -> Rules:
    return Rules(
        name="TU Wien",
        limits=PRESETS["austria"].limits,
        breaks=PRESETS["austria"].breaks,
        changes=Changes(
            max_changes=None,
            changeover=changeover,
            max_transfer=None,
            changeover_after_travel=False,
            changeover_is_break=True,
            rejoining_is_change=False,
        ),
        continuous_driving=ContinuousDriving(
            cap=240, patterns=((30,), (20, 20), (15, 15, 15)), travel_counts=True
        ),
        splits=Splits(min_gap=180, max_splits=None, counts_as_break=False),
        pay=Pay(guarantee=390),
        prices=Prices(duty=0, minute=1, paid_minute=2, travel_minute=1, change=30, split=180),
    )


def read_problem(path: Path | str) -> Problem:
    instance = json.loads(Path(path).read_text())
    distances = instance["distances"]
    trips = tuple(
        Trip(
            id=str(position),
            line="",
            mode="bus",
            start=leg["start"] * MINUTE,
            end=leg["end"] * MINUTE,
            origin=str(leg["startPos"]),
            destination=str(leg["endPos"]),
            block_id=str(leg["tour"]),
        )
        for position, leg in enumerate(instance["legs"])
    )
    changeovers = {row[place] for place, row in distances.items()}
    if len(changeovers) != 1:
        raise ValueError("the time to change bus differs from place to place")
    for a, b in pairwise(sorted(trips, key=lambda trip: (trip.block_id, trip.start))):
        if a.block_id == b.block_id and a.destination != b.origin:
            raise ValueError(f"leg {b.id} does not start where its tour's previous leg ends")

    network = Network(
        stops=tuple(
            StopRules(id=place, sign_on=extra["startWork"], sign_off=extra["endWork"])
            for place, extra in instance["extra"].items()
        ),
        travel_times=tuple(
            # The instances mark a ride that does not exist as 99999 min; any time beyond the spread does.
            TravelTime(origin=origin, destination=destination, minutes=min(minutes, LONGEST_DAY))
            for origin, row in distances.items()
            for destination, minutes in row.items()
            if origin != destination
        ),
    )
    return Problem(trips, tuple(Stop(place) for place in distances), rules(changeovers.pop()), network)


if __name__ == "__main__":
    main(read_problem, __doc__)
