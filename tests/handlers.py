"""Job handlers that behave, or misbehave, on demand. Their one result is an Operator row named "Result"."""

import os
import signal
import time
from pathlib import Path

from operators_site.accounts.models import Operator
from operators_site.jobs.run import JobError
from operators_site.storage.blobs import keep


def results():
    return Operator.objects.filter(name="Result").count()


def save_result(run):
    Operator.objects.create(slug=f"{run.job.pk.hex}-{run.job.attempts}", name="Result")


def succeed(run):
    run.report(step="first", share=0)
    run.report(share=1)
    with run.finishing():
        save_result(run)


def refuse(run):
    with run.finishing():
        save_result(run)
        raise JobError("Too few drivers.")


def give_up(run):
    pass


def break_down(run):
    raise KeyError("depot")


def wait_for_file(run):
    """Works until the file that the job names exists, or until it is asked to stop."""
    while not Path(run.object_id).exists() and not run.stop_requested():
        run.report(pid=os.getpid())
        time.sleep(0.05)
    succeed(run)


def die_while_saving(run):
    with run.finishing():
        save_result(run)
        os.kill(os.getpid(), signal.SIGKILL)


def fill_database(run):
    with run.finishing():
        keep(run.operator, bytes(60 * 2**20))


def hoard_memory(run):
    hoard = [b"x" * 2**20 for _ in range(400)]
    time.sleep(60)
    run.report(size=len(hoard))


def hang(run):
    time.sleep(60)
