"""What pricing must know of the duty types. Most only name a duty, and so make no difference to its cost."""

from typing import NamedTuple

from ...compiled.jit import Record
from ..records import NO_LIMIT
from ..rule_table import UNTYPED


class Distinctions(NamedTuple):
    splits: bool  # whether having a split can change a duty's price
    spread: int  # up to which two duties with the same end and splits can differ in price; 0 if never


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
    """The least price of any duty's type, and what a duty pays on top of that once it has its only split."""
    straight, split = (
        min(
            (rules["type_price"][kind] for kind in kinds if kind != UNTYPED or not rules["type_required"]),
            default=0.0,
        )
        for kinds in (reachable_types(rules, has_split=False), reachable_types(rules, has_split=True))
    )
    least = min(straight, split)
    return float(least), float(split - least) if rules["max_splits"] == 1 else 0.0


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
    return Distinctions(len({price(kind) for kinds in groups for kind in kinds}) > 1, spread)


def _limits(window: Record) -> bool:
    return bool(window["least"] > -NO_LIMIT or window["most"] < NO_LIMIT)
