"""Follow docs/tutorial.md on a fresh server, and take its pictures: `make screenshots`.

It fails where a page no longer has what the tutorial tells the reader to press.
"""

import re
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from scheduling.demo.files import ON_LEAVE
from tests.browser.chromium import launch
from tests.services import ROOT, Running, dutyline, free_port, health, wait_for

IMAGES = ROOT / "docs/images"
WIDTH, HEIGHT = 1200, 760
PATIENCE_MS = 900_000  # the first solve compiles the engine


class Reader:
    def __init__(self, page, files):
        self.page, self.files = page, files

    def press(self, *names):
        for name in names:
            found = self.page.get_by_role("button", name=name, exact=True)
            found = found.or_(self.page.get_by_role("link", name=name, exact=True))
            found.or_(self.page.locator(f"summary:text-is('{name}')")).first.click()
            self.page.wait_for_load_state()

    def choose(self, file):
        self.page.locator("input[type=file]").first.set_input_files(self.files / file)

    def wait_for(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)

    def look(self, name, height=HEIGHT):
        expect(self.page.locator("[data-figure]:not([data-drawn]):visible")).to_have_count(0, timeout=60_000)
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": height}
        self.page.screenshot(path=IMAGES / f"tutorial-{name}.png", clip=clip, full_page=True)

    def open_period(self):
        self.press("Periods")
        self.page.locator("main table a").first.click()
        self.page.wait_for_load_state()


def timetable(reader):
    reader.press("Timetables", "Upload a timetable")
    reader.choose("feed.zip")
    reader.press("Continue", "Set up a service period", "Import the week")
    reader.wait_for("Solve every day")


def depots(reader):
    reader.press("Network", "Depots", "Upload depots")
    reader.choose("depots.csv")
    reader.press("Continue", "Import")


def own_duties(reader):
    reader.open_period()
    reader.press("1,000 trips", "Import your duties")
    reader.choose("our-duties.csv")
    reader.press("Import")
    reader.wait_for("Learn our rules")
    reader.press("Learn our rules")
    reader.look("learning")
    reader.press("Save the rules and update the network")
    reader.wait_for("Look for a cheaper schedule")


def solve(reader):
    reader.open_period()
    reader.press("Solve every day")
    rules = reader.page.get_by_role("combobox", name="Labour rules")
    rules.select_option(rules.locator("option:not([value^='preset:'])").first.get_attribute("value"))
    reader.page.get_by_label("Time limit").fill("20")
    reader.press("Solve")
    reader.wait_for("Make a roster")
    reader.look("period")


def read_and_compare(reader):
    reader.open_period()
    reader.page.get_by_role("row", name="1,000 trips").get_by_role("link").nth(1).click()
    reader.press("Duties")
    reader.look("duties")
    reader.press("Overview", "Compare with your own duties")
    reader.look("comparison")


def roster(reader):
    reader.open_period()
    reader.press("Approve every day", "Make a roster")
    reader.page.get_by_label("Time limit").fill("20")
    reader.press("Solve")
    reader.wait_for("Drivers needed")
    reader.press("Weeks")
    reader.look("roster")
    reader.press("Approval", "Approve")


def drivers(reader):
    for kind in ("drivers", "absences"):
        reader.press("Drivers", f"Upload {kind}")
        reader.choose(f"{kind}.csv")
        reader.press("Upload")
    reader.press("Rosters")
    reader.page.locator("main table a").first.click()
    reader.press("Sign-up", "Begin", "Give weeks by seniority")


def month(reader):
    def open_month(number):
        reader.press("Drivers", f"Driver {number}")
        reader.page.locator("section:has(h2:text-is('Months')) a").first.click()
        reader.page.wait_for_load_state()

    for number in ON_LEAVE:
        reader.press("Drivers", f"Driver {number:03d}")
        reader.page.get_by_role("button", name="Find cover").click()
    open_month("003")
    reader.press("Issue")
    reader.page.get_by_role("button", name=re.compile(r"Issue \d+ months")).click()
    reader.wait_for("Print all")
    open_month("003")
    reader.press("Print")
    reader.look("month", 900)


STEPS = (timetable, depots, own_duties, solve, read_and_compare, roster, drivers, month)


def follow(url, password, files, steps=STEPS):
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(
            viewport={"width": WIDTH, "height": HEIGHT}, reduced_motion="reduce"
        )
        page.set_default_timeout(60_000)
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(url)
        page.get_by_label("Username").fill("admin")
        page.get_by_label("Password").fill(password)
        reader = Reader(page, files)
        reader.press("Log in")
        for step in steps:
            try:
                step(reader)
            except Exception as error:
                error.add_note(f"At {page.url}:\n{page.locator('body').aria_snapshot()[:3000]}")
                raise


def main():
    with tempfile.TemporaryDirectory() as folder:
        place, port = {"DUTYLINE_DATA_DIR": folder, "DATABASE_URL": ""}, free_port()
        dutyline("demo", "--files", folder, **place).check_returncode()
        password = dutyline(
            "create_operator", "Alderbrook (fictional)", "--admin", "admin", **place
        ).stdout.split()[-1]
        with Running("serve", "--port", str(port), **place):
            wait_for(lambda: health(f"http://127.0.0.1:{port}"))
            follow(f"http://127.0.0.1:{port}", password, Path(folder))


if __name__ == "__main__":
    main()
