"""Every duty of a date with its driver, and what the schedule knows of one."""

import datetime as dt
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from scheduling.drivers.lineups import scheduled
from scheduling.drivers.models import SignUp
from scheduling.drivers.store import Book
from scheduling.engine import Kind, Rules, assess
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.calendar import Posting
from scheduling.engine.rosters.day_edits import overlap, spans_of
from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import store


class Slot(NamedTuple):
    """A duty of the date."""

    key: str  # its name, with its roster's if another network has the same
    sign_up: SignUp | None  # None: no sign-up staffs its period
    posting: Posting
    run: str  # the planned duty that it is, or is a part of; blank for an extra trip


class Leg(NamedTuple):
    trip: str
    start: int
    end: int
    origin: str
    destination: str


class Relief(NamedTuple):
    time: int
    place: str
    resumes: int  # when the duty's next work begins


def slots_of(book: Book, date: dt.date) -> list[Slot]:
    """Early first."""
    found = []
    for sign_up, rollout in book.rollouts.items():
        runs = service.edited if (service := rollout.service_on(date)) else {}
        for each in book.calendar.postings(rollout, date):
            found.append(Slot(each.duty.id, sign_up, each, runs.get(each.duty.id, each.duty.id)))
    for scenario in filter(None, (answer.scenario for answer in book.staffing.unstaffed[date])):
        duties = scheduled(scenario, scenario.revision)
        found += [Slot(duty.id, None, Posting(duty, None, True, None), duty.id) for duty in duties]
    counts = Counter(slot.key for slot in found)
    found = [
        slot._replace(key=f"{slot.key} ({slot.sign_up.roster})")
        if counts[slot.key] > 1 and slot.sign_up
        else slot
        for slot in found
    ]
    return sorted(found, key=lambda slot: (slot.posting.duty.start, slot.key))


def slot_named(book: Book, date: dt.date, key: str) -> tuple[Slot, SignUp]:
    for slot in slots_of(book, date):
        if slot.key == key and slot.sign_up:
            return slot, slot.sign_up
    raise Conflict(f"No sign-up has a duty “{key}” on {date:%d %b %Y}.")


def slot_of(book: Book, date: dt.date, number: str) -> Slot | None:
    """What a driver works."""
    duty = book.calendar.workday(number, date).duty
    return next((slot for slot in slots_of(book, date) if slot.posting.duty is duty), None) if duty else None


def scenarios_of(book: Book, sign_up: SignUp, date: dt.date) -> list[Scenario]:
    """Those whose duties run, as far as they are still known."""
    if not (running := book.running(sign_up, date)):
        return []
    weekday, schedules = running.lineup
    source = None if weekday is None else book.staffing.networks.lineups(sign_up).sources.get(weekday)
    return [scenario for scenario, _ in schedules or ((source,) if source else ())]


def scenario_of(scenarios: list[Scenario], run: str) -> Scenario | None:
    if len(scenarios) > 1:
        scenarios = [each for each in scenarios if run in _names(each, each.revision)] or scenarios
    return next(iter(scenarios), None)


@lru_cache(maxsize=24)
def _names(scenario: Scenario, revision: int) -> frozenset[str]:
    return frozenset(duty.id for duty in scheduled(scenario, revision))


@lru_cache(maxsize=24)
def rules_of(scenario: Scenario | None) -> Rules | None:
    return scenario.rules if scenario else None


@lru_cache(maxsize=8)
def _courses(scenario: Scenario, revision: int) -> dict[str, tuple[list[Leg], list[Relief]]]:
    problem, found = store.load_problem(scenario), {}
    name = problem.name_of
    for report in assess(problem, store.load_schedule(scenario)).duties:
        legs = [
            Leg(each.trip_id, each.start, each.end, name(each.origin), name(each.destination))
            for each in report.events
            if each.kind == Kind.TRIP
        ]
        found[report.id] = (
            legs,
            [
                Relief(before.end, name(after.origin), after.start)
                for before, after in zip(report.tasks, report.tasks[1:], strict=False)
                if before.relief_after
            ],
        )
    return found


def course_of(book: Book, date: dt.date, slot: Slot) -> tuple[list[Leg], list[Relief]]:
    """The trips that the duty still drives, and where its driver can be relieved."""
    scenario = slot.sign_up and scenario_of(scenarios_of(book, slot.sign_up, date), slot.run)
    legs, reliefs = _courses(scenario, scenario.revision).get(slot.run, ([], [])) if scenario else ([], [])
    duty: DayDuty = slot.posting.duty
    driving = spans_of(duty, "driving")
    return (
        [leg for leg in legs if overlap(driving, leg.start, leg.end)],
        [relief for relief in reliefs if duty.start < relief.time and relief.resumes < duty.end],
    )
