"""A random timetable, and one of the many ways in which a planner may lay it out as a grid."""

import csv
import io
import random
from collections import defaultdict
from dataclasses import dataclass, field

from timetables.readers.tables.cells import Box

STOPS = [
    *(
        "Quay",
        "Market",
        "Hill",
        "Park Road",
        "Mill Lane",
        "Łąkowa",
        "Główna",
        "Rådhuset",
        "Plaça Nova",
        "港町",
    ),
    *(
        "North Street",
        "Friday Street",
        "Sunday Lane",
        "West End",
        "Recovery Centre",
        "Connecticut Ave",
        "Rest",
    ),
    *(
        "Route 66 Diner",
        "Total Garage",
        "Bay 12",
        "Co-op",
        "An der Kirche",
        "School",
        "Depot Road",
        "St. Mary's",
    ),
    *("Start Point", "Pier 2", "Sun Inn", "Charge Hill", "Ost", "Return Way"),
]
#: Weekday and Saturday. The reader knows none of the last three languages.
DAYS = [
    *(
        ("Monday to Friday", "Saturdays"),
        ("Mo-Fr", "Samstag"),
        ("dni robocze", "sobota"),
        ("Weekdays", "Sat"),
    ),
    *(("Vardagar", "Lördag"), ("Munkanap", "Szombat"), ("平日", "土曜")),
]
NOTES = ["Low-floor buses on all trips", "No service on Sundays", "Tickets from the driver", "* Fridays only"]
CLOCKS = {
    "colon": lambda h, m: f"{h % 24}:{m:02}",
    "padded": lambda h, m: f"{h % 24:02}:{m:02}",
    "past 24": lambda h, m: f"{h:02}:{m:02}:00",
    "dot": lambda h, m: f"{h % 24}.{m:02}",
    "digits": lambda h, m: f"{h % 24:02}{m:02}",
    "french": lambda h, m: f"{h % 24}h{m:02}",
    "halves": lambda h, m: f"{(h - 1) % 12 + 1}:{m:02} {'PM' if 12 <= h < 24 else 'AM'}",
}
#: A call after the first, from its minute, that of the first and that of the one before.
SHORTHANDS = {
    "minutes": lambda minute, first, before: f":{minute % 60:02}",
    "offsets": lambda minute, first, before: f"+{minute - first}",
    "steps": lambda minute, first, before: f"+{minute - before}",
}
#: Ways to write trips that leave every half hour.
REGULAR = {"hourly", "interval", "poster"}


@dataclass
class Drawn:
    cells: dict = field(default_factory=dict)  # by row from 1, and column from 0
    trips: list = field(default_factory=list)  # of the weekday: each call's stop and minute
    marks: list = field(default_factory=list)  # what a planner would point at
    weekday: str = ""
    features: set = field(default_factory=set)

    def csv(self):
        rows, columns = (max(place) + 1 for place in zip(*self.cells, strict=True))
        buffer = io.StringIO()
        csv.writer(buffer).writerows(
            [self.cells.get((r, c), "") for c in range(columns)] for r in range(1, rows)
        )
        return buffer.getvalue().encode()

    def mark(self, role, box, value=""):
        self.marks.append({"role": role, "cells": str(box), "value": value})


