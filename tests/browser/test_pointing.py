"""A planner imports a sheet that no guess can read, by pointing at it."""

from django.urls import reverse
from playwright.sync_api import expect

from timetables.models import Timetable

SHEET = """Linja 4,,,,,
1,3,km,Pysäkki,2,4
6:00,7:00,0,Satama,6:58,7:58
6:10,7:10,5,Tori,6:48,7:48
6:20,7:20,12,Sairaala,6:38,7:38

Toimisto,8:00,16:00
"""


def test_a_sheet_is_imported_by_pointing(page, log_in, planner, check_accessibility):
    def cell(name):
        return (
            page.locator("table.sheet tbody tr").nth(int(name[1:]) - 1).locator("td").nth(ord(name[0]) - 65)
        )

    def mark(first, last, button):
        count = page.locator(".marks code").count()
        cell(first).hover()
        page.mouse.down()
        cell(last).hover()
        page.mouse.up()
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.locator(".marks code")).to_have_count(count + 1)

    log_in(planner)
    page.goto(reverse("timetables:timetable_upload"))
    page.locator("[type=file]").set_input_files(
        {"name": "4.csv", "mimeType": "text/csv", "buffer": SHEET.encode()}
    )
    page.locator("form[data-slow] .btn-primary").click()
    expect(page.get_by_role("heading", name="to answer before the import")).to_be_visible()
    check_accessibility(page)

    mark("A3", "B5", "↓ Each column is a trip")
    mark("E3", "F5", "↑ Upwards")
    mark("D3", "D5", "Stops")
    page.get_by_label("Value, if the cells do not give it").fill("4")
    mark("A1", "A1", "Line")
    expect(page.get_by_role("status").filter(has_text="gives 4 trips")).to_be_visible()
    expect(cell("B7")).to_have_class("doubt")
    page.get_by_role("button", name="Ignore them").click()
    expect(cell("B7")).to_have_class("ignored")
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.get_by_text("Read 4 trips from 4.csv")).to_be_visible()
    trips = Timetable.objects.get().trips.order_by("start")
    assert [(trip.start // 60, trip.end // 60) for trip in trips] == [
        (360, 380),
        (398, 418),
        (420, 440),
        (458, 478),
    ]
