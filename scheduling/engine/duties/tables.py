"""Tasks as a flat array, for the kernels. Times are seconds, and places are numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.jit import Array
from ..compiled.roads import Roads, roads_of, times_between
from ..problem import Problem
from ..punctuality.pricing import TaskRisk
from ..validation.measures import driving_of, is_on_long_route
from ..validation.tasks import Task, working_order
from .records import FLAG, INT, NO_LIMIT, SINGLE, SMALL, record_type
from .rule_table import rule_table

TASK = record_type(
    start=INT,
    end=INT,
    driving=INT,
    origin=INT,
    destination=INT,
    sign_on=INT,  # for a duty that begins with the task: from sign-on to its start
    way_in=INT,  # the travel in that
    home=INT,  # the place where such a duty signs on
    home_sign_off=INT,  # the time that signing off takes there
    sign_off=INT,  # for one that ends with it: from its end to sign-off; the least, if it must return
    way_out=INT,  # the travel in that; 0 if it must return
    block=INT,
    serial=INT,  # one more than that of the task before it in the same piece
    rank=INT,  # its position among all tasks in working order
    lateness_price=SINGLE,  # these five are 0 unless lateness is priced: see `punctuality.pricing`
    decay=SINGLE,
    reach=SINGLE,
    margin=INT,
    overrun=INT,
    line=SMALL,
    mode=SMALL,
    depot=SMALL,
    relief_before=FLAG,  # a driver may take the vehicle over at its origin
    relief_after=FLAG,  # and leave it at its destination
    rests_before=FLAG,  # a break can be taken at its origin
    rests_after=FLAG,  # and at its destination
    on_long_route=FLAG,
    continues_trip=FLAG,  # it begins at a relief point in the middle of a trip
)


class Work(NamedTuple):
    """Tasks are numbered block by block, so a piece is a range of them."""

    tasks: Array
    travel: Roads
    rules: Array  # one row

    def only(self, chosen: Array) -> "Work":
        return Work(self.tasks[chosen], self.travel, self.rules)


def follows(tasks: Array) -> Array:
    """For each task, whether it goes on with the piece of the task numbered before it."""
    joined = np.zeros(len(tasks), bool)
    joined[1:] = (np.diff(tasks["serial"]) == 1) & (np.diff(tasks["block"]) == 0)
    return joined


def work_of(problem: Problem, tasks: Sequence[Task], risk: TaskRisk | None = None) -> Work:
    """`tasks` come block by block, and may leave some out."""
    ways_in = [problem.signing.way_in(task.origin) for task in tasks]
    homes = {way.place for way in ways_in}
    places = sorted(homes | {place for task in tasks for place in (task.origin, task.destination)})
    place = {name: number for number, name in enumerate(places)}
    travel, rules = roads_of(problem.travel, places), rule_table(problem.rules)
    rests = np.array([problem.at(name).break_facilities for name in places])
    table = np.zeros(len(tasks), TASK)
    for name in ("start", "end", "relief_before", "relief_after"):
        table[name] = [getattr(task, name) for task in tasks]
    table["origin"] = origin = np.array([place[task.origin] for task in tasks])
    table["destination"] = destination = np.array([place[task.destination] for task in tasks])
    table["driving"] = [driving_of(problem.rules, task) for task in tasks]
    table["on_long_route"] = [is_on_long_route(problem, task) for task in tasks]
    table["home"] = [place[way.place] for way in ways_in]
    table["way_in"] = [way.travel for way in ways_in]  # an unknown way is longer than any duty
    table["sign_on"] = table["way_in"] + [problem.sign_on(way.place) for way in ways_in]
    table["home_sign_off"] = [problem.sign_off(way.place) for way in ways_in]
    if problem.rules.limits.return_to_start:
        sign_offs = {place[home]: problem.sign_off(home) for home in homes}
        table["sign_off"] = _soonest_sign_off(travel, len(places), sign_offs)[destination]
    else:
        ways_out = [problem.signing.way_out(task.destination) for task in tasks]
        table["way_out"] = [way.travel for way in ways_out]
        table["sign_off"] = table["way_out"] + [problem.sign_off(way.place) for way in ways_out]
    table["rests_before"], table["rests_after"] = rests[origin], rests[destination]
    table["block"] = _numbered([task.block.id for task in tasks])
    table["depot"] = _numbered([task.block.depot for task in tasks])
    table["line"] = _numbered([task.line for task in tasks])
    table["mode"] = _numbered([task.mode for task in tasks])
    pieces_before = np.cumsum([False, *(task.ends_piece for task in tasks[:-1])])
    table["serial"] = pieces_before + [task.position for task in tasks]
    table["continues_trip"] = [task.id.part > 0 for task in tasks]
    table["rank"][sorted(range(len(tasks)), key=lambda i: working_order(tasks[i]))] = np.arange(len(tasks))
    if risk:
        set_risk(table, risk)
    # A rule that cannot bite would only slow the search.
    rules["has_long_routes"] &= table["on_long_route"].any()
    if table["line"].max() < rules[0]["max_lines"]:
        rules["max_lines"] = NO_LIMIT
    return Work(table, travel, rules)


def set_risk(tasks: Array, risk: TaskRisk) -> None:
    tasks["lateness_price"], tasks["decay"], tasks["margin"] = risk.arrival
    tasks["reach"], tasks["overrun"] = risk.reach, risk.overrun


def _soonest_sign_off(travel: Roads, places: int, sign_offs: dict[int, int]) -> Array:
    """From each place, by way of whichever home is quickest. `sign_offs` are by home."""
    homes, seconds = np.array(list(sign_offs)), np.array(list(sign_offs.values()))
    soonest = np.full(places, seconds.min())
    for place in np.setdiff1d(np.arange(places), homes[seconds == seconds.min()]):
        soonest[place] = (times_between(travel, place, homes) + seconds).min()
    return soonest


def _numbered(names: list[str]) -> list[int]:
    numbers: dict[str, int] = {}
    return [numbers.setdefault(name, len(numbers)) for name in names]
