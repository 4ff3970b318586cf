"""The network's pages: an overview, a list of each kind of row, and the forms that edit them."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import F, Q, QuerySet, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, require_role, requires
from operators_site.accounts.models import Role
from timetables.forms import bulk
from timetables.forms import network as forms
from timetables.models import Charger, Depot, Line, LineChange, Site, Stop, TravelTime, VehicleType
from timetables.network import STOP_HAS_SETTINGS, network_document
from timetables.places import place_names
from timetables.search import STOP_FILTERS, find_lines, find_stops, matching

from .common import delete_and_return, download_json, page_of


@dataclass(frozen=True)
class Part:
    """One kind of row in the network. Its routes are `<name>_list`, `_create`, `_edit` and `_delete`."""

    name: str
    form: type[forms.NetworkForm[Any]]
    upload_kind: str = ""

    @property
    def model(self) -> Any:
        return self.form._meta.model

    @property
    def noun(self) -> str:
        return self.name.replace("_", " ")

    @property
    def list_url(self) -> str:
        return reverse(f"timetables:{self.name}_list")

    @property
    def create_url(self) -> str:
        return reverse(f"timetables:{self.name}_create")


DEPOTS = Part("depot", forms.DepotForm, "depots")
VEHICLE_TYPES = Part("vehicle_type", forms.VehicleTypeForm)
CHARGERS = Part("charger", forms.ChargerForm, "chargers")
SITES = Part("site", forms.SiteForm)
STOPS = Part("stop", forms.StopForm, "stops")
LINES = Part("line", forms.LineForm)
TRAVEL_TIMES = Part("travel_time", forms.TravelTimeForm, "travel")
UPLOADED = {part.upload_kind: part for part in (DEPOTS, CHARGERS, STOPS, TRAVEL_TIMES)}


@requires(Role.VIEWER)
def overview(request: OperatorRequest) -> HttpResponse:
    def rows(model: Any) -> QuerySet[Any]:
        return model.objects.for_operator(request.operator)

    own_settings = Q(min_layover__isnull=False) | Q(vehicle_types__isnull=False)
    counts = {
        "depots": rows(Depot),
        "vehicle_types": rows(VehicleType),
        "electric_types": rows(VehicleType).exclude(battery_kwh=None),
        "chargers": rows(Charger),
        "sites": rows(Site),
        "stops": rows(Stop),
        "set_stops": rows(Stop).filter(STOP_HAS_SETTINGS),
        "lines": rows(Line),
        "set_lines": rows(Line).filter(own_settings).distinct(),
        "line_changes": rows(LineChange),
        "travel_times": rows(TravelTime),
    }
    context = {"tab": "overview", "count": {name: found.count() for name, found in counts.items()}}
    return render(request, "timetables/network.html", context)


@requires(Role.VIEWER)
def network_file(request: OperatorRequest) -> HttpResponse:
    return download_json(network_document(request.operator), f"{request.operator.slug}-network.json")


@requires(Role.VIEWER)
def depot_list(request: OperatorRequest) -> HttpResponse:
    depots = Depot.objects.for_operator(request.operator).prefetch_related("capacities__vehicle_type")
    return _list(request, DEPOTS, page=page_of(request, depots))


@requires(Role.VIEWER)
def vehicle_type_list(request: OperatorRequest) -> HttpResponse:
    return _list(
        request, VEHICLE_TYPES, page=page_of(request, VehicleType.objects.for_operator(request.operator))
    )


@requires(Role.VIEWER)
def charger_list(request: OperatorRequest) -> HttpResponse:
    page = page_of(request, Charger.objects.for_operator(request.operator))
    names = place_names(request.operator, [charger.place for charger in page])
    return _list(request, CHARGERS, page=page, rows=[(charger, names.get(charger.place)) for charger in page])


@requires(Role.VIEWER)
def site_list(request: OperatorRequest) -> HttpResponse:
    page = page_of(request, Site.objects.for_operator(request.operator))
    names = place_names(request.operator, [site.place for site in page])
    chargers = Charger.objects.for_operator(request.operator).order_by().values_list("place")
    installed = dict(chargers.annotate(kw=Sum(F("power_kw") * F("points"))))
    rows = [
        (site, names.get(site.place), installed.get(site.place), sorted({s["price"] for s in site.tariff}))
        for site in page
    ]
    return _list(request, SITES, page=page, rows=rows)


@requires(Role.VIEWER)
def travel_time_list(request: OperatorRequest) -> HttpResponse:
    times = TravelTime.objects.for_operator(request.operator)
    if text := request.GET.get("q", ""):
        stops = matching(Stop.objects.for_operator(request.operator), text, "name").values("code")
        by_name = times.filter(Q(origin__in=stops) | Q(destination__in=stops))
        times = by_name | matching(times, text, "origin", "destination")
    page = page_of(request, times)
    names = place_names(request.operator, [end for time in page for end in (time.origin, time.destination)])
    rows = [(time, names.get(time.origin), names.get(time.destination)) for time in page]
    return _list(request, TRAVEL_TIMES, page=page, rows=rows)


@requires(Role.VIEWER)
def stop_list(request: OperatorRequest) -> HttpResponse:
    stops = Stop.objects.for_operator(request.operator)
    show = request.GET.get("show", "terminals" if stops.filter(is_terminal=True).exists() else "all")
    found = find_stops(stops, request.GET.get("q", ""), show)
    form = bulk.StopsForm(request.POST or None, operator=request.operator, rows=found)
    filters = {key: label for key, (label, _) in STOP_FILTERS.items()}
    return apply_bulk(request, form) or _list(
        request, STOPS, page=page_of(request, found), form=form, filters=filters, show=show
    )


@requires(Role.VIEWER)
def line_list(request: OperatorRequest) -> HttpResponse:
    lines = Line.objects.for_operator(request.operator)
    found = find_lines(lines, request.GET.get("q", ""))
    form = bulk.LinesForm(request.POST or None, operator=request.operator, rows=found)
    return apply_bulk(request, form) or _list(
        request, LINES, page=page_of(request, found.prefetch_related("vehicle_types")), form=form
    )


def apply_bulk(request: OperatorRequest, form: bulk.BulkForm) -> HttpResponse | None:
    """Save a posted change and return to the same list. None if there is none, or it has faults."""
    if request.method != "POST":
        return None
    require_role(request, Role.PLANNER)
    if not form.is_valid():
        return None
    count, meta = form.save(), form.rows.model._meta
    messages.success(
        request, f"Changed {count:,} {meta.verbose_name if count == 1 else meta.verbose_name_plural}."
    )
    return redirect(request.get_full_path())


@requires(Role.PLANNER)
def edit(request: OperatorRequest, part: Part, pk: UUID | None = None) -> HttpResponse:
    row = get_owned_or_404(request, part.model, pk=pk) if pk else None
    title = str(row) if row and part is not TRAVEL_TIMES else f"{'Edit a' if row else 'New'} {part.noun}"
    form = part.form(request.POST or None, operator=request.operator, instance=row)
    back = f"{part.list_url}?{request.GET.urlencode()}".rstrip("?")  # to the same search and page
    if form.is_valid():
        form.save()
        messages.success(request, f"Saved the {part.noun}. New scenarios will use it.")
        return redirect(back)
    delete_url = reverse(f"timetables:{part.name}_delete", args=[pk]) if pk else ""
    context = {"form": form, "part": part, "title": title, "back": back, "delete_url": delete_url}
    return render(request, "timetables/network_form.html", context)


@requires(Role.PLANNER)
@require_POST
def delete(request: OperatorRequest, part: Part, pk: UUID) -> HttpResponse:
    return delete_and_return(request, get_owned_or_404(request, part.model, pk=pk), part.list_url)


@requires(Role.PLANNER)
@require_POST
def clear_travel_times(request: OperatorRequest) -> HttpResponse:
    count, _ = TravelTime.objects.for_operator(request.operator).delete()
    messages.success(request, f"Deleted {count:,} travel times.")
    return redirect(TRAVEL_TIMES.list_url)


def _list(request: OperatorRequest, part: Part, **context: Any) -> HttpResponse:
    return render(request, f"timetables/{part.name}_list.html", {"part": part, "tab": part.name, **context})
