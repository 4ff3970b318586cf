#!/usr/bin/env python3
"""Check that blocks can be driven: check_fleet.py TRIPS.csv OUT_DIR [--network FILE] [--shapes GTFS.zip].

TRIPS.csv is the day as a flat table with coordinates. --shapes measures trips along the feed's shapes,
instead of trusting the exported km. Prints JSON and exits 0 if there is no fault, else 1. `warnings` are
things that the product's rules allow but that nobody is scheduled to do. Times are seconds; the day
repeats.
"""

import argparse
import csv
import io
import json
import math
import sys
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

Row = dict[str, Any]
Point = tuple[float, float]
Findings = Iterator[tuple[str, str]]  # (rule, figures). A rule that begins with "?" is a warning.
MOVES = {"trip", "deadhead", "pull_out", "pull_in"}
DAY, KWH_SLACK = 86400, 0.05


def seconds(text: str) -> int:
    h, m, s = map(int, text.lstrip("-").split(":"))
    return (h * 3600 + m * 60 + s) * (-1 if text.startswith("-") else 1)


def table(path: Path) -> list[Row]:
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [
            r | {"t0": seconds(r["start_time"]), "t1": seconds(r["end_time"])} for r in csv.DictReader(file)
        ]


def grouped(rows: Iterable[Row], key: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def km(a: Point, b: Point) -> float:
    (p, n), (q, m) = map(math.radians, a), map(math.radians, b)
    h = math.sin((q - p) / 2) ** 2 + math.cos(p) * math.cos(q) * math.sin((m - n) / 2) ** 2
    return 12742 * math.asin(math.sqrt(h))


def peak(spans: Iterable[tuple[int, int]]) -> int:
    """The most spans at once, on a day that repeats."""
    marks = sorted(m for a, b in spans if b > a for d in (0, DAY, 2 * DAY) for m in ((a + d, 1), (b + d, -1)))
    worst = now = 0
    for _, step in marks:
        worst = max(worst, now := now + step)
    return worst


def shape_km(feed: Path) -> dict[str, float]:
    with zipfile.ZipFile(feed) as z:
        points, trips = (
            list(csv.DictReader(io.TextIOWrapper(z.open(n), "utf-8-sig")))
            for n in ("shapes.txt", "trips.txt")
        )
    points.sort(key=lambda p: int(p["shape_pt_sequence"]))
    length = {
        shape: sum(
            km(a, b) for a, b in pairwise((float(p["shape_pt_lat"]), float(p["shape_pt_lon"])) for p in ps)
        )
        for shape, ps in grouped(points, "shape_id").items()
    }
    return {t["trip_id"]: length[t["shape_id"]] for t in trips if t["shape_id"] in length}


def label(e: Row) -> str:
    return f"{e.get('duty_id', '')} {e['block_id']} {e['event']} {e['start_time']}-{e['end_time']}".strip()


class Check:
    def __init__(self, trips: Path, out: Path, network: Row, lengths: dict[str, float]) -> None:
        self.trips = {t["trip_id"]: t for t in table(trips)}
        self.blocks = grouped(table(out / "blocks.csv"), "block_id")
        self.duties = grouped(table(out / "duties.csv"), "duty_id")
        self.travel = json.loads((out / "rules-used.json").read_text())["travel"]
        self.built = json.loads((out / "settings-used.json").read_text())["blocks"] == "build"
        self.claimed = json.loads((out / "summary.json").read_text())["vehicles"]
        self.lengths, self.network = lengths, network
        self.depots, self.types, self.chargers, self.lines, self.stops = (
            {x["id"]: x for x in network.get(k, [])}
            for k in ("depots", "vehicle_types", "chargers", "lines", "stops")
        )
        self.at: dict[str, Point] = {
            f"depot:{n}": (d["lat"], d["lon"]) for n, d in self.depots.items() if "lat" in d
        }
        for t in self.trips.values():
            self.at |= {
                t[f"{e}_stop"]: (float(t[f"{e}_lat"]), float(t[f"{e}_lon"])) for e in ("start", "end")
            }
        rows = network.get("travel_times", [])
        self.known = {(r["destination"], r["origin"]): r["minutes"] for r in rows}
        self.known |= {(r["origin"], r["destination"]): r["minutes"] for r in rows}
        self.manned = grouped((e for d in self.duties.values() for e in d if e["block_id"]), "block_id")

    def need(self, a: str, b: str) -> float:
        """Seconds from a to b."""
        if a == b or (a, b) in self.known:
            return 60 * self.known.get((a, b), 0)
        line = km(self.at[a], self.at[b])
        near = line * 1000 <= self.travel["free_metres"] + 0.5
        return 0 if near else line * self.travel["detour"] / self.travel["speed"] * 3600 - 1

    def allowed(self, stop: str, key: str) -> bool:
        return self.stops.get(stop, {}).get(key, True)

    def cover(self) -> Findings:
        run = [e for b in self.blocks.values() for e in b if e["event"] == "trip"]
        count = Counter(e["trip_id"] for e in run)
        yield from (("trip not once", f"{t}: {count[t]}") for t in self.trips if count[t] != 1)
        for e in run:
            t = self.trips.get(e["trip_id"])
            if not t or any(e[k] != t[k] for k in ("t0", "t1", "start_stop", "end_stop")):
                yield "trip altered", label(e)
            elif not self.built and t["block_id"] not in ("", e["block_id"].split("/")[0]):
                yield "block not kept", label(e)

    def continuity(self, who: str, events: list[Row]) -> Findings:
        for a, b in pairwise(events):
            if b["t0"] < a["t1"]:
                yield f"{who} in two places", f"{label(a)}; {label(b)}"
            if self.need(a["end_stop"], b["start_stop"]):
                gap = km(self.at[a["end_stop"]], self.at[b["start_stop"]])
                yield f"{who} teleports", f"{gap:.2f} km: {label(a)}; {label(b)}"
        for e in events:
            if e["event"] != "trip" and e["t1"] - e["t0"] < (
                need := self.need(e["start_stop"], e["end_stop"])
            ):
                yield f"{who} too fast", f"{label(e)} needs {need / 60:.1f} min"

    def block(self, events: list[Row]) -> Findings:
        yield from self.continuity("vehicle", events)
        home, kind = f"depot:{events[0]['depot']}", events[0]["vehicle_type"]
        moves = [e for e in events if e["event"] in MOVES]
        if self.depots:
            seen = {e[k] for e in events for k in ("start_stop", "end_stop") if e[k].startswith("depot:")}
            if seen != {home} or not moves[0]["start_stop"] == moves[-1]["end_stop"] == home:
                yield "own depot", f"{events[0]['block_id']} of {home} uses {sorted(seen)}"
        trips = [e for e in events if e["event"] == "trip"]
        for e in trips:
            if kind not in (self.lines.get(e["line"], {}).get("vehicle_types") or [kind]):
                yield "vehicle type", f"{label(e)}: {kind} on line {e['line']}"
        banned = {
            (c["from_line"], c["to_line"])
            for c in self.network.get("line_changes", [])
            if c["kind"][0] == "f"
        }
        for a, b in pairwise(trips):
            soft = "" if self.built else "?"
            if (a["line"], b["line"]) in banned:
                yield soft + "forbidden line change", label(b)
            own = [
                x.get("min_layover")
                for x in (self.lines.get(a["line"], {}), self.stops.get(a["end_stop"], {}))
            ]
            empty = sum(
                e["t1"] - e["t0"]
                for e in events[events.index(a) + 1 : events.index(b)]
                if e["event"] in MOVES
            )
            if b["t0"] - a["t1"] - empty < 60 * max((m for m in own if m), default=0):
                yield soft + "layover of the line or stop", label(b)
        if "battery_kwh" in self.types.get(kind, {}):
            yield from self.battery(events, self.types[kind])

    def battery(self, events: list[Row], kind: Row) -> Findings:
        full = level = low = kind["battery_kwh"]
        for e in events:
            length = self.lengths.get(e["trip_id"], float(e["km"]))
            low = min(low, level := level + float(e["kwh"]) - length * kind["kwh_per_km"])
            if level > full + KWH_SLACK and not self.lengths:
                yield "battery overfull", label(e)
            level = min(level, full)
            if e["event"] == "trip" and length < 0.3 and e["t1"] - e["t0"] >= 600:
                yield "trip uses no energy", label(e)
        slack = full * 0.02 if self.lengths else KWH_SLACK  # A shape may run a little past its stops.
        if low < kind.get("reserve_kwh", 0) - slack:
            yield (
                "battery flat" if low < 0 else "battery below reserve",
                f"{events[0]['block_id']}: {low:.1f} kWh",
            )
        if self.depots and (level < full - slack or events[-1]["t1"] > events[0]["t0"] + DAY):
            yield "not full next day", f"{events[0]['block_id']}: {level:.1f} kWh at {events[-1]['end_time']}"

    def charging(self) -> Findings:
        charges = [e for b in self.blocks.values() for e in b if e["event"] == "charge"]
        for name, sessions in grouped(charges, "charger").items():
            c = self.chargers[name]
            if (used := peak((e["t0"], e["t1"]) for e in sessions)) > c.get("points", 1):
                yield "charger overbooked", f"{name}: {used} at once"
            for e in sessions:
                if (
                    float(e["kwh"])
                    > c["power_kw"] * (e["t1"] - e["t0"] - 60 * c.get("setup", 0)) / 3600 + KWH_SLACK
                ):
                    yield "charger power", label(e)
                if self.need(e["start_stop"], c["place"]):
                    yield "charger elsewhere", label(e)
                if c["place"].startswith("depot:") and c["place"] != f"depot:{e['depot']}":
                    yield "charger of another depot", label(e)

    def fleet(self) -> Findings:
        """A bus does not change its type or depot, so their peaks add up. Built blocks have a bus each."""
        spans = defaultdict(list)
        for b in self.blocks.values():
            spans[b[0]["depot"], b[0]["vehicle_type"]].append((b[0]["t0"], b[-1]["t1"]))
        buses = {key: len(s) if self.built else peak(s) for key, s in spans.items()}
        if sum(buses.values()) > self.claimed:
            yield "fleet understated", f"{sum(buses.values())} needed, {self.claimed} reported"
        for name, depot in self.depots.items():
            here = {kind: n for (d, kind), n in buses.items() if d == name}
            limits = depot.get("capacity_by_type", {})
            if sum(here.values()) > depot.get("capacity", math.inf) or any(
                n > limits.get(k, n) for k, n in here.items()
            ):
                yield "depot capacity", f"{name}: {here}"

    def holders(self, block: str, t0: float, t1: float) -> list[Row]:
        return [e for e in self.manned.get(block, []) if e["t0"] < t1 and e["t1"] > t0]

    def drivers(self) -> Findings:
        for name, events in self.duties.items():
            if name:
                yield from self.continuity("driver", events)
            for e in events:
                if e["event"] == "break" and not self.allowed(e["start_stop"], "break_facilities"):
                    yield "break without facilities", label(e)
                if e["event"] in MOVES and not any(
                    m["event"] == e["event"] and m["t0"] <= e["t0"] and e["t1"] <= m["t1"]
                    for m in self.blocks.get(e["block_id"], [])
                ):
                    yield "driver without a vehicle", label(e)
        for name, events in self.blocks.items():
            moves, previous = [e for e in events if e["event"] in MOVES and e["t1"] > e["t0"]], None
            for m in moves:
                parts = [
                    e
                    for e in self.holders(name, m["t0"], m["t1"])
                    if e["event"] == m["event"] and e["duty_id"]
                ]
                parts.sort(key=lambda e: e["t0"])
                if [m["t0"], *(p["t1"] for p in parts)] != [*(p["t0"] for p in parts), m["t1"]]:
                    yield "move without exactly one driver", f"{label(m)}: {[p['duty_id'] for p in parts]}"
                    continue
                if (
                    previous
                    and previous != parts[0]["duty_id"]
                    and not self.allowed(m["start_stop"], "relief")
                ):
                    yield "relief where forbidden", label(m)
                previous = parts[-1]["duty_id"]
            for a, b in pairwise(moves):
                held = [
                    e for e in self.holders(name, a["t1"], b["t0"]) if e["event"] not in ("break", "split")
                ]
                alone = b["t0"] - a["t1"] - sum(min(e["t1"], b["t0"]) - max(e["t0"], a["t1"]) for e in held)
                if alone > 0 and not self.allowed(a["end_stop"], "unattended"):
                    yield "left alone where forbidden", f"{label(a)}: {alone / 60:g} min"
            yield from self.hook_ups(name, events)

    def hook_ups(self, block: str, events: list[Row]) -> Findings:
        """A bus that queues for a charger on the street needs someone to move or connect it later."""
        for a, e in pairwise(events):
            if e["event"] != "charge" or e["t0"] == a["t1"]:
                continue
            if e["start_stop"].startswith("depot:"):
                yield "?yard staff must connect the bus later", label(e)
            elif not (held := self.holders(block, e["t0"], e["t0"] + 1)):
                yield "charge begins with no driver at the bus", label(e)
            elif held[0]["event"] in ("break", "split"):
                yield "?charge begins in mid-break", f"{held[0]['duty_id']} {label(e)}"

    def findings(self) -> Findings:
        yield from (*self.cover(), *self.charging(), *self.fleet(), *self.drivers())
        for events in self.blocks.values():
            yield from self.block(events)


def verdict(check: Check) -> Row:
    found = list(check.findings())
    faults, warnings = (
        [{"rule": r.lstrip("?"), "found": t} for r, t in found if (r[0] == "?") == w] for w in (False, True)
    )
    return {"legal": not faults, "blocks": len(check.blocks), "faults": faults, "warnings": warnings}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("trips", "out", "--network", "--shapes"):
        parser.add_argument(option, type=Path)
    args = parser.parse_args()
    network = json.loads(args.network.read_text()) if args.network else {}
    result = verdict(Check(args.trips, args.out, network, shape_km(args.shapes) if args.shapes else {}))
    print(json.dumps(result, indent=1))
    sys.exit(not result["legal"])
