"""Re-optimising a draft, and judging again or repairing a scenario, in the background."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from operators_site.jobs.models import Queue
from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobError, JobRun
from operators_site.storage.blobs import keep
from scheduling.engine import Assessment, Problem, Rules, Settings, SolveError, assess, replay
from scheduling.engine.editing.anchors import Leeway
from scheduling.engine.editing.edits import EditError
from scheduling.engine.editing.naming import renamed_after
from scheduling.engine.results import storage
from scheduling.engine.validation.rule_notes import refuse_without_signing_places
from scheduling.models import FrozenInput, Origin, Scenario
from scheduling.plans.jobs import DUTIES_A_SECOND as DUTIES_A_SECOND
from scheduling.plans.jobs import SHORT_SEARCH as SHORT_SEARCH
from scheduling.plans.jobs import search_seconds as search_seconds
from scheduling.plans.models import Conflict, Kind
from scheduling.rulesets.models import RuleSet
from scheduling.rulesets.titles import title_of
from scheduling.scenarios import jobs, launching, store
from scheduling.scenarios.numbering.renaming import numbers_for_new
from scheduling.scenarios.punctuality.choice import RunningChoice
from scheduling.scenarios.punctuality.ranking import price_of_lateness
from scheduling.scenarios.workbench.history import Editor
from timetables.models import Timetable


def _duties(count: int) -> str:
    return "1 duty" if count == 1 else f"{count:,} duties"


@transaction.atomic
def start_reoptimising(editor: Editor, seconds: int | None = None) -> None:
    scenario, draft = editor.scenario, editor.draft
    editor.require_unchanged()
    unlocked = len(draft.duties) - len(draft.locked)
    if not unlocked and not draft.assessment.uncovered:
        raise EditError("Every duty is locked and every trip has a driver, so there is nothing to optimise.")
    seconds = seconds or search_seconds(unlocked)
    # A new revision, so that an edit that began before this fails.
    editor.note(Kind.REQUEST, f"Asked to re-optimise {_duties(unlocked)}, with {len(draft.locked):,} locked.")
    queue = Queue.SHORT if seconds <= SHORT_SEARCH else Queue.LONG
    handler = f"{__name__}.{reoptimise.__name__}"
    scenario.job = enqueue(scenario.operator, handler, scenario.pk, queue=queue, time_limit=seconds)
    scenario.save(update_fields=["job"])


def reoptimise(run: JobRun) -> None:
    scenario = jobs.scenario_of(run)
    request = scenario.edits.filter(kind=Kind.REQUEST)[0]
    try:
        editor = Editor(scenario, request.author, request.revision)
        draft = editor.draft
        settings = scenario.settings.model_copy(
            update={"method": "auto", "time_limit": run.job.time_limit, "gap": 0.0}
        )
        result = jobs.run_solver(run, draft.problem, settings, draft.schedule, draft.locked)
        changes = draft.changes_to(
            renamed_after(draft.duties, {d.id: d.tasks for d in result.schedule.duties})
        )
        was, now = draft.assessment, result.assessment
        if was.is_legal and not (now.is_legal and _is_better(draft.problem, settings, now, was)):
            changes = {}  # an equally good schedule is no reason to disturb the planner's
        with run.finishing():
            if changes:
                counts = f"{len(now.duties):,} duties where there were {len(was.duties):,}"
                text = f"Re-optimised: {_duties(len(changes))} changed, and the schedule has {counts}."
                editor.edit(" ".join([text, *result.notes]), changes, Kind.RESULT)
            else:
                editor.note(Kind.RESULT, " ".join(["Re-optimising found nothing better.", *result.notes]))
    except Conflict as error:
        raise JobError(str(error)) from error


def _is_better(problem: Problem, settings: Settings, now: Assessment, was: Assessment) -> bool:
    """Where lateness is priced, the margins on breaks have no price, so safer breaks count as better too."""
    price_now, price_was = (price_of_lateness(problem, one, settings) for one in (now, was))
    if price_now is None or price_was is None:
        return now.cost < was.cost - 1e-6
    short_now, short_was = (replay(problem, one).figures["short_of_breaks_percent"] for one in (now, was))
    return now.cost + price_now < was.cost + price_was - 1e-6 or short_now < short_was


def start_rejudging(source: Scenario, rules: Rules, rule_set: RuleSet | None, user: User) -> Scenario:
    """A draft with the source's schedule as it is now, under other rules. Raises SolveError."""
    problem = replace(store.load_problem(source), rules=rules)
    refuse_without_signing_places(problem)
    with transaction.atomic():
        scenario = store.create_scenario(
            source.timetable,
            problem,
            source.settings,
            name=f"{source.name[:120]}, under {title_of(rules)}",
            user=user,
            origin=Origin.EDITED,
            parent=source,
            rule_set=rule_set,
            running_data=source.running_data,
            replaces=source.replaces,
        )
        handler = f"{__name__}.{rejudge.__name__}"
        scenario.job = enqueue(source.operator, handler, scenario.pk, queue=Queue.SHORT, time_limit=60)
        scenario.save(update_fields=["job"])
    return scenario


