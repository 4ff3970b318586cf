"""Each figure that duties can show: its place in the rules, how it is measured, and what is proposed."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import Any

from ..rules.agreement import MOST_LINES, Rules
from ..rules.spec import DAY_MINUTES, LONGEST_DAY, MINUTE
from . import measuring, proposing
from .evidence import Sample, Sense, Unit
from .measuring import Measure
from .runs import speeds

Propose = Callable[[list[float], Any, Rules], float | None]  # from the sorted samples and the value before


@dataclass(frozen=True)
class Term:
    key: str
    path: str  # in the rules; empty for a row of a list, which `learn` writes
    title: str
    about: str
    measure: Measure
    propose: Propose
    sense: Sense = "most"
    unit: Unit = "min"
    noun: str = "duties"
    least: float = 0  # that the rules take
    most: float = LONGEST_DAY
    optional: bool = False  # it may be left without a limit
    only_if_set: bool = False  # learning does not bring it in

    def value_in(self, rules: Rules) -> float | None:
        value: Any = rules if self.path else None
        for name in self.path.split("."):
            value = value and getattr(value, name)
        return value


SPEED = Term(
    "speed",
    "travel.speed",
    "Speed of empty runs",
    "The median of your travel times over 1 km. It serves wherever the table is silent.",
    lambda seen: speeds(seen.problem),
    lambda values, before, rules: round(median(values)) if values else before,
    sense="typical",
    unit="km/h",
    noun="ways",
    least=1,
    most=200,
)

_LENGTHS = (
    Term(
        "max_spread",
        "limits.max_spread",
        "Longest duty",
        "From sign-on to sign-off.",
        measuring.each(lambda duty: duty.measures.spread),
        proposing.largest,
        least=1,
        most=DAY_MINUTES,
    ),
    Term(
        "max_work",
        "limits.max_work",
        "Most work",
        "The spread, less splits and unpaid breaks.",
        measuring.each(lambda duty: duty.measures.work),
        proposing.largest,
        least=1,
        optional=True,
    ),
    Term(
        "max_driving",
        "limits.max_driving",
        "Most driving",
        "Trips and empty runs.",
        measuring.each(lambda duty: duty.measures.driving),
        proposing.largest,
        least=1,
        optional=True,
    ),
    Term(
        "max_paid",
        "limits.max_paid",
        "Most paid time",
        "Raised only as far as your duties need.",
        measuring.each(lambda duty: duty.measures.paid),
        proposing.raised,
        least=1,
        optional=True,
        only_if_set=True,
    ),
    Term(
        "min_spread",
        "limits.min_spread",
        "Shortest duty",
        "Lowered only as far as your duties need.",
        measuring.each(lambda duty: duty.measures.spread),
        proposing.lowered,
        sense="least",
        only_if_set=True,
    ),
    Term(
        "long_duties",
        "",
        "Most long days",
        "Duties that last over {long}.",
        measuring.each(lambda duty: duty.measures.spread),
        lambda values, before, rules: sum(value > rules.lengths.long_spread for value in values),
        most=1_000_000,
        optional=True,
    ),
)

_BREAKS = (
    Term(
        "max_stretch",
        "breaks.max_stretch",
        "Longest time without a break",
        "A break is a pause of {min_break} or more.",
        measuring.stretches,
        proposing.largest,
        least=1,
        optional=True,
    ),
    Term(
        "meal",
        "",
        "One break of at least",
        "The meal, in a duty of over {unbroken}. In steps of 5 min.",
        measuring.each_with_breaks(lambda duty: duty.measures.longest_break),
        proposing.meal,
        sense="least",
    ),
    Term(
        "breaks",
        "",
        "Least breaks in total",
        "In a duty of over {unbroken}, in steps of 15 min.",
        measuring.each_with_breaks(lambda duty: duty.measures.breaks),
        proposing.total_breaks,
        sense="least",
    ),
    Term(
        "split_duties",
        "",
        "Most split duties",
        "Duties with {split} or more between two pieces.",
        measuring.each(lambda duty: duty.measures.split_time),
        lambda values, before, rules: sum(value > 0 for value in values),
        most=1_000_000,
        optional=True,
    ),
    Term(
        "max_splits",
        "splits.max_splits",
        "Most splits in a duty",
        "",
        measuring.each(lambda duty: duty.measures.splits, 1),
        proposing.largest,
        unit="count",
        most=100,
        optional=True,
    ),
    Term(
        "max_split",
        "splits.max_gap",
        "Longest split",
        "Raised only as far as your duties need.",
        measuring.each(lambda duty: max((gap.idle for gap in duty.gaps if gap.is_split), default=None)),
        proposing.raised,
        optional=True,
        only_if_set=True,
    ),
    Term(
        "max_gap",
        "limits.max_gap",
        "Longest wait that is no split",
        "Raised only as far as your duties need.",
        measuring.each(lambda duty: max((gap.length for gap in duty.gaps if not gap.is_split), default=None)),
        proposing.raised,
        optional=True,
        only_if_set=True,
    ),
)

_PIECES = (
    Term(
        "max_changes",
        "changes.max_changes",
        "Most vehicle changes",
        "A duty has one piece more. A piece ends where a driver leaves the vehicle, or at the depot.",
        measuring.each(lambda duty: duty.measures.changes, 1),
        proposing.largest,
        unit="count",
        most=1000,
        optional=True,
    ),
    Term(
        "min_piece",
        "changes.min_piece",
        "Shortest piece",
        "With its pull-out and pull-in.",
        measuring.each(measuring.shortest_piece),
        proposing.smallest,
        sense="least",
    ),
    Term(
        "max_unattended",
        "changes.max_unattended",
        "Longest wait of a vehicle for its next driver",
        "At a relief outside the depot.",
        measuring.unattended,
        proposing.largest,
        optional=True,
    ),
    Term(
        "min_gap",
        "changes.min_gap",
        "Least gap between pieces",
        "Travel included.",
        measuring.each(measuring.between_pieces),
        proposing.smallest,
        sense="least",
    ),
    Term(
        "changeover",
        "changes.changeover",
        "Time to take over a vehicle",
        "After any travel. Lowered only as far as your duties need.",
        measuring.each(measuring.to_take_over),
        proposing.lowered,
        sense="least",
        only_if_set=True,
    ),
    Term(
        "max_transfer",
        "changes.max_transfer",
        "Longest travel to the next vehicle",
        "Raised only as far as your duties need.",
        measuring.each(measuring.transfer),
        proposing.raised,
        optional=True,
        only_if_set=True,
    ),
    Term(
        "max_lines",
        "changes.max_lines",
        "Most lines in a duty",
        "",
        measuring.each(lambda duty: duty.measures.lines, 1),
        proposing.lines,
        unit="count",
        least=1,
        most=MOST_LINES,
        optional=True,
    ),
    Term(
        "line_change",
        "prices.line_change",
        "Price of a change of line",
        "It keeps the lines of a duty near your own. The fewer changes your duties make, the higher it is.",
        measuring.each(lambda duty: sum(gap.before.line != gap.after.line for gap in duty.gaps), 1),
        proposing.line_change_price,
        sense="typical",
        unit="price",
        most=1_000_000,
    ),
)

_VEHICLES = (
    Term(
        "recovery_share",
        "travel.recovery_share",
        "Recovery after a trip",
        "As a share of its running time. It binds new links between trips; your own are exempt.",
        lambda seen: (Sample(link.trip, link.recovery / link.running) for link in measuring.recovering(seen)),
        proposing.recovery_share,
        sense="least",
        unit="share",
        noun="trips",
        most=1,
    ),
    Term(
        "min_layover",
        "travel.min_layover",
        "Least layover",
        "Whatever the length of the trip. It binds new links between trips; your own are exempt.",
        lambda seen: (
            Sample(link.trip, round(link.recovery / MINUTE, 2)) for link in measuring.recovering(seen)
        ),
        proposing.layover,
        sense="least",
        noun="trips",
    ),
    SPEED,
)

SECTIONS = {
    "Length of a duty": _LENGTHS,
    "Breaks and splits": _BREAKS,
    "Pieces and lines": _PIECES,
    "Vehicles": _VEHICLES,
}
TERMS = {term.key: term for terms in SECTIONS.values() for term in terms}
