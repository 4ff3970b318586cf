"""Solved and edited schedules, judged from their exported files by physics alone."""

import csv
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import cos, hypot, radians
from random import Random

import pytest

from scheduling import exports
from scheduling.engine import BlockSettings, Duty, Schedule, Settings, SolveError, assess, solve, tasks_of
from scheduling.engine.blocks.plan import kept_blocks
from scheduling.engine.editing import edits
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.repair import carry_over
from tests.scheduling.engine.blocks.random_fleets import random_fleet

MOVES = ("trip", "deadhead", "pull_out", "pull_in")


def rows_by(text, owner):
    found = defaultdict(list)
    for row in csv.DictReader(text.splitlines()):
        for end in ("start", "end"):
            clock = row[f"{end}_time"]
            hours, minutes, seconds = map(int, clock.lstrip("-").split(":"))
            row[end] = (3600 * hours + 60 * minutes + seconds) * (-1 if clock[0] == "-" else 1)
        found[row[owner]].append(row)
    return found


def impossibilities(problem, schedule):
    publication = exports.Publication(problem, schedule, assess(problem, schedule), name="")
    drivers = rows_by(exports.duties_csv(publication), "duty_id")
    buses = rows_by(exports.blocks_csv(publication), "block_id")

    def too_far(origin, destination, seconds):
        a, b = problem.places[origin], problem.places[destination]
        km = 111.19 * hypot(a.lat - b.lat, (a.lon - b.lon) * cos(radians(a.lat)))
        return km > 5.01 + 100 * seconds / 3600

    adjoining = {(row.origin, row.destination) for row in problem.network.travel_times if not row.minutes}
    for name, rows in (*drivers.items(), *buses.items()):
        for a, b in pairwise(rows):
            here, there = a["end_stop"], b["start_stop"]
            if b["start"] < a["end"]:
                yield "two places", name
            elif (
                a["event"] == b["event"] == "trip" and a["end"] == b["start"]
            ):  # as tight as an upload may be
                yield from [("jump", name)] * too_far(here, there, 0)
            elif not {(here, there), (there, here)} & adjoining:
                yield from [("jump", name)] * (problem.travel.straight_km(here, there) > 0.3)
        for row in rows:
            if row["event"] != "trip" and too_far(
                row["start_stop"], row["end_stop"], row["end"] - row["start"]
            ):
                yield "too fast", name

    worked = [row for rows in drivers.values() for row in rows]
    manned = Counter((row["block_id"], row["event"], row["start"], row["trip_id"]) for row in worked)
    for name, rows in buses.items():
        for row in rows:
            if row["event"] in MOVES and row["start"] < row["end"]:
                yield from [("not one driver", name)] * (
                    manned[name, row["event"], row["start"], row["trip_id"]] != 1
                )
            if row["event"] == "charge" and not row["start_stop"].startswith("depot:"):
                yield from [("nobody connects", name)] * (not manned[name, "stand", row["start"], ""])


def solved(seed):
    problem = random_fleet(seed)
    settings = Settings(blocks=("keep", "build")[seed % 2], method="ga", iterations=1)
    return problem, solve(problem, settings)


@pytest.mark.parametrize("seed", range(200, 216))
def test_a_solved_schedule_is_possible(seed):
    problem, result = solved(seed)
    found = {what for what, _ in impossibilities(problem, result.schedule)}
    assert found <= ({"not one driver", "nobody connects"} if result.assessment.uncovered else set())


def edited(problem, schedule, random):
    """Work is moved between drivers; then a trip is retimed and put into another block."""
    draft = Draft.of(problem, schedule)
    for _ in range(6 if draft.duties else 0):
        piece = random.choice(draft.pieces(random.choice(list(draft.duties))))
        with suppress(edits.EditError):
            yield (
                problem,
                draft.after(edits.move(draft, piece, random.choice(list(draft.duties))).changes).schedule,
            )
    for _ in range(3):
        trips, number, shift = (
            list(problem.trips),
            random.randrange(len(problem.trips)),
            random.randint(0, 20) * 60,
        )
        trip, block = trips[number], random.choice(trips).block_id
        trips[number] = replace(trip, start=trip.start + shift, end=trip.end + shift, block_id=block)
        changed = replace(problem, trips=tuple(trips))
        with suppress(SolveError):
            blocks = kept_blocks(changed).blocks  # never split, and a driver for each task
            duties = tuple(Duty(str(n), (task,)) for n, task in enumerate(tasks_of(changed, blocks)))
            yield changed, Schedule(blocks, duties)
            carried = carry_over(
                problem, schedule, changed, as_uploaded=shift % 120 == 0, vehicles=BlockSettings()
            )
            settings = Settings(method="no_changes")
            yield (
                carried.problem,
                solve(carried.problem, settings, start=carried.start, locked=carried.kept).schedule,
            )


def test_an_impossible_edit_is_never_called_legal():
    verdicts = Counter()
    for seed in range(300, 306):
        problem, result = solved(seed)
        for changed, schedule in edited(problem, result.schedule, Random(seed)):
            found = set(impossibilities(changed, schedule))
            is_legal = assess(changed, schedule).is_legal
            assert not (found and is_legal), (seed, found)
            verdicts["legal" if is_legal else "impossible" if found else "unlawful"] += 1
    assert min(verdicts["legal"], verdicts["impossible"]) >= 5
