"""A finding's histogram, laid out for a small inline drawing. A page has too many of them for Plotly."""

from typing import NamedTuple

from scheduling.engine.learning import Finding
from scheduling.exports.evidence import sample_text

WIDTH, HEIGHT, MARGIN = 300, 64, 4


class Column(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    text: str
    is_marked: bool  # beyond the limit, or counted by the quota


class Drawing(NamedTuple):
    columns: list[Column]
    line: int | None  # where the figure lies
    low: str
    high: str


def drawing_of(finding: Finding) -> Drawing | None:
    if not (bars := finding.histogram):
        return None
    is_count = finding.unit in ("count", "price")
    mark = finding.value if finding.counted_above is None else finding.counted_above
    if finding.unit == "price":
        mark = None
    elif is_count and mark is not None:
        mark += 1  # a count's bar lies to the right of its number
    marks = [] if mark is None else [mark]
    low, high = min([bars[0].start, *marks]), max([bars[-1].end, *marks])
    tallest = max(bar.samples for bar in bars)

    def x(value: float) -> int:
        return round(MARGIN + (WIDTH - 2 * MARGIN) * (value - low) / (high - low))

    def label(start: float, end: float) -> str:
        if is_count:
            return f"{start:g}"
        is_tail = finding.sense == "least" and end == bars[-1].end
        return sample_text(finding, start) + (" or more" if is_tail else f" to {sample_text(finding, end)}")

    columns = []
    for start, end, samples in (bar for bar in bars if bar.samples):
        height = max(2, round(HEIGHT * samples / tallest))
        is_past = mark is not None and (
            end <= mark if finding.sense == "least" else start >= mark and start > 0
        )
        columns.append(
            Column(
                *(x(start), HEIGHT - height, max(1, x(end) - x(start) - 1), height),
                f"{label(start, end)}: {samples:,} {finding.noun}",
                is_past and finding.sense != "typical",
            )
        )
    ends = sample_text(finding, low), sample_text(finding, high - is_count) + "+" * (finding.sense == "least")
    return Drawing(columns, None if mark is None else x(mark), *ends)
