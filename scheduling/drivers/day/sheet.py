"""Every duty of a date with its driver, and what the schedule knows of one."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from scheduling.drivers.lineups import planned_tasks, scheduled
from scheduling.drivers.models import SignUp
from scheduling.drivers.store import Book
from scheduling.engine import Kind, Problem, Rules, clock
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.calendar import Posting
from scheduling.engine.rosters.cover import Taker
from scheduling.engine.rosters.day_edits import overlap, spans_of
from scheduling.engine.rosters.day_tasks import DayTasks
from scheduling.engine.rosters.rollout import Service
from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.schedule import Event
from scheduling.engine.validation.duty_report import DutyReport
from scheduling.engine.validation.tasks import Task
from scheduling.models import Scenario
from scheduling.plans.models import Conflict

AS_WORKED = "Times as worked."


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
    route: str
    block: str


class Relief(NamedTuple):
    time: int
    place: str
    resumes: int  # when the duty's next work begins


class Reviewed(NamedTuple):
    scenario: Scenario
    problem: Problem  # with the date's extra trips
    report: DutyReport
    runs: list[str]  # the planned duties that it was made from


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
    """What a driver works; of several duties, that which they had first."""
    parts = book.calendar.parts_of(number, date)
    return (
        next((slot for slot in slots_of(book, date) if slot.posting.duty is parts[0]), None)
        if parts
        else None
    )


def partly_absent(book: Book, date: dt.date) -> set[str]:
    """One who called in sick at five is no first choice at noon, although the absence has ended."""
    rows, since, until = book.calendar.absences_near(date)
    return {book.calendar.names[row] for row in rows[(since < DAY_SECONDS) & (until > 0)]}


def waiting_for(book: Book, date: dt.date, duty: DayDuty, now: int) -> dict[str, int]:
    """The drivers whose standby began before now and before a duty that is still to be worked, and when."""
    if duty.is_standby or now >= duty.end:
        return {}
    calendar, table = book.calendar, book.calendar.duties
    cells = calendar.cells[:, calendar.column(date)]
    rows = (table.is_standby[cells] & (table.start[cells] < min(now, duty.start))).nonzero()[0]
    return {calendar.names[row]: int(table.start[cells[row]]) for row in rows}


def work_beside(book: Book, date: dt.date, taker: Taker) -> list[str]:
    """The duties that a driver would keep."""
    return [] if taker.is_on_standby else [duty.id for duty in book.calendar.parts_of(taker.driver, date)]


def _schedules_of(book: Book, sign_up: SignUp, date: dt.date) -> Sequence[tuple[Scenario, int]]:
    if not (running := book.running(sign_up, date)):
        return ()
    weekday, schedules = running.lineup
    source = None if weekday is None else book.staffing.networks.lineups(sign_up).sources.get(weekday)
    return schedules or ((source,) if source else ())


def scenarios_of(book: Book, sign_up: SignUp, date: dt.date) -> list[Scenario]:
    """Those whose duties run, as far as they are still known."""
    return [scenario for scenario, _ in _schedules_of(book, sign_up, date)]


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


def schedule_of(book: Book, sign_up: SignUp, date: dt.date, run: str) -> Scenario | None:
    """The scenario of a planned duty, unless it has been edited since the roster copied it."""
    schedules = _schedules_of(book, sign_up, date)
    scenario = scenario_of([scenario for scenario, _ in schedules], run)
    return scenario if scenario and (scenario, scenario.revision) in schedules else None


def tasks_on(scenario: Scenario | None, service: Service) -> DayTasks:
    problem, planned = planned_tasks(scenario, scenario.revision) if scenario else (Problem(()), {})
    return DayTasks(problem, planned, service.edits if scenario else ())


def course_of(book: Book, date: dt.date, slot: Slot) -> tuple[list[Leg], list[Relief]]:
    """The trips that the duty still drives, and where its driver can be relieved."""
    if not (slot.sign_up and (service := book.rollouts[slot.sign_up].service_on(date))):
        return [], []
    duty, day = slot.posting.duty, tasks_on(schedule_of(book, slot.sign_up, date, slot.run), service)
    tasks, name, driving = day.tasks.get(duty.id, ()), day.problem.name_of, spans_of(duty, "driving")

    def leaves(task: Task, event: Event) -> int:
        """A cut may have left only the end of the trip."""
        return event.start if task.id.part else day.problem.trip_by_id[event.trip_id].start

    legs = [
        Leg(
            each.trip_id,
            leaves(task, each),
            each.end,
            name(each.origin),
            name(each.destination),
            task.line,
            task.block.id,
        )
        for task in tasks
        for each in task.events
        if each.kind == Kind.TRIP and overlap(driving, each.start, each.end)
    ]
    return legs, [
        Relief(before.end, name(after.origin), after.start)
        for before, after in pairwise(tasks)
        if before.relief_after and duty.start < before.end and after.start < duty.end
    ]


class Reviewer:
    """The duty validator's reports on what a date's edits have made."""

    def __init__(self, book: Book, date: dt.date) -> None:
        self.book, self.date, self._tasks = book, date, cache(tasks_on)

    def of_duty(self, sign_up: SignUp, duty: DayDuty, parts: Sequence[DayDuty] = ()) -> Reviewed | None:
        """None for one that is as planned, or whose trips are not known."""
        service, names = self.book.rollouts[sign_up].service_on(self.date), [part.id for part in parts]
        if not (service and (parts[1:] or duty.id in service.edited)):
            return None
        runs = [service.edited.get(name, name) for name in names or [duty.id]]
        scenario = schedule_of(self.book, sign_up, self.date, runs[0])
        day = self._tasks(scenario, service)
        report = day.review(duty, names)
        return Reviewed(scenario, day.problem, report, runs) if scenario and report else None

    def of_driver(self, number: str) -> Reviewed | None:
        calendar = self.book.calendar
        _, _, duty, rollout = calendar.workday(number, self.date)
        if not (duty and rollout):
            return None
        return self.of_duty(self.book.sign_ups[rollout], duty, calendar.parts_of(number, self.date))


def remarks_of(service: Service | None) -> dict[str, list[str]]:
    """By duty, how it differs from the plan."""
    found = defaultdict(list)
    for edit in service.edits if service else ():
        if edit.kind == "cut":
            found[edit.duty].append(f"Leaves the duty at {clock(edit.start)}.")
            found[edit.new].append(f"Takes over at {clock(edit.end or edit.start)}: {edit.place}.")
        elif edit.kind == "extra":
            found[edit.duty or edit.new].append(f"Extra trip at {clock(edit.start)}.")
        elif edit.kind == "cancel":
            found[edit.duty].append(f"The {clock(edit.start)} is cancelled.")
        elif edit.kind == "wait":
            found[edit.duty].append(f"On standby until {clock(edit.end)}, then: {edit.place or edit.duty}.")
        elif edit.kind == "times" and AS_WORKED not in found[edit.duty]:
            found[edit.duty].append(AS_WORKED)
    return found
