from playwright.sync_api import expect

from tests.scheduling.workbench.helpers import make_draft, url

from .test_workbench import drag, outcome, place_of


def test_block_edits_by_mouse_are_undone_from_either_page(log_in, operator, planner, check_accessibility):
    page = log_in(planner)
    page.goto(url("edit", make_draft(operator, planner)))
    page.get_by_role("link", name="Blocks", exact=True).click()
    expect(page.locator("#gantt[data-drawn][aria-label*=blocks]")).to_be_visible()
    page.mouse.click(*place_of(page, "B", 560))
    expect(page.locator("#picked")).to_contain_text("Block B")
    check_accessibility(page)
    page.get_by_role("button", name="Join").first.click()
    outcome(page).to_contain_text("Joined block B to block A.")
    page.wait_for_function("() => window.gantt.layout.meta.rows.length === 3")

    drag(page, 630, "D", "C")
    expect(page.get_by_role("heading", name="Legal moves and swaps with block C")).to_be_visible()
    page.get_by_role("button", name="Move", exact=True).click()
    outcome(page).to_contain_text("Moved 10:10–11:10 of block D to block C.")
    page.keyboard.press("Control+z")
    outcome(page).to_contain_text("Undid: Moved")

    page.get_by_role("link", name="Duties", exact=True).click()
    expect(page.locator("#gantt[data-drawn][aria-label*=duties]")).to_be_visible()
    page.get_by_role("button", name="Undo").click()
    outcome(page).to_contain_text("Undid: Joined block B to block A.")
