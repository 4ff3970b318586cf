"""Checkers that share no code with the product. Each is a script that prints its verdict as JSON."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

CHECKS = Path(__file__).parent


def check(name: str, *arguments: object) -> dict[str, Any]:
    """What `check_NAME.py ARGUMENTS` prints. Isolated from the product, which it could not even import."""
    command = [sys.executable, "-E", "-S", CHECKS / f"check_{name}.py", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(f"check_{name}.py failed: {done.stderr}")
    return dict(json.loads(done.stdout))
