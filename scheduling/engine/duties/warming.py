"""Kernels take rules as data, so one call of each on a tiny problem compiles or loads them for all."""

import numpy as np

from ..compiled.control import Control
from ..inputs.trips import Stop, Trip
from ..problem import Problem
from ..schedule import Block, Event, Kind
from ..validation.tasks import tasks_of
from .colgen.dive import dive
from .colgen.pricing import WIDTHS, Duals, Pricer
from .colgen.relaxation import Relaxation
from .cuts import best_cut, block_paths
from .ga.layers import join_pieces
from .ga.local_search import Cooling, anneal
from .instance import Instance
from .objective import cost_objective
from .paths import chains


def warm_up() -> None:
    """Pricing comes last, as a second process may be compiling it."""
    instance = _sample()
    work, objective = instance.work, cost_objective(instance.rules)
    first = instance.solution(best_cut(work, block_paths(work), objective))
    after = join_pieces(work, objective, np.ones(instance.size, bool))
    chains(anneal(work, instance.graph, instance.quotas, objective, after, Cooling(1, 0.0, 0.0, 0)))
    root = Relaxation.around(instance, first, np.random.default_rng(0))
    part = root.part(np.ones(instance.size, bool), np.zeros(0, int))
    part.round(Control(np.inf))
    dive(part, Control(0), tries=1)


def warm_up_pricing() -> None:
    instance = _sample()
    duals, keys = Duals(np.zeros(instance.size), np.zeros(0)), np.zeros(instance.size, np.int64)
    Pricer(instance).new_duties(duals, WIDTHS[0], keys, keys, 0, Control(np.inf))


def _sample() -> Instance:
    trips = [Trip(str(hour), "", "bus", 3600 * hour, 3600 * hour + 2400, "stop", "stop") for hour in (6, 7)]
    blocks = [Block(t.id, (Event(Kind.TRIP, t.start, t.end, t.origin, t.destination, t.id),)) for t in trips]
    problem = Problem(tuple(trips), (Stop("stop"),))
    return Instance.of(problem, list(tasks_of(problem, blocks).values()), np.zeros(0, int))


# Shares for a second process, as a job and its modules. Each is about half: without built blocks, and with.
PRICING = (
    warm_up_pricing,
    tuple(f"{__package__}.colgen.{name}" for name in ("completion", "labels", "pricing", "spells")),
)
ALL_DUTIES = warm_up, (f"{__package__}.",)
