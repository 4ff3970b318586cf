"""How long the preview of a workbook of grids takes to answer a mark, from the request to the drawn page.

    python -m benchmarks.pointing [WORKBOOK]

Without a file, a workbook of 12 lines and 2,880 trips is made up. Exits 1 if any mark is too slow.
"""

import argparse
import io
import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from openpyxl import Workbook

MOST_SECONDS, MARKS = 0.5, 10
LINES, STOPS, TRIPS = 12, 15, 40


def made_up_workbook() -> bytes:
    """A sheet for each line, with both directions side by side and three days below one another."""
    book, buffer = Workbook(write_only=True), io.BytesIO()
    for line in range(1, LINES + 1):
        sheet, stops = (
            book.create_sheet(f"Line {line}"),
            [f"{chr(65 + n) * 3} Road {line}" for n in range(STOPS)],
        )
        for day in ("Weekdays", "Saturday", "Sunday"):
            sheet.append([day])
            sheet.append([*stops, None, *stops[::-1]])
            for trip in range(TRIPS):
                times = ["{}:{:02}".format(*divmod(300 + 25 * trip + 3 * n, 60)) for n in range(2 * STOPS)]
                sheet.append([*times[:STOPS], None, *times[STOPS:]])
    book.save(buffer)
    return buffer.getvalue()


def measure(data: bytes, name: str) -> tuple[float, list[float]]:
    """The seconds to the first preview, and those of each mark."""
    import django

    django.setup()
    from django.contrib.auth.models import User
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.core.management import call_command
    from django.test import Client
    from django.test.utils import setup_test_environment
    from django.urls import reverse

    from operators_site.accounts.models import Membership, Operator, Role

    setup_test_environment(debug=False)
    call_command("migrate", verbosity=0)
    user, client = User.objects.create_user("planner"), Client()
    operator = Operator.objects.create(slug="benchmark", name="Benchmark")
    Membership.objects.create(operator=operator, user=user, role=Role.PLANNER)
    client.force_login(user)
    started = time.perf_counter()
    address = client.post(reverse("timetables:timetable_upload"), {"file": SimpleUploadedFile(name, data)})[
        "Location"
    ]
    page = client.get(address).text
    first, seconds, marks = time.perf_counter() - started, [], []
    kept = dict(re.findall(r'name="(signature|shown)" value="([^"]*)"', page))
    for row in range(10, 10 + MARKS):
        posted = kept | {"marks": json.dumps(marks), "mark": "ignore", "cells": f"{row}:{row}"}
        started = time.perf_counter()
        page = client.post(address, posted, headers={"HX-Request": "true"}).text
        seconds.append(time.perf_counter() - started)
        marks.append({"role": "ignore", "cells": posted["cells"], "sheet": kept["shown"].rpartition("!")[0]})
        if page.count('name="unmark"') != len(marks) or 'class="ignored" title' not in page:
            sys.exit("The preview does not show the mark.")
    return first, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workbook", type=Path, nargs="?")
    path = parser.parse_args().workbook
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(DJANGO_SETTINGS_MODULE="operators_site.settings", DUTYLINE_DATA_DIR=scratch)
        name = path.name if path else "made-up.xlsx"
        first, seconds = measure(path.read_bytes() if path else made_up_workbook(), name)
    is_met = max(seconds) <= MOST_SECONDS
    print("| Workbook | First preview, s | A mark, median s | Slowest, s | Target met |")
    print("| --- | --- | --- | --- | --- |")
    print(
        f"| {name} | {first:.1f} | {median(seconds):.2f} | {max(seconds):.2f} | {'yes' if is_met else 'no'} |"
    )
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
