"""The worker: the one thread that uses a board's link."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

from ...common.interrupts import Job
from ..links.base import Timebase

EXIT_SECONDS = 1.0  # for a transfer to end, when a program exits with its controller open
_T = TypeVar("_T")


class TimedTask(Protocol):
    """Work to be done between jobs. `tick` is called at `due`, sets the next, and never raises."""

    due: float

    def tick(self) -> None: ...

    def settle(self) -> None:
        """Do now what must not be left undone, as there will be no more ticks."""


class Worker:
    """Runs jobs in order, and between them the ticks of a timed task.

    In real time a thread does that. In simulated time the caller runs each job itself, and ticks
    come inside `clock.sleep`, so that a simulation is the same from run to run.
    """

    def __init__(self, clock: Timebase, task: TimedTask | None = None) -> None:
        self._clock, self._task = clock, task
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()  # safe in a signal handler too
        self._lock, self._busy = threading.RLock(), False  # for callers that run the jobs
        self._thread: threading.Thread | None = None
        if clock.real_time:
            self._thread = threading.Thread(target=self._run, name="icestrand", daemon=True)
            self._thread.start()
        elif task:
            clock.on_idle = self._tick_before

    def submit(self, action: Callable[[], _T]) -> Job[_T]:
        """Queue a job. With no thread, it has been run on return unless another is under way."""
        self._jobs.put(job := Job(action))
        if (thread := self._thread) is None or not thread.is_alive():  # as in a forked child
            self._thread = None
            self._run_in_caller(lambda: None)
        return job

    def call(
        self, action: Callable[[], _T], on_interrupt: Callable[[], object] = lambda: None
    ) -> _T | None:
        """Run a job and wait for it.

        A call from inside a job, as by a signal handler in simulated time or by a handler of
        warnings, cannot wait: it returns None, and its job is run next.
        """
        job = self.submit(action)
        if not job.done and self._thread in (None, threading.current_thread()):
            return None
        return job.result(on_interrupt)

    def stop(self, seconds: float = math.inf) -> None:
        """End the ticks, and wait for so long for the thread to finish the jobs that are queued."""
        task, self._task, self._clock.on_idle = self._task, None, None
        if thread := self._thread:
            if task:
                self._jobs.put(Job(task.settle))
            self._jobs.put(None)
            if thread is not threading.current_thread():
                thread.join(None if seconds == math.inf else seconds)

    @property
    def _due(self) -> float:
        return task.due if (task := self._task) else math.inf

    def _tick(self) -> None:
        if (task := self._task) and self._clock.now() >= task.due:
            task.tick()

    def _run(self) -> None:
        while True:
            wait = max(self._due - self._clock.now(), 0.0)
            try:
                job = self._jobs.get(timeout=None if wait == math.inf else wait)
            except Empty:
                self._tick()
                continue
            if job is None:
                self._thread = None  # callers run any later job, as from `atexit`
                return self._run_in_caller(lambda: None)
            job.run()
            del job  # its error's traceback would keep the caller's controller alive

    def _run_in_caller(self, first: Callable[[], None]) -> None:
        with self._lock:
            if self._busy:
                return
            try:
                self._busy = True
                first()
            finally:
                try:
                    with suppress(Empty):
                        while True:
                            if job := self._jobs.get_nowait():
                                job.run()
                finally:
                    self._busy = False

    def _tick_before(self, until: float) -> float:
        if self._busy or self._due >= until:  # a job's own sleep has no ticks
            return math.inf
        self._run_in_caller(self._tick)
        return self._due
