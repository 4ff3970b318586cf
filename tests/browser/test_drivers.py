"""From a feed to one driver's printed month."""

import re

from django.urls import reverse
from playwright.sync_api import expect

from tests.timetables.readers.samples import WEEK, feed

STAFF = "staff_number,name,depot,seniority\n" + "".join(f"00{n},Driver 00{n},North,{n}\n" for n in (1, 2, 3))


def test_a_feed_becomes_one_drivers_printed_month(log_in, admin, run_jobs):
    page = log_in(admin)

    def press(name):
        page.get_by_role("button", name=name).or_(
            page.get_by_role("link", name=name, exact=True)
        ).first.click()
        page.wait_for_load_state()

    def upload(name, content):
        page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "", "buffer": content})

    def finish_jobs():
        address = page.url
        page.goto("about:blank")  # or the page would reload itself at some moment of its own
        assert {job.error for job in run_jobs()} == {""}
        page.goto(address)

    def solve(iterations):
        page.get_by_text("Expert settings").click()
        page.get_by_label("Iteration limit").fill(iterations)
        press("Solve")
        finish_jobs()

    page.goto(reverse("timetables:timetable_upload"))
    upload("feed.zip", feed(calendar=[WEEK, "week,1,1,1,1,1,1,1,20270101,20270131"]))
    press("Continue")
    press("Set up a service period")
    press("Import the week")
    finish_jobs()
    press("Solve every day")
    solve("2")
    press("Make a roster")
    solve("500")
    roster = page.url

    press("Drivers")
    press("Upload drivers")
    upload("staff.csv", STAFF.encode())
    press("Upload")
    press("Driver 001")
    page.get_by_label("First day").fill("2027-01-11")
    page.get_by_label("Last day").fill("2027-01-17")
    press("Add the absence")

    page.goto(roster)
    press("Sign-up")
    press("Begin")
    press("Give weeks by seniority")
    expect(page.get_by_text("2 weeks now have a driver.")).to_be_visible()
    press("Open duties")
    page.get_by_role("link", name="1 open").first.click()
    page.get_by_role("link", name="Find a driver").click()
    press("Give it to Driver 003")
    press("Driver 003")
    press("Print")

    sheet = page.locator("article")
    expect(sheet).to_contain_text("Working time schedule, January 2027")
    expect(sheet).to_contain_text("1 working day, 30 off")
    expect(sheet).to_contain_text("Vehicle base: North.")
    cells = ["Aleja", "05:50–07:10", "06:00–07:10", "05:50–06:00"]
    expect(sheet.get_by_role("row", name="(cover)").get_by_role("cell")).to_contain_text(cells)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1
