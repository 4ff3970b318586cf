"""What could be done with a piece: each option as the validator judges it, with what it would cost."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..punctuality.breaks import replayed_gaps, short_of_breaks
from ..punctuality.pricing import BREAK_RISK, changes_price
from ..rules.spec import MINUTE
from ..schedule import TaskId
from ..validation.duty_report import DutyReport, review_duty
from ..validation.duty_rules import gap_faults
from ..validation.measures import gap_between
from ..validation.quotas import Tally, quota_rows
from ..validation.tasks import Task, working_order
from . import edits
from .draft import Draft, Piece


class Option(NamedTuple):
    target: str | None  # None: a new duty
    back: Piece | None  # what the target gives in exchange
    edit: edits.Edit
    cost_change: float
    taker_faults: tuple[str, ...]  # of the target, and of quotas
    giver_faults: tuple[str, ...]  # of the duty that the piece leaves
    lateness_change: float = 0.0  # in the price of lateness, where it has one
    #: Likewise: the share of days on which a changed duty would be short of breaks, if high and newly so.
    short_chance: float = 0.0

    @property
    def faults(self) -> tuple[str, ...]:
        return self.taker_faults + self.giver_faults


class Adviser:
    def __init__(self, draft: Draft, minute_price: float = 0.0) -> None:
        """With a price for a minute of lateness, options are also judged by punctuality."""
        self._draft, self._problem, self._minute_price = draft, draft.problem, minute_price
        self._quotas = list(quota_rows(draft.problem.rules))
        self._counts = Counter(Tally.of(report.measures) for report in draft.reports.values())
        self._reviews: dict[tuple[str, tuple[TaskId, ...]], DutyReport | None] = {}

    def takers(self, piece: Piece) -> list[Option]:
        """The duties, a new one included, that keep every rule with this work added. Best first."""
        targets: list[str | None] = [
            duty.id for duty in self._others(piece) if self._may_fit(duty.tasks, piece.tasks)
        ]
        options = self._judged(piece, ((target, None) for target in [*targets, None]))
        return _best_first(self._timed(option for option in options if not option.taker_faults))

    def swaps(self, piece: Piece) -> list[Option]:
        """Exchanges with work at the same time of day that leave both duties legal. Best first."""
        if piece.duty is None:
            return []
        rest, start, end = _without(self._draft.reports[piece.duty].tasks, piece), piece.start, piece.end
        pairs = (
            (duty.id, back)
            for duty in self._others(piece)
            if duty.measures.start < end and start < duty.measures.end
            for back in self._in_the_way(duty.id, piece)
            if (rest or len(back.tasks) < len(duty.tasks))  # or two duties would only trade names
            and self._may_fit(rest, back.tasks)
            and self._may_fit(_without(duty.tasks, back), piece.tasks)
        )
        return _best_first(self._timed(option for option in self._judged(piece, pairs) if not option.faults))

    def with_duty(self, piece: Piece, target: str) -> list[Option]:
        """Moving the work there, and each swap with it, legal or not. The legal ones come first."""
        backs = {back.ids: back for back in (*self._draft.pieces(target), *self._in_the_way(target, piece))}
        options = self._judged(piece, ((target, back) for back in (None, *backs.values())))
        return sorted(self._timed(options), key=lambda option: len(option.faults))

    def merging(self, duty: str, into: str) -> Option | None:
        return next(self._timed(self._judged(self._draft.whole(duty), [(into, None)])), None)

    def _others(self, piece: Piece) -> Iterator[DutyReport]:
        closed = self._draft.locked | {piece.duty}
        return (duty for duty in self._draft.reports.values() if duty.id not in closed)

    def _in_the_way(self, duty: str, piece: Piece) -> Iterator[Piece]:
        """The duty's pieces at the time of this one, each whole and cut down to the trips that overlap."""
        start, end = piece.start, piece.end
        for own in self._draft.pieces(duty):
            if clashing := [task for task in own.tasks if task.start < end and start < task.end]:
                yield own
                if len(clashing) < len(own.tasks):
                    yield Piece(duty, tuple(clashing))

    def _may_fit(self, own: Sequence[Task], added: Sequence[Task]) -> bool:
        """A quick look that spares most duties a review. It refuses nothing that the review would accept."""
        if not own:
            return True
        length = max(own[-1].end, added[-1].end) - min(own[0].start, added[0].start)
        if length > self._problem.rules.limits.max_spread * MINUTE:
            return False
        first = bisect_left(own, working_order(added[0]), key=working_order)
        past = bisect_right(own, working_order(added[-1]), first, key=working_order)
        if any(a.start < b.end and b.start < a.end and a.id != b.id for a in own[first:past] for b in added):
            return False
        joints = [(own[first - 1], added[0])] if first else []
        joints += [(added[-1], own[past])] if past < len(own) else []
        return all(a.end <= b.start or a.is_followed_by(b) for a, b in joints) and not any(
            next(gap_faults(self._problem, gap_between(self._problem, a, b)), None) for a, b in joints
        )

    def _review(self, name: str, own: tuple[TaskId, ...]) -> DutyReport | None:
        """Remembered, since every move leaves the same duty behind."""
        if (name, own) not in self._reviews:
            known = [task for task in map(self._draft.assessment.tasks.get, own) if task]
            self._reviews[name, own] = review_duty(self._problem, name, known) if known else None
        return self._reviews[name, own]

    def _judged(self, piece: Piece, pairs: Iterable[tuple[str | None, Piece | None]]) -> Iterator[Option]:
        draft = self._draft
        for target, back in pairs:
            try:
                edit = edits.swap(draft, piece, back) if back else edits.move(draft, piece, target)
            except edits.EditError:
                continue
            old, new = self._sides(edit)
            quota_cost, quota_faults = self._quota_change(old, new)
            cost = sum(duty.measures.cost for duty in new) - sum(duty.measures.cost for duty in old)
            found = [violation for duty in new for violation in duty.violations]
            yield Option(
                target,
                back,
                edit,
                cost + quota_cost,
                (*(v.message for v in found if v.duty_id != piece.duty), *quota_faults),
                tuple(v.message for v in found if v.duty_id == piece.duty),
            )

    def _sides(self, edit: edits.Edit) -> tuple[list[DutyReport], list[DutyReport]]:
        """The duties that it changes, before and after."""
        old = [self._draft.reports[name] for name in edit.changes if name in self._draft.reports]
        return old, [duty for change in edit.changes.items() if (duty := self._review(*change))]

    def _timed(self, judged: Iterable[Option]) -> Iterator[Option]:
        """Lateness at the solver's price, and breaks under the delays that the draft has now."""
        if not self._minute_price:
            yield from judged
            return
        options, draft = list(judged), self._draft
        sides = [self._sides(option.edit) for option in options]
        duties = list({id(duty): duty for old, new in sides for duty in (*old, *new)}.values())
        risk, delays = draft.risk(self._minute_price), draft.replayed.delays
        gaps = replayed_gaps(self._problem, duties, draft.numbers, delays)
        is_short = short_of_breaks(self._problem.rules, duties, draft.numbers, delays, gaps)
        chance = dict(zip(map(id, duties), is_short.mean(axis=1).tolist(), strict=True))
        price = {id(duty): changes_price(risk, draft.numbers, duty.gaps) for duty in duties}
        for option, (old, new) in zip(options, sides, strict=True):
            worst, worst_before = (max([0.0, *(chance[id(duty)] for duty in side)]) for side in (new, old))
            yield option._replace(
                lateness_change=sum(price[id(duty)] for duty in new) - sum(price[id(duty)] for duty in old),
                short_chance=worst if worst > max(worst_before, BREAK_RISK) else 0.0,
            )

    def _quota_change(self, old: list[DutyReport], new: list[DutyReport]) -> tuple[float, list[str]]:
        counts = self._counts.copy()
        counts.subtract(Tally.of(duty.measures) for duty in old)
        counts.update(Tally.of(duty.measures) for duty in new)
        growth = [(row, row.excess(counts) - row.excess(self._counts)) for row in self._quotas]
        faults = [
            f"The limit of {row.wording}{row.scope} is broken."
            for row, more in growth
            if row.price is None and more > 1e-9
        ]
        return sum((row.price or 0) * more for row, more in growth), faults


def _without(tasks: Sequence[Task], piece: Piece) -> list[Task]:
    ids = set(piece.ids)
    return [task for task in tasks if task.id not in ids]


def _best_first(options: Iterable[Option]) -> list[Option]:
    """A saving that puts a driver's break at risk comes after every option that does not."""
    return sorted(options, key=lambda o: (o.short_chance > 0, o.cost_change + o.lateness_change))
