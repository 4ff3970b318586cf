"""Download the public data of sources.csv, check its hashes, and derive a day of trips from each feed.

    python -m benchmarks.fetch

The depots of depot_sources.csv are derived from their operator's schedule files, some 300 in all.

A file that is already there and right is not fetched again. The data belongs to its publishers: use it for
testing, and do not pass it on. Exits with 1 if any file is missing or differs.
"""

import argparse
import csv
import datetime as dt
import fnmatch
import hashlib
import json
import sys
from collections.abc import Iterator
from functools import partial
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote
from urllib.request import urlopen

from timetables.readers import LIMITS, ReadError, read_timetable, trips_csv
from timetables.readers.templates import csv_text

from . import stif
from .reference import FETCHED

SOURCES = Path(__file__).with_name("sources.csv")
GITHUB = "https://raw.githubusercontent.com"
DEPOT_SOURCES = Path(__file__).with_name("depot_sources.csv")
GITHUB_API = "https://api.github.com"
WEEKDAYS = "stif.*.wkd.open"  # with the schools open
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


class DepotSource(NamedTuple):
    depot: str  # its folder, below data/depots/
    code: str
    trips: str
    duties: str
    repository: str
    commit: str
    folder: str


def read_depot_sources(table: Path = DEPOT_SOURCES) -> list[DepotSource]:
    return [DepotSource(**row) for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())]


def read_sources(table: Path = SOURCES) -> list[Source]:
    return [Source(**row) for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())]


def digest(source: Source, content: bytes) -> str:
    if source.file.endswith(".json"):
        try:
            content = json.dumps(json.loads(content), separators=(",", ":")).encode()
        except ValueError:
            return "that of no JSON file"
    return hashlib.sha256(content).hexdigest()


def _get(address: str) -> bytes:
    with urlopen(address, timeout=60) as answer:
        return bytes(answer.read(LIMITS.upload_bytes))


def download(source: Source, host: str) -> bytes:
    address = f"{host.rstrip('/')}/{source.repository}/{source.commit}/{quote(source.path)}"
    content = _get(address)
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


def git_hash(content: bytes) -> str:
    return hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()


def weekday_files(source: DepotSource, host: str, index: str, data: Path) -> Iterator[Path]:
    """Every line's file, since any may hold work of the depot. The commit's own listing has their hashes."""
    folder = data / "stif" / hashlib.sha256(f"{source.commit}/{source.folder}".encode()).hexdigest()[:12]
    listing = folder / "listing.json"
    address = (
        f"{index.rstrip('/')}/repos/{source.repository}/contents/{quote(source.folder)}?ref={source.commit}"
    )
    content = listing.read_bytes() if listing.exists() else _get(address)
    try:
        hashes = {Path(row["name"]).name: row["sha"] for row in json.loads(content)}
    except (TypeError, KeyError, ValueError):
        raise ValueError(f"{address} is no list of files") from None
    _write(listing, content)
    for name in fnmatch.filter(sorted(hashes), WEEKDAYS):
        target = folder / name
        if not target.exists() or git_hash(target.read_bytes()) != hashes[name]:
            content = _get(
                f"{host.rstrip('/')}/{source.repository}/{source.commit}/{quote(f'{source.folder}/{name}')}"
            )
            if (found := git_hash(content)) != hashes[name]:
                raise ValueError(f"the hash of {name} is {found}, not {hashes[name]}")
            _write(target, content)
        yield target


def derive_depot(source: DepotSource, host: str, index: str, data: Path) -> str:
    paths = weekday_files(source, host, index, data)
    moves = (move for path in paths for move in stif.read_moves(path.read_bytes(), path.name))
    files = stif.depot_files(moves, source.code, source.depot.replace("-", " ").title())
    trips, duties = (
        {row[0] for row in csv.reader(files[name].splitlines()[1:])} for name in ("trips.csv", "duties.csv")
    )
    if (len(trips), len(duties)) != (int(source.trips), int(source.duties)):
        found = f"{len(trips):,} trips and {len(duties):,} duties"
        raise ValueError(f"it has {found}, not {int(source.trips):,} and {int(source.duties):,}")
    for name, text in files.items():
        _write(data / "depots" / source.depot / name, text.encode())
    return "derived"


def _write(target: Path, content: bytes) -> None:
    """Under another name first, so that an interruption leaves no half of a file."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f"{target.name}.part")
    draft.write_bytes(content)
    draft.replace(target)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--into", type=Path, default=FETCHED, metavar="FOLDER", help="default: %(default)s")
    parser.add_argument("--host", default=GITHUB, metavar="URL", help="a mirror of %(default)s")
    parser.add_argument("--sources", type=Path, default=SOURCES, metavar="TABLE")
    parser.add_argument("--index", default=GITHUB_API, metavar="URL", help="a mirror of %(default)s")
    parser.add_argument("--depots", type=Path, metavar="TABLE", help="with --sources, none by default")
    options = parser.parse_args(arguments)
    data, depots = options.into / "data", options.depots or (options.sources == SOURCES and DEPOT_SOURCES)
    steps = {
        source.file: partial(fetch, source, options.host, data) for source in read_sources(options.sources)
    }
    for depot in read_depot_sources(depots) if depots else ():
        steps[f"depots/{depot.depot}"] = partial(derive_depot, depot, options.host, options.index, data)
    failed = False
    for name, step in steps.items():
        try:
            print(f"{name}: {step()}", flush=True)
        except (OSError, HTTPException, ValueError, ReadError) as error:
            print(f"{name}: FAILED, {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
