"""Shifts that save duties on blocks that stay as they are.

Some duties at a time get every shift that opens a new choice and harms none, and are planned again.
Where that saves a duty, the shifts that the new duties do not need are taken back.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from ...compiled.control import Control, Progress
from ...duties.plan import plan_duties
from ...problem import Problem
from ...punctuality.pricing import minute_price, task_risk
from ...results.shifts import Shift, ShiftGroup, minutes_by_trip, shifted, shifted_schedule
from ...schedule import Duty, Schedule
from ...settings import Settings
from ...validation.duty_report import DutyReport
from ...validation.validate import Assessment, assess
from ..tables import build_model
from .limits import Limits, Moves
from .near_misses import NearMisses, Wish
from .parts import Part, Work, block_links, exchanges, trips_of, work_of

PHASE = "Looking for shifts that save a duty"
SIZES = (24, 96, 288)  # duties that are planned again together, in turn
SECONDS_A_DUTY = 0.04
TRIAL_SHARE = 0.4  # of the time that is left, since a saving takes further searches to confirm
THINNINGS = 4  # tries at the same saving with fewer shifts
MOST_MOVERS = 6  # trips that one wish may move
PATIENCE = 12  # attempts without a saving


class DutyShifts(NamedTuple):
    groups: tuple[ShiftGroup, ...]
    duties: tuple[Duty, ...]  # without the groups, but with any saving that was found to need no shift


class DutyShiftSearch:
    def __init__(
        self,
        timetabled: Problem,
        problem: Problem,
        schedule: Schedule,
        settings: Settings,
        others: Sequence[ShiftGroup],
    ) -> None:
        """The limits refer to `timetabled`. `problem` is the schedule's, perhaps with `others` applied."""
        self._problem, self._settings, self._dice = problem, settings, Random(settings.seed)
        self._price = minute_price(problem.rules, settings)
        model = build_model(timetabled, settings.vehicles)
        self._ids = [trip.id for trip in model.trips]
        self._numbers = {trip: number for number, trip in enumerate(self._ids)}
        self._limits = Limits(model, settings.shift)
        for a, b, room in block_links(problem, schedule):
            self._limits.tie(self._numbers[a], self._numbers[b], room)
        self._taken = {self._numbers[trip]: minutes for trip, minutes in minutes_by_trip(others).items()}
        self._most = int(settings.shift.most_trips * len(self._ids) + 1e-9)
        self._block_of = {trip: block.id for block in schedule.blocks for trip in block.trip_ids}
        self._groups: list[ShiftGroup] = []
        self._settled: set[str] = set()  # the trips of duties that a group relies on, which others leave be
        self._adopt(schedule, assess(problem, schedule))

    def _adopt(self, schedule: Schedule, assessment: Assessment) -> None:
        self._schedule, self._assessment = schedule, assessment

    def run(self, control: Control) -> DutyShifts:
        stale, patience = 0, min(PATIENCE, self._settings.iterations or PATIENCE)
        last = control.history[-1] if control.history else Progress(0, PHASE)  # whose figures still stand
        while self._assessment.is_legal and stale < patience and not control.should_stop():
            control.report(PHASE, last.cost, last.lower_bound, last.duties)
            affordable = int(TRIAL_SHARE * min(control.remaining, 3600) / SECONDS_A_DUTY)
            size = max(SIZES[0], min(SIZES[stale % len(SIZES)], affordable))
            stale = 0 if self._attempt(self._neighbourhood(size), control) else stale + 1
        return DutyShifts(tuple(self._groups), self._schedule.duties)

    def _neighbourhood(self, size: int) -> list[DutyReport]:
        """Duties that meet at terminals, around a short one. Those with room to spare are preferred."""
        free = [duty for duty in self._assessment.duties if self._settled.isdisjoint(trips_of([duty]))]
        places = {duty.id: {(task.mode, task.origin) for task in duty.tasks} for duty in free}
        scores = {duty.id: duty.measures.work * self._dice.uniform(1, 3) for duty in free}
        visitors, met = defaultdict(list), dict.fromkeys(scores, 0.1)
        for name, own in places.items():
            for place in own:
                visitors[place].append(name)
        chosen: list[DutyReport] = []
        while free and len(chosen) < size:
            nearest = min(range(len(free)), key=lambda n: scores[free[n].id] / met[free[n].id] ** 0.5)
            chosen.append(free.pop(nearest))
            for name in (name for place in places[chosen[-1].id] for name in visitors.pop(place, ())):
                met[name] += 1
        return chosen

    def _attempt(self, duties: Sequence[DutyReport], control: Control) -> bool:
        if len(duties) < 2 or len(self._taken) >= self._most:
            return False
        units = self._harmless(duties, self._units(duties), control)
        if not units:
            return False
        planned = self._planned(duties, units, control)
        savings = [(old, new) for old, new in exchanges(duties, planned) if len(new) < len(old)]
        if not savings:
            return False
        # A saving is put down to shifts only if the same search does not find it without them.
        plain = self._planned(duties, [], control)
        if len(plain) < len(duties):
            return self._keep(ShiftGroup((), 0, len(duties) - len(plain), tuple(plain)))
        kept = [self._keep(self._thinned(old, new, units, control)) for old, new in savings]
        return any(kept)

    def _units(self, duties: Sequence[DutyReport]) -> list[Moves]:
        """The moves for as many wishes as go together. Any choice of them keeps the limits."""
        margins = {}
        if self._price:
            tasks = list(assess(*self._part(duties, [])).tasks.values())
            risk = task_risk(self._problem, tasks, self._price)
            margins = dict(zip((task.id for task in tasks), risk.arrival.margin.tolist(), strict=True))
        misses = NearMisses(self._problem, 2 * self._settings.shift.minutes, margins)
        units, taken = [], dict(self._taken)
        for wishes in (list(misses.between(duties)), list(misses.among(duties))):
            self._dice.shuffle(wishes)
            for wish in wishes:
                if fitting := [moves for moves in self._ways(wish) if self._fits(moves, taken)]:
                    units.append(min(fitting, key=len))
                    taken |= units[-1]
        return units

    def _ways(self, wish: Wish) -> Iterator[Moves]:
        """Each split of the minutes between the two trips, with the trips that those drag along."""
        first, second = self._numbers[wish.first], self._numbers[wish.second]
        splits = list(range(min(0, wish.minutes), max(0, wish.minutes) + 1))
        self._dice.shuffle(splits)
        for later in splits:
            shifts = np.zeros(len(self._ids), np.int64)
            moves: Moves = {}
            for trip, to in ((first, later - wish.minutes), (second, later)):
                pushed = self._limits.push(shifts, trip, to) if to else {}
                if pushed is None:
                    break
                moves |= pushed
                shifts[list(pushed)] = list(pushed.values())
            else:
                if shifts[second] - shifts[first] == wish.minutes:
                    yield {trip: int(minutes) for trip, minutes in moves.items() if minutes}

    def _fits(self, moves: Moves, taken: Moves) -> bool:
        is_free = self._settled.isdisjoint(self._ids[trip] for trip in moves)
        return len(moves) <= MOST_MOVERS and is_free and self._limits.go_together(moves, taken)

    def _harmless(self, duties: Sequence[DutyReport], units: list[Moves], control: Control) -> list[Moves]:
        """Without those that touch a block or a duty that the moves together would harm."""
        part = self._part(duties, units)
        before = part.reports()[0]
        while units and not control.should_stop():
            after, broken = part.after(self._group(units)).reports()
            harmed = trips_of(duty for name, duty in after.items() if self._is_harmed(before[name], duty))
            if not (broken or harmed):
                return units
            harmed |= {trip for trip, block in self._block_of.items() if block in broken}
            rest = [moves for moves in units if harmed.isdisjoint(self._ids[trip] for trip in moves)]
            units = rest if len(rest) < len(units) else rest[: len(rest) // 2]
        return []

    def _is_harmed(self, was: DutyReport, now: DutyReport) -> bool:
        """Where lateness is priced, a break has a margin that no rule shows, so it may not shrink at all."""
        gaps = zip(was.gaps, now.gaps, strict=True) if self._price else ()
        return bool(now.violations) or any(old.is_break and new.pause < old.pause for old, new in gaps)

    def _part(self, duties: Iterable[DutyReport], units: Iterable[Moves]) -> Part:
        moved = {self._ids[trip] for moves in units for trip in moves}
        return Part(self._problem, self._schedule).around(moved, {duty.id for duty in duties})

    def _planned(self, duties: Sequence[DutyReport], units: Sequence[Moves], control: Control) -> list[Work]:
        """The best duties found for the work of these, after the moves."""
        part, free = (
            self._part(duties, units).after(self._group(units)),
            {task.id for duty in duties for task in duty.tasks},
        )
        start = [Duty(duty.id, work_of(duty)) for duty in duties]
        seconds = (
            control.remaining if self._settings.iterations else SECONDS_A_DUTY * max(len(duties), SIZES[0])
        )
        settings = self._settings.model_copy(update={"method": "auto"})
        plan = plan_duties(
            part.problem, part.schedule.blocks, settings, control.aside(seconds), start, only=free
        )
        planned = [duty.tasks for duty in plan.duties]
        return planned if set().union(*planned) == free else list(map(work_of, duties))

    def _thinned(
        self, old: Sequence[DutyReport], new: Sequence[Work], units: list[Moves], control: Control
    ) -> ShiftGroup:
        """The solver uses any shift that is on offer, so it is offered fewer while the saving stands."""
        units = self._needed(old, new, units)
        for _ in range(THINNINGS):
            if len(units) < 2 or control.should_stop():
                break
            fewer = self._harmless(old, self._dice.sample(units, 2 * len(units) // 3), control)
            if len(planned := self._planned(old, fewer, control)) <= len(new):
                new, units = planned, self._needed(old, planned, fewer)
        return self._group(units, len(old) - len(new), new)

    def _needed(self, old: Sequence[DutyReport], new: Sequence[Work], units: list[Moves]) -> list[Moves]:
        """Those of the moves without which the new duties would not hold."""
        trips, needed = trips_of(old), []
        units = [moves for moves in units if not trips.isdisjoint(self._ids[trip] for trip in moves)]
        part = self._part(old, units).after(self._group(units, duties=new))
        for moves in sorted(units, key=len, reverse=True):
            back = self._group([{trip: -minutes for trip, minutes in moves.items()}])
            near = part.around(dict(back.shifts))
            before, (after, broken) = near.reports()[0], near.after(back).reports()
            judged = (name for name, duty in after.items() if duty.violations or work_of(duty) in new)
            if broken or any(self._is_harmed(before[name], after[name]) for name in judged):
                needed.append(moves)
            else:
                part = part.after(back)
        return needed

    def _group(self, units: Iterable[Moves], saved: int = 0, duties: Iterable[Work] = ()) -> ShiftGroup:
        moves = sorted(move for moves in units for move in moves.items())
        return ShiftGroup(
            tuple(Shift(self._ids[t], minutes) for t, minutes in moves), 0, saved, tuple(duties)
        )

    def _keep(self, group: ShiftGroup) -> bool:
        """If the whole schedule is legal and cheaper with it, both alone and beside the groups so far."""
        moves = {self._numbers[trip]: minutes for trip, minutes in group.shifts}
        trips = {*dict(group.shifts), *(task.trip_id for work in group.duties for task in work)}
        if len(self._taken) + len(moves) > self._most or not self._settled.isdisjoint(trips):
            return False
        schedule = shifted_schedule(self._schedule, [group])
        alone = assess(shifted(self._problem, [group]), schedule)
        if not alone.is_legal or alone.cost >= self._assessment.cost:
            return False
        groups = [*self._groups, group]
        if (
            self._groups
            and not assess(shifted(self._problem, groups), shifted_schedule(self._schedule, groups)).is_legal
        ):
            return False
        if not moves:
            self._adopt(schedule, alone)
            return True
        self._groups, self._taken = groups, self._taken | moves
        self._settled |= trips_of(duty for duty in alone.duties if not trips.isdisjoint(trips_of([duty])))
        return True
