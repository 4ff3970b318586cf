from playwright.sync_api import expect

from tests.scheduling.shifting.helpers import propose, tight_timetable


def test_accepting_a_shift_makes_a_revision(log_in, operator, planner, run_jobs, check_accessibility):
    scenario = propose(tight_timetable(operator), planner)
    run_jobs()
    page = log_in(planner)
    page.goto(scenario.get_absolute_url())
    page.get_by_role("link", name="Shifts").click()
    check_accessibility(page)
    page.get_by_role("button", name="Accept group 1").click()
    expect(page.get_by_text("Saved as revision 2 of the timetable.")).to_be_visible()
    expect(page.get_by_text("Accepted", exact=True)).to_have_count(1)
    expect(page.get_by_role("button", name="Solve revision 2 with these settings")).to_be_visible()
