"""Readers that misbehave as a library's might."""

import os
import time

from timetables.readers import ChoiceNeeded


def own_pid(data, name, **options):
    return os.getpid()


def abort(*arguments, **options):
    os.kill(os.getpid(), 9)


def hoard(data, name):
    held = [b"x" * 2**20 for _ in range(300)]
    time.sleep(60)
    return len(held)


def spin(data, name):
    while True:
        pass


def ask(data, name):
    raise ChoiceNeeded(name, "Which sheet?", "sheet", ["Mon", "Tue"])


def slip(data, name):
    raise KeyError("depot")
