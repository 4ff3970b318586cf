"""What scenarios ask of the service periods that use them. Those lie a layer above, and so register here."""

import datetime as dt
from typing import Protocol
from uuid import UUID

from operators_site.accounts.models import Operator
from timetables.models import Timetable


class Period(Protocol):
    id: UUID

    @property
    def span(self) -> tuple[dt.date, dt.date]: ...


class Periods(Protocol):
    def day_names(self, operator: Operator) -> set[str]:
        """Of all its kinds of day."""

    def day_name(self, timetable: Timetable) -> str:
        """Of the kind of day that runs it; empty if none does."""

    def dates(self, timetable: Timetable) -> tuple[dt.date, ...]:
        """On which that kind of day runs."""

    def period_of(self, timetable: Timetable) -> Period | None:
        """Of several that run it, the latest."""

    def next_start(self, timetable: Timetable) -> int | None:
        """The minute of the first trip of the days that follow it, if one of those has a busier morning."""

    def chosen(self, operator: Operator) -> set[UUID]:
        """The scenarios that stand in for those in force."""

    def forget_choices(self, timetable: Timetable) -> None:
        """Its kinds of day follow the schedule in force again."""


_registered: list[Periods] = []
register = _registered.append


def periods() -> Periods:
    return _registered[-1]
