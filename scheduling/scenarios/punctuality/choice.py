"""Which running times a new scenario is planned and replayed under."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, get_args

from django.db import transaction

from operators_site.accounts.models import Operator
from operators_site.storage.blobs import keep
from scheduling.engine import Problem, RunningTimes, SolveError, Trip
from scheduling.engine.inputs.running import Traffic
from scheduling.engine.punctuality.summary import Running, summary_of
from scheduling.engine.results import storage
from scheduling.importing.observed import Matched, match
from scheduling.models import FrozenInput, Scenario
from scheduling.scenarios import store
from timetables.models import ObservedSet, Timetable
from timetables.observed import load_observed, load_sample
from timetables.readers import ObservedTrip, TimetableData
from timetables.readers.values import HOUR
from timetables.store import load_timetable

MOST_TRIED = 24  # sets, the newest first
FITTING_SHARE = 0.25
LEARNT_AT_ONCE = 3_000  # observed trips; more would keep the planner waiting
PENDING = "They are learnt from the observed times when the scenario starts."


@dataclass(frozen=True)
class RunningChoice:
    observed: Sequence[ObservedSet] = ()
    traffic: Traffic = "usual"  # for whatever was not observed
    like: Scenario | None = None  # takes the place of both
    fitting: bool = False  # takes the place of `observed`: whichever sets fit the timetable

    def apply(
        self, timetable: Timetable, problem: Problem, *, later: bool = False
    ) -> tuple[Problem, dict[str, Any]]:
        """The problem with these running times, and a scenario's `running_data`. Raises SolveError.

        With `later`, large sets are only named, and the scenario's job must call `learn_pending`.
        """
        if self.like:
            return _as_in(self.like, timetable, problem, later)
        sets = fitting_sets(timetable) if self.fitting else self.observed
        if not sets:
            running = RunningTimes.assumed(self.traffic)
            notes = ["None of the observed times is of this timetable's lines and terminals."] * self.fitting
            return replace(problem, running=running), summary_of(running, notes=notes)
        names = {str(observed.pk): observed.name for observed in sets}
        # Sets that may not belong here are read in full, so that the refusal comes at once.
        is_large = later and sum(observed.trip_count for observed in sets) > LEARNT_AT_ONCE
        if is_large and (self.fitting or _samples_match(sets, timetable)):
            pending = Running(False, self.traffic, description=PENDING, sets=names, is_pending=True)
            return replace(problem, running=RunningTimes.assumed(self.traffic)), asdict(pending)
        matched = match_to(timetable, load_observed(sets))
        running = matched.running_times(problem, self.traffic)
        notes = list(matched.notes)
        if not (timetable.day or timetable.day_kind) and any(set(own.days) - {"weekday"} for own in sets):
            notes.append("The timetable has no date and no kind of day, so it was taken for a weekday.")
        return replace(problem, running=running), summary_of(running, names, notes)


ASSUMED = RunningChoice()


def match_to(
    timetable: Timetable, trips: Sequence[ObservedTrip], data: TimetableData | None = None
) -> Matched:
    """`data` is the timetable's, if that is loaded already."""
    return match(
        trips, data or load_timetable(timetable), timetable.kind_of_day, timetable.operator.time_zone
    )


def _samples_match(sets: Sequence[ObservedSet], timetable: Timetable) -> bool:
    samples = [trip for observed in sets for trip in load_sample(observed)]
    return bool(match_to(timetable, samples).observations)


def learn_pending(scenario: Scenario, problem: Problem) -> Problem:
    """Learn what the launch left to the job, and freeze it with the problem. Raises SolveError."""
    problem, running_data = RunningChoice(like=scenario).apply(scenario.timetable, problem)
    frozen = storage.dump_problem(problem)
    with transaction.atomic():
        scenario.row.update(running_data=running_data)
        FrozenInput.objects.filter(pk=scenario.pk).update(blob=keep(scenario.operator, frozen))
    scenario.running_data, scenario.running = running_data, Running(**running_data)
    return problem


def choices_for(
    operator: Operator, parent: Scenario | None
) -> dict[str, dict[str, tuple[str, RunningChoice]]]:
    """For a form: by group and key, a title and what it means. The first is the default."""
    sets = {
        str(row.pk): (row.name, RunningChoice([row])) for row in ObservedSet.objects.for_operator(operator)
    }
    fitting = {"observed": ("All observed times that fit the timetable", RunningChoice(fitting=True))}
    groups = {
        "As in the original": {"parent": (parent.running.title, RunningChoice(like=parent))}
        if parent
        else {},
        "Observed": fitting | sets if sets else {},
        "Assumed": {
            traffic: (f"Assumed, {traffic} traffic", RunningChoice(traffic=traffic))
            for traffic in sorted(get_args(Traffic), key=lambda traffic: traffic != "usual")
        },
    }
    return {title: group for title, group in groups.items() if group}


def fitting_sets(timetable: Timetable) -> list[ObservedSet]:
    """The operator's sets that were observed on this timetable's routes, the newest first."""
    sets = list(ObservedSet.objects.for_operator(timetable.operator)[:MOST_TRIED])
    if not sets:
        return []
    data = load_timetable(timetable)

    def fits(observed: ObservedSet) -> bool:
        found = match_to(timetable, load_sample(observed), data)
        return sum(bool(seen.origin) for seen in found.observations) >= FITTING_SHARE * found.total

    return list(filter(fits, sets))


def _as_in(
    source: Scenario, timetable: Timetable, problem: Problem, later: bool
) -> tuple[Problem, dict[str, Any]]:
    """Another timetable learns from the same sets; if they are gone, from the source's own trips."""
    was = source.running
    if was.assumed:
        return RunningChoice(traffic=was.traffic).apply(timetable, problem)
    if timetable.pk == source.timetable_id and not was.is_pending:
        return replace(problem, running=store.load_problem(source).running), source.running_data
    sets = ObservedSet.objects.for_operator(timetable.operator).in_bulk(list(was.sets))
    if sets and len(sets) == len(was.sets):
        return RunningChoice(list(sets.values()), was.traffic).apply(timetable, problem, later=later)
    if was.is_pending:
        raise SolveError(
            f"Observed times that “{source}” was to learn from have been deleted. Choose other running times."
        )
    running = _from_likes(store.load_problem(source), problem.trips)
    note = f"The observed times have been deleted, so each trip takes those of its like in “{source}”."
    return replace(problem, running=running), summary_of(running, was.sets, [note])


def _from_likes(earlier: Problem, trips: Sequence[Trip]) -> RunningTimes:
    """A trip takes as long as the nearest did on its route, whatever time it is given now."""
    known, routes = earlier.running.overruns, defaultdict(list)
    for trip in earlier.trips:
        if trip.id in known:
            routes[trip.line, trip.origin, trip.destination].append(trip)
    overruns = {}
    for trip in trips:
        likes = routes[trip.line, trip.origin, trip.destination]
        like = min(likes, key=lambda like: abs(like.start - trip.start), default=None)
        if like and abs(like.start - trip.start) <= HOUR:
            length = trip.end - trip.start
            taken_off = like.end - like.start - length
            overruns[trip.id] = tuple(max(over + taken_off, -length // 2) for over in known[like.id])
    coverage = {"route": len(overruns), "assumed": len(trips) - len(overruns)}
    return replace(earlier.running, overruns=overruns, coverage=coverage)  # type: ignore[arg-type]
