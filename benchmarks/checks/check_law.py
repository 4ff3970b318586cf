#!/usr/bin/env python3
"""Judge each duty in OUT_DIR/duties.csv by the law behind a preset: check_law.py PRESET OUT_DIR.

Prints JSON and exits 0 if legal, else 1. `faults` break the law (for north-america, the preset's own
terms). `warnings` are lawful only with an agreement, on some days of the week, or on a lenient reading.
Driving is trips and empty runs. `wait`, `break` and `split` are pauses from driving, but only the last two
are breaks from work. Travel, taking over, `stand` and a charge begun in mid-pause are other work. All times
are minutes.
"""

import csv
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from pathlib import Path

DRIVE = {"trip", "deadhead", "pull_out", "pull_in"}
REST = {"break", "split"}
WAIT = {"wait", "wait_on_foot"}
IDLE = REST | WAIT
WORK = {"sign_on", "sign_off", "travel", "changeover", "stand"}
EPS = 1e-6
Findings = Iterator[tuple[str, str]]  # (rule, figures). A rule that begins with "?" is a warning.


@dataclass(frozen=True)
class Event:
    kind: str
    start: float
    end: float
    origin: str
    destination: str
    km: float
    block: str = ""

    @property
    def length(self) -> float:
        return self.end - self.start


Duty = list[Event]


def minutes(text: str) -> float:
    h, m, s = map(int, text.lstrip("-").split(":"))
    return (h * 60 + m + s / 60) * (-1 if text.startswith("-") else 1)


def total(duty: Duty, kinds: set[str]) -> float:
    return round(sum(e.length for e in duty if e.kind in kinds), 4)


def spread(duty: Duty) -> float:
    return round(duty[-1].end - duty[0].start, 4)


def runs(duty: Duty, counted: set[str], pauses: set[str]) -> list[tuple[bool, float]]:
    """(is a pause, minutes) for each run of like events. Other work parts two pauses, and adds nothing."""
    groups = groupby((e for e in duty if e.length), key=lambda e: e.kind in pauses)
    return [(pause, total(list(g), pauses if pause else counted)) for pause, g in groups]


def longest(steps: list[tuple[bool, float]], patterns: Sequence[Sequence[int]]) -> float:
    """The most counted time between resets. A reset is the completion, in order, of any pattern of pauses."""
    worst = count = 0.0
    done = [0] * len(patterns)
    for pause, length in steps:
        if not pause:
            count += length
            worst = max(worst, count)
        elif count:
            done = [n + (length >= p[n]) for n, p in zip(done, patterns, strict=True)]
            if any(n == len(p) for n, p in zip(done, patterns, strict=True)):
                count, done = 0.0, [0] * len(patterns)
    return round(worst, 4)


def driven(duty: Duty, *patterns: Sequence[int]) -> float:
    return longest(runs(duty, DRIVE, IDLE), patterns)


def breaks(duty: Duty) -> float:
    """Breaks of 15 min or more between the first and the last driving."""
    at = [i for i, e in enumerate(duty) if e.kind in DRIVE]
    return sum(n for pause, n in runs(duty[at[0] : at[-1]], set(), REST) if pause and n >= 15)


def work(duty: Duty) -> float:
    return round(spread(duty) - breaks(duty), 4)


def unbroken_work(duty: Duty) -> float:
    return longest(runs(duty, DRIVE | WORK | WAIT, REST), [[15]])


def sixth(duty: Duty) -> bool:
    pauses = sum(n for pause, n in runs(duty, DRIVE, IDLE) if pause and n >= 10)
    return pauses * 6 >= total(duty, DRIVE) - EPS


def most(rule: str, value: float, cap: float) -> Findings:
    if value > cap + EPS:
        yield rule, f"{value:g}, at most {cap:g}"


def owed(rule: str, duty: Duty, from_six: bool) -> Findings:
    worked = work(duty)
    need = 45 if worked > 540 else 30 if worked > 360 or (from_six and worked == 360) else 0
    if breaks(duty) < need:
        yield rule, f"{breaks(duty):g} min of breaks for {worked:g} of work; {need} are owed"


def timeline(duty: Duty) -> Findings:
    yield from (("unknown event", e.kind) for e in duty if e.kind not in DRIVE | IDLE | WORK or e.length < 0)
    for a, b in pairwise(duty):
        if abs(a.end - b.start) > EPS:
            yield "timeline", f"{a.kind} ends at minute {a.end:g}, {b.kind} starts at {b.start:g}"


