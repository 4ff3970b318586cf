"""Time and memory of an import, from the upload to the saved rows, at one and ten times its size.

    python -m benchmarks.imports

Each import runs in a fresh process on a new SQLite database. Exits 1 if a target is missed.
"""

import argparse
import csv
import datetime as dt
import io
import multiprocessing
import os
import resource
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from .reference import reference_folder

CITY, DAY, TRIPS = "vilnius-2015", dt.date(2015, 9, 4), 10_629
MOST_SECONDS, MOST_MEGABYTES = 6, 250
#: "In proportion" allows this much more for each trip than at the original size.
PROPORTION = 1.25
ID_COLUMNS = {"trip_id", "block_id", "shape_id", "route_id", "stop_id", "line", "start_stop", "end_stop"}


class Measurement(NamedTuple):
    trips: int
    inspecting: float
    importing: float
    megabytes: float

    @property
    def seconds(self) -> float:
        return self.inspecting + self.importing


def multiplied(content: bytes, times: int) -> bytes:
    """A table with its rows repeated under new ids, so that the copies share no stop, line or shape."""
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    ids = {place for place, column in enumerate(header) if column in ID_COLUMNS}
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(header)
    for copy in range(times if ids else 1):
        writer.writerows([f"{c}~{copy}" if c and p in ids else c for p, c in enumerate(row)] for row in rows)
    return buffer.getvalue().encode()


def enlarge(source: Path, times: int, target: Path) -> None:
    if source.suffix == ".csv":
        target.write_bytes(multiplied(source.read_bytes(), times))
        return
    with zipfile.ZipFile(source) as feed, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, True, 1) as out:
        for name in feed.namelist():
            out.writestr(name, multiplied(feed.read(name), times))


def measure(path: Path, data_folder: Path) -> Measurement:
    os.environ.pop("DATABASE_URL", None)
    os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=str(data_folder))
    import django

    django.setup()
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.core.management import call_command

    from operators_site.accounts.models import Operator
    from operators_site.jobs.models import Queue
    from operators_site.jobs.queue import claim
    from operators_site.jobs.run import execute
    from timetables.importing.imports import start_import
    from timetables.importing.uploads import receive
    from timetables.models import Trip

    call_command("migrate", verbosity=0)
    operator = Operator.objects.create(slug="benchmark", name="Benchmark")
    started = time.perf_counter()
    upload = receive(operator, SimpleUploadedFile(path.name, path.read_bytes()), "trips")
    received = time.perf_counter()
    start_import(upload, {"day": DAY}, None)
    while job := claim(Queue.SHORT):
        execute(job)
    finished = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(Trip.objects.count(), received - started, finished - received, peak / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "data",
        type=Path,
        nargs="?",
        default=reference_folder() / "data",
        help=f"holds gtfs/{CITY}.zip and days/{CITY}.csv",
    )
    parser.add_argument("--scale", type=int, default=10, help="the larger size; 1 measures the original only")
    parser.add_argument("--forms", nargs="+", choices=["gtfs", "csv"], default=["gtfs", "csv"])
    options = parser.parse_args()
    sources = {"gtfs": options.data / "gtfs" / f"{CITY}.zip", "csv": options.data / "days" / f"{CITY}.csv"}
    missed = False
    print("| File | Trips | Upload and preview, s | Import, s | Total, s | Peak MB | Target met |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as scratch, fresh:
        for form in options.forms:
            most_seconds, most_megabytes = MOST_SECONDS, MOST_MEGABYTES
            for times in sorted({1, options.scale}):
                path = sources[form] if times == 1 else Path(scratch, sources[form].name)
                if times > 1:
                    fresh.submit(enlarge, sources[form], times, path).result()
                run = fresh.submit(measure, path, Path(scratch, f"{form}-{times}")).result()
                is_within = run.seconds < most_seconds and run.megabytes < most_megabytes
                is_met = is_within and run.trips == times * TRIPS
                missed |= not is_met
                print(
                    f"| {form} x {times} | {run.trips:,} | {run.inspecting:.1f} | {run.importing:.1f} | "
                    f"{run.seconds:.1f} | {run.megabytes:.0f} | {'yes' if is_met else 'no'} |",
                    flush=True,
                )
                growth = PROPORTION * options.scale
                most_seconds, most_megabytes = growth * run.seconds, growth * run.megabytes
    sys.exit(missed)


if __name__ == "__main__":
    main()
