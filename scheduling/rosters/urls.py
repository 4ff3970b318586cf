from django.urls import include, path

from scheduling.plans.urls import plan_routes
from scheduling.rosters.models import Roster
from scheduling.rosters.views import comparing, editing, fairness, launching, pages, staffing

one_roster = [
    path("", pages.overview, name="roster_detail"),
    path("weeks/", editing.grid, name="roster_weeks"),
    path("weeks/rows/", editing.rows, name="roster_rows"),
    path("weeks/act/", editing.act, name="roster_act"),
    path("fairness/", fairness.page, name="roster_fairness"),
    path("fairness/lean/", fairness.lean, name="roster_lean"),
    path("staffing/", staffing.page, name="roster_staffing"),
    path("staffing/simulate/", staffing.simulate, name="roster_simulate"),
    path("staffing/progress/", staffing.progress, name="roster_staffing_progress"),
    path("staffing/stop/", staffing.stop, name="roster_staffing_stop"),
    path("staffing/standby/", staffing.with_standby, name="roster_with_standby"),
    path("copy/", editing.copy, name="roster_copy"),
    path("history/", editing.history, name="roster_history"),
    path("violations/", pages.violations, name="roster_violations"),
    path("settings/", pages.settings, name="roster_settings"),
    path("approval/", pages.review, name="roster_review"),
    path("export/<slug:key>/", pages.export, name="roster_export"),
    path("clone/", launching.launch, name="roster_clone"),
    *plan_routes(Roster),
]

app_name = "rosters"
urlpatterns = [
    path("rosters/", pages.roster_list, name="roster_list"),
    path("rosters/new/", launching.launch, name="roster_create"),
    path("rosters/import/", launching.import_file, name="roster_import"),
    path("rosters/compare/", comparing.compare, name="compare"),
    path("rosters/compare/table/", comparing.compare_table, name="compare_table"),
    path("rosters/<uuid:pk>/", include(one_roster)),
]
