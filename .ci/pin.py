"""Print the installed version of all that pyproject.toml declares, directly or not: `pin.py [EXTRA]`."""

import sys
import tomllib
from importlib.metadata import requires, version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def closure(declared: list[str]) -> set[str]:
    pending, seen = [Requirement(line) for line in declared], set()
    while pending:
        needed = pending.pop()
        if not needed.specifier.contains(version(needed.name), prereleases=True):
            sys.exit(f"{needed} is required, but {version(needed.name)} is installed.")
        for extra in ("", *needed.extras):
            if (key := (canonicalize_name(needed.name), extra)) not in seen:
                seen.add(key)
                further = map(Requirement, requires(needed.name) or [])
                pending += [r for r in further if not r.marker or r.marker.evaluate({"extra": extra})]
    return {name for name, _ in seen}


project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
names = closure(project["dependencies"])
print("# Written by `make requirements` from pyproject.toml.")
if sys.argv[1:]:
    names = closure(project["optional-dependencies"][sys.argv[1]]) - names
    print("-r requirements.txt")
for name in sorted(names):
    print(f"{name}=={version(name)}")
