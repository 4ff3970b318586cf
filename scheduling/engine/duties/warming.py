"""Kernels take rules as data, so one small solve compiles them for all."""

from itertools import groupby

import numpy as np

from ..compiled.control import Control
from ..inputs.trips import Stop, Trip
from ..problem import Problem
from ..schedule import Block, Event, Kind
from ..settings import Settings
from ..validation.tasks import tasks_of
from .colgen.pricing import WIDTHS, Duals, Pricer
from .instance import Instance
from .plan import plan_duties


def warm_up() -> None:
    plan_duties(*_sample(), Settings(method="ga", iterations=1), Control(np.inf))
    plan_duties(*_sample(), Settings(iterations=2, gap=0), Control(np.inf))


def warm_up_pricing() -> None:
    problem, blocks = _sample()
    instance = Instance.of(problem, list(tasks_of(problem, blocks).values()), np.zeros(0, int))
    duals, keys = Duals(np.zeros(instance.size), np.zeros(0)), np.zeros(instance.size, np.int64)
    Pricer(instance).new_duties(duals, WIDTHS[0], keys, keys, 0, Control(np.inf))


def _sample() -> tuple[Problem, list[Block]]:
    trips = [
        Trip(f"{block}{hour}", "", "bus", 3600 * hour, 3600 * hour + 2400, "stop", "stop", block)
        for block, hours in (("a", 13), ("b", 3), ("c", 11), ("d", 17), ("e", 19))
        for hour in range(hours)
    ]
    events = [(t.block_id, Event(Kind.TRIP, t.start, t.end, t.origin, t.destination, t.id)) for t in trips]
    blocks = [
        Block(name, tuple(event for _, event in own)) for name, own in groupby(events, lambda pair: pair[0])
    ]
    return Problem(tuple(trips), (Stop("stop"),)), blocks


# Shares for a second process, as a job and its modules. Each is about half: without built blocks, and with.
PRICING = (
    warm_up_pricing,
    tuple(f"{__package__}.colgen.{name}" for name in ("completion", "labels", "pricing", "spells")),
)
ALL_DUTIES = warm_up, (f"{__package__}.",)
