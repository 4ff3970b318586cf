"""The seconds for which a machine's first solve compiles, before its time limit starts."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory
from time import monotonic

from .harness import print_header, print_row


def seconds_to_warm_up(cache: str, *, build: bool) -> float:
    began, code = monotonic(), f"from scheduling.engine import warm_up; warm_up(build={build})"
    subprocess.run([sys.executable, "-c", code], env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
    return monotonic() - began


def main() -> None:
    print_header(["Blocks", "First, s", "Later, s"])
    for name, build in (("kept", False), ("built", True)):
        with TemporaryDirectory() as cache:
            print_row([name, *(f"{seconds_to_warm_up(cache, build=build):.1f}" for _ in range(2))])


if __name__ == "__main__":
    main()
