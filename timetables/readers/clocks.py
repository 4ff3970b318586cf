"""How a column writes its times, and their order on a clock that starts again at midnight or noon."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from .values import DAY_SECONDS, HOUR, MINUTE, parse_amount, parse_clock

HALF_DAY = DAY_SECONDS // 2
#: The next row may be this much later across a restart, and a short working this much earlier than the last.
LONGEST_STEP, LONGEST_STEP_BACK = 3 * HOUR, 2 * HOUR
FIRST_DEPARTURE, LAST_DEPARTURE = 4 * HOUR, 28 * HOUR
MOST_ROUNDING = 5  # seconds
#: Whatever may be a time of day, anywhere in a text.
WRITTEN_TIME = re.compile(r"(?<![\d:])[0-3]?\d[:h：時][0-5]\d(?!\d)|^\d{3,4} ?(?i:[apx]m?)$")
_DECIMAL = re.compile(r"(\d{1,2})(?:[.,](\d+))?")


def clock_notation(texts: Collection[str]) -> tuple[Callable[[str], int], str]:
    """The one parser that suits all of a column, and what to tell the planner if it is not the usual."""
    decimals = [match for text in texts if (match := _DECIMAL.fullmatch(text))]
    places = [match[2] or "" for match in decimals]
    if any(len(part) > 2 for part in places) and all(int(match[1]) < 2 for match in decimals):
        return _parse_day_fraction, "Times are plain numbers, read as a spreadsheet's fractions of a day."
    # A spreadsheet turns 5.10 into 5.1. Decimal hours look the same, so other cells must tell.
    if any(len(part) < 2 for part in places) and {p for p in places if len(p) == 2} - {"25", "50", "00"}:
        return parse_decimal, "Times are numbers, read as hours and minutes: 5.1 is 5:10."
    if all(re.fullmatch(r"\d{0,2}[0-5]\d|\d", text) for text in texts) and any(len(t) == 4 for t in texts):
        return parse_digits, "Times have no separator, and were read as hours and minutes: 0507 is 5:07."
    return parse_clock, ""


def parse_decimal(text: str) -> int:
    match = _DECIMAL.fullmatch(text)
    return parse_clock(f"{match[1]}:{match[2] or '':0<2}" if match else text)


def parse_digits(text: str) -> int:
    return parse_clock(f"{text[:-2] or 0}:{text[-2:]:0>2}" if text.isdigit() else text)


def _parse_day_fraction(text: str) -> int:
    if not _DECIMAL.fullmatch(text):
        return parse_clock(text)
    seconds = parse_amount(text) * DAY_SECONDS
    # Rounded to a few places, a whole minute comes out some seconds off.
    slack = min(DAY_SECONDS * 10.0 ** -len(text[2:]) / 2, MOST_ROUNDING)
    nearest_minute = round(seconds / MINUTE) * MINUTE
    return nearest_minute if abs(seconds - nearest_minute) <= slack else round(seconds)


def is_twelve_hour(chains: Iterable[Sequence[int]]) -> bool:
    """Whether all times lie from 1:00 to 12:59, and 1:00 somewhere follows on 12:30."""
    listed = [chain for chain in chains if chain]
    if not all(min(chain) >= HOUR and max(chain) < HALF_DAY + HOUR for chain in listed):
        return False
    return any(
        0 <= after + HALF_DAY - before <= LONGEST_STEP
        for chain in listed
        for before, after in pairwise(chain)
    )


def unwind(times: Sequence[int], *, twelve_hour: bool) -> list[int]:
    """Times of rows that follow one another, counted from the start of the service day."""
    unwound: list[int] = []
    for time in times:
        if twelve_hour:
            earliest = unwound[-1] - LONGEST_STEP_BACK if unwound else FIRST_DEPARTURE
            time = earliest + (time - earliest) % HALF_DAY
            if time > LAST_DEPARTURE:  # another list begins
                time = FIRST_DEPARTURE + (time - FIRST_DEPARTURE) % HALF_DAY
        elif unwound and -LONGEST_STEP_BACK <= time + DAY_SECONDS - unwound[-1] <= LONGEST_STEP:
            time += DAY_SECONDS
        unwound.append(time)
    return unwound
