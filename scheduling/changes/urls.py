from django.urls import include, path

from scheduling.changes import views

one_change = [
    path("", views.detail, name="detail"),
    path("edit/", views.edit_day, name="edit_day"),
    path("submit/", views.submit, name="submit"),
    path("approve/", views.approve, name="approve"),
    path("delete/", views.delete, name="delete"),
    path("told/", views.told, name="told"),
    path("drivers.csv", views.drivers_file, name="drivers_file"),
]

app_name = "changes"
urlpatterns = [
    path("periods/<uuid:pk>/changes/", views.change_list, name="list"),
    path("periods/<uuid:pk>/changes/new/", views.create, name="create"),
    path("periods/changes/<uuid:pk>/", include(one_change)),
]
