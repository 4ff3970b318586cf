import datetime as dt

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from tests.sample_day import observed_file, trips_file
from tests.timetables.helpers import form_values
from timetables.models import ObservedSet, Timetable
from timetables.observed import load_observed


def send(client, route, content, **fields):
    file = SimpleUploadedFile("week.csv", content)
    return client.post(reverse(f"api:{route}-list"), {"file": file, **fields}, format="multipart")


def test_a_table_goes_through_the_preview_with_a_corrected_column(planner_client):
    file = SimpleUploadedFile("week.csv", observed_file().replace(b"actual end", b"Gate time"))
    preview = planner_client.post(reverse("timetables:observed_upload"), {"file": file}, follow=True)
    assert "Choose a column for: actual arrival" in preview.text
    answers = form_values(preview.text).dict() | {"column_actual_end": "Gate time", "name": "August"}
    done = planner_client.post(preview.request["PATH_INFO"], answers, follow=True)
    assert "Imported 120 rows of observed times" in done.text
    observed = ObservedSet.objects.get()
    assert (observed.name, observed.first_day, observed.days) == (
        "August",
        dt.date(2026, 8, 17),
        {"weekday": 5},
    )
    assert "August" in planner_client.get(reverse("timetables:observed_list")).text


def test_the_api_adds_lists_and_deletes_sets(token_client, api_client_for, outsider):
    made = send(token_client, "observed", observed_file()).json()
    (listed,) = token_client.get(reverse("api:observed-list")).json()["results"]
    assert (listed["id"], listed["name"], listed["trip_count"]) == (made["observed"], "week", 120)
    address = reverse("api:observed-detail", args=[listed["id"]])
    assert api_client_for(outsider).delete(address).status_code == 404
    assert token_client.delete(address).status_code == 204
    assert not ObservedSet.objects.exists()


def test_a_bad_row_saves_nothing(token_client):
    refused = send(token_client, "observed", observed_file().replace(b"9:06", b"late", 1))
    assert (refused.status_code, refused.json()["problems"][0]["row"]) == (400, 5)
    assert not ObservedSet.objects.exists()


def test_overlapping_exports_count_a_trip_once(token_client):
    for _ in range(2):
        send(token_client, "observed", observed_file())
    assert len(load_observed(ObservedSet.objects.all())) == 120


def test_the_running_times_page_lists_what_is_chronically_short(token_client, viewer_client, planner_client):
    send(token_client, "timetable", trips_file())
    timetable = Timetable.objects.get()
    address = reverse("scheduling:running_times", args=[timetable.pk])
    assert "No observed times yet" in viewer_client.get(address).text
    send(token_client, "observed", observed_file(lambda name: f"other {name}"))
    assert "None of your observed times" in viewer_client.get(address).text

    send(token_client, "observed", observed_file())
    page = viewer_client.get(address)
    (short,) = page.context["found"].short_trips
    assert (short.trip.id, short.shortfall, short.too_short, short.runs) == ("T1-8", 26 * 60, 5, 5)
    assert "120 of 120 observed trips" in page.text
    assert not viewer_client.get(address, {"line": "L2"}).context["short_trips"]
    assert "South to North" in viewer_client.get(address, {"line": "L1"}).text

    changed = {"name": "Saturday", "day_kind": "saturday"}
    planner_client.post(reverse("timetables:timetable_edit", args=[timetable.pk]), changed)
    assert "is for a Saturday, and none was observed" in viewer_client.get(address).text
