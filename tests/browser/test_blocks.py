from playwright.sync_api import expect

from tests.scheduling.workbench.helpers import make_draft, url


def test_a_block_edit_is_undone_from_the_page_of_duties(log_in, operator, planner, check_accessibility):
    page = log_in(planner)
    page.goto(url("edit", make_draft(operator, planner)))
    page.get_by_role("link", name="Blocks", exact=True).click()
    page.get_by_label("Block", exact=True).fill("B")
    page.get_by_role("button", name="Pick").click()
    expect(page.locator("#block-gantt[data-drawn]")).to_be_visible()
    check_accessibility(page)
    page.get_by_role("button", name="Join").first.click()
    expect(page.get_by_text("Joined block B to block A.")).to_be_visible()
    page.get_by_role("link", name="Duties", exact=True).click()
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#bench-outcome")).to_contain_text("Undid: Joined block B to block A.")
