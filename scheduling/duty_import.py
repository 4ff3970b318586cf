"""The planners' own duties as a baseline: the form that takes the file, and the job that judges it."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.run import JobError, JobRun
from scheduling import jobs, launching, store
from scheduling.baseline import import_baseline
from scheduling.engine import Settings, SolveError, assess, storage
from scheduling.forms import InputsForm
from scheduling.models import FrozenInput, Origin, Scenario
from timetables.models import ColumnMapping, Timetable
from timetables.readers import (
    LIMITS,
    ChoiceNeeded,
    ReadError,
    inspect_feed,
    is_feed,
    preview_table,
    read_duties,
)
from timetables.store import load_timetable

QUESTIONS = {"sheet": "Sheet", "encoding": "Character encoding", "feed": "Feed"}
COLUMN = "column_"
KIND = "duties"


class DutyImportForm(InputsForm):
    """A file that is ambiguous, or whose columns are not recognised, adds questions to the form."""

    file = forms.FileField(
        label="Duties",
        required=False,
        help_text="CSV, XLSX, runcut.txt or TODS run_events.txt, alone or in a zip. "
        "Leave it empty if the timetable's own GTFS feed holds the duties.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].help_text = "Empty: named after the file."
        self.questions: list[forms.BoundField] = []
        self.options: dict[str, Any] = {key: self.data[key] for key in QUESTIONS if self.data.get(key)}
        self._signature = ""

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        try:
            self.content, self.filename = self._source(self.cleaned_data["timetable"])
            for key, answer in self.options.items():
                self._ask(key, QUESTIONS[key], [answer], answer)
            if not is_feed(self.content, self.filename):
                self._map_columns()
            read_duties(self.content, self.filename, **self.options)
        except ReadError as error:
            if isinstance(error, ChoiceNeeded):
                self._ask(error.option, QUESTIONS[error.option], error.choices, error.choices[0])
            raise forms.ValidationError([str(problem) for problem in error.problems]) from None
        return self.cleaned_data

    def _source(self, timetable: Timetable) -> tuple[bytes, str]:
        if upload := self.cleaned_data["file"]:
            if upload.size > LIMITS.upload_bytes:
                raise forms.ValidationError(f"A file can have at most {LIMITS.upload_bytes // 2**20:,} MB.")
            return upload.read(), upload.name
        if timetable.upload and timetable.source == Timetable.Source.GTFS:
            content, name, feed = (
                timetable.upload.read(),
                timetable.upload.filename,
                timetable.options.get("feed"),
            )
            if inspect_feed(content, name, feed=feed).duty_file:
                self.options |= {"feed": feed} if feed else {}
                return content, name
        raise forms.ValidationError("Choose a file: this timetable came without duties.")

    def _map_columns(self) -> None:
        """The planner's answers, or else the columns chosen for such a file before, or else the guess."""
        options = {key: value for key, value in self.options.items() if key != "feed"}
        preview = preview_table(self.content, self.filename, KIND, **options)
        self._signature = preview.signature
        if self.data.get("signature") == preview.signature:
            keys = [column.key for column in preview.columns]
            self.options["mapping"] = {key: self.data.get(COLUMN + key, "") for key in keys}
        elif known := self._mappings().first():
            self.options["mapping"] = known.mapping
        chosen = preview.mapping | self.options.get("mapping", {})
        self._ask("signature", "", [preview.signature], preview.signature, forms.HiddenInput)
        for column in preview.columns:
            self._ask(COLUMN + column.key, column.label, ["", *preview.headers], chosen.get(column.key, ""))

    def _mappings(self) -> Any:
        return ColumnMapping.objects.for_operator(self.operator).filter(kind=KIND, signature=self._signature)

    def _ask(self, name: str, label: str, choices: Any, answer: str, widget: Any = None) -> None:
        question = forms.Form(initial={name: answer})
        question.fields[name] = forms.ChoiceField(
            label=label, choices=[(c, c or "Not in the file") for c in choices], required=False, widget=widget
        )
        self.questions = [*(asked for asked in self.questions if asked.name != name), question[name]]

    def launch(self, user: User) -> Scenario:
        timetable = self.cleaned_data["timetable"]
        problem = launching.problem_for(timetable, self.chosen_rules, self.fleet)
        with transaction.atomic():
            scenario = store.create_scenario(
                timetable,
                problem,
                Settings(),
                name=self.cleaned_data["name"] or f"Duties of {self.filename}",
                user=user,
                origin=Origin.IMPORTED,
                rule_set=self.rule_set,
            )
            FrozenInput.objects.filter(pk=scenario.pk).update(
                duty_file=self.content, duty_options={"name": self.filename, **self.options}
            )
            if "mapping" in self.options:
                self._mappings().update_or_create(
                    operator=self.operator,
                    kind=KIND,
                    signature=self._signature,
                    defaults={"mapping": self.options["mapping"]},
                )
            jobs.queue(scenario, "scheduling.duty_import.judge_duties")
        return scenario


def judge_duties(run: JobRun) -> None:
    scenario = jobs.scenario_of(run)
    frozen = scenario.frozen
    run.report(phase="Matching the duties to the timetable")
    try:
        duties = read_duties(bytes(frozen.duty_file or b""), **frozen.duty_options)
        baseline = import_baseline(store.load_problem(scenario), duties, load_timetable(scenario.timetable))
    except (ReadError, SolveError) as error:
        raise JobError(str(error)) from error
    assessment = assess(baseline.problem, baseline.schedule)
    notes = list(baseline.notes)
    caution = notes.pop(0) if baseline.repeats_blocks else ""
    with run.finishing():
        store.save_schedule(
            scenario, baseline.problem, baseline.schedule, assessment, notes=notes, caution=caution
        )
        # The file's own blocks and relief points are part of what its duties are judged against.
        FrozenInput.objects.filter(pk=scenario.pk).update(
            problem=storage.dump_problem(baseline.problem), duty_file=None
        )
