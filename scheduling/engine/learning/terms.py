"""Each figure that duties can show: its place in the rules, how it is measured, and what is proposed."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import mean, median
from typing import Any, NamedTuple

from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..rules.agreement import MOST_LINES, Rules
from ..rules.spec import DAY_MINUTES, LONGEST_DAY, MINUTE
from ..validation.duty_report import DutyReport
from ..validation.measures import longest_stretch
from .evidence import Sample, Sense, Unit
from .runs import Link, speeds

BREAK_STEP = 15  # minutes; agreements grant breaks in such parts
# More recovery than this is taken for what a headway leaves over, unless the links show a sharp edge.
USUAL_RECOVERY, USUAL_LAYOVER = 0.1, 5  # of the running time; minutes
LINE_CHANGE_MINUTES = 10  # of work: the price where the planners change line once in a duty


class Seen(NamedTuple):
    problem: Problem
    duties: Sequence[DutyReport] = ()
    links: Sequence[Link] = ()


Measure = Callable[[Seen], Iterable[Sample]]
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


def _each(figure: Callable[[DutyReport], float | None], unit: int = MINUTE) -> Measure:
    def samples(seen: Seen) -> Iterable[Sample]:
        values = ((duty.id, figure(duty)) for duty in seen.duties)
        return (Sample(name, round(value / unit, 2)) for name, value in values if value is not None)

    return samples


def _stretches(seen: Seen) -> Iterable[Sample]:
    return _each(lambda duty: longest_stretch(seen.problem.rules, duty.gaps, duty.measures))(seen)


def longest_without_break(seen: Seen) -> int:
    """The minutes of spread above which every duty has a break."""
    spreads = (duty.measures.spread / MINUTE for duty in seen.duties if not duty.measures.breaks)
    return math.ceil(max([*spreads, *(sample.value for sample in _stretches(seen))], default=0))


def _breaks(seen: Seen) -> Iterable[Sample]:
    above = longest_without_break(seen) * MINUTE
    return _each(lambda duty: duty.measures.breaks if duty.measures.spread > above else None)(seen)


def _between_pieces(duty: DutyReport) -> float | None:
    """An overlap is a mistake in the file, and no evidence."""
    return min((gap.length for gap in duty.gaps if gap.leaves_vehicle and gap.length >= 0), default=None)


def _to_take_over(duty: DutyReport) -> float | None:
    spare = (gap.length - gap.travel for gap in duty.gaps if gap.is_change and gap.length >= gap.travel)
    return min(spare, default=None)


def _transfer(duty: DutyReport) -> float | None:
    return max(
        (gap.travel for gap in duty.gaps if gap.leaves_vehicle and gap.travel != UNKNOWN), default=None
    )


def _recovering(seen: Seen) -> Sequence[Link]:
    """A vehicle that goes straight on is usually on a through route, unless most do."""
    waiting = [link for link in seen.links if link.recovery]
    return waiting if 2 * len(waiting) > len(seen.links) else seen.links


def _largest(values: list[float], before: Any, rules: Rules) -> Any:
    return math.ceil(values[-1]) if values else before


def _smallest(values: list[float], before: Any, rules: Rules) -> Any:
    return math.floor(values[0]) if values else before


def _raised(values: list[float], before: Any, rules: Rules) -> Any:
    return max(before, _largest(values, before, rules))


def _lowered(values: list[float], before: Any, rules: Rules) -> Any:
    return min(before, _smallest(values, before, rules))


def _kept_by(values: list[float], share: float) -> float:
    return values[int((1 - share) * len(values))]


def _recovery_share(values: list[float], before: Any, rules: Rules) -> Any:
    if not values:
        return before
    usual = math.floor(100 * min(_kept_by(values, 0.75), USUAL_RECOVERY) + 1e-6) / 100
    return max(usual, math.floor(20 * _kept_by(values, 0.99) + 1e-6) / 20)


def _layover(values: list[float], before: Any, rules: Rules) -> Any:
    if not values:
        return before
    least = math.floor(_kept_by(values, 0.99))
    return least if _kept_by(values, 0.95) < least + 1 else min(least, USUAL_LAYOVER)


def _lines(values: list[float], before: Any, rules: Rules) -> Any:
    return int(values[-1]) if values[-1] <= MOST_LINES else None


def _line_change_price(values: list[float], before: Any, rules: Rules) -> Any:
    """The rarer the planners make a change of line, the more it must have been worth avoiding."""
    prices = rules.prices
    minute = prices.minute + prices.paid_minute + prices.wages * rules.pay.hourly_rate / 60
    return before or (round(minute * LINE_CHANGE_MINUTES / max(mean(values), 1), 1) if values[-1] else 0)


SPEED = Term(
    *("speed", "travel.speed", "Speed of empty runs"),
    "The median of your travel times over 1 km. It serves wherever the table is silent.",
    lambda seen: speeds(seen.problem),
    lambda values, before, rules: round(median(values)) if values else before,
    *("typical", "km/h", "ways", 1, 200),
)

_LENGTHS = (
    Term(
        *("max_spread", "limits.max_spread", "Longest duty", "From sign-on to sign-off."),
        *(_each(lambda duty: duty.measures.spread), _largest),
        least=1,
        most=DAY_MINUTES,
    ),
    Term(
        *("max_work", "limits.max_work", "Most work", "The spread, less splits and unpaid breaks."),
        *(_each(lambda duty: duty.measures.work), _largest),
        least=1,
        optional=True,
    ),
    Term(
        *("max_driving", "limits.max_driving", "Most driving", "Trips and empty runs."),
        *(_each(lambda duty: duty.measures.driving), _largest),
        least=1,
        optional=True,
    ),
    Term(
        *("max_paid", "limits.max_paid", "Most paid time", "Raised only as far as your duties need."),
        *(_each(lambda duty: duty.measures.paid), _raised),
        least=1,
        optional=True,
        only_if_set=True,
    ),
    Term(
        *("min_spread", "limits.min_spread", "Shortest duty", "Lowered only as far as your duties need."),
        *(_each(lambda duty: duty.measures.spread), _lowered, "least"),
        only_if_set=True,
    ),
    Term(
        *("long_duties", "", "Most long days", "Duties that last over {long}."),
        _each(lambda duty: duty.measures.spread),
        lambda values, before, rules: sum(value > rules.lengths.long_spread for value in values),
        most=1_000_000,
        optional=True,
    ),
)

_BREAKS = (
    Term(
        *("max_stretch", "breaks.max_stretch", "Longest time without a break"),
        *("A break is a pause of {min_break} or more.", _stretches, _largest),
        least=1,
        optional=True,
    ),
    Term(
        *(
            "breaks",
            "",
            "Least breaks in total",
            "In a duty of over {unbroken}, in steps of 15 min.",
            _breaks,
        ),
        lambda values, before, rules: int(values[0] // BREAK_STEP * BREAK_STEP) if values else 0,
        "least",
    ),
    Term(
        *("split_duties", "", "Most split duties", "Duties with {split} or more between two pieces."),
        _each(lambda duty: duty.measures.split_time),
        lambda values, before, rules: sum(value > 0 for value in values),
        most=1_000_000,
        optional=True,
    ),
    Term(
        *("max_splits", "splits.max_splits", "Most splits in a duty", ""),
        *(_each(lambda duty: duty.measures.splits, 1), _largest, "most", "count"),
        most=100,
        optional=True,
    ),
    Term(
        *("max_split", "splits.max_gap", "Longest split", "Raised only as far as your duties need."),
        *(_each(lambda duty: max((gap.idle for gap in duty.gaps if gap.is_split), default=None)), _raised),
        optional=True,
        only_if_set=True,
    ),
    Term(
        *("max_gap", "limits.max_gap", "Longest wait that is no split"),
        "Raised only as far as your duties need.",
        _each(lambda duty: max((gap.length for gap in duty.gaps if not gap.is_split), default=None)),
        _raised,
        optional=True,
        only_if_set=True,
    ),
)

_PIECES = (
    Term(
        *("max_changes", "changes.max_changes", "Most vehicle changes"),
        "A duty has one piece more. A piece ends where a driver leaves the vehicle, or at the depot.",
        *(_each(lambda duty: duty.measures.changes, 1), _largest, "most", "count"),
        most=1000,
        optional=True,
    ),
    Term(
        *("min_gap", "changes.min_gap", "Least gap between pieces", "Travel included."),
        *(_each(_between_pieces), _smallest, "least"),
    ),
    Term(
        *("changeover", "changes.changeover", "Time to take over a vehicle"),
        *(
            "After any travel. Lowered only as far as your duties need.",
            _each(_to_take_over),
            _lowered,
            "least",
        ),
        only_if_set=True,
    ),
    Term(
        *("max_transfer", "changes.max_transfer", "Longest travel to the next vehicle"),
        *("Raised only as far as your duties need.", _each(_transfer), _raised),
        optional=True,
        only_if_set=True,
    ),
    Term(
        *("max_lines", "changes.max_lines", "Most lines in a duty", ""),
        *(_each(lambda duty: duty.measures.lines, 1), _lines, "most", "count"),
        least=1,
        most=MOST_LINES,
        optional=True,
    ),
    Term(
        *("line_change", "prices.line_change", "Price of a change of line"),
        "It keeps the lines of a duty near your own. The fewer changes your duties make, the higher it is.",
        _each(lambda duty: sum(gap.before.line != gap.after.line for gap in duty.gaps), 1),
        *(_line_change_price, "typical", "price"),
        most=1_000_000,
    ),
)

_VEHICLES = (
    Term(
        *("recovery_share", "travel.recovery_share", "Recovery after a trip"),
        "As a share of its running time. It binds new links between trips; your own are exempt.",
        lambda seen: (Sample(link.trip, link.recovery / link.running) for link in _recovering(seen)),
        *(_recovery_share, "least", "share", "trips", 0, 1),
    ),
    Term(
        *("min_layover", "travel.min_layover", "Least layover"),
        "Whatever the length of the trip. It binds new links between trips; your own are exempt.",
        lambda seen: (Sample(link.trip, round(link.recovery / MINUTE, 2)) for link in _recovering(seen)),
        _layover,
        *("least", "min", "trips"),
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
