"""Limits across a whole schedule, each as one linear row over the counts of duties by what they count as."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..rules.agreement import Counted, Quota, Rules
from .measures import Measures


class Tally(NamedTuple):
    """All that quotas see of a duty."""

    duty_type: str
    is_split: bool = False
    is_long: bool = False

    @classmethod
    def of(cls, duty: Measures) -> "Tally":
        return cls(duty.duty_type, duty.splits > 0, duty.is_long)


Counts = Mapping[Tally, int] | Mapping[str, int]  # a type's name stands for a duty neither split nor long


class QuotaRow(NamedTuple):
    """Holds when `own` x the duties that it counts + `every` x all duties <= `limit`."""

    rule: str
    duty_type: str | None
    own: float
    every: float
    limit: float
    price: float | None  # None: hard
    wording: str
    counts: Counted = "type"

    @property
    def subject(self) -> str:
        """What the duties that it counts are."""
        return f"of type {self.duty_type}" if self.counts == "type" else self.counts

    @property
    def scope(self) -> str:
        """The words that follow the limit in a sentence."""
        if self.counts != "type":
            return f" for {self.counts} duties"
        return f" for type {self.duty_type}" if self.duty_type else ""

    def includes(self, duty: Tally) -> bool:
        kinds = {"type": duty.duty_type == self.duty_type, "split": duty.is_split, "long": duty.is_long}
        return kinds[self.counts]

    def counted(self, counts: Counts) -> int:
        return sum(
            n for key, n in counts.items() if self.includes(Tally(key) if isinstance(key, str) else key)
        )

    def excess(self, counts: Counts) -> float:
        over = self.own * self.counted(counts) + self.every * sum(counts.values()) - self.limit
        return over if over > 1e-9 else 0.0


def quota_rows(rules: Rules) -> Iterator[QuotaRow]:
    if rules.max_drivers is not None:
        yield QuotaRow("max_drivers", None, 0, 1, rules.max_drivers, None, f"{rules.max_drivers} drivers")
    for quota in rules.quotas:
        for sign, word, count, share in (
            (1, "at most", quota.max_count, quota.max_share),
            (-1, "at least", quota.min_count, quota.min_share),
        ):
            if count is not None:
                yield _row(quota, sign, 0, sign * count, f"{word} {count}")
            if share is not None:
                yield _row(quota, sign, -sign * share, 0, f"{word} {100 * share:g}%")


def _row(quota: Quota, own: float, every: float, limit: float, wording: str) -> QuotaRow:
    return QuotaRow("quota", quota.duty_type, own, every, limit, quota.price, wording, quota.counts)
