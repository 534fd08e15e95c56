"""Run recordings on this computer: on threads, and in joblib's processes where those pay."""

import os
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from functools import cache

from synspec.graph.nodes import Progress
from synspec.study.job import Job, perform
from synspec.study.outcomes import Outcome

# A worker process spends seconds on imports, so less work than this is done sooner without one.
PROCESSES_PAY_FROM_S = 8.0

LOST = (
    "The process that analysed it died, which usually means that the memory ran out. "
    "Run fewer at once, as with `--jobs 1`."
)


def run_locally(queue: Sequence[Job], jobs: int, progress: Progress) -> Iterator[Outcome]:
    """Yield each job's outcome as it ends, using at most `jobs` threads in all.

    The first recordings run in this process, on all the threads. One compiles the solver, which
    workers then find on disk, and the second tells how long a recording takes.
    """
    finished = 0
    for index, job in enumerate(queue):
        start = time.perf_counter()
        outcome = perform(job, jobs, progress)
        seconds, rest = time.perf_counter() - start, queue[index + 1 :]
        yield outcome
        if outcome.status == "finished" and min(jobs, len(rest)) > 1:
            finished += 1
            if finished > 1 and seconds * len(rest) >= PROCESSES_PAY_FROM_S:
                yield from in_processes(rest, jobs)
                return


def in_processes(queue: Sequence[Job], jobs: int) -> Iterator[Outcome]:
    """Run jobs in two or more worker processes. One that kills its worker fails alone."""
    pending = {job.entry.id: job for job in queue}
    workers = min(jobs, len(queue))
    suspects: list[Job] = []
    while pending:
        # A dead worker takes the pool with it. Those that may have been running go again, singly.
        batch = [suspects.pop(0)] if (alone := bool(suspects)) else list(pending.values())
        try:
            for outcome in _pool(batch, workers, jobs // workers):
                del pending[outcome.recording]
                yield outcome
        except BrokenExecutor:
            if alone:
                yield Outcome(pending.pop(batch[0].entry.id).entry.id, "failed", error=LOST)
            else:
                suspects = list(pending.values())[:workers]


def _pool(queue: Sequence[Job], workers: int, threads: int) -> Iterator[Outcome]:
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(delayed(_in_worker)(job, threads, os.getpid()) for job in queue)


def _in_worker(job: Job, threads: int, run: int) -> Outcome:
    if os.getpid() != run:
        _end_with_parent()
    return perform(job, threads)


@cache
def _end_with_parent() -> None:
    """Keep a killed run's workers from writing on, into the folder of the run that resumes it.

    Windows does not tell a process that its parent is gone. There a worker ends when it falls idle.
    """
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
