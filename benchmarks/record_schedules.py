"""Check the schedules in records/ again. Exits with 1 unless each is legal and beats the published record."""

import sys
from pathlib import Path

from .checks import check
from .harness import parser_for
from .reference import data_file
from .tu_wien import RECORDS

SCHEDULES = Path(__file__).with_name("records")


def main() -> None:
    reference, beaten = parser_for(__doc__).parse_args().reference, []
    for schedule in sorted(SCHEDULES.glob("*.solution.json")):
        name = schedule.name.partition(".")[0]
        verdict = check("benchmark", data_file(reference, "tu-wien", f"{name}.json"), schedule)
        beaten.append(verdict["legal"] and verdict["cost"] < RECORDS[name])
        found = f"costs {verdict['cost']:,.0f}" if verdict["legal"] else f"is ILLEGAL: {verdict['faults']}"
        print(f"{name} {found}; the record is {RECORDS[name]:,}")
    sys.exit(not beaten or not all(beaten))


if __name__ == "__main__":
    main()
