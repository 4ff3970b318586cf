import csv
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from benchmarks.checks import check
from scheduling.demo.generator import generate_city
from scheduling.engine import Duty, Schedule, Settings, assess, replay, review_duty, solve
from scheduling.engine.schedule import MOVES
from scheduling.exports import Publication, duties_csv

from ..brute_force import possible_duties
from ..builders import kept_blocks, problem_of, schedule_of, shuttle, tasks_in
from ..random_problems import random_problem
from .delays import overrunning, random_day

ON_BREAKS = {"breaks", "longest_break", "max_stretch", "continuous_driving", "pause_ratio"}


def replayed(problem, *duties):
    return replay(problem, assess(problem, schedule_of(problem, *duties)))


def test_lateness_passes_along_a_block_and_with_a_driver_who_changes():
    trips = [*shuttle((360, 400), (402, 440), (460, 500)), *shuttle((448, 480), block="2")]
    run = replayed(overrunning(problem_of(trips), t1a=(10,)), "1a 1b 2a", "1c")
    assert run.figures["knock_on_minutes"] == 8 + 5
    assert run.figures["late_percent"] == 50
    assert [(link.by, link.after.id.trip_id, link.slack, link.passed_on) for link in run.weakest_links()] == [
        ("bus", "1b", 120, 480),
        ("driver", "2a", 180, 300),
    ]
    assert run.late_by_hour() == {6: 50, 7: 50}


def test_a_break_that_lateness_shortens_below_the_least_is_lost():
    trips = shuttle((360, 480), (496, 600), (615, 760))
    run = replayed(overrunning(problem_of(trips), t1a=(0, 0, 0, 2)), "1a 1b 1c")
    assert run.figures["short_of_breaks_percent"] == 25
    [weak] = run.weakest_breaks()
    assert (weak.gap.after.id.trip_id, weak.lost, weak.short_chance) == ("1b", 16 * 60, 0.25)


def test_a_late_finish_can_earn_a_break_that_was_not_planned():
    run = replayed(overrunning(problem_of(shuttle((360, 708))), t1a=(0, 5)), "1a")
    assert [(weak.gap, weak.short_chance) for weak in run.weakest_breaks()] == [(None, 0.5)]


def test_work_without_a_driver_is_still_run():
    run = replayed(overrunning(problem_of(shuttle((360, 400), (402, 440))), t1a=(10,)))
    assert run.figures["knock_on_minutes"] == 8
    assert run.weakest_breaks() == []


def as_it_ran(task, start, end):
    """The task with its delays on the day."""
    moved = [*task.events]
    last = max(n for n, event in enumerate(moved) if event.kind in MOVES)
    moved[last] = moved[last]._replace(end=moved[last].end + end - start)
    driving = task.driving + end - start
    return task._replace(start=task.start + start, end=task.end + end, driving=driving, events=tuple(moved))


@pytest.mark.parametrize("seed", range(30))
def test_drivers_are_short_of_breaks_where_the_validator_would_say_so(seed):
    problem = random_day(random_problem(seed, 9), seed)[0]
    breaks = problem.rules.breaks.model_copy(update={"unpaid": None})  # the replay keeps those as planned
    problem = replace(problem, rules=problem.rules.model_copy(update={"breaks": breaks}))
    legal = [duty for duty in possible_duties(problem, tasks_in(problem)) if not duty.violations]
    for duty in sorted(legal, key=lambda duty: -len(duty.tasks))[:12]:
        schedule = Schedule(kept_blocks(problem), (Duty("D", tuple(task.id for task in duty.tasks)),))
        run = replay(problem, assess(problem, schedule))
        delays = {
            task.id: (int(run.delays.start[n, 0]), int(run.delays.end[n, 0]))
            for n, task in enumerate(run.tasks)
        }
        ran = review_duty(problem, "D", [as_it_ran(task, *delays[task.id]) for task in duty.tasks])
        assert run.is_short[0, 0] == bool(ON_BREAKS & {violation.rule for violation in ran.violations})


def write(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def test_the_replay_agrees_with_the_independent_checker(tmp_path):
    problem, actual = random_day(generate_city(400), 0)
    result, places, noon = solve(problem, Settings(iterations=2)), problem.places, datetime(2027, 1, 4, 12)
    trips = [
        (
            *(trip.id, trip.line, trip.mode, trip.block_id),
            *(f"{time // 3600}:{time // 60 % 60}:{time % 60}" for time in (trip.start, trip.end)),
            *(
                value
                for stop in (trip.origin, trip.destination)
                for value in (places[stop].lat, places[stop].lon)
            ),
        )
        for trip in problem.trips
    ]
    header = [
        "trip_id",
        "line",
        "mode",
        "block_id",
        "start_time",
        "end_time",
        "start_lat",
        "start_lon",
        "end_lat",
        "end_lon",
    ]
    runs = [(trip, noon, noon + timedelta(seconds=seconds)) for trip, seconds in actual.items()]
    duties = tmp_path / "duties.csv"
    duties.write_text(duties_csv(Publication(problem, result.schedule, result.assessment, "city")))
    verdict = check(
        "punctuality",
        write(tmp_path / "trips.csv", [header, *trips]),
        duties,
        write(tmp_path / "day.csv", [("trip_id_scheduled", "actual_trip_start", "actual_trip_end"), *runs]),
    )
    assert result.kpis["changes"] and verdict["late_share"] and verdict["short_of_breaks_share"]
    assert result.kpis["late_percent"] == pytest.approx(100 * verdict["late_share"])
    assert result.kpis["short_of_breaks_percent"] == pytest.approx(100 * verdict["short_of_breaks_share"])
    assert result.kpis["knock_on_minutes"] == pytest.approx(verdict["knock_on_minutes"], abs=0.55)
    assert result.kpis["line_changes"] == verdict["line_changes"]
    assert result.kpis["lines_per_duty"] == pytest.approx(verdict["lines_per_duty"], abs=0.006)
