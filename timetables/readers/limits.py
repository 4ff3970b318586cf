"""How much a reader accepts: many times what the feed of a large city needs."""

from dataclasses import dataclass

MEGABYTE = 1_000_000


@dataclass(frozen=True, slots=True)
class Limits:
    upload_bytes: int = 250 * MEGABYTE
    unpacked_bytes: int = 2_000 * MEGABYTE
    compression: int = 200  # unpacked bytes for each packed one; real feeds and workbooks stay under 50
    archive_entries: int = 2_000
    feed_rows: int = 30_000_000  # in one file of a feed
    trips: int = 500_000  # in one day, with frequencies expanded
    table_bytes: int = 400 * MEGABYTE  # a workbook, unpacked
    table_rows: int = 1_000_000
    table_cells: int = 20_000_000


LIMITS = Limits()
