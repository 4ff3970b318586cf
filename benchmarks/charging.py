"""Charging under a yard's limit and tariff, judged by the independent checker.

    python -m benchmarks.charging
    python -m benchmarks.charging --cases large

The real cases run the `solve` command on data/electric/partille. The large one needs no data: it plans the
power of 500 made-up electric buses in one yard, without and with a charging curve. Exits with 1 if a target
is missed.
"""

import csv
import json
import resource
import subprocess
import sys
import time
from argparse import Namespace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from scheduling.engine import Network, Problem, Schedule, Settings, Stop, Trip, assess, warm_up
from scheduling.engine.blocks.plan import kept_blocks
from scheduling.engine.blocks.power.plan import plan_power
from scheduling.exports import Publication, blocks_csv
from scheduling.exports.power import power_csv

from .checks import check
from .harness import in_fresh_process, parser_for, print_header, print_row
from .reference import data_file

MANAGE = Path(__file__).parents[1] / "manage.py"
YARD = "depot:yard"
STEPS = ((0, 0.157), (540, 0.133), (840, 0.157), (960, 0.370), (1260, 0.157))  # PG&E's BEV-2-S
TARIFF = {"price_per_kw_month": 1.91, "tariff": [{"from": start, "price": price} for start, price in STEPS]}
LEAST_BILL = 1452  # a day, for the real plan's stays and energy with no limit
CURVES = {
    "no curve": [],
    "a curve": [{"soc": 0.8, "kw": 150}, {"soc": 1, "kw": 20}],
    "a curve with a tail": [{"soc": 0.8, "kw": 150}, {"soc": 0.9, "kw": 50}, {"soc": 1, "kw": 20}],
}


def solve_real(options: Namespace, out: Path, site: dict[str, Any] | None, blocks: str) -> dict[str, Any]:
    folder = data_file(options.reference, "electric", "partille")
    network = json.loads((folder / "network.json").read_text(encoding="utf-8"))
    out.mkdir(parents=True, exist_ok=True)
    file, limit = out / "network.json", options.time_limit if blocks == "build" else 4
    file.write_text(json.dumps(network | ({"sites": [{"place": YARD, **site}]} if site else {})))
    command = [sys.executable, MANAGE, "solve", folder / "trips.csv", "--out", out, "--network", file]
    done = subprocess.run(
        [*command, "--blocks", blocks, "--time-limit", str(limit)],
        capture_output=True,
        text=True,
        check=False,
    )
    if not (out / "summary.json").exists():
        sys.exit(done.stderr)
    file.write_text(
        json.dumps(network | {"sites": [{"place": YARD, **TARIFF, **(site or {})}]})
    )  # to bill all alike
    with (out / "blocks.csv").open(encoding="utf-8", newline="") as rows:
        street = [row for row in csv.DictReader(rows) if row["charger"] not in ("", "yard")]
    verdict = check("power", out, file, "--trips", folder / "trips.csv")
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    verdict["legal"] &= summary["legal"] and verdict["vehicles"] <= summary["vehicles"]
    return verdict | {"street": street, "vehicles": summary["vehicles"], "seconds": summary["seconds"]}


def real_cases(options: Namespace, out: Path) -> list[bool]:
    met = []
    if "kept" in options.cases:
        before = solve_real(options, out / "at-once", None, "keep")
        show("Kept, charging at once", before, "")
        for name, site, target in (
            ("Kept, 700 kW", {"max_kw": 700}, "40 buses"),
            ("Kept, the tariff", TARIFF, f"at most {1.03 * LEAST_BILL:,.0f}"),
            ("Kept, 700 kW and the tariff", TARIFF | {"max_kw": 700}, "40 buses"),
        ):
            found = solve_real(options, out / f"kept-{len(met)}", site, "keep")
            is_cheap = "max_kw" in site or found["sites"][YARD]["bill"] <= 1.03 * LEAST_BILL
            is_met = found["vehicles"] == 40 and found["street"] == before["street"] and is_cheap
            met.append(show(name, found, f"{target}, the same street charges", is_met))
    if "built" in options.cases:
        found = solve_real(options, out / "built", TARIFF | {"max_kw": 900}, "build")
        met.append(show("Built, 900 kW and the tariff", found, "39 buses", found["vehicles"] == 39))
    return met


