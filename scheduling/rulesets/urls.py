from django.urls import URLPattern, path

from scheduling.rulesets import views
from scheduling.rulesets.models import RosterRuleSet, RuleSet, StoredRules

app_name = "rulesets"


def _routes(prefix: str, model: type[StoredRules]) -> list[URLPattern]:
    return [
        path(f"{prefix}/{address}", view, {"model": model}, name=name)
        for address, view, name in (
            ("", views.rule_set_list, "list"),
            ("new/", views.create, "create"),
            ("import/", views.import_file, "import"),
            ("preset/", views.preset, "preset"),
            ("preset/file/", views.export, "preset_export"),
            ("<uuid:pk>/", views.detail, "detail"),
            ("<uuid:pk>/edit/", views.edit, "edit"),
            ("<uuid:pk>/file/", views.export, "export"),
            ("<uuid:pk>/delete/", views.delete, "delete"),
        )
    ]


urlpatterns = _routes("rules", RuleSet)
roster_rules = (_routes("roster-rules", RosterRuleSet), RosterRuleSet.routes)
