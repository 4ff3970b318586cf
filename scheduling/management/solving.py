"""What the commands that solve a file have in common."""

import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from django.core.management.base import BaseCommand, CommandError
from numba.core import event
from pydantic import ValidationError

from scheduling.engine import Progress
from scheduling.engine.rules.spec import Spec
from scheduling.importing import inputs
from scheduling.specs.fields import causes
from timetables import readers

NOT_LEGAL = 3  # the exit status; 1 is bad input, and 2 a bad command line
LISTED_VIOLATIONS = 50
PROGRESS_EVERY = 5  # seconds
AnySpec = TypeVar("AnySpec", bound=Spec)


class SolvingCommand(BaseCommand):
    requires_system_checks = ()
    verbosity, shown = 1, Progress(0, "")
    progress_names = ("duties", "cost", "bound")  # of a report's duties, cost and lower bound

    def compiling(self) -> AbstractContextManager[Any]:
        return event.install_listener("numba:compile", _CompilingNotice(self.say))

    def show(self, progress: Progress) -> None:
        if progress.phase != self.shown.phase or progress.seconds >= self.shown.seconds + PROGRESS_EVERY:
            self.shown = progress
            figures = zip(
                self.progress_names, (progress.duties, progress.cost, progress.lower_bound), strict=True
            )
            known = [f"{name} {value:,.0f}" for name, value in figures if value is not None]
            self.say(f"{progress.seconds:5.0f} s  {', '.join([progress.phase, *known])}")

    def say(self, text: str) -> None:
        if self.verbosity:
            self.stderr.write(text, str)

    def warn(self, warnings: Iterable[object]) -> None:
        for warning in warnings:
            self.stderr.write(str(warning), self.style.WARNING)


class _CompilingNotice(event.Listener):
    """Speaks once, and not at all where every kernel comes from the cache."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._said = say, False

    def on_start(self, _: object) -> None:
        if not self._said:
            self._said = True
            self._say("Compiling the engine. This happens once, and does not count towards the time limit.")

    def on_end(self, _: object) -> None:
        pass


class _NoCompiling(event.Listener):
    def on_start(self, _: object) -> None:
        raise LookupError("A kernel is not in the cache.")

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def loading_meanwhile(warm_up: Callable[[], None]) -> Iterator[None]:
    """Load cached kernels on the second core. Nothing is compiled, or bad input would have to wait for that.

    The caller warms up again afterwards, and then meets any error itself.
    """
    with event.install_listener("numba:compile", _NoCompiling()), ThreadPoolExecutor(1) as pool:
        pool.submit(warm_up)
        yield


def fail_if_illegal(noun: str, violations: Sequence[str]) -> None:
    if violations:
        heading = f"The {noun} is not legal. summary.json lists all {len(violations):,} violation(s)."
        raise CommandError("\n".join([heading, *violations[:LISTED_VIOLATIONS]]), returncode=NOT_LEGAL)


def load(path: Path | str) -> tuple[bytes, str]:
    if Path(path).is_dir():
        raise CommandError(f"{path} is a folder, not a file.")
    return readers.load_path(Path(path)), Path(path).name


def rules_from(name_or_file: str, presets: Mapping[str, AnySpec]) -> AnySpec:
    if name_or_file in presets:
        return presets[name_or_file]
    if not Path(name_or_file).exists():
        raise CommandError(
            f"--rules: '{name_or_file}' is neither a file nor a preset ({', '.join(presets)})."
        )
    return inputs.read_named(*load(name_or_file), type(presets["standard"]))


def overridden(settings: AnySpec, options: Mapping[str, Any], names: Iterable[str]) -> AnySpec:
    given = {name: options[name] for name in names if options[name] is not None}
    try:
        return settings.model_validate(dict(settings) | given)
    except ValidationError as error:
        faults = (f"--{str(place[0]).replace('_', '-')}: {cause}" for place, cause in causes(error))
        raise CommandError("\n".join(faults)) from None


def prepare(out: Path) -> None:
    """Find out now, and not after the solve, whether the folder can be written to."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise CommandError(f"--out: cannot write to the folder {out}: {error.strerror}.") from None


def write(path: Path, content: str | bytes) -> None:
    try:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from None


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C keeps the best result so far, and a second one ends the command."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed.is_set
        return

    def press(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, press)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, previous)
