"""From the planners' own duties, through learning their rules, to a cheaper schedule."""

from dataclasses import replace

from playwright.sync_api import expect

from scheduling.demo.duties import own_duties
from scheduling.demo.generator import generate_city
from scheduling.engine import Depot, Network
from scheduling.management.commands.demo import timetable_data
from scheduling.models import Scenario
from tests.scheduling.scenarios.helpers import url
from timetables.importing.network_file import save_network
from timetables.store import save_timetable


def test_from_uploaded_duties_to_a_cheaper_schedule(log_in, operator, planner, run_jobs, check_accessibility):
    network = Network(depots=[Depot(id="Yard", lat=51, lon=19)])
    city = replace(generate_city(200, seed=3), network=network)
    save_timetable(operator, "Weekday", timetable_data(city))
    save_network(operator, network.model_dump(mode="json"))
    page = log_in(planner)

    def finish_the_job():
        expect(page.get_by_role("button", name="Stop")).to_be_visible()
        assert [job.error for job in run_jobs()] == [""]

    page.goto(url("learning"))
    page.get_by_role("link", name="Import your duties").click()
    file = {"name": "ours.csv", "mimeType": "text/csv", "buffer": own_duties(city)}
    page.get_by_label("Duties", exact=True).set_input_files(file)
    page.get_by_role("button", name="Import").click()
    finish_the_job()
    expect(page.get_by_text("This schedule breaks its rules")).to_be_visible()

    page.get_by_role("link", name="Learn our rules").click()
    expect(page.locator("#verdict")).to_contain_text("of your duties are legal")
    expect(page.locator("#finding-max_spread").get_by_role("img")).to_be_visible()
    check_accessibility(page)
    page.get_by_role("textbox", name="Longest duty").fill("8:00")
    page.get_by_role("button", name="Check my changes").click()
    expect(page.locator("#verdict")).to_contain_text("the limit is 480 min")
    page.get_by_role("textbox", name="Longest duty").fill("13:00")
    page.get_by_role("button", name="Save the rules").click()
    finish_the_job()
    expect(page.get_by_text("every rule is kept")).to_be_visible()

    page.get_by_role("link", name="Look for a cheaper schedule").click()
    expect(page.get_by_label("Labour rules").locator(":checked")).to_have_text("Our agreement")
    page.get_by_text("Expert settings").click()
    page.get_by_label("Iteration limit").fill("2")
    page.get_by_role("button", name="Solve").click()
    finish_the_job()
    page.get_by_role("link", name="Compare with your own duties").click()

    ours = Scenario.objects.get(baseline__isnull=False)
    assert ours.is_legal and ours.kpis["cost"] < ours.baseline.kpis["cost"]
    row = page.get_by_role("row").filter(has_text=f"{ours.baseline.kpis['cost']:,.0f}")
    expect(row).to_contain_text(f"{ours.kpis['cost']:,.0f}")
