"""Blocks whose charges at sites have the power that gives the least bill."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...inputs.operation import connecting_time, is_yard_charge
from ...problem import Problem
from ...rules.spec import MINUTE
from ...schedule import Block, Event, Kind, Violation
from ...settings.blocks import BlockSettings
from ...validation.vehicles.flows import Flow, as_power, energy
from ...validation.vehicles.sites import SLACK_KW, site_flows, site_violations
from .programme import Question, Solution, solve
from .windows import Day, Window, Yard


class PowerPlan(NamedTuple):
    blocks: tuple[Block, ...]
    over: tuple[Violation, ...] = ()  # the sites whose limits it cannot keep

    @property
    def excess(self) -> float:
        return sum((fault.value or 0) - (fault.limit or 0) for fault in self.over)


class _Found(NamedTuple):
    yard: Yard
    ordinary: Solution
    cold: Solution | None

    @property
    def rank(self) -> tuple[float, float]:
        return round(
            self.ordinary.excess + (self.cold.excess if self.cold else 0), 3
        ), self.ordinary.objective


def plan_power(
    problem: Problem, blocks: Sequence[Block], settings: BlockSettings, others: Sequence[Block] = ()
) -> PowerPlan:
    """Around what the `others` draw. No move changes, nor a driver's work, nor a charge away from a site."""
    if not problem.operation.sites:
        return PowerPlan(tuple(blocks))

    def judged(own: Sequence[Block]) -> PowerPlan:
        return PowerPlan(tuple(own), tuple(site_violations(problem, [*own, *others])))

    found = min(_attempts(problem, blocks, settings, others), key=lambda each: each.rank, default=None)
    if found is None:
        return judged(blocks)
    planned = {day.block.id: _rewritten(day, found) for day in found.yard.days}
    plan = judged([planned.get(block.id, block) for block in blocks])
    return min(plan, judged(blocks), key=lambda each: each.excess) if plan.over else plan


def first_within_limits(
    problem: Problem,
    bookings: Iterable[Sequence[Block]],
    settings: BlockSettings,
    others: Sequence[Block] = (),
) -> PowerPlan:
    """The plan of the first of `bookings` that the sites can supply, or else of the nearest."""
    plans = []
    for blocks in bookings:
        plans.append(plan_power(problem, blocks, settings, others))
        if not plans[-1].over:
            break
    return min(plans, key=lambda plan: plan.excess)


def _attempts(
    problem: Problem, blocks: Sequence[Block], settings: BlockSettings, others: Sequence[Block]
) -> Iterator[_Found]:
    """From the bookings where they are; and if points are scarce, from bookings moved to cheap hours too."""
    operation, extra = problem.operation, settings.cold_day_extra
    question = Question(operation.sites, site_flows(operation, others))
    for moves in (False, True):
        yard = Yard(operation, blocks, others, settings)
        if not yard.days:
            return
        if moves:
            yard.move_to_cheap_hours()
        is_crowded = yard.widen()
        ordinary, cold = solve(yard, question._replace(guard=extra)), None
        if extra and (ordinary is None or ordinary.excess > SLACK_KW):  # a limit is a rule, and outranks it
            ordinary = solve(yard, question)
        if settings.plan_for_cold_day:
            cold = solve(yard, Question(operation.sites, site_flows(operation, others, cold=True), extra))
        if ordinary and (cold or not settings.plan_for_cold_day):
            yield _Found(yard, ordinary, cold)
        if not is_crowded:
            return


def _rewritten(day: Day, found: _Found) -> Block:
    charges: dict[int, list[Event]] = defaultdict(list)
    for window in day.windows:
        place = window.charge.origin if window.charge else window.charger.place
        cold = found.cold.flows if found.cold else None
        charge = _charge(window, place, found.ordinary.flows, cold) if window.is_free else window.charge
        charges[window.after] += [charge] if charge else []
    events = []
    for number, event in enumerate(day.block.events):
        events += [] if event.kind == Kind.CHARGE else [event, *charges[number]]
    return replace(day.block, events=tuple(events))


def _charge(
    window: Window,
    place: str,
    ordinary: Mapping[Window, list[Flow]],
    cold: Mapping[Window, list[Flow]] | None,
) -> Event | None:
    """A vehicle is connected as it arrives if a point is free, and else only when its power begins."""
    charger, flows = window.charger, [*ordinary[window], *(cold[window] if cold else ())]
    if not flows:
        return window.charge if window.charge and not is_yard_charge(window.charge) else None
    start, setup = window.start * MINUTE, charger.setup * MINUTE
    if window.start > window.earliest:
        start = min(flow.start for flow in flows) - setup
    charge = Event(
        *(Kind.CHARGE, start, max(flow.end for flow in flows), place, place),
        charger=charger.id,
        kwh=energy(ordinary[window]),
        power=as_power(start + setup, ordinary[window]),
        cold_power=as_power(start + setup, cold[window]) if cold else (),
    )
    return charge._replace(connecting=connecting_time(charger, charge))
