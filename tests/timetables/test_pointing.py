"""Answering a grid's questions on its preview and through the API, and remembering the marks."""

import json

from tests.timetables.helpers import file_of, form_values, submit, upload
from tests.timetables.readers.samples import workbook
from timetables.models import ColumnMapping, Timetable

HTMX = {"HX-Request": "true"}
MARKS = [{"role": "up", "cells": "A2:B4"}, {"role": "stops", "cells": "C:C"}]
UPWARDS = ("Linja 4", "6:30,7:30,Hill", "6:10,7:10,<b>Market</b>", "6:00,7:00,Quay")
LONGER = ("Linja 4", "6:35,7:35,8:35,Hill", "6:15,7:15,8:15,<b>Market</b>", "6:05,7:05,8:05,Quay")


def press(client, address, page, headers=HTMX, **button):
    return client.post(address, dict(form_values(page.text).lists()) | button, headers=headers, follow=True)


def test_a_doubt_stops_the_page_until_the_sheet_is_marked_and_the_marks_are_remembered(
    planner_client, outsider_client
):
    address = upload(planner_client, UPWARDS)
    page = submit(planner_client, address)
    assert "Answer the questions first" in page.text and not Timetable.objects.exists()
    assert 'class="doubt"' in page.text and "<b>Market" not in page.text
    page = press(planner_client, address, page, mark="up", cells="A2:B4")
    page = press(planner_client, address, page, mark="stops", cells="nonsense!")
    assert "is not a range" in page.text
    page = press(planner_client, address, page, mark="stops", cells="C:C")
    assert "gives 2 trips" in page.text and json.loads(form_values(page.text)["marks"]) == MARKS
    assert "to answer" in press(planner_client, address, page, unmark="0").text
    press(planner_client, address, page, headers=None)
    assert Timetable.objects.get().trips.count() == 2

    again = planner_client.get(upload(planner_client, LONGER)).text
    assert "gives 3 trips" in again and "last sheet of this shape" in again and "to answer" not in again
    assert "to answer" in outsider_client.get(upload(outsider_client, LONGER)).text


def test_a_mark_on_one_trip_is_not_carried_to_other_times(token_client):
    def send(lines, **options):
        return token_client.post(
            "/api/v1/timetables/", {"file": file_of(lines), **options}, format="multipart"
        )

    grid = ["Quay,Market,Hill", "6:00,6:10,6:30", "7:00,7:10,7:30", "8:00,8:10,8:30"]
    assert send(grid, marks='[{"role": "ignore", "cells": "3:3"}]').json()["rows"] == 2
    assert send(grid).json()["rows"] == 2
    assert send([*grid, "9:00,9:10,9:30"]).json()["rows"] == 4
    assert send(grid, marks="[]").json()["rows"] == 3 and not ColumnMapping.objects.exists()


def test_a_number_given_for_a_note_is_not_carried_to_another_number(token_client):
    def send(note, last, **options):
        lines = ["Quay,Market,Hill", "6:00,6:10,6:30", note, f"{last}:00,{last}:10,{last}:30"]
        return token_client.post(
            "/api/v1/timetables/", {"file": file_of(lines), **options}, format="multipart"
        )

    marks = '[{"role": "every", "cells": "A3", "value": "20"}]'
    assert send("ogni 20 minuti", 7, marks=marks).json()["rows"] == 4
    assert send("ogni 20 minuti", 8).json()["rows"] == 7
    assert "A3" in send("ogni 30 minuti", 8).json()["problems"][0]["cause"]


def test_sheets_of_one_shape_keep_their_own_marks(token_client):
    def send(hour, **options):
        rows = [["Quay", "Market", "Hill"], [f"{hour}:00", f"{hour}:10", f"{hour}:30"]]
        file = file_of(workbook(Talvi=rows, Kesä=rows), "book.xlsx")
        return token_client.post("/api/v1/timetables/", {"file": file, **options}, format="multipart").json()

    assert send(6, marks='[{"role": "ignore", "cells": "A:C", "sheet": "Kesä"}]')["rows"] == 1
    assert send(7)["rows"] == 1


def test_the_api_refuses_with_the_cells_and_takes_marks_as_a_file(token_client):
    stored = token_client.post("/api/v1/uploads/", {"file": file_of(UPWARDS)}, format="multipart").json()[
        "id"
    ]
    (question,) = token_client.get(f"/api/v1/uploads/{stored}/preview/").json()["table"]["questions"]
    assert (question["code"], question["cells"][0]) == ("unexplained", "A2")
    refused = token_client.post("/api/v1/imports/", {"upload": stored}, format="json")
    assert refused.status_code == 400 and "A2" in refused.json()["problems"][-1]["cause"]
    bad = token_client.post("/api/v1/imports/", {"upload": stored, "marks": [{"role": "up"}]}, format="json")
    assert "Mark 1" in bad.json()["marks"][0]

    sent = {"file": file_of(UPWARDS), "marks": file_of(json.dumps(MARKS).encode(), "marks.json")}
    assert token_client.post("/api/v1/timetables/", sent, format="multipart").json()["rows"] == 2
    later = token_client.post("/api/v1/timetables/", {"file": file_of(LONGER)}, format="multipart").json()
    assert (later["rows"], later["warnings"][0]["code"]) == (3, "marks_remembered")


def test_the_api_reads_a_stop_s_departures_by_their_marks(token_client):
    marks = [
        {"role": "offsets", "cells": "B1:B2"},
        {"role": "hours", "cells": "A4:A5"},
        {"role": "starts", "cells": "B4:B5"},
    ]
    lines = ("Quay,0", "Hill,30", "", "6,05 35", "7-8,15")
    sent = {"file": file_of(lines), "marks": json.dumps([*marks, {"role": "down", "cells": "B1:B2"}])}
    assert token_client.post("/api/v1/timetables/", sent, format="multipart").json()["rows"] == 4
    assert sorted(trip.end // 60 for trip in Timetable.objects.get().trips.all()) == [395, 425, 465, 525]


def test_a_list_asks_about_a_column_and_remembers_the_answer(planner_client):
    lines = ("Start,End,From,To,Status", "6:00,6:30,A,B,Runs", "7:00,7:30,B,A,Cancelled")
    address = upload(planner_client, lines)
    assert "looks like a status" in planner_client.get(address).text
    submit(planner_client, address, column_ignore=["Status"])
    assert Timetable.objects.get().trips.count() == 2
    assert "gives 2 trips" in planner_client.get(upload(planner_client, lines)).text
