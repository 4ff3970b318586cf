#!/usr/bin/env python
"""The `dutyline` command for a checkout: the same commands, with the data in ./var."""

import os
from pathlib import Path

from operators_site.command import main

if __name__ == "__main__":
    os.environ.setdefault("DUTYLINE_DATA_DIR", str(Path(__file__).resolve().parent / "var"))
    main()
