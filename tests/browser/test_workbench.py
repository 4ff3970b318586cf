"""The workbench with a mouse, with the keyboard alone, with two planners, and with a real worker."""

import pytest
from playwright.sync_api import expect

from tests.scheduling.workbench.helpers import DUTIES, STARTS, duties_of, make_draft, make_timetable, url


@pytest.fixture
def draft(page, operator, planner):
    return make_draft(operator, planner)


def opened(page, draft):
    page.goto(url("edit", draft))
    expect(page.locator("#gantt[data-drawn]")).to_be_visible()
    return page


def expect_chart_of(page, *duties):
    page.wait_for_function(
        "rows => String(window.gantt.layout.meta.rows.map(row => row.duty)) === String(rows)",
        arg=duties,
    )


def place_of(page, duty, minute):
    """Where in the window a duty's row is at a time of day."""
    box = page.locator("#gantt .nsewdrag").bounding_box()
    layout = page.evaluate("document.getElementById('gantt').layout")
    (left, right), (bottom, top) = layout["xaxis"]["range"], layout["yaxis"]["range"]
    row = [row.get("block") or row["duty"] for row in layout["meta"]["rows"]].index(duty)
    return (
        box["x"] + box["width"] * (60 * minute - left) / (right - left),
        box["y"] + box["height"] * (row - top) / (bottom - top),
    )


def drag(page, minute, duty, onto):
    page.mouse.move(*place_of(page, duty, minute))
    page.mouse.down()
    page.mouse.move(*place_of(page, onto, minute), steps=4)
    page.mouse.up()


def outcome(page):
    return expect(page.locator("#bench-outcome"))


def test_moving_a_piece_with_the_mouse_and_undoing_it(page, draft, planner, log_in, check_accessibility):
    opened(log_in(planner), draft)
    page.mouse.click(*place_of(page, "D2", 560))
    expect(page.locator("#takers .offer")).to_contain_text(["D3", "D1"])
    expect(page.locator("#takers .cost").first).to_contain_text("−400")
    check_accessibility(page)

    drag(page, 560, "D2", "D1")
    outcome(page).to_contain_text("Merged duty D2 into duty D1.")
    expect(page.locator("#figure-duties dd")).to_have_text("3 −1")
    expect_chart_of(page, "D1", "D3", "D4")

    drag(page, 560, "D1", "D4")  # D4 is busy then, so the choices are shown first
    expect(page.locator("#ways")).to_contain_text("overlap by")
    check_accessibility(page)
    page.locator("#ways").get_by_role("button", name="Move to D4").click()
    outcome(page).to_contain_text("Moved 08:50–11:00 on block B from duty D1 to duty D4.")
    expect(page.locator("#to-mend")).to_contain_text("Duty D4 works trip b1 and trip d1, which overlap")
    expect(page.locator("#gantt .scatterlayer .point")).to_have_count(1)

    page.get_by_role("button", name="Undo").click()
    outcome(page).to_contain_text("Undid: Moved")
    expect(page.locator("#gantt .scatterlayer .point")).to_have_count(0)
    page.get_by_role("button", name="Undo").click()
    expect_chart_of(page, *DUTIES)
    assert duties_of(draft) == DUTIES


def test_every_edit_from_the_keyboard(page, draft, planner, log_in):
    opened(log_in(planner), draft)

    def press(*keys, picks=None, says=None):
        for key in keys:
            page.keyboard.press(key)
        if says:
            outcome(page).to_contain_text(says)
        if picks:
            expect(page.locator("#picked")).to_contain_text(picks)
        page.wait_for_selector("#gantt[data-drawing]", state="attached")

    press("g", "ArrowDown", picks="Duty D1")
    press("ArrowDown", picks="Duty D2")
    press("m", "ArrowDown", "Enter", says="Merged duty D2 into duty D1.")
    press("d", "D", "4", "Enter")
    expect(page.locator("#ways")).to_be_visible()
    press("Tab", "m", "Enter", says="Swapped 08:50–11:00 on block B (duty D1) with 09:00–11:10")
    press("s", "Tab", "Enter", says="Split duty D4 at Market at 10:00")
    press("u", says="Left all of duty D0005 unassigned.", picks="Work without a driver")
    press("n", says="Assigned 10:00–11:00 on block B to a new duty")
    press("Control+z", says="Undid: Assigned")
    press("Control+y", says="Redid: Assigned")
    press("g", "ArrowUp", picks="Duty D4")
    press("ArrowUp", picks="Duty D3")
    press("f", "ArrowDown")
    expect(page.get_by_role("button", name="Move to D4")).to_be_visible()
    press("m", "Enter", says="Moved 07:20–08:20 on block C from duty D3")
    assert duties_of(draft) == {"D1": "a1 a2 d1 d2", "D3": "c1", "D4": "c2 b1", "D0005": "b2"}


def test_a_second_planner_is_told_who_got_there_first(page, new_page, draft, planner, admin, log_in):
    windows = [opened(log_in(planner), draft), opened(log_in(admin, new_page()), draft)]
    drag(windows[0], 560, "D2", "D1")
    outcome(windows[0]).to_contain_text("Merged duty D2")
    drag(windows[1], 560, "D2", "D3")
    outcome(windows[1]).to_contain_text("Nothing was saved, because planner got there first")
    expect_chart_of(windows[1], "D1", "D3", "D4")


def test_locking_reoptimising_and_repairing(page, draft, planner, log_in, cluster, check_accessibility):
    log_in(planner).goto(draft.parent.duties.get(code="D1").get_absolute_url())
    page.get_by_role("button", name="Edit in a copy").click()
    page.get_by_role("button", name="Lock", exact=True).click()
    outcome(page).to_contain_text("Locked duty D1.")
    page.locator("#reoptimise").click()
    check_accessibility(page)
    page.get_by_role("button", name="Start").click()
    outcome(page).to_contain_text("Re-optimised", timeout=120_000)
    copy = draft.parent.children.exclude(pk=draft.pk).get()
    assert duties_of(copy)["D1"] == "a1 a2" and len(duties_of(copy)) == 3

    page.get_by_role("link", name="What changed").click()
    expect(page.get_by_role("link", name="Unchanged 2")).to_be_visible()
    check_accessibility(page)

    make_timetable(draft.operator, "Later", STARTS | {"a2": 435}, prefix="x")
    page.goto(url("repair", draft.parent))
    page.get_by_role("button", name="Repair").click()
    expect(page.get_by_text("4 of 4 duties still worked")).to_be_visible(timeout=120_000)
    expect(page.locator("tbody tr")).to_contain_text(["Retimed 07:15–08:15 line 1"])
