"""The workbench's page of blocks."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine.editing.edits import EditError
from scheduling.models import Conflict
from scheduling.scenarios.views.common import scenario_or_404
from scheduling.workbench import drafts
from scheduling.workbench.actions import perform
from scheduling.workbench.block_bench import BlockBench
from scheduling.workbench.views.editing import frame_of, sent_away


@requires(Role.PLANNER)
@require_safe
def edit_blocks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    if reason := drafts.why_closed(scenario):
        return sent_away(request, scenario, reason)
    if scenario.is_busy:  # the page of duties shows the progress
        return redirect("workbench:edit", pk)
    bench = BlockBench(scenario, request.GET, drafts.load_draft(scenario))
    return render(request, "workbench/blocks.html", frame_of(request, bench, "workbench:act_on_blocks"))


@requires(Role.PLANNER)
@require_POST
def act_on_blocks(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario, query = scenario_or_404(request, pk), request.GET.copy()
    try:
        query = perform(scenario, request.user, query, request.POST)
    except (Conflict, EditError) as error:
        messages.error(request, str(error))
    return redirect(f"{reverse('workbench:blocks', args=[pk])}?{query.urlencode()}".removesuffix("?"))
