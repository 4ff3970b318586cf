"""An operator's rows as the engine's calendar, in which a driver's id is the staff number."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

from django.db.models import Aggregate, CharField, JSONField, Q, QuerySet
from django.db.models.functions import Cast

from operators_site.accounts.models import Operator
from scheduling.drivers.lineups import Lineup, duties_of, scheduled
from scheduling.drivers.models import Absence, Cover, DayAction, Driver, Entry, Excusal, PastWeek, SignUp
from scheduling.drivers.staffing import Running, Staffing
from scheduling.engine import rosters as engine
from scheduling.engine.rosters import dated
from scheduling.engine.rosters.calendar import Calendar, Posting
from scheduling.engine.rosters.day_edits import edited
from scheduling.engine.rosters.rollout import ONE_DAY, ONE_WEEK, Edit, Rollout, Service, dates
from scheduling.engine.rosters.staff import Away, Employee, Place, Tenure, place_names
from scheduling.periods.in_force import Proposal
from scheduling.plans.models import Conflict
from scheduling.rosters.models import Roster, RosterContent
from scheduling.rosters.store import load_problem
from timetables.models import Line

SPILL = 3 * ONE_DAY  # a duty ends within this of its date
_date = lru_cache(maxsize=2048)(dt.date.fromisoformat)
_time = dt.time.fromisoformat


def _as_text(column: str) -> Cast:
    """A year has tens of thousands of rows on a few hundred dates, so each date is parsed once."""
    return Cast(column, CharField())


class _Dict(Aggregate):
    """Of two columns. The database builds it in less time than it takes to hand over the rows."""

    function, output_field = "JSON_GROUP_OBJECT", JSONField()

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        return self.as_sql(compiler, connection, function="JSONB_OBJECT_AGG")


@dataclass(frozen=True)
class Book:
    """The operator's calendar over some dates, with the rows that it was made from."""

    operator: Operator
    calendar: Calendar
    drivers: dict[str, Driver]  # the most senior first
    rollouts: dict[SignUp, Rollout]
    staffing: Staffing

    @cached_property
    def sign_ups(self) -> dict[Rollout, SignUp]:
        return {rollout: sign_up for sign_up, rollout in self.rollouts.items()}

    def running(self, sign_up: SignUp, date: dt.date) -> Running | None:
        return self.staffing.running[sign_up].get(date)

    def staffed_by(self, sign_up: SignUp, date: dt.date) -> SignUp:
        """The sign-up that staffs this one's network on a date: itself, unless another prevails."""
        if self.running(sign_up, date):
            return sign_up
        return self.staffing.stand_ins.get((sign_up, date), sign_up)

    def network(self, sign_up: SignUp) -> list[Rollout]:
        """Its rollout, and those that prevail over it on some date."""
        others = (best for (other, _), best in self.staffing.stand_ins.items() if other == sign_up)
        return [self.rollouts[each] for each in dict.fromkeys([sign_up, *others])]

    def vacancies(self, sign_up: SignUp, date: dt.date) -> list[Posting]:
        """The duties of its network that lack their own driver."""
        return self.calendar.postings(self.rollouts[self.staffed_by(sign_up, date)], date, vacant=True)

    def open_counts(self, sign_up: SignUp, first: dt.date, last: dt.date) -> dict[dt.date, int]:
        counts = (
            (day, sum(not each.cover for each in self.vacancies(sign_up, day))) for day in dates(first, last)
        )
        return {date: count for date, count in counts if count}

    def working(self, sign_up: SignUp) -> list[str]:
        """The drivers with a week or with cover in its network."""
        rollouts = self.network(sign_up)
        covers = Cover.objects.filter(sign_up__in=[self.sign_ups[rollout] for rollout in rollouts])
        found = {
            *self.calendar.working(rollouts),
            *covers.values_list("driver__staff_number", flat=True).distinct(),
        }
        return [number for number in self.drivers if number in found]

    def violations(self, sign_up: SignUp) -> list[dated.DatedViolation]:
        last = sign_up.last_day + ONE_WEEK
        return dated.violations(self.calendar, self.network(sign_up), sign_up.first_day, last)