def rejudge(run: JobRun) -> None:
    scenario = jobs.scenario_of(run)
    if (source := scenario.parent) is None:
        raise JobError("The scenario that was to be judged has been deleted.")
    problem, schedule = store.load_problem(scenario), store.load_schedule(source)
    locked, locked_blocks = store.locked_duties(source), store.locked_blocks(source)
    assessment = assess(problem, schedule)
    with run.finishing():
        store.save_schedule(
            scenario, problem, schedule, assessment, locked=locked, locked_blocks=locked_blocks
        )


def follows_upload(source: Scenario) -> bool:
    """Whether its blocks are its timetable's, so that those of a changed timetable count too."""
    return source.settings.blocks == "keep" and source.origin != Origin.IMPORTED


def _queue_repair(scenario: Scenario) -> None:
    jobs.queue(scenario, f"{__name__}.{repair.__name__}")


def start_repair(
    source: Scenario,
    timetable: Timetable,
    user: User,
    *,
    name: str,
    as_uploaded: bool,
    seconds: int,
    apart: bool = False,
    queue: Callable[[Scenario], None] = _queue_repair,
) -> Scenario:
    """A new scenario on `timetable`, under the source's rules. Raises SolveError.

    Unless it is another day or kept `apart`, approval makes the timetable a revision of the source's.
    """
    problem = launching.problem_for(timetable, source.rules, source.fleet)
    problem, running_data = RunningChoice(like=source).apply(timetable, problem, later=True)
    settings = source.settings.model_copy(
        update={"method": "auto", "time_limit": seconds, "blocks": "keep" if as_uploaded else "build"}
    )
    fields: dict[str, Any] = {"origin": Origin.REPAIRED, "parent": source, "rule_set": source.rule_set}
    fields["running_data"] = running_data
    if not apart and timetable.lineage != source.timetable.lineage:
        fields["replaces"] = source.timetable_replaced() or source.timetable
    with transaction.atomic():
        scenario = store.create_scenario(timetable, problem, settings, name=name, user=user, **fields)
        queue(scenario)
    return scenario


def repair(run: JobRun, leeway: Mapping[str, Leeway] | None = None) -> None:
    from scheduling.engine.editing import (
        repair as repairing,
    )  # loads numba, which the web process never needs

    scenario = jobs.scenario_of(run)
    source, problem, settings = scenario.parent, jobs.problem_of(run, scenario), scenario.settings
    if source is None:
        raise JobError("The scenario that was to be repaired has been deleted.")
    run.report(phase="Finding the duties that still work")
    try:
        carried = repairing.carry_over(
            store.load_problem(source),
            store.load_schedule(source),
            problem,
            as_uploaded=settings.blocks == "keep",
            vehicles=settings.vehicles,
        )
        problem = carried.problem
        locked = carried.kept & store.locked_duties(source)
        with jobs.watched(
            run, settings.time_limit, repairing.warm_up, "Mending the other duties"
        ) as callbacks:
            result = repairing.repair(carried, settings, *callbacks, locked=locked, leeway=leeway)
        schedule, assessment = result.schedule, result.assessment
        if names := numbers_for_new(scenario, schedule, assessment, store.load_schedule(source)):
            schedule = names.applied_to(schedule)
            assessment = assess(problem, schedule)
        notes = names.in_notes(result.notes)
        price = price_of_lateness(problem, assessment, settings)
        with run.finishing():
            FrozenInput.objects.filter(pk=scenario.pk).update(
                blob=keep(run.operator, storage.dump_problem(problem))
            )
            store.save_schedule(
                scenario, problem, schedule, assessment, locked=locked, notes=notes, lateness_price=price
            )
    except (SolveError, Conflict) as error:
        raise JobError(str(error)) from error
