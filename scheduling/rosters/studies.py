"""How many drivers to employ for a roster: the job that simulates it, and what pages say of the answer."""

from collections.abc import Iterator
from dataclasses import asdict
from time import monotonic
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.models import Queue
from operators_site.jobs.queue import enqueue, request_stop
from operators_site.jobs.run import JobRun
from scheduling.charts.style import BLUE, GREY, INK, ORANGE, RED, Figure, axis, layout_of
from scheduling.engine.rosters.absences import StaffingSettings
from scheduling.engine.rosters.rules import Standby
from scheduling.engine.rosters.simulation import Stopped, Year
from scheduling.engine.rosters.study import Study, study_staffing
from scheduling.plans.models import Conflict
from scheduling.rosters import launching, store
from scheduling.rosters.jobs import roster_of
from scheduling.rosters.models import Roster, StaffingStudy

TIME_LIMIT = 3600  # seconds, after which a study ends with the years that it has


def study_of(roster: Roster) -> StaffingStudy | None:
    return StaffingStudy.objects.select_related("job").filter(roster=roster).first()


@transaction.atomic
def start_study(roster: Roster, settings: StaffingSettings) -> StaffingStudy:
    """It replaces the roster's last one. Raises Conflict."""
    roster = Roster.objects.select_for_update().get(pk=roster.pk)
    if not roster.has_schedule:
        raise Conflict("This roster has no weeks yet.")
    if (last := study_of(roster)) and last.is_busy:
        raise Conflict("A year of this roster is being simulated. Wait for that, or stop it.")
    if (settings.spares or 0) > (most := 5 * int(roster.kpis["drivers"]) + 10):
        raise Conflict(f"Try at most {most:,} spare drivers for this roster.")
    job = enqueue(roster.operator, f"{__name__}.simulate", roster.pk, queue=Queue.LONG, time_limit=TIME_LIMIT)
    fields = {"job": job, "settings_data": settings.model_dump(mode="json"), "result": None}
    return StaffingStudy.objects.update_or_create(
        roster=roster, defaults=fields | {"revision": roster.revision}
    )[0]


def stop_study(roster: Roster) -> None:
    if (study := study_of(roster)) and study.job and study.is_busy:
        request_stop(study.job)


def simulate(run: JobRun) -> None:
    roster, began = roster_of(run), monotonic()
    sheet, study = store.load_sheet(roster), roster.staffing

    def on_progress(spares: int, done: float) -> None:
        run.report(phase=f"Simulating a year with {spares:,} spare driver{'s' * (spares != 1)}", done=done)
        if run.stop_requested() or monotonic() - began > TIME_LIMIT:
            raise Stopped

    try:
        found = study_staffing(sheet.problem, sheet.assessment, study.settings, on_progress)
    except Stopped:
        return
    with run.finishing():
        StaffingStudy.objects.filter(pk=study.pk).update(result=_as_data(found), revision=roster.revision)


def _as_data(study: Study) -> dict[str, Any]:
    def year(each: Year) -> dict[str, Any]:
        return asdict(each) | {"open_share": each.open_share, "cost": each.cost}

    return {
        "recommended": year(study.best),
        "is_enough": study.is_enough,
        "years": [year(each) for each in study.years],
        "pools": [asdict(pool) for pool in study.pools],
        "standby": [row.model_dump(mode="json") for row in study.standby],
    }


def roster_with_standby(roster: Roster, user: User) -> Roster:
    """A clone whose rules have the study's standby days in place of their own. Raises Conflict."""
    study = study_of(roster)
    if not (study and study.result and study.result["standby"]):
        raise Conflict("No simulation of this roster has found a need for standby days.")
    standby = tuple(map(Standby.model_validate, study.result["standby"]))
    return launching.launch_roster(
        launching.duties_of_roster(roster),
        roster.rules.model_copy(update={"standby": standby}),
        roster.settings.model_copy(update={"drivers": None}),
        user=user,
        name=store.free_name(roster.lineage, f"{roster.name[:170]}, with standby"),
    )


def cautions(roster: Roster, study: StaffingStudy) -> Iterator[str]:
    if study.revision != roster.revision:
        yield "The roster has changed since this was simulated."
    if not roster.is_legal:
        yield "The roster breaks its rules, so cover was judged on weeks that could not be worked."
    if not roster.rules.overtime:
        yield "Its rules allow no overtime beyond a contract, so no driver worked an extra day."


def standby_rows(result: dict[str, Any], days: tuple[str, ...]) -> list[dict[str, Any]]:
    """A row for each depot and mode, with the standby of each day as its starts, in seconds, and drivers."""
    pools: dict[str, dict[str, list[tuple[int, int]]]] = {}
    for row in result["standby"]:
        name = ", ".join(filter(None, (row["depot"], row["mode"])))
        pools.setdefault(name, {day: [] for day in days})[row["day"]].append(
            (row["start"] * 60, row["least"])
        )
    return [{"name": name, "days": list(own.values())} for name, own in pools.items()]


def charts(study: StaffingStudy) -> tuple[Figure, Figure]:
    """The open duties, and the cost, against the spare drivers."""
    assert study.result
    years, best = study.result["years"], study.result["recommended"]["spares"]
    spares, dotted = (
        [year["spares"] for year in years],
        {"type": "line", "line": {"color": INK, "width": 1, "dash": "dot"}},
    )
    chosen = dotted | {"x0": best, "x1": best, "y0": 0, "y1": 1, "yref": "paper"}
    allowed = 100 * study.settings.most_open
    limit = {
        "type": "line",
        "x0": 0,
        "x1": 1,
        "xref": "paper",
        "y0": allowed,
        "y1": allowed,
        "line": {"color": RED, "width": 1},
    }

    def line(name: str, key: str, colour: str, times: float = 1, digits: int = 0) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": spares,
            "y": [round(times * year[key], digits) for year in years],
            "line": {"color": colour},
        }

    def figure(title: str, lines: list[dict[str, Any]], *shapes: dict[str, Any]) -> Figure:
        across, up = axis("Spare drivers", showgrid=False), axis(title, rangemode="tozero")
        layout = layout_of(
            height=280,
            xaxis=across,
            yaxis=up,
            shapes=[chosen, *shapes],
            hovermode="x unified",
            showlegend=True,
        )
        return {"data": lines, "layout": layout}

    costs = [
        line("In all", "cost", INK),
        line("Overtime", "overtime_hours", ORANGE),
        line("Spare drivers", "spare_hours", BLUE),
        line("Open duties", "open_hours", GREY),
    ]
    return figure("% of all duties", [line("Open", "open_share", BLUE, 100, 2)], limit), figure(
        "Paid hours a year", costs
    )
