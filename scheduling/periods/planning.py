"""What is done to all the days of a period at once: to all of them, or to none."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction

from scheduling.engine import SolveError
from scheduling.models import Scenario
from scheduling.periods.days import scenario_for
from scheduling.periods.in_force import as_planned
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.periods.nights import new_faults
from scheduling.plans.models import Conflict, State
from scheduling.plans.store import free_name
from scheduling.scenarios import approval
from timetables.models import Timetable
from timetables.week import MOST_KINDS, days_in_words


def check_kinds(kinds: Sequence[DayKind]) -> None:
    """Raises ValidationError unless these can be all the kinds of day of one period."""
    if len(kinds) > MOST_KINDS:
        raise ValidationError(f"A service period has {MOST_KINDS} kinds of day at most.")
    for index, kind in enumerate(kinds):
        if kind.chosen and kind.chosen.lineage != kind.timetable.lineage:
            raise ValidationError(f"“{kind.chosen}” is no scenario of “{kind.timetable.name}”.")
        for other in kinds[:index]:
            if kind.name == other.name:
                raise ValidationError(f"Two kinds of day are called “{kind}”.")
            if shared := set(kind.weekdays) & set(other.weekdays):
                raise ValidationError(f"“{other}” already runs on {days_in_words(shared)}.")
            if kind.timetable.lineage == other.timetable.lineage:
                raise ValidationError(f"“{other}” already runs this timetable. Give it these days as well.")


def launch(
    period: ServicePeriod, name: str, prepare: Callable[[Timetable, str], Callable[[], Scenario]]
) -> list[Scenario]:
    """A scenario on the newest revision of each day, which becomes its chosen one. Raises SolveError."""
    saves, scenarios = {}, []
    for kind in period.kinds.select_related("timetable"):
        timetable = kind.timetable.newest()
        others = Scenario.objects.filter(lineage=timetable.lineage)
        try:
            saves[kind] = prepare(timetable, free_name(f"{kind}, {name or period}"[:190], others, " ({})"))
        except SolveError as error:
            raise SolveError(f"Nothing was launched. {kind}: {error}") from error
    if not saves:
        raise SolveError("This period has no kind of day yet.")
    with transaction.atomic():
        for kind, save in saves.items():
            scenarios.append(save())
            period.kinds.filter(pk=kind.pk).update(chosen=scenarios[-1])
    return scenarios


def editions(scenarios: Iterable[Scenario | None]) -> list[str]:
    """What a reviewer was looking at."""
    return [f"{scenario.pk}:{scenario.revision}" for scenario in scenarios if scenario]


def submit(period: ServicePeriod, user: User, comment: str = "", seen: Sequence[str] | None = None) -> int:
    _require_sound_nights(period, None)
    return _take(period, approval.submit, [State.DRAFT], user, comment, seen)


def approve(
    period: ServicePeriod,
    user: User,
    comment: str = "",
    seen: Sequence[str] | None = None,
    first_day: dt.date | None = None,
) -> int:
    """Returns how many were not in force before. `seen` are `editions`. Raises Conflict."""
    if first_day and first_day > period.last_day:
        raise Conflict(f"The period ends on {period.last_day}, before that first day.")
    _require_sound_nights(period, first_day)
    step = partial(approval.approve, first_day=first_day)
    return _take(period, step, [State.DRAFT, State.SUBMITTED, State.SUPERSEDED], user, comment, seen)


def _require_sound_nights(period: ServicePeriod, first_day: dt.date | None) -> None:
    if faults := new_faults(period, replace(as_planned(period), first_day=first_day)):
        raise Conflict(str(faults[0]))


@transaction.atomic
def _take(
    period: ServicePeriod,
    step: approval.Step,
    states: Sequence[State],
    user: User,
    comment: str,
    seen: Sequence[str] | None,
) -> int:
    # In one order, so that the approvals of two periods that share timetables cannot deadlock.
    kinds = period.kinds.select_related("timetable", "chosen").order_by("timetable__lineage")
    scenarios = {kind: scenario_for(kind) for kind in kinds}
    if seen is not None and set(seen) != set(editions(scenarios.values())):
        raise Conflict("A schedule has changed since you opened the period. Look at it again first.")
    taken = 0
    for kind, scenario in scenarios.items():
        if scenario is None:
            raise Conflict(f"{kind} has no scenario.")
        if scenario.state in states:
            try:
                step(scenario, user, comment, scenario.revision)
            except Conflict as error:
                raise Conflict(f"{kind}: {error}") from error
            taken += 1
    return taken
