"""Running an import: at once for a small table, otherwise as a job. It saves everything or nothing."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.dateformat import format as format_date

from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from operators_site.storage.staging import Saving
from timetables import cities, readers, store
from timetables.isolation import read_apart
from timetables.models import ColumnMapping, Import, Timetable, Upload
from timetables.observed import save_observed
from timetables.readers import Notice, Progress, ReadError, TimetableData
from timetables.readers.days import weekdays_of
from timetables.readers.values import counted

from .network_tables import OF_A_CITY, TABLES
from .uploads import KINDS, MARKS, holds_feed, inspect, reader_options, remember

SMALL_TABLE_BYTES = 100_000
TIME_LIMIT = 1800
FILE_OPTIONS = ("feed", "sheet", "encoding", "mapping")  # what it takes to open the file again
#: And what it takes to read the same trips from it again, into the same part of the network.
TRIP_OPTIONS = (*FILE_OPTIONS, "layout", "kinds", "days", "agencies", "running_times", "city", "marks")

_WEEKEND = {5: "saturday", 6: "sunday"}

Finishing = Saving


class Stopped(Exception):
    pass


def start_import(
    upload: Upload,
    options: Mapping[str, Any],
    user: User | None,
    name: str = "",
    timetable: Timetable | None = None,
) -> Import:
    """`options`: `TRIP_OPTIONS`, `day`, `modes` and units. Those remembered serve for any left out."""
    given = {
        key: value
        for key, value in options.items()
        if value or (key, value) in (("mapping", {}), ("marks", []))
    }
    if "day" in given:
        given["day"] = given["day"].isoformat()
    if isinstance(times := given.get("running_times"), Upload):
        given["running_times"] = str(times.pk)
    task = Import(
        operator=upload.operator,
        upload=upload,
        name=name,
        options=given,
        timetable=timetable,
        created_by=user,
    )
    if _is_small_table(upload):
        with suppress(ReadError):
            _perform(task, lambda share, step: None, transaction.atomic)
    else:
        with transaction.atomic():
            task.job = enqueue(upload.operator, f"{__name__}.run_import", task.pk, time_limit=TIME_LIMIT)
            task.save()
    return task


def _is_small_table(upload: Upload) -> bool:
    """However small a feed is, its frequencies may expand to a great many trips."""
    with suppress(ReadError):  # the job will report it
        return upload.size <= SMALL_TABLE_BYTES and not holds_feed(upload, upload.read())
    return False


def measure_again(timetable: Timetable, unit: str, user: User | None) -> Import:
    """Read the trips' lengths again in another unit; no `unit` infers it."""
    assert timetable.upload
    options = {"mapping": {}, **timetable.options, "day": timetable.day, "modes": timetable.modes}
    return start_import(timetable.upload, options | {"distance_unit": unit}, user, timetable.name, timetable)


def run_import(run: JobRun) -> None:
    def progress(share: float, step: str) -> None:
        if run.stop_requested():
            raise Stopped
        run.report(share=round(share, 2), step=step)

    task = Import.objects.for_operator(run.operator).filter(pk=run.object_id).select_related("upload").first()
    if task is None:
        raise JobError("The upload was deleted.")
    try:
        with suppress(Stopped):
            _perform(task, progress, run.finishing)
    except ReadError as error:
        raise JobError(str(error.problems[0])) from None


