from urllib.parse import quote, unquote

from django.urls import include, path, register_converter

from scheduling.home import home
from scheduling.models import Scenario
from scheduling.plans.urls import plan_routes
from scheduling.scenarios.learning import views as learning
from scheduling.scenarios.punctuality import views as punctuality
from scheduling.scenarios.shifting import views as shifting
from scheduling.scenarios.views import comparing, files, network, review, scenarios, schedule, storage


class CodeConverter:
    """Any id as one segment of a path. Servers and browsers undo `%2F` and `..`, so `~` is the escape."""

    regex = "[^/]+"

    def to_url(self, code: str) -> str:
        escaped = quote(str(code), safe="").replace("~", "%7E").replace(".", "%2E")
        return escaped.replace("%", "~") or "~"

    def to_python(self, segment: str) -> str:
        code = "" if segment == "~" else unquote(segment.replace("~", "%"))
        if "\0" in code:
            raise ValueError("PostgreSQL cannot look for this, and no id holds it.")
        return code


register_converter(CodeConverter, "code")

one_scenario = [
    path("", schedule.overview, name="scenario_detail"),
    path("duties/", schedule.row_list, {"kind": "duties"}, name="duty_list"),
    path("duties/<code:code>/", schedule.duty_detail, name="duty_detail"),
    path("blocks/", schedule.row_list, {"kind": "blocks"}, name="block_list"),
    path("blocks/<code:code>/", schedule.block_detail, name="block_detail"),
    path("charts/duties/", schedule.gantt_chart, {"kind": "duties"}, name="duties_chart"),
    path("charts/blocks/", schedule.gantt_chart, {"kind": "blocks"}, name="blocks_chart"),
    path("charging/", schedule.charging, name="scenario_charging"),
    path("punctuality/", punctuality.punctuality, name="scenario_punctuality"),
    path("shifts/", shifting.shifts, name="scenario_shifts"),
    path("shifts/accept/", shifting.accept_shifts, name="accept_shifts"),
    path("shifts/solve/", shifting.solve_shifts, name="solve_shifts"),
    path("violations/", schedule.violations, name="scenario_violations"),
    path("settings/", schedule.settings, name="scenario_settings"),
    path("export/<slug:key>/", files.scenario_export, name="scenario_export"),
    path("clone/", scenarios.scenario_clone, name="scenario_clone"),
    path("learn/", learning.learn, name="learn_rules"),
    path("sweep/", comparing.sweep_launch, name="sweep_launch"),
    path("approval/", review.review, name="scenario_review"),
    *plan_routes(Scenario),
]

app_name = "scheduling"
urlpatterns = [
    path("", home, name="home"),
    path("scenarios/", scenarios.scenario_list, name="scenario_list"),
    path("scenarios/new/", scenarios.scenario_create, name="scenario_create"),
    path("scenarios/compare/", comparing.compare, name="compare"),
    path("scenarios/compare/table/", files.comparison_export, name="comparison_export"),
    path("scenarios/import/", files.duty_import, name="duty_import"),
    path("scenarios/import/template/", files.duty_template, name="duty_template"),
    path("scenarios/<uuid:pk>/", include(one_scenario)),
    path("timetables/<uuid:pk>/running-times/", punctuality.running_times, name="running_times"),
    path("rules/learn/", learning.choose, name="learning"),
    path("storage/", storage.storage, name="storage"),
    path("storage/delete/", storage.delete_drafts, name="delete_drafts"),
    path("network/import/", network.network_import, name="network_import"),
    path("sweeps/<uuid:pk>/", comparing.sweep, name="sweep"),
    path("sweeps/<uuid:pk>/stop/", comparing.sweep_stop, name="sweep_stop"),
]
