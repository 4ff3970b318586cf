"""The matrix of preferred and forbidden line changes."""

from typing import NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, require_role, requires
from operators_site.accounts.models import Role
from timetables.editing import set_line_changes
from timetables.forms.bulk import LineChangesForm
from timetables.models import Line, LineChange

SIDE = 20  # lines on each side of the part that is shown
NEXT_KIND = {"": "preferred", "preferred": "forbidden", "forbidden": ""}


class Cell(NamedTuple):
    origin: Line
    destination: Line
    kind: str

    @property
    def pair(self) -> str:
        return f"{self.origin.pk}_{self.destination.pk}"

    @property
    def next_kind(self) -> str:
        return NEXT_KIND[self.kind]


@requires(Role.VIEWER)
def matrix(request: OperatorRequest) -> HttpResponse:
    form = LineChangesForm(request.POST or None, operator=request.operator)
    if request.method == "POST":
        require_role(request, Role.PLANNER)
        if form.is_valid():
            form.save()
            messages.success(request, "Saved the line changes.")
            return redirect(request.get_full_path())
    changes = LineChange.objects.for_operator(request.operator)
    lines = list(Line.objects.for_operator(request.operator))
    has_lines = len(lines) > 1
    if names := request.GET.get("q", "").casefold().replace(",", " ").split():
        lines = [line for line in lines if str(line).casefold() in names]
    if request.GET.get("set"):
        used = {pk for pair in changes.order_by().values_list("from_line", "to_line") for pk in pair}
        lines = [line for line in lines if line.pk in used]
    pages = Paginator(lines, SIDE)
    origins, destinations = pages.get_page(request.GET.get("from")), pages.get_page(request.GET.get("to"))
    shown = changes.filter(from_line__in=list(origins), to_line__in=list(destinations)).order_by()
    kinds = {(change.from_line_id, change.to_line_id): change.kind for change in shown}
    context = {
        "tab": "line_change",
        "form": form,
        "has_lines": has_lines,
        "ranges": [(page.number, page[0], page[len(page) - 1]) for page in pages if len(page)],
        "origins": origins,
        "destinations": destinations,
        "rows": [(a, [Cell(a, b, kinds.get((a.pk, b.pk), "")) for b in destinations]) for a in origins],
    }
    return render(request, "timetables/line_changes.html", context)


@requires(Role.PLANNER)
@require_POST
def set_cell(request: OperatorRequest) -> HttpResponse:
    pair, _, kind = request.POST.get("cell", "").partition(":")
    origin, destination = (get_owned_or_404(request, Line, pk=pk) for pk in pair.partition("_")[::2])
    if kind not in NEXT_KIND:
        raise Http404
    set_line_changes(request.operator, [origin], [destination], kind)
    if not request.htmx:
        return redirect("timetables:line_changes")
    return render(
        request, "timetables/_line_change.html", {"cell": Cell(origin, destination, kind), "swap": True}
    )
