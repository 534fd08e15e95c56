"""Run recordings on a Dask cluster whose workers see the same files as this computer."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from synspec._version import __version__
from synspec.errors import SynspecError
from synspec.graph.nodes import Progress
from synspec.study.job import Job, perform
from synspec.study.outcomes import Outcome

CONNECT_S = 5.0

_ADDRESS = re.compile(r"(\w+://)?(\[[0-9a-fA-F:]+\]|[\w.-]+):(?P<port>[0-9]{1,5})")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise SynspecError(
            'Running on a cluster needs Dask. Install it with: pip install "synspec-emg[dask]"'
        ) from None
    if not (parts := _ADDRESS.fullmatch(address.strip())) or int(parts["port"]) > 65535:
        raise SynspecError(
            f"'{address}' is not a scheduler's address. Give it as tcp://HOST:PORT, the way that "
            "`dask scheduler` prints it."
        )
    try:
        client = Client(parts[0], timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SynspecError(
            f"No Dask scheduler answered at {parts[0]} ({error or type(error).__name__}). Check "
            "that it is running, and that this is its address and not its dashboard's."
        ) from None
    # The client logs a traceback when it loses its scheduler; the outcomes say so in words.
    log = logging.getLogger("distributed.client")
    disabled, log.disabled = log.disabled, True
    try:
        with client:
            yield client
    finally:
        log.disabled = disabled


def run_on_cluster(queue: Sequence[Job], client: Any, progress: Progress) -> Iterator[Outcome]:
    """Yield each job's outcome as it ends. Dask gives a lost worker's jobs to the others.

    Jobs go one by one until one has finished, so that the solver is compiled by one worker only.
    """
    if not client.nthreads():
        progress.say("The cluster has no workers yet. Waiting for one.")
    for index, job in enumerate(queue):
        (outcome,) = _submitted([job], client)
        yield outcome
        if outcome.status == "finished":
            yield from _submitted(queue[index + 1 :], client)
            return


def _submitted(queue: Sequence[Job], client: Any) -> Iterator[Outcome]:
    from distributed import as_completed

    if client.status != "running":
        yield from (_lost(job, "the scheduler is gone") for job in queue)
        return
    futures = {client.submit(_on_worker, job, __version__, pure=False): job for job in queue}
    for future in as_completed(futures, loop=client.loop):
        try:
            outcome = future.result()
        except Exception as error:
            cause = str(error).partition("\n")[0].removesuffix(".")
            outcome = _lost(futures[future], f"{type(error).__name__}: {cause}")
        yield outcome


def _lost(job: Job, cause: str) -> Outcome:
    message = f"The cluster did not finish it ({cause}). Check the workers' logs, and run again."
    return Outcome(job.entry.id, "failed", error=message)


def _on_worker(job: Job, version: str) -> Outcome:
    if version != __version__:
        fault = f"A worker has synspec {__version__}, not {version}. Install the same one on all."
    elif not job.result.parent.is_dir():
        fault = f"A worker cannot see {job.result.parent}. Use a folder that all of them share."
    else:
        # For good: jobs on several threads would otherwise lift one another's limit.
        threadpool_limits(1, "blas")
        return perform(job, threads=1)
    return Outcome(job.entry.id, "failed", error=fault)
