"""From the planners' schedule to rules and a network under which it is legal, and little more is."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from ..inputs.network import TravelTime
from ..problem import Problem, SolveError
from ..rules.agreement import BreakOwed, Quota, Rules, Splits
from ..rules.amendments import amended
from ..rules.spec import MINUTE
from ..schedule import Schedule
from ..validation.duty_report import DutyReport
from ..validation.rule_notes import refuse_without_signing_places
from ..validation.validate import Assessment, assess
from . import places, runs
from .evidence import Finding
from .measuring import Seen, longest_without_break
from .statutes import statute_of
from .terms import SPEED, TERMS, Term

LONG_DAY = 12 * 60  # minutes; where no duty is as long, the rules' own figure stands
MOST_RETURN = 0.95  # of the duties: so many must end where they began for that to be taken as a rule
QUOTAS = {"split_duties": "split", "long_duties": "long"}
LEARNT, LONGEST_SOURCE = "Learnt from", 4000


@dataclass(frozen=True)
class Choices:
    """What the planner changed. Anything left out is as proposed."""

    values: Mapping[str, float | None] = field(default_factory=dict)  # by a finding's key; None: no limit
    relief_places: Collection[str] | None = None
    break_places: Collection[str] | None = None
    return_to_start: bool | None = None
    quotas_as_shares: bool = False  # for timetables of another size; a count holds this one to the planners'


@dataclass(frozen=True)
class Learnt:
    problem: Problem  # with the learnt rules and network
    schedule: Schedule  # the planners', with any estimated runs as they are estimated now
    assessment: Assessment  # its violations are the exceptions
    findings: tuple[Finding, ...]
    relief_places: tuple[places.Place, ...]
    break_places: tuple[places.Place, ...]
    duty_ends: tuple[places.DutyEnd, ...]
    returning: int  # duties that end where they began
    ways: tuple[runs.Way, ...]
    notes: tuple[str, ...]

    @property
    def rules(self) -> Rules:
        return self.problem.rules

    @property
    def new_travel_times(self) -> tuple[TravelTime, ...]:
        return runs.new_travel_times(self.ways)

    @property
    def beyond_statute(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.loosens_statute]


def learn_rules(problem: Problem, schedule: Schedule, choices: Choices | None = None) -> Learnt:
    """The problem's rules supply what duties cannot show, such as pay and the law. Raises SolveError."""
    choices, base = choices or Choices(), amended(problem.rules)
    refuse_without_signing_places(problem)

    blocks = runs.with_own_runs_marked(problem, schedule.blocks)
    ways = runs.ways_of(problem, blocks)
    table = (*problem.network.travel_times, *runs.new_travel_times(ways))
    problem = replace(problem, network=problem.network.model_copy(update={"travel_times": table}))
    speed = _finding(SPEED, Seen(problem), base, choices)
    problem = replace(problem, rules=_changed(_defined(base), {SPEED.path: speed.value}))
    schedule = replace(schedule, blocks=tuple(runs.with_estimates_renewed(problem, b) for b in blocks))

    first = assess(problem, schedule)
    if not first.duties:
        raise SolveError("There are no duties to learn from.")
    for_reliefs = places.relief_places(problem, first, choices.relief_places)
    for_breaks = places.break_places(problem, first, choices.break_places)
    returning = places.returning(problem, first.duties)
    habits = _habits(base, first.duties, returning, choices)
    network = places.with_places(problem, for_reliefs, for_breaks)
    problem = replace(problem, rules=_changed(problem.rules, habits), network=network)

    seen = Seen(problem, assess(problem, schedule).duties, list(runs.links_of(problem, schedule.blocks)))
    findings = [
        speed if term is SPEED else _finding(term, seen, base, choices)
        for term in TERMS.values()
        if _applies(term, problem.rules)
    ]
    keys = [finding.key for finding in findings]
    if unknown := sorted(choices.values.keys() - set(keys)):
        raise SolveError(f"{unknown[0]} is not learnt here. These are: {', '.join(keys)}.")
    rules = _changed(problem.rules, _updates(findings, seen, choices))
    problem = replace(problem, rules=rules)
    assessment = assess(problem, schedule)
    notes = tuple(_notes(base, problem, assessment))
    ends = places.duty_ends(problem, assessment.duties)
    return Learnt(
        problem, schedule, assessment, tuple(findings), for_reliefs, for_breaks, ends, returning, ways, notes
    )


