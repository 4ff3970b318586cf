from django.urls import include, path

from scheduling.drivers.views import cover, months, people, sign_ups

one_sign_up = [
    path("", sign_ups.weeks, name="sign_up"),
    path("give/", sign_ups.give_weeks, name="give_weeks"),
    path("choices/", sign_ups.import_choices, name="import_choices"),
    path("open/", cover.open_duties, name="open"),
    path("cover/", cover.cover, name="cover"),
    path("excuse/", cover.excuse, name="excuse"),
    path("check/", cover.check, name="check"),
    path("issue/", months.issue, name="issue"),
    path("upgrade/", sign_ups.upgrade, name="upgrade"),
    path("dates/", sign_ups.change_dates, name="dates"),
    path("delete/", sign_ups.delete, name="delete_sign_up"),
    path("drivers/<uuid:driver>/", months.month, name="month"),
    path("print/", months.sheets, name="print"),
    path("export/<slug:key>/", months.export, name="export"),
]

app_name = "drivers"
urlpatterns = [
    path("drivers/", people.driver_list, name="list"),
    path("drivers/new/", people.edit, name="create"),
    path("drivers/import/", people.import_file, {"kind": "drivers"}, name="import"),
    path("drivers/csv/", people.export, name="csv"),
    path("drivers/<uuid:pk>/", people.detail, name="detail"),
    path("drivers/<uuid:pk>/edit/", people.edit, name="edit"),
    path("drivers/<uuid:pk>/erase/", people.erase, name="erase"),
    path("absences/import/", people.import_file, {"kind": "absences"}, name="import_absences"),
    path("absences/<uuid:pk>/delete/", people.delete_absence, name="delete_absence"),
    path("absences/<uuid:pk>/cover/", people.cover_absence, name="cover_absence"),
    path("rosters/<uuid:pk>/sign-up/", sign_ups.begin, name="begin"),
    path("sign-ups/<uuid:pk>/", include(one_sign_up)),
]
