from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import django
from django.apps import apps
from django.conf import settings as site
from django.core.management.base import CommandError
from pydantic import ValidationError

from scheduling import engine, exports
from scheduling.engine import Problem, Result, RunningTimes, Settings, SolveError
from scheduling.engine.inputs.running import Traffic
from scheduling.engine.results.money import for_least_money
from scheduling.engine.results.shifts import minutes_by_trip
from scheduling.engine.rules.presets import PRESETS
from scheduling.engine.validation.plausibility import doubts
from scheduling.exports.text import baseline_data, shifts_csv
from scheduling.importing import inputs, observed
from scheduling.management import money, solving
from scheduling.management.reading import TimetableCommand
from scheduling.management.solving import LISTED_VIOLATIONS, NOT_LEGAL, PROGRESS_EVERY
from scheduling.scenarios.wording import bound_sentence
from scheduling.specs.fields import causes
from timetables import readers
from timetables.management.options import column, mapping_of, time_zone
from timetables.readers.values import DayKind, day_kind_of

__all__ = ["LISTED_VIOLATIONS", "NOT_LEGAL", "OVERRIDES", "PROGRESS_EVERY", "Command"]

LISTED_WARNINGS = 20
COMPARED = ("vehicles", "duties", "paid_hours", "cost")

OVERRIDES = ("blocks", "method", "punctuality", "time_limit", "seed", "aim")


class Command(TimetableCommand):
    help = "Schedule a timetable file, and write its duties, blocks and KPIs to a folder. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        def choices(setting: str) -> tuple[str, ...]:
            return get_args(Settings.model_fields[setting].annotation)

        super().add_arguments(parser)
        add = parser.add_argument
        add("--blocks", choices=choices("blocks"), help="keep the file's blocks (default), or build new ones")
        add("--baseline", type=Path, metavar="FILE", help="the planners' duties, to judge and to start from")
        add("--method", choices=choices("method"), help="auto by default")
        add(
            "--time-limit",
            type=float,
            metavar="SECONDS",
            help="for blocks and duties together; 60 by default",
        )
        add("--shift", type=int, metavar="MINUTES", help="build blocks, and move a few trips by up to this")
        add("--seed", type=int, metavar="N", help="0 by default")
        add(
            "--observed",
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help="running times to learn from, such as a TIDES trips_performed table; may be repeated",
        )
        add(
            "--observed-column",
            type=column,
            action="append",
            default=[],
            metavar="COLUMN=HEADER",
            help="as --column, for those files",
        )
        add(
            "--day-kind",
            choices=get_args(DayKind),
            help="of the timetable; by default its date's, or weekday",
        )
        add(
            "--traffic",
            choices=get_args(Traffic),
            default="usual",
            help="the running times to assume where none were observed; usual by default",
        )
        add(
            "--time-zone",
            type=time_zone,
            help="of the timetable, for times observed in UTC; by default a feed's",
        )
        add("--punctuality", choices=choices("punctuality"), help="balanced with --observed, else cheapest")
        add("--prices", type=Path, metavar="FILE", help="a currency and prices, as JSON, to cost the day")
        add("--aim", choices=choices("aim"), help="money derives the optimiser's prices from --prices")
        add("--solver-settings", type=Path, metavar="FILE", help="every other setting, as JSON")
        more = [key for key in exports.FORMATS if key not in ("csv", "blocks", "power", "cold-power")]
        add("--export", choices=more, action="append", default=[], help="also write this; may be repeated")

    def handle(self, *args: Any, **options: Any) -> None:
        self.verbosity = options["verbosity"]
        out = Path(options["out"])
        try:
            rules, settings = solving.rules_from(options["rules"], PRESETS), _settings(options)
            with solving.loading_meanwhile(lambda: engine.warm_up(build=False)):
                timetable = self.timetable(options)
            network = self.network(options, timetable)
            problem = inputs.build_problem(timetable, rules, network, all_calls=settings.shift.minutes > 0)
            problem = replace(problem, running=self._running_times(options, timetable, problem))
            prices = inputs.read_prices(*solving.load(options["prices"])) if options["prices"] else None
            if prices and (unknown := {k.id for k in prices.vehicle_types} - problem.operation.types.keys()):
                self.warn([f"--prices: vehicle type {min(unknown)} is not in the network."])
            if settings.aim == "money":
                if prices is None:
                    raise CommandError("--aim money needs --prices.")
                problem, settings = for_least_money(problem, settings, prices)
            baseline = None
            if options["baseline"]:
                own = self.own_duties(options["baseline"], options, problem, timetable, settings.vehicles)
                problem, baseline = own.problem, own.schedule
            formats = _formats(options["export"], timetable)
            if formats and not apps.ready:
                django.setup()  # for templates and translations; the command starts without it
            source = _source(options) if any(form.needs_source for form in formats) else None
            self.doubts = doubts(problem)
            self.warn(self.doubts)
            solving.prepare(out)
            self._warm_up(build=engine.trips_to_block(problem, settings) > 0)
            with solving.stop_on_interrupt() as stop:
                result = engine.solve(problem, settings, stop, self.show, baseline=baseline)

            moved = minutes_by_trip(result.shifts)
            timetable = replace(timetable, trips=inputs.shifted_trips(timetable.trips, moved))
            if source and moved:
                source = replace(source, options={**source.options, "edited_trips": sorted(moved)})
            publication = exports.Publication(
                engine.shifted(problem, result.shifts),
                result.schedule,
                result.assessment,
                name=Path(options["file"]).stem,
                timetable=timetable,
                source=source,
                timezone=site.TIME_ZONE,
            )
            solving.write(out / "duties.csv", exports.duties_csv(publication))
            solving.write(out / "blocks.csv", exports.blocks_csv(publication))
            theirs = baseline_data(problem, baseline) if baseline else None
            solving.write(out / "summary.json", exports.summary_json(result, problem.running, theirs))
            solving.write(out / "rules-used.json", inputs.write_spec(problem.rules))
            solving.write(out / "settings-used.json", inputs.write_spec(settings))
            if settings.shift.minutes or (out / "shifts.csv").exists():  # or an earlier run's would stay
                solving.write(out / "shifts.csv", shifts_csv(result.shifts))
            said = [
                *money.write_power(out, publication, settings),
                *money.write_cost(out, publication, prices),
            ]
            for form in formats:
                solving.write(out / form.suffix, form.write(publication))
        except (readers.ReadError, SolveError, exports.ExportError) as error:
            raise CommandError(str(error)) from None
        for sentence in said:
            self.stdout.write(sentence)
        if theirs:
            self._compare(theirs, result)
        self._conclude(result, problem.running, out)

    def _running_times(
        self, options: Mapping[str, Any], timetable: readers.TimetableData, problem: Problem
    ) -> RunningTimes:
        if not options["observed"]:
            return RunningTimes.assumed(options["traffic"])
        trips: list[readers.ObservedTrip] = []
        for path in dict.fromkeys(options["observed"]):
            mapping = mapping_of(options["observed_column"])
            rows = readers.read_observed(*solving.load(path), mapping=mapping, encoding=options["encoding"])
            self.warn(rows.warnings)
            trips += rows.records
        day_kind = options["day_kind"] or day_kind_of(timetable.day)
        matched = observed.match(trips, timetable, day_kind, options["time_zone"] or "")
        running = matched.running_times(problem, options["traffic"])
        self.warn(matched.notes)
        self.say(running.description)
        return running

    def _warm_up(self, *, build: bool) -> None:
        with self.compiling():
            engine.warm_up(build=build)

    def _compare(self, theirs: Mapping[str, Any], result: Result) -> None:
        if faults := theirs["violation_messages"]:
            heading = f"The baseline is not legal. summary.json lists all {len(faults):,} violation(s)."
            self.warn([heading, *faults[:LISTED_WARNINGS]])
        changes = ", ".join(f"{key} {theirs[key]:,.0f} to {result.kpis[key]:,.0f}" for key in COMPARED)
        self.stdout.write(f"From the baseline: {changes}.")

    def _conclude(self, result: Result, running: RunningTimes, out: Path) -> None:
        self.warn(note for note in result.notes if note not in self.doubts)
        if warnings := [warning.message for warning in result.assessment.warnings]:
            heading = f"Allowed, but worth a look. summary.json lists all {len(warnings):,} warning(s)."
            self.warn([heading, *warnings[:LISTED_WARNINGS]])
        for number, group in enumerate(result.shifts, 1):
            self.stdout.write(f"Group {number} in shifts.csv: {group.sentence}")
        figures = ", ".join(
            f"{key} {result.kpis[key]:,.0f}" for key in ("trips", "vehicles", "duties", "changes", "cost")
        )
        self.stdout.write(f"Written to {out} after {result.seconds:.1f} s: {figures}.")
        basis = (
            f"assumed running times ({running.traffic} traffic)" if running.is_assumed else "observed times"
        )
        price = f" Lateness is priced at {result.lateness_price:,.0f}, apart from the cost."
        self.stdout.write(
            f"Under {basis}, {result.kpis['late_percent']:.1f}% of departures leave late and "
            f"{result.kpis['short_of_breaks_percent']:.1f}% of drivers are short of their breaks."
            + (price if result.lateness_price else "")
        )
        if claim := bound_sentence(result.gap, with_lateness=result.lower_bound is None):
            self.stdout.write(claim)
        solving.fail_if_illegal("schedule", [violation.message for violation in result.assessment.violations])


