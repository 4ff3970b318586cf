"""How many drivers one pool gets, and on which contracts."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ...compiled.control import Control
from ..bounds import driver_bound, even_pay
from ..rules import HOUR
from ..settings import Preferences
from .layout import Layout, Workload
from .penalties import FAULT
from .runs import Outcome, Polish, paid_hours, repair

QUICK = 600  # moves for each driver, in a try that does not look at the clock
HIRING_TRIES, TRIAL = 5, 2000  # numbers of drivers, and the moves for each driver that price one
FEW_DRIVERS = 30  # a smaller pool gets the moves of one this size


class Staffing:
    """Holds the best layout so far: the one with the least penalty, and then the fewest drivers."""

    def __init__(self, workload: Workload, start: Layout, effort: int, rng: np.random.Generator) -> None:
        self.workload, self.effort, self.rng = workload, effort, rng
        self.bound = driver_bound(workload.problem, workload.duties)
        drivers, mix = max(self.bound, start.drivers), workload.mix_of(start)
        if start.drivers < drivers or self._outside_quotas(mix):
            mix = self.roomy_mix(drivers)
        self.best = self._try(start, mix, 0, None)

    @property
    def drivers(self) -> int:
        return self.best.layout.drivers

    def _outside_quotas(self, mix: Sequence[int]) -> int:
        quotas = self.workload.quotas(sum(mix))
        further = zip(mix[1:], quotas[1:], strict=True)  # the first takes the remaining drivers
        return max(0, -mix[0]) + sum(max(0, least - n, n - most) for n, (least, most) in further)

    def _try(self, layout: Layout, mix: Sequence[int], goal: int, control: Control | None) -> Outcome:
        layout = self.workload.resized(layout, mix, self.rng)
        moves = (self.effort if control else QUICK) * max(layout.drivers, FEW_DRIVERS)
        shares = FAULT * self._outside_quotas(self.workload.mix_of(layout))
        layout, penalty = repair(self.workload, layout, max(0, goal - shares), moves, self.rng, control)
        return Outcome(layout, penalty + shares)

    def grow(self, control: Control | None) -> None:
        """Add drivers for as long as that helps. Without `control`, quickly."""
        last, misses, step = self.best, 0, 1
        while last.penalty and misses < 3 and last.layout.drivers < len(self.workload.duties):
            if control and control.should_stop():
                return
            drivers = min(last.layout.drivers + step, len(self.workload.duties))
            share = control and control.within(control.remaining / 2)
            last = self._try(last.layout, self.roomy_mix(drivers), 0, share)
            if last.penalty < self.best.penalty:
                self.best, misses = last, 0
            else:
                misses += 1
            step = max(2 * step, min(last.penalty // (8 * FAULT), drivers // 4))

    def persist(self, control: Control) -> None:
        """Try harder with the drivers that there are."""
        self.best = self._try(self.best.layout, self.workload.mix_of(self.best.layout), 0, control)

    def shrink(self, control: Control) -> None:
        """Bisect between the bound and the drivers that are known to be enough."""
        fewest = self.bound
        while fewest < self.drivers and not control.should_stop():
            drivers = (fewest + self.drivers) // 2
            share = control.within(control.remaining / (2 if self.drivers - fewest > 1 else 1))
            if not self._adopt(self.roomy_mix(drivers), share) or self.drivers > drivers:
                fewest = drivers + 1

    def _adopt(self, mix: Sequence[int], control: Control) -> bool:
        tried = self._try(self.best.layout, mix, self.best.penalty, control)
        most = max(sum(mix), self.drivers)  # locks may keep weeks that the mix would drop
        if is_as_good := tried.penalty <= self.best.penalty and tried.layout.drivers <= most:
            self.best = tried
        return is_as_good

    def employ(self, drivers: int, control: Control) -> None:
        """Take this number, legal or not."""
        if drivers != self.drivers:
            self.best = self._try(self.best.layout, self.roomy_mix(drivers), 0, None)
        self.persist(control)

    def hire(self, wishes: Preferences, control: Control) -> None:
        """Add the drivers who cost less than the overtime that they take over.

        Duties do not divide as evenly as counting assumes, so several numbers up to its answer are tried.
        """
        most = self.drivers
        while most < len(self.workload.duties) and (
            self._pay(self.roomy_mix(most + 1)) < self._pay(self.roomy_mix(most))
        ):
            most += 1
        counts, tried = np.unique(np.linspace(self.drivers, most, HIRING_TRIES).round().astype(int)), []
        for done, drivers in enumerate(counts.tolist() if most > self.drivers else ()):
            turn = control.within(control.remaining / (len(counts) - done))
            if drivers == self.drivers or self._adopt(self.roomy_mix(drivers), turn):
                polish = Polish(self.workload, self.best.layout, wishes, self.rng)
                polish.run(min(self.effort, TRIAL) * self.drivers, turn, lambda _: None, by_clock=False)
                pay = (
                    paid_hours(self.workload, polish.layout) + self.drivers * self.workload.rules.pay.overhead
                )
                tried.append((self.best.penalty, pay, polish.layout))
        if tried:
            penalty, _, layout = min(tried, key=lambda each: each[:2])
            self.best = Outcome(layout, penalty)

    def cheapen(self, control: Control) -> None:
        """Move drivers to contracts that pay less for the same work, such as part-time ones."""
        mixes = [self.workload.mix_of(self.best.layout)]
        while options := [
            mix
            for mix in self._one_moved(mixes[-1])
            if not self._lack(mix) and self._pay(mix) < self._pay(mixes[-1])
        ]:
            mixes.append(min(options, key=self._pay))
        far = len(mixes) - 1
        while far and not control.should_stop():
            far = 0 if self._adopt(mixes[far], control.within(control.remaining / 2)) else far // 2

    def roomy_mix(self, drivers: int) -> list[int]:
        """Each contract's least share, and more of it only where the first contract lacks the room."""
        mix = [least for least, _ in self.workload.quotas(drivers)]
        mix[0] = drivers - sum(mix[1:])
        while (better := min(self._one_moved(mix), key=self._lack, default=None)) and (
            self._lack(better) < self._lack(mix)
        ):
            mix = better
        return mix

    def _one_moved(self, mix: list[int]) -> list[list[int]]:
        moved = ([mix[0] - 1, *mix[1:n], mix[n] + 1, *mix[n + 1 :]] for n in range(1, len(mix)))
        return [each for each in moved if not self._outside_quotas(each)]

    def _lack(self, mix: Sequence[int]) -> float:
        """The share of the duties, and of the work, for which these contracts have no room."""
        terms, load = self.workload.contracts, self.workload
        duties, work = (
            terms["max_duties"] @ mix / len(load.duties),
            terms["max_work"] @ mix / max(1, load.work),
        )
        return max(0, 1 - duties) + max(0, 1 - work)

    def _pay(self, mix: Sequence[int]) -> int:
        terms, rules = self.workload.contracts, self.workload.rules
        plain = np.minimum(terms["overtime_after"], terms["max_work"]) @ mix
        pay = even_pay(rules, self.workload.work, terms["guarantee"] @ mix, plain)
        return ceil(pay + sum(mix) * rules.pay.overhead * HOUR)
