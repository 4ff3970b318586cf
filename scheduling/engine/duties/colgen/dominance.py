"""One partial duty dominates another at its task if every way to finish that finishes it too, for no more.

Each label is described twice: by what it offers as a rival, and by what a rival must offer. It is dominated
if no field of a rival's offer is above that field of its demand.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, hot_step, step
from ..judge import has_line, unpaid_parts
from ..records import NO_LIMIT, SINGLE, record_type
from ..rule_table import DRIVING, SPREAD
from ..tables import Work
from .type_prices import distinguishing_types
from .vectors import copy_record, none_above

ANY = np.inf  # as a demand, anything will do; negated, an offer that meets every demand
# Less is better in every field. One that must be equal stands twice, the second time negated.
RESOURCES = record_type(
    cost=SINGLE,  # the estimate
    cost_less_unpaid=SINGLE,  # if the breaks so far go unpaid
    cost_at_guarantee=SINGLE,  # if the duty ends up paid the guarantee
    spread=SINGLE,
    on_duty=SINGLE,  # the spread less splits
    work=SINGLE,  # that, if the breaks so far go unpaid
    spread_negated=SINGLE,  # these three only while a shorter duty can be the worse one
    on_duty_negated=SINGLE,
    trips_negated=SINGLE,
    breaks_short=SINGLE,  # of the most that can be owed
    longest_short=SINGLE,
    not_in_window=SINGLE,
    not_central=SINGLE,  # no break lies where it raises the cap on unpaid time
    piece_short=SINGLE,  # of the shortest piece
    changes=SINGLE,
    splits=SINGLE,
    driving=SINGLE,
    stretch=SINGLE,
    continuous=SINGLE,
    pattern_parts=SINGLE,
    pattern_parts_negated=SINGLE,
    since_pause=SINGLE,
    pauses_short=SINGLE,  # of the one-sixth rule, in seconds of driving
    kind=SINGLE,  # the home that it must return to, and having a split if that has a price
    kind_negated=SINGLE,
)


class Dominance(NamedTuple):
    """Which differences between two labels can matter under a rule set."""

    anchored_until: int  # up to this spread, a later start can be worse
    only_limits_spread: bool  # the spread matters through `max_spread` alone, beyond its linear price
    typed_by_splits: bool
    enough_breaks: int  # having more than this of the state's field gains nothing
    enough_longest: int
    enough_trips: int
    only_limits_driving: bool  # the total matters through `max_driving` and the breaks owed alone
    most_margin: int  # for lateness, after any task
    has_overruns: bool


def dominance_of(work: Work) -> Dominance:
    """`work` has the prices of types that pricing sees, with the quotas' duals."""
    rules = work.rules[0]
    owed, types = rules["owed"][: rules["owed_count"]], distinguishing_types(rules)
    minds_short = bool(rules["short_price"] or not rules["allow_short"])
    minds_paid = rules["max_paid"] < NO_LIMIT or np.ptp(rules["type_paid_price"]) > 0
    anchors = [rules["min_spread"], minds_short * rules["short_spread"], types.spread]
    anchors.append(rules["long_spread"] * (rules["long_price"] < 0))  # a quota wants more long duties
    if rules["has_unpaid"]:
        anchors.append(rules["unpaid_margin"])
        anchors.append(rules["centre_margin"] * (rules["centred_cap"] != rules["unpaid_cap"]))
        anchors.append(NO_LIMIT * bool(minds_paid and rules["split_paid"]))
    others = ("spread_premium", "long_price", "night_length", "has_long_routes")
    minds_spread = minds_paid or types.length or SPREAD in owed["measure"] or any(rules[n] for n in others)
    return Dominance(
        anchored_until=int(max(anchors)),
        only_limits_spread=not minds_spread,
        typed_by_splits=types.splits,
        enough_breaks=int(owed["total"].max(initial=0)),
        enough_longest=int(max(owed["longest"].max(initial=0), rules["unpaid_needs"])),
        enough_trips=int(rules["short_trips"]) if minds_short else 0,
        only_limits_driving=not rules["has_long_routes"],
        most_margin=int(work.tasks["margin"].max()),
        has_overruns=bool(work.tasks["overrun"].any()),
    )