def _changed(rules: Rules, updates: Mapping[str, Any]) -> Rules:
    """`updates` are by dotted path, and applied in order."""
    data = rules.model_dump()
    for path, value in updates.items():
        section, _, name = path.rpartition(".")
        (data[section] if section else data)[name] = value
    try:
        return Rules.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place, cause = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
        raise SolveError(f"These figures make no rule set. {place}: {cause}.") from None


def _defined(base: Rules) -> Rules:
    """Duties are measured as a depot does. Where a statute counts time in its own way, that stands."""
    updates: dict[str, Any] = {
        "changes.depot_ends_piece": True,
        "changes.relief_on_arrival": True,
        "changes.rejoining_is_change": True,
        "splits": (base.splits or Splits()).model_dump(),
        "splits.between_pieces_only": True,
    }
    if not statute_of(base):
        updates |= {"changes.changeover_is_break": True, "breaks.stretch_includes_travel": False}
    return _changed(base, updates)


def _habits(base: Rules, duties: Sequence[DutyReport], returning: int, choices: Choices) -> dict[str, Any]:
    """What is simply so or not, and bears on how the figures are measured."""
    broken = {violation.rule for duty in duties for violation in duty.violations}
    returns = choices.return_to_start
    if returns is None:
        is_habit = base.signing.at == "anywhere" and returning >= MOST_RETURN * len(duties)
        returns = base.limits.return_to_start or is_habit
    updates: dict[str, Any] = {
        "limits.return_to_start": returns,
        "changes.same_mode": base.changes.same_mode and "same_mode" not in broken,
        "changes.same_depot": base.changes.same_depot and "same_depot" not in broken,
        "lengths.allow_short": base.lengths.allow_short or "short_duty" in broken,
    }
    if not base.splits and not any(duty.measures.splits for duty in duties):
        updates["splits"] = None
    is_in_use = base.prices.long or any(quota.counts == "long" for quota in base.quotas)
    if not is_in_use and any(duty.measures.spread > LONG_DAY * MINUTE for duty in duties):
        updates["lengths.long_spread"] = LONG_DAY
    return updates


def _applies(term: Term, rules: Rules) -> bool:
    if term.path.startswith("splits.") or term.key == "split_duties":
        return rules.splits is not None and (not term.only_if_set or bool(term.value_in(rules)))
    return not term.only_if_set or bool(term.value_in(rules))


def _finding(term: Term, seen: Seen, base: Rules, choices: Choices) -> Finding:
    rules, statute = seen.problem.rules, statute_of(base).get(term.key)
    samples, before = tuple(term.measure(seen)), term.value_in(base)
    proposed = term.propose(sorted(sample.value for sample in samples), before, rules)
    if proposed is not None:
        proposed = min(max(proposed, term.least), term.most if statute is None else statute)
    value = choices.values.get(term.key, proposed)
    if not (term.optional if value is None else term.least <= value <= term.most):
        raise SolveError(f"{term.title} ({term.key}) must be from {term.least:g} to {term.most:,.0f}.")
    figures = {
        "long": rules.lengths.long_spread,
        "min_break": rules.breaks.min_break,
        "split": rules.splits.min_gap if rules.splits else 0,
        "unbroken": longest_without_break(seen) if "{unbroken}" in term.about else 0,
    }
    return Finding(
        key=term.key,
        title=term.title,
        about=term.about.format(**{name: f"{n} min" for name, n in figures.items()}),
        unit=term.unit,
        sense=term.sense,
        noun=term.noun,
        samples=samples,
        proposed=proposed,
        value=value,
        before=before,
        statute=statute,
        counted_above={"long_duties": figures["long"], "split_duties": 0}.get(term.key),
    )


