"""Solve an instance of the OR-Tools bus driver example with the product's engine."""

import csv
from pathlib import Path

from scheduling.engine import Problem, Rules, Stop, Trip
from scheduling.engine.rules.agreement import Breaks, Changes, ContinuousDriving, Limits, Prices
from scheduling.engine.rules.spec import MINUTE

from .adapter import main

PLACE = "terminal"
RULES = Rules(
    name="OR-Tools",
    limits=Limits(sign_on=10, sign_off=15, min_spread=390, max_spread=720, max_driving=540, max_gap=None),
    changes=Changes(max_changes=None, changeover=2, changeover_is_break=True),
    breaks=Breaks(owed=()),
    continuous_driving=ContinuousDriving(cap=240, patterns=((30,),)),
    prices=Prices(duty=1, minute=0, change=0),
)


def read_problem(path: Path | str) -> Problem:
    """The example has neither places nor vehicles, so each trip is a block of its own at one terminal."""
    trips = tuple(
        Trip(
            id=str(position),
            line="",
            mode="bus",
            start=int(row["start_min"]) * MINUTE,
            end=int(row["end_min"]) * MINUTE,
            origin=PLACE,
            destination=PLACE,
            block_id=str(position),
        )
        for position, row in enumerate(csv.DictReader(Path(path).read_text().splitlines()))
    )
    return Problem(trips, (Stop(PLACE),), RULES)


if __name__ == "__main__":
    main(read_problem, __doc__)
