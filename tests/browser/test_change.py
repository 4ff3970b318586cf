from playwright.sync_api import expect

from tests.scheduling.changes.town import MIDDLE, Town


def test_a_line_is_retimed_from_a_date_and_its_driver_is_told(
    log_in, admin, api_client_for, run_jobs, check_accessibility
):
    town = Town(admin, api_client_for(admin), run_jobs)
    page = log_in(admin)
    page.goto(town.period.get_absolute_url())
    page.get_by_role("link", name="Change from a date").click()
    page.get_by_label("First day").fill(str(MIDDLE))
    page.get_by_label("Line", exact=True).select_option("8")
    page.get_by_label("Minutes later").fill("7")
    check_accessibility(page)
    page.get_by_role("button", name="See who is affected").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    address = page.url
    page.goto("about:blank")  # or the page would ask for news while the jobs run in this process
    assert {job.error for job in run_jobs()} == {""}
    page.goto(address)

    expect(page.get_by_role("row", name="Driver 2")).to_contain_text("7 min later")
    page.get_by_role("button", name="Approve the change").click()
    expect(page.get_by_text("1 still to tell")).to_be_visible()
    check_accessibility(page)
    page.get_by_role("button", name="Mark as told").click()
    expect(page.get_by_text("0 still to tell")).to_be_visible()
    month = town.month()
    assert month["2", 15] == month["2", 4] != month["2", 18]
