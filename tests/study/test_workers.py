"""The same study in this process, in joblib's workers and on a Dask cluster on loopback."""

import socket
import subprocess
import sys
import time
from concurrent.futures.process import BrokenProcessPool
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import synspec
from support.cohorts import cohort_study
from support.studies import study_file
from synspec.graph.nodes import Progress
from synspec.study import cluster, workers
from synspec.study.outcomes import Outcome

WALKERS = 4


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    """A study's file, with the results of a run on one thread in ``serial`` beside it."""
    folder = tmp_path_factory.mktemp("cohort")
    study = study_file(folder, cohort_study(folder, WALKERS))
    synspec.run(study, folder / "serial", jobs=1, report=False)
    return study


def assert_same_numbers(study, out):
    for n in range(1, WALKERS + 1):
        one, other = (
            synspec.load_result(folder / f"s{n}.nwb").analyses["cycles"]
            for folder in (study.parent / "serial", out)
        )
        np.testing.assert_array_equal(one.envelopes, other.envelopes)
        for rank, fit in one.fits.items():
            np.testing.assert_array_equal(fit.weights, other.fits[rank].weights)
            np.testing.assert_array_equal(fit.activations, other.fits[rank].activations)
    assert not list(out.rglob("*.part"))


def test_worker_processes_give_the_same_numbers(serial, tmp_path, monkeypatch):
    from joblib.externals.loky import get_reusable_executor

    here, perform = [], workers.perform
    monkeypatch.setattr(workers, "perform", lambda *given: here.append(1) or perform(*given))
    monkeypatch.setattr(workers, "PROCESSES_PAY_FROM_S", 0)
    try:
        synspec.run(serial, tmp_path, jobs=2, report=False)
    finally:
        get_reusable_executor(reuse=True).shutdown()
    assert len(here) == 2
    assert_same_numbers(serial, tmp_path)


@pytest.mark.parametrize("jobs", [2, 3, 16])
def test_a_recording_that_kills_its_worker_fails_alone(monkeypatch, jobs):
    def pool(tasks, processes, threads):
        assert processes * threads <= jobs
        for task in tasks:
            if task.entry.id in "bf":
                raise BrokenProcessPool
            yield Outcome(task.entry.id, "finished")

    monkeypatch.setattr(workers, "_pool", pool)
    tasks = [SimpleNamespace(entry=SimpleNamespace(id=name)) for name in "abcdefg"]
    outcomes = list(workers.in_processes(tasks, jobs))
    assert sorted(o.recording for o in outcomes) == list("abcdefg")
    assert [o.recording for o in outcomes if o.status == "failed"] == list("bf")


def test_a_cluster_that_loses_a_busy_worker_gives_the_same_numbers(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path / "dask"),
        silence_logs=50,
    )
    killed = []

    class Saboteur(Progress):
        def update(self, task, done, total):
            if done == 2:
                deadline = time.monotonic() + 2
                while not killed and time.monotonic() < deadline:
                    busy = [w for w in list(local.scheduler.workers.values()) if w.processing]
                    for nanny in local.workers.values():
                        if busy and nanny.worker_address == busy[0].address:
                            killed.append(nanny.pid)
                            psutil.Process(nanny.pid).kill()

    with local:
        options = {"scheduler": local.scheduler_address, "progress": Saboteur(), "report": False}
        outcomes = synspec.run(serial, tmp_path / "out", **options)
    assert len(killed) == 1
    assert "failed" not in [outcome.status for outcome in outcomes]
    assert_same_numbers(serial, tmp_path / "out")


def test_a_scheduler_that_cannot_be_reached_is_a_message(cli, serial, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        printed = cli("run", serial, "-o", tmp_path, "--scheduler", address)
    assert printed.status == 2
    assert f"No Dask scheduler answered at {address}" in printed.err
    assert "tcp://HOST:PORT" in cli("run", serial, "-o", tmp_path, "--scheduler", "?").err


def test_without_dask_the_error_gives_the_install_command(cli, serial, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    printed = cli("run", serial, "-o", tmp_path, "--scheduler", "?")
    assert (printed.status, 'pip install "synspec-emg[dask]"' in printed.err) == (2, True)


# Dies with no clean-up while the second result's tables are being written.
KILLED = """
import os, sys, synspec
from synspec.formats import results
write = results.write_table
def dying(table, path):
    write(table, path)
    if path.parent.name == "s2_tables":
        os._exit(9)
results.write_table = dying
synspec.run(*sys.argv[1:], jobs=1, report=False)
"""


def test_a_killed_run_leaves_no_partial_result_and_resumes(serial, tmp_path):
    assert subprocess.run([sys.executable, "-c", KILLED, serial, tmp_path]).returncode == 9
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["s1.nwb", "s1_tables"]
    assert list(tmp_path.glob(".*.part"))
    outcomes = synspec.run(serial, tmp_path, jobs=1, report=False)
    assert [o.status for o in outcomes] == ["skipped", *["finished"] * (WALKERS - 1)]
    assert_same_numbers(serial, tmp_path)
