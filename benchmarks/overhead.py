"""The time that `solve` spends outside its search on a real feed: starting, reading, loading and writing."""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from .harness import parser_for, print_header, print_row

MANAGE = Path(__file__).parents[1] / "manage.py"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--feed", default="vilnius-2015")
    parser.add_argument("--date", default="2015-09-04")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    subprocess.run([sys.executable, MANAGE, "warm_up"], check=True)
    print_header(("Feed", "Whole command (s)", "Search (s)", "Outside it (s)"))
    for _ in range(options.runs):
        with TemporaryDirectory() as out:
            feed, began = options.reference / f"data/gtfs/{options.feed}.zip", time.monotonic()
            command = [sys.executable, MANAGE, "solve", feed, "--date", options.date, "--out", out]
            subprocess.run(command, check=True, capture_output=True)
            whole, search = (
                time.monotonic() - began,
                json.loads(Path(out, "summary.json").read_text())["seconds"],
            )
        print_row([options.feed, *(f"{seconds:.1f}" for seconds in (whole, search, whole - search))])


if __name__ == "__main__":
    main()
