"""The kinds of day in an uploaded feed."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from timetables.importing.uploads import inspect
from timetables.models import Upload
from timetables.week import Week, WeekError, week_of


def week_in(
    upload: Upload,
    options: Mapping[str, Any],
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
) -> Week:
    """`options` are an import's. Its `day` picks the season where no dates are given. Raises WeekError."""
    found = inspect(upload, upload.read(), options) if upload.kind == Upload.Kind.TRIPS else None
    if found and found.is_feed and found.problems:
        raise WeekError(str(found.problems[0]))
    if not found or not found.summary:
        raise WeekError("Only a GTFS feed has a calendar. Import each day, and add it to a service period.")
    day = dt.date.fromisoformat(str(options["day"])) if options.get("day") else None
    modes = options.get("modes") or found.summary.default_modes
    return week_of(found.summary, modes, first_day, last_day, around=day)
