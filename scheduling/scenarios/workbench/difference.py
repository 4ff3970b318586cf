"""The difference between two scenarios, from their stored rows, so it needs neither problem loaded."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

from scheduling.engine import Kind
from scheduling.engine.editing.difference import Fate, Outline, Pair, difference
from scheduling.engine.editing.matching import MOST_SHIFT_WITH_ID
from scheduling.models import Scenario
from scheduling.scenarios.workbench.strips import Box, Scale


class Run(NamedTuple):
    """A trip, or as much of it as one driver works."""

    line: str
    start: int
    end: int
    origin: str
    destination: str
    trip_id: str  # empty across timetables, whose ids need not agree


class Row(NamedTuple):
    code: str
    start: int
    end: int
    runs: tuple[Run, ...]
    frame: dict[str, Any]


class Line(NamedTuple):
    """One line of the page."""

    fate: Fate
    before: Row | None
    after: Row | None
    strips: tuple[list[Box], list[Box]]
    lost: list[Run]
    gained: list[Run]
    retimed: list[Run]  # at their new times
    others: list[tuple[str, Any, Any]]  # what else differs: its name, before and after


class Difference:
    def __init__(self, before: Scenario, after: Scenario, kind: str) -> None:
        by_id = before.timetable_id == after.timetable_id
        self._before, self._after = (_rows(scenario, kind, by_id) for scenario in (before, after))
        moved = _retimings(
            *({run for row in side.values() for run in row.runs} for side in (self._before, self._after))
        )
        self._moved = moved
        self.pairs = difference(_outlines(self._before, moved), _outlines(self._after, {}))
        self.counts = Counter(pair.fate for pair in self.pairs)

    def heirs(self) -> dict[str, str]:
        """The pairs that share work, and not only a name."""
        return {
            old: new
            for _, old, new in self.pairs
            if old
            and new
            and any(self._moved.get(run, run) in self._after[new].runs for run in self._before[old].runs)
        }

    def showing(self, fate: str = "") -> list[Pair]:
        """Those of one fate, or all that differ."""
        return [pair for pair in self.pairs if (pair.fate == fate if fate else pair.fate != Fate.SAME)]

    def lines(self, pairs: Sequence[Pair]) -> tuple[Scale, list[Line]]:
        sides = [(self._before.get(pair.before or ""), self._after.get(pair.after or "")) for pair in pairs]
        rows = [row for side in sides for row in side if row and row.runs]
        scale = Scale.around(time for row in rows for time in (row.start, row.end))
        return scale, [
            _line(pair.fate, *side, scale, self._moved) for pair, side in zip(pairs, sides, strict=True)
        ]


@lru_cache(maxsize=64)
def _heirs(before: Scenario, after: Scenario, revisions: tuple[int, int]) -> Mapping[str, str]:
    ancestors, ancestor = [], after.parent
    while ancestor and ancestor != before:
        ancestors.append(ancestor)
        ancestor = ancestor.parent
    # Change upon change can leave a duty none of its first trips, so it is followed through each approval.
    if ancestor and (between := next((one for one in ancestors if one.is_final), None)):
        later = heirs(between, after)
        return {old: later[name] for old, name in heirs(before, between).items() if name in later}
    return Difference(before, after, "duties").heirs()


def heirs(before: Scenario, after: Scenario) -> Mapping[str, str]:
    """The name in `after` of each duty of `before`, by its work. One that was removed has none."""
    return _heirs(before, after, (before.revision, after.revision))


def _rows(scenario: Scenario, kind: str, by_id: bool) -> dict[str, Row]:
    frame = {"changes": "Vehicle changes"} if kind == "duties" else {"depot": "Depot", "vehicle_type": "Type"}
    names = {"depot": scenario.fleet["depots"], "vehicle_type": scenario.fleet["vehicle_types"]}
    stored = getattr(scenario, kind).values_list("code", "start", "end", "events", *frame)
    place, line_name, rows = cache(scenario.name_of), cache(scenario.line_name), {}
    trip_kind = Kind.TRIP.value
    for code, row_start, row_end, events, *values in stored.iterator(100):
        runs: list[Run] = []
        last_trip = None
        for line, _, start, end, origin, destination, trip in (e[:7] for e in events if e[1] == trip_kind):
            if trip == last_trip and runs[-1].end == start:  # past a mid-trip relief point
                runs[-1] = runs[-1]._replace(end=end, destination=place(destination))
            else:
                runs.append(Run(line_name(line), start, end, place(origin), place(destination), trip * by_id))
            last_trip = trip
        others = {
            title: names[name].get(value, value) if name in names else value
            for (name, title), value in zip(frame.items(), values, strict=True)
        }
        rows[code] = Row(code, row_start, row_end, tuple(runs), others)
    return rows


def _retimings(before: set[Run], after: set[Run]) -> dict[Run, Run]:
    """What became of the runs that only moved in time. Where a route keeps its number of them, in order."""
    routes: dict[Run, tuple[list[Run], list[Run]]] = defaultdict(lambda: ([], []))
    for run in sorted(before ^ after):
        routes[run._replace(start=0, end=0)][run in after].append(run)
    moved: dict[Run, Run] = {}
    for old, new in routes.values():
        pairs = zip(old, new, strict=True) if len(old) == len(new) else product(old, new)
        free = set(new)
        for shift, was, now in sorted((abs(now.start - was.start), was, now) for was, now in pairs):
            if shift <= MOST_SHIFT_WITH_ID and was not in moved and now in free:
                moved[was] = now
                free.remove(now)
    return moved


def _outlines(rows: dict[str, Row], moved: Mapping[Run, Run]) -> dict[str, Outline]:
    """A retimed run is the same work, though its duty has changed."""
    return {
        code: Outline(
            tuple(moved.get(run, run) for run in row.runs),
            (row.start, row.end, row.runs, *row.frame.values()),
        )
        for code, row in rows.items()
    }


def _line(fate: Fate, before: Row | None, after: Row | None, scale: Scale, moved: Mapping[Run, Run]) -> Line:
    old, new = (row.runs if row else () for row in (before, after))
    retimed = [moved[run] for run in old if moved.get(run) in new]
    lost = [run for run in old if moved.get(run, run) not in new]
    gained = [run for run in new if run not in old and run not in retimed]
    strips = (
        [scale.box(run.start, run.end, "lost" if run in lost else "kept") for run in old],
        [scale.box(run.start, run.end, "gained" if run in gained else "kept") for run in new],
    )
    frames = before.frame.items() if before and after else ()
    others = [(name, was, after.frame[name]) for name, was in frames if after and was != after.frame[name]]
    return Line(fate, before, after, strips, lost, gained, retimed, others)
