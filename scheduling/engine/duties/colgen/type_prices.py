"""What pricing must know of the duty types. Most only name a duty, and so make no difference to its cost."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record
from ..records import NO_LIMIT
from ..rule_table import IS_LONG, IS_SPLIT, NO_DUTY, UNTYPED


class Price(NamedTuple):
    """Of a type. Infinite where a duty must have one and has none."""

    once: float
    per_paid_second: float


class Distinctions(NamedTuple):
    splits: bool  # whether having a split can change a duty's price
    length: bool  # whether two duties with the same end and splits can differ in price
    spread: int  # up to which the shorter of those can be the dearer; 0 if never


def with_quota_prices(table: Array, by_tally: Array) -> Array:
    """A copy of the rule table, in which the quotas' duals are prices of types, splits and long duties."""
    priced = table.copy()
    priced["type_price"][0] += by_tally[:NO_DUTY]
    priced["split_duty_price"] += by_tally[UNTYPED + IS_SPLIT] - by_tally[UNTYPED]
    priced["long_price"] += by_tally[UNTYPED + IS_LONG] - by_tally[UNTYPED]
    return priced


def reachable_types(rules: Record, *, has_split: bool, spread: int | None = None) -> list[int]:
    """The types that a duty with a split, or without one, can have; if given, at this spread."""
    found, unknown = (
        [],
        ("start", "end", "work") if spread is not None else ("start", "end", "work", "spread"),
    )
    for number, windows in enumerate(rules["type_windows"][: rules["type_count"]]):
        if _holds(windows["splits"], has_split) and (spread is None or _holds(windows["spread"], spread)):
            found.append(number)
            if not any(_limits(windows[name]) for name in unknown):
                return found
    return [*found, UNTYPED]


def least_prices(rules: Record) -> tuple[float, float]:
    """The least that any duty pays for its tally, and what it pays on top of that with its first split."""
    straight, split = (_least(rules, has_split=has_split) for has_split in (False, True))
    split += rules["split_duty_price"]
    least = min(straight, split)
    return float(least + min(0, rules["long_price"])), float(split - least)


def prices_by_spread(rules: Record) -> Array:
    """Rows of a spread, and what every duty pays from there on besides `least_prices` and the rows before."""
    rows = [(rules["long_spread"] + 1, rules["long_price"])]
    if any(len(_prices(rules, has_split=has_split)) > 1 for has_split in (False, True)):
        edges = _edges(rules)
        extra = [
            min(_extra(rules, edge, has_split=has_split) for has_split in (False, True)) for edge in edges
        ]
        from_there_on = np.minimum.accumulate(np.minimum(extra, NO_LIMIT)[::-1])[::-1]
        rows += zip(edges, np.diff(from_there_on, prepend=0), strict=True)
    return np.array([row for row in rows if row[1] > 0], float).reshape(-1, 2)


def distinguishing_types(rules: Record) -> Distinctions:
    prices = {has_split: _prices(rules, has_split=has_split) for has_split in (False, True)}
    anchors = [_anchor(rules, has_split=has_split) for has_split, own in prices.items() if len(own) > 1]
    by_splits = len(prices[False] | prices[True]) > 1 or bool(rules["split_duty_price"])
    return Distinctions(by_splits, bool(anchors), max(anchors, default=0))


def _anchor(rules: Record, *, has_split: bool) -> int:
    """Where spread alone decides the price, as under a quota on long duties, the last at which it falls."""
    steps = [(edge, _prices(rules, has_split=has_split, spread=edge)) for edge in _edges(rules)]
    if all(len(prices) == 1 for _, prices in steps):
        falls = (edge for (_, (a,)), (edge, (b,)) in pairwise(steps) if np.less(b, a).any())
        return max(falls, default=0)
    kinds = [kind for kind in reachable_types(rules, has_split=has_split) if kind != UNTYPED]
    windows = rules["type_windows"][kinds]
    if any(_limits(own["start"]) or _limits(own["work"]) for own in windows):
        return NO_LIMIT
    return max([1, *(edge for own in windows for edge in own["spread"].tolist() if edge < NO_LIMIT)])


def _edges(rules: Record) -> list[int]:
    """The spreads from which other types can apply."""
    windows = rules["type_windows"]["spread"][: rules["type_count"]]
    edges = (*windows["least"].tolist(), *(windows["most"] + 1).tolist())
    return sorted({0, *(edge for edge in edges if 0 < edge < NO_LIMIT)})


def _prices(rules: Record, *, has_split: bool, spread: int | None = None) -> set[Price]:
    return {
        Price(inf, inf)
        if kind == UNTYPED and rules["type_required"]
        else Price(rules["type_price"][kind], rules["type_paid_price"][kind])
        for kind in reachable_types(rules, has_split=has_split, spread=spread)
    }


def _least(rules: Record, *, has_split: bool) -> float:
    least = min(_prices(rules, has_split=has_split)).once
    return least if least < inf else 0.0


def _extra(rules: Record, spread: int, *, has_split: bool) -> float:
    return min(_prices(rules, has_split=has_split, spread=spread)).once - _least(rules, has_split=has_split)


def _holds(window: Record, value: int) -> bool:
    return bool(window["least"] <= value <= window["most"])


def _limits(window: Record) -> bool:
    return bool(window["least"] > -NO_LIMIT or window["most"] < NO_LIMIT)
