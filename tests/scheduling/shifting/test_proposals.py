import csv
import zipfile
from dataclasses import replace

import pytest
from django.core.management import CommandError, call_command

from scheduling.models import Scenario
from tests.scheduling.scenarios.helpers import launch_data, url
from timetables.revising import revise_trips
from timetables.store import load_timetable

from .helpers import propose, tight_timetable


@pytest.fixture
def scenario(operator, planner, run_jobs):
    launched = propose(tight_timetable(operator), planner)
    run_jobs()
    return Scenario.objects.get(pk=launched.pk)


def starts(timetable):
    return {trip.id: trip.start // 60 for trip in load_timetable(timetable.newest()).trips}


def test_groups_are_accepted_one_by_one_and_then_solved(scenario, planner_client, run_jobs):
    assert scenario.kpis["vehicles"] == 4
    assert (
        planner_client.get(url("scenario_shifts", scenario)).text.count("1 min later, and one vehicle") == 2
    )
    planner_client.post(url("accept_shifts", scenario), {"group": 2})
    assert starts(scenario.timetable) == {"N1": 360, "S1": 360, "N2": 421, "S2": 422}
    again = planner_client.post(url("accept_shifts", scenario), {"group": 2}, follow=True)
    assert "still open" in again.text
    planner_client.post(url("accept_shifts", scenario), {"group": [1, 2]})
    planner_client.post(url("solve_shifts", scenario))
    run_jobs()
    solved = scenario.children.get()
    assert (solved.timetable.revision, solved.kpis["vehicles"], solved.is_legal) == (3, 2, True)
    assert starts(solved.timetable) == {"N1": 360, "S1": 360, "N2": 422, "S2": 422}


def test_an_accepted_group_saves_its_duty_on_the_same_blocks(operator, planner, planner_client, run_jobs):
    scenario = propose(tight_timetable(operator, second=568, hours=3), planner)
    run_jobs()
    page = planner_client.get(url("scenario_shifts", scenario)).text
    assert page.count("2 min later, and one duty is saved") == 2 and "saves 2 of 4 duties" in page
    planner_client.post(url("accept_shifts", scenario), {"group": 1})
    planner_client.post(url("solve_shifts", scenario))
    run_jobs()
    solved = scenario.children.get()
    assert (solved.kpis["vehicles"], solved.kpis["duties"], solved.is_legal) == (2, 3, True)


def test_shifts_lapse_when_the_timetable_changes_otherwise(scenario, planner, planner_client):
    data = load_timetable(scenario.timetable)
    revise_trips(scenario.timetable, data, [replace(data.trips[0], end=25_000), *data.trips[1:]], "", planner)
    answer = planner_client.post(url("accept_shifts", scenario), {"group": 1}, follow=True)
    assert "changed in other ways" in answer.text
    assert scenario.timetable.newest().revision == 2


def test_the_api_lists_and_accepts_shifts(scenario, token_client, api_client_for, viewer, outsider):
    address = f"/api/v1/scenarios/{scenario.pk}/shifts/"
    assert token_client.get(address).json()["groups"][0]["shifts"] == [{"trip_id": "N2", "minutes": 1}]
    for user, status in ((viewer, 403), (outsider, 404)):
        assert api_client_for(user).post(f"{address}accept/", {"groups": [1]}).status_code == status
    assert token_client.post(f"{address}accept/", {"groups": [3]}).status_code == 409
    answer = token_client.post(f"{address}accept/", {"groups": [1]}).json()
    assert [group["accepted"] for group in answer["groups"]] == [True, False]
    assert answer["timetable"] == str(scenario.timetable.newest().pk)
    assert "from 4 to 2" in answer["note"]
    assert token_client.post(f"{address}solve/").json()["id"] == str(scenario.children.get().pk)


def test_the_launch_form_fixes_a_line_by_its_name(operator, planner_client):
    timetable = tight_timetable(operator)
    timetable.trips.filter(line="2").update(line_name="Express")
    data = launch_data(timetable, blocks="build", **{"settings-shift.minutes": 2})
    refused = planner_client.post(url("scenario_create"), data | {"settings-shift.fixed_lines": "Slow"})
    assert "no line Slow" in refused.text
    planner_client.post(url("scenario_create"), data | {"settings-shift.fixed_lines": "Express; 1"})
    assert Scenario.objects.get().settings.shift.fixed_lines == ("2", "1")


def test_the_launch_form_shifts_only_built_blocks(operator, planner_client):
    data = launch_data(tight_timetable(operator), **{"settings-shift.minutes": 2})
    assert "only when blocks are built" in planner_client.post(url("scenario_create"), data).text
    planner_client.post(url("scenario_create"), data | {"blocks": "build"})
    assert Scenario.objects.get().settings.shift.minutes == 2


FEED = {
    "agency.txt": "agency_name,agency_url,agency_timezone\nTown,https://example.org,UTC",
    "calendar_dates.txt": "service_id,date,exception_type\ns,20270104,1",
    "routes.txt": "route_id,route_short_name,route_type\n1,1,3\n2,2,3",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\nA,A,52,21\nB,B,52.05,21\nC,C,52.1,21",
    "trips.txt": "route_id,service_id,trip_id\n1,s,out\n2,s,back",
    "stop_times.txt": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    + "\n".join(
        f"{trip},{number},{stop},{time}:00,{time}:00"
        for trip, calls in (("out", "A06:00 B06:20 C06:40"), ("back", "C06:41 B07:00 A07:20"))
        for number, (stop, time) in enumerate((call[0], call[1:]) for call in calls.split())
    ),
}


def test_solve_writes_the_shifts_and_exports_every_call_moved(tmp_path):
    feed, chosen, out = tmp_path / "feed.zip", tmp_path / "settings.json", tmp_path / "out"
    with zipfile.ZipFile(feed, "w") as archive:
        for name, text in FEED.items():
            archive.writestr(name, text)
    chosen.write_text('{"iterations": 2, "shift": {"most_trips": 0.5, "fixed_lines": ["1"]}}')
    arguments = ("solve", feed, "--out", out, "--shift", "2", "--solver-settings", chosen, "--export", "gtfs")
    call_command(*arguments)
    assert (out / "shifts.csv").read_text().split() == ["trip_id,minutes,group", "back,1,1"]
    with zipfile.ZipFile(next(out.glob("*.zip"))) as archive:
        calls = list(csv.DictReader(archive.read("stop_times.txt").decode("utf-8-sig").splitlines()))
    times = sorted(call["departure_time"][:5] for call in calls)
    assert times == ["06:00", "06:20", "06:40", "06:42", "07:01", "07:21"]
    with pytest.raises(CommandError, match="only when blocks are built"):
        call_command(*arguments, "--blocks", "keep")
