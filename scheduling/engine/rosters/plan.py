"""From a week's duties to a roster."""

from collections.abc import Collection

from ..control import Control
from .roster import OFF, Cell, Group, Roster
from .settings import RosterSettings
from .validate import review_group
from .week import RosterProblem


def plan_roster(
    problem: RosterProblem,
    settings: RosterSettings,
    control: Control,
    start: Roster | None,
    locked: Collection[Cell],
) -> tuple[Roster, list[str]]:
    """Each duty goes to the first fixed line that may take it."""
    if start:
        return start, []
    lines: list[Group] = []
    for duty in sorted(problem.duties.values(), key=lambda duty: (duty.day, duty.start)):
        for number, line in enumerate([*lines, Group(str(len(lines) + 1), ((OFF,) * 7,))]):
            days = line.weeks[0]
            longer = Group(line.id, ((*days[: duty.day], duty.id, *days[duty.day + 1 :]),))
            if number == len(lines) or not (days[duty.day] or review_group(problem, longer).violations):
                lines[number : number + 1] = [longer]
                break
    return Roster(tuple(lines)), []


def warm_up() -> None:
    """Nothing is compiled."""