def large_yard(buses: int, curve: list[dict[str, float]]) -> tuple[Problem, dict[str, Any]]:
    """Each bus shuttles for 9 to 15 hours. Every third one is in the yard over midday."""
    random, trips = Random(1), []
    for bus in range(buses):
        now = random.randrange(270, 480)
        for number in range(random.randint(9, 15)):
            now += random.randrange(180, 300) if bus % 3 == 0 and number == 4 else 0
            end = now + random.randrange(40, 55)
            trips.append(Trip(f"{bus}-{number}", "1", "bus", 60 * now, 60 * end, "a", "a", str(bus), 14.0))
            now = end + random.randrange(4, 15)
    battery = {"battery_kwh": 350, "reserve_kwh": 40, "kwh_per_km": 1.3, "charging_curve": curve}
    network = {
        "depots": [{"id": "yard"}],
        "vehicle_types": [{"id": "electric", **battery}],
        "chargers": [{"id": "yard", "place": YARD, "kind": "depot", "power_kw": 100, "points": buses}],
        "travel_times": [{"origin": YARD, "destination": "a", "minutes": 10, "km": 4}],
        "sites": [{"place": YARD, "max_kw": 24 * buses, **TARIFF}],
    }
    return Problem(tuple(trips), (Stop("a"),), network=Network.model_validate(network)), network


def plan_large(buses: int, curve: list[dict[str, float]], out: Path) -> dict[str, Any]:
    problem, network = large_yard(buses, curve)
    warm_up(build=False)
    booked = kept_blocks(
        Problem(problem.trips, problem.stops, network=problem.network.model_copy(update={"sites": ()}))
    )
    began, cpu = time.perf_counter(), time.process_time()
    plan = plan_power(problem, booked.blocks, Settings().vehicles)
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    schedule = Schedule(plan.blocks, ())
    publication = Publication(problem, schedule, assess(problem, schedule))
    out.mkdir(parents=True, exist_ok=True)
    files = {"blocks.csv": blocks_csv(publication), "power.csv": power_csv(publication)}
    for name, text in (files | {"network.json": json.dumps(network)}).items():
        (out / name).write_text(text, encoding="utf-8", newline="")
    return check("power", out, out / "network.json") | {
        "seconds": seconds,
        "cpu": cpu,
        "megabytes": megabytes,
    }


def show(name: str, found: dict[str, Any], target: str, is_met: bool = True) -> bool:
    yard, is_met = found["sites"][YARD], is_met and found["legal"]
    faults = ", ".join(sorted({fault["rule"] for fault in found["faults"]}))
    spent = f"{found['seconds']:.1f}"
    spent += f" ({found['cpu']:.1f} of CPU), {found['megabytes']:,.0f} MB" if "cpu" in found else ""
    figures = [found["vehicles"], f"{yard['peak_kw']:,.0f}", f"{yard['bill']:,.0f}"]
    figures += [f"{min(found['margins'], default=0):.0f}", spent]
    verdict = faults or ("legal" if found["legal"] else "not legal")
    print_row([name, *figures, verdict, target and f"{target}: {'met' if is_met else 'missed'}"])
    return is_met


def main() -> None:
    parser, cases = parser_for(__doc__), ("kept", "built", "large")
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    parser.add_argument("--time-limit", type=float, default=60, help="for building blocks")
    parser.add_argument("--buses", type=int, default=500)
    parser.add_argument("--out", type=Path, help="keep each case's files below this folder")
    options = parser.parse_args()
    yard = ["Yard's peak, kW", "Yard's bill a day", "Least margin, min"]
    print_header(["Case", "Buses", *yard, "Seconds", "Checker", "Target"])
    with TemporaryDirectory() as folder:
        out = options.out or Path(folder)
        met = real_cases(options, out)
        for number, (name, curve) in enumerate(CURVES.items() if "large" in options.cases else ()):
            found = in_fresh_process(plan_large, options.buses, curve, out / f"large-{number}")
            is_met = found["seconds"] <= 10 and found["megabytes"] < 1024
            met.append(show(f"A made-up yard, {name}", found, "10 s, under 1 GB", is_met))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
