"""What a planner says on a preview, or through the API, about the rows to read and their city."""

from scheduling.engine import Rules
from scheduling.scenarios.launching import problem_for
from tests.timetables.helpers import file_of, form_values, import_table, submit, upload
from tests.timetables.readers.samples import text
from timetables.models import Line, Stop, Timetable, TravelTime

HTMX = {"HX-Request": "true"}
SHEET = (
    "Code,When,Line,Start,End,From,To",
    "P,W1,4,6:00,6:30,A,B",
    "Q,W1,4,6:40,7:10,B,A",
    "P,W2,4,8:00,8:30,A,B",
)
GRID = ("Weekdays", "Quay,Market,Hill", "6:00,6:12,6:30", "7:00,7:12,7:30", "Sunday", "9:00,9:12,9:30")


def starts():
    return [start // 3600 for start in Timetable.objects.first().trips.values_list("start", flat=True)]


def test_kinds_of_row_and_the_day_column_are_asked_for_and_remembered(planner_client):
    address = upload(planner_client, SHEET)
    page = submit(planner_client, address, column_activity="Code", column_day="When")
    assert not Timetable.objects.exists() and "Rows that are passenger trips" in page.text
    values = form_values(page.text)
    assert (values.getlist("kinds"), values.getlist("days")) == (["P", "Q"], ["W1"])
    planner_client.post(address, dict(values.lists()) | {"kinds": ["P"], "days": ["W2"]})
    assert starts() == [8]

    again = form_values(planner_client.get(upload(planner_client, (*SHEET, "R,W1,4,9:00,9:30,A,B"))).text)
    assert (again["column_day"], again.getlist("kinds")) == ("When", ["P", "R"])


def test_a_grid_shows_its_cells_and_imports_the_day_that_is_chosen(planner_client):
    address = upload(planner_client, GRID, "line.csv")
    assert 'title="Quay-0700 Mon-Fri">7:12<' in planner_client.get(address).text
    assert "gives 1 trip on" in submit(planner_client, address, HTMX, days="Sun").text
    submit(planner_client, address, days="Sun")
    timetable = Timetable.objects.get()
    assert (starts(), timetable.name, timetable.kind_of_day) == ([9], "line, Sun", "sunday")


def test_running_times_are_added_on_the_preview(planner_client):
    address = upload(planner_client, ("Line,Departure,From,To", "4,6:00,A,B"))
    page = submit(planner_client, address, running_times_file=file_of(("From,To,Minutes", "A,B,25")))
    planner_client.post(address, dict(form_values(page.text).lists()))
    assert Timetable.objects.get().last_arrival == 6 * 3600 + 25 * 60


def city(name, lat):
    header = (
        "line,start_time,end_time,start_stop,start_stop_name,end_stop,start_lat,start_lon,end_lat,end_lon"
    )
    return header, f"1,6:00,6:30,10,{name},20,{lat},21,{lat}.04,21"


def test_the_unit_of_travel_times_is_shown_and_can_be_changed(planner_client):
    import_table(planner_client, "trips", *city("Quay", 52))
    address = upload(planner_client, ("from,to,time", "10,20,0.2", "20,10,0"), kind="travel")
    page = planner_client.get(address).text
    assert "Hours, or h:mm, detected" in page and "No bus covers the 4.4 km" in page
    submit(planner_client, address)
    assert [time.minutes for time in TravelTime.objects.all()] == [12]


def test_a_second_city_is_kept_apart(planner_client):
    import_table(planner_client, "trips", *city("Quay", 52))
    Line.objects.update(min_layover=9)
    Stop.objects.filter(code="10").update(relief=False)
    address = upload(planner_client, city("Mill", 50))
    page = planner_client.get(address).text
    assert "Is this another city?" in page and "Stop 10" in page and "Line 1" in page
    assert "Is this another city?" not in submit(planner_client, address, HTMX, city="South").text
    submit(planner_client, address, city="South")
    assert dict(Stop.objects.filter(code__endswith="10").values_list("code", "name")) == {
        "10": "Quay",
        "South/10": "Mill",
    }

    Stop.objects.filter(code="South/20").update(min_layover=4)
    submit(
        planner_client, upload(planner_client, ("from,to,minutes", "Mill,20,11"), kind="travel"), city="South"
    )
    south, first = (problem_for(timetable, Rules()).network for timetable in Timetable.objects.all())
    assert ([stop.id for stop in south.stops], south.lines) == (["20"], ())
    assert [(time.origin, time.destination) for time in south.travel_times] == [("10", "20")]
    assert first.lines[0].min_layover == 9 and all(time.origin != "10" for time in first.travel_times)
    assert form_values(planner_client.get(upload(planner_client, city("Mill", 50))).text)["city"] == "South"


def test_the_api_offers_the_same_choices(token_client):
    def send(lines, **options):
        return token_client.post(
            "/api/v1/timetables/", {"file": file_of(text(*lines)), **options}, format="multipart"
        )

    mapping = '{"activity": "Code", "day": "When"}'
    assert send(SHEET, mapping=mapping, kinds=["Q"], days=["W1"]).json()["rows"] == 1
    assert send(SHEET).json()["rows"] == 1
    assert "no day 'W9'" in send(SHEET, days=["W9"]).json()["problems"][0]["cause"]

    stored = token_client.post("/api/v1/uploads/", {"file": file_of(GRID)}, format="multipart").json()
    table = token_client.get(f"/api/v1/uploads/{stored['id']}/preview/?days=Sunday").json()["table"]
    assert (table["is_grid"], table["record_count"], [day["chosen"] for day in table["days"]]) == (
        True,
        1,
        [False, True],
    )

    send(city("Quay", 52))
    assert "code_clash" in [warning["code"] for warning in send(city("Mill", 50)).json()["warnings"]]
    assert "code_clash" not in [w["code"] for w in send(city("Pier", 48), city="West").json()["warnings"]]


def test_another_operators_running_times_are_never_read(planner_client, outsider_client, token_client):
    theirs = upload(outsider_client, ("From,To,Minutes", "A,B,25"), kind="travel").strip("/").split("/")[-1]
    lines = ("Line,Departure,From,To", "4,6:00,A,B")
    page = submit(planner_client, upload(planner_client, lines), running_times=theirs)
    assert "Upload that again" in page.text and not Timetable.objects.exists()
    sent = {"file": file_of(lines), "running_times": theirs}
    assert "running_times" in token_client.post("/api/v1/timetables/", sent, format="multipart").json()
