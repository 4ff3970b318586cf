"""New rosters: solved, cloned with other settings, or imported."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.engine import SolveError
from scheduling.engine.rosters import RosterSettings
from scheduling.periods.models import ServicePeriod
from scheduling.rosters.forms import ImportForm, LaunchForm
from scheduling.rosters.views.common import roster_or_404
from timetables.readers import ReadError


def _initial(request: OperatorRequest) -> dict[str, Any]:
    """The period that the link names, or else the latest."""
    if chosen := request.GET.get("period"):
        return {"period": get_owned_or_404(request, ServicePeriod, pk=chosen)}
    return {"period": ServicePeriod.objects.for_operator(request.operator).first()}


def _page(request: OperatorRequest, form: LaunchForm | ImportForm, template: str) -> HttpResponse:
    if form.is_valid():
        try:
            return redirect(form.save(request.user))
        except SolveError as error:
            form.add_error(None, str(error))
        except ReadError as error:
            form.add_error(None, [str(problem) for problem in error.problems])
    return render(request, f"rosters/{template}.html", {"form": form, "parent": form.parent})


@requires(Role.PLANNER)
def launch(request: OperatorRequest, pk: UUID | None = None) -> HttpResponse:
    """With `pk`, a clone. `?aim=pay` offers the drivers that cost less than the overtime."""
    parent = roster_or_404(request, pk) if pk else None
    settings = parent.settings if parent else RosterSettings()
    if request.GET.get("aim") == "pay":
        settings = settings.model_copy(update={"aim": "pay", "drivers": None})
    data, initial = request.POST if request.method == "POST" else None, {} if parent else _initial(request)
    form = LaunchForm(data, operator=request.operator, parent=parent, settings=settings, initial=initial)
    return _page(request, form, "launch")


@requires(Role.PLANNER)
def import_file(request: OperatorRequest) -> HttpResponse:
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    return _page(request, ImportForm(*posted, operator=request.operator, initial=_initial(request)), "import")
