"""The home page, which leads through the whole job."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Operator, Role
from operators_site.jobs.models import Job, Status
from scheduling.drivers.models import IssuedMonth, SignUp
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters.rollout import dates
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.plans.models import State
from scheduling.portal.models import Request
from scheduling.rosters.models import Roster
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios.views.common import listed_scenarios
from timetables.models import Timetable
from timetables.readers.values import counted

AHEAD = dt.timedelta(6)


@requires(Role.DRIVER)
@require_safe
def home(request: OperatorRequest) -> HttpResponse:
    if request.role == Role.DRIVER:
        return redirect("portal:next")
    scenarios = listed_scenarios(request)
    jobs = Job.objects.for_operator(request.operator).filter(status__in=[Status.QUEUED, Status.RUNNING])
    rosters = Roster.objects.for_operator(request.operator).select_related("job").defer(*Roster.BULKY)
    solving: list[Any] = [*scenarios.filter(job__in=jobs), *rosters.filter(job__in=jobs)]
    context = {
        "busy": jobs.filter(due_at=None).exists(),
        "solving": sorted(solving, key=lambda plan: plan.job.created_at)[:10],
        "rosters": rosters.filter(revision__gt=0)[:3],
        "timetable": Timetable.objects.for_operator(request.operator).first(),
        "recent": scenarios.exclude(state__in=[State.APPROVED, State.SUBMITTED])[:6],
        "done": _steps_done(request.operator),
        "approved": scenarios.filter(state=State.APPROVED).order_by("-approved_at")[:10],
        "submitted": scenarios.filter(state=State.SUBMITTED)[:10],
    }
    if request.role.includes(Role.DISPATCHER) and not request.htmx:
        context["attention"] = list(_needing_attention(request))
    return render(request, "scheduling/home.html", context)


def _steps_done(operator: Operator) -> dict[str, bool]:
    scenarios = Scenario.objects.for_operator(operator)
    rows: dict[str, QuerySet[Any]] = {
        "rules": RuleSet.objects.for_operator(operator),
        "period": ServicePeriod.objects.for_operator(operator),
        "solved": scenarios.filter(revision__gt=0),
        "approved": scenarios.filter(approved_at__isnull=False),
        "roster": Roster.objects.for_operator(operator).filter(approved_at__isnull=False),
        "weeks": SignUp.objects.for_operator(operator).filter(entries__week__isnull=False),
        "issued": IssuedMonth.objects.for_operator(operator),
    }
    return {step: found.exists() for step, found in rows.items()}


def _needing_attention(request: OperatorRequest) -> Iterator[tuple[str, str]]:
    """Each is a sentence, and the address at which it is dealt with."""
    operator, today = request.operator, request.operator.today()
    book, last = load_calendar(operator, today, today + AHEAD, for_rules=False), today + AHEAD
    for sign_up, rollout in book.rollouts.items():
        counts = {date: len(book.calendar.open_duties(rollout, date)) for date in dates(today, last)}
        if first := next((date for date, count in counts.items() if count), None):
            total = sum(counts.values())
            text = f"{total:,} open dut{'y' if total == 1 else 'ies'} within a week, from {first:%a %d %b}"
            plans = request.role.includes(Role.PLANNER)
            page = reverse("drivers:open", args=[sign_up.pk]) if plans else reverse("day:today")
            yield f"{text}: {sign_up.roster}", f"{page}?date={first}"
    if not request.role.includes(Role.PLANNER):
        return
    if count := Request.objects.for_operator(operator).filter(state=Request.State.WAITING).count():
        yield f"{counted(count, 'request')} from drivers to decide", reverse("portal:inbox")
    for roster in Roster.objects.for_operator(operator).filter(state=State.SUBMITTED).defer(*Roster.BULKY):
        yield f"The roster “{roster}” awaits approval", roster.get_absolute_url()
    issued = IssuedMonth.objects.for_operator(operator)
    for sign_up in book.rollouts:
        month = min(last, sign_up.last_day).replace(day=1)
        if not issued.filter(month=month, driver__entries__sign_up=sign_up).exists():
            address = f"{reverse('drivers:issue', args=[sign_up.pk])}?month={month:%Y-%m}"
            yield f"{month:%B} has not been issued to the drivers: {sign_up.roster}", address