def long_route(duty: Duty) -> Findings:
    """National rules stop at routes of 50 km (561/2006 art. 3(a)). A trip's km stand for its route's."""
    km = max((e.km for e in duty if e.kind == "trip"), default=0)
    if km > 50:
        yield "?a route above 50 km", f"{km:g} km"
        yield from (
            (f"route above 50 km: {r}", f"{t} ({km:g} km)") for r, t in regulation(duty) if r[0] != "?"
        )


def regulation(duty: Duty) -> Findings:
    yield from most("561 art. 6 driving", total(duty, DRIVE), 600)
    yield from most("?561 art. 6 only twice a week", total(duty, DRIVE), 540)
    yield from most("561 art. 7 driving without 45 or 15+30", driven(duty, [45], [15, 30]), 270)
    yield from most("561 art. 8 spread", spread(duty), 900)
    yield from most("?561 art. 8 reduced rest", spread(duty), 780)


def eu(duty: Duty) -> Findings:
    yield from regulation(duty)
    yield from most("2002/15 art. 5 work without a break", unbroken_work(duty), 360)
    yield from owed("2002/15 art. 5 breaks", duty, from_six=True)
    for rule, night in (("2002/15 art. 7 night work", 240), ("?2002/15 art. 7 if night lasts to 07:00", 420)):
        if duty[0].start < night or duty[-1].end > 1440:  # Each state picks 4 h or more in 00:00-07:00.
            yield from most(rule, work(duty), 600)


def poland(duty: Duty) -> Findings:
    driving, splits = total(duty, DRIVE), [e.length for e in duty if e.kind == "split"]
    worked = spread(duty) - sum(splits)  # Art. 31b(4): breaks are accounted as work.
    need = 45 if driving > 480 else 30 if driving >= 360 else 15 if worked >= 360 else 0
    if breaks(duty) < need:  # Art. 16(3): a split may stand for the break.
        yield "PL art. 31b, 6(3) breaks", f"{breaks(duty):g} min for {driving:g} of driving; {need} are owed"
    yield from most("PL art. 31a driving", driving, 600)
    yield from most("PL art. 15 work", worked, 720)
    yield from most("PL art. 14 spread", spread(duty), 780)
    yield from most("PL art. 16 splits", len(splits), 1)
    yield from most("PL art. 16 split", max(splits, default=0), 360 if worked <= 420 else 300)
    yield from most("?PL art. 11, needs the equivalent-time system", worked, 480)
    yield from most("?PL art. 13, if art. 22(2) leaves it on", unbroken_work(duty), 360)
    yield from long_route(duty)


def britain(duty: Duty) -> Findings:
    """The engine runs in layovers on a bus. The 8.5 h alternative is allowed for a whole short day."""
    wheel = DRIVE | {"wait", "stand"}
    if not (spread(duty) <= 510 and spread(duty) - total(duty, DRIVE) >= 45):
        yield from most("GB driving without 30 min", longest(runs(duty, wheel, REST), [[30]]), 330)
    yield from most("GB driving", total(duty, DRIVE), 600)
    yield from most("GB spreadover", spread(duty), 960)
    yield from most("?GB under 10 h of rest if repeated", spread(duty), 840)
    yield from long_route(duty)


def germany(duty: Duty) -> Findings:
    yield from most("FPersV 1(1) driving", total(duty, DRIVE), 600)
    yield from most("?FPersV 1(1) only twice a week", total(duty, DRIVE), 540)
    if driven(duty, [45], [15, 30]) > 270:
        if not sixth(duty):
            yield "FPersV 1(3) neither art. 7 nor a sixth", f"{total(duty, DRIVE):g} min of driving"
        count = 0.0
        for pause, length in runs(duty, DRIVE, IDLE):
            if pause and length >= (45 if count >= 270 - EPS else 10):
                count = 0
            elif not pause and (count := count + length) > 270 + EPS:
                yield "FPersV 1(3) 45 min after 4.5 h unbroken", f"{count:g} min of driving"
                break
        yield from most(
            "?FPersV if stops are over 3 km apart", driven(duty, [30], [20, 20], [15, 15, 15]), 270
        )
    yield from most("ArbZG 3 work", work(duty), 600)
    yield from owed("ArbZG 4 breaks", duty, from_six=False)
    yield from most("ArbZG 4 work without a break", unbroken_work(duty), 360)
    yield from most("ArbZG 5 spread", spread(duty), 840)
    yield from long_route(duty)


