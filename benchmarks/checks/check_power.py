#!/usr/bin/env python3
"""Check a plan of power: check_power.py OUT_DIR NETWORK.json [--trips TRIPS.csv] [--cold SHARE].

Reads blocks.csv and power.csv, and follows every battery, point and site by itself. --trips also holds the
blocks to the timetable and the travel table. --cold replays power-cold-day.csv with that share more use.
Prints JSON with each site's peak and bill, and exits 0 if there is no fault. The day repeats.
"""

import argparse
import csv
import json
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

Row = dict[str, Any]
Findings = Iterator[tuple[str, str]]
DAY, KWH_SLACK, KW_SLACK = 86_400, 0.05, 0.01


def read(path: Path) -> list[Row]:
    def moment(text: str) -> int:
        parts = [int(part) for part in text.lstrip("-").split(":")]
        return (-1 if text[0] == "-" else 1) * (3600 * parts[0] + 60 * parts[1] + parts[2])

    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return [row | {"t0": moment(row["start_time"]), "t1": moment(row["end_time"])} for row in rows]


def by_second(spans: Iterable[tuple[int, int, float]]) -> list[float]:
    """The sum of the spans' values in each second of the day."""
    steps = [0.0] * (DAY + 1)
    for start, end, value in spans:
        while start < end:
            length = min(end - start, DAY - start % DAY)
            steps[start % DAY] += value
            steps[start % DAY + length] -= value
            start += length
    return list(accumulate(steps[:DAY]))


def accepted(kind: Row, kwh: float) -> float:
    """The kW that the battery's curve allows."""
    points = [(point["soc"] * kind["battery_kwh"], point["kw"]) for point in kind.get("charging_curve", [])]
    if not points:
        return float("inf")
    for (x0, y0), (x1, y1) in pairwise(points):
        if x0 <= kwh <= x1:
            return float(y0 + (y1 - y0) * (kwh - x0) / (x1 - x0))
    return float(points[0][1] if kwh < points[0][0] else points[-1][1])


