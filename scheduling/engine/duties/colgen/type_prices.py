"""What pricing must know of the duty types. Most only name a duty, and so make no difference to its cost."""

from typing import NamedTuple

from ...compiled.jit import Array, Record
from ..records import NO_LIMIT
from ..rule_table import IS_LONG, IS_SPLIT, NO_DUTY, UNTYPED


class Distinctions(NamedTuple):
    splits: bool  # whether having a split can change a duty's price
    spread: int  # up to which two duties with the same end and splits can differ in price; 0 if never


def with_quota_prices(table: Array, by_tally: Array) -> Array:
    """A copy of the rule table, in which the quotas' duals are prices of types, splits and long duties."""
    priced = table.copy()
    priced["type_price"][0] += by_tally[:NO_DUTY]
    priced["split_duty_price"] += by_tally[UNTYPED + IS_SPLIT] - by_tally[UNTYPED]
    priced["long_price"] += by_tally[UNTYPED + IS_LONG] - by_tally[UNTYPED]
    return priced


def reachable_types(rules: Record, *, has_split: bool) -> list[int]:
    """The types that a duty with a split, or without one, can have."""
    found = []
    for number, windows in enumerate(rules["type_windows"][: rules["type_count"]]):
        if windows["splits"]["least"] <= has_split <= windows["splits"]["most"]:
            found.append(number)
            if not any(_limits(windows[name]) for name in ("start", "end", "spread", "work")):
                return found
    return [*found, UNTYPED]


def least_prices(rules: Record) -> tuple[float, float]:
    """The least that any duty pays for its tally, and what it pays on top of that with its first split."""
    straight, split = (
        min(
            (rules["type_price"][kind] for kind in kinds if kind != UNTYPED or not rules["type_required"]),
            default=0.0,
        )
        for kinds in (reachable_types(rules, has_split=False), reachable_types(rules, has_split=True))
    )
    split += rules["split_duty_price"]
    least = min(straight, split)
    return float(least + min(0, rules["long_price"])), float(split - least)


def distinguishing_types(rules: Record) -> Distinctions:
    def price(kind: int) -> tuple[float, float] | None:
        is_illegal = kind == UNTYPED and rules["type_required"]
        return None if is_illegal else (rules["type_price"][kind], rules["type_paid_price"][kind])

    groups = [reachable_types(rules, has_split=has_split) for has_split in (False, True)]
    spread = 0
    for kinds in groups:
        if len(set(map(price, kinds))) > 1:
            for windows in (rules["type_windows"][kind] for kind in kinds if kind != UNTYPED):
                edges = [edge for edge in windows["spread"].tolist() if edge < NO_LIMIT]
                is_fixed = _limits(windows["start"]) or _limits(windows["work"])
                spread = max(spread, NO_LIMIT if is_fixed else max(1, *edges))
    by_type = len({price(kind) for kinds in groups for kind in kinds}) > 1
    return Distinctions(by_type or bool(rules["split_duty_price"]), spread)


def _limits(window: Record) -> bool:
    return bool(window["least"] > -NO_LIMIT or window["most"] < NO_LIMIT)
