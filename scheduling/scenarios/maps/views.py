"""The map's page, its figures, and the changes made on it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.charts.map import NetworkMap
from scheduling.charts.style import Figure
from scheduling.models import Scenario
from scheduling.scenarios import store
from scheduling.scenarios.maps.forms import SETTINGS, BusiestForm, DepotPlaceForm, PositionForm, SwitchForm
from scheduling.scenarios.views.common import chosen_timetable, scenario_or_404
from timetables.courses import Terminal, courses_of, terminals_of
from timetables.models import DEPOT_PREFIX, Depot, Stop, Timetable
from timetables.network import network_of
from timetables.store import load_places

FORMS: dict[str, Any] = {"depot": DepotPlaceForm, "busiest": BusiestForm, "switch": SwitchForm}


def _map(timetable: Timetable, network: Mapping[str, Any]) -> NetworkMap:
    stops, lines = load_places(timetable)
    return NetworkMap(stops, lines, courses_of(timetable), terminals_of(timetable, stops), network)


def _json(figure: Figure) -> HttpResponse:
    return JsonResponse(figure, json_dumps_params={"separators": (",", ":")})


def _page(request: OperatorRequest, timetable: Timetable, **given: Any) -> HttpResponse:
    """The query picks a `place`, or a spot at `lat` and `lon`."""
    operator, (stops, lines) = request.operator, load_places(timetable)
    terminals, depots = terminals_of(timetable, stops), Depot.objects.for_operator(operator)
    rows = {row["code"]: row for row in Stop.objects.for_operator(operator).values("code", "pk", *SETTINGS)}

    def described(place: Terminal) -> dict[str, Any]:
        own = [rows[code] for code in place.codes if code in rows]
        return {"place": place, "rows": own} | {key: all(row[key] for row in own) for key in SETTINGS}

    code, picked, spot = request.GET.get("place", ""), None, PositionForm(request.GET)
    position = spot.cleaned_data if spot.is_valid() else {}
    if code in stops:
        picked = described(next((one for one in terminals if code in one.codes), Terminal([stops[code]], 0)))
        position = {"lat": stops[code].lat, "lon": stops[code].lon}
    context = {
        "tab": "map",
        "timetable": timetable,
        "timetables": Timetable.objects.for_operator(operator).only("name"),
        "lines": sorted(lines.values(), key=lambda line: (line.mode, len(line.name), line.name)),
        "terminals": [described(terminal) for terminal in terminals],
        "picked": picked,
        "picked_depot": next((depot for depot in depots if DEPOT_PREFIX + depot.name == code), None),
        "position": position,
        "unplaced_stops": sum(stop.lat is None for stop in stops.values()),
        "unplaced_depots": [depot for depot in depots if depot.lat is None],
        "depot": DepotPlaceForm(operator=operator, initial=position),
        "busiest": BusiestForm(operator=operator),
    }
    return render(request, "maps/network.html", context | given)


@requires(Role.VIEWER)
@require_safe
def network_map(request: OperatorRequest) -> HttpResponse:
    if timetable := chosen_timetable(request):
        return _page(request, timetable)
    return render(request, "maps/network.html", {"tab": "map"})


@requires(Role.PLANNER)
@require_POST
def change(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = get_owned_or_404(request, Timetable, pk=pk)
    kind = next((kind for kind in FORMS if kind == request.POST.get("do")), "switch")
    form = FORMS[kind](request.POST, operator=request.operator)
    if not form.is_valid():
        return _page(request, timetable, **{kind: form})
    query = request.GET.copy()
    query["timetable"] = str(pk)
    if kind == "depot":
        query["place"] = form.save().place
        query.setlist("lat", [])
    else:
        form.save(terminals_of(timetable, load_places(timetable)[0]))
    return redirect(f"{reverse('maps:network')}?{query.urlencode()}")


@requires(Role.VIEWER)
@require_safe
def network_figure(request: OperatorRequest, pk: UUID) -> HttpResponse:
    drawn = _map(get_owned_or_404(request, Timetable, pk=pk), network_of(request.operator))
    line = request.GET.get("line", "")
    return _json(drawn.whole(line if line in drawn.lines else ""))


@lru_cache(maxsize=8)
def _frozen_network(scenario: Scenario, revision: int) -> dict[str, Any]:
    return store.load_problem(scenario).network.model_dump()


@requires(Role.VIEWER)
@require_safe
def day_figure(request: OperatorRequest, pk: UUID, kind: str, code: str) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    row = get_object_or_404(getattr(scenario, kind), code=code)
    return _json(_map(scenario.timetable, _frozen_network(scenario, scenario.revision)).day(row.steps))
