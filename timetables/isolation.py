"""Reading an uploaded file in another process, so that a crash or a runaway reader costs only that file."""

import logging
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from multiprocessing.connection import Connection, Pipe
from typing import Any, Concatenate, ParamSpec, TypeVar

import psutil

from operators_site.jobs import processes
from scheduling.collector import collect_seldom
from timetables.readers.limits import MEGABYTE
from timetables.readers.report import ReadError, refusal

logger = logging.getLogger(__name__)

Options = ParamSpec("Options")
Read = TypeVar("Read")

# What reading may take: a part for any file, and a part for each of its megabytes.
MEGABYTES, MEGABYTES_PER_MEGABYTE, MOST_MEGABYTES = 400, 100, 4_000
SECONDS, SECONDS_PER_MEGABYTE, MOST_SECONDS = 4, 30, 240  # of the processor, so a busy host refuses nothing
POLL_SECONDS = 0.01
AT_ONCE, KEPT_IDLE, KEPT_MEGABYTES = 4, 2, 200
ADVICE = "Save the data again as plain CSV, or as a new file without stray cells."

_seats = threading.BoundedSemaphore(AT_ONCE)
_idle: list["_Reader"] = []


def read_apart(
    read: Callable[Concatenate[bytes, str, Options], Read],
    data: bytes,
    name: str,
    /,
    *args: Options.args,
    **kwargs: Options.kwargs,
) -> Read:
    """`read(data, name, ...)`, or `ReadError` if that crashes or takes far more than a file of its size may.

    `read` is a function of a module that needs no Django. A job has a process and limits of its own, so it
    reads in place, and only there is a `progress` argument called.
    """
    if not processes.in_job.get():
        kwargs.pop("progress", None)
    return call_apart(read, (data, name, *args), kwargs, name, len(data))


def call_apart(read: Callable[..., Read], args: Any, kwargs: Any, name: str, size: int) -> Read:
    """As `read_apart`, for any work on the file `name`, with the allowance of a file of `size` bytes."""
    if processes.in_job.get():
        return read(*args, **kwargs)
    with _seats:
        reader = _take_reader()
        try:
            failed, outcome = reader.ask(read, args, kwargs, name, size / MEGABYTE)
        except BaseException:
            reader.close()
            raise
        if len(_idle) < KEPT_IDLE and reader.megabytes() < KEPT_MEGABYTES:
            _idle.append(reader)
        else:
            reader.close()
    if not failed:
        return outcome
    # Rebuilt by hand, as pickle cannot for an exception whose arguments differ from its `args`.
    kind, arguments, attributes = outcome
    error = kind.__new__(kind, *arguments)
    vars(error).update(attributes)
    raise error


def _take_reader() -> "_Reader":
    with suppress(IndexError):
        while (reader := _idle.pop()).child.poll() is not None:
            reader.close()
        return reader
    return _Reader()


class _Reader:
    """A child process that reads one file after another. Starting one takes longer than most files do."""

    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            self.child = processes.spawn(
                str(theirs.fileno()),
                module=__name__,
                pass_fds=[theirs.fileno()],
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
        self.process = psutil.Process(self.child.pid)

    def megabytes(self) -> float:
        return processes.megabytes_used(self.child)

    def seconds(self) -> float:
        return float(sum(self.process.cpu_times()[:2]))

    def ask(self, read: Any, args: Any, kwargs: Any, name: str, size: float) -> tuple[bool, Any]:
        megabytes = min(MEGABYTES + MEGABYTES_PER_MEGABYTE * size, MOST_MEGABYTES)
        seconds = min(SECONDS + SECONDS_PER_MEGABYTE * size, MOST_SECONDS)
        try:
            options = {key: _plain(value) for key, value in kwargs.items()}
            self.pipe.send((read, tuple(map(_plain, args)), options))
            self.pipe.recv()  # it has imported the reader, which is not the file's doing
            began = self.seconds()
            while not self.pipe.poll(POLL_SECONDS):
                if self.megabytes() > megabytes:
                    raise _too_much(name, f"{megabytes:,.0f} MB of memory")
                if self.seconds() - began > seconds:
                    raise _too_much(name, f"{seconds:,.0f} s")
            return self.pipe.recv()
        except (EOFError, OSError, psutil.Error):
            logger.error("The reader of an upload crashed in %s.", read.__name__)
            raise refusal(name, f"The reader broke down on this file. {ADVICE}", "crash") from None

    def close(self) -> None:
        processes.kill(self.child)
        self.pipe.close()


def _plain(value: Any) -> Any:
    """A model's choice as its text: to unpickle the choice itself, the reader would have to load Django."""
    return value.value if isinstance(value, Enum) and hasattr(type(value), "choices") else value


def _too_much(name: str, amount: str) -> ReadError:
    cause = f"Reading it took more than {amount}, which is too much for a file of its size. {ADVICE}"
    return refusal(name, cause, "limit")


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    processes.die_with_parent()
    processes.be_killed_first()
    collect_seldom()
    with suppress(EOFError, BrokenPipeError):
        while True:
            _answer(pipe, *pipe.recv())


def _answer(pipe: Connection, read: Callable[..., Any], args: Any, kwargs: Any) -> None:
    pipe.send(None)
    try:
        pipe.send((False, read(*args, **kwargs)))
    except (MemoryError, RecursionError):
        raise  # like a panic in a library's native code, these end the process
    except Exception as error:
        if not isinstance(error, ReadError):
            error.add_note(traceback.format_exc())
        pipe.send((True, (type(error), error.args, vars(error))))


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