def _perform(task: Import, progress: Progress, finishing: Finishing) -> None:
    """Reads outside the transaction, so that no lock is held meanwhile."""
    upload, options, found = task.upload, dict(task.options), None
    try:
        data = upload.read()
        remembered = ColumnMapping.objects.for_operator(task.operator).filter(
            kind__in=[upload.kind, KINDS, MARKS]
        )
        if (
            (any(map(options.get, ("mapping", "kinds", "marks"))) or remembered.exists())
            and not task.timetable
            and not holds_feed(upload, data)
        ):
            found = inspect(upload, data, options)
            if found.problems:
                raise ReadError(found.problems)
            options |= {"mapping": found.corrections, "kinds": found.kinds}
            options["marks"] = [mark.as_json() for mark in found.marks]
        table: dict[str, Any] = {key: options.get(key) for key in ("sheet", "encoding", "mapping")}
        if upload.kind == Upload.Kind.TRIPS:
            timetable = read_trips(upload, data, options, lambda share, step: progress(0.8 * share, step))
            if found and found.marks_remembered:
                cause = f"Read with {counted(len(found.marks), 'mark')} from the last sheet of its shape."
                notice = Notice(upload.filename, None, cause, "marks_remembered")
                timetable = replace(timetable, warnings=(notice, *timetable.warnings))
        elif upload.kind == Upload.Kind.OBSERVED:
            progress(0.1, "Reading the table")
            rows = read_apart(readers.read_observed, data, upload.filename, **table)
        else:
            read, save = TABLES[upload.kind]
            progress(0.1, "Reading the table")
            rows = read_apart(read, data, upload.filename, **table, **reader_options(upload, options))
        progress(0.8, "Saving")
        with _left_open(finishing) as saving:
            if upload.kind == Upload.Kind.TRIPS:
                save_trips(task, timetable, options, saving)
            elif upload.kind == Upload.Kind.OBSERVED:
                name = task.name or PurePath(upload.filename).stem[:200]
                task.observed = save_observed(task.operator, name, rows, task.created_by, saving)
                task.rows, task.warnings = task.observed.trip_count, task.observed.warnings
            else:
                city = {"city": options["city"]} if options.get("city") and upload.kind in OF_A_CITY else {}
                warnings = save(task.operator, rows.records, upload.filename, saving, **city)
                task.rows, task.warnings = (
                    len(rows.records),
                    store.notices_as_json([*rows.warnings, *warnings]),
                )
            if found:
                remember(upload, found)
            task.save()
    except ReadError as error:
        task.problems = store.notices_as_json(error.problems)
        task.save()
        raise


@contextmanager
def _left_open(finishing: Finishing) -> Iterator[Saving]:
    """A saver opens the transaction only when it is ready to write. It then lasts until this block ends."""
    with ExitStack() as stack:
        yield lambda: nullcontext(stack.enter_context(finishing()))


def read_trips(upload: Upload, data: bytes, options: Mapping[str, Any], progress: Progress) -> TimetableData:
    """One day of an upload. A service period's import calls this and `prepare_trips` for each of its days."""
    given: dict[str, Any] = {key: options.get(key) for key in (*FILE_OPTIONS, "modes")}
    return read_apart(
        readers.read_timetable,
        data,
        upload.filename,
        day=dt.date.fromisoformat(options["day"]) if "day" in options else None,
        progress=progress,
        **given,
        **reader_options(upload, options),
    )


def save_trips(task: Import, data: TimetableData, options: Mapping[str, Any], saving: Saving) -> None:
    if task.timetable:
        store.save_distances(task.timetable, data, saving)
    else:
        save = prepare_trips(task, data, options)
        with saving():
            task.timetable = save()
    task.rows, task.warnings = len(data.trips), task.timetable.warnings


def prepare_trips(task: Import, data: TimetableData, options: Mapping[str, Any]) -> Callable[[], Timetable]:
    stem = PurePath(task.upload.filename).stem[:150]
    stops, lines, known = (
        list(data.stops.values()),
        list(data.lines.values()),
        store.network_places(task.operator),
    )
    found = cities.clashes(task.operator, options.get("city"), stops, lines, known)
    day = data.day and format_date(data.day, "D j M Y")
    is_labelled = data.source == "table" and not data.day
    return store.prepare_timetable(
        task.operator,
        task.name or ", ".join(filter(None, [stem, *(data.services[:3] if is_labelled else [day])]))[:200],
        replace(data, warnings=(*data.warnings, *cities.clash_notices(found))),
        day_kind=_WEEKEND.get(min(weekdays_of(data.services), default=0), "") if is_labelled else "",
        upload=task.upload,
        options={key: options[key] for key in TRIP_OPTIONS if options.get(key)},
        created_by=task.created_by,
    )
