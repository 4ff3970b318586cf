"""Limits across a whole schedule, each as one linear row over the counts of duties by type."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..rules.agreement import Rules


class QuotaRow(NamedTuple):
    """Holds when `own` x the duties of the type + `every` x all duties <= `limit`."""

    rule: str
    duty_type: str | None
    own: float
    every: float
    limit: float
    price: float | None  # None: hard
    wording: str

    def excess(self, counts: Mapping[str, int]) -> float:
        own = 0 if self.duty_type is None else counts.get(self.duty_type, 0)
        over = self.own * own + self.every * sum(counts.values()) - self.limit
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
                yield QuotaRow(
                    "quota", quota.duty_type, sign, 0, sign * count, quota.price, f"{word} {count}"
                )
            if share is not None:
                wording = f"{word} {100 * share:g}%"
                yield QuotaRow("quota", quota.duty_type, sign, -sign * share, 0, quota.price, wording)
