"""A schedule with everything that an export may say about it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.utils.dateformat import format as date_format

from operators_site.habits import gettext as _
from scheduling.engine import Assessment, Problem, Schedule, Violation, kpis
from scheduling.exports.phrases import retold
from timetables.readers import TimetableData, TripRecord
from timetables.week import date_in_words


class ExportError(ValueError):
    """A format that cannot be made from this schedule. The message tells a planner why."""


@dataclass(frozen=True)
class Source:
    """The file that a timetable was read from, and the choices made in reading it."""

    data: bytes
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Publication:
    problem: Problem
    schedule: Schedule
    assessment: Assessment
    name: str = "Schedule"
    operator: str = ""
    approval: str = ""  # "Approved by ... on ..."; empty for a draft
    timetable: TimetableData | None = None  # gives the day, line names and headsigns
    source: Source | None = None  # only the formats with `needs_source` read it
    timezone: str = "UTC"
    issued: dt.date = field(default_factory=dt.date.today)
    day_name: str = ""  # "Monday to Friday"
    dates: tuple[dt.date, ...] = ()  # on which it runs, where they are known
    #: The first and last day of its service period. Between them, `dates` outrank a feed's own calendar.
    period: tuple[dt.date, dt.date] | None = None
    approved_kpis: Mapping[str, float] = field(default_factory=dict)  # they outrank today's
    faults_today: tuple[Violation, ...] = ()  # in a schedule that an earlier release passed for approval
    #: Its first and last date, where another schedule comes before or after it in its period.
    limits: tuple[dt.date, dt.date] | None = None
    language: str = ""  # of duty cards
    clock: int = 24  # their hours

    @cached_property
    def kpis(self) -> dict[str, float]:
        return kpis(self.problem, self.schedule, self.assessment) | dict(self.approved_kpis)

    @property
    def day(self) -> dt.date | None:
        return self.timetable.day if self.timetable else None

    @property
    def validity(self) -> str:
        """When it runs, such as "Monday to Friday, from 4 January 2027"; empty if nothing says."""
        if not self.dates or not self.day_name:
            return date_format(self.day, "l j E Y") if self.day else ""
        if date_in_words(self.dates[0]) in self.day_name:
            return retold(self.day_name)
        text = _("%(days)s, from %(date)s") if len(self.dates) > 1 else _("%(days)s, on %(date)s")
        return text % {"days": retold(self.day_name), "date": date_format(self.dates[0], "j E Y")}

    @property
    def has_feed(self) -> bool:
        return bool(self.source and self.timetable and self.timetable.source == "gtfs")

    @property
    def standing(self) -> str:
        """One line on how far the schedule can be trusted."""
        faults = len(self.assessment.violations)
        status = retold(self.approval) or _("Not approved")
        if self.faults_today:
            return f"{status}. " + _("Violations under today's checks: %s") % f"{len(self.faults_today):,}"
        return f"{status}. " + _("Rule violations: %s") % f"{faults:,}" if faults else status

    @cached_property
    def edited_trips(self) -> frozenset[str]:
        """The ids of the trips that were added, changed or withdrawn since the source was read."""
        return frozenset(self.source.options.get("edited_trips", ()) if self.source else ())

    @cached_property
    def _records(self) -> dict[str, TripRecord]:
        return {trip.id: trip for trip in self.timetable.trips} if self.timetable else {}

    def record_of(self, trip_id: str) -> TripRecord | None:
        return self._records.get(trip_id)

    def headsign(self, trip_id: str) -> str:
        record = self.record_of(trip_id)
        return record.headsign if record else ""

    def line_of(self, trip_id: str) -> str:
        trip = self.problem.trip_by_id.get(trip_id)
        return trip.line if trip else ""

    def line_name(self, line: str) -> str:
        record = self.timetable.lines.get(line) if self.timetable else None
        return record.name if record and record.name else line