def draw(seed):
    rng, drawn = random.Random(seed), Drawn()

    def has(feature, chance):
        drawn.features |= {feature} if rng.random() < chance else set()
        return feature in drawn.features

    stops = rng.sample(STOPS, rng.randint(3, 7))
    clock = CLOCKS[rng.choice(list(CLOCKS))]
    first = rng.randint(22 * 60, 23 * 60 + 30) if has("night", 0.25) else rng.randint(4 * 60 + 30, 9 * 60)
    for feature, chance in {
        "down": 0.5,
        "beside": 0.3,
        "numbers": 0.4,
        "unserved": 0.3,
        "short": 0.4,
    }.items():
        has(feature, chance)
    for feature, chance in {"dwell": 0.25, "length": 0.2, "backwards": 0.04, "no gap": 0.15}.items():
        has(feature, chance)
    if has("shorthand", 0.3):
        drawn.features.add(rng.choice([*SHORTHANDS, *sorted(REGULAR)]))
    if drawn.features & REGULAR:
        drawn.features -= {"short", "length"}
    elif has("return", 0.1):  # beside one direction alone, nothing need tell it from a stop
        drawn.features.add("sign on")
    days = rng.choice(DAYS) if has("two days", 0.35) else (rng.choice([*(pair[0] for pair in DAYS), ""]),)
    directions = [stops, stops[::-1]] if has("return", 0.6) else [stops]
    drawn.weekday, filler = days[0], rng.choice(["", "-", "|", "..."])
    top, left = 1 + rng.randint(0, 2), rng.randint(0, 1)
    for day in days:
        if day:
            drawn.cells[top, left] = day
            drawn.mark("day", Box(top, left, top, left), day)
            top += 1
        column, bottom = left, top
        for order in directions:
            trips = _trips(rng, order, first + rng.randint(0, 8), drawn.features)
            drawn.trips += trips if day == days[0] else []
            box = _write(drawn, _table(rng, order, trips, clock, filler, drawn.features), top, column)
            if "interval" in drawn.features and trips[-1][0][1] >= 24 * 60:  # too long a gap to pass midnight
                is_down = "down" in drawn.features
                drawn.mark("night", box._replace(left=box.right) if is_down else box._replace(top=box.bottom))
            box = _post(drawn, trips, box) if "poster" in drawn.features else box
            gap = 1 + ("no gap" not in drawn.features)
            bottom = max(bottom, box.bottom + gap)
            top, column = (top, box.right + gap) if "beside" in drawn.features else (bottom, left)
        top = bottom
        if has("note", 0.2):
            drawn.cells[top, left], top = rng.choice(NOTES), top + 2
    if has("side table", 0.25):
        right = max(column for _, column in drawn.cells) + 2
        row, column = (top + 1, left) if rng.random() < 0.5 else (rng.randint(1, 3), right)
        for down, cells in enumerate(_side_table(rng, clock)):
            drawn.cells |= {(row + down, column + across): text for across, text in enumerate(cells)}
        drawn.mark("ignore", Box(row, column, row + 3, column + 2))
    return drawn


def _trips(rng, stops, start, features):
    runs = [rng.randint(2, 14) for _ in stops]
    skipped = rng.choice(stops) if "unserved" in features and len(stops) > 3 else None
    served, trips = [stop for stop in stops if stop != skipped], []
    for count in range(rng.randint(7, 9) if features & REGULAR else rng.randint(2, 8)):
        is_short = "short" in features and count and rng.random() < 0.3
        low, high = sorted(rng.sample(range(len(served)), 2)) if is_short else (0, len(served) - 1)
        times = {stop: start + sum(runs[:at]) for at, stop in enumerate(stops)}
        trips.append([(stop, times[stop]) for stop in served[low : high + 1]])
        gaps = [10, 15, 20, 30, 30, 45] if "night" in features else [10, 20, 30, 60, 90]
        start += 30 if features & REGULAR else rng.choice(gaps)
    return trips


def _table(rng, stops, trips, clock, filler, features):
    """With a row for each trip. The first row names the stops, and the first column may number the trips."""
    doubled = rng.choice(stops[1:-1]) if "dwell" in features else None
    columns = [(stop, role) for stop in stops for role in ([" arr", " dep"] if stop == doubled else [""])]
    columns = columns[::-1] if "backwards" in features else columns
    rows = [[stop + role for stop, role in columns]]
    for trip in map(dict, trips):
        rows.append(_row(columns, trip, clock, filler, features))
    if "hourly" in features:
        rows[2:-1] = [
            [f"{t[s] % 60:02}" if s in t else filler for s, _ in columns] for t in map(dict, trips[1:3])
        ]
    elif "interval" in features:
        rows[3:-1] = [[""] * len(columns)]
    elif "poster" in features:
        first = dict(trips[0])
        rows[1:] = [[str(first[s] - trips[0][0][1]) if s in first else filler for s, _ in columns]]
    if "length" in features:
        lengths = [
            clock(0, trip[-1][1] - trip[0][1]) if trip[-1][1] - trip[0][1] < 60 else "" for trip in trips
        ]
        rows = [
            [*row, text]
            for row, text in zip(rows, [rng.choice(["Running time", "Restid"]), *lengths], strict=True)
        ]
    if "sign on" in features:
        times = ["Oppmøte", *(clock(*divmod(trip[0][1] - 10, 60)) for trip in trips)]
        rows = [[text, *row] for text, row in zip(times, rows, strict=True)]
    if "numbers" in features:
        label, form = rng.choice([("Trip", "{}"), ("Fahrt", "10{}"), ("Tur", "T{}"), ("", "Bus {}")])
        rows = [[form.format(count) if count else label, *row] for count, row in enumerate(rows)]
    if "interval" in features:
        rows = [["30 min" if count == 3 else "", *row] for count, row in enumerate(rows)]
    return rows


