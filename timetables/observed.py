"""Observed trips into the database, and back."""

import json
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from statistics import median_low

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.accounts.models import Operator
from operators_site.storage.staging import Saving

from .models import ObservedSet, ObservedTrips
from .readers import ObservedTrip, Rows
from .readers.values import day_kind_of
from .store import notices_as_json

FORMAT = 1
SAMPLE = 200


def save_observed(
    operator: Operator,
    name: str,
    rows: Rows[ObservedTrip],
    user: User | None,
    saving: Saving = transaction.atomic,
) -> ObservedSet:
    trips = rows.records
    dates = sorted(map(date.fromisoformat, {trip.date for trip in trips} - {""}))
    overruns = [trip.actual - trip.scheduled for trip in trips if trip.scheduled is not None]
    observed = ObservedSet(
        operator=operator,
        name=name,
        trip_count=len(trips),
        line_count=len({trip.line for trip in trips} - {""}),
        first_day=min(dates, default=None),
        last_day=max(dates, default=None),
        days=Counter(map(day_kind_of, dates)),
        median_overrun=median_low(overruns) if overruns else None,
        warnings=notices_as_json(rows.warnings),
        created_by=user,
    )
    sample = trips[:: len(trips) // SAMPLE + 1]
    packed = {"trips": _pack(trips), "sample": _pack(sample)}
    with saving():
        observed.save(force_insert=True)
        ObservedTrips.objects.create(observed=observed, **packed)
    return observed


def load_observed(sets: Iterable[ObservedSet]) -> list[ObservedTrip]:
    """Where exports overlap, a dated trip counts once."""
    trips: list[ObservedTrip] = []
    for observed in sets:
        earlier = set(trips)
        trips += [trip for trip in _unpack(observed, "trips") if not trip.date or trip not in earlier]
    return trips


def load_sample(observed: ObservedSet) -> list[ObservedTrip]:
    return _unpack(observed, "sample")


def _pack(trips: Sequence[ObservedTrip]) -> bytes:
    return zlib.compress(json.dumps({"version": FORMAT, "trips": trips}, separators=(",", ":")).encode(), 3)


def _unpack(observed: ObservedSet, field: str) -> list[ObservedTrip]:
    packed = ObservedTrips.objects.values_list(field, flat=True).get(observed=observed)
    content = json.loads(zlib.decompress(packed))
    if content["version"] != FORMAT:
        raise ValueError("These observed times were stored by a newer Dutyline.")
    return [ObservedTrip(*trip) for trip in content["trips"]]
