"""The planners' own duties as a baseline: the file, the form that takes it, and the job that judges it."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from operators_site.jobs.run import JobRun
from scheduling.engine import Rules, Settings, assess
from scheduling.models import Origin, Scenario
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import baselines, jobs, launching, store
from scheduling.scenarios.forms import InputsForm
from scheduling.scenarios.punctuality.choice import ASSUMED, RunningChoice
from timetables.isolation import read_apart
from timetables.models import ColumnMapping, Timetable
from timetables.readers import (
    LIMITS,
    ChoiceNeeded,
    ReadError,
    TablePreview,
    inspect_feed,
    is_feed,
    preview_table,
    read_duties,
)
from timetables.readers.archive import check_size
from timetables.readers.report import refusal

QUESTIONS = {"sheet": "Sheet", "encoding": "Character encoding", "feed": "Feed"}
COLUMN = "column_"
KIND = "duties"
JUDGING = f"{__name__}.judge_duties"


class DutyImport:
    """A file of duties for a timetable, and how to read it. Pages and the API share it. Raises ReadError.

    Without a file, it is the timetable's own feed. `options`: `feed`, `sheet`, `encoding` and `mapping`.
    """

    def __init__(
        self, timetable: Timetable, file: "UploadedFile[bytes] | None", options: Mapping[str, Any]
    ) -> None:
        self.timetable, self.options = timetable, dict(options)
        if file:
            self.filename = file.name or "duties"
            check_size(self.filename, file.size or 0, LIMITS.upload_bytes)
            self.content = file.read()
        else:
            self.content, self.filename = self._own_feed()
        self.preview = None if read_apart(is_feed, self.content, self.filename) else self._preview()

    def _own_feed(self) -> tuple[bytes, str]:
        upload, feed = self.timetable.upload, self.timetable.options.get("feed")
        if upload and self.timetable.source == Timetable.Source.GTFS:
            content = upload.read()
            if read_apart(inspect_feed, content, upload.filename, feed=feed).duty_file:
                self.options |= {"feed": feed} if feed else {}
                return content, upload.filename
        raise refusal("", "Choose a file: this timetable came without duties.", "no_duties")

    def _preview(self) -> TablePreview:
        """The guessed columns. Those chosen for such a file before become the `mapping`, if it has none."""
        sheet, encoding = self.options.get("sheet"), self.options.get("encoding")
        preview = read_apart(preview_table, self.content, self.filename, KIND, sheet=sheet, encoding=encoding)
        mappings = ColumnMapping.objects.for_operator(self.timetable.operator)
        if known := mappings.filter(kind=KIND, signature=preview.signature).first():
            self.options.setdefault("mapping", known.mapping)
        return preview

    def check(self) -> None:
        read_apart(read_duties, self.content, self.filename, **self.options)

    def launch(
        self,
        rules: Rules,
        *,
        user: User,
        name: str,
        fleet: launching.Fleet,
        rule_set: RuleSet | None,
        running: RunningChoice = ASSUMED,
    ) -> Scenario:
        """Freeze the inputs and queue the job. Raises SolveError if they make no problem."""
        problem = launching.problem_for(self.timetable, rules, fleet)
        problem, running_data = running.apply(self.timetable, problem, later=True)
        with transaction.atomic():
            scenario = store.create_scenario(
                self.timetable,
                problem,
                Settings(),
                name=name or f"Duties of {self.filename}",
                user=user,
                origin=Origin.IMPORTED,
                rule_set=rule_set,
                running_data=running_data,
            )
            baselines.attach(scenario, self.content, self.filename, **self.options)
            if self.preview and "mapping" in self.options:
                ColumnMapping.objects.update_or_create(
                    operator=scenario.operator,
                    kind=KIND,
                    signature=self.preview.signature,
                    defaults={"mapping": self.options["mapping"]},
                )
            jobs.queue(scenario, JUDGING)
        return scenario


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

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        answers = {key: self.data[key] for key in QUESTIONS if self.data.get(key)}
        for key, answer in answers.items():
            self._ask(key, QUESTIONS[key], [answer], answer)
        try:
            self.source = DutyImport(self.cleaned_data["timetable"], self.cleaned_data["file"], answers)
            if self.source.preview:
                self._map_columns(self.source.preview, self.source.options)
            self.source.check()
        except ReadError as error:
            if isinstance(error, ChoiceNeeded):
                self._ask(error.option, QUESTIONS[error.option], error.choices, error.choices[0])
            raise forms.ValidationError([str(problem) for problem in error.problems]) from None
        return self.cleaned_data

    def _map_columns(self, preview: TablePreview, options: dict[str, Any]) -> None:
        """The planner's answers, or else the columns chosen for such a file before, or else the guess."""
        if self.data.get("signature") == preview.signature:
            keys = [column.key for column in preview.columns]
            options["mapping"] = {key: self.data.get(COLUMN + key, "") for key in keys}
        chosen = preview.mapping | options.get("mapping", {})
        self._ask("signature", "", [preview.signature], preview.signature, forms.HiddenInput)
        for column in preview.columns:
            self._ask(COLUMN + column.key, column.label, ["", *preview.headers], chosen.get(column.key, ""))

    def _ask(self, name: str, label: str, choices: Any, answer: str, widget: Any = None) -> None:
        question = forms.Form(initial={name: answer})
        question.fields[name] = forms.ChoiceField(
            label=label, choices=[(c, c or "Not in the file") for c in choices], required=False, widget=widget
        )
        self.questions = [*(asked for asked in self.questions if asked.name != name), question[name]]

    def launch(self, user: User) -> Scenario:
        name = self.cleaned_data["name"]
        return self.source.launch(
            self.chosen_rules,
            user=user,
            name=name,
            fleet=self.fleet,
            rule_set=self.rule_set,
            running=self.chosen_running,
        )


def judge_duties(run: JobRun) -> None:
    scenario = jobs.scenario_of(run)
    baseline = jobs.own_duties(run, scenario, jobs.problem_of(run, scenario))
    assessment = assess(baseline.problem, baseline.schedule)
    caution = baseline.caution or scenario.caution  # a copy's file lacks what its source left out
    notes = [note for note in baseline.notes if not (caution and note.endswith(caution))]
    with run.finishing():
        store.save_schedule(
            scenario, baseline.problem, baseline.schedule, assessment, notes=notes, caution=caution
        )
        baselines.absorb(scenario, baseline.problem)
