"""Reading a network and the planners' duties, for the commands that take a timetable file."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from scheduling.engine import BlockSettings, Network, Problem
from scheduling.engine.rules.presets import PRESETS
from scheduling.importing import inputs
from scheduling.importing.baseline import Baseline, import_baseline
from scheduling.management import solving
from timetables import readers
from timetables.management.options import add_timetable_arguments, column, timetable_from


class TimetableCommand(solving.SolvingCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_timetable_arguments(parser)
        add = parser.add_argument
        add("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
        add("--rules", default="standard", metavar="NAME_OR_FILE", help=f"{', '.join(PRESETS)}, or a file")
        add("--network", type=Path, metavar="FILE", help="depots, vehicles, chargers and stop rules, as JSON")
        add("--travel", type=Path, metavar="FILE", help="a CSV or XLSX table of travel times")
        add("--travel-unit", choices=list(readers.TIME_UNITS), help="of those times; inferred by default")
        add("--duty-sheet", metavar="SHEET", help="as --sheet, for the file of duties")
        add(
            "--duty-column",
            type=column,
            action="append",
            default=[],
            metavar="COLUMN=HEADER",
            help="as --column, for the file of duties",
        )

    def timetable(self, options: Mapping[str, Any]) -> readers.TimetableData:
        timetable = timetable_from(options)
        self.warn(w for w in timetable.warnings if not (w.code == "no_coordinates" and options["travel"]))
        return timetable

    def network(self, options: Mapping[str, Any], timetable: readers.TimetableData) -> Network:
        network = Network()
        if options["network"]:
            data, name = solving.load(options["network"])
            network = inputs.read_network(data, name)
            self.warn(inputs.unused_network_rows(network, name, timetable))
        if options["travel"]:
            data, name = solving.load(options["travel"])
            depots = (readers.StopRecord(d.id, d.name or d.id, d.lat, d.lon) for d in network.depots)
            try:
                table = readers.read_travel_times(
                    data,
                    name,
                    encoding=options["encoding"],
                    places=readers.places_of([*timetable.stops.values(), *depots]),
                    time_unit=options["travel_unit"],
                )
            except readers.ChoiceNeeded as error:
                hint = " Use --travel-unit." if error.option == "time_unit" else ""
                raise CommandError(f"{error}{hint}") from None
            rows = inputs.resolve_travel_times(table.records, name, timetable, network)
            self.warn((*table.warnings, *rows.warnings))
            network = network.model_copy(update={"travel_times": network.travel_times + rows.records})
        return network

    def own_duties(
        self,
        path: Path,
        options: Mapping[str, Any],
        problem: Problem,
        timetable: readers.TimetableData,
        vehicles: BlockSettings | None = None,
    ) -> Baseline:
        """The path may be the timetable's own feed."""
        is_own_feed = Path(path) == Path(options["file"])
        try:
            duties = readers.read_duties(
                readers.load_path(Path(path)),
                Path(path).name,
                mapping=dict(options["duty_column"]),
                sheet=options["duty_sheet"],
                encoding=options["encoding"],
                feed=options["feed"] if is_own_feed else None,
            )
        except readers.ChoiceNeeded as error:
            flag = "duty-sheet" if error.option == "sheet" else error.option
            raise CommandError(f"{error} Use --{flag}.") from None
        with self.compiling():
            baseline = import_baseline(problem, duties, timetable, vehicles)
        self.warn(baseline.notes)
        return baseline