@step
def describe(
    rules: Record, dominance: Dominance, state: Record, now: int, demand: Record, offer: Record
) -> None:
    """For a label whose last task ends at `now`. Its breaks count as unpaid wherever they still can be."""
    spread, on_duty = now - state.start, now - state.start - state.split_time
    most_unpaid = max(rules.unpaid_cap, rules.centred_cap)
    unpaid, earned = min(state.may_be_unpaid, most_unpaid), on_duty + rules.split_paid * state.split_time
    offer.cost, offer.cost_less_unpaid = state.estimate, state.estimate - rules.paid_price * unpaid
    offer.cost_at_guarantee = state.estimate + rules.paid_price * (rules.guarantee - earned)
    offer.spread, offer.on_duty, offer.work = spread, on_duty, on_duty - unpaid
    offer.spread_negated, offer.on_duty_negated = -spread, -on_duty
    offer.trips_negated = -min(state.trips, dominance.enough_trips)
    offer.breaks_short = max(0, dominance.enough_breaks - state.safe_breaks)
    offer.longest_short = max(0, dominance.enough_longest - state.safe_longest)
    offer.not_in_window = not state.in_window and (rules.has_window or rules.unpaid_needs > 0)
    offer.not_central = not state.may_be_central
    offer.piece_short = max(0, rules.min_piece - (now - state.piece_start))
    offer.changes, offer.splits = state.changes if rules.max_changes < NO_LIMIT else 0, state.splits
    offer.driving, offer.stretch = state.driving, now - state.stretch_start
    offer.continuous = ANY if state.over_cap else state.continuous if rules.continuous.pattern_count else 0
    offer.pattern_parts, offer.pattern_parts_negated = state.pattern_parts, -state.pattern_parts
    offer.since_pause = ANY if state.over_cap_unpaused else state.since_pause if rules.ratio_suffices else 0
    offer.pauses_short = state.driving - rules.pause_divisor * state.pauses if rules.pause_divisor else 0
    kind = state.splits > 0 and dominance.typed_by_splits
    offer.kind = kind + 2 * state.home * rules.return_to_start
    offer.kind_negated = -offer.kind
    copy_record(demand, offer)

    # A rival may have more of whatever this label has no time left to use up.
    left = min(rules.max_spread - spread, rules.max_work + most_unpaid - on_duty)
    demand.cost_at_guarantee = max(demand.cost_at_guarantee, demand.cost_less_unpaid)
    if dominance.only_limits_spread and state.splits == rules.max_splits:
        demand.spread = rules.max_spread - left
    demand.stretch = max(demand.stretch, rules.max_stretch - left - dominance.most_margin)
    if dominance.only_limits_driving and not _driving_may_earn_breaks(rules, state):
        demand.driving = max(state.driving, rules.max_driving - left)
    if state.over_cap:
        demand.pattern_parts = demand.pattern_parts_negated = ANY

    if spread > dominance.anchored_until and (state.in_window or not rules.window_from):
        offer.spread_negated = offer.on_duty_negated = offer.trips_negated = -ANY
    to_drive = min(left, rules.max_driving - state.driving)
    if not (state.over_cap or dominance.has_overruns) and state.continuous + to_drive <= rules.continuous.cap:
        offer.continuous = offer.pattern_parts = offer.pattern_parts_negated = -ANY
        if rules.ratio_suffices:
            offer.since_pause = offer.pauses_short = -ANY


@hot_step
def _driving_may_earn_breaks(rules: Record, state: Record) -> bool:
    """Whether a duty with more driving could owe a break or pause that this one lacks."""
    may = state.driving <= rules.pause_above < NO_LIMIT
    for number in range(rules.owed_count):
        owed = rules.owed[number]
        is_met = state.safe_breaks >= owed.total and state.safe_longest >= owed.longest
        may |= owed.measure == DRIVING and not (is_met and (state.in_window or not rules.has_window))
    return bool(may)


@step
def doubt_unpaid(rules: Record, states: Array, state: Record, earliest_end: int, offer: Record) -> None:
    """Breaks near the end of a duty are paid, so a label can offer only those that are sure not to be."""
    most = max(rules.unpaid_cap, rules.centred_cap)
    sure, is_central = unpaid_parts(rules, states, state, earliest_end)
    doubtful = min(state.may_be_unpaid, most) - min(sure, most)
    offer.cost_less_unpaid += rules.paid_price * doubtful
    offer.work += doubtful
    offer.not_central = not (is_central and state.may_be_central)


@hot_step
def dominates(rules: Record, offer: Record, demand: Record, a: Record, b: Record) -> bool:
    """Whether label `a`, with its `offer`, dominates `b` with its `demand`."""
    if not none_above(offer, demand):
        return False
    if rules.has_long_routes and not _no_worse_on_long_routes(a, b):
        return False
    for number in range(a.line_count):
        if not has_line(b, as_int(a.lines[number])):
            return False
    return bool(min(a.longest, rules.unpaid_needs) >= min(b.longest, rules.unpaid_needs))


@hot_step
def _no_worse_on_long_routes(a: Record, b: Record) -> bool:
    if b.long_over_cap:  # so `b` will never have a long trip
        return not a.on_long_route
    return bool(
        (a.on_long_route <= b.on_long_route)
        & (not a.long_over_cap)
        & ((a.long_continuous <= b.long_continuous) & (a.long_parts == b.long_parts))
    )
