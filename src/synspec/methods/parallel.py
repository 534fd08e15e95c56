"""Spread work that releases the GIL over threads."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_In = TypeVar("_In")
_Out = TypeVar("_Out")


def cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threaded(
    function: Callable[[_In], _Out],
    items: Sequence[_In],
    jobs: int,
    tell: Callable[[int], None] | None = None,
) -> list[_Out]:
    """Map a function over items on `jobs` threads, and raise the error of the first that fails.

    The caller's thread is one of them: were it only to wait, waking it would cost the others time.
    From that thread, `tell` hears now and then how many items are done, and last of all the total.
    """
    pending = deque(enumerate(items))
    results: dict[int, _Out] = {}
    errors: dict[int, Exception] = {}

    def work(tell: Callable[[int], None] | None) -> None:
        while True:
            try:
                index, item = pending.popleft()
            except IndexError:
                return
            try:
                results[index] = function(item)
            except Exception as error:
                errors[index] = error
                pending.clear()
            if tell and (done := len(results)) < len(items):
                tell(done)

    with ThreadPoolExecutor(jobs) as pool:
        try:
            for _ in range(min(jobs, len(items)) - 1):
                pool.submit(work, None)
            work(tell)
        finally:
            pending.clear()
    if errors:
        raise errors[min(errors)]
    if tell:
        tell(len(items))
    return [results[index] for index in range(len(items))]
