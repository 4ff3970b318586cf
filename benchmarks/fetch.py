"""Download the public data of sources.csv, check its hashes, and derive a day of trips from each feed.

    python -m benchmarks.fetch

A file that is already there and right is not fetched again. The data belongs to its publishers: use it for
testing, and do not pass it on. Exits with 1 if any file is missing or differs.
"""

import argparse
import csv
import datetime as dt
import hashlib
import json
import sys
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote
from urllib.request import urlopen

from timetables.readers import LIMITS, ReadError, read_timetable, trips_csv
from timetables.readers.templates import csv_text

from .reference import FETCHED

SOURCES = Path(__file__).with_name("sources.csv")
GITHUB = "https://raw.githubusercontent.com"
DAY_COLUMNS = 12  # through the coordinates: without the feed's lengths, every reader measures a day alike


class Source(NamedTuple):
    file: str  # below data/
    day: str  # these three only for a feed
    modes: str
    trips: str
    repository: str
    commit: str
    path: str
    sha256: str  # of JSON: without white space


def read_sources(table: Path = SOURCES) -> list[Source]:
    return [Source(**row) for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())]


def digest(source: Source, content: bytes) -> str:
    if source.file.endswith(".json"):
        try:
            content = json.dumps(json.loads(content), separators=(",", ":")).encode()
        except ValueError:
            return "that of no JSON file"
    return hashlib.sha256(content).hexdigest()


def download(source: Source, host: str) -> bytes:
    address = f"{host.rstrip('/')}/{source.repository}/{source.commit}/{quote(source.path)}"
    with urlopen(address, timeout=60) as answer:
        content: bytes = answer.read(LIMITS.upload_bytes)
    if (found := digest(source, content)) != source.sha256:
        raise ValueError(f"the hash of {address} is {found}, not {source.sha256}")
    return content


def derive_day(source: Source, feed: bytes) -> bytes:
    day = read_timetable(feed, source.file, day=dt.date.fromisoformat(source.day), modes=source.modes.split())
    if len(day.trips) != int(source.trips):
        raise ValueError(f"{source.day} has {len(day.trips):,} trips, not {int(source.trips):,}")
    rows = csv.reader(trips_csv(day).splitlines(keepends=True))
    return csv_text(next(rows)[:DAY_COLUMNS], (row[:DAY_COLUMNS] for row in rows)).encode()


def fetch(source: Source, host: str, data: Path) -> str:
    target, done = data / source.file, "already here"
    if not target.exists() or digest(source, target.read_bytes()) != source.sha256:
        _write(target, download(source, host))
        done = "downloaded"
    if source.day:
        _write(data / "days" / f"{target.stem}.csv", derive_day(source, target.read_bytes()))
    return done


def _write(target: Path, content: bytes) -> None:
    """Under another name first, so that an interruption leaves no half of a file."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(".part")
    draft.write_bytes(content)
    draft.replace(target)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--into", type=Path, default=FETCHED, metavar="FOLDER", help="default: %(default)s")
    parser.add_argument("--host", default=GITHUB, metavar="URL", help="a mirror of %(default)s")
    parser.add_argument("--sources", type=Path, default=SOURCES, metavar="TABLE")
    options = parser.parse_args(arguments)
    failed = False
    for source in read_sources(options.sources):
        try:
            print(f"{source.file}: {fetch(source, options.host, options.into / 'data')}", flush=True)
        except (OSError, HTTPException, ValueError, ReadError) as error:
            print(f"{source.file}: FAILED, {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
