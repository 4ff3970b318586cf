from django.urls import path

from scheduling.scenarios.numbering import views

app_name = "numbering"
urlpatterns = [
    path("number-series/", views.series_list, name="list"),
    path("number-series/new/", views.series_edit, name="create"),
    path("number-series/<uuid:pk>/", views.series_edit, name="edit"),
    path("number-series/<uuid:pk>/delete/", views.series_delete, name="delete"),
    path("scenarios/<uuid:pk>/numbers/", views.renumber, name="renumber"),
    path("scenarios/<uuid:pk>/names/", views.rename, name="rename"),
]
