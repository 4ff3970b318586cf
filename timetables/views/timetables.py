"""The list of timetables, and each one's trips and blocks."""

from collections import defaultdict
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Exists, OuterRef, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from operators_site.jobs.models import Status
from timetables.cities import prefix_of
from timetables.editing import InUse
from timetables.forms.bulk import TripsForm
from timetables.forms.trips import RetimingForm, TripForm
from timetables.forms.uploads import UNITS, DistanceUnitForm, RenameForm
from timetables.importing.imports import measure_again
from timetables.models import Import, Stop, Timetable, Upload, VehicleType
from timetables.retiming import retime
from timetables.revising import duplicate, revise
from timetables.search import blocks_of, find_trips
from timetables.store import load_calls, load_places, load_timetable, terminals_of

from .common import delete_and_return, page_of
from .network import apply_bulk

MOST_UNFINISHED = 10


def _timetable(request: OperatorRequest, pk: UUID) -> Timetable:
    return get_owned_or_404(
        request, Timetable.objects.select_related("upload", "created_by", "operator"), pk=pk
    )


def _page(request: OperatorRequest, timetable: Timetable, tab: str, **context: Any) -> HttpResponse:
    shared = {"timetable": timetable, "tab": tab, "unit": UNITS.get(timetable.distance_unit)}
    shared["newest"] = timetable.newest()
    return render(request, f"timetables/timetable_{tab}.html", shared | context)


@requires(Role.VIEWER)
def timetable_list(request: OperatorRequest) -> HttpResponse:
    owned = Timetable.objects.for_operator(request.operator)
    later = owned.filter(lineage=OuterRef("lineage"), revision__gt=OuterRef("revision"))
    timetables = owned.exclude(Exists(later)).select_related("upload").defer("options", "services")
    imports = Import.objects.for_operator(request.operator).select_related("upload", "job")
    running = imports.filter(job__status__in=[Status.QUEUED, Status.RUNNING], upload__kind=Upload.Kind.TRIPS)
    waiting = Upload.objects.for_operator(request.operator).filter(
        ~Q(pk__in=running.values("upload")), kind=Upload.Kind.TRIPS, timetables=None
    )
    context = {
        "page": page_of(request, timetables),
        "running": running[:MOST_UNFINISHED],
        "waiting": waiting[:MOST_UNFINISHED],
    }
    return render(request, "timetables/timetable_list.html", context)


@requires(Role.VIEWER)
def timetable_detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = _timetable(request, pk)
    trips = find_trips(timetable, request.GET)
    form = TripsForm(request.POST or None, operator=request.operator, rows=trips)
    if changed := apply_bulk(request, form):
        return changed
    lines = timetable.trips.order_by().values_list("line", "line_name", "mode").distinct()
    return _page(
        request,
        timetable,
        "trips",
        page=page_of(request, trips),
        lines=sorted(lines, key=lambda line: (line[2], len(line[1]), line[1])),
        form=form,
        editable=request.role.includes(Role.PLANNER)
        and VehicleType.objects.for_operator(request.operator).exists(),
    )


@requires(Role.VIEWER)
def timetable_blocks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = _timetable(request, pk)
    page = page_of(request, blocks_of(timetable, request.GET.get("q", "")))
    lines: dict[str, dict[str, None]] = defaultdict(dict)
    shown = timetable.trips.filter(block__in=[block["block"] for block in page])
    for block, line in shown.values_list("block", "line_name"):
        lines[block][line] = None
    return _page(
        request, timetable, "blocks", page=page, rows=[(row, list(lines[row["block"]])) for row in page]
    )


