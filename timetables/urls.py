from django.urls import URLPattern, path

from .views import line_changes, network, observed, timetables, uploads

app_name = "timetables"


def _part(prefix: str, part: network.Part) -> list[URLPattern]:
    given = {"part": part}
    return [
        path(f"network/{prefix}/", getattr(network, f"{part.name}_list"), name=f"{part.name}_list"),
        path(f"network/{prefix}/new/", network.edit, given, name=f"{part.name}_create"),
        path(f"network/{prefix}/<uuid:pk>/", network.edit, given, name=f"{part.name}_edit"),
        path(f"network/{prefix}/<uuid:pk>/delete/", network.delete, given, name=f"{part.name}_delete"),
    ]


urlpatterns = [
    path("timetables/", timetables.timetable_list, name="timetable_list"),
    path("timetables/upload/", uploads.choose_file, {"default_kind": "trips"}, name="timetable_upload"),
    path("timetables/template/", uploads.template, name="template"),
    path("timetables/<uuid:pk>/", timetables.timetable_detail, name="timetable_detail"),
    path("timetables/<uuid:pk>/blocks/", timetables.timetable_blocks, name="timetable_blocks"),
    path("timetables/<uuid:pk>/revisions/", timetables.timetable_revisions, name="timetable_revisions"),
    path("timetables/<uuid:pk>/duplicate/", timetables.timetable_duplicate, name="timetable_duplicate"),
    path("timetables/<uuid:pk>/calls/", timetables.trip_detail, name="trip_detail"),
    path("timetables/<uuid:pk>/trip/", timetables.trip_edit, name="trip_edit"),
    path("timetables/<uuid:pk>/edit/", timetables.timetable_edit, name="timetable_edit"),
    path("timetables/<uuid:pk>/retime/", timetables.timetable_retime, name="timetable_retime"),
    path("timetables/<uuid:pk>/distances/", timetables.timetable_distances, name="timetable_distances"),
    path("timetables/<uuid:pk>/delete/", timetables.timetable_delete, name="timetable_delete"),
    path("observed/", observed.observed_list, name="observed_list"),
    path("observed/upload/", uploads.choose_file, {"default_kind": "observed"}, name="observed_upload"),
    path("observed/<uuid:pk>/delete/", observed.observed_delete, name="observed_delete"),
    path("uploads/<uuid:pk>/", uploads.upload_detail, name="upload_detail"),
    path("uploads/<uuid:pk>/file/", uploads.upload_file, name="upload_file"),
    path("uploads/<uuid:pk>/delete/", uploads.upload_delete, name="upload_delete"),
    path("imports/<uuid:pk>/", uploads.import_detail, name="import_detail"),
    path("imports/<uuid:pk>/stop/", uploads.import_stop, name="import_stop"),
    path("network/", network.overview, name="network"),
    path("network/file/", network.network_file, name="network_file"),
    path("network/upload/", uploads.choose_file, {"default_kind": "stops"}, name="network_upload"),
    path("network/line-changes/", line_changes.matrix, name="line_changes"),
    path("network/line-changes/set/", line_changes.set_cell, name="line_change_set"),
    path("network/travel-times/clear/", network.clear_travel_times, name="travel_time_clear"),
    *_part("depots", network.DEPOTS),
    *_part("vehicle-types", network.VEHICLE_TYPES),
    *_part("chargers", network.CHARGERS),
    *_part("sites", network.SITES),
    *_part("stops", network.STOPS),
    *_part("lines", network.LINES),
    *_part("travel-times", network.TRAVEL_TIMES),
]
