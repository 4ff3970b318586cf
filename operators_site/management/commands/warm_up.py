from argparse import SUPPRESS, ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from operators_site.jobs.processes import die_with_parent
from scheduling import engine
from scheduling.engine.editing import repair
from scheduling.engine.rosters import warm_up_rosters


class Command(BaseCommand):
    help = "Compile the engine, so that the first solve after an installation or upgrade starts at once."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["supervised"]:
            die_with_parent()
        engine.warm_up()
        warm_up_rosters()  # in the order in which they are first needed
        repair.warm_up()
        self.stdout.write("The engine is compiled.")
