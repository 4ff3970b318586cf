"""Real `dutyline` processes on the test database."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import requests
from django.db import connection

ROOT = Path(__file__).parents[1]


def database_url():
    config = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{quote(str(config['NAME']))}"
    login = f"{quote(config['USER'], safe='')}:{quote(config['PASSWORD'], safe='')}"
    return f"postgres://{login}@{quote(config['HOST'], safe='')}:{config['PORT']}/{config['NAME']}"


def real_settings(**environment):
    return os.environ | {"DJANGO_SETTINGS_MODULE": "operators_site.settings"} | environment


def wait_for(condition, seconds=90):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still false after {seconds} s"
        time.sleep(0.25)  # asking more often takes the processor from what is awaited
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Running:
    """A `dutyline worker` or `dutyline serve`, stopped as Ctrl-C would on leaving the `with` block."""

    def __init__(self, *arguments, within=(), **environment):
        """`within` is a command that ends by running its further arguments, such as `unshare`."""
        command = [*within, sys.executable, str(ROOT / "manage.py"), *arguments, "--no-warm-up"]
        if "DATABASE_URL" not in environment:
            environment["DATABASE_URL"] = database_url()
        self.process = subprocess.Popen(command, env=real_settings(**environment))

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


def may_unshare(*kinds):
    """Whether a process may have namespaces of its own, which takes Linux and root."""
    return bool(shutil.which("unshare")) and not subprocess.call(
        ["unshare", *kinds, "true"], stderr=subprocess.DEVNULL
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def submit(browser, url, form=None, **values):
    """Post to `url` with the CSRF token that the page at `form`, or at `url`, gives."""
    browser.get(form or url).raise_for_status()
    page = browser.post(url, values | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
    page.raise_for_status()
    return page.text


def health(url):
    """The health report of the server at `url`, or an empty one while it does not answer."""
    try:
        return requests.get(f"{url}/health/", timeout=30).json()
    except requests.ConnectionError:
        return {}


def dutyline(*arguments, **environment):
    """Run a command to its end, in a process of its own."""
    command = [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]
    return subprocess.run(
        command, env=real_settings(**environment), capture_output=True, text=True, timeout=120
    )
