"""The arguments of every command that takes a timetable file."""

import argparse
import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from timetables import readers


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a date as YYYY-MM-DD") from None


def column(text: str) -> tuple[str, str]:
    key, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not COLUMN=HEADER")
    return key, header


def add_timetable_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a GTFS zip or folder, or a CSV or XLSX table")
    add("--date", type=_date, help="a feed's service day; by default its busiest weekday")
    add("--modes", help="such as bus,tram; by default bus,trolleybus of a feed, and all of a table")
    add("--feed", help="which feed to read from a zip that holds several")
    add("--sheet", help="which sheet to read from a workbook")
    add("--encoding", help="such as cp1250, for a file that does not state its own")
    add("--distance-unit", choices=list(readers.DISTANCE_UNITS), help="inferred by default")
    add(
        "--column",
        type=column,
        action="append",
        default=[],
        metavar="COLUMN=HEADER",
        help="read a column from this header, such as start_time=Leaves; may be repeated",
    )


def timetable_from(options: Mapping[str, Any]) -> readers.TimetableData:
    path = Path(options["file"])
    try:
        return readers.read_timetable(
            readers.load_path(path),
            path.name,
            day=options["date"],
            modes=options["modes"],
            feed=options["feed"],
            distance_unit=options["distance_unit"],
            mapping=dict(options["column"]),
            sheet=options["sheet"],
            encoding=options["encoding"],
        )
    except readers.ChoiceNeeded as error:
        raise CommandError(f"{error} Use --{error.option}.") from None
    except readers.ReadError as error:
        raise CommandError(str(error)) from None
