from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.importing.inputs import write_spec
from scheduling.rulesets.forms import RuleFileForm, RuleSetForm, free_name
from scheduling.rulesets.models import RuleSet, StoredRules
from scheduling.rulesets.summary import highlights, summarise
from scheduling.rulesets.titles import AnyRules, editions_of, title_of
from timetables.views.common import delete_and_return, download, page_of

Family = type[StoredRules]


def _preset(request: OperatorRequest, model: Family) -> AnyRules:
    if (rules := model.presets.get(request.GET.get("preset", "standard"))) is None:
        raise Http404
    return rules


def _render(request: OperatorRequest, model: Family, page: str, /, **context: Any) -> HttpResponse:
    return render(
        request, f"rulesets/{page}.html", {"routes": model.routes, "used_by": model.used_by, **context}
    )


def _summary(request: OperatorRequest, model: Family, rules: AnyRules, **context: Any) -> HttpResponse:
    cards, unused = summarise(rules)
    shown = {"rules": rules, "cards": cards, "unused": unused, "highlights": highlights(rules)}
    return _render(request, model, "detail", **shown, **context)


def _editor(request: OperatorRequest, rule_set: StoredRules, rules: AnyRules) -> HttpResponse:
    form = RuleSetForm(request.POST or None, rule_set, rules)
    if form.is_valid():
        kept = f"Existing {rule_set.used_by}s keep the rules they were made with."
        messages.success(request, f"Saved the rule set. {kept}")
        return redirect(form.save())
    return _render(request, type(rule_set), "form", form=form, rule_set=rule_set)


@requires(Role.VIEWER)
def rule_set_list(request: OperatorRequest, model: Family = RuleSet) -> HttpResponse:
    page = page_of(request, model.objects.for_operator(request.operator))
    rows = [(rule_set, highlights(rule_set.rules)) for rule_set in page]
    presets = [(rules.name, title_of(rules), highlights(rules)) for rules in model.presets.values()]
    return _render(request, model, "list", page=page, rows=rows, presets=presets)


@requires(Role.VIEWER)
def preset(request: OperatorRequest, model: Family = RuleSet) -> HttpResponse:
    rules = _preset(request, model)
    return _summary(request, model, rules, title=title_of(rules))


@requires(Role.VIEWER)
def detail(request: OperatorRequest, pk: UUID, model: Family = RuleSet) -> HttpResponse:
    rule_set = get_owned_or_404(request, model, pk=pk)
    return _summary(request, model, rule_set.rules, title=rule_set.name, rule_set=rule_set)


@requires(Role.PLANNER)
def create(request: OperatorRequest, model: Family = RuleSet) -> HttpResponse:
    """Starts from `?preset=`, or from the rule set `?copy=`."""
    source = request.GET.get("copy")
    rules = get_owned_or_404(request, model, pk=source).rules if source else _preset(request, model)
    name = free_name(request.operator, f"{title_of(rules)[:180]} (copy)", model)
    return _editor(request, model(operator=request.operator), rules.model_copy(update={"name": name}))


@requires(Role.PLANNER)
def edit(request: OperatorRequest, pk: UUID, model: Family = RuleSet) -> HttpResponse:
    """With `?update`, the form begins with what the rule set's preset has gained."""
    rule_set = get_owned_or_404(request, model, pk=pk)
    rules = rule_set.rules
    if "update" in request.GET:
        rules = editions_of(rules).amended(rules)
    return _editor(request, rule_set, rules)


@requires(Role.PLANNER)
@require_POST
def delete(request: OperatorRequest, pk: UUID, model: Family = RuleSet) -> HttpResponse:
    return delete_and_return(request, get_owned_or_404(request, model, pk=pk), f"{model.routes}:list")


@requires(Role.VIEWER)
def export(request: OperatorRequest, pk: UUID | None = None, model: Family = RuleSet) -> HttpResponse:
    rules = get_owned_or_404(request, model, pk=pk).rules if pk else _preset(request, model)
    return download(write_spec(rules), f"{rules.name}.json", "application/json")


@requires(Role.PLANNER)
def import_file(request: OperatorRequest, model: Family = RuleSet) -> HttpResponse:
    form = RuleFileForm(*((request.POST, request.FILES) if request.method == "POST" else ()), model=model)
    if form.is_valid():
        name = free_name(request.operator, form.rules.name, model)
        rule_set = model(operator=request.operator, name=name)
        rule_set.rules = form.rules
        rule_set.save()
        messages.success(request, f"Imported the rule set as “{name}”.")
        return redirect(rule_set)
    return _render(request, model, "import", form=form)
