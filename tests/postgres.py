"""Run a command against a throw-away PostgreSQL: `python -m tests.postgres pytest -m database`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

FOLDER = "DUTYLINE_TEST_POSTGRES"


def run(program, *arguments):
    debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
    path = shutil.which(program, path=os.pathsep.join([*debian, os.environ["PATH"]]))
    if not path:
        sys.exit(f"{program} was not found. Install the PostgreSQL server.")
    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    subprocess.run([path, *arguments], check=True, user=user, cwd="/", stdout=subprocess.DEVNULL)


def start(folder):
    options = f"-c listen_addresses='' -c fsync=off -k {folder}"  # only a socket in its own folder
    run("pg_ctl", "start", "-D", folder, "-l", f"{folder}/log", "-o", options)


def crash(folder):
    run("pg_ctl", "stop", "-D", folder, "-m", "immediate")


def main(command):
    with tempfile.TemporaryDirectory(prefix="dutyline-pg-") as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        run("initdb", "-D", folder, "-U", "dutyline", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        start(folder)
        try:
            url = f"postgres://dutyline@{quote(folder, safe='')}/postgres"
            return subprocess.call(command, env=os.environ | {"DATABASE_URL": url, FOLDER: folder})
        finally:
            crash(folder)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
