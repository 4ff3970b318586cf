from django.urls import include, path

from scheduling.periods.views import calendar, importing, periods

one_period = [
    path("", periods.detail, name="detail"),
    path("edit/", periods.edit, name="edit"),
    path("delete/", periods.delete, name="delete"),
    path("solve/", periods.launch, name="launch"),
    path("stop/", periods.stop, name="stop"),
    path("submit/", periods.submit, name="submit"),
    path("approve/", periods.approve, name="approve"),
    path("export/<slug:key>/", periods.export, name="export"),
    path("calendar/", calendar.period_calendar, name="calendar"),
    path("calendar/clear/", calendar.special_dates_clear, name="special_dates_clear"),
    path("add-day/", calendar.kind_create, name="kind_create"),
]

app_name = "periods"
urlpatterns = [
    path("periods/", periods.period_list, name="list"),
    path("periods/new/", periods.edit, name="create"),
    path("periods/<uuid:pk>/", include(one_period)),
    path("periods/day-kinds/<uuid:pk>/", calendar.kind_edit, name="kind_edit"),
    path("periods/day-kinds/<uuid:pk>/choose/", calendar.kind_choose, name="kind_choose"),
    path("periods/day-kinds/<uuid:pk>/delete/", calendar.kind_delete, name="kind_delete"),
    path("periods/uploads/<uuid:pk>/", importing.week, name="week"),
    path("periods/imports/<uuid:pk>/", importing.follow, name="import"),
]
