"""From the ids and names in a travel table to pairs of places."""

from collections.abc import Callable, Container, Iterator, Sequence

from .records import TravelRecord


def journeys(
    records: Sequence[TravelRecord], ids: Container[str], places: Callable[[str, int | None], list[str]]
) -> Iterator[tuple[tuple[str, str], TravelRecord]]:
    """Each pair of places with its row. Rows that give ids come last, to outrank those that give names.

    `places` is asked once what each text stands for, and is told the first row that has it.
    """
    meanings: dict[str, list[str]] = {}
    for record in records:
        for text in (record.origin, record.destination):
            if text not in meanings:
                meanings[text] = places(text, record.row)
    for record in sorted(records, key=lambda record: (record.origin in ids) + (record.destination in ids)):
        for origin in meanings[record.origin]:
            for destination in meanings[record.destination]:
                if origin != destination:
                    yield (origin, destination), record