def load_book(
    sign_up: SignUp, first: dt.date | None = None, last: dt.date | None = None, *, for_rules: bool = True
) -> Book:
    """The calendar over a sign-up's dates, or some of them. A draft is shown as if it were approved."""
    first, last = first or sign_up.first_day, last or first or sign_up.last_day
    first, last = (
        min(max(date, sign_up.first_day - 31 * ONE_DAY), sign_up.last_day + 31 * ONE_DAY)
        for date in (first, last)
    )
    return load_calendar(sign_up.operator, first, last, viewing=sign_up, for_rules=for_rules)


def load_calendar(
    operator: Operator,
    first: dt.date,
    last: dt.date,
    *,
    viewing: SignUp | None = None,
    proposal: Proposal | None = None,
    for_rules: bool = True,
    trying: DayAction | None = None,
    only: Collection[str] | None = None,
) -> Book:
    """From the sign-ups of approved rosters. `for_rules` adds the dates around that the rules look at.

    `trying` is an edit of the day that has not been saved. With `only`, the book is quick to load, but is
    right for those staff numbers alone: it cannot tell what is open, and its cover must not be saved.
    """
    wanted = Q(roster__approved_at__isnull=False) | Q(pk__in=[viewing.pk] if viewing else [])
    rows = (
        SignUp.objects.for_operator(operator)
        .filter(wanted)
        .select_related("roster__period", "roster__operator")
    )
    sign_ups = list(rows.order_by("roster__approved_at", "pk"))
    if for_rules:
        first, last = _within_reach(sign_ups, first, last)
    sign_ups = [s for s in sign_ups if s == viewing or (s.first_day <= last and s.last_day >= first)]
    sign_ups.sort(key=lambda sign_up: not sign_up.roster.is_final)

    tenures = {s: tenures_of(s) for s in sign_ups}
    since = {s: min((tenure.first for tenure in own), default=dt.date.max) for s, own in tenures.items()}
    favoured = next((s for s in sign_ups if s == viewing and not (s.roster.is_final and tenures[s])), None)
    staffing = Staffing(operator, since, (first, last), favoured, proposal)
    rollouts = {s: _rollout(s, tenures[s], staffing, first, last, trying, only) for s in sign_ups}

    staff, absences = Driver.objects.for_operator(operator), Absence.objects.for_operator(operator)
    if only is not None:
        staff = staff.filter(staff_number__in={*only, *_bearing_on(rollouts.values(), only)})
        absences = absences.filter(driver__in=staff)
    drivers = {driver.staff_number: driver for driver in staff}
    excused: dict[dt.date, list[str]] = defaultdict(list)
    excusals = Excusal.objects.filter(driver__operator=operator, date__range=(first, last))
    for date, number in excusals.values_list("date", "driver__staff_number"):
        excused[date].append(number)
    employees = _with_codes(operator, _employees(absences, drivers.values(), first, last))
    calendar = Calendar(employees, list(rollouts.values()), first, last, operator.zone, excused)
    return Book(operator, calendar, drivers, rollouts, staffing)


def _bearing_on(rollouts: Iterable[Rollout], numbers: Collection[str]) -> Iterator[str | None]:
    """Whose work decides whether the cover of these drivers holds."""
    for rollout in rollouts:
        for date, covers in rollout.covers.items():
            yield from (*covers.values(), *(rollout.holder_of(duty, date) for duty in covers))
        for date, service in rollout.services.items():
            joins = service.joins if service else ()
            if any(join.driver in numbers for join in joins):
                yield from (join.driver for join in joins)
                yield from (rollout.holder_of(part, date) for join in joins for part in join.parts)


