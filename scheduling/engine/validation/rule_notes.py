"""What a planner should know about how the rules were applied in a solve."""

from collections.abc import Iterator, Sequence

from ..inputs.operation import listed
from ..problem import Problem, SolveError
from ..rules.amendments import outdated_note
from .measures import is_on_long_route
from .tasks import Task


def refuse_without_signing_places(problem: Problem) -> None:
    signing = problem.rules.signing
    if signing.at == "depot" and not problem.signing.allowed:
        raise SolveError("The rules have drivers sign on at a depot, and this network has none.")
    if signing.at == "places" and not problem.signing.allowed:
        raise SolveError(
            f"The rules have drivers sign on at {listed(signing.places)}, and no terminal or depot "
            "has such an id or name."
        )


def rule_notes(problem: Problem, duties: Sequence[Sequence[Task]]) -> Iterator[str]:
    if note := outdated_note(problem.rules):
        yield note
    if unknown := problem.signing.unknown:
        yield f"Nobody signs on at {listed(unknown)}: no terminal or depot has such an id or name."
    if long := problem.rules.long_routes:
        on_long = [[task for task in duty if is_on_long_route(problem, task)] for duty in duties]
        if count := sum(map(bool, on_long)):
            lines = listed(sorted({task.line for duty in on_long for task in duty}))
            yield (
                f"{count:,} of {len(duties):,} duties have a trip over {long.over_km:g} km (line {lines}), "
                "where Regulation 561/2006 applies. They also keep the rule set's limits for long routes."
            )
