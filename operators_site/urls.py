from django.urls import URLPattern, URLResolver, include, path

from operators_site import errors, views
from scheduling.rulesets.urls import roster_rules

api_v1: list[URLPattern | URLResolver] = [
    path("", views.ApiRoot.as_view(), name="root"),
    path("schema/", views.ApiSchema.as_view(), name="schema"),
    path("", include("timetables.api")),
    path("", include("scheduling.api")),
    path("", include("scheduling.scenarios.numbering.api")),
    path("", include("scheduling.periods.api")),
    path("", include("scheduling.rosters.api")),
    path("", include("scheduling.drivers.api")),
    path("", include("scheduling.drivers.day.api")),
    path("", include("scheduling.drivers.payroll.api")),
    path("", include("scheduling.changes.api")),
    path("", include("scheduling.rulesets.api")),
    path("", include("scheduling.costs.api")),
]

urlpatterns = [
    path("accounts/", include("operators_site.accounts.urls")),
    path("api/v1/", include((api_v1, "api"))),
    path("api/docs/", views.api_docs, name="api_docs"),
    path("health/", views.health, name="health"),
    path("", include("timetables.urls")),
    path("", include("scheduling.urls")),
    path("", include("scheduling.scenarios.numbering.urls")),
    path("", include("scheduling.periods.urls")),
    path("", include("scheduling.scenarios.maps.urls")),
    path("", include("scheduling.rosters.urls")),
    path("", include("scheduling.drivers.urls")),
    path("", include("scheduling.drivers.day.views")),
    path("", include("scheduling.drivers.payroll.views")),
    path("", include("scheduling.changes.urls")),
    path("", include("scheduling.portal.urls")),
    path("", include("scheduling.rulesets.urls")),
    path("", include(roster_rules)),
    path("", include("scheduling.costs.urls")),
    path("", include("scheduling.scenarios.workbench.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
