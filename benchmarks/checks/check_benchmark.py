#!/usr/bin/env python3
"""Check a solution of the TU Wien or the OR-Tools bus driver benchmark.

usage: check_benchmark.py INSTANCE.json|INSTANCE.csv SOLUTION.json

Prints the figures as JSON and exits 1 if a rule is broken.
"""

import csv
import json
import sys
from itertools import pairwise
from pathlib import Path


def overlap(span: tuple[int, int], start: int, end: int) -> int:
    return max(0, min(span[1], end) - max(span[0], start))


def longest_drive(legs: list[dict], patterns: dict[int, int]) -> int:
    """Most driving between resets; `patterns` maps a gap's least length to how many such gaps reset it."""
    longest = driven = legs[0]["end"] - legs[0]["start"]
    seen = dict.fromkeys(patterns, 0)
    for a, b in pairwise(legs):
        seen = {least: count + (b["start"] - a["end"] >= least) for least, count in seen.items()}
        if any(seen[least] >= needed for least, needed in patterns.items()):
            driven, seen = 0, dict.fromkeys(patterns, 0)
        driven += b["end"] - b["start"]
        longest = max(longest, driven)
    return longest


def tu_wien_duty(legs: list[dict], instance: dict) -> tuple[int, dict[str, bool]]:
    start = legs[0]["start"] - instance["extra"][str(legs[0]["startPos"])]["startWork"]
    end = legs[-1]["end"] + instance["extra"][str(legs[-1]["endPos"])]["endWork"]
    rides = changes = splits = split_time = 0
    rests, early, connected = [], False, True
    for a, b in pairwise(legs):
        gap = b["start"] - a["end"]
        distance = instance["distances"][str(a["endPos"])][str(b["startPos"])]
        moved, changed = a["endPos"] != b["startPos"], a["tour"] != b["tour"]
        connected &= gap >= (distance if moved or changed else 0)
        ride = distance if moved else 0
        rides, changes, net = rides + ride, changes + changed, gap - ride
        if net >= 180:
            splits, split_time = splits + 1, split_time + net
        elif net >= 15:
            rests.append((a["end"], a["end"] + net))
            early |= a["end"] <= start + 360 + split_time
    rested = early and any(b - a >= 30 for a, b in rests)
    centred = any(overlap(rest, start + 180, end - 180) >= 30 for rest in rests)
    unpaid = sum(part for rest in rests if (part := overlap(rest, start + 120, end - 120)) >= 15)
    work = end - start - split_time - min(unpaid, (90 if centred else 60) if rested else 0)
    cost = 2 * max(work, 390) + end - start + rides + 30 * changes + 180 * splits
    return cost, {
        "connections": connected,
        "span": end - start <= 840,
        "driving": sum(leg["end"] - leg["start"] for leg in legs) <= 540,
        "driving breaks": longest_drive(legs, {30: 1, 20: 2, 15: 3}) <= 240,
        "work": work <= 600,
        "rest breaks": (work < 360 or rested) and (work <= 540 or sum(b - a for a, b in rests) >= 45),
    }


def or_tools_duty(legs: list[dict], _instance: dict) -> tuple[int, dict[str, bool]]:
    return 1, {
        "connections": all(b["start"] - a["end"] >= 2 for a, b in pairwise(legs)),
        "span": 390 <= legs[-1]["end"] - legs[0]["start"] + 25 <= 720,
        "driving": sum(leg["end"] - leg["start"] for leg in legs) <= 540,
        "driving breaks": longest_drive(legs, {30: 1}) <= 240,
    }


def check(instance_path: Path, solution_path: Path) -> dict:
    text = instance_path.read_text()
    if instance_path.suffix == ".json":
        instance, judge = json.loads(text), tu_wien_duty
    else:
        rows = csv.DictReader(text.splitlines())
        instance = {"legs": [{"start": int(r["start_min"]), "end": int(r["end_min"])} for r in rows]}
        judge = or_tools_duty
    legs, duties = instance["legs"], json.loads(solution_path.read_text())
    if sorted(i for duty in duties for i in duty) != list(range(len(legs))):
        return {"legal": False, "faults": ["legs are not covered exactly once"]}
    total, faults = 0, []
    for number, duty in enumerate(duties):
        cost, rules = judge(sorted((legs[i] for i in duty), key=lambda leg: leg["start"]), instance)
        total += cost
        faults += [f"duty {number} breaks the rule on {name}" for name, holds in rules.items() if not holds]
    return {"legal": not faults, "duties": len(duties), "cost": total, "faults": faults[:10]}


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    report = check(Path(sys.argv[1]), Path(sys.argv[2]))
    print(json.dumps(report))
    sys.exit(0 if report["legal"] else 1)