def _row(columns, trip, clock, filler, features):
    order = -1 if "backwards" in features else 1
    shorten = next((SHORTHANDS[name] for name in SHORTHANDS if name in features), None)
    row, minutes = [], []
    for stop, _ in columns[::order]:
        if stop not in trip:
            row.append(filler)
            continue
        is_short = shorten and minutes
        row.append(
            shorten(trip[stop], minutes[0], minutes[-1]) if is_short else clock(*divmod(trip[stop], 60))
        )
        minutes.append(trip[stop])
    return row[::order]


def _post(drawn, trips, above):
    """The departures as at a stop: a row for each hour."""
    top, hours = above.bottom + 2, defaultdict(list)
    for trip in trips:
        hours[trip[0][1] // 60].append(f"{trip[0][1] % 60:02}")
    for row, (hour, minutes) in enumerate(hours.items(), top):
        drawn.cells |= {(row, above.left): str(hour % 24), (row, above.left + 1): " ".join(minutes)}
    drawn.mark("hours", Box(top, above.left, row, above.left))
    drawn.mark("starts", Box(top, above.left + 1, row, above.left + 1))
    return above._replace(bottom=row)


def _write(drawn, rows, top, left):
    is_down, features = "down" in drawn.features, drawn.features

    def box(first_row, first_column, last_row, last_column):
        corners = [(first_row, first_column), (last_row, last_column)]
        (a, b), (c, d) = [(column, row) if is_down else (row, column) for row, column in corners]
        return Box(top + a, left + b, top + c, left + d)

    for row, cells in enumerate(rows):
        drawn.cells |= {box(row, column, row, column)[:2]: text for column, text in enumerate(cells)}
    low = len(features & {"numbers", "sign on", "interval"})
    high, last = len(rows[0]) - 1 - ("length" in features), len(rows) - 1
    way = [["across", "leftwards"], ["down", "up"]][is_down]["backwards" in features]
    drawn.mark(way, box(1, low, last, high))
    drawn.mark("stops", box(0, low, 0, high))
    for column in [*range("interval" in features, low), *range(high + 1, len(rows[0]))]:
        drawn.mark("ignore", box(0, column, last, column))
    for feature, role in {"hourly": "minutes", "poster": "offsets"}.items() | {(s, s) for s in SHORTHANDS}:
        if feature in features:
            drawn.mark(role, box(1, low, last, high))
    if "interval" in features:
        drawn.mark("every", box(3, 0, 3, 0))
    return box(0, 0, last, len(rows[0]) - 1)


def _side_table(rng, clock):
    bands = [
        ["Period", "From", "To"],
        ["Quiet", clock(5, 0), clock(6, 59)],
        ["Busy", clock(7, 0), clock(9, 59)],
    ]
    office = [
        ["Kasse", "Åpner", "Stenger"],
        ["Sentrum", clock(8, 0), clock(16, 0)],
        ["Havn", clock(9, 0), clock(14, 30)],
    ]
    shifts = [
        ["Duty", "Sign on", "Sign off"],
        ["A", clock(5, 10), clock(12, 40)],
        ["B", clock(12, 20), clock(19, 50)],
    ]
    fares = [["Fares", "Adult", "Child"], ["Single", "2.50", "1.20"], ["Day", "5.00", "2.40"]]
    return rng.choice([bands, office, shifts, fares])
