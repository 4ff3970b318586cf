"""A roster as files. The pages and the API serve the same list, and every file shows its violations."""

import io
import json
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse

from scheduling.engine.rosters import ROSTER_FIGURES, Cell, DayDuty, GroupReport
from scheduling.engine.rosters.rules import HOUR
from scheduling.engine.rosters.staff import Place, place_names
from scheduling.engine.rosters.week import burdens_of
from scheduling.exports import CSV, XLSX, Format, file_response
from scheduling.exports.formats import HTML
from scheduling.exports.printing import printed
from scheduling.exports.roster_files import COLUMNS, COLUMNS_OF_GROUP, duty_rows, group_cells
from scheduling.exports.text import VERSION, spreadsheet_csv
from scheduling.exports.workbook import new_workbook
from scheduling.plans.approval import approval_of
from scheduling.rosters import store
from scheduling.rosters.grid import Grid
from scheduling.rosters.models import Roster
from timetables.readers.values import format_clock


@dataclass(frozen=True)
class RosterPublication:
    """Judged again on its way out."""

    name: str
    operator: str
    approval: str
    sheet: store.Sheet
    kpis: dict[str, float]
    violations: list[dict[str, Any]]

    @property
    def standing(self) -> str:
        status = self.approval or "Not approved"
        return f"{status}. Rule violations: {len(self.violations):,}" if self.violations else status


def week_places(sheet: store.Sheet) -> list[tuple[GroupReport, int]]:
    return [(report, week) for report in sheet.assessment.groups for week in range(len(report.weeks))]


def _is_split(sheet: store.Sheet, duty: DayDuty | None) -> bool:
    return duty is not None and burdens_of(duty, sheet.problem.rules.hard_duties).split


def week_data(sheet: store.Sheet, report: GroupReport, week: int) -> dict[str, Any]:
    group, measured, problem = report.group, report.weeks[week], sheet.problem
    days = [
        {
            "day": problem.week.day_names[day],
            "duty_id": group.weeks[week][day] or None,
            "kind": duty and problem.kind_of(duty),
            "sign_on": duty and format_clock(duty.start),
            "sign_off": duty and format_clock(duty.end),
            "routes": list(duty.routes) if duty else [],
            "split": _is_split(sheet, duty),
            "locked": Cell(group.id, week, day) in sheet.locked,
        }
        for day, duty in enumerate(measured.duties)
    ]
    return {
        "group": group.id,
        "week": week + 1,
        **dict(zip(COLUMNS_OF_GROUP, group_cells(report), strict=True)),
        "work_hours": round(measured.work / HOUR, 4),
        "paid_hours": round(measured.paid / HOUR, 4),
        "days": days,
    }


def roster_csv(publication: RosterPublication) -> str:
    sheet = publication.sheet
    return spreadsheet_csv(COLUMNS, duty_rows(sheet.problem, sheet.assessment))


def roster_json(publication: RosterPublication) -> str:
    document = {
        "version": VERSION,
        "name": publication.name,
        "operator": publication.operator,
        "approval": publication.approval or None,
        "legal": not publication.violations,
        "kpis": publication.kpis,
        "violations": publication.violations,
        "weeks": [week_data(publication.sheet, *place) for place in week_places(publication.sheet)],
    }
    return json.dumps(document, ensure_ascii=False)


def roster_xlsx(publication: RosterPublication) -> bytes:
    sheet, buffer = publication.sheet, io.BytesIO()
    facts = [
        ("Roster", publication.name),
        ("Operator", publication.operator),
        ("Status", publication.standing),
    ]
    figures = [(kpi.label, round(publication.kpis[kpi.key], 2), kpi.unit) for kpi in ROSTER_FIGURES]
    weeks = [
        (
            report.group.id,
            n + 1,
            *report.group.weeks[n],
            *group_cells(report),
            round(report.weeks[n].work / HOUR, 2),
        )
        for report, n in week_places(sheet)
    ]
    days, faults = sheet.problem.week.day_names, ("rule", "message", "group", "week", "day", "duty")
    with new_workbook(buffer) as sheets:
        sheets.add("KPIs", ("Measure", "Value", "Unit"), [*facts, *figures])
        sheets.add("Weeks", ("group", "week", *days, *COLUMNS_OF_GROUP, "work_hours"), weeks)
        sheets.add("Duties", COLUMNS, duty_rows(sheet.problem, sheet.assessment))
        sheets.add("Violations", faults, ([fault[key] for key in faults] for fault in publication.violations))
    return buffer.getvalue()


def roster_html(publication: RosterPublication, *, standalone: bool = True) -> str:
    grid = Grid(publication.sheet, {})
    rows = [grid.drawn(row) for row in grid.rows]
    return printed("exports/roster.html", publication, standalone, days=grid.days, rows=rows)


def bid_sheet_html(publication: RosterPublication, *, standalone: bool = True) -> str:
    sheet = publication.sheet
    days, names, rows = sheet.problem.week.day_names, place_names(sheet.roster), []
    for report, number in week_places(sheet):
        week, leaning = report.weeks[number], report.group.leaning
        splits = [_is_split(sheet, duty) for duty in week.duties]
        about = (str(report.pool or ""), report.contract.name, leaning and f"{leaning} duties")
        rows.append(
            {
                "name": names[Place(report.group.id, number)],
                "about": ", ".join(filter(None, about)),
                "days": list(zip(week.duties, splits, strict=True)),
                "days_off": [day for day, duty in zip(days, week.duties, strict=True) if not duty],
                "splits": sum(splits),
                "week": week,
            }
        )
    return printed("exports/bid_sheet.html", publication, standalone, days=days, rows=rows)


FORMATS = {
    form.key: form
    for form in (
        Format("csv", "Duties worked (CSV)", "roster.csv", CSV, roster_csv),
        Format("json", "Weeks (JSON)", "roster.json", "application/json", roster_json),
        Format("xlsx", "Workbook (XLSX)", "roster.xlsx", XLSX, roster_xlsx),
        Format("sheet", "Sheet for the notice board", "roster.html", HTML, roster_html),
        Format("bids", "Bid sheet", "bid-sheet.html", HTML, bid_sheet_html),
    )
}


def export(roster: Roster, form: Format, *, for_browser: bool = False) -> HttpResponse:
    sheet = store.load_sheet(roster)
    judged = store.figures(roster, sheet), store.findings(roster, sheet)
    publication = RosterPublication(roster.name, roster.operator.name, approval_of(roster), sheet, *judged)
    if form.is_printable and for_browser:
        return HttpResponse(form.write(publication, standalone=False))
    # CSV has no place for violations, so every file's name counts them.
    faults = len(publication.violations)
    suffix = f"{faults}-violation{'s' * (faults != 1)}-{form.suffix}" if faults else form.suffix
    return file_response(form.write(publication), roster.name, suffix, form.content_type, bom=for_browser)
