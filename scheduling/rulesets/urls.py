from django.urls import path

from . import views

app_name = "rulesets"

urlpatterns = [
    path("rules/", views.rule_set_list, name="list"),
    path("rules/new/", views.create, name="create"),
    path("rules/import/", views.import_file, name="import"),
    path("rules/preset/", views.preset, name="preset"),
    path("rules/preset/file/", views.export, name="preset_export"),
    path("rules/<uuid:pk>/", views.detail, name="detail"),
    path("rules/<uuid:pk>/edit/", views.edit, name="edit"),
    path("rules/<uuid:pk>/file/", views.export, name="export"),
    path("rules/<uuid:pk>/delete/", views.delete, name="delete"),
]
