"""When one partial duty makes another at the same task pointless."""

from typing import NamedTuple

from ...jit import Record, as_int, hot_step
from ..judge import has_line
from ..records import NO_LIMIT
from ..rule_table import DRIVING


class Dominance(NamedTuple):
    """Which differences between two labels can matter under a rule set."""

    anchored: bool  # a later start can be worse, so only equal starts compare
    enough_breaks: int  # having more than this of the state's field gains nothing
    enough_plain_breaks: int
    enough_longest: int
    enough_trips: int
    driving: bool  # whether any rule reads that field
    stretch: bool
    changes: bool


def dominance_of(rules: Record) -> Dominance:
    owed = rules["owed"][: rules["owed_count"]]
    minds_short = bool(rules["short_price"] or not rules["allow_short"])
    minds_start = ("min_spread", "guarantee", "type_count", "has_window", "return_to_start", "max_splits")
    return Dominance(
        anchored=minds_short or any(rules[name] for name in minds_start),
        enough_breaks=int(owed["total"].max(initial=0)),
        enough_plain_breaks=int(max(rules["unpaid_cap"], rules["centred_cap"])),
        enough_longest=int(owed["longest"].max(initial=0)),
        enough_trips=int(rules["short_trips"]) if minds_short else 0,
        driving=bool(
            min(rules["max_driving"], rules["pause_above"]) < NO_LIMIT or DRIVING in owed["measure"]
        ),
        stretch=bool(rules["max_stretch"] < NO_LIMIT),
        changes=bool(rules["max_changes"] < NO_LIMIT),
    )


@hot_step
def dominates(rules: Record, dominance: Dominance, a: Record, b: Record) -> bool:
    """Whether every way to finish `b` also finishes `a`, at no more cost.

    That is exact once unpaid breaks are relaxed by `any_break_unpaid`, and a close guess before.
    """
    if a.estimate > b.estimate or a.start < b.start or (dominance.anchored and a.start != b.start):
        return False
    if rules.has_long_routes and not _no_worse_on_long_routes(a, b):
        return False
    for number in range(a.line_count):
        if not has_line(b, as_int(a.lines[number])):
            return False
    return bool(
        (a.safe_breaks >= min(b.safe_breaks, dominance.enough_breaks))
        & (a.plain_breaks >= min(b.plain_breaks, dominance.enough_plain_breaks))
        & (a.safe_longest >= min(b.safe_longest, dominance.enough_longest))
        & (a.trips >= min(b.trips, dominance.enough_trips))
        & ((a.splits == b.splits) & (a.split_time == b.split_time))
        & (a.home == b.home or not rules.return_to_start)
        & (a.in_window >= b.in_window or not rules.has_window)
        & (a.changes <= b.changes or not dominance.changes)
        & (a.driving <= b.driving or not dominance.driving)
        & (a.stretch_start >= b.stretch_start or not dominance.stretch)
        & (
            (a.continuous <= b.continuous and a.pattern_parts == b.pattern_parts)
            or rules.continuous.pattern_count == 0
        )
        & ((a.over_cap <= b.over_cap) & (a.over_cap_unpaused <= b.over_cap_unpaused))
        & (a.since_pause <= b.since_pause or not rules.ratio_suffices)
        & (a.pauses >= b.pauses)
    )


@hot_step
def _no_worse_on_long_routes(a: Record, b: Record) -> bool:
    if b.long_over_cap:  # so `b` will never have a long trip
        return not a.on_long_route
    return bool(
        (a.on_long_route <= b.on_long_route)
        & (not a.long_over_cap)
        & ((a.long_continuous <= b.long_continuous) & (a.long_parts == b.long_parts))
        & (a.driving <= b.driving)
    )
