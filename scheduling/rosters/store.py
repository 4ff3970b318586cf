"""Creating a roster, and saving and loading its weeks. Every write of them goes through here."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.contrib.auth.models import User
from django.db import transaction

from scheduling.engine import rosters as engine
from scheduling.engine.rosters import Cell, RosterAssessment, RosterProblem, RosterSettings
from scheduling.plans import store as plans
from scheduling.plans.models import Action, Conflict
from scheduling.plans.store import next_revision, record
from scheduling.rosters.models import Roster, RosterContent


@dataclass(frozen=True)
class Sheet:
    """A stored roster as the engine sees it, with the validator's verdict."""

    problem: RosterProblem
    roster: engine.Roster
    assessment: RosterAssessment
    locked: frozenset[Cell] = field(default_factory=frozenset)

    def after(self, roster: engine.Roster) -> "Sheet":
        assessment = engine.assess_roster(self.problem, roster, self.assessment)
        return Sheet(self.problem, roster, assessment, self.locked)


@dataclass
class _Kept:
    problem: RosterProblem
    assessment: RosterAssessment | None = None


@lru_cache(maxsize=4)
def _kept(pk: UUID) -> _Kept:
    """A roster's duties never change, so they stay between requests, as do the verdicts on its groups."""
    return _Kept(
        engine.load_roster_problem(bytes(RosterContent.objects.values_list("problem").get(pk=pk)[0]))
    )


def load_problem(roster: Roster) -> RosterProblem:
    return _kept(roster.pk).problem


def load_sheet(roster: Roster) -> Sheet:
    """As the database has it now. Raises Conflict if it has not been solved."""
    groups, locked = RosterContent.objects.values_list("groups", "locked").get(pk=roster.pk)
    if groups is None:
        raise Conflict("This roster has no weeks yet.")
    kept, weeks = _kept(roster.pk), engine.load_roster(bytes(groups))
    kept.assessment = assessment = engine.assess_roster(kept.problem, weeks, kept.assessment)
    return Sheet(kept.problem, weeks, assessment, frozenset(map(Cell._make, locked)))


@transaction.atomic
def create_roster(
    problem: RosterProblem, settings: RosterSettings, *, name: str, user: User, **fields: Any
) -> Roster:
    """A roster with its inputs frozen and no weeks yet. `fields` are further columns."""
    roster = Roster.objects.create(
        name=name[:200],
        created_by=user,
        settings_data=settings.model_dump(mode="json"),
        rules_data=problem.rules.model_dump(mode="json"),
        **fields,
    )
    RosterContent.objects.create(roster=roster, problem=engine.dump_roster_problem(problem))
    record(roster, user, Action.CREATED, f"From {roster.parent}." if roster.parent else "")
    return roster


@transaction.atomic
def copy_roster(source: Roster, user: User, **fields: Any) -> Roster:
    """A draft with the source's duties, weeks and locks. The engine is not run."""
    sheet, kept = load_sheet(source), ("operator", "period", "lineage", "rule_set", "sources")
    roster = create_roster(
        sheet.problem,
        source.settings,
        name=free_name(source.lineage, f"{source.name[:180]}, copy"),
        user=user,
        parent=source,
        **{name: getattr(source, name) for name in kept} | fields,
    )
    save_sheet(roster, sheet)
    return roster


def free_name(lineage: UUID, name: str) -> str:
    return plans.free_name(name, Roster.objects.filter(lineage=lineage))


def findings(roster: Roster, sheet: Sheet) -> list[dict[str, Any]]:
    """Its violations, with weeks counted from 1. Illegal duties make no legal roster, so they count too."""
    names, nowhere = sheet.problem.week.day_names, {"group": "", "week": None, "day": None, "duty": ""}
    inherited = [
        {
            "rule": "illegal_duties",
            "message": f"The duties of “{source['name']}” have {count:,} violation{'s' * (count != 1)}.",
            **nowhere,
        }
        for source in roster.sources
        if (count := source["violations"])
    ]
    return inherited + [
        {
            "rule": found.rule,
            "message": found.message,
            "group": found.group,
            "week": None if found.week is None else found.week + 1,
            "day": None if found.day is None else names[found.day],
            "duty": found.duty_id,
        }
        for found in sheet.assessment.violations
    ]


def figures(roster: Roster, sheet: Sheet) -> dict[str, float]:
    return engine.roster_figures(sheet.problem, sheet.assessment) | {
        "violations": len(findings(roster, sheet))
    }


def save_sheet(roster: Roster, sheet: Sheet, **fields: Any) -> None:
    """Replace the weeks under the next revision. `fields` are further columns. Raises Conflict."""
    hiring = [
        {"message": option.message, "drivers": option.drivers, "saves": option.saves}
        for option in engine.hiring(sheet.problem, sheet.assessment)
    ]
    summary = {"kpis": figures(roster, sheet), "violations": findings(roster, sheet), "hiring": hiring}
    groups = engine.dump_roster(sheet.roster)
    with transaction.atomic():
        next_revision(roster, **summary, **fields)
        RosterContent.objects.filter(pk=roster.pk).update(groups=groups, locked=cell_list(sheet.locked))


def cell_list(cells: Collection[Cell]) -> list[list[Any]]:
    return [list(cell) for cell in sorted(cells)]
