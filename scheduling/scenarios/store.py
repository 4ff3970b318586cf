"""Creating a scenario, and saving and loading its schedule. Every write of a schedule goes through here."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from operators_site import __version__
from operators_site.storage.blobs import keep
from scheduling import engine
from scheduling.engine import Assessment, Network, Problem, Result, Schedule, Settings, TaskId
from scheduling.engine.punctuality.summary import Running, summary_of
from scheduling.engine.results import storage
from scheduling.engine.results.kpis import duty_figures
from scheduling.engine.schedule import stored_event
from scheduling.engine.validation.vehicles.figures import block_figures
from scheduling.models import Block, Duty, FrozenInput, Scenario
from scheduling.plans.models import Action
from scheduling.plans.store import next_revision as next_revision
from scheduling.plans.store import record as record
from scheduling.scenarios import rows
from scheduling.scenarios.punctuality.ranking import ranking_of
from timetables.models import Timetable
from timetables.store import load_places

BATCH = 200
JUDGED = {"judged_by": __version__}  # in `details`: a later release may have stricter checks


def fleet_of(network: Network) -> dict[str, dict[str, str]]:
    parts = Scenario.FLEET_PARTS
    return {part: {item.id: item.name or item.id for item in getattr(network, part)} for part in parts}


def _digest(network: Network) -> str:
    """Without the lists that earlier releases lacked, while they are empty: it is still the same network."""
    text = network.model_dump_json().replace(',"charging_curve":[]', "").replace(',"sites":[]', "")
    return hashlib.sha256(text.encode()).hexdigest()


def create_scenario(
    timetable: Timetable, problem: Problem, settings: Settings, *, name: str, user: User, **fields: Any
) -> Scenario:
    """A scenario with its inputs frozen and no schedule yet. `fields`: origin, parent, rule_set, sweep."""
    frozen = storage.dump_problem(problem)
    if "running_data" not in fields:
        own, parent = summary_of(problem.running), fields.get("parent")
        is_inherited = parent and parent.running.identity == Running(**own).identity
        fields["running_data"] = parent.running_data if parent and is_inherited else own
    with transaction.atomic():
        scenario = Scenario.objects.create(
            operator=timetable.operator,
            timetable=timetable,
            name=name[:200],
            created_by=user,
            settings_data=settings.model_dump(mode="json"),
            rules_data=problem.rules.model_dump(mode="json"),
            fleet=fleet_of(problem.network),
            network_digest=_digest(problem.network),
            **fields,
        )
        FrozenInput.objects.create(scenario=scenario, blob=keep(scenario.operator, frozen))
        record(scenario, user, Action.CREATED, f"From {scenario.parent}." if scenario.parent else "")
    return scenario


@transaction.atomic
def copy_scenario(source: Scenario, *, name: str, user: User, origin: str) -> Scenario:
    """A draft with the source's frozen problem, schedule and locks. The engine is not run."""
    copied = (
        *("operator_id", "timetable_id", "rule_set_id", "format", "settings_data", "rules_data", "fleet"),
        *("network_digest", "kpis", "vehicle_bound", "notes", "caution", "violations", "details"),
        "running_data",
    )
    source = Scenario.objects.select_for_update().get(pk=source.pk)  # no edit slips between the tables
    scenario = Scenario.objects.create(
        name=name[:200],
        created_by=user,
        parent=source,
        origin=origin,
        revision=int(source.has_schedule),
        **{field: getattr(source, field) for field in copied},
    )
    FrozenInput.objects.create(scenario=scenario, blob=keep(scenario.operator, source.frozen.problem))
    for model in (Block, Duty):
        copies: list[Any] = list(model.objects.filter(scenario=source))
        for row in copies:
            row.pk, row.scenario = None, scenario
        model.objects.bulk_create(copies, BATCH)
    record(scenario, user, Action.CREATED, f"From {source}.")
    return scenario


def load_problem(scenario: Scenario) -> Problem:
    return storage.load_problem(bytes(FrozenInput.objects.values_list("problem").get(pk=scenario.pk)[0]))


def load_blocks(scenario: Scenario) -> tuple[engine.Block, ...]:
    return tuple(
        engine.Block(code, tuple(stored_event(*fields) for _, *fields in events), *vehicle)
        for code, events, *vehicle in scenario.blocks.values_list("code", "events", "depot", "vehicle_type")
    )


def load_duties(scenario: Scenario) -> tuple[engine.Duty, ...]:
    return tuple(
        engine.Duty(code, tuple(TaskId(*task) for task in tasks))
        for code, tasks in scenario.duties.values_list("code", "tasks")
    )


def load_schedule(scenario: Scenario) -> Schedule:
    return Schedule(load_blocks(scenario), load_duties(scenario))


def is_judged_by_this_release(scenario: Scenario) -> bool:
    return JUDGED.items() <= scenario.details.items()


def locked_duties(scenario: Scenario) -> set[str]:
    return set(scenario.duties.filter(locked=True).values_list("code", flat=True))


def locked_blocks(scenario: Scenario) -> set[str]:
    return set(scenario.blocks.filter(locked=True).values_list("code", flat=True))


