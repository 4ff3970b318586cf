"""The edits of one action while they are worked out. The duty validator measures and judges them."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count

from scheduling.drivers.day.sheet import Slot, schedule_of, tasks_on
from scheduling.drivers.models import DayAction, Driver
from scheduling.drivers.store import Book
from scheduling.engine import Kind, clock
from scheduling.engine.rosters import DayDuty, day_duty
from scheduling.engine.rosters.day_edits import after_standby, edited, mark_of, overlap, shape_of, spans_of
from scheduling.engine.rosters.day_tasks import DayTasks, newly_broken
from scheduling.engine.rosters.rollout import Edit
from scheduling.engine.rules.spec import MINUTE
from scheduling.engine.validation.duty_report import DutyReport, review_duty
from scheduling.plans.models import Conflict

WHOLE_DAY = ("max_spread", "max_work", "night_work")


class Draft:
    """Within the sign-up and the schedule of one duty."""

    def __init__(self, book: Book, date: dt.date, slot: Slot) -> None:
        assert slot.sign_up
        self.book, self.date, self.sign_up, self.run = book, date, slot.sign_up, slot.run
        self.rollout, self.edits = book.rollouts[slot.sign_up], list[Edit]()
        service = self.rollout.service_on(date)
        assert service
        self.service = self._before = service

    @cached_property
    def day(self) -> DayTasks:
        """It has an edit only once `day.apply` is called, as its shapes are measured from here."""
        return tasks_on(schedule_of(self.book, self.sign_up, self.date, self.run), self._before)

    def add(self, edit: Edit) -> None:
        self.edits.append(edit)
        self.service = edited(self._before.planned or self._before, [*self._before.edits, *self.edits])

    def store(self, action: DayAction, *touched: DayDuty) -> None:
        names = [name for edit in self.edits for name in (edit.duty, edit.other, edit.new) if name]
        action.duties = list(dict.fromkeys([*(duty.id for duty in touched), *names]))
        if self.edits and (running := self.book.running(self.sign_up, self.date)):
            action.sign_up, action.lineup = self.sign_up, running.lineup.key
            action.edit = json.loads(json.dumps([edit._replace(driver="") for edit in self.edits]))

    def violations(self, name: str) -> list[str]:
        """Of a duty that has been edited."""
        duty = self.service.duties[name]
        if name not in self.service.edited or duty.is_standby:
            return []
        if not (report := self.day.review(duty)):
            return [f"The trips of {name} are not known, so the duty rules have not been checked."]
        return [found.message for found in report.violations]

    def _as_duty(self, report: DutyReport) -> DayDuty:
        return day_duty(report, 0, self.day.problem.name_of)

    def _shape(self, name: str) -> Sequence[object]:
        return shape_of(self._as_duty(report)) if (report := self.day.measure(name)) else ()

    def relieve(self, duty: DayDuty, at: int) -> DayDuty:
        """Returns the rest. Its driver signs on for it, and the one who is relieved signs off."""
        tasks = self.day.tasks.get(duty.id)
        start, end = (tasks[0].start, tasks[-1].end) if tasks else (duty.start, duty.end)
        if not max(start, duty.start) < at < min(end, duty.end):
            raise Conflict(
                f"{clock(at)} is not within the work of {duty.id}, {clock(start)} to {clock(end)}."
            )
        rest = self._cut(duty, at, signs_off=True)
        whole = self.book.calendar.parts.get(self.date, {}).values()
        kept = {join.parts for join in self.service.joins}
        for parts in ([self.book.calendar.duties.objects[number] for number in each] for each in whole):
            if any(part is duty for part in parts) and tuple(part.id for part in parts) not in kept:
                raise Conflict(f"The driver of {duty.id} was also given {parts[-1].id}. Undo that first.")
        return rest

    def leave(self, duty: DayDuty, at: int, *, is_first: bool) -> str:
        """For a driver who stops at once, their last duty first. Returns the name of what is left open."""
        tasks = self.day.tasks.get(duty.id) if duty.start < at < duty.end else None
        if at <= duty.start or (tasks and at <= tasks[0].start and not is_first):
            return duty.id
        if at >= duty.end and self.edits:
            return ""
        if at >= duty.end or (tasks and at >= tasks[-1].end):
            self.add(Edit("times", duty.id, duty.start, min(at, duty.end)))
            return ""
        return self._cut(duty, at, signs_off=False).id

    def _cut(self, duty: DayDuty, at: int, *, signs_off: bool) -> DayDuty:
        """The rest begins with the next work, so after any break."""
        self.day.fit(duty)
        resumes = next((end for start, end in spans_of(duty, "break") if start <= at < end < duty.end), at)
        place, name_of, is_under_way = duty.place, self.day.problem.name_of, False
        if task := next((task for task in self.day.tasks.get(duty.id, ()) if task.end > at), None):
            resumes, place = max(at, task.start), name_of(task.origin)
            if event := next((each for each in task.events if task.start < at < each.end), None):
                is_under_way = event.kind != Kind.STAND and event.start < at
                place = name_of(event.origin if event.start == at else event.destination)
                place = f"On the way to {place}" if is_under_way else place
        name = f"{self.service.edited.get(duty.id) or duty.id} from {clock(resumes)}"
        if name in self.service.duties:
            raise Conflict(f"There already is a duty “{name}”.")
        edit = Edit("cut", duty.id, at, resumes, name, place, was=mark_of(duty))
        self.day.apply(edit)
        if report := self.day.measure(name):
            rest = self._as_duty(report)
            rest = replace(rest, place=place) if is_under_way and not report.measures.way_in else rest
            edit = edit._replace(new_shape=shape_of(rest), shape=self._shape(duty.id) if signs_off else ())
        self.add(edit)
        return self.service.duties[name]

    def _joined(self, number: str, other: DutyReport) -> tuple[DayDuty, list[str]] | None:
        """A driver's day with that work too, and what it then newly breaks."""
        calendar = self.book.calendar
        _, _, duty, rollout = calendar.workday(number, self.date)
        parts = [part.id for part in calendar.parts_of(number, self.date)]
        if not (duty and rollout is self.rollout and (own := self.day.review(duty, parts))):
            return None
        name = " + ".join(each.id for each in sorted((own, other), key=lambda each: each.measures.start))
        both = review_duty(self.day.problem, name, [*own.tasks, *other.tasks])
        return self._as_duty(both), [found.message for found in newly_broken(both, own, other)]

    def days_with(self, duty: DayDuty) -> dict[str, DayDuty]:
        """For each driver who works already and could add this by the duty rules, their whole day."""
        if not (other := self.day.review(duty)):
            return {}
        calendar, longest = self.book.calendar, self.day.problem.rules.limits.max_spread * MINUTE
        since, until, driving = other.tasks[0].start, other.tasks[-1].end, spans_of(duty, "driving")
        days = zip(
            calendar.names,
            calendar.duties.objects[calendar.cells[:, calendar.column(self.date)]],
            strict=True,
        )
        found = {}
        for number, own in days:
            # Spares the validator the many that plainly do not fit.
            if not own or until - own.start > longest or (own.end - since > longest and own.start > since):
                continue
            if any(overlap(driving, *span) for span in spans_of(own, "driving")):
                continue
            if (joined := self._joined(number, other)) and not joined[1]:
                found[number] = joined[0]
        return found

    def join(self, driver: Driver, duty: DayDuty) -> DayDuty:
        """Returns the driver's whole day."""
        number, other = driver.staff_number, self.day.review(duty)
        refusal = f"{driver.name} may not take {duty.id}. The driver already works that day"
        if not (other and (joined := self._joined(number, other))):
            raise Conflict(f"{refusal}, and the two duties are not of one schedule.")
        if joined[1]:
            raise Conflict(f"{refusal}. {' '.join(joined[1][:3])}")
        first = self.book.calendar.parts_of(number, self.date)[0]
        own = self.book.calendar.workday(number, self.date).duty
        assert own
        self.add(
            Edit(
                "join",
                first.id,
                other=duty.id,
                was=mark_of(own, duty),
                shape=shape_of(joined[0]),
                driver=number,
            )
        )
        return joined[0]

    def _too_long(self, day: DayDuty) -> list[str]:
        """Standby is no time on a vehicle, so only the limits of a whole day can refuse it."""
        report = self.day.review(day)
        return [found.message for found in report.violations if found.rule in WHOLE_DAY] if report else []

    def call_out(self, driver: Driver, duty: DayDuty, since: int) -> DayDuty:
        """Returns the driver's whole day, which began with their standby."""
        if broken := " ".join(self._too_long(after_standby(duty, since))):
            raise Conflict(f"{driver.name} has been on standby from {clock(since)}. {broken}")
        self.add(Edit("wait", duty.id, since, duty.start, place=duty.place))
        return self.service.duties[duty.id]

    def days_after(self, waiting: Mapping[str, int], duty: DayDuty) -> dict[str, DayDuty]:
        """For each driver on standby since then whose day it would not make too long, that day."""
        days = {since: after_standby(duty, since) for since in set(waiting.values())}
        able = {since for since, day in days.items() if not self._too_long(day)}
        return {number: days[since] for number, since in waiting.items() if since in able}

    def _placed(self, edit: Edit, here: str, *, must_know: bool) -> Edit:
        """With the ids of the trip's places. Of several stops with one name, the driver's own is meant."""
        problem = self.day.problem

        def place(text: str, default: str) -> str:
            named = (
                id for id in (default, *problem.places) if problem.name_of(id).casefold() == text.casefold()
            )
            found = default if not text else text if text in problem.places else next(named, "")
            if must_know and not found:
                raise Conflict(f"The timetable has no stop “{text}”.")
            return found or text

        origin = place(edit.origin, here)
        return edit._replace(origin=origin, destination=place(edit.destination, origin))

    def add_duty(self, edit: Edit, like: DayDuty) -> DayDuty:
        """An extra trip on its own, by the rules of `like`, and from where that begins unless it says."""
        name = next(name for n in count(1) if (name := f"Extra {n}") not in self.service.duties)
        edit = edit._replace(new=name)
        if tasks := self.day.tasks.get(like.id):
            self.day.apply(edit := self._placed(edit, tasks[0].origin, must_know=False))
        self.add(edit._replace(new_shape=self._shape(name)))
        return self.service.duties[name]

    def add_trip(self, edit: Edit, duty: DayDuty) -> tuple[DayDuty, list[str]]:
        """Returns the duty with it, and what that newly breaks."""
        if overlap(spans_of(duty, "driving"), edit.start, edit.end):
            raise Conflict(f"{duty.id} drives during that time.")
        edit, broken = edit._replace(duty=duty.id, was=mark_of(duty)), []
        if before := self.day.review(duty):
            self.day.fit(duty)
            done = [task.destination for task in before.tasks if task.start <= edit.start]
            edit = self._placed(edit, done[-1] if done else before.tasks[0].origin, must_know=True)
            self.day.apply(edit)
            after = self.day.measure(duty.id)
            assert after
            edit = edit._replace(shape=shape_of(self._as_duty(after)))
            broken = [found.message for found in newly_broken(after, before)]
        self.add(edit)
        return self.service.duties[duty.id], broken

    def retime(self, duty: DayDuty, parts: Sequence[DayDuty], start: int, end: int) -> list[str]:
        """Of a driver's whole day. Returns what it newly breaks."""
        names = [part.id for part in parts]
        self.add(Edit("times", names[0], start, end, other=names[-1] if names[1:] else ""))
        joined = (join.duty for join in self.service.joins if list(join.parts) == names)
        worked = next(joined, self.service.duties[names[0]])
        before, after = (self.day.review(each, names) for each in (duty, worked))
        return [found.message for found in newly_broken(after, before)] if after else []