def _settings(options: Mapping[str, Any]) -> Settings:
    file = options["solver_settings"]
    settings = inputs.read_settings(*solving.load(file)) if file else Settings()
    given = {name: options[name] for name in OVERRIDES if options[name] is not None}
    if options["shift"] is not None:
        given["shift"] = dict(settings.shift) | {"minutes": options["shift"]}
    if options["shift"] and given.setdefault("blocks", "build") == "keep":
        raise CommandError("--shift: trips are shifted only when blocks are built.")
    if options["observed"] and "punctuality" not in settings.model_fields_set:
        given.setdefault("punctuality", "balanced")
    try:
        return Settings.model_validate(dict(settings) | given)
    except ValidationError as error:
        faults = (f"--{str(place[0]).replace('_', '-')}: {cause}" for place, cause in causes(error))
        raise CommandError("\n".join(faults)) from None


def _formats(keys: list[str], timetable: readers.TimetableData) -> list[exports.Format]:
    formats = [exports.FORMATS[key] for key in dict.fromkeys(keys)]
    for form in formats:
        if form not in exports.formats_for(from_feed=timetable.source == "gtfs"):
            raise CommandError(f"--export {form.key} needs a GTFS feed, and this timetable is a table.")
    return formats


def _source(options: Mapping[str, Any]) -> exports.Source:
    path = Path(options["file"])
    choices = {name: options[name] for name in ("feed", "sheet", "encoding", "agencies")}
    return exports.Source(readers.load_path(path), path.name, choices)
