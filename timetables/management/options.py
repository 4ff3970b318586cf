"""The arguments of every command that takes a timetable file."""

import argparse
import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from django.core.management.base import CommandError

from timetables import readers
from timetables.readers.dates import parse_date
from timetables.readers.tables.columns import IGNORE, ignoring


def _date(text: str) -> dt.date:
    try:
        return parse_date(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def time_zone(text: str) -> str:
    if text not in available_timezones():
        raise argparse.ArgumentTypeError(f"'{text}' is not a time zone such as Europe/London")
    return text


def column(text: str) -> tuple[str, str]:
    key, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not COLUMN=HEADER")
    return key, header


def add_columns(parser: argparse.ArgumentParser, flag: str, purpose: str) -> None:
    parser.add_argument(
        flag,
        type=column,
        action="append",
        default=[],
        metavar="COLUMN=HEADER",
        help=f"{purpose}; {IGNORE}=HEADER leaves one unread; may be repeated",
    )


def mapping_of(columns: Sequence[tuple[str, str]]) -> dict[str, str]:
    return dict(columns) | ignoring(header for key, header in columns if key == IGNORE)


def add_timetable_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a GTFS zip or folder, or a CSV or XLSX table")
    add("--date", type=_date, help="the service day; by default the busiest ordinary weekday")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--days",
        metavar="VALUE",
        help="a value of a table's column of days, such as Saturday; may be repeated",
        **repeated,
    )
    add(
        "--kinds", metavar="VALUE", help="a kind of row that is a passenger trip; may be repeated", **repeated
    )
    add("--agencies", metavar="ID", help="an agency to read, by id or name; may be repeated", **repeated)
    add(
        "--layout",
        choices=list(readers.LAYOUTS),
        help="a row for each trip, or a timetable grid; detected by default",
    )
    add(
        "--running-times",
        type=Path,
        metavar="FILE",
        help="minutes by line and stops, for trips without an end time",
    )
    add("--marks", type=Path, metavar="FILE", help="a JSON list of what the cells of a grid hold")
    add("--modes", help="such as bus,tram; by default bus,trolleybus of a feed, and all of a table")
    add("--feed", help="which feed to read from a zip that holds several")
    add("--sheet", help="which sheet to read from a workbook; * for all that hold trips")
    add("--encoding", help="such as cp1250, for a file that does not state its own")
    add("--distance-unit", choices=list(readers.DISTANCE_UNITS), help="inferred by default")
    add_columns(parser, "--column", "read a column from this header, such as start_time=Leaves")


def timetable_from(options: Mapping[str, Any]) -> readers.TimetableData:
    path, times = Path(options["file"]), options.get("running_times")
    marks = options.get("marks")
    try:
        return readers.read_timetable(
            readers.load_path(path),
            path.name,
            day=options["date"],
            modes=options["modes"],
            feed=options["feed"],
            distance_unit=options["distance_unit"],
            mapping=mapping_of(options["column"]),
            sheet=options["sheet"],
            encoding=options["encoding"],
            running_times=(readers.load_path(Path(times)), Path(times).name) if times else None,
            marks=readers.parse_marks(readers.load_path(Path(marks)), Path(marks).name) if marks else None,
            layout=options.get("layout"),
            kinds=options.get("kinds"),
            days=options.get("days"),
            agencies=options.get("agencies"),
        )
    except readers.ChoiceNeeded as error:
        raise CommandError(f"{error} Use --{error.option}.") from None
    except readers.ReadError as error:
        raise CommandError(str(error)) from None
