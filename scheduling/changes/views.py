"""A period's changes: beginning one, seeing whom it affects, approving it and telling the drivers."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.changes import approving, making
from scheduling.changes.effects import effects_of, notices_csv
from scheduling.changes.forms import ChangeForm, DaysForm, FeedForm, LineForm
from scheduling.changes.models import Change
from scheduling.engine.editing.difference import Fate
from scheduling.exports.period import PERIOD_FORMATS
from scheduling.models import Scenario
from scheduling.periods.planning import editions
from scheduling.periods.views.periods import period_or_404
from scheduling.plans.approval import first_day_to_offer
from scheduling.plans.models import Conflict, State
from scheduling.scenarios.workbench.difference import Difference
from timetables.views.common import download_csv, page_of

DRIVERS_A_PAGE = 200
WAYS: dict[str, tuple[str, type[ChangeForm]]] = {
    "line": ("Retime a line", LineForm),
    "feed": ("A changed feed", FeedForm),
    "days": ("A draft or a timetable", DaysForm),
}


def _change(request: OperatorRequest, pk: UUID) -> Change:
    return get_owned_or_404(request, Change.objects.select_related("period", "job", "operator"), pk=pk)


@requires(Role.VIEWER)
@require_safe
def change_list(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = period_or_404(request, pk)
    changes = period.changes.select_related("job").order_by(*Change._meta.ordering or ())
    counted = changes.annotate(
        drivers=Count("notices"), untold=Count("notices", filter=Q(notices__told_at=None))
    )
    return render(
        request, "changes/list.html", {"period": period, "page": page_of(request, counted), "tab": "changes"}
    )


@requires(Role.PLANNER)
def create(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period, way = period_or_404(request, pk), request.GET["way"] if request.GET.get("way") in WAYS else "line"
    given = (request.POST, request.FILES) if request.method == "POST" else ()
    more = {"chosen": request.GET.get("draft", "")} if way == "days" else {}
    initial = {"first_day": first_day_to_offer(period.operator, period.span, is_first=False)}
    form = WAYS[way][1](*given, period=period, initial=initial, **more)
    if form.is_valid():
        try:
            return redirect(form.start(request.user))
        except Conflict as error:
            form.add_error(None, str(error))
    ways = [(key, title) for key, (title, _) in WAYS.items()]
    return render(request, "changes/form.html", {"period": period, "form": form, "way": way, "ways": ways})


@requires(Role.VIEWER)
@require_safe
def detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """Viewers see no driver, here as anywhere."""
    change = _change(request, pk)
    context: dict[str, Any] = {
        "change": change,
        "period": change.period,
        "rows": [
            (part, None if change.is_busy else _counts(part.before, part.scenario)) for part in change.days
        ],
        "unchanged": change.period.kinds.exclude(name__in=[part.name for part in change.days]),
    }
    if change.approved_at:
        notices = list(change.notices.select_related("driver"))
        context |= {
            "untold": sum(not notice.told_at for notice in notices),
            "formats": PERIOD_FORMATS.values(),
        }
    else:
        effects = effects_of(change) if approving.is_worked_out(change) else None
        notices = effects.notices if effects else []
        context |= {
            "effects": effects,
            "obstacle": approving.obstacle(change),
            "overtaken": approving.overtaken(change),
            "editions": editions(change.scenarios),
            "to_submit": any(scenario.state == State.DRAFT for scenario in change.scenarios),
            "is_past": change.first_day <= change.operator.today(),
        }
    context |= {
        "page": page_of(request, notices, DRIVERS_A_PAGE),
        "largest_move": max((abs(notice.sign_on_move) for notice in notices), default=0),
        "days_off": sum(bool(notice.days_off) for notice in notices),
    }
    return render(request, "changes/detail.html", context)


def _counts(before: Scenario, after: Scenario | None) -> dict[str, int] | None:
    if after is None or not after.has_schedule:
        return None
    counts = Difference(before, after, "duties").counts
    return {fate.value: counts[fate] for fate in Fate}


@requires(Role.PLANNER)
@require_POST
def edit_day(request: OperatorRequest, pk: UUID) -> HttpResponse:
    change = _change(request, pk)
    try:
        for part in change.days:
            if part.name == request.POST.get("day"):
                return redirect("workbench:edit", making.draft_of(part, request.user).pk)
    except Conflict as error:
        messages.error(request, str(error))
    return redirect(change)


@requires(Role.PLANNER)
@require_POST
def submit(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return _take(request, pk, approving.submit, "Submitted. An admin can now approve the change.")


@requires(Role.ADMIN)
@require_POST
def approve(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return _take(
        request, pk, approving.approve, "Approved. Months and exports now follow it from its first day."
    )


def _take(request: OperatorRequest, pk: UUID, step: Callable[..., None], done: str) -> HttpResponse:
    change = _change(request, pk)
    try:
        step(change, request.user, seen=request.POST.getlist("seen") or None)
    except Conflict as error:
        messages.error(request, f"Nothing was changed. {error}")
    else:
        messages.success(request, done)
    return redirect(change)


@requires(Role.PLANNER)
@require_POST
def delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    change = _change(request, pk)
    try:
        change.delete()
    except Conflict as error:
        messages.error(request, str(error))
        return redirect("changes:detail", pk)
    messages.success(request, f"Discarded “{change}”.")
    return redirect("changes:list", change.period_id)


@requires(Role.PLANNER)
@require_POST
def told(request: OperatorRequest, pk: UUID) -> HttpResponse:
    change, given = _change(request, pk), request.POST
    everyone = change.notices.values_list("driver__staff_number", flat=True)
    try:
        approving.mark_told(
            change, list(everyone) if "everyone" in given else given.getlist("told"), request.user
        )
        approving.mark_told(change, given.getlist("untold"), request.user, told=False)
    except Conflict as error:
        messages.error(request, str(error))
    return redirect(
        f"{change.get_absolute_url()}?page={page_of(request, everyone, DRIVERS_A_PAGE).number}#drivers"
    )


@requires(Role.PLANNER)
@require_safe
def drivers_file(request: OperatorRequest, pk: UUID) -> HttpResponse:
    change = _change(request, pk)
    text = notices_csv(change.notices.select_related("driver"))
    return download_csv(text, f"drivers-to-tell-{change.first_day}.csv")
