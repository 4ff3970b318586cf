"""What the `roster` command writes."""

import json
from dataclasses import asdict

from scheduling.engine.rosters import RosterAssessment, RosterProblem, RosterResult
from timetables.readers.values import MINUTE, format_clock

from .text import VERSION, spreadsheet_csv

COLUMNS = "group,week,day,duty_id,sign_on,sign_off,work_minutes,kind,contract,depot,mode,standby"


def roster_csv(problem: RosterProblem, assessment: RosterAssessment) -> str:
    """A row for each duty worked. Duty ids are written exactly, for programs to match."""
    rows = (
        (
            *(report.group.id, number, problem.week.day_names[duty.day], duty.id),
            *(format_clock(duty.start), format_clock(duty.end), f"{duty.work / MINUTE:g}"),
            *(problem.kind_of(duty), report.contract.name, duty.depot, duty.mode, duty.is_standby),
        )
        for report in assessment.groups
        for number, week in enumerate(report.weeks, 1)
        for duty in week.duties
        if duty
    )
    return spreadsheet_csv(COLUMNS.split(","), rows, exact_ids=True)


def roster_summary_json(problem: RosterProblem, result: RosterResult) -> str:
    violations = [
        asdict(found)
        | {
            "week": None if found.week is None else found.week + 1,
            "day": None if found.day is None else problem.week.day_names[found.day],
        }
        for found in result.assessment.violations
    ]
    summary = {
        "version": VERSION,
        "legal": result.assessment.is_legal,
        **{key: round(value, 2) for key, value in result.figures.items()},
        "stop_reason": result.stop_reason,
        "seconds": round(result.seconds, 2),
        "notes": [*result.notes, *(option.message for option in result.hiring)],
        "violations": violations,
    }
    return json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
