"""The clock, the stop button and progress reports of one solve."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from threading import Event, get_ident
from time import monotonic
from typing import Literal, TypeVar

StopReason = Literal["finished", "gap", "time_limit", "stopped"]

REPORT_EVERY = 0.25  # seconds
THREADS = 2  # fixed, so that a seed gives the same result on every machine
Outcome = TypeVar("Outcome")


@dataclass(frozen=True, slots=True)
class Progress:
    seconds: float
    phase: str  # in a planner's words
    cost: float | None = None  # of the best complete schedule so far
    lower_bound: float | None = None
    duties: int | None = None
    fitness: float | None = None


class Control:
    def __init__(
        self,
        time_limit: float,
        stop: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._began = monotonic()
        self._deadline = self._began + time_limit
        self._stop, self._on_progress = stop, on_progress
        self._stopped, self._caller = Event(), get_ident()
        self._dismissed = Event()
        self._running: list[Future[None]] = []  # the jobs of `meanwhile`
        self._other_cost, self._other_duties = 0.0, 0
        self.history: list[Progress] = []

    @property
    def elapsed(self) -> float:
        return monotonic() - self._began

    @property
    def remaining(self) -> float:
        return 0.0 if self._dismissed.is_set() else max(0.0, self._deadline - monotonic())

    @property
    def has_threads(self) -> bool:
        """False inside a job of `together`, where the other core is taken."""
        return get_ident() == self._caller

    def stop_requested(self) -> bool:
        """Only the caller's thread asks, as `stop` may read a database; the others see its last answer."""
        if self.has_threads and not self._stopped.is_set() and self._stop and self._stop():
            self._stopped.set()
        return self._stopped.is_set()

    def should_stop(self) -> bool:
        return self.remaining == 0 or self.stop_requested()

    def within(self, seconds: float) -> "Control":
        """The same solve, with an earlier deadline for one of its phases."""
        phase = copy(self)
        phase._deadline = min(self._deadline, monotonic() + seconds)
        return phase

    def aside(self, seconds: float) -> "Control":
        """Like `within`, for a trial whose progress is no part of the solve's."""
        trial = self.within(seconds)
        trial._on_progress, trial.history = None, []
        return trial

    def beside(self, cost: float, duties: int) -> "Control":
        """The same solve, for a part of the schedule: its reports get these figures of the rest added."""
        part = copy(self)
        part._other_cost, part._other_duties = cost, duties
        return part

    def together(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        """Run the jobs on the threads that are free, while this one watches the stop button."""
        taken = sum(not job.done() for job in self._running)
        with ThreadPoolExecutor(max(1, THREADS - taken)) as pool:
            futures = [pool.submit(job) for job in jobs]
            try:
                while wait(futures, timeout=0.1).not_done:
                    self.stop_requested()
            except BaseException:
                self._stopped.set()  # or Ctrl-C would wait for the jobs to finish
                raise
        return [future.result() for future in futures]

    @contextmanager
    def meanwhile(self, job: Callable[["Control"], None]) -> Iterator[Future[None]]:
        """Run the job on another thread. Its time is up when the block ends."""
        own = copy(self)
        own._dismissed = Event()
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(job, own)
            self._running.append(future)
            try:
                yield future
            finally:
                own._dismissed.set()
                self._running.remove(future)
        future.result()

    def wait(self, job: Future[None], on_look: Callable[[], None], until: Event | None = None) -> None:
        """For a job of `meanwhile` to end or to set `until`, watching the stop button."""
        while not (until and until.is_set()) and wait([job], timeout=0.05).not_done:
            self.stop_requested()
            on_look()

    def report(
        self,
        phase: str,
        cost: float | None = None,
        lower_bound: float | None = None,
        duties: int | None = None,
        fitness: float | None = None,
        *,
        force: bool = False,
    ) -> None:
        """Throttled more as time passes, which keeps the history of a long solve short."""
        now, last = self.elapsed, self.history[-1] if self.history else None
        if force or not last or last.phase != phase or now - last.seconds >= max(REPORT_EVERY, now / 200):
            cost, lower_bound = (
                None if own is None else float(own + self._other_cost) for own in (cost, lower_bound)
            )
            duties = None if duties is None else duties + self._other_duties
            self.history.append(Progress(now, phase, cost, lower_bound, duties, fitness))
            if self._on_progress:
                self._on_progress(self.history[-1])
