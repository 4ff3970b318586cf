"""Changes to a timetable's trips. They make a new timetable, as scenarios and exports rely on the old one."""

from contextlib import suppress
from dataclasses import replace

from django.contrib.auth.models import User
from django.db import transaction

from .editing import InUse, delete
from .models import Timetable
from .readers import TimetableData, TripRecord
from .store import save_timetable

EDITED = {"edited": True}


def lock_revisions(timetable: Timetable) -> None:
    """Wait for others who are revising or approving this timetable. Call it in a transaction."""
    # The oldest first: all who come ask for that row before any other, so they queue and cannot deadlock.
    list(timetable.revisions().order_by("revision").select_for_update(no_key=True).values_list("pk"))


@transaction.atomic
def revise(
    timetable: Timetable, data: TimetableData, old: TripRecord | None, new: TripRecord | None, user: User
) -> Timetable:
    """A copy with `new` in place of `old`. It replaces an earlier edited copy that no scenario uses."""
    if not Timetable.objects.for_operator(timetable.operator).select_for_update().filter(pk=timetable.pk):
        raise InUse("Someone else has just edited this timetable. Open their copy, and change that.")
    trips = [trip for trip in data.trips if trip is not old] + ([new] if new else [])
    if not trips:
        raise InUse("A timetable needs at least one trip.")
    trips.sort(key=lambda trip: (trip.start, trip.end, trip.id))
    # No longer the feed's trips, so the feed cannot be exported with their blocks.
    revised = replace(data, trips=tuple(trips), source="table", services=(), distance_unit="")
    is_copy = timetable.options == EDITED
    name = timetable.name if is_copy else f"{timetable.name[:190]}, edited"
    copy = save_timetable(timetable.operator, name, revised, options=EDITED, created_by=user)
    if is_copy:
        with suppress(InUse):
            delete(timetable)
    return copy
