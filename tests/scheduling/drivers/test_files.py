"""Drivers, absences and choices from tables."""

import datetime as dt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.drivers.models import Absence, Driver
from scheduling.importing.staff import read_absences, read_choices, read_drivers
from timetables.readers import ReadError, template_csv


def upload(client, route, text):
    return client.post(reverse(route), {"file": SimpleUploadedFile("staff.csv", text.encode())}, follow=True)


def test_an_upload_adds_and_updates_only_what_it_has_columns_for(planner_client):
    assert "Saved 2 drivers" in upload(planner_client, "drivers:import", template_csv("drivers")).text
    upload(
        planner_client,
        "drivers:import",
        "Nr służbowy;Imię;Nazwisko;Hours\n001;Driver;Ż;37,5\n003;Driver;003;40",
    )
    assert list(
        Driver.objects.values_list("staff_number", "name", "modes", "contract_hours", "seniority")
    ) == [
        ("001", "Driver Ż", ["bus", "trolleybus"], 37.5, 1),
        ("002", "Driver 002", [], 20, 2),
        ("003", "Driver 003", [], 40, None),
    ]


def test_telephone_routes_and_licence_are_read_and_a_download_is_read_back(town, planner_client):
    text = "Badge,Name,Mobile,Known routes,License expiry\n1,=One,+48 600 100 200,1; Blue Line,31.05.2031"
    assert (
        "No timetable has these routes: &#x27;Blue Line&#x27;"
        in upload(planner_client, "drivers:import", text).text
    )
    assert Driver.objects.values_list("phone", "routes", "licence_until").get(staff_number="1") == (
        "+48 600 100 200",
        ["1", "Blue Line"],
        dt.date(2031, 5, 31),
    )
    town.employ(
        "2", phone="0123", modes=["bus", "tram"], contract_hours=37.5, volunteers=True, leaves_on="2030-01-02"
    )
    before, file = list(Driver.objects.values()), planner_client.get(reverse("drivers:csv")).text
    assert town.client.get(reverse("api:driver-csv")).text == file.lstrip("\ufeff") and "'+48" in file
    Driver.objects.update(
        name="", phone="x", routes=["9"], modes=[], licence_until="2040-01-01", volunteers=True
    )
    assert "ignored" not in upload(planner_client, "drivers:import", file).text
    assert list(Driver.objects.values()) == before
    page = upload(
        planner_client, "drivers:import", f"Badge,Name,Phone,licence_until\n1,A,{'5' * 41},\n2,B,,soon"
    ).text
    assert "row 2: The phone is longer" in page and "row 3: licence_until" in page.replace(
        "Licence_", "licence_"
    )


def test_absences_keep_no_reason_and_a_bad_file_saves_nothing(planner_client, drivers):
    good = "staff number,from,to,reason\n001,11.01.2027,12.01.2027,influenza\n"
    page = upload(planner_client, "drivers:import_absences", f"{good}1,2027-01-11,,\n")
    assert "staff.csv, row 3: No driver has the staff number" in page.text and not Absence.objects.exists()
    assert "Saved 1 new absence" in upload(planner_client, "drivers:import_absences", good).text
    assert "Saved 0 new absences" in upload(planner_client, "drivers:import_absences", good).text
    page = upload(planner_client, "drivers:import_absences", "staff number,from,back on\n002,2027-01-11,")
    assert "each absence is of one day" in page.text
    assert set(Absence.objects.values().first()) == {
        "kind",
        "id",
        "operator_id",
        "driver_id",
        "cover",
        "first_day",
        "last_day",
        "from_time",
        "until_time",
    }


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("001,Driver 002,,,40,", "Row 2 already has"),
        ("002,,,,40,", "'name' is empty"),
        ("002,Driver 002,,zeppelin,40,", "'zeppelin' is not a mode"),
        ("002,Driver 002,,,0.5,", "hours a week"),
        ("002,Driver 002,,,#REF!,", "gives the error #REF!"),
        ("002,Driver 002,,,40,2019-05-01", "is a date"),
        (f"{'9' * 51},Driver 002,,,40,", "longer than 50"),
    ],
)
def test_a_bad_driver_is_named(row, cause):
    text = "\n".join([*template_csv("drivers").splitlines()[:2], row])
    with pytest.raises(ReadError, match=f"staff.csv, row 3: .*{cause}"):
        read_drivers(text.encode(), "staff.csv")


def absence(first, last):
    return read_absences(
        f"staff_number,first_day,last_day\n1,{first},{last}".encode(), "a.csv", {"1"}
    ).records[0][1:]


def test_dates_are_read_only_where_their_order_is_certain():
    february = dt.date(2027, 2, 1), dt.date(2027, 2, 13)
    assert absence("01/02/2027", "13/02/2027") == absence("2/1/2027", "2/13/2027") == february
    for first, last, cause in (
        ("01/02/2027", "03/02/2027", "day or the month first"),
        ("2027-02-30", "", "not a day of the calendar"),
        ("2027-02-02", "2027-02-01", "before the first"),
        ("2027-02-02", "#N/A", "gives the error"),
    ):
        with pytest.raises(ReadError, match=f"row 2: .*{cause}"):
            absence(first, last)


def test_choices_come_in_one_column_or_in_ranked_ones():
    offers = {"7", "3/2", "Early 1"}
    for text in (
        "staff_number,choices\n1,Early 1; 3/2 7",
        "staff_number,Choice 2,Choice 1,Choice 3\n1,3/2,Early 1,7",
    ):
        assert read_choices(text.encode(), "c.csv", {"1"}, offers).records == (
            ("1", ["Early 1", "3/2", "7"]),
        )
    with pytest.raises(ReadError, match=r"row 2: The roster has no line, group or week '8'"):
        read_choices(b"staff_number,choices\n1,8", "c.csv", {"1"}, offers)


@pytest.mark.parametrize("route", ["drivers:csv", "api:driver-csv"])
def test_only_the_operators_planners_download_its_drivers(
    route, drivers, planner_client, viewer_client, outsider_client
):
    assert "Driver 001" in planner_client.get(reverse(route)).text
    assert viewer_client.get(reverse(route)).status_code == 403
    assert outsider_client.get(reverse(route)).text.count("\n") == 1
