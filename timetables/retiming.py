"""Moving a whole line, or a range of its trips, in time."""

from dataclasses import dataclass, replace
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from .editing import InUse
from .models import Timetable, Trip
from .readers.values import format_clock
from .revising import revise_trips
from .store import load_timetable

MOST_MINUTES = 720
LATEST = 72 * 3600


@dataclass(frozen=True)
class Retiming:
    line: str  # its code
    minutes: int  # earlier, if negative
    earliest: int | None = None  # departure; both ends count
    latest: int | None = None
    origin: str = ""  # only the trips from this stop

    def trips_in(self, timetable: Timetable) -> QuerySet[Trip]:
        """Raises InUse if one of them would leave its service day."""
        limits: dict[str, Any] = {
            "start__gte": self.earliest,
            "start__lte": self.latest,
            "start_stop": self.origin or None,
        }
        trips = timetable.trips.filter(line=self.line, **{k: v for k, v in limits.items() if v is not None})
        by = 60 * self.minutes
        if outside := (trips.filter(start__lt=-by) | trips.filter(end__gt=LATEST - by)).first():
            raise InUse(f"Trip {outside} at {_clock(outside.start)} would leave its day, 00:00 to 72:00.")
        return trips

    def in_words(self, trip: Trip) -> str:
        """Such as "Line 4, from 06:00, 7 min later". One of its trips gives the names."""
        ends = ("from", self.earliest), ("until", self.latest)
        parts = (
            f"Line {trip.line_name}" + f" from {trip.start_stop_name}" * bool(self.origin),
            " ".join(f"{word} {_clock(time)}" for word, time in ends if time is not None),
            f"{abs(self.minutes)} min {'later' if self.minutes > 0 else 'earlier'}",
        )
        return ", ".join(filter(None, parts))


def check_retiming(retiming: Retiming) -> None:
    if not retiming.minutes:
        raise ValidationError({"minutes": "By 0 minutes, nothing would move."})
    if retiming.latest is not None and retiming.latest < (retiming.earliest or 0):
        raise ValidationError({"latest": "This is before the earliest departure."})


def retime(timetable: Timetable, retiming: Retiming, user: User, newest: int | None = None) -> Timetable:
    """The next revision. Calls are offsets from a trip's start, so they move with it. Raises InUse."""
    moved, by = {trip.code: trip for trip in retiming.trips_in(timetable)}, 60 * retiming.minutes
    if not moved:
        raise InUse("No trip of that line leaves there and then.")
    data = load_timetable(timetable)
    trips = (replace(t, start=t.start + by, end=t.end + by) if t.id in moved else t for t in data.trips)
    change = f"{retiming.in_words(next(iter(moved.values())))}: {len(moved):,} trip(s)."
    return revise_trips(timetable, data, trips, change, user, newest)


def _clock(seconds: int) -> str:
    return format_clock(seconds).removesuffix(":00")
