"""A roster as plain data, whoever made it: the search, an import or a planner's edit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

OFF = ""
Leaning = Literal["", "early", "late"]  # of a group that is so on purpose


class Cell(NamedTuple):
    group: str
    week: int  # from 0; people count from 1
    day: int  # 0 is the week's first day


@dataclass(frozen=True, slots=True)
class Group:
    """A cycle of weeks, each with one driver, who moves on a week each week. One week is a fixed line."""

    id: str
    weeks: tuple[tuple[str, ...], ...]  # seven duty ids each, or OFF
    contract: str = ""  # blank is the rules' first
    leaning: Leaning = ""

    def __post_init__(self) -> None:
        if not self.weeks or any(len(week) != 7 for week in self.weeks):
            raise ValueError(f"Group {self.id} needs at least one week, and seven days in each.")


@dataclass(frozen=True, slots=True)
class Roster:
    groups: tuple[Group, ...]

    def __post_init__(self) -> None:
        if len({group.id for group in self.groups}) < len(self.groups):
            raise ValueError("Two groups have the same id.")

    @property
    def drivers(self) -> int:
        return sum(len(group.weeks) for group in self.groups)

    def at(self, cell: Cell) -> str:
        """The id of the duty in a cell, or OFF. Raises KeyError if there is no such cell."""
        for group in self.groups:
            if group.id == cell.group and 0 <= cell.week < len(group.weeks) and 0 <= cell.day < 7:
                return group.weeks[cell.week][cell.day]
        raise KeyError(cell)

    def with_cells(self, changes: Mapping[Cell, str]) -> "Roster":
        """Groups that do not change stay the same objects."""
        groups = {group.id: group for group in self.groups}
        for cell, duty_id in changes.items():
            self.at(cell)
            weeks = list(groups[cell.group].weeks)
            weeks[cell.week] = (*weeks[cell.week][: cell.day], duty_id, *weeks[cell.week][cell.day + 1 :])
            groups[cell.group] = replace(groups[cell.group], weeks=tuple(weeks))
        return Roster(tuple(groups.values()))

    def swapped(self, one: Cell, other: Cell) -> "Roster":
        if one.day != other.day:
            raise ValueError("A duty belongs to its day, so only cells of the same day can be swapped.")
        return self.with_cells({one: self.at(other), other: self.at(one)})


@dataclass(frozen=True, slots=True)
class RosterViolation:
    rule: str  # a stable code, such as "daily_rest"
    message: str  # a sentence with its figures
    measure: str  # what `value` and `limit` are of
    value: float
    limit: float
    unit: str  # "h", or blank for a count
    group: str = ""
    week: int | None = None  # None where it is about a whole group, or no group
    day: int | None = None  # None where it is about a whole week
    duty_id: str = ""
