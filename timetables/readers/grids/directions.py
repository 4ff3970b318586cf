"""Where one trip ends along a row of a grid, and the next begins."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from ..activities import says
from ..tables.headings import DIRECTION, heading
from ..values import HOUR
from .sections import HEAD_ROWS, Column, Section, stop_and_role
from .sheet import Sheet

#: One stop's columns: a time, or an arrival and a departure.
Station = list[Column]
_OPENS_A_TRIP = ("trip_id", "block_id", "line", "day")


def directions_of(sheet: Sheet, section: Section) -> list[list[Station]]:
    timed = [column for column in section.columns if column.stop]
    cuts, low = set(_captioned(sheet, section, timed)), 0
    for at in range(1, len(timed)):
        if at in cuts or _is_parted(sheet, section, timed[low:], at - low):
            cuts.add(low := at)
    directions = []
    for low, high in pairwise([0, *sorted(cuts), len(timed)]):
        stations = [list(group) for _, group in groupby(timed[low:high], key=lambda column: column.same)]
        directions += _turned_round(stations)
    return [stations for stations in directions if len(stations) > 1]


def _comes_back(timed: Sequence[Column], at: int) -> bool:
    """Whether the stops after a cut include some from before it, other than the one at the cut."""
    before, after = ({column.same for column in part} for part in (timed[:at], timed[at:]))
    return bool((before & after) - ({timed[at].same} & {timed[at - 1].same}))


def _is_parted(sheet: Sheet, section: Section, timed: Sequence[Column], at: int) -> bool:
    left, right = timed[at - 1], timed[at]
    between = section.columns[left.place + 1 : right.place]
    if any(column.key in _OPENS_A_TRIP for column in between):
        return True
    rows = [sheet.texts[index] for index in (*section.head[-HEAD_ROWS:], *section.body)]
    texts = {row[column.place] for column in between for row in rows} - {""}
    if sheet.is_turned and any(heading(text) or says(DIRECTION, text) for text in texts):
        return True
    if any(column.is_empty for column in between) and _comes_back(timed, at):
        return True
    if any(column.is_title for column in between) and left.same == right.same:
        return True
    if (
        left.same == right.same
        and (left.role, right.role) == ("departure", "departure")
        and left is not timed[0]
    ):
        return _comes_back(timed, at)
    pairs = [(sheet.lenient_clock(row[left.place]), sheet.lenient_clock(row[right.place])) for row in rows]
    steps = [after.seconds - before.seconds for before, after in pairs if before and after]
    # Two timetables side by side: the second does not go on from the first.
    return 2 * sum(-9 * HOUR < step < 0 for step in steps) > len(steps) and (
        len(steps) > 2 or _comes_back(timed, at)
    )


def _captioned(sheet: Sheet, section: Section, timed: Sequence[Column]) -> Iterator[int]:
    """A caption such as "Inbound" stands at or after the stop at which its direction begins."""
    for index in section.head[-HEAD_ROWS:] if timed else ():
        if index >= section.names:
            break
        row = sheet.texts[index][: timed[-1].place + 1]
        captions = [
            place
            for place, text in enumerate(row)
            if any(map(str.isalpha, stop_and_role(text)[0]))
            and len(text) > 1
            and text != (row[place - 1] if place else "")
        ]
        for before, place in pairwise(captions):
            within = [at for at in range(1, len(timed)) if before + 1 < timed[at].place <= place + 1]
            turns = [at for at in within if timed[at].same == timed[at - 1].same]
            if turns and (_comes_back(timed, turns[-1]) or heading(row[place])):
                yield turns[-1]
            elif within and heading(row[place]) and _starts_again(timed, within[-1], place):
                yield next(at for at in within if timed[at].place >= place)


def _starts_again(timed: Sequence[Column], last: int, place: int) -> bool:
    """Whether a caption stands over a stop that is not the way back from the one before it."""
    at = next((at for at in range(1, last + 1) if timed[at].place >= place), None)
    if at is None or at < 2 or len(timed) - at < 2:
        return False
    return timed[at].same != timed[at - 2].same and timed[at - 1].same != timed[at + 1].same


def _turned_round(stations: list[Station]) -> list[list[Station]]:
    """Out and back on one row are two trips. A loop, which does not retrace its stops, is one."""
    names = [station[0].same for station in stations]
    inner = range(1, len(names) - 1)
    if len(names) < 3 or names[0] not in names[-2:] or (names[0] != names[-1] and len(names) < 4):
        return [stations]
    turns = [at for at in inner if names[at - 1] == names[at + 1]]
    doubled = [at for at in inner if len(stations[at]) > 1]
    if not (turns := turns or (doubled if len(doubled) == 1 else [])):
        return [stations]
    turn = min(turns, key=lambda at: (at not in doubled, abs(2 * at - len(names) + 1)))
    return [[*stations[:turn], stations[turn][:1]], [stations[turn][-1:], *stations[turn + 1 :]]]
