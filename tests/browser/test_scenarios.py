"""The whole job in a browser, and the charts that only a browser can check."""

import csv
import re

from django.urls import reverse
from playwright.sync_api import expect

from operators_site.jobs.models import Job
from scheduling.demo.generator import generate_city
from scheduling.engine import Rules, Settings
from scheduling.management.commands.demo import timetable_data
from scheduling.scenarios.launching import launch_scenario
from tests.scheduling.scenarios.helpers import JOINED, UNCOVERED, make_scenario, make_timetable, url
from timetables.readers import trips_csv

SOLVE_MS = 300_000  # a worker may have to compile the solver first


def wait_for_charts(page):
    expect(page.locator("[data-figure]:not([data-drawn]):not([hidden])")).to_have_count(0)


def solve(page, name):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_text("Expert settings").click()
    page.get_by_label("Iteration limit").fill("2")
    page.get_by_role("button", name="Solve").click()
    expect(page.get_by_text("every rule is kept")).to_be_visible(timeout=SOLVE_MS)
    wait_for_charts(page)


def point_at_first_trip(page):
    bar = page.locator("#gantt .trace.bars").nth(1).locator(".point").first
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#gantt .hovertext")).to_be_visible()


def test_upload_solve_compare_approve_and_fetch_with_a_token(log_in, admin, cluster, token_for, new_page):
    city = generate_city(80)
    page = log_in(admin)
    page.goto(reverse("timetables:timetable_upload"))
    table = trips_csv(timetable_data(city)).encode()
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "day.csv", "mimeType": "text/csv", "buffer": table}
    )
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("button", name="Import").click()

    page.get_by_role("link", name="New scenario").click()
    page.get_by_label("Genetic algorithm", exact=True).check()
    solve(page, "Kept")
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="Clone and change a setting").click()
    page.get_by_label("Build new blocks").check()
    page.get_by_label("Automatic, with a proven bound").check()
    solve(page, "Built")

    page.get_by_role("link", name="Compare", exact=True).click()
    page.get_by_label("Compare Kept").check()
    page.get_by_role("button", name="Compare ticked").click()
    expect(page.get_by_text("measured against Kept")).to_be_visible()
    expect(page.locator("[data-axis-group][data-drawn]")).to_have_count(2)
    expect(page.get_by_role("row", name=re.compile("Vehicle blocks Keep.* Build"))).to_be_visible()

    page.get_by_role("link", name="Approval").last.click()
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Built Approved")

    api, token = new_page().request, {"Authorization": f"Bearer {token_for(admin, read_only=True)}"}
    built, kept = api.get("/api/v1/scenarios/", headers=token).json()["results"]
    export = f"/api/v1/scenarios/{built['id']}/export/csv/"
    rows = csv.DictReader(api.get(export, headers=token).text().splitlines())
    assert sorted(row["trip_id"] for row in rows if row["trip_id"]) == sorted(trip.id for trip in city.trips)
    duties = api.get(f"/api/v1/scenarios/{built['id']}/duties/", headers=token).json()
    assert duties["count"] == built["kpis"]["duties"]
    assert api.get(f"/api/v1/scenarios/{kept['id']}/duties/", headers=token).status == 409
    assert api.get(export).status == 401


def test_markup_stays_text_in_a_gantt_chart_whose_bars_open_their_duty(log_in, operator, planner):
    markup = '<a href="/">M</a> & %{x}'
    scenario = make_scenario(make_timetable(operator, stop=markup, line="<b>7</b>"), planner)
    page = log_in(planner)
    page.goto(url("duty_list", scenario))
    wait_for_charts(page)
    expect(page.locator("#gantt .textpoint").first).to_have_text("<b>7</b>")
    point_at_first_trip(page)
    expect(page.locator("#gantt .hovertext")).to_contain_text(f"Line <b>7</b>, trip a1{markup}")
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Duty D1")


def test_the_convergence_plot_follows_a_running_solve(log_in, operator, planner):
    scenario = launch_scenario(make_timetable(operator), Rules(), Settings(), user=planner)
    page = log_in(planner)
    page.goto(scenario.get_absolute_url())
    history = [{"seconds": 1, "cost": 900}, {"seconds": 2, "cost": 880}]
    Job.objects.update(status="running", progress={"phase": "Improving", "history": history})
    expect(page.locator("[data-live] .scatterlayer .point")).to_have_count(2)
    Job.objects.update(progress={"history": [*history, {"seconds": 3, "cost": 850}]})
    expect(page.locator("[data-live] .scatterlayer .point")).to_have_count(3)
    Job.objects.update(status="failed", error="The depot is full.")
    expect(page.get_by_text("The depot is full.")).to_be_visible()


def test_compared_gantt_charts_zoom_together(log_in, operator, planner):
    timetable = make_timetable(operator)
    first, second = make_scenario(timetable, planner), make_scenario(timetable, planner, JOINED)
    page = log_in(planner)
    page.goto(f"{url('compare')}?scenario={first.pk}&scenario={second.pk}")
    wait_for_charts(page)
    charts = page.locator("[data-axis-group]")
    charts.first.evaluate("chart => Plotly.relayout(chart, {'xaxis.range': [7 * 3600, 7.25 * 3600]})")
    expect(charts.last.locator(".xtick").nth(1)).to_have_text("07:01")


def test_the_import_asks_about_columns_without_losing_the_file(log_in, operator, planner):
    make_timetable(operator)
    page = log_in(planner)
    page.goto(url("duty_import"))
    table = {"name": "ours.csv", "mimeType": "text/csv", "buffer": b"Alpha,Beta\n1,a1\n"}
    page.get_by_label("Duties", exact=True).set_input_files(table)
    page.get_by_role("button", name="Import").click()
    page.locator("[name=column_duty_id]").select_option("Alpha")
    page.locator("[name=column_trip_id]").select_option("Beta")
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("No worker is running")).to_be_visible()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Duties of ours.csv Cancelled")


def test_scenario_pages_are_accessible_and_fit_a_tablet(log_in, operator, admin, check_accessibility):
    timetable = make_timetable(operator)
    scenarios = [make_scenario(timetable, admin, duties) for duties in (JOINED, UNCOVERED) * 2]
    legal, illegal = scenarios[:2]
    page = log_in(admin)
    page.set_viewport_size({"width": 820, "height": 1100})
    for path in (
        *(url(route) for route in ("home", "scenario_list", "scenario_create", "duty_import")),
        *(
            url(route, legal)
            for route in ("scenario_detail", "duty_list", "scenario_settings", "scenario_review")
        ),
        *(url(route, illegal) for route in ("block_list", "scenario_violations")),
        url("duty_detail", legal, "D1"),
        url("block_detail", illegal, "B"),
        f"{url('compare')}?{'&'.join(f'scenario={scenario.pk}' for scenario in scenarios)}",
    ):
        page.goto(path)
        wait_for_charts(page)
        check_accessibility(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 820, path
