"""What only a browser runs: the live preview, ticked rows, the matrix, and the rule editor's rows."""

from django.urls import reverse
from playwright.sync_api import expect

from scheduling.rulesets.models import RuleSet
from timetables.models import LineChange, Stop

TABLE = "Linia;Skąd;Dokąd;Alfa;Przyjazd\n1;Łąkowa;Rynek;5.07;5.40\n2;Rynek;Łąkowa;5.50;6.20\n"


def test_a_table_is_mapped_and_its_network_is_set(page, log_in, planner, check_accessibility):
    log_in(planner)
    page.goto(reverse("timetables:timetable_upload"))
    page.get_by_label("File").set_input_files(
        {"name": "t.csv", "mimeType": "text/csv", "buffer": TABLE.encode()}
    )
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("Name", exact=True).fill("Winter")
    page.get_by_label("Start time").select_option("Alfa")
    expect(page.get_by_role("columnheader", name="Start time Alfa")).to_be_visible()
    check_accessibility(page)
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("heading", name="Winter")).to_be_visible()
    check_accessibility(page)

    page.goto(reverse("timetables:stop_list"))
    page.get_by_label("Tick Rynek").check()
    expect(page.get_by_label("Minutes")).to_be_hidden()
    page.get_by_label("Change", exact=True).select_option(label="Set the least layover")
    page.get_by_label("Minutes").fill("7")
    page.get_by_role("button", name="Apply to 1 ticked").click()
    expect(page.get_by_text("Changed 1 stop.")).to_be_visible()
    assert Stop.objects.get(min_layover=7).name == "Rynek"
    check_accessibility(page)

    page.goto(reverse("timetables:line_changes"))
    page.get_by_label("1 to 2: allowed").click()
    expect(page.get_by_label("1 to 2: preferred")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_label("1 to 2: forbidden")).to_be_visible()
    assert LineChange.objects.get().kind == "forbidden"
    check_accessibility(page)


def test_rows_and_sections_of_a_rule_set_are_edited(page, log_in, planner, check_accessibility):
    log_in(planner)
    page.goto(reverse("rulesets:create"))
    for section in ("breaks", "splits", "duty_types", "quotas"):
        page.locator(f"#section-{section} > summary").click()
    page.locator("#section-breaks").get_by_role("button", name="Remove").first.click()
    expect(page.get_by_label("A gap is a split from")).to_be_hidden()
    page.get_by_label("Apply: split duties").check()
    page.get_by_label("A gap is a split from").fill("90")
    for name in ("day", "early"):
        page.get_by_role("button", name="Add to duty types").click()
        page.keyboard.type(name)
    page.get_by_label("Signs on by").last.fill("06:30")
    page.locator("#section-duty_types").get_by_role("button", name="Move up").last.click()
    page.get_by_role("button", name="Add to quotas").click()
    expect(page.locator("#duty-type-names option")).to_have_text(["early", "day"])
    page.keyboard.type("early")
    page.get_by_label("At most (duties)").fill("-1")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("greater than or equal to 0")).to_be_visible()
    check_accessibility(page)
    page.get_by_label("At most (duties)").fill("12")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Saved the rule set.")).to_be_visible()
    check_accessibility(page)
    rules = RuleSet.objects.get().rules
    assert [(kind.name, kind.latest_start) for kind in rules.duty_types] == [("early", 390), ("day", None)]
    assert [owed.threshold for owed in rules.breaks.owed] == [480]
    assert (rules.splits.min_gap, rules.quotas[0].max_count) == (90, 12)
