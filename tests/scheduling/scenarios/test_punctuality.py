"""Scenarios under observed and assumed running times."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.engine import KPIS, PRESETS, Settings, SolveError
from scheduling.models import Origin, Scenario
from scheduling.scenarios import store
from scheduling.scenarios.launching import launch_scenario, problem_for
from scheduling.scenarios.punctuality import choice
from scheduling.scenarios.punctuality.choice import RunningChoice
from scheduling.scenarios.workbench.jobs import start_repair
from tests.sample_day import observed_file, trips_file
from tests.timetables.helpers import form_values
from timetables.observed import save_observed
from timetables.readers import read_observed, read_timetable
from timetables.store import save_timetable

QUICK = Settings(iterations=2)


def url(name, *args):
    return reverse(f"scheduling:{name}", args=[getattr(arg, "pk", arg) for arg in args])


def add_day(operator, name=str):
    return save_timetable(operator, "Weekday", read_timetable(trips_file(name), "trips.csv"))


@pytest.fixture
def day(operator):
    return add_day(operator)


@pytest.fixture
def observed(operator):
    return save_observed(operator, "August", read_observed(observed_file(), "seen.csv"), None)


@pytest.fixture
def solve(day, planner, run_jobs):
    def run(*sets, traffic="usual", **settings):
        running, settings = RunningChoice(sets, traffic), QUICK.model_copy(update=settings)
        scenario = launch_scenario(day, PRESETS["standard"], settings, user=planner, running=running)
        assert [job.error for job in run_jobs()] == [""]
        return Scenario.objects.get(pk=scenario.pk)

    return run


def submit(client, address, **changes):
    answer = client.post(address, dict(form_values(client.get(address).text).lists()) | changes)
    assert answer.status_code == 302, answer.context["form"].errors
    return Scenario.objects.order_by("created_at").last()


def test_the_form_defaults_to_balanced_and_to_the_observed_times_that_fit(day, planner_client, operator):
    assumed = submit(planner_client, url("scenario_create"))
    assert (assumed.settings.punctuality, assumed.running.title) == ("balanced", "Assumed, usual traffic")
    for name, spelling in (("August", str), ("Elsewhere", lambda name: f"other {name}")):
        save_observed(operator, name, read_observed(observed_file(spelling), "seen.csv"), None)
    learnt = submit(planner_client, url("scenario_create"))
    assert (learnt.running.title, learnt.running.trips_covered) == ("Observed: August", 24)
    heavy = submit(planner_client, url("scenario_create"), running="heavy", punctuality="cheapest")
    assert (store.load_problem(heavy).running.traffic, heavy.minute_price) == ("heavy", 0)


def test_large_sets_are_learnt_by_the_job_with_the_same_result(
    solve, observed, day, planner, planner_client, run_jobs, monkeypatch
):
    at_once = solve(observed)
    monkeypatch.setattr(choice, "LEARNT_AT_ONCE", 0)
    queued = launch_scenario(day, PRESETS["standard"], QUICK, user=planner, running=RunningChoice([observed]))
    assert (queued.running.title, queued.running.observations) == ("Observed: August", 0)
    assert choice.PENDING in planner_client.get(url("scenario_settings", queued)).text
    clone = submit(planner_client, url("scenario_clone", queued))
    repair = start_repair(at_once, add_day(day.operator), planner, name="Next", as_uploaded=True, seconds=30)
    assert clone.running.is_pending and repair.running.is_pending
    assert [job.error for job in run_jobs()] == [""] * 3
    for later in Scenario.objects.filter(pk__in=[queued.pk, clone.pk, repair.pk]):
        assert later.running == at_once.running
        assert store.load_problem(later).running == store.load_problem(at_once).running
    assert Scenario.objects.get(pk=queued.pk).kpis == at_once.kpis


def test_large_sets_that_do_not_belong_or_are_gone_are_refused(observed, day, planner, run_jobs, monkeypatch):
    def launch(*sets):
        return launch_scenario(day, PRESETS["standard"], QUICK, user=planner, running=RunningChoice(sets))

    monkeypatch.setattr(choice, "LEARNT_AT_ONCE", 0)
    rows = read_observed(observed_file(lambda name: f"other {name}"), "seen.csv")
    with pytest.raises(SolveError, match="None of the observed trips"):
        launch(save_observed(day.operator, "Elsewhere", rows, None))
    launch(observed)
    observed.delete()
    assert "have been deleted" in run_jobs()[0].error and not Scenario.objects.get().has_schedule


def test_a_clone_keeps_its_running_times_and_a_new_choice_drops_its_own_price(
    solve, observed, planner_client
):
    source = solve(observed, lateness_price=3)
    observed.delete()
    same = submit(planner_client, url("scenario_clone", source))
    assert (same.running.identity, same.minute_price) == (source.running.identity, 3)
    assert store.load_problem(same).running == store.load_problem(source).running
    punctual = submit(planner_client, url("scenario_clone", source), punctuality="punctual")
    assert punctual.settings.lateness_price is None


def test_the_price_of_lateness_stands_apart_and_the_proof_is_of_the_sum(solve, observed, viewer_client):
    scenario = solve(observed, punctuality="balanced")
    assert scenario.lower_bound is None and scenario.lateness_price > 0
    total = scenario.kpis["cost"] + scenario.lateness_price
    assert scenario.gap == pytest.approx(max(0, 1 - scenario.objective_bound / total))
    page = viewer_client.get(scenario.get_absolute_url()).text
    assert "Counting crew cost and the price of lateness together" in page and ">assumed<" not in page


def test_the_weakest_link_opens_in_the_workbench_and_follows_an_edit(solve, observed, planner_client):
    scenario = solve(observed, method="no_changes")
    link = planner_client.get(url("scenario_punctuality", scenario)).context["links"][0]
    assert (link["before"]["trip"], link["after"]["trip"], link["slack"]) == ("T1-8", "T1-9", 1200)
    picked = {"duty": link["duty"], "work": link["work"]}
    opened = planner_client.post(reverse("workbench:create_draft", args=[scenario.pk]), picked, follow=True)
    assert opened.context["bench"].selection.piece.tasks[0].id.trip_id == "T1-9"

    draft = opened.context["scenario"]
    planner_client.post(opened.context["act"], {"do": "move", "revision": draft.revision})
    draft = Scenario.objects.get(pk=draft.pk)
    after = planner_client.get(url("scenario_punctuality", draft)).context["links"][0]
    assert draft.running == scenario.running and after["duty"] != link["duty"]
    assert draft.kpis["duties"] == scenario.kpis["duties"] + 1


def test_a_balanced_draft_is_priced_like_its_source_and_reoptimised_so(
    solve, observed, planner_client, run_jobs
):
    source = solve(observed, punctuality="balanced")
    opened = planner_client.post(reverse("workbench:create_draft", args=[source.pk]), follow=True).context
    draft = opened["scenario"]
    price = planner_client.get(url("scenario_punctuality", draft)).context["lateness_price"]
    assert price == pytest.approx(source.lateness_price)
    planner_client.post(opened["act"], {"do": "reoptimise", "revision": draft.revision, "seconds": 30})
    assert [job.error for job in run_jobs()] == [""]
    assert "nothing better" in draft.edits.first().text


def test_assumed_figures_are_labelled_and_not_compared_silently(solve, observed, viewer_client):
    light, heavy = solve(traffic="light"), solve(traffic="heavy")
    for tab in ("scenario_detail", "scenario_punctuality"):
        assert ">assumed<" in viewer_client.get(url(tab, light)).text
    query = {"scenario": [light.pk, heavy.pk]}
    page = viewer_client.get(url("compare"), query).text
    assert "Late departures (assumed)" in page and "different running times" in page
    for address in (url("comparison_export"), url("scenario_export", light, "xlsx")):
        sheet = openpyxl.load_workbook(io.BytesIO(viewer_client.get(address, query).content)).active
        assert "Late departures (assumed)" in [row[0] for row in sheet.values]


def test_an_older_scenario_gets_its_figures_without_a_write(solve, viewer_client):
    scenario = solve(traffic="usual")
    old = {kpi.key: scenario.kpis[kpi.key] for kpi in KPIS if not kpi.is_forecast}
    del scenario.details["ranking"]
    scenario.row.update(kpis=old, details=scenario.details, running_data={})
    for tab in ("scenario_detail", "scenario_punctuality"):
        assert viewer_client.get(url(tab, scenario)).context["scenario"].kpis == scenario.kpis
    assert scenario.row.get().kpis == old


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_repair_carries_the_running_times_to_trips_with_new_ids(solve, observed, planner, is_deleted):
    source = solve(observed, method="no_changes")
    changed = add_day(source.operator, lambda name: name.replace("T", "New") if "-" in name else name)
    if is_deleted:
        observed.delete()
    repaired = start_repair(source, changed, planner, name="Repaired", as_uploaded=True, seconds=1)
    overruns = store.load_problem(repaired).running.overruns
    assert overruns["New1-8"] == store.load_problem(source).running.overruns["T1-8"]
    assert repaired.running.title == "Observed: August"


def test_one_click_plots_cost_against_punctuality_beside_a_baseline(
    solve, observed, planner_client, run_jobs
):
    source = solve(observed)
    address = planner_client.post(url("sweep_launch", source), {"of": "punctuality"}).url
    assert "7 still to finish" in planner_client.get(address).text
    assert {job.error for job in run_jobs()} == {""}
    page = planner_client.get(address).context
    (title, baseline), *points = page["rows"]
    assert (title, baseline.origin) == ("Baseline", Origin.COMPUTED)
    prices = [point.minute_price for _, point in points]
    assert prices[0] == 0 and prices == sorted(set(prices))
    assert {scenario.running.identity for _, scenario in page["rows"]} == {source.running.identity}
    assert page["late_plot"]["data"][1]["marker"]["symbol"] == ["circle"] * 6 + ["diamond"]


def test_the_planners_duties_are_replayed_to_be_the_baseline(solve, observed, day, planner_client, run_jobs):
    source = solve(observed)
    duties = "duty_id,trip_id\n" + "".join(
        f"{trip.block_id}{trip.start > 39000},{trip.id}\n" for trip in problem_for(day, source.rules).trips
    )
    file = SimpleUploadedFile("ours.csv", duties.encode())
    own = submit(planner_client, url("duty_import"), file=file, running="light")
    run_jobs()
    address = planner_client.post(url("sweep_launch", source), {"of": "punctuality"}).url
    for point in Scenario.objects.filter(parent=source, origin=Origin.SOLVED):
        point.delete()
    run_jobs()
    ((_, baseline),) = planner_client.get(address).context["rows"]
    own = own.row.get()
    assert (baseline.origin, baseline.running.identity) == (Origin.IMPORTED, source.running.identity)
    assert baseline.kpis["cost"] == own.kpis["cost"]
    assert baseline.kpis["late_percent"] > own.kpis["late_percent"]
