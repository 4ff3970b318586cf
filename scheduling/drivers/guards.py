"""What drivers' months rest on is not deleted or shortened. Much lies in lower layers, hence signals."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

from django.db.models import Max, Model, Q, QuerySet
from django.db.models.signals import pre_delete, pre_save

from operators_site.limits import Refused
from scheduling.drivers.covering import closed_days, drop_lapsed_cover
from scheduling.drivers.issuing import last_issued
from scheduling.drivers.lost_cover import note_cover
from scheduling.drivers.models import Absence, ClosedDay, Driver, IssuedMonth, SignUp
from scheduling.drivers.staffing import Networks
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.models import Scenario
from scheduling.periods.days import dates_changing, dates_of
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.approval import settled
from scheduling.plans.models import IN_FORCE, Conflict
from scheduling.rosters.models import Roster
from timetables.editing import InUse

Span = tuple[dt.date, dt.date]
NAMED = 3


class MonthsRestOnIt(Conflict, InUse, Refused):
    """Whichever of the three a page or a route expects, it explains."""

    def __init__(self, cause: str) -> None:
        Refused.__init__(self, 409, "Drivers' months rest on it", cause)


def _refuse(what: str, users: Iterable[object], advice: str = "") -> None:
    if names := list(dict.fromkeys(map(str, users))):
        listed = "; ".join(names[:NAMED]) + (f"; and {len(names) - NAMED:,} more" if names[NAMED:] else "")
        raise MonthsRestOnIt(f"{what}, as drivers' months rest on it: {listed}. {advice}".strip())


def _sign_ups(row: Any) -> QuerySet[SignUp]:
    return SignUp.objects.for_operator(row.operator).select_related("roster__period")


def _staffing(period: ServicePeriod, spans: Iterable[Span]) -> list[SignUp]:
    """The sign-ups of its own rosters on these dates, and once it is approved those of its network."""
    lineages, networks, spans = period.kinds.values("timetable__lineage"), Networks(), list(spans)
    is_approved = Scenario.objects.filter(IN_FORCE, lineage__in=lineages).exists()
    return [
        sign_up
        for sign_up in _sign_ups(period)
        if any(first <= sign_up.last_day and sign_up.first_day <= last for first, last in spans)
        and (sign_up.roster.period == period or (is_approved and networks.serves(sign_up, period)))
    ]


def _issued(sign_up: SignUp, spans: Iterable[Span]) -> list[str]:
    if not sign_up.roster.is_final:
        return []
    rows = sign_up.entries.exclude(week=None), sign_up.past_weeks.all(), sign_up.covers.all()
    drivers = Q(*(Q(driver__in=each.values("driver")) for each in rows), _connector=Q.OR)
    months = IssuedMonth.objects.for_operator(sign_up.operator).filter(drivers).order_by("month")
    return [
        f"{month:%B %Y}, which has been issued"
        for first, last in spans
        for month in months.filter(month__lte=last, last_day__gte=first)
        .values_list("month", flat=True)
        .distinct()
    ]


def _cut_off(old: Any, new: Any) -> list[Span]:
    ends = (old.first_day, new.first_day - ONE_DAY), (new.last_day + ONE_DAY, old.last_day)
    spans = ((max(first, old.first_day), min(last, old.last_day)) for first, last in ends)
    return [(first, last) for first, last in spans if first <= last]


def _before_deleting(sender: type[Model], instance: Any, origin: Any, **_: Any) -> None:
    if getattr(origin, "model", type(origin)) is not sender:  # it goes with something that was asked itself
        return
    what = f"“{instance}” cannot be deleted"
    match instance:
        case ServicePeriod():
            _refuse(what, _staffing(instance, [(instance.first_day, instance.last_day)]))
        case DayKind() if instance.weekdays or _is_approved(instance):
            _refuse(what, _staffing(instance.period, [(date, date) for date in dates_of(instance)]))
        case Roster():
            _refuse(what, _sign_ups(instance).filter(roster=instance), "Delete that first.")
        case Scenario():
            sources = ((each, source) for each in _sign_ups(instance) for source in each.roster.sources)
            _refuse(what, [each for each, source in sources if source["scenario"] == str(instance.pk)])
        case SignUp():
            _refuse(
                "The sign-up cannot be deleted", _issued(instance, [(instance.first_day, instance.last_day)])
            )
        case Driver() if not (instance.leaves_on and instance.leaves_on < instance.operator.today()):
            _refuse_erasing(instance)
        case Absence():
            _keep_closed_days(instance, None)
            drop_lapsed_cover(instance.operator, instance.first_day, instance.last_day)


def _is_approved(kind: DayKind) -> bool:
    return Scenario.objects.filter(IN_FORCE, lineage=kind.timetable.lineage).exists()


def _refuse_erasing(driver: Driver) -> None:
    rows = driver.entries.exclude(week=None), driver.past_weeks.all(), driver.covers.all()
    working = Q(*(Q(pk__in=each.values("sign_up")) for each in rows), _connector=Q.OR)
    issued = [f"{row.month:%B %Y}, which has been issued" for row in driver.issued_months.defer("days")]
    users = [*_sign_ups(driver).filter(working, roster__approved_at__isnull=False), *issued]
    advice = "Set the last day of employment. Once it has passed, the driver can be erased."
    _refuse(f"The record of {driver} cannot be erased yet", users, advice)


def _before_saving(sender: Any, instance: Any, raw: bool, **_: Any) -> None:
    if raw:
        return
    old = None if instance._state.adding else sender.objects.filter(pk=instance.pk).first()
    match instance:
        case ServicePeriod() if old and (spans := _cut_off(old, instance)):
            _refuse(f"“{old}” cannot be shortened", _staffing(old, spans))
        case DayKind() if old:
            _refuse_changing(old, instance)
        case SignUp() if old:
            # Its first week is where every rotation begins.
            moved = [(old.first_day, old.last_day)] if instance.first_day != old.first_day else []
            _refuse("These dates cannot be changed", _issued(old, moved + _cut_off(old, instance)))
        case Driver() if old and (old.first_day, old.leaves_on) != (instance.first_day, instance.leaves_on):
            drop_lapsed_cover(instance.operator, dt.date.min, dt.date.max)
        case Absence():
            _keep_closed_days(instance, old)
            days = [day for row in filter(None, (old, instance)) for day in (row.first_day, row.last_day)]
            days = [sender._meta.get_field("first_day").to_python(day) for day in days]
            drop_lapsed_cover(instance.operator, min(days), max(days))
            note_cover(instance.operator, [instance])


def _keep_closed_days(absence: Absence, other: Absence | None) -> None:
    """Both must say the same of every closed day."""

    def claims(row: Absence | None) -> set[tuple[Any, ...]]:
        if not row:
            return set()
        first, last = (
            Absence._meta.get_field("first_day").to_python(day) for day in (row.first_day, row.last_day)
        )
        return {
            (
                day,
                row.driver_id,
                row.kind,
                (day == first and row.from_time) or None,
                (day == last and row.until_time) or None,
            )
            for day in closed_days(row.operator, first, last)
        }

    days = sorted(claim[0] for claim in claims(absence) ^ claims(other))
    closed = [f"{day:%d %b %Y}, which is closed" for day in days]
    _refuse("The absence cannot be changed", closed, "An admin can reopen it, under Today.")


def last_closed(sender: Any, operator: Any, **_: Any) -> dt.date | None:
    return ClosedDay.objects.for_operator(operator).aggregate(last=Max("date"))["last"]


def _refuse_changing(old: DayKind, new: DayKind) -> None:
    """Another timetable would take its schedule out of force on every date, past ones too."""
    if old.timetable.lineage != new.timetable.lineage and _is_approved(old):
        users = _staffing(old.period, [(date, date) for date in dates_of(old)])
        _refuse(f"“{old}” cannot be given another timetable", users, "Use Change from a date.")
    elif lost := set(old.weekdays) - set(new.weekdays):
        users = _staffing(old.period, [(date, date) for date in dates_of(old) if date.weekday() in lost])
        approved = [each for each in users if each.roster.is_final]
        _refuse(f"“{old}” cannot lose a weekday", approved, "Give those dates another kind in the calendar.")


def _before_changing_dates(
    period: ServicePeriod, dates: list[dt.date], removed: list[dt.date], **_: Any
) -> None:
    spans = [(date, date) for date in removed if period.first_day <= date <= period.last_day]
    issued = (month for sign_up in _staffing(period, spans) for month in _issued(sign_up, spans))
    _refuse("These special dates cannot be removed", issued, "Say what they run as instead.")
    drop_lapsed_cover(period.operator, min(dates), max(dates))


def connect() -> None:
    dates_changing.connect(_before_changing_dates)
    settled.connect(last_issued)
    settled.connect(last_closed)
    for model in (ServicePeriod, DayKind, Roster, Scenario, SignUp, Driver, Absence):
        pre_delete.connect(_before_deleting, model)
    for model in (ServicePeriod, DayKind, SignUp, Driver, Absence):
        pre_save.connect(_before_saving, model)
