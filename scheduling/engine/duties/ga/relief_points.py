"""The paper's preprocessing stage (section 4): where the genetic algorithm may cut a block.

A task holds its pull-out and the empty run after it, so no cut parts an empty run from its trip.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...problem import Problem
from ...rules.spec import MINUTE
from ...settings import GaSettings
from ...validation.tasks import Task

MIDDLE = 0.2  # a cut "in the middle" lies within this share of the piece's duration from its centre


def place_relief_points(problem: Problem, block_tasks: Sequence[Task], ga: GaSettings) -> set[int]:
    """The positions in one block's tasks after which it may be cut."""
    return set(_Block(problem, block_tasks, ga).relief_points()) if block_tasks else set()


class _Block:
    """Pieces are given by the positions of their first and last task."""

    def __init__(self, problem: Problem, tasks: Sequence[Task], ga: GaSettings) -> None:
        self.problem, self.tasks = problem, tasks
        self.min_piece, self.max_piece = ga.min_piece * MINUTE, ga.max_piece * MINUTE
        self.min_break = ga.fitness.break_min * MINUTE
        max_gap = problem.rules.limits.max_gap
        self.max_break = MINUTE * min(
            ga.fitness.break_max, ga.fitness.break_max if max_gap is None else max_gap
        )

    def relief_points(self) -> Iterator[int]:
        last = len(self.tasks) - 1
        depots = {depot.place for depot in self.problem.network.depots}
        in_depots = [
            cut
            for cut in self._cuts(0, last)
            if self.tasks[cut].destination in depots and self._break_after(cut) >= self.min_break
        ]
        yield from self._cut_and_divide(0, last, in_depots)

    def _cut_and_divide(self, first: int, last: int, cuts: list[int]) -> Iterator[int]:
        yield from cuts
        for before, end in pairwise([first - 1, *cuts, last]):
            yield from self._divide(before + 1, end)

    def _divide(self, first: int, last: int) -> Iterator[int]:
        duration, cuts = self._duration(first, last), self._cuts(first, last)
        if duration >= 2 * self.max_piece:
            halves = [
                cut
                for cut in cuts
                if min(self._duration(first, cut), self._duration(cut + 1, last)) >= self.min_piece
            ]
            if halves:
                yield from self._cut_and_divide(first, last, [self._most_even(first, last, halves)])
                return
        if long_breaks := [cut for cut in cuts if self._break_after(cut) > self.max_break]:
            yield from self._cut_and_divide(first, last, long_breaks)
        elif duration > self.max_piece and cuts:
            cut = self._most_even(first, last, cuts)
            if self._off_centre(first, last, cut) <= MIDDLE:
                yield cut

    def _most_even(self, first: int, last: int, cuts: list[int]) -> int:
        """Near the middle, a stop chosen for reliefs comes before a terminal or a charger."""

        def rank(cut: int) -> tuple[bool, float]:
            off_centre = self._off_centre(first, last, cut)
            chosen = self.problem.at(self.tasks[cut].destination).mid_trip_relief
            return not (chosen and off_centre <= MIDDLE), off_centre

        return min(cuts, key=rank)

    def _off_centre(self, first: int, last: int, cut: int) -> float:
        difference = self._duration(first, cut) - self._duration(cut + 1, last)
        return abs(difference) / (2 * self._duration(first, last))

    def _cuts(self, first: int, last: int) -> list[int]:
        return [position for position in range(first, last) if self.tasks[position].relief_after]

    def _duration(self, first: int, last: int) -> int:
        return self.tasks[last].end - self.tasks[first].start

    def _break_after(self, position: int) -> int:
        return self.tasks[position + 1].start - self.tasks[position].end
