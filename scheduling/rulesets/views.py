from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.engine.presets import PRESETS
from scheduling.engine.rules import Rules
from scheduling.importing.inputs import write_spec
from timetables.views.common import delete_and_return, download, page_of

from .forms import RuleFileForm, RuleSetForm, free_name
from .models import RuleSet
from .summary import highlights, summarise
from .titles import title_of


def _preset(request: OperatorRequest) -> Rules:
    if (rules := PRESETS.get(request.GET.get("preset", "standard"))) is None:
        raise Http404
    return rules


def _summary(request: OperatorRequest, rules: Rules, **context: Any) -> HttpResponse:
    cards, unused = summarise(rules)
    shown = {"rules": rules, "cards": cards, "unused": unused, "highlights": highlights(rules)}
    return render(request, "rulesets/detail.html", shown | context)


def _editor(request: OperatorRequest, rule_set: RuleSet, rules: Rules) -> HttpResponse:
    form = RuleSetForm(request.POST or None, rule_set, rules)
    if form.is_valid():
        messages.success(
            request, "Saved the rule set. Existing scenarios keep the rules they were made with."
        )
        return redirect(form.save())
    return render(request, "rulesets/form.html", {"form": form, "rule_set": rule_set})


@requires(Role.VIEWER)
def rule_set_list(request: OperatorRequest) -> HttpResponse:
    page = page_of(request, RuleSet.objects.for_operator(request.operator))
    context = {
        "page": page,
        "rows": [(rule_set, highlights(rule_set.rules)) for rule_set in page],
        "presets": [(rules.name, title_of(rules), highlights(rules)) for rules in PRESETS.values()],
    }
    return render(request, "rulesets/list.html", context)


@requires(Role.VIEWER)
def preset(request: OperatorRequest) -> HttpResponse:
    rules = _preset(request)
    return _summary(request, rules, title=title_of(rules))


@requires(Role.VIEWER)
def detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    rule_set = get_owned_or_404(request, RuleSet, pk=pk)
    return _summary(request, rule_set.rules, title=rule_set.name, rule_set=rule_set)


@requires(Role.PLANNER)
def create(request: OperatorRequest) -> HttpResponse:
    """Starts from `?preset=`, or from the rule set `?copy=`."""
    source = request.GET.get("copy")
    rules = get_owned_or_404(request, RuleSet, pk=source).rules if source else _preset(request)
    named = rules.model_copy(update={"name": free_name(request.operator, f"{title_of(rules)[:180]} (copy)")})
    return _editor(request, RuleSet(operator=request.operator), named)


@requires(Role.PLANNER)
def edit(request: OperatorRequest, pk: UUID) -> HttpResponse:
    rule_set = get_owned_or_404(request, RuleSet, pk=pk)
    return _editor(request, rule_set, rule_set.rules)


@requires(Role.PLANNER)
@require_POST
def delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return delete_and_return(request, get_owned_or_404(request, RuleSet, pk=pk), "rulesets:list")


@requires(Role.VIEWER)
def export(request: OperatorRequest, pk: UUID | None = None) -> HttpResponse:
    rules = get_owned_or_404(request, RuleSet, pk=pk).rules if pk else _preset(request)
    return download(write_spec(rules), f"{rules.name}.json", "application/json")


@requires(Role.PLANNER)
def import_file(request: OperatorRequest) -> HttpResponse:
    form = RuleFileForm(request.POST, request.FILES) if request.method == "POST" else RuleFileForm()
    if form.is_valid():
        name = free_name(request.operator, form.rules.name)
        rule_set = RuleSet(operator=request.operator, name=name)
        rule_set.rules = form.rules
        rule_set.save()
        messages.success(request, f"Imported the rule set as “{name}”.")
        return redirect(rule_set)
    return render(request, "rulesets/import.html", {"form": form})
