"""The `dutyline` command: Django's management commands, under a help page of our own."""

import atexit
import os
import sys
from collections.abc import Callable

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class

from operators_site import __version__
from scheduling.collector import collect_no_more, collect_seldom, loading_to_keep

HELP = """\
usage: dutyline COMMAND [options]

  serve            run the web server and the workers
  worker           run only the workers, on this or another host
  create_operator  create an operator and its first admin
  demo             load a fictional city, and print a login
  solve            schedule a timetable file, without a database
  roster           give a week's duties to drivers, without a database
  read_timetable   print one day of a timetable file as CSV
  changepassword   set a user's password
  backup           copy the SQLite database while it is in use
  migrate          bring the database up to date
  warm_up          compile the engine ahead of the first solve

`dutyline COMMAND --help` describes a command. `dutyline help --commands` also lists Django's."""

#: Commands that need no models, with their apps. Loading all of them would double the time to start.
STANDALONE = {"solve": "scheduling", "roster": "scheduling", "read_timetable": "timetables"}


def main() -> None:
    if sys.argv[1:] in ([], ["-h"], ["--help"], ["help"]):
        print(HELP)
        return
    if sys.argv[1:] == ["--version"]:
        print(f"dutyline {__version__}")
        return
    collect_seldom()
    atexit.register(collect_no_more)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "operators_site.settings")
    try:
        with loading_to_keep():
            run = _load(sys.argv[1])
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    run(sys.argv)


def _load(name: str) -> Callable[[list[str]], None]:
    settings.INSTALLED_APPS  # noqa: B018 - Django would hide a bad setting behind "Unknown command"
    if name in STANDALONE:
        return load_command_class(STANDALONE[name], name).run_from_argv
    django.setup()
    return execute_from_command_line
