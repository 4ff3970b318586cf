"""A roster's rows, and what the `roster` command writes."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from scheduling.engine.rosters import GroupReport, RosterAssessment, RosterProblem, RosterResult
from scheduling.exports.text import VERSION, spreadsheet_csv
from timetables.readers.values import MINUTE, format_clock

COLUMNS_OF_GROUP = ("contract", "depot", "mode")
COLUMNS = (
    "group",
    "week",
    "day",
    "duty_id",
    "kind",
    "sign_on",
    "sign_off",
    "work_minutes",
    *COLUMNS_OF_GROUP,
)


def group_cells(report: GroupReport) -> tuple[str, str, str]:
    return report.contract.name, *(report.pool or ("", ""))


def duty_rows(problem: RosterProblem, assessment: RosterAssessment) -> Iterator[tuple[Any, ...]]:
    """One for each duty worked. A week without any has one too, or the file would read back shorter."""
    names = problem.week.day_names
    for report in assessment.groups:
        for number, (ids, week) in enumerate(zip(report.group.weeks, report.weeks, strict=True), 1):
            for day in [day for day in range(7) if ids[day]] or [0]:
                known: list[Any] = [None] * 4
                if duty := week.duties[day]:
                    times = map(format_clock, (duty.start, duty.end))
                    minutes = round(duty.work / MINUTE, 2) if duty.work % MINUTE else duty.work // MINUTE
                    known = [problem.kind_of(duty), *times, minutes]
                yield report.group.id, number, names[day], ids[day], *known, *group_cells(report)


def roster_csv(problem: RosterProblem, assessment: RosterAssessment) -> str:
    """Only the duties worked, with their ids written exactly, for programs to match."""
    worked = (row for row in duty_rows(problem, assessment) if row[COLUMNS.index("duty_id")])
    return spreadsheet_csv(COLUMNS, worked, exact_ids=True)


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
