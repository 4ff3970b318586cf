"""How long another operator's write waits on SQLite while the largest files that are allowed are imported,
and while a timetable is deleted again.

    python -m benchmarks.write_lock

The files are generated. Exits 1 if a write waited 2 s.
"""

import argparse
import multiprocessing
import os
import random
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import django

from .harness import print_header, print_row

MOST_SECONDS = 2


def trips(count: int) -> Iterator[str]:
    yield "trip_id,line,block_id,start_time,end_time,start_stop,end_stop"
    draw = random.Random(0)
    for number in range(count):
        hour, block = 4 + number % 20, number // 20
        stops = f"Terminal {block % 3000},Terminal {block % 3000 + 1}"
        yield f"{draw.getrandbits(64):x},{block % 1000},B{block},{hour}:00,{hour}:45,{stops}"


def travel_times(count: int) -> Iterator[str]:
    yield "origin,destination,minutes"
    yield from (f"From {number // 500},To {number % 500},{1 + number % 50}" for number in range(count))


def stops(count: int) -> Iterator[str]:
    yield "stop_id,stop_name,stop_lat,stop_lon"
    yield from (f"S{number},Stop {number},52.{number:06},21.0" for number in range(count))


def import_file(kind: str, count: int) -> None:
    django.setup()
    from django.core.files.uploadedfile import SimpleUploadedFile

    from operators_site.accounts.models import Operator
    from operators_site.jobs.queue import claim
    from operators_site.jobs.run import execute
    from operators_site.storage.tidying import tidy
    from timetables.importing.imports import start_import
    from timetables.importing.uploads import receive

    content = "\n".join({"trips": trips, "travel": travel_times, "stops": stops}[kind](count)).encode()
    operator = Operator.objects.create(slug=f"{kind}-{count}", name="Benchmark")
    task = start_import(
        receive(operator, SimpleUploadedFile("file.csv", content), kind, check=False), {}, None
    )
    while job := claim("short"):
        execute(job)
    task.refresh_from_db()
    if task.rows != count:
        sys.exit(f"The import failed: {task.problems[:1]}")
    if task.timetable:
        task.timetable.delete()
        tidy(3600)


def longest_wait(file: Path, kind: str, count: int) -> float:
    importing = multiprocessing.get_context("spawn").Process(target=import_file, args=(kind, count))
    importing.start()
    waits = []
    with closing(sqlite3.connect(file, timeout=600, isolation_level=None)) as database:
        while importing.is_alive():
            began = time.perf_counter()
            database.executescript("BEGIN IMMEDIATE; COMMIT")
            waits.append(time.perf_counter() - began)
            time.sleep(0.02)
    if importing.exitcode:
        sys.exit(1)
    return max(waits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trips", type=int, nargs="*", default=[106_290, 500_000])
    parser.add_argument("--travel", type=int, nargs="*", default=[250_000])
    parser.add_argument("--stops", type=int, nargs="*", default=[100_000])
    files = [(kind, count) for kind, counts in vars(parser.parse_args()).items() for count in counts]
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=folder)
        django.setup()
        from operators_site.startup import open_database
        from operators_site.storage.tidying import let_the_file_shrink

        open_database(migrate=True)
        let_the_file_shrink()
        print_header(["File", "Rows", "Longest wait, s"])
        waits = []
        for kind, count in files:
            waits.append(longest_wait(Path(folder, "dutyline.sqlite3"), kind, count))
            print_row([kind, f"{count:,}", f"{waits[-1]:.2f}"])
    sys.exit(max(waits) >= MOST_SECONDS)


if __name__ == "__main__":
    main()
