"""Build the wheel, install it elsewhere, and do the whole job with it: `python -m tests.installed`.

With a pip requirement as its argument, such as git+file:///path/to/clone, it installs that instead.
"""

import argparse
import csv
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import requests

from tests.sample_day import trips_file
from tests.services import ROOT, free_port, health, submit, wait_for


def lend_dependencies(venv):
    """Link the pinned packages of this environment, and no others: pip then only checks them."""
    [packages] = venv.glob("lib/*/site-packages")
    for name in re.findall(r"^([\w.-]+)==", (ROOT / "requirements.txt").read_text(), re.MULTILINE):
        installed = metadata.distribution(name)
        for top in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(installed.locate_file(top))


def install(folder, source, python, newest, borrow):
    if not source:
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, stdout=subprocess.DEVNULL
        )
        [source] = folder.glob("*.whl")
    subprocess.run([python, "-m", "venv", *["--without-pip"] * borrow, folder / "venv"], check=True)
    pip = [folder / "venv/bin/pip"]
    if borrow:
        lend_dependencies(folder / "venv")
        pip = [sys.executable, "-m", "pip", "--python", folder / "venv/bin/python"]
    pip += ["install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    pins = [] if newest else ["--constraint", ROOT / "requirements.txt"]
    subprocess.run([*pip, *pins, source], check=True)
    return folder / "venv/bin/dutyline"


def main_job(url, password, trips):
    """Log in, upload, solve, look, approve and export. Returns the trips in the exported duties."""
    browser, api = requests.Session(), requests.Session()
    submit(browser, f"{url}/accounts/login/", username="admin", password=password)
    token = re.search(r"dl_[\w-]{43}", submit(browser, f"{url}/accounts/tokens/", name="Trial"))[0]
    api.headers["Authorization"] = f"Bearer {token}"

    def call(method, path, **options):
        answer = api.request(method, f"{url}/api/v1/{path}", **options)
        assert answer.ok, answer.text
        return answer

    def finished(path):
        row = call("get", path).json()
        assert row["status"] in ("queued", "running", "done"), row
        return row["status"] == "done" and row

    upload = call("post", "timetables/", files={"file": ("day.csv", trips)}).json()
    timetable = wait_for(lambda: finished(f"imports/{upload['id']}/"))["timetable"]
    launch = {"timetable": timetable, "settings": {"blocks": "build", "time_limit": 10}}
    scenario = f"scenarios/{call('post', 'scenarios/', json=launch).json()['id']}/"
    wait_for(lambda: finished(scenario), 300)
    for page in (scenario, "api/docs/"):
        assets = set(re.findall(r'"(/static/[^"]+)"', browser.get(f"{url}/{page}").text))
        assert len(assets) > 5 and all(browser.get(url + asset).ok for asset in assets), assets
    call("post", f"{scenario}approve/")
    return trip_ids(call("get", f"{scenario}export/csv/").content)


def trip_ids(table):
    return sorted(
        filter(None, (row["trip_id"] for row in csv.DictReader(io.StringIO(table.decode("utf-8-sig")))))
    )


def main(source, seed, python, newest, borrow):
    with tempfile.TemporaryDirectory(prefix="dutyline-installed-") as name:
        folder = Path(name)
        dutyline = install(folder, source, python, newest, borrow)
        if seed:
            [engine] = folder.glob("venv/lib/*/site-packages/scheduling/engine/compiled")
            shutil.copytree(seed, engine / "__pycache__" / "kernels")
        ours = ("DUTYLINE_", "DJANGO_", "DATABASE_URL", "PYTHON", "NUMBA_", "XDG_")
        environment = {key: value for key, value in os.environ.items() if not key.startswith(ours)}
        place = {"cwd": folder, "env": environment | {"HOME": str(folder / "home")}, "text": True}

        def run(*arguments):
            return subprocess.run([dutyline, *arguments], check=True, stdout=subprocess.PIPE, **place).stdout

        def compiled():
            return {file: file.stat().st_mtime_ns for file in folder.rglob("*.nb[ci]")}

        trips = trips_file()
        (folder / "day.csv").write_bytes(trips)
        run("warm_up")
        kernels = compiled()
        run("solve", "day.csv", "--out", "solved", "--time-limit", "10")
        assert trip_ids((folder / "solved/duties.csv").read_bytes()) == trip_ids(trips)
        assert not list(folder.rglob("dutyline.sqlite3")), "solve made a database"
        assert "password" in run("demo", "--time-limit", "1")
        password = run("create_operator", "City Transport", "--admin", "admin").split()[-1]

        port = free_port()
        url = f"http://127.0.0.1:{port}"
        server = subprocess.Popen([dutyline, "serve", "--port", str(port)], **place)
        try:
            wait_for(lambda: health(url).get("healthy"))
            assert main_job(url, password, trips) == trip_ids(trips)
        finally:
            server.send_signal(signal.SIGINT)
            status = server.wait(30)
        assert status == 0 and not health(url)
        assert kernels and compiled() == kernels, (
            f"Compiled after warm_up: {compiled().items() - kernels.items()}"
        )
    print("The installed package did the whole job.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?")
    parser.add_argument(
        "--kernels", dest="seed", help="a folder of compiled kernels, to save compiling them again"
    )
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install it for")
    parser.add_argument("--newest", action="store_true", help="the newest dependencies, not the pinned ones")
    parser.add_argument(
        "--borrow", action="store_true", help="link the pinned dependencies, to save installing them"
    )
    main(**vars(parser.parse_args()))