class Check:
    def __init__(self, out: Path, network: Row, cold: float | None) -> None:
        self.network, self.cold = network, cold
        self.types = {kind["id"]: kind for kind in network.get("vehicle_types", [])}
        self.chargers = {charger["id"]: charger for charger in network.get("chargers", [])}
        self.sites = {site["place"]: site for site in network.get("sites", [])}
        self.steps = read(out / ("power.csv" if cold is None else "power-cold-day.csv"))
        self.blocks: dict[str, list[Row]] = defaultdict(list)
        for event in read(out / "blocks.csv"):
            self.blocks[event["block_id"]].append(event | {"steps": []})
        self.charges = [e for events in self.blocks.values() for e in events if e["event"] == "charge"]
        self.margins: list[float] = []

    def place_steps(self) -> Findings:
        for step in sorted(self.steps, key=lambda step: step["t0"]):
            setup = 60 * self.chargers.get(step["charger"], {}).get("setup", 0)
            for event in self.blocks.get(step["block_id"], []):
                if (
                    event["charger"] == step["charger"]
                    and event["t0"] + setup <= step["t0"] < step["t1"] <= event["t1"]
                ):
                    event["steps"].append(step)
                    break
            else:
                yield "power outside a charge", f"{step['block_id']} {step['start_time']}"

    def battery(self, events: list[Row], kind: Row) -> Findings:
        level = full = kind["battery_kwh"]
        leaves_again, where = events[0]["t0"] + DAY, events[0]["start_stop"]
        for event, then in zip(events, [*events[1:], None], strict=True):
            name, due = f"{event['block_id']} {event['start_time']}", then["t0"] if then else leaves_again
            if event["t1"] > due:
                yield "in two places", name
            if event["event"] != "charge":
                level -= float(event["km"]) * kind["kwh_per_km"] * (1 + (self.cold or 0))
                where = event["end_stop"]
                if level < kind.get("reserve_kwh", 0) - KWH_SLACK:
                    yield "below the reserve", f"{name}: {level:.1f} kWh"
                continue
            charger, before = self.chargers[event["charger"]], level
            if (
                charger["place"].startswith("depot:")
                and where.startswith("depot:")
                and where != charger["place"]
            ):
                yield "charger of another depot", name
            if self.cold is not None and charger["place"] not in self.sites:  # full power, by the second
                for _ in range(event["t0"] + 60 * charger.get("setup", 0), event["t1"]):
                    level = min(full, level + min(charger["power_kw"], accepted(kind, level)) / 3600)
            for step in event["steps"]:
                level += float(step["kw"]) * (step["t1"] - step["t0"]) / 3600
                if not 0 <= float(step["kw"]) <= min(charger["power_kw"], accepted(kind, level)) + KW_SLACK:
                    yield "more power than the charger or the battery allows", f"{name}: {step['kw']} kW"
            if any(a["t1"] > b["t0"] for a, b in pairwise(event["steps"])):
                yield "steps overlap", name
            if self.cold is None and abs(level - before - float(event["kwh"])) > KWH_SLACK:
                yield "steps do not add up", f"{name}: {level - before:.2f}, not {event['kwh']} kWh"
            if level > full + KWH_SLACK and self.cold is None:
                yield "battery overfull", f"{name}: {level:.1f} kWh"
            level = min(level, full)
            if event["steps"] and where in self.sites and where.startswith("depot:"):
                self.margins.append((due - event["steps"][-1]["t1"]) / 60)
        if events[0]["depot"] and level < full - KWH_SLACK:
            yield "not full next day", f"{events[0]['block_id']}: {level:.1f} kWh"

    def points(self) -> Findings:
        for name, charger in self.chargers.items():
            most = max(by_second((e["t0"], e["t1"], 1) for e in self.charges if e["charger"] == name))
            if most > charger.get("points", 1):
                yield "charger overbooked", f"{name}: {most:.0f} at once"

    def timetable(self, path: Path) -> Findings:
        trips = {trip["trip_id"]: trip for trip in read(path)}
        rows = self.network.get("travel_times", [])
        runs = {(r["destination"], r["origin"]): r for r in rows} | {
            (r["origin"], r["destination"]): r for r in rows
        }
        lines = {line["id"]: line.get("vehicle_types") for line in self.network.get("lines", [])}
        run = Counter(e["trip_id"] for events in self.blocks.values() for e in events if e["event"] == "trip")
        yield from (
            ("trip not once", trip)
            for trip in trips.keys() | run.keys()
            if run[trip] != 1 or trip not in trips
        )
        for events in self.blocks.values():
            for before, event in zip([None, *events], events, strict=False):
                name, way = (
                    f"{event['block_id']} {event['start_time']}",
                    (event["start_stop"], event["end_stop"]),
                )
                jump = before and (before["end_stop"], way[0])
                if jump and jump[0] != jump[1] and runs.get(jump, {}).get("minutes") != 0:
                    yield "vehicle jumps", name
                if trip := trips.get(event["trip_id"]):
                    same = all(trip[key] == event[key] for key in ("t0", "t1", "start_stop", "end_stop"))
                    if not same or float(event["km"]) < float(trip.get("km") or 0) - 0.001:
                        yield "trip altered", name
                    if event["vehicle_type"] not in (lines.get(trip["line"]) or [event["vehicle_type"]]):
                        yield "vehicle type", name
                elif way in runs and event["event"] != "charge":
                    is_short = (
                        float(event["km"]) < (runs[way].get("km") or 0) - 0.001 and runs[way]["minutes"]
                    )
                    if is_short or event["t1"] - event["t0"] < 60 * runs[way]["minutes"] - 1:
                        yield "empty run too short", name

    def site(self, site: Row) -> Row:
        here = [s for s in self.steps if self.chargers.get(s["charger"], {}).get("place") == site["place"]]
        load = by_second((step["t0"], step["t1"], float(step["kw"])) for step in here)
        tariff = site.get("tariff", [])
        ends = [60 * step["from"] for step in tariff[1:]] + [DAY]
        bill = sum(
            s["price"] * sum(load[60 * s["from"] : end]) / 3600 for s, end in zip(tariff, ends, strict=False)
        )
        bill += max(load) * site.get("price_per_kw_month", 0) * 12 / 365
        return {"peak_kw": round(max(load), 3), "kwh": round(sum(load) / 3600, 3), "bill": round(bill, 2)}

    def verdict(self, trips: Path | None) -> Row:
        found = [*self.place_steps(), *self.points(), *(self.timetable(trips) if trips else ())]
        fleets = defaultdict(list)
        for events in self.blocks.values():
            fleets[events[0]["depot"], events[0]["vehicle_type"]].append(
                (events[0]["t0"], events[-1]["t1"], 1)
            )
            if (kind := self.types.get(events[0]["vehicle_type"], {})).get("battery_kwh"):
                found += self.battery(events, kind)
        sites = {place: self.site(site) for place, site in self.sites.items()}
        for place, site in self.sites.items():
            if site.get("max_kw") and sites[place]["peak_kw"] > site["max_kw"] + KW_SLACK:
                found.append(("site over its limit", f"{place}: {sites[place]['peak_kw']} kW"))
        elsewhere = [e for e in self.charges if self.chargers[e["charger"]]["place"] not in self.sites]
        return {
            "legal": not found,
            "blocks": len(self.blocks),
            "vehicles": round(sum(max(by_second(spans)) for spans in fleets.values())),
            "sites": sites,
            "kwh_elsewhere": round(sum(float(event["kwh"]) for event in elsewhere), 3),
            "margins": sorted(self.margins)[:5],
            "faults": [{"rule": rule, "found": text} for rule, text in found],
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("out", "network", "--trips"):
        parser.add_argument(option, type=Path)
    parser.add_argument("--cold", type=float)
    args = parser.parse_args()
    result = Check(args.out, json.loads(args.network.read_text("utf-8")), args.cold).verdict(args.trips)
    print(json.dumps(result, indent=1))
    sys.exit(not result["legal"])
