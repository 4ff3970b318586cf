"""What `checks/check_months.py` reads, fetched over the API."""

import datetime as dt
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def fetch(client: Any, route: str, **query: Any) -> Any:
    response = client.get(f"/api/v1/{route}", query)
    if response.status_code != 200:
        raise RuntimeError(f"{route}: {response.status_code} {response.text[:300]}")
    return response.json() if "json" in response["Content-Type"] else response.content


def write_months(
    client: Any, sign_up: object, days: Sequence[dt.date], folder: Path, calendars: Sequence[str] = ()
) -> None:
    """Its months, what is open, and the duties in force on each date. `calendars` are staff numbers."""
    route, facts = f"sign-ups/{sign_up}/", {}
    for month in sorted({f"{date:%Y-%m}" for date in days}):
        (folder / f"month-{month}.csv").write_bytes(fetch(client, f"{route}export/csv/", month=month))
        for number in calendars:
            calendar = fetch(client, f"{route}export/ics/", month=month, staff_number=number)
            (folder / f"{month}-{number}.ics").write_bytes(calendar)
    for date in days:
        answers = fetch(client, "in-force/", date=date)["results"]
        scenarios = [answer["scenario"]["id"] for answer in answers if answer["scenario"]]
        for scenario in scenarios:
            if not (path := folder / f"duties-{scenario}.csv").exists():
                path.write_bytes(fetch(client, f"scenarios/{scenario}/export/csv/"))
        lacking = fetch(client, f"{route}open/", date=date, page_size=1000)["results"]
        facts[str(date)] = {
            "scenarios": scenarios,
            "open": [d["duty"] for d in lacking if not d["covered_by"]],
        }
    (folder / "facts.json").write_text(json.dumps({"days": facts}))
