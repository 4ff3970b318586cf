"""A large city's Today, a dispatcher's actions, and a month's hours for payroll.

    python -m benchmarks.dispatch [--drivers 1300] [--cpu]

The city is that of `benchmarks.months`, and each of the 60 days before has 20 duties with times as worked.
Exits 1 if a target is missed.
"""

import datetime as dt
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from tempfile import TemporaryDirectory
from typing import Any

from .harness import in_fresh_process, parser_for, print_header, print_row
from .months import MONDAY, REPEATS, build_city, open_site

DATE = MONDAY + dt.timedelta(85)
PAST_DAYS, EDITS_A_DAY = 60, 20
TARGETS = {"Today": 0.5, "A month's hours": 5.0}
AN_ACTION = 0.3


def add_history(operator: Any) -> None:
    from scheduling.drivers.day.sheet import slots_of
    from scheduling.drivers.models import DayAction
    from scheduling.drivers.store import load_calendar

    days = [DATE - dt.timedelta(n) for n in range(PAST_DAYS, 0, -1)]
    book, rows = load_calendar(operator, days[0], days[-1], for_rules=False), []
    for date in days:
        for number, slot in enumerate(slots_of(book, date)[:EDITS_A_DAY], 1):
            duty, running = slot.posting.duty, slot.sign_up and book.running(slot.sign_up, date)
            assert running
            edit = {"lineup": running.lineup.key, "edit": ["times", duty.id, duty.start, duty.end + 60]}
            rows.append(DayAction(operator=operator, date=date, number=number, sign_up=slot.sign_up, **edit))
    DayAction.objects.bulk_create(rows)


def measure(folder: str, clock: Callable[[], float]) -> dict[str, list[float]]:
    user, client = open_site(folder)
    add_history(user.memberships.get().operator)
    seconds = defaultdict(list)

    def timed(name: str, send: Any, address: str, **data: Any) -> Any:
        began = clock()
        response = send(address, {"date": DATE, **data})
        seconds[name].append(clock() - began)
        if response.status_code != 200:
            raise RuntimeError(f"{name}: {response.status_code} {response.text[:300]}")
        return response

    def act(name: str, **data: Any) -> int:
        return timed(name.capitalize(), client.post, f"/api/v1/day/{name}/", **data).json()["number"]

    rows = [
        row
        for row in client.get("/api/v1/day/", {"date": DATE}).json()["duties"]
        if row["state"] == "planned"
    ]
    for n in range(1 + REPEATS):
        one, other, third = rows[len(rows) // 2 + 3 * n :][:3]
        timed("Today", client.get, "/today/")
        done = [act("sick", staff_number=one["staff_number"])]
        found = timed("Who may cover", client.get, "/api/v1/day/duty/", duty=one["duty"]).json()
        done.append(act("cover", duty=one["duty"], staff_number=found["takers"][0]["staff_number"]))
        done.append(act("cancel", duty=one["duty"], trip=found["trips"][0]["trip"]))
        done.append(act("swap", staff_number=other["staff_number"], other=third["staff_number"]))
        done.append(act("times", duty=other["duty"], start=other["start"], end=third["end"]))
        done.append(act("extra", start="12:00", end="13:00"))
        for number in reversed(done):
            act("undo", number=number)
        timed("A month's hours", client.get, "/api/v1/hours/csv/", first_day=DATE.replace(day=1))
    return dict(seconds)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--drivers", type=int, default=1300)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a machine that is shared")
    options, met = parser.parse_args(), True
    with TemporaryDirectory() as folder:
        in_fresh_process(build_city, folder, options.drivers, "standard")
        seconds = in_fresh_process(measure, folder, time.process_time if options.cpu else time.perf_counter)
    print_header(["Request", "Median, s", "First, s", "Target, s", "Met"])
    for name, own in seconds.items():
        usual, target = statistics.median(own[1:]), TARGETS.get(name, AN_ACTION)
        print_row([name, f"{usual:.2f}", f"{own[0]:.2f}", target, "yes" if usual <= target else "no"])
        met &= usual <= target
    sys.exit(not met)


if __name__ == "__main__":
    main()