def _updates(findings: Sequence[Finding], seen: Seen, choices: Choices) -> dict[str, Any]:
    rules, values = seen.problem.rules, {finding.key: finding.value for finding in findings}
    quotas = [
        {"counts": counts, "max_share": min(1, -(-1000 * most // len(seen.duties)) / 1000)}
        if choices.quotas_as_shares
        else {"counts": counts, "max_count": most}
        for key, counts in QUOTAS.items()
        if (most := values.get(key)) is not None
    ]
    owed = [row for row in rules.breaks.owed if statute_of(rules) or _is_kept(row, seen.duties)]
    total, meal = (math.ceil(values[key] or 0) for key in ("breaks", "meal"))
    if max(total, meal) > rules.breaks.min_break:  # one shortest break follows from the stretch
        owed.append(BreakOwed(threshold=longest_without_break(seen), total=max(total, meal), longest=meal))
    return {TERMS[key].path: value for key, value in values.items() if TERMS[key].path} | {
        "breaks.owed": list(dict.fromkeys(owed)),
        "quotas": [*(quota for quota in rules.quotas if _stands(quota, seen)), *quotas],
        "name": f"{rules.name[:190].removesuffix(', learnt')}, learnt",
        "source": _source(rules, findings, len(seen.duties)),
    }


def _is_kept(owed: BreakOwed, duties: Sequence[DutyReport]) -> bool:
    return all(
        duty.breaks >= owed.total * MINUTE and duty.longest_break >= owed.longest * MINUTE
        for duty in (report.measures for report in duties)
        if getattr(duty, owed.measure) + owed.inclusive > owed.threshold * MINUTE
    )


def _stands(quota: Quota, seen: Seen) -> bool:
    """A quota on some other type of duty, which the planners keep or which only has a price."""
    kind = next((kind for kind in seen.problem.rules.duty_types if kind.name == quota.duty_type), None)
    if kind is None or kind.split == "yes":
        return False
    count, duties = sum(duty.measures.duty_type == kind.name for duty in seen.duties), len(seen.duties)
    least = max(quota.min_count or 0, (quota.min_share or 0) * duties)
    most = min(duties if quota.max_count is None else quota.max_count, duties * _or_all(quota.max_share))
    return quota.price is not None or least <= count <= most


def _or_all(share: float | None) -> float:
    return 1 if share is None else share


def _source(base: Rules, findings: Sequence[Finding], duties: int) -> str:
    """It keeps the base's own words, by which its statute is known."""
    words = f"{LEARNT} {duties:,} of the operator's own duties."
    if guesses := [finding.title.lower() for finding in findings if finding.is_guess]:
        words += f" These are guesses, as few duties come near them: {'; '.join(guesses)}."
    if beyond := [finding.title.lower() for finding in findings if finding.loosens_statute]:
        words += f" The planner set these beyond the statute: {'; '.join(beyond)}."
    words += f" Pay, prices and all that duties cannot show are from the rules “{base.name}”."
    earlier = base.source.partition("\n\n")[2] if base.source.startswith(LEARNT) else base.source
    return f"{words}\n\n{earlier}".strip()[:LONGEST_SOURCE]


def _notes(base: Rules, problem: Problem, assessment: Assessment) -> Iterator[str]:
    rules = problem.rules
    for row in (row for row in base.breaks.owed if row not in rules.breaks.owed):
        yield (
            f"Your duties do not all have {row.total} min of breaks after {row.threshold} min of "
            f"{row.measure}, so that rule was dropped."
        )
    for quota in (quota for quota in base.quotas if quota not in rules.quotas):
        subject = f"duties of the type {quota.duty_type}" if quota.duty_type else quota.subject
        yield f"The quota on {subject} was dropped, in favour of what your duties show."
    for was, now, sentence in (
        (base.changes.same_mode, rules.changes.same_mode, "Your drivers change between modes"),
        (base.changes.same_depot, rules.changes.same_depot, "Your drivers take vehicles of several depots"),
        (base.lengths.allow_short, rules.lengths.allow_short, "You have short duties"),
        (base.splits is None, rules.splits is None, "You have split duties"),
    ):
        if was != now:
            yield f"{sentence}, so the learnt rules allow that."
    if not problem.network.depots:
        yield "The network has no depot, so pull-outs and pull-ins are in none of these figures."
    if assessment.uncovered:
        yield f"{len(assessment.uncovered):,} trip(s) have no driver in these duties."
