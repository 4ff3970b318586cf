"""Trips that a grid does not write out: "then every 10 minutes", or several buses at once."""

import re
from collections.abc import Mapping

from ..activities import says, vocabulary
from ..values import DAY_SECONDS, HOUR, MINUTE, parse_count, parse_minutes
from .sheet import Clock

MOST_REPEATS = 600  # every two minutes, all day
MOST_BUSES = 20  # on one trip
REPEATS = vocabulary(
    r"every then_every alle dann_alle co_\d+ elke iedere toutes_les cada takt hourly stundlich each_hour past"
)
_HOURS = r"(?<![^\W\d])(?:h\b|hrs?\b|hour|st[uü]nd|std|uur|heure|hora|godz)"
#: With no number. "Every half hour" and "every two hours" are not.
_HOURLY = vocabulary(
    "hourly stundlich every_hour each_hour jede_stunde elk_uur ieder_uur toutes_les_heures cada_hora "
    "co_godzine"
)


def is_repeat_note(text: str) -> bool:
    return says(REPEATS, text) and bool(re.search(rf"(?i)\d|{_HOURS}", text))


def shifts_of(
    about: Mapping[str, str], start: int, until: Clock | None, following: int | None, *, must_fit: bool
) -> list[int]:
    """How much later each copy of a trip leaves: up to `until`, or else the next trip. Raises ValueError."""
    buses, shifts = parse_count(about.get("buses", "1")), range(1)
    if every := about.get("every", "").lower():
        is_hourly = says(_HOURLY, every) and not re.search(r"half|halb|\b(?:two|zwei|other)", every)
        (number,) = re.findall(r"\d+(?::\d\d)*½?", every) or ["1"] * is_hourly
        step = parse_minutes(number) * (HOUR // MINUTE if re.search(_HOURS, every) else 1)
        span = (until.seconds - start) % DAY_SECONDS + 1 if until else (following or start) - start
        shifts = range(0, span, step)
        if "past" in every or (must_fit and span % step and not until):
            raise ValueError(every)
    if not (0 < buses <= MOST_BUSES and 0 < len(shifts) <= MOST_REPEATS) or (until and not every):
        raise ValueError(every)
    return (list(shifts) * buses)[1:]
