"""Line coverage by package: `python -m tests.coverage --json FILE PYTEST_ARGUMENTS`, then `--report FILE...`.

SlipCover takes each probe out once its line has run, so it costs little. It rewrites bytecode, which numba
cannot compile, so the files of kernels are left out. Other processes are not followed.
"""

import json
import os
import re
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("operators_site", "scheduling", "timetables")
COMPILED = re.compile(r"@(kernel|lean_kernel|step|hot_step|helper|inline)\b|(import|from) numba")
LEAST_COVERED = 15


def measure(file, *arguments):
    sources = (source for package in PACKAGES for source in (ROOT / package).rglob("*.py"))
    omitted = ["*/migrations/*", *(str(own) for own in sources if COMPILED.search(own.read_text()))]
    options = ["--json", "--out", file, "--source", ",".join(PACKAGES), "--omit", ",".join(omitted)]
    os.execv(sys.executable, [sys.executable, "-m", "slipcover", *options, "-m", "pytest", *arguments])


def report(*files):
    run, lines = defaultdict(set), defaultdict(set)
    for file in files:
        for name, found in json.loads(Path(file).read_text())["files"].items():
            run[name].update(found["executed_lines"])
            lines[name].update(found["executed_lines"], found["missing_lines"])
    packages = defaultdict(list)
    for name in sorted(lines):
        packages["/".join(Path(name).parent.parts[:2])].append(name)

    def show(title, names):
        ran, total = (sum(len(own[name]) for name in names) for own in (run, lines))
        print(f"{title:60} {ran / max(1, total):6.1%} of {total:6,} lines")

    for package, names in packages.items():
        show(package, names)
    show("All", list(lines))
    print("\nThe files with the most lines that did not run:")
    for name in sorted(lines, key=lambda name: len(run[name]) - len(lines[name]))[:LEAST_COVERED]:
        show(name, [name])


if __name__ == "__main__":
    {"--json": measure, "--report": report}[sys.argv[1]](*sys.argv[2:])
