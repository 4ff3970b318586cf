"""Real `dutyline` processes on the test database."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
from django.db import connection

ROOT = Path(__file__).parents[1]


def database_url():
    config = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{quote(str(config['NAME']))}"
    login = f"{quote(config['USER'], safe='')}:{quote(config['PASSWORD'], safe='')}"
    return f"postgres://{login}@{quote(config['HOST'], safe='')}:{config['PORT']}/{config['NAME']}"


def wait_for(condition, seconds=90):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still false after {seconds} s"
        time.sleep(0.1)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Running:
    """A `dutyline worker` or `dutyline serve`, stopped as Ctrl-C would on leaving the `with` block."""

    def __init__(self, *arguments, **environment):
        command = [sys.executable, str(ROOT / "manage.py"), *arguments, "--no-warm-up"]
        environment = os.environ | {"DATABASE_URL": database_url()} | environment
        self.process = subprocess.Popen(command, env=environment)

    def descendants(self, command=""):
        found = []
        with suppress(psutil.NoSuchProcess):
            for process in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    if not command or command in process.cmdline():
                        found.append(process)
        return found

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop()
