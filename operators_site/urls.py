from django.urls import include, path

api_v1 = [
    path("", include("timetables.api")),
    path("", include("scheduling.api")),
    path("", include("scheduling.rulesets.api")),
]

urlpatterns = [
    path("accounts/", include("operators_site.accounts.urls")),
    path("api/v1/", include((api_v1, "api"))),
    path("", include("timetables.urls")),
    path("", include("scheduling.urls")),
    path("", include("scheduling.rulesets.urls")),
    path("", include("scheduling.workbench.urls")),
]
