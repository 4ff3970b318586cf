import json
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from scheduling.engine import SolveError
from scheduling.engine.inputs.operation import listed
from scheduling.engine.learning import Choices, Learnt, learn_rules
from scheduling.engine.rules.presets import PRESETS
from scheduling.exports import evidence
from scheduling.importing import inputs
from scheduling.management import solving
from scheduling.management.reading import TimetableCommand
from timetables.readers import ReadError


def _figure(text: str) -> tuple[str, float | None]:
    key, _, value = text.partition("=")
    try:
        return key, None if value == "none" else float(value)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is neither KEY=NUMBER nor KEY=none") from None


class Command(TimetableCommand):
    help = (
        "Learn rules and a network from the planners' own duties, and write them with their evidence to a "
        "folder. --rules supplies what duties cannot show, such as pay and the law. Needs no database."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("--duties", type=Path, required=True, metavar="FILE", help="a table, runcut.txt or TODS")
        add(
            "--set",
            type=_figure,
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="a figure in place of the learnt one, such as max_work=600; may be repeated",
        )
        add("--shares", action="store_true", help="limit splits and long days by share, and not by number")

    def handle(self, *args: Any, **options: Any) -> None:
        self.verbosity, out = options["verbosity"], Path(options["out"])
        try:
            rules, timetable = solving.rules_from(options["rules"], PRESETS), self.timetable(options)
            problem = inputs.build_problem(timetable, rules, self.network(options, timetable))
            own = self.own_duties(options["duties"], options, problem, timetable)
            choices = Choices(dict(options["set"]), quotas_as_shares=options["shares"])
            learnt = learn_rules(own.problem, own.schedule, choices)
        except (ReadError, SolveError) as error:
            raise CommandError(str(error)) from None
        solving.prepare(out)
        solving.write(out / "rules.json", inputs.write_spec(learnt.rules))
        solving.write(out / "network.json", inputs.write_spec(learnt.problem.network))
        document = json.dumps(evidence.evidence_data(learnt), indent=2, ensure_ascii=False)
        solving.write(out / "evidence.json", f"{document}\n")
        self._report(learnt)
        self.stdout.write(f"Written to {out}: rules.json, network.json and evidence.json.")

    def _report(self, learnt: Learnt) -> None:
        write = self.stdout.write
        for finding in learnt.findings:
            figure = evidence.figure_text(finding, finding.value) + ", a guess" * finding.is_guess
            write(f"{finding.title} ({finding.key}): {figure}. {evidence.support(finding)}")
            for caution in evidence.cautions(finding):
                write(f"    {caution}")
        for verb, places in (("change", learnt.relief_places), ("take breaks", learnt.break_places)):
            names = dict.fromkeys(place.name for place in places if place.allowed)
            write(f"Drivers {verb} at {listed(names, 30) or 'no stop'}.")
        self.warn(learnt.notes)
        duties, exceptions = len(learnt.assessment.duties), learnt.assessment.violations
        if not exceptions:
            write(f"All {duties:,} duties are legal under these rules.")
            return
        write(f"The {duties:,} duties have {len(exceptions):,} exception(s). evidence.json lists them all.")
        for exception in exceptions[: solving.LISTED_VIOLATIONS]:
            write(f"    {exception.message}")
