"""From a sick call to the hours for payroll."""

import csv

from django.urls import reverse
from playwright.sync_api import expect

from operators_site.accounts.models import Operator
from tests.scheduling.drivers.town import Town, day


def test_a_sick_call_reaches_payroll(log_in, admin, monkeypatch):
    Town(admin).employ("5", phone="555 0105")
    monkeypatch.setattr(Operator, "today", lambda self: day(0))
    page = log_in(admin)

    def press(name):
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()
        page.wait_for_load_state()

    page.goto(reverse("day:today"))
    press("Change E")
    page.get_by_label("From", exact=True).fill("08:20")
    press("Report absent")
    expect(page.get_by_role("row").nth(2)).to_contain_text("E from")
    press("Find cover")
    expect(page.get_by_role("row", name="Driver 5")).to_contain_text("555 0105")
    press("Give it to Driver 5")
    expect(page.get_by_text("All have a driver")).to_be_visible()
    press("Close the day")

    page.goto(f"{reverse('payroll:hours')}?first_day={day(0)}&last_day={day(0)}")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    rows = {
        row["staff_number"]: row
        for row in csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    }
    assert float(rows["1"]["paid_absence"]) > 3 and float(rows["5"]["work"]) > 3
    assert rows["1"]["work"] == "3.5" and rows["1"]["days_not_closed"] == "0"
    page.get_by_role("row", name="Driver 1").get_by_role("link", name="3.50").click()
    expect(page.get_by_role("row", name="Mon 4 Jan")).to_contain_text("E, 04:50–08:20")
