"""New names for a scenario's duties and blocks. Nothing else of its schedule changes."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from django.contrib.auth.models import User
from django.db import transaction

from scheduling.engine import Assessment, Problem, Result, Schedule, assess
from scheduling.models import Origin, Scenario
from scheduling.plans.models import Action, Conflict, Kind
from scheduling.scenarios import store
from scheduling.scenarios.numbering.series import Names, numbers_for, planners_blocks, series_for
from scheduling.scenarios.workbench.models import BLOCK_PARTS

LONGEST_NAME = 40
SOLVERS_NAME = re.compile(r"[BD]\d{3,}")


def numbered_result(scenario: Scenario, problem: Problem, result: Result) -> Result:
    """A solve's result under the operator's number series. The planners' own blocks keep their ids."""
    series, keep = series_for(scenario), planners_blocks(scenario, problem)
    names = numbers_for(series, result.schedule, result.assessment, keep_blocks=keep)
    if not names:
        return result
    schedule = names.applied_to(result.schedule, in_order=True)
    notes = (*names.in_notes(result.notes), *names.notes)
    return replace(result, schedule=schedule, assessment=assess(problem, schedule), notes=notes)


def numbers_for_new(
    scenario: Scenario, schedule: Schedule, assessment: Assessment, old: Schedule | None
) -> Names:
    """Only for what a solve or an edit has added: it has a solver's name, which `old` did not use."""
    earlier = {duty.id for duty in old.duties} | {block.id for block in old.blocks} if old else set()
    series = series_for(scenario)

    def settled(names: Iterable[str], rows: str) -> set[str]:
        own = [row for row in series if row.rows == rows]
        return {
            name
            for name in names
            if name in earlier
            or not SOLVERS_NAME.fullmatch(name)
            or (not old and any(row.number_in(name) is not None for row in own))
        }

    duties = settled((duty.id for duty in schedule.duties), "duties")
    blocks = settled((block.id for block in schedule.blocks), "blocks")
    return numbers_for(series, schedule, assessment, keep_duties=duties, keep_blocks=blocks)


def renumber(scenario: Scenario, user: User, *, only_new: bool = False, own_blocks: bool = False) -> Names:
    """Apply the number series. With `own_blocks`, to the planners' blocks too. Raises Conflict."""
    _require_open(scenario)
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    assessment = assess(problem, schedule)
    if only_new:
        names = numbers_for_new(scenario, schedule, assessment, None)
    else:
        keep = set() if own_blocks else planners_blocks(scenario, problem)
        names = numbers_for(series_for(scenario), schedule, assessment, keep_blocks=keep)
    if names:
        _save(scenario, user, problem, names.applied_to(schedule, in_order=True), names)
    return names


def rename(scenario: Scenario, user: User, duties: Mapping[str, str], blocks: Mapping[str, str]) -> Names:
    """New names by old. Two may swap theirs. Raises Conflict."""
    _require_open(scenario)
    schedule = store.load_schedule(scenario)
    names = Names(
        _checked("duty", duties, [duty.id for duty in schedule.duties]),
        _checked("block", blocks, [block.id for block in schedule.blocks]),
    )
    if names:
        _save(scenario, user, store.load_problem(scenario), names.applied_to(schedule), names)
    return names


def summary(names: Names) -> str:
    parts = [
        "{} {} to {}".format(one, *next(iter(renamed.items())))
        if len(renamed) == 1
        else f"{len(renamed):,} {many}"
        for renamed, one, many in ((names.duties, "duty", "duties"), (names.blocks, "block", "blocks"))
        if renamed
    ]
    return " ".join([f"Renamed {' and '.join(parts)}." if parts else "No name has changed.", *names.notes])


def why_fixed(scenario: Scenario) -> str:
    """Why its duties and blocks cannot be renamed; empty if they can."""
    return "It is still being solved." if scenario.is_busy else scenario.why_held("keeps its names")


def _require_open(scenario: Scenario) -> None:
    if reason := why_fixed(scenario):
        raise Conflict(reason)


def _checked(noun: str, names: Mapping[str, str], present: Collection[str]) -> dict[str, str]:
    if missing := set(names).difference(present):
        raise Conflict(f"There is no {noun} {min(missing)}.")
    changed = {old: new.strip() for old, new in names.items() if old != new.strip()}
    uses = Counter(changed.get(name, name) for name in present)
    for new in changed.values():
        if not 0 < len(new) <= LONGEST_NAME or not new.isprintable():
            raise Conflict(f"A name has 1 to {LONGEST_NAME} printable characters.")
        if uses[new] > 1:
            raise Conflict(f"Another {noun} is called {new}.")
    return changed


def _save(scenario: Scenario, user: User, problem: Problem, schedule: Schedule, names: Names) -> None:
    locked = {names.duties.get(code, code) for code in store.locked_duties(scenario)}
    blocks = {names.blocks.get(code, code) for code in store.locked_blocks(scenario)}
    assessment, text = assess(problem, schedule), summary(names)
    with transaction.atomic():
        store.save_schedule(
            scenario,
            problem,
            schedule,
            assessment,
            locked=locked,
            locked_blocks=blocks,
            notes=names.in_notes(scenario.notes),
        )
        store.record(scenario, user, Action.EDITED, text)
        if scenario.origin == Origin.EDITED:
            _rename_in_history(scenario, names.duties, ("before", "after", "numbers", "locked", "unlocked"))
            _rename_in_history(scenario, names.blocks, BLOCK_PARTS)
            # Whoever still has the old names on screen is stopped by this entry.
            touched = [*names.duties, *names.duties.values()]
            author = user.get_username()
            scenario.edits.create(
                revision=scenario.revision, author=author, kind=Kind.EDIT, text=text, duties=touched
            )


def _rename_in_history(scenario: Scenario, names: Mapping[str, str], parts: Iterable[str]) -> None:
    """So that earlier edits can still be undone. A vanished row whose name was taken gets a freed one."""
    taken, freed = set(names.values()) - set(names), set(names) - set(names.values())
    swap = {**names, **dict(zip(sorted(taken), sorted(freed), strict=True))}
    for entry in scenario.edits.exclude(standing=""):
        for part in entry.change.keys() & parts:
            codes = [swap.get(code, code) for code in entry.change[part]]
            is_mapping = isinstance(entry.change[part], dict)
            entry.change[part] = (
                dict(zip(codes, entry.change[part].values(), strict=True)) if is_mapping else codes
            )
        entry.save(update_fields=["change"])
