from playwright.sync_api import expect

from scheduling.engine.rosters import DayDuty, Group, Roster, Week
from tests.scheduling.rosters.helpers import HOUR, LEGAL, WEEK, lines_of, make_draft, url, weeks_of

FILLERS = 200


def test_a_swap_is_judged_made_and_undone_far_down_a_long_roster(page, planner, log_in, check_accessibility):
    fillers = [DayDuty(5, f"S{n}", 9 * HOUR, 17 * HOUR, 8 * HOUR) for n in range(FILLERS)]
    groups = [Group(f"x{n}", (("", "", "", "", "", duty.id, ""),)) for n, duty in enumerate(fillers)]
    groups[130:130] = weeks_of(*LEGAL).groups
    draft = make_draft(planner, Roster(tuple(groups)), week=Week((*WEEK.duties, *fillers)))
    log_in(planner).goto(url("weeks", draft))

    def tuesday(line):
        return page.locator(f'[id="c=1.0.{line}"]')

    expect(tuesday(1)).to_have_count(0)
    page.locator("#grid").evaluate("grid => grid.scrollTop = 128 * 40")
    tuesday(1).click()
    expect(page.get_by_role("heading", name="Tue, week 1")).to_be_visible()
    tuesday(3).click()
    expect(page.locator("#verdict")).to_contain_text("the least allowed is 11 h")
    check_accessibility(page)

    page.get_by_role("button", name="Swap anyway").click()
    expect(page.locator("#roster-status")).to_have_text("2 violations")
    expect(tuesday(1)).to_have_text("L 15:00–23:00")
    expect(tuesday(1)).to_be_in_viewport()

    page.keyboard.press("Control+z")
    expect(page.locator("#roster-status")).to_have_text("Legal draft")
    expect(tuesday(1)).to_have_text("E 05:00–13:00")
    assert lines_of(draft)[130:133] == LEGAL
