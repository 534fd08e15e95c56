from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.studies import QUICK, saved_study, short_walk
from synspec.graph.executor import evaluate
from synspec.graph.nodes import Context, Skip, step
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse


def test_shared_steps_run_once_and_keep_their_warnings():
    calls = []

    def add(context, amount, *values):
        calls.append(amount)
        context.warn(f"added {amount}")
        return amount + sum(values)

    cache = {}
    for amount in (10, 20):
        target = step("add", add, amount, step("add", add, 1))
        done = evaluate([target], cache=cache)
        assert done[target] == amount + 1
        assert done.warnings == ("added 1", f"added {amount}")
    assert calls == [1, 10, 20]


def test_a_skipped_step_takes_only_its_own_branch_along():
    def empty(context, settings):
        raise Skip("nothing here")

    lost = step("after", lambda context, settings, value: value, None, step("empty", empty, None))
    other = step("other", lambda context, settings: settings, 5)
    done = evaluate([lost, other])
    assert (lost in done, done[other], done.warnings) == (False, 5, ("nothing here",))


def test_a_shortcut_runs_unless_a_cache_wants_the_steps_between():
    calls = []

    def note(context, name, *values):
        calls.append(name)
        return 1

    long_way = step("second", note, "second", step("first", note, "first"))
    target = replace(long_way, shortcut=step("both", note, "both"))
    assert evaluate([target])[target] == evaluate([target], cache={})[target]
    assert calls == ["both", "first", "second"]


@pytest.mark.parametrize("factorization", [{"restarts": 2}, {"kind": "pca"}])
def test_the_shortcuts_of_a_walk_change_no_bit(tmp_path, factorization):
    protocol = QUICK | {"grouping": {"cycles": 4}, "factorization": factorization}
    files = short_walk(13).recording, short_walk(5).recording
    study = synspec.load_study(saved_study(tmp_path, *files, protocol=protocol))
    (entry,) = study.recordings
    inputs = find_inputs(study.folder, entry.files, entry.source)
    short, long = (
        analyse(study.protocol, entry, inputs, jobs=2, cache=cache).analyses["cycles"]
        for cache in (None, {})
    )
    assert np.array_equal(short.envelopes, long.envelopes)
    for rank, fit in short.fits.items():
        assert np.array_equal(fit.weights, long.fits[rank].weights)
        assert np.array_equal(fit.activations, long.fits[rank].activations)


def test_work_that_needs_much_memory_gets_fewer_threads(monkeypatch):
    monkeypatch.setattr("synspec.graph.nodes.threaded", lambda function, items, jobs, tell: jobs)
    jobs = [Context(jobs=8).map(abs, [], bytes_each=5 * 10**n) for n in (5, 7, 9)]
    assert jobs == [8, 2, 1]
