import io
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from timetables.management.options import add_timetable_arguments, timetable_from
from timetables.readers import trips_csv


class Command(BaseCommand):
    help = "Print one day's trips as CSV, ordered by start, end and id. Needs no database."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_timetable_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        timetable = timetable_from(options)
        for warning in timetable.warnings:
            self.stderr.write(str(warning), self.style.WARNING)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # whatever the console's code page
        self.stdout.write(trips_csv(timetable), ending="")
