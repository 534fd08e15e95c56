"""Work that is done apart from the page, so that the page stays alive and can stop it."""

import asyncio
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from synspec.graph.nodes import Progress

_T = TypeVar("_T")


class Stopped(BaseException):
    """Ends work that nobody waits for. Like Ctrl+C, it is no failure of a recording."""


class Worker(ThreadPoolExecutor):
    """The one thread that computes, since a step sets the process's number of BLAS threads."""

    def __init__(self) -> None:
        super().__init__(1)
        self.closed = False

    def close(self) -> None:
        """End all work."""
        self.closed = True
        self.shutdown(cancel_futures=True)


class Work(Progress):
    """Computations on the worker thread, which end at their next report once they are stopped."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.stopped = False
        self.tasks: dict[str, tuple[int, int]] = {}
        self.said: list[str] = []
        self.warnings: list[str] = []

    def update(self, task: str, done: int, total: int) -> None:
        """Take note of progress."""
        self._go_on()
        self.tasks = {name: own for name, own in self.tasks.items() if own[0] < own[1]} | {
            task: (done, total)
        }

    def say(self, message: str) -> None:
        """Keep a message for the page."""
        self.said.append(message)

    def warn(self, message: str) -> None:
        """Keep a warning for the page."""
        self.warnings.append(message)

    async def do(self, function: Callable[[], _T]) -> _T:
        """Call a function without holding up the page."""

        def call() -> _T:
            try:
                self._go_on()
                return function()
            except Stopped as stop:
                traceback.clear_frames(stop.__traceback__)  # which ends a run's worker processes
                raise

        value = await asyncio.wrap_future(self.worker.submit(call))
        self._go_on()
        return value

    def _go_on(self) -> None:
        if self.stopped or self.worker.closed:
            raise Stopped


@dataclass(eq=False)
class Job:
    """Long work, such as a run. It belongs to no page, so every page shows it and can stop it.

    Attributes
    ----------
    study, step : str
        What a page that was opened meanwhile shows when it is done.
    message : str
        How it ended.
    """

    title: str
    work: Work
    study: str
    step: str
    done: bool = False
    message: str = ""
    failed: bool = False