def duties_on(operator: Operator, date: dt.date) -> list[tuple[SignUp | None, Posting]]:
    """Who does what on a date. A period that no sign-up staffs has all its duties open."""
    book = load_calendar(operator, date, date, for_rules=False)
    found: list[tuple[SignUp | None, Posting]] = [
        (sign_up, posting)
        for sign_up, rollout in book.rollouts.items()
        for posting in book.calendar.postings(rollout, date)
    ]
    for scenario in filter(None, (answer.scenario for answer in book.staffing.unstaffed[date])):
        found += [(None, Posting(duty, None, True, None)) for duty in scheduled(scenario, scenario.revision)]
    return sorted(found, key=lambda pair: (pair[1].duty.start, pair[1].duty.id))


def _within_reach(sign_ups: Iterable[SignUp], first: dt.date, last: dt.date) -> tuple[dt.date, dt.date]:
    edges = [first, last]
    for sign_up in sign_ups:
        if sign_up.first_day <= last and sign_up.last_day + ONE_WEEK >= first:
            edges += dated.span_of(sign_up.roster.rules, (sign_up.first_day, sign_up.last_day), first, last)
    return min(edges), max(edges)


def _employees(
    rows: QuerySet[Absence], drivers: Iterable[Driver], first: dt.date, last: dt.date
) -> list[Employee]:
    near = rows.filter(last_day__gte=first - SPILL, first_day__lte=last + SPILL)
    absences = defaultdict(list)
    columns = map(_as_text, ("first_day", "last_day", "from_time", "until_time"))
    for number, began, ended, since, until in near.order_by().values_list("driver__staff_number", *columns):
        absences[number].append(
            Away(_date(began), _date(ended), since and _time(since), until and _time(until))
        )
    return [employee_of(driver, absences[driver.staff_number]) for driver in drivers]


def route_names(operator: Operator) -> dict[str, str]:
    """By code. Duties hold the codes, and people say the names."""
    return dict(Line.objects.for_operator(operator).exclude(name="").values_list("code", "name"))


def _with_codes(operator: Operator, drivers: list[Employee]) -> list[Employee]:
    names = route_names(operator) if any(driver.routes for driver in drivers) else {}
    widened = cache(lambda routes: routes | {code for code, name in names.items() if name in routes})
    return [replace(each, routes=widened(each.routes)) if each.routes else each for each in drivers]


def employee_of(driver: Driver, absences: Iterable[Away] = ()) -> Employee:
    terms = driver.depot, frozenset(driver.modes), driver.contract_hours, tuple(absences)
    employment = driver.first_day, driver.leaves_on, driver.volunteers
    return Employee(driver.staff_number, *terms, *employment, frozenset(driver.routes), driver.licence_until)


@lru_cache(maxsize=16)
def _weeks(roster: Roster, revision: int) -> engine.Roster:
    groups = RosterContent.objects.values_list("groups", flat=True).get(pk=roster.pk)
    if groups is None:
        raise Conflict("This roster has no weeks yet.")
    return engine.load_roster(bytes(groups))


def weeks_of(sign_up: SignUp) -> engine.Roster:
    return _weeks(sign_up.roster, sign_up.roster.revision)


def tenures_of(sign_up: SignUp) -> list[Tenure]:
    columns, places = ("driver__staff_number", "group", "week", "first_day"), place_names(weeks_of(sign_up))
    past = PastWeek.objects.filter(sign_up=sign_up).values_list(*columns, "last_day")
    held: list[tuple[Any, ...]] = [
        (*row, dt.date.max) for row in Entry.objects.filter(sign_up=sign_up).values_list(*columns)
    ]
    return [
        Tenure(number, Place(group, week), first or dt.date.min, last)
        for number, group, week, first, last in (*past, *held)
        if (group, week) in places  # a draft may have lost a week since it was given
    ]


def _numbers_of(operator: Operator) -> dict[str, str]:
    """Staff numbers by id as text, which spares the database a join for each of a year's covers."""
    return dict(Driver.objects.for_operator(operator).order_by().values_list(_as_text("pk"), "staff_number"))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


@lru_cache(maxsize=8192)
def _edits_in(stored: str) -> list[Edit]:
    """An action has one edit, or a list of them."""
    if not (fields := _frozen(json.loads(stored))):
        return []
    return [Edit(*each) for each in (fields if isinstance(fields[0], tuple) else [fields])]