def _findings(assessment: Assessment) -> list[dict[str, Any]]:
    return [
        {
            "rule": found.rule,
            "message": found.message,
            "duty": found.duty_id,
            "block": found.block_id,
            "trips": list(found.trip_ids),
            "measure": found.measure,
            "value": found.value,
            "limit": found.limit,
            "unit": found.unit,
            "warning": warning,
        }
        for group, warning in ((assessment.violations, False), (assessment.warnings, True))
        for found in group
    ]


def _duty_rows(
    scenario: Scenario,
    problem: Problem,
    numbered: Iterable[tuple[int, engine.Duty]],
    assessment: Assessment,
    locked: Collection[str],
) -> list[Duty]:
    reports = {report.id: report for report in assessment.duties}
    faults = rows.sentences_by(assessment.violations, "duty_id")
    duties = [
        rows.duty_row(scenario, problem, number, duty, reports.get(duty.id), faults[duty.id])
        for number, duty in numbered
    ]
    for duty in duties:
        duty.locked = duty.code in locked
    return duties


def save_schedule(
    scenario: Scenario,
    problem: Problem,
    schedule: Schedule,
    assessment: Assessment | None = None,
    *,
    locked: Collection[str] = (),
    locked_blocks: Collection[str] = (),
    **fields: Any,
) -> None:
    """Replace the whole schedule, judged by the validator. `fields` are further columns, such as notes."""
    assessment = assessment or engine.assess(problem, schedule)
    faults = rows.sentences_by(assessment.violations, "block_id")
    blocks = [
        rows.block_row(scenario, problem, number, block, faults[block.id])
        for number, block in enumerate(schedule.blocks)
    ]
    for row in blocks:
        row.locked = row.code in locked_blocks
    duties = _duty_rows(scenario, problem, enumerate(schedule.duties), assessment, locked)
    replayed = engine.replay(problem, assessment)
    summary = {
        "kpis": engine.kpis(problem, schedule, assessment, replayed),
        "violations": _findings(assessment),
        "details": rows.block_details(problem, schedule.blocks, load_places(scenario.timetable)[1])
        | rows.duty_details(problem, assessment, scenario.settings)
        | {"ranking": ranking_of(replayed)}
        | JUDGED,
    }
    with transaction.atomic():
        next_revision(scenario, **summary, **fields)
        scenario.blocks.all().delete()
        scenario.duties.all().delete()
        Block.objects.bulk_create(blocks, BATCH)
        Duty.objects.bulk_create(duties, BATCH)


def save_result(scenario: Scenario, problem: Problem, result: Result, locked: Collection[str] = ()) -> None:
    save_schedule(
        scenario,
        problem,
        result.schedule,
        result.assessment,
        locked=locked,
        lower_bound=None if locked else result.lower_bound,  # one that rests on locks would overclaim
        objective_bound=None if locked else result.objective_bound,
        lateness_price=result.lateness_price or None,
        vehicle_bound=result.vehicle_bound or scenario.vehicle_bound,
        stop_reason=result.stop_reason,
        seconds=result.seconds,
        notes=list(result.notes),
        shifts=[asdict(group) for group in result.shifts],
        shift_note=result.shift_note,
        history=[asdict(point) for point in result.history],
    )


def save_blocks(
    scenario: Scenario,
    problem: Problem,
    blocks: Sequence[engine.Block],
    changed: Collection[str],
    numbers: Mapping[str, int],
    violations: Iterable[engine.Violation],
) -> None:
    """Rewrite the rows of a few `blocks`. `save_duties` must follow, to save the figures."""
    faults = rows.sentences_by(violations, "block_id")
    scenario.blocks.filter(code__in=changed).delete()
    Block.objects.bulk_create(
        rows.block_row(scenario, problem, numbers[block.id], block, faults[block.id])
        for block in blocks
        if block.id in changed
    )
    scenario.kpis |= block_figures(problem, blocks)
    scenario.details |= rows.vehicle_details(problem, blocks)


def save_duties(
    scenario: Scenario,
    problem: Problem,
    assessment: Assessment,
    changed: Sequence[engine.Duty],
    removed: Collection[str] = (),
    replayed: engine.Replay | None = None,
) -> None:
    """Rewrite a few duties on unchanged blocks. `assessment` is of the whole schedule after the change."""
    details = scenario.details | rows.duty_details(problem, assessment, scenario.settings) | JUDGED
    details.pop("ranking", None)  # an edit must be quick, so it is made again when it is asked for
    before = {(found["block"], found["message"]) for found in scenario.violations if not found["warning"]}
    after = {(found.block_id, found.message) for found in assessment.violations}
    with transaction.atomic():
        next_revision(
            scenario,
            kpis=scenario.kpis | duty_figures(problem, assessment, replayed),
            violations=_findings(assessment),
            details=details,
        )
        last = scenario.duties.aggregate(last=Max("number", default=0))["last"]
        old = scenario.duties.filter(code__in=[*removed, *(duty.id for duty in changed)])
        numbers = dict(old.values_list("code", "number"))
        locked = set(old.filter(locked=True).values_list("code", flat=True))
        old.delete()
        numbered = [(numbers.get(duty.id, last + new), duty) for new, duty in enumerate(changed, 1)]
        Duty.objects.bulk_create(_duty_rows(scenario, problem, numbered, assessment, locked), BATCH)
        faults = rows.sentences_by(assessment.violations, "block_id")
        for code in {code for code, _ in before ^ after if code}:
            scenario.blocks.filter(code=code).update(
                violations=faults[code], violation_count=len(faults[code])
            )
