from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from scheduling.engine import SolveError, rosters
from scheduling.engine.rosters import ROSTER_PRESETS, RosterProblem, RosterResult, RosterSettings
from scheduling.engine.rosters.amendments import ROSTER_EDITIONS
from scheduling.engine.rosters.settings import Preferences
from scheduling.exports.roster_files import roster_csv, roster_summary_json
from scheduling.importing.inputs import write_spec
from scheduling.importing.roster_sheet import read_roster_sheet
from scheduling.importing.week import read_week
from scheduling.management import solving
from timetables.management.options import add_columns, mapping_of
from timetables.readers import ENCODINGS, ReadError

OVERRIDES = (
    "weeks_per_group",
    "early_groups",
    "late_groups",
    "preferences",
    "aim",
    "drivers",
    "time_limit",
    "seed",
    "iterations",
)


def _weights(text: str) -> dict[str, str]:
    return {key.strip(): weight for key, _, weight in (part.partition("=") for part in text.split(","))}


class Command(solving.SolvingCommand):
    help = "Give a week's duties to drivers, and write the roster to a folder. Needs no database."
    progress_names = ("drivers", "paid hours", "fewest drivers possible")

    def add_arguments(self, parser: ArgumentParser) -> None:
        add, presets = parser.add_argument, ", ".join(ROSTER_PRESETS)
        add("file", type=Path, help="a CSV or XLSX table: day, duty_id, sign_on, sign_off, work_minutes")
        add("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
        add("--rules", default="standard", metavar="NAME_OR_FILE", help=f"{presets}, or a file")
        add("--weeks-per-group", type=int, metavar="N", help="1 by default, which gives fixed weeks")
        for side in ("early", "late"):
            add(f"--{side}-groups", type=int, metavar="N", help=f"groups that are {side} on purpose")
        add(
            "--preferences", type=_weights, metavar="KEY=WEIGHT,...", help=", ".join(Preferences.model_fields)
        )
        add("--aim", choices=("drivers", "pay"), help="fewest drivers (default), or fewest paid hours")
        add("--drivers", type=int, metavar="N", help="use exactly this many")
        add("--start", type=Path, metavar="FILE", help="a roster to improve, such as your own")
        add("--time-limit", type=float, metavar="SECONDS", help="20 by default")
        add("--seed", type=int, metavar="N", help="0 by default")
        add(
            "--iterations",
            type=int,
            metavar="N",
            help="moves for each driver, for a run that repeats exactly",
        )
        add("--encoding", choices=list(ENCODINGS), help="of the week's file, if it is not UTF-8")
        add_columns(parser, "--column", "read a column of the week from this header, such as duty_id=Turn")
        add_columns(parser, "--start-column", "the same for the roster that --start names")

    def handle(self, *args: Any, **options: Any) -> None:
        self.verbosity, out = options["verbosity"], Path(options["out"])
        try:
            rules = solving.rules_from(options["rules"], ROSTER_PRESETS)
            settings = solving.overridden(RosterSettings(), options, OVERRIDES)
            self.warn(filter(None, [ROSTER_EDITIONS.outdated_note(rules)]))
            week, warnings = read_week(
                *solving.load(options["file"]),
                encoding=options["encoding"],
                mapping=mapping_of(options["column"]),
            )
            self.warn(warnings)
            start = None
            if options["start"]:
                mapping = mapping_of(options["start_column"])
                start, warnings = read_roster_sheet(*solving.load(options["start"]), week, mapping)
                self.warn(warnings)
            problem = RosterProblem(week, rules)
            solving.prepare(out)
            with self.compiling():
                rosters.warm_up_rosters()
            with solving.stop_on_interrupt() as stop:
                result = rosters.solve_roster(problem, settings, stop, self.show, start=start)
        except (ReadError, SolveError) as error:
            raise CommandError(str(error)) from None
        solving.write(out / "roster.csv", roster_csv(problem, result.assessment))
        solving.write(out / "summary.json", roster_summary_json(problem, result))
        solving.write(out / "rules-used.json", write_spec(rules))
        solving.write(out / "settings-used.json", write_spec(settings))
        self._conclude(result, out)

    def _conclude(self, result: RosterResult, out: Path) -> None:
        self.warn(result.notes)
        figures = result.figures
        self.stdout.write(
            f"Written to {out} after {result.seconds:.1f} s: drivers {figures['drivers']:,} "
            f"(at least {figures['driver_bound']:,} are needed), paid hours {figures['paid_hours']:,.1f}."
        )
        for option in result.hiring:
            self.stdout.write(option.message)
        solving.fail_if_illegal("roster", [violation.message for violation in result.assessment.violations])
