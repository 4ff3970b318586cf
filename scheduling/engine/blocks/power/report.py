"""Each site's power and bill, beside those of charging at once, and the least connection that would do."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from ...inputs.electricity import Site
from ...problem import Problem
from ...rules.spec import MINUTE
from ...schedule import Block
from ...settings.blocks import BlockSettings
from ...validation.vehicles.flows import Flow, at_once, energy
from ...validation.vehicles.sites import SLACK_KW, Bill, bill_of, load_of, site_flows
from .programme import Question, solve
from .windows import Yard


class SiteReport(NamedTuple):
    site: Site
    load: list[Flow]
    bill: Bill
    load_at_once: list[Flow]
    bill_at_once: Bill
    least_kw: int  # for these blocks, with the same charges away from sites; all sites' hold together


def site_reports(problem: Problem, blocks: Sequence[Block], settings: BlockSettings) -> list[SiteReport]:
    operation = problem.operation
    if not operation.sites:
        return []
    yard = Yard(operation, blocks, (), settings)
    yard.widen()
    planned, hurried = site_flows(operation, blocks), _at_once(yard)
    least = _least(yard, planned, None)
    if settings.plan_for_cold_day:
        cold = _least(yard, site_flows(operation, blocks, cold=True), settings.cold_day_extra)
        least = {place: max(kw, cold[place]) for place, kw in least.items()}
    reports = []
    for place, site in operation.sites.items():
        load, other = load_of(planned[place]), load_of(hurried[place])
        kw = ceil(least[place] - SLACK_KW)
        reports.append(SiteReport(site, load, bill_of(site, load), other, bill_of(site, other), kw))
    return reports


def _at_once(yard: Yard) -> dict[str, list[Flow]]:
    """Full power as soon as a point is free, whatever the limit, until the rest of the day is covered."""
    flows: dict[str, list[Flow]] = {place: [] for place in yard.operation.sites}
    for day in yard.days:
        kind, level, km = day.kind, day.full, 0.0
        for window in day.windows:
            level, km = level - (window.km - km) * kind.kwh_per_km, window.km
            if window.is_free:
                goal = (
                    day.full if day.is_night(window) else kind.reserve_kwh + (day.km - km) * kind.kwh_per_km
                )
                offer = Flow(window.powered_from * MINUTE, window.end * MINUTE, window.charger.power_kw)
                own = at_once(kind, offer, level, min(goal, day.full) - level)
                flows[window.charger.place] += own
                level += energy(own)
            elif window.charge:
                level = min(day.full, level + window.charge.kwh)
    return flows


def _least(yard: Yard, planned: dict[str, list[Flow]], cold: float | None) -> dict[str, float]:
    """The programme again, with a price on nothing but the peaks, of which none may rise."""
    peaks = {place: _peak(flows) for place, flows in planned.items()}
    sites = {
        place: Site(place=place, price_per_kw_month=1).model_copy(update={"max_kw": kw + SLACK_KW})
        for place, kw in peaks.items()
    }
    found = solve(yard, Question(sites, {}, cold)) if yard.days else None
    if found is None or found.excess > SLACK_KW:
        return peaks
    flows: dict[str, list[Flow]] = {place: [] for place in sites}
    for window, own in found.flows.items():
        flows[window.charger.place] += own
    return {place: min(peaks[place], _peak(own)) for place, own in flows.items()}


def _peak(flows: list[Flow]) -> float:
    return max(step.kw for step in load_of(flows))