@lru_cache(maxsize=512)
def _edited(roster: Roster, lineup: Lineup, edits: tuple[Edit, ...]) -> Service:
    """Each request looks back over months of edits, which no longer change."""
    return edited(Service(duties_of(roster, lineup), {}), edits)


def _rollout(
    sign_up: SignUp,
    tenures: list[Tenure],
    staffing: Staffing,
    first: dt.date,
    last: dt.date,
    trying: DayAction | None,
    only: Collection[str] | None,
) -> Rollout:
    running, lineups = staffing.running[sign_up], staffing.networks.lineups(sign_up)
    service = cache(lineups.service)
    services: dict[dt.date, Service | None] = dict.fromkeys(dates(sign_up.first_day, sign_up.last_day))
    for date, today in running.items():
        services[date] = service(date.weekday(), today.lineup, is_special=today.is_special)

    # An earlier release began a special date with every duty open. One that was filled so stays so.
    special = [date for date, today in running.items() if today.is_special]
    for date in (
        sign_up.covers.filter(date__in=special, made_at=None).values_list("date", flat=True).distinct()
    ):
        services[date] = Service(lineups.duties(running[date].lineup), {}, is_special=True)

    @cache
    def heirs_in(now: Lineup, key: str) -> Mapping[str, str]:
        """A change of the day follows a duty through a repair, but not to another kind of day."""
        named = lineups.named(key) if key else now if now.weekday is None else Lineup(now.weekday)
        return lineups.heirs(named, now, exact=named.weekday != now.weekday)

    actions = sign_up.day_actions.filter(date__range=(first, last), undone_at=None, edit__isnull=False)
    made = list(actions.values_list(_as_text("date"), "lineup", _as_text("edit"), "driver__staff_number"))
    if trying and trying.sign_up == sign_up:
        number = trying.driver.staff_number if trying.driver else None
        made.append((str(trying.date), trying.lineup, json.dumps(trying.edit), number))
    edits: dict[dt.date, list[Edit]] = defaultdict(list)
    added: dict[dt.date, dict[str, str]] = defaultdict(dict)  # duties that no plan has keep their names
    for day, key, fields, number in made:
        date = _date(day)
        for edit in _edits_in(fields) if date in running else ():
            new, heirs = added[date], heirs_in(running[date].lineup, key)
            duty, other = (name and (new.get(name) or heirs.get(name)) for name in (edit.duty, edit.other))
            if duty is not None and other is not None:
                edits[date].append(edit._replace(duty=duty, other=other, driver=number or ""))
            added[date][edit.new] = edit.new
    for date, own in edits.items():
        if planned := services[date]:
            done = _edited(sign_up.roster, running[date].lineup, tuple(own))
            services[date] = replace(
                done, heirs=planned.heirs, is_special=planned.is_special, planned=planned
            )

    rows = Cover.objects.filter(sign_up=sign_up, date__range=(first, last))
    if only is not None:
        joining = [date for date, own in edits.items() if any(e.other and e.driver in only for e in own)]
        staff = Driver.objects.for_operator(sign_up.operator).filter(staff_number__in=only)
        theirs, all_of = Cover.objects.filter(driver__in=staff), sign_up.covers.filter(date__in=joining)
        rows = rows.filter(pk__in=theirs.values("pk").union(all_of.values("pk")))  # each by an index
    covers: dict[dt.date, dict[str, str]] = {}
    by_day = rows.order_by("date").values_list("date", "lineup")
    numbers = _numbers_of(sign_up.operator)
    for date, key, taken in by_day.annotate(taken=_Dict("duty_id", _as_text("driver"))):
        if date in running:
            heirs, new, given = heirs_in(running[date].lineup, key), added[date], covers.setdefault(date, {})
            for name, driver in taken.items():
                if (duty := new.get(name) or heirs.get(name)) and driver in numbers:
                    given[duty] = numbers[driver]
    dates_of = sign_up.first_day, sign_up.last_day
    return Rollout(load_problem(sign_up.roster), weeks_of(sign_up), *dates_of, tenures, services, covers)
