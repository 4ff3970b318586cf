"""Real days on made-up depots, batteries and chargers, judged by the independent checker.

    python -m benchmarks.fleets
    python -m benchmarks.fleets --cities carta-2026 --rules germany --time-limit 20

Runs the `solve` command with kept and with built blocks, for each network in data/networks/. The checker is
stricter than the rules on one point: it faults an uploaded link that is tighter than our estimate, which the
product keeps with a warning. Those faults are counted apart. Exits with 1 if the checker finds any other in a
schedule that the product calls legal.
"""

import csv
import json
import subprocess
import sys
from argparse import Namespace
from collections import Counter
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from .checks import check
from .harness import day_file, parser_for, print_header, print_row
from .reference import data_file

MANAGE = Path(__file__).parents[1] / "manage.py"
OF_TIGHT_LINKS = ("vehicle too fast", "driver too fast", "vehicle teleports", "driver teleports")


def tight_links(trips: Path, out: Path) -> set[str]:
    """The checker's labels for whatever leads into a trip straight from the one before it in the upload."""
    with trips.open(encoding="utf-8-sig", newline="") as file:
        day = [trip for trip in csv.DictReader(file) if trip["block_id"]]
    day.sort(key=lambda trip: (trip["block_id"], trip["start_time"], trip["end_time"], trip["trip_id"]))
    uploaded = {(a["trip_id"], b["trip_id"]) for a, b in pairwise(day) if a["block_id"] == b["block_id"]}
    with (out / "blocks.csv").open(encoding="utf-8", newline="") as file:
        runs = [row for row in csv.DictReader(file) if row["event"] == "trip"]
    labels = set()
    for a, b in pairwise(runs):
        if a["block_id"] == b["block_id"] and (a["trip_id"], b["trip_id"]) in uploaded:
            labels.add(f"{a['block_id']} deadhead {a['end_time']}-{b['start_time']}")
            if a["end_time"] == b["start_time"]:
                labels.add(f"{a['block_id']} trip {a['start_time']}-{a['end_time']};")
    return labels


def judge(options: Namespace, city: str, blocks: str, out: Path) -> bool:
    trips, network = (
        day_file(options.reference, city),
        data_file(options.reference, "networks", f"{city}.json"),
    )
    command = [sys.executable, MANAGE, "solve", trips, "--out", out, "--network", network, "--blocks", blocks]
    command += ["--rules", options.rules, "--time-limit", str(options.time_limit)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not (out / "summary.json").exists():
        print_row([city, blocks, *[""] * 4, f"Refused: {done.stderr.splitlines()[-1]}", ""])
        return done.returncode == 1 and "Traceback" not in done.stderr
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    faults, tight = check("fleet", trips, out, "--network", network)["faults"], tight_links(trips, out)
    others = Counter(
        fault["rule"]
        for fault in faults
        if fault["rule"] not in OF_TIGHT_LINKS or not any(label in fault["found"] for label in tight)
    )
    broken = Counter(violation["rule"] for violation in summary["violation_details"])
    figures = [summary["vehicles"], summary["duties"], f"{summary['energy_kwh']:,.0f}"]
    print_row([city, blocks, *figures, len(faults) - others.total(), _counts(broken), _counts(others)])
    return not (others and summary["legal"])


def _counts(found: Counter[str]) -> str:
    return ", ".join(f"{count} {rule}" for rule, count in found.most_common()) or "none"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--cities", nargs="+", help="default: all that have a network")
    parser.add_argument("--blocks", nargs="+", choices=("keep", "build"), default=("keep", "build"))
    parser.add_argument("--rules", default="standard")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--out", type=Path, help="keep each solve's files below this folder")
    options = parser.parse_args()
    cities = options.cities or sorted(p.stem for p in data_file(options.reference, "networks").glob("*.json"))
    print_header(
        ["Day", "Blocks", "Vehicles", "Duties", "kWh", "Tight links", "Violations", "Checker's faults"]
    )
    with TemporaryDirectory() as folder:
        out = options.out or Path(folder)
        agreed = [
            judge(options, city, way, out / f"{city}-{way}") for city in cities for way in options.blocks
        ]
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
