"""A depot of two lines and six duties, with every move. Trips take 52 min, and pulls 12.

Each line has a bus from 06:00 to 15:52 whose drivers change at 10:00, and one for each peak that a split duty
drives. Hub, where trips arrive, and Bay, where they leave, are one terminal.
"""

import json

from tests.sample_day import HEADER

LATITUDES = {"Bay": 50.0, "Hub": 50.001, "Hill": 50.06}
NETWORK = json.dumps({"depots": [{"id": "Yard", "lat": 49.9805, "lon": 20}]}).encode()
PAY = json.dumps(
    {
        "limits": {"sign_on": 0},
        "signing": {"at": "depot"},
        "breaks": {"min_break": 30, "owed": []},
        "splits": {"min_gap": 60},
        "pay": {"guarantee": 480, "overtime_premium": 0.5, "spread_after": 600, "spread_premium": 0.5},
        "prices": {"duty": 0, "minute": 0, "change": 1, "paid_minute": 1},
    }
).encode()


def _clock(minutes):
    return f"{minutes // 60:02d}:{minutes % 60:02d}:00"


def _moves():
    """Duty, block, line, event, trip, start, end, origin and destination."""
    for line in (1, 2):
        for name, first, drivers in (
            ("day", 360, ["E"] * 4 + ["L"] * 6),
            ("early", 390, ["S"] * 4),
            ("late", 914, ["S"] * 4),
        ):
            block = f"{name}{line}"
            duties = [f"{driver}{3 - line if name == 'late' else line}" for driver in drivers]
            yield duties[0], block, line, "pull_out", "", first - 12, first, "depot:Yard", "Bay"
            for number, duty in enumerate(duties):
                start, way = first + 60 * number, ("Hill", "Hub") if number % 2 else ("Bay", "Hill")
                yield duty, block, line, "trip", f"{block}-{number}", start, start + 52, *way
            yield duty, block, line, "pull_in", "", start + 52, start + 64, "Hub", "depot:Yard"


def trips_file():
    rows = (
        f"{trip},{line},{block},{_clock(start)},{_clock(end)},{a},{b},{LATITUDES[a]},20,{LATITUDES[b]},20,"
        for _, block, line, _, trip, start, end, a, b in _moves()
        if trip
    )
    return "\n".join([f"{HEADER},continues_as", *rows]).encode()


def duties_file(*, empty_runs=True):
    rows = (
        f"{duty},{block},{event},{trip},{_clock(start)},{_clock(end)},{a},{b}"
        for duty, block, _, event, trip, start, end, a, b in _moves()
        if trip or empty_runs
    )
    return "\n".join(
        ["duty_id,block_id,event,trip_id,start_time,end_time,start_stop,end_stop", *rows]
    ).encode()


def write(folder):
    """As data/depots has each."""
    files = {"trips.csv": trips_file(), "duties.csv": duties_file(), "network.json": NETWORK, "pay.json": PAY}
    for name, content in files.items():
        (folder / name).write_bytes(content)
