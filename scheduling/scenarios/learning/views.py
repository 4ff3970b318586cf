"""The pages "Learn our rules"."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine import SolveError
from scheduling.engine.learning import Choices, Learnt
from scheduling.engine.learning.terms import SECTIONS
from scheduling.exports import evidence
from scheduling.models import Scenario
from scheduling.rulesets.forms import RulesOnOffer
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import baselines
from scheduling.scenarios.learning import saving
from scheduling.scenarios.learning.forms import LearningForm
from scheduling.scenarios.learning.histograms import drawing_of
from scheduling.scenarios.views.common import listed_scenarios, with_schedule
from timetables.models import Depot
from timetables.views.common import page_of

LISTED = 200  # rows of a table of evidence


@requires(Role.PLANNER)
@require_safe
def choose(request: OperatorRequest) -> HttpResponse:
    page = page_of(request, baselines.imported(listed_scenarios(request)))
    has_depots = Depot.objects.for_operator(request.operator).exists()
    return render(request, "learning/choose.html", {"page": page, "has_depots": has_depots})


@requires(Role.PLANNER)
@with_schedule
def learn(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    """`?rules=` names the rules that supply what duties cannot show."""
    offer = RulesOnOffer(RuleSet, request.operator, scenario)
    if (key := request.GET.get("rules", offer.AS_BEFORE)) not in offer.by_key:
        raise Http404
    base = forms.Form(initial={"rules": key})
    base.fields["rules"] = offer.field("Pay, prices and the law come from")
    context = {"scenario": scenario, "base": base}
    try:
        learn_with = saving.learner(scenario, offer.by_key[key])
        learnt = learn_with(Choices())
    except SolveError as error:
        return render(request, "learning/learn.html", context | {"refusal": error})

    form = LearningForm(request.POST if request.method == "POST" else None, learnt)
    try:
        if form.is_valid():
            learnt = learn_with(form.choices) if form.has_changed() else learnt
            if "check" not in request.POST:
                name, confirmed = form.cleaned_data["name"], form.cleaned_data["beyond_statute"]
                judged = saving.save(scenario, learnt, name, request.user, beyond_statute=confirmed)
                messages.success(request, f"Saved the rule set “{judged.rule_set}”, and updated the network.")
                return redirect(judged)
    except SolveError as error:
        form.add_error(None, str(error))
    return render(request, "learning/learn.html", context | _evidence(learnt, form))


def _evidence(learnt: Learnt, form: LearningForm) -> dict[str, Any]:
    cards = {
        finding.key: {
            "finding": finding,
            "field": form[finding.key],
            "proposed": evidence.figure_text(finding, finding.proposed),
            "support": evidence.support(finding),
            "cautions": evidence.cautions(finding),
            "drawing": drawing_of(finding),
        }
        for finding in learnt.findings
    }
    name_of = learnt.problem.name_of
    ways = sorted(learnt.ways, key=lambda way: -way.runs)[:LISTED]
    return {
        "form": form,
        "learnt": learnt,
        "sections": {
            title: [cards[term.key] for term in terms if term.key in cards]
            for title, terms in SECTIONS.items()
        },
        "guesses": sum(finding.is_guess for finding in learnt.findings),
        "exceptions": learnt.assessment.violations[:LISTED],
        "relief_ticks": set(form["relief_places"].value()),
        "break_ticks": set(form["break_places"].value()),
        "ways": [(name_of(way.origin), name_of(way.destination), way) for way in ways],
    }