def austria(duty: Duty) -> Findings:
    yield from most("AZG 14a driving", total(duty, DRIVE), 540)
    yield from most("KV driving without 30, 2x20 or 3x15", driven(duty, [30], [20, 20], [15, 15, 15]), 240)
    if not sixth(duty):
        yield from most(
            "?AZG 15a(4) if parts must total 45", driven(duty, [30], [20, 25], [25, 20], [15] * 3), 270
        )
    yield from owed("AZG 13c breaks", duty, from_six=True)
    first = next((e.start for e in duty if e.kind in REST and e.length >= 15), duty[-1].end)
    yield from most("AZG 13c first break", first - duty[0].start, 360)
    yield from most("KV work", work(duty), 600)
    yield from most("AZG 15a(3), 16 spread", spread(duty), 900)
    yield from most("?AZG 15a(3) under 11 h of rest, three times a week", spread(duty), 780)
    yield from long_route(duty)


def america(duty: Duty) -> Findings:
    yield from most("49 CFR 395.5 driving", total(duty, DRIVE), 600)
    yield from most("contract spread", spread(duty), 780)
    yield from most("contract work", spread(duty) - total(duty, {"split"}), 600)
    yield from most("contract split", max((e.length for e in duty if e.kind == "split"), default=0), 300)
    if duty[-1].destination != duty[0].origin:
        yield (
            "?ends at another stop, which may be next to the first",
            f"begins at {duty[0].origin}, ends at {duty[-1].destination}",
        )
    meal = longest(runs(duty, DRIVE | WORK | WAIT, REST), [[30]])
    yield from most("?work without a meal, where one is owed every 5 h", meal, 300)


LAWS: dict[str, Callable[[Duty], Findings]] = {
    "poland": poland, "eu-561": eu, "gb-domestic": britain, "germany": germany, "austria": austria,
    "north-america": america,
}  # fmt: skip


def read(folder: Path) -> dict[str, Duty]:
    duties: dict[str, Duty] = {}
    with open(folder / "duties.csv", encoding="utf-8-sig", newline="") as file:
        for r in csv.DictReader(file):
            times = minutes(r["start_time"]), minutes(r["end_time"])
            kind = "wait_on_foot" if r["event"] == "wait" and not r["block_id"] else r["event"]
            event = Event(kind, *times, r["start_stop"], r["end_stop"], float(r["km"] or 0), r["block_id"])
            duties.setdefault(r["duty_id"], []).append(event)
    with open(folder / "blocks.csv", encoding="utf-8-sig", newline="") as file:
        for r in csv.DictReader(file):
            if r["event"] == "charge" and not r["start_stop"].startswith("depot:"):
                plug_in(duties, r["block_id"], minutes(r["start_time"]))
    return duties


def plug_in(duties: dict[str, Duty], block: str, at: float) -> None:
    """The driver who brought a bus puts it on charge. In mid-pause, that is a minute's work."""
    brought = [
        (e.end, n)
        for n, d in duties.items()
        for e in d
        if e.block == block and e.kind in DRIVE and e.end <= at
    ]
    duty = duties[max(brought)[1]] if brought else []
    for i, e in enumerate(duty):
        if e.kind in IDLE and e.start < at <= e.end - 1:
            duty[i : i + 1] = (
                replace(e, end=at),
                replace(e, kind="stand", start=at, end=at + 1),
                replace(e, start=at + 1),
            )
            return


def judge(preset: str, duties: dict[str, Duty]) -> dict:
    found = [("", "trip without a driver", f"at minute {e.start:g}") for e in duties.get("", [])]
    found += [(n, *f) for n, d in duties.items() if n for f in (*timeline(d), *LAWS[preset](d))]
    faults = [{"duty": n, "rule": rule, "found": text} for n, rule, text in found if rule[0] != "?"]
    warnings = Counter(rule[1:] for _, rule, _ in found if rule[0] == "?")
    return {"legal": not faults, "duties": len(duties), "faults": faults, "warnings": dict(warnings)}


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in LAWS:
        print(f"usage: check_law.py {'|'.join(LAWS)} OUT_DIR", file=sys.stderr)
        sys.exit(2)
    verdict = judge(sys.argv[1], read(Path(sys.argv[2])))
    print(json.dumps(verdict, indent=1))
    sys.exit(not verdict["legal"])
