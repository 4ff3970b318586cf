"""CSV and JSON."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import chain
from operator import call
from typing import Any, NamedTuple

from scheduling.engine import Problem, Result, RunningTimes, Schedule, ShiftGroup, assess, kpis
from scheduling.exports import tables
from scheduling.exports.publication import Publication
from timetables.readers.templates import csv_text
from timetables.readers.values import format_clock, guard_formula

VERSION = 1  # of the JSON layouts
_ID_COLUMNS = frozenset({"duty_id", "block_id", "trip_id"})


def spreadsheet_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]], *, exact_ids: bool = False) -> str:
    """CSV in which no text runs as a formula. `exact_ids` exempts the ids that programs match."""

    def cell(column: str, value: Any) -> Any:
        if column in tables.TIME_COLUMNS:
            return format_clock(value)
        if isinstance(value, str) and not (exact_ids and column in _ID_COLUMNS):
            return guard_formula(value)
        return int(value) if isinstance(value, bool) else value

    # Most values of a column repeat.
    writers = [lru_cache(None, typed=True)(partial(cell, column)) for column in columns]
    return csv_text([guard_formula(column) for column in columns], (map(call, writers, row) for row in rows))


def duties_csv(publication: Publication, *, exact_ids: bool = True, uncovered: bool = False) -> str:
    """A row for each event of each duty, and with `uncovered` for each trip that has no driver."""
    rows = chain(
        tables.all_duty_event_rows(publication), tables.uncovered_rows(publication) if uncovered else ()
    )
    return spreadsheet_csv(tables.DutyEventRow._fields, rows, exact_ids=exact_ids)


def blocks_csv(publication: Publication, *, exact_ids: bool = True) -> str:
    """A row for each event of each block, charging included."""
    rows = tables.all_block_event_rows(publication)
    return spreadsheet_csv(tables.BlockEventRow._fields, rows, exact_ids=exact_ids)


def shifts_csv(groups: Iterable[ShiftGroup]) -> str:
    rows = ((*shift, number) for number, group in enumerate(groups, 1) for shift in group.shifts)
    return spreadsheet_csv(("trip_id", "minutes", "group"), rows, exact_ids=True)


def _record(row: NamedTuple, *without: str) -> dict[str, Any]:
    return {
        key: format_clock(value) if key in tables.TIME_COLUMNS else value
        for key, value in row._asdict().items()
        if key not in without
    }


def schedule_data(publication: Publication) -> dict[str, Any]:
    """Duties and blocks with their events, under the names of the CSV columns."""
    duties = [
        _record(tables.duty_row(publication, duty), "blocks", "lines")
        | {
            "violations": [violation.message for violation in duty.violations],
            "events": [_record(row, "duty_id") for row in tables.duty_event_rows(publication, duty)],
        }
        for duty in publication.assessment.duties
    ]
    blocks = [
        _record(summary, "lines", "duties")
        | {
            "events": [
                _record(row, "block_id", "depot", "vehicle_type")
                for row in tables.block_event_rows(publication, block)
            ]
        }
        for summary, block in zip(tables.block_rows(publication), publication.schedule.blocks, strict=True)
    ]
    return {
        "version": VERSION,
        "name": publication.name,
        "operator": publication.operator,
        "day": publication.day.isoformat() if publication.day else None,
        "approval": publication.approval or None,
        "legal": publication.assessment.is_legal,
        "kpis": publication.kpis,
        "running_times": running_times_data(publication.problem.running),
        "violations": [_record(row) for row in tables.violation_rows(publication)],
        "violations_today": [violation.message for violation in publication.faults_today],
        "duties": duties,
        "blocks": blocks,
    }


def schedule_json(publication: Publication) -> str:
    return json.dumps(schedule_data(publication), ensure_ascii=False)


def running_times_data(running: RunningTimes) -> dict[str, Any]:
    """What the forecasts of lateness rest on."""
    return {
        "assumed": running.is_assumed,
        "traffic": running.traffic,
        "observations": running.observations,
        "days": running.days,
        "trips_covered": running.covered,
        "coverage": dict(running.coverage),
        "description": running.description,
    }


def baseline_data(problem: Problem, schedule: Schedule) -> dict[str, Any]:
    """The planners' own figures, under the names that `summary_json` gives ours."""
    assessment = assess(problem, schedule)
    return kpis(problem, schedule, assessment) | {
        "legal": assessment.is_legal,
        "violation_messages": [violation.message for violation in assessment.violations],
    }


def summary_json(
    result: Result, running: RunningTimes | None = None, baseline: dict[str, Any] | None = None
) -> str:
    """The figures of one solve: every KPI, the bounds, the running times, and anything left unmet."""
    summary = {
        "version": VERSION,
        **result.kpis,
        "lower_bound": result.lower_bound,
        "lateness_price": round(result.lateness_price, 2),
        "objective_bound": result.objective_bound,
        "gap": result.gap,
        **({"running_times": running_times_data(running)} if running else {}),
        "vehicle_bound": result.vehicle_bound,
        "seconds": round(result.seconds, 2),
        "stop_reason": result.stop_reason,
        "legal": result.assessment.is_legal,
        "violation_messages": [violation.message for violation in result.assessment.violations],
        "violation_details": [_record(tables.ViolationRow.of(v)) for v in result.assessment.violations],
        "warning_messages": [warning.message for warning in result.assessment.warnings],
        "notes": result.notes,
        **({"baseline": baseline} if baseline else {}),
    }
    return json.dumps(summary, ensure_ascii=False, indent=2) + "\n"
