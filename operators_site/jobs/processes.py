"""Starting our own commands as child processes that cannot outlive their parent."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

import psutil

PACKAGES = Path(__file__).resolve().parents[2]

#: True while a job's handler runs, which a worker watches in a process of its own.
in_job = ContextVar("in_job", default=False)


def spawn(
    *arguments: str,
    env: Mapping[str, str] | None = None,
    own_group: bool = False,
    module: str = "operators_site",
    pass_fds: Sequence[int] = (),
) -> subprocess.Popen[bytes]:
    """Run a `dutyline` command in a fresh interpreter. Its stdin closes when this process ends."""
    environment = {**os.environ, **(env or {})}
    if (PACKAGES / "manage.py").exists():  # a checkout, which need not be installed
        inherited = environment.get("PYTHONPATH")
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGES), inherited]))
    # -P keeps the current folder off the path: a timetables/ folder there must not hide the package.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, env=environment, start_new_session=own_group, pass_fds=pass_fds
    )


def kill(process: subprocess.Popen[bytes]) -> None:
    """End a spawned process, and its whole group if it has one, even if the leader is already dead."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    if process.stdin:
        process.stdin.close()


def megabytes_used(child: subprocess.Popen[bytes]) -> float:
    try:
        return psutil.Process(child.pid).memory_info().rss / 2**20
    except psutil.Error:
        return 0


def be_killed_first() -> None:
    """When Linux runs out of memory, it should kill this process, and not the server or the database."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def die() -> None:
    """End this process at once, with its group if it leads one."""
    if os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def die_with_parent() -> None:
    """In a spawned process: end when the parent does, however it ends."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        die()

    threading.Thread(target=watch, daemon=True).start()