@requires(Role.VIEWER)
def timetable_revisions(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = _timetable(request, pk)
    revisions = timetable.revisions().select_related("upload", "created_by")
    counted = revisions.annotate(
        scenario_count=Count("scenarios"),
        in_force=Count(
            "scenarios",
            filter=Q(scenarios__state="approved") | Q(scenarios__last_day__gte=request.operator.today()),
        ),
    )
    return _page(request, timetable, "revisions", page=page_of(request, counted))


@requires(Role.VIEWER)
def trip_detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """The trip's code is a query parameter, as it may be any text."""
    timetable = _timetable(request, pk)
    trip = get_object_or_404(timetable.trips, code=request.GET.get("trip", ""))
    calls = [
        (trip.start_stop, None, trip.start, None if trip.km is None else 0),
        *(
            (call.stop, trip.start + call.arrival, trip.start + call.departure, call.km)
            for call in load_calls(trip)
        ),
        (trip.end_stop, trip.end, None, trip.km),
    ]
    named = load_places(timetable)[0]
    prefix = prefix_of(timetable.options.get("city"))
    settings = Stop.objects.for_operator(request.operator).filter(code__in=[prefix + c[0] for c in calls])
    stops = {stop.code.removeprefix(prefix): stop for stop in settings}
    rows = [(named[code], stops.get(code), *times) for code, *times in calls]
    return render(
        request, "timetables/trip_detail.html", {"timetable": timetable, "trip": trip, "calls": rows}
    )


@requires(Role.PLANNER)
def trip_edit(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """Changes or withdraws the trip in the query, or else adds one."""
    timetable = _timetable(request, pk)
    code = request.GET.get("trip")
    data = load_timetable(timetable, only=None if request.POST else [code or ""])  # saving needs them all
    trip = next((trip for trip in data.trips if trip.id == code), None)
    if code is not None and trip is None:
        raise Http404
    form = TripForm(request.POST or None, data, trip, terminals_of(timetable))
    withdraw = trip and "withdraw" in request.POST
    if withdraw or form.is_valid():
        newest = _newest_known(request)
        try:
            copy = revise(timetable, data, trip, None if withdraw else form.trip(), request.user, newest)
        except InUse as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"Saved as revision {copy.revision}. {copy.change}")
            return redirect(copy)
    title = f"Edit trip {code}" if trip else "Add a trip"
    context = {
        "timetable": timetable,
        "trip": trip,
        "form": form,
        "title": title,
        "newest": timetable.newest(),
    }
    return render(request, "timetables/trip_form.html", context)


def _newest_known(request: OperatorRequest) -> int | None:
    known = request.POST.get("newest", "")
    return int(known) if known.isdecimal() and len(known) < 10 else None


@requires(Role.PLANNER)
def timetable_retime(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = _timetable(request, pk)
    form = RetimingForm(
        request.POST or None, timetables=[timetable], initial={"line": request.GET.get("line")}
    )
    if form.is_valid():
        try:
            copy = retime(timetable, form.retiming(), request.user, _newest_known(request))
        except InUse as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"Saved as revision {copy.revision}. {copy.change}")
            return redirect(copy)
    context = {"timetable": timetable, "form": form, "newest": timetable.newest()}
    return render(request, "timetables/retime.html", context)


@requires(Role.PLANNER)
def timetable_edit(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = _timetable(request, pk)
    name = timetable.name
    form = RenameForm(request.POST or None, instance=timetable)
    if form.is_valid():
        form.save()
        messages.success(request, "Saved the timetable.")
        return redirect(timetable)
    unit_form = DistanceUnitForm(initial={"distance_unit": timetable.distance_unit})
    return _page(request, timetable, "edit", name=name, form=form, unit_form=unit_form)


@requires(Role.PLANNER)
@require_POST
def timetable_distances(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable, form = _timetable(request, pk), DistanceUnitForm(request.POST)
    if not timetable.can_be_read_again or not form.is_valid():
        raise Http404
    return redirect(measure_again(timetable, form.cleaned_data["distance_unit"], request.user))


@requires(Role.PLANNER)
@require_POST
def timetable_duplicate(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = _timetable(request, pk)
    copy = duplicate(timetable, load_timetable(timetable), f"{timetable.name[:190]} (copy)", request.user)
    messages.success(request, "This copy is a timetable of its own. Give it a name.")
    return redirect("timetables:timetable_edit", copy.pk)


@requires(Role.PLANNER)
@require_POST
def timetable_delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return delete_and_return(request, _timetable(request, pk), "timetables:timetable_list")
