"""Changes to a timetable's trips. Each makes a new revision, as scenarios and exports rely on the old one."""

import re
from calendar import FRIDAY
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from .editing import InUse
from .models import Timetable
from .readers import Notice, StopRecord, TimetableData, TripRecord
from .readers.checks import check_trips, in_running_order
from .readers.report import Report
from .readers.values import format_clock
from .store import load_places, save_copy

#: Warnings that were about the network on the day of the import, or that any edit may settle.
OUTDATED = {"stop_renamed", "unknown_vehicle_type", "no_coordinates", "block_overlap", "block_jump"}


def lock_revisions(timetable: Timetable) -> None:
    """Wait for others who are revising or approving this timetable. Call it in a transaction."""
    while True:
        # The oldest first: all who come ask for that row before any other, so they queue and cannot deadlock.
        rows = timetable.revisions().order_by("revision").select_for_update(no_key=True)
        if timetable.pk in list(rows.values_list("pk", flat=True)):
            return
        lineage = Timetable.objects.filter(pk=timetable.pk).values_list("lineage", flat=True).first()
        if lineage is None:
            raise InUse("Someone has just deleted this timetable.")
        timetable.lineage = lineage  # it has just become a revision of another


def revise(
    timetable: Timetable,
    data: TimetableData,
    old: TripRecord | None,
    new: TripRecord | None,
    user: User,
    newest: int | None = None,
) -> Timetable:
    """The next revision, with `new` in place of `old`."""
    trips = [trip for trip in data.trips if trip is not old] + ([new] if new else [])
    return revise_trips(timetable, data, trips, _describe(old, new), user, newest)


@transaction.atomic
def revise_trips(
    timetable: Timetable,
    data: TimetableData,
    trips: Iterable[TripRecord],
    change: str,
    user: User,
    newest: int | None = None,
) -> Timetable:
    """The next revision, with `trips` for those of `data`. `newest` is the last that the planner knew of."""
    lock_revisions(timetable)
    last = timetable.newest()
    if newest not in (None, last.revision):
        raise InUse(
            f"Revision {last.revision} has been saved since this form was opened. Open it to build on its "
            f"changes, or save again to start from revision {timetable.revision} without them."
        )
    ordered = in_running_order(trips)
    if not ordered:
        raise InUse("A timetable needs at least one trip.")
    if last != timetable:
        change = f"From revision {timetable.revision}. {change}"
    edited = {key[0] for key in set(map(_course, data.trips)) ^ set(map(_course, ordered))}
    return save_copy(
        timetable,
        replace(data, trips=ordered, warnings=_warnings(timetable, data, ordered, edited)),
        name=last.name,
        lineage=timetable.lineage,
        revision=last.revision + 1,
        change=change,
        options=timetable.options | {"edited_trips": sorted({*timetable.edited_trips, *edited})},
        created_by=user,
    )


def duplicate(timetable: Timetable, data: TimetableData, name: str, user: User) -> Timetable:
    """A timetable of its own, with its own schedule in force: the start of another kind of day."""
    same = replace(data, warnings=_warnings(timetable, data, data.trips, set()))
    change = f"Copied from {timetable}."
    return save_copy(timetable, same, name=name, change=change, options=timetable.options, created_by=user)


def is_another_day(changed: Timetable, earlier: Timetable) -> bool:
    """Whether it is plain that `changed` runs beside `earlier`, and not in its place."""
    has_own_dates = changed.revisions().filter(day_kinds__isnull=False).exists()  # from a service period
    return has_own_dates or not runs_alike(changed, earlier)


def runs_alike(one: Timetable, other: Timetable) -> bool:
    """Whether both could be for the same weekdays, city and modes."""
    if one.day and other.day and max(one.day.weekday(), FRIDAY) != max(other.day.weekday(), FRIDAY):
        return False
    return one.options.get("city") == other.options.get("city") and not set(one.modes).isdisjoint(other.modes)


def append_revisions(earlier: Timetable, changed: Timetable) -> None:
    """Number `changed`, with its own revisions, after the last of `earlier`. Lock both first."""
    last = earlier.newest()
    for number, row in enumerate(list(changed.revisions().reverse()), last.revision + 1):
        row.change = row.change or f"Uploaded as “{row.name}”."
        row.name, row.lineage, row.revision = last.name, last.lineage, number
        row.save(update_fields=["name", "lineage", "revision", "change"])
    changed.refresh_from_db()


def _course(trip: TripRecord) -> tuple[Any, ...]:
    """What a feed says of a trip, but for its block."""
    return trip.id, trip.line, trip.start, trip.end, trip.start_stop, trip.end_stop


def _describe(old: TripRecord | None, new: TripRecord | None) -> str:
    if old is None or new is None:
        trip = old or new
        assert trip
        return f"{'Withdrew' if old else 'Added'} trip {trip.id} at {format_clock(trip.start)}."
    changes = []
    if (old.start, old.end) != (new.start, new.end):
        was, now = (f"{format_clock(trip.start)}–{format_clock(trip.end)}" for trip in (old, new))
        changes.append(f"{now} for {was}")
    if old.block != new.block:
        changes.append(f"block {new.block or 'none'} for {old.block or 'none'}")
    return f"Changed trip {old.id}" + (f": {', '.join(changes)}." if changes else ".")


def _findings(trips: Sequence[TripRecord], stops: Mapping[str, StopRecord]) -> tuple[Notice, ...]:
    report = Report()
    check_trips(trips, stops, "", defaultdict(int), report)
    return tuple(replace(notice, row=None) for notice in report.warnings)


def _warnings(
    timetable: Timetable, data: TimetableData, trips: Sequence[TripRecord], edited: set[str]
) -> tuple[Notice, ...]:
    """The trips are checked afresh. What was said of the file stands, unless it was of an edited trip."""
    as_read = load_places(timetable, as_read=True)[0]
    checked = OUTDATED | {notice.code for notice in _findings(data.trips, as_read)}
    standing = [
        notice
        for notice in data.warnings
        if notice.code not in checked
        and edited.isdisjoint(re.findall(r"[Tt]rip (\S*[^\s.,:])", notice.cause))
    ]
    return (*standing, *_findings(trips, data.stops))
