"""Where the real data is: in data/ below DUTYLINE_REFERENCE_DIR, or below the folder that `fetch` fills."""

import os
import sys
from pathlib import Path

FETCHED = Path(__file__).parents[1] / "reference"


def reference_folder() -> Path:
    return Path(os.environ.get("DUTYLINE_REFERENCE_DIR") or FETCHED)


def data_file(reference: Path, *parts: str) -> Path:
    """Such as `data_file(reference, "gtfs", "carta-2026.zip")`. Ends the program if it is not there."""
    path = reference.joinpath("data", *parts)
    if not path.exists():
        sys.exit(f"{path} is missing. `python -m benchmarks.fetch` downloads the data that is public.")
    return path
