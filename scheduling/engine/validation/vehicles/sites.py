"""What each site draws from the grid, what that costs, and the validator's rule for its limit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...inputs.electricity import Site
from ...inputs.network import DEPOT_PREFIX
from ...inputs.operation import Operation
from ...problem import Problem
from ...rules.spec import DAY_MINUTES, DAY_SECONDS, MINUTE
from ...schedule import Block, Violation, clock
from .flows import Flow, as_flows, chargings, energy, powered_from

SLACK_KW = 1e-3


class Bill(NamedTuple):
    """Of one site for one day."""

    kwh: float
    peak_kw: float
    for_energy: float  # 0 without a tariff
    for_peak: float  # the day's share of the month's

    @property
    def total(self) -> float:
        return self.for_energy + self.for_peak


def site_flows(operation: Operation, blocks: Iterable[Block], *, cold: bool = False) -> dict[str, list[Flow]]:
    """By place. With `cold`, by the plan for a cold day wherever a charge has one."""
    flows: dict[str, list[Flow]] = {place: [] for place in operation.sites}
    for block in filter(operation.is_electric, blocks) if flows else ():
        for charge, charger, _, own in chargings(operation, block):
            if cold and charge.cold_power:
                own = as_flows(powered_from(charger, charge), charge.cold_power)
            flows.get(charger.place, []).extend(own)
    return flows


def load_of(flows: Iterable[Flow]) -> list[Flow]:
    """Their sum from 00:00 to 24:00. The day repeats, so 25:00 is counted at 01:00."""
    changes: dict[int, float] = defaultdict(float, {0: 0.0, DAY_SECONDS: 0.0})
    for start, end, kw in flows:
        for midnight in range(start // DAY_SECONDS * DAY_SECONDS, end, DAY_SECONDS):
            changes[max(start - midnight, 0)] += kw
            changes[min(end - midnight, DAY_SECONDS)] -= kw
    times, load = sorted(changes), list[Flow]()
    for (start, end), kw in zip(pairwise(times), accumulate(map(changes.__getitem__, times)), strict=False):
        kw = max(0.0, round(kw, 4))
        load.append(Flow(load.pop().start if load and load[-1].kw == kw else start, end, kw))
    return load


def most_by_minute(flows: Iterable[Flow]) -> NDArray[np.float64]:
    """The highest kW of their sum in each minute of the day."""
    most = np.zeros(DAY_MINUTES)
    for start, end, kw in load_of(flows):
        minutes = most[start // MINUTE : ceil(end / MINUTE)]
        np.maximum(minutes, kw, out=minutes)
    return most


def bill_of(site: Site, load: Sequence[Flow]) -> Bill:
    prices, peak = site.prices(), max(step.kw for step in load)
    for_energy = sum(
        Flow(max(start, minute * MINUTE), min(end, (minute + 1) * MINUTE), kw).kwh * prices[minute]
        for start, end, kw in (load if prices else ())
        for minute in range(start // MINUTE, ceil(end / MINUTE))
    )
    return Bill(energy(load), peak, for_energy, peak * site.peak_price)


def site_bills(operation: Operation, blocks: Iterable[Block]) -> dict[str, Bill]:
    flows = site_flows(operation, blocks)
    return {place: bill_of(site, load_of(flows[place])) for place, site in operation.sites.items()}


def site_violations(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    operation = problem.operation
    if not (limits := {place: site.max_kw for place, site in operation.sites.items() if site.max_kw}):
        return
    days = {"": site_flows(operation, blocks), " on a cold day": site_flows(operation, blocks, cold=True)}
    for place, limit in limits.items():
        loads = {day: load_of(flows[place]) for day, flows in days.items()}
        peaks = {day: max(step.kw for step in load) for day, load in loads.items()}
        day = max(peaks, key=peaks.__getitem__)
        if peaks[day] > limit + SLACK_KW:
            name = "depot " * place.startswith(DEPOT_PREFIX) + problem.name_of(place)
            start, end = _worst_stretch(loads[day], limit + SLACK_KW)
            when = "all day" if end - start == DAY_SECONDS else f"from {clock(start)} to {clock(end)}"
            yield Violation(
                "site_power",
                f"The site at {name} allows {limit:,g} kW; {ceil(peaks[day]):,} kW are needed {when}{day}.",
                measure="power",
                value=round(peaks[day], 3),
                limit=limit,
                unit="kW",
            )


def _worst_stretch(load: Sequence[Flow], limit: float) -> tuple[int, int]:
    """The unbroken time above the limit with most energy. If it passes midnight, it ends before it starts."""
    stretches: list[list[Flow]] = []
    for step in (step for step in load if step.kw > limit):
        if not stretches or stretches[-1][-1].end != step.start:
            stretches.append([])
        stretches[-1].append(step)
    if len(stretches) > 1 and stretches[-1][-1].end - stretches[0][0].start == DAY_SECONDS:
        stretches[0] = stretches.pop() + stretches[0]
    worst = max(stretches, key=energy)
    return worst[0].start, worst[-1].end
