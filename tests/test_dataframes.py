"""Signals as DataFrames, plain lists of strikes, and labels as labs write them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import typer

import synspec
from support.studies import QUICK, short_walk
from synspec import DataError, SynspecWarning
from synspec.cli.app import build_app

MUSCLES = ["soleus", "tibialis_anterior", "vastus_medialis", "biceps_femoris"]
SHORT = dict(zip(MUSCLES, ["R_SOL", "R_TA", "R_VM", "R_BF"], strict=True))


@pytest.fixture(scope="module")
def envelopes():
    rng = np.random.default_rng(0)
    values = (rng.random((4, 2)) @ rng.random((2, 200))).T
    return pd.DataFrame(values, pd.Index(np.arange(200) / 2, name="percent"), MUSCLES)


@pytest.fixture(scope="module")
def walk():
    made = short_walk(4).recording
    strikes = np.array([event.time_s for event in made.events if event.label == "Foot Strike"])
    return made.to_dataframe()[MUSCLES], strikes


def test_a_frame_is_factorized_by_its_columns_and_keeps_its_labels(envelopes):
    expected = synspec.factorize(envelopes.to_numpy().T, 2)
    for frame in (envelopes, envelopes.reset_index(), envelopes.T):
        weights, activations = synspec.factorize(frame, 2).to_dataframes()
        assert (list(weights.index), list(activations.columns)) == (MUSCLES, [1, 2])
        assert np.array_equal(weights, expected.weights)
        assert (activations @ weights.T).to_numpy() == pytest.approx(envelopes.to_numpy(), abs=5e-3)
    with pytest.raises(DataError, match="not numbers: subject"):
        synspec.factorize(envelopes.assign(subject="anna"), 2)


def test_an_array_that_looks_transposed_gets_a_warning(envelopes):
    with pytest.warns(SynspecWarning, match="200 muscles with 4 samples"):
        synspec.factorize(envelopes.to_numpy(), 2)
    with pytest.warns(SynspecWarning, match="200 muscles with 4 samples"):
        synspec.SynergyNMF(2).fit(envelopes.to_numpy().T)
    assert list(synspec.SynergyNMF(2).fit(envelopes).feature_names_in_) == MUSCLES


def test_fixed_weights_are_matched_by_name(envelopes):
    weights = synspec.factorize(envelopes, 2).to_dataframe()
    assert synspec.fit_activations(envelopes[MUSCLES[::-1]], weights).vaf > 99.99
    with pytest.raises(DataError, match="same muscles"):
        synspec.fit_activations(envelopes.rename(columns={"soleus": "calf"}), weights)


def test_detect_gives_a_frame_for_a_frame(walk):
    frame = walk[0]
    found = synspec.detect(frame, 1000, "tkeo")
    assert (list(found.columns), found.index.equals(frame.index)) == (MUSCLES, True)
    assert np.array_equal(found.T, synspec.detect(frame.to_numpy().T, 1000, "tkeo"))


def test_every_form_of_a_walk_gives_one_result(walk):
    frame, strikes = walk
    labelled = [("Foot Strike", time) for time in strikes]
    later = frame.set_axis(pd.Index(1000 * frame.index + 12_000, name="time_ms")).reset_index()
    forms = [
        synspec.from_arrays(frame.to_numpy().T, rate_hz=1000, labels=MUSCLES, events=labelled),
        synspec.from_arrays(frame.reset_index(drop=True), rate_hz=1000, events=strikes),
        synspec.from_arrays(frame.rename(columns=SHORT), strikes=strikes),
        synspec.from_arrays(later, strikes=strikes + 12),
    ]
    results = [synspec.analyze(form, QUICK) for form in forms]
    expected, activations = results[0].to_dataframes()
    for result in results[1:]:
        pd.testing.assert_frame_equal(result.to_dataframes().weights, expected, atol=1e-4)
    assert results[2].provenance.source["side"] == "right"
    analysis = results[0].analyses["cycles"]
    mean = analysis.envelopes[0].reshape(4, -1, 100).mean(axis=1)
    assert np.corrcoef((expected @ activations.T).to_numpy().ravel(), mean.ravel())[0, 1] > 0.9
    assert list(activations.index[:2]) == [0, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f, s: (f, {"strikes": 1000 * s}), "in seconds, and not in samples"),
        (lambda f, s: (f, {"rate_hz": 2000}), "rate of 1000 Hz, but"),
        (lambda f, s: (f.set_axis(1000 * f.index), {}), "time_ms"),
        (lambda f, s: (f.drop(f.index[100:200]), {}), "do not rise evenly"),
        (lambda f, s: (f.reset_index(drop=True), {}), "Give the sampling rate"),
        (lambda f, s: (f, {"events": [(0.5, 1.6)]}), "An event is a time"),
    ],
)
def test_times_that_cannot_be_right_are_refused(walk, change, words):
    frame, options = change(*walk)
    with pytest.raises(DataError, match=words):
        synspec.from_arrays(frame, **options)


def test_labels_that_are_not_recognized_or_name_both_sides_say_what_to_do(walk):
    frame, strikes = walk
    numbered = synspec.from_arrays(frame, labels=[f"EMG {n}" for n in range(4)], strikes=strikes)
    with pytest.raises(DataError, match=r"none was recognized.*Map them yourself"):
        synspec.analyze(numbered, QUICK)
    right = frame.rename(columns=SHORT)
    left = (right[::-1] * 1.1).set_axis(frame.index).rename(columns=lambda n: "L" + n[1:])
    both = synspec.from_arrays(right.join(left), strikes=strikes)
    with pytest.raises(DataError, match="both sides"):
        synspec.analyze(both, QUICK)
    chosen = synspec.analyze(both, QUICK, {"side": "left"}).provenance.source["channels"]
    assert chosen["soleus"] == "L_SOL"


def test_recordings_in_memory_share_a_subjects_scale():
    protocol = QUICK | {"normalization": {"kind": "max", "over": "subject"}}

    def conditions(person, *, shared):
        weak = short_walk(3, seed=person).recording
        strong = replace(weak, channels=tuple(replace(c, data=2 * c.data) for c in weak.channels))
        about = {"subject": f"s{person}", "scale_with": [weak, strong] if shared else ()}
        return [
            synspec.analyze(own, protocol, factors={"effort": name}, **about)
            for name, own in (("weak", weak), ("strong", strong))
        ]

    weak, strong = conditions(1, shared=True)
    assert weak.analyses["cycles"].envelopes.max() == pytest.approx(0.5)
    assert synspec.verify(weak).passed
    together = synspec.compare([weak, strong, *conditions(2, shared=True)]).warnings
    assert "was not tested" not in " ".join(together)
    apart = synspec.compare([*conditions(1, shared=False), *conditions(2, shared=False)]).warnings
    assert "`scale_with`" in " ".join(apart)
    assert "run the study with `normalization" not in " ".join(apart)
    with pytest.raises(DataError, match="over: subject"):
        synspec.analyze(short_walk(3).recording, QUICK, scale_with=[short_walk(2).recording])


def test_no_help_shows_a_python_type(cli):
    commands = typer.main.get_command(build_app()).commands
    inner = [("simulate", name) for name in commands["simulate"].commands]
    for words in [(), *((name,) for name in commands), *inner]:
        assert re.findall(r"<[a-z][^ ]*", cli(*words, "--help").out) == [], words
