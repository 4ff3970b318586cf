"""Solving and re-optimising a roster in the background."""

from collections.abc import Collection

from django.db import transaction

from operators_site.jobs.models import Queue
from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from scheduling.engine import rosters as engine
from scheduling.engine.editing.edits import EditError
from scheduling.engine.rosters import Cell, RosterProblem, RosterResult, RosterSettings
from scheduling.plans.jobs import SHORT_SEARCH, search_seconds, watched
from scheduling.plans.models import Conflict, Kind
from scheduling.rosters import store
from scheduling.rosters.editing import RosterEditor
from scheduling.rosters.models import Roster


def _queue(roster: Roster, handler: str, queue: Queue, seconds: float) -> None:
    roster.job = enqueue(roster.operator, f"{__name__}.{handler}", roster.pk, queue=queue, time_limit=seconds)
    roster.save(update_fields=["job"])


def queue_solve(roster: Roster) -> None:
    _queue(roster, solve.__name__, Queue.LONG, roster.settings.time_limit)


@transaction.atomic
def start_reoptimising(editor: RosterEditor, seconds: int | None = None) -> None:
    editor.require_unchanged()
    sheet = editor.sheet
    free = 7 * sheet.roster.drivers - len(sheet.locked)
    if not free and not sheet.assessment.uncovered:
        raise EditError("Every day is locked and every duty has a driver, so there is nothing to optimise.")
    seconds = seconds or min(SHORT_SEARCH, search_seconds(free // 7))
    # A new revision, so that an edit that began before this fails.
    editor.note(Kind.REQUEST, f"Asked to re-optimise {free:,} days, with {len(sheet.locked):,} locked.")
    _queue(editor.plan, reoptimise.__name__, Queue.SHORT if seconds <= SHORT_SEARCH else Queue.LONG, seconds)


def roster_of(run: JobRun) -> Roster:
    if roster := Roster.objects.for_operator(run.operator).filter(pk=run.object_id).first():
        return roster
    raise JobError("The roster was deleted.")


def _search(
    run: JobRun,
    problem: RosterProblem,
    settings: RosterSettings,
    start: engine.Roster | None = None,
    locked: Collection[Cell] = (),
) -> RosterResult:
    with watched(run, settings.time_limit, engine.warm_up_rosters, "Sharing out the duties") as callbacks:
        return engine.solve_roster(problem, settings, *callbacks, start=start, locked=locked)


def save_result(roster: Roster, problem: RosterProblem, result: RosterResult) -> None:
    fields = {"notes": list(result.notes), "stop_reason": result.stop_reason, "seconds": result.seconds}
    store.save_sheet(roster, store.Sheet(problem, result.roster, result.assessment), **fields)


def solve(run: JobRun) -> None:
    roster = roster_of(run)
    problem = store.load_problem(roster)
    result = _search(run, problem, roster.settings)
    with run.finishing():
        save_result(roster, problem, result)


def _is_worse(was: dict[str, float], now: dict[str, float]) -> bool:
    if was["violations"] != now["violations"]:
        return now["violations"] > was["violations"]
    drivers, paid = now["drivers"] - was["drivers"], round(now["paid_hours"] - was["paid_hours"], 6)
    return min(drivers, paid) >= 0 and max(drivers, paid) > 0


def reoptimise(run: JobRun) -> None:
    roster = roster_of(run)
    request = roster.edits.filter(kind=Kind.REQUEST)[0]
    try:
        editor = RosterEditor(roster, request.author, request.revision, in_job=True)
        sheet, settings = editor.sheet, roster.settings.model_copy(update={"time_limit": run.job.time_limit})
        result = _search(run, sheet.problem, settings, sheet.roster, sheet.locked)
        was, now = engine.roster_figures(sheet.problem, sheet.assessment), result.figures
        with run.finishing():
            if result.roster == sheet.roster or _is_worse(was, now):
                editor.note(Kind.RESULT, " ".join(["Re-optimising found nothing better.", *result.notes]))
            else:
                text = (
                    f"Re-optimised: {now['drivers']:,} drivers and {now['paid_hours']:,.1f} paid hours, "
                    f"where there were {was['drivers']:,} and {was['paid_hours']:,.1f}."
                )
                editor.replace_all(" ".join([text, *result.notes]), result.roster)
    except Conflict as error:
        raise JobError(str(error)) from error
