from django.urls import path

from scheduling.scenarios.maps import views

app_name = "maps"
urlpatterns = [
    path("network/map/", views.network_map, name="network"),
    path("timetables/<uuid:pk>/map/figure/", views.network_figure, name="figure"),
    path("timetables/<uuid:pk>/map/change/", views.change, name="change"),
    *(
        path(f"scenarios/<uuid:pk>/{kind}/<code:code>/map/", views.day_figure, {"kind": kind}, name=kind)
        for kind in ("duties", "blocks")
    ),
]
