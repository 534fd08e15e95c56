"""The built-ins that choose the rank in another's way, and what they need of the envelopes."""

from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.studies import QUICK, TREADMILL, result_of, saved_study, short_walk, treadmill_study
from synspec.graph.signals.filters import apply_filter
from synspec.spec.filters import SubtractMinimum

ONE_RANK = QUICK | {"factorization": {"ranks": [1, 1], "restarts": 1}}


def columns(file, skip=0):
    return np.genfromtxt(file, delimiter=",", skip_header=1)[:, skip:]


def test_gait_santuz_gives_the_rank_and_envelopes_of_musclesynergies(data, tmp_path):
    result = result_of(treadmill_study(data, "gait-santuz"), tmp_path)
    analysis = result.analyses["cycles"]
    assert (analysis.rank, len(analysis.kept), max(analysis.fits)) == (4, 4, 10)
    peer = np.genfromtxt(data / "treadmill/peer_envelopes.csv", delimiter=",", names=True)
    for muscle, ours in zip(result.muscles, analysis.envelopes[0, :, :600], strict=True):
        theirs = peer[TREADMILL[muscle]]
        assert np.corrcoef(ours, theirs)[0, 1] >= 0.98
        assert ours.mean() == pytest.approx(theirs.mean(), rel=0.02)


@pytest.mark.filterwarnings("ignore:The best restart had not converged")
@pytest.mark.parametrize("options", [{}, {"solver": "mu", "restarts": 5}])
def test_the_cohort_is_fitted_as_well_as_musclesynergies_fits_it(data, options):
    files = sorted((data / "treadmill-cohort").glob("*_envelopes.csv"))
    assert len(files) == 15
    for file in files:
        v = columns(file).T
        w, c = (
            columns(file.with_name(file.name.replace("envelopes", part)), skip=1)
            for part in ("weights", "activations")
        )
        ours = synspec.factorize(v, w.shape[1], **options)
        lost = [np.mean((v - r) ** 2) / v.var() for r in (ours.weights @ ours.activations, w @ c.T)]
        assert lost[0] <= lost[1] + 0.001 < 0.25


def test_gait_viscogliosi_takes_the_first_rank_that_fits_each_muscle(data, tmp_path):
    protocol = {"extends": "gait-viscogliosi-2020", "factorization": {"restarts": 20}}
    analysis = result_of(treadmill_study(data, protocol), tmp_path).analyses["cycles"]
    (v,) = analysis.envelopes
    r2 = {
        rank: 1 - np.mean((v - fit.weights[0] @ fit.activations[0]) ** 2, axis=1) / v.var(axis=1)
        for rank, fit in analysis.fits.items()
    }
    assert v.shape == (13, 1000)
    assert analysis.rank == min(n for n, r in r2.items() if r.mean() > 0.85 and r.min() > 0.7)


@pytest.mark.parametrize("name", ["choosyn", "electre"])
def test_the_protocols_for_long_walks_find_the_planted_rank(tmp_path, name):
    protocol = QUICK | {"extends": f"gait-{name}"}
    study = saved_study(tmp_path, short_walk(45).recording, protocol=protocol)
    analysis = result_of(study, tmp_path).analyses["cycles"]
    assert analysis.rank == analysis.rank_by[name] == 5


def test_the_minimum_is_subtracted_after_ringing_is_clipped():
    assert apply_filter(SubtractMinimum(), np.array([2.0, 3, 5]), 1).tolist() == [0, 1, 3]
    assert apply_filter(SubtractMinimum(), np.array([-1.0, 3, 5]), 1).tolist() == [0, 3, 5]


def clock_walk():
    """A walk of envelopes, in which gluteus medius shows the time in seconds."""
    walk = short_walk(4, rate_hz=100.0)
    time = np.arange(len(walk.recording.channels[0].data)) / 100
    first, *others = walk.recording.channels
    channels = (replace(first, data=time), *(replace(c, data=abs(c.data)) for c in others))
    return walk.strikes_s, replace(walk.recording, channels=channels)


def clock_of(result):
    return result.analyses["cycles"].envelopes[0, result.muscles.index("gluteus_medius")]


def test_given_envelopes_are_cut_phase_by_phase_and_left_unfiltered(tmp_path):
    strikes, recording = clock_walk()
    protocol = ONE_RANK | {
        "input": "envelope",
        "segmentation": {"points": 30, "stance_points": 10, "skip_first": 1},
        "normalization": {"kind": "none"},
    }
    result = result_of(saved_study(tmp_path, recording, protocol=protocol), tmp_path)
    share = np.concatenate([0.6 * np.arange(10) / 10, 0.6 + 0.4 * np.arange(20) / 20])
    expected = strikes[1:-1, None] + np.diff(strikes)[1:, None] * share
    assert clock_of(result) == pytest.approx(expected.ravel(), abs=1e-4)


def test_an_excluded_stretch_does_not_set_the_recordings_maximum(tmp_path):
    strikes, recording = clock_walk()
    protocol = ONE_RANK | {"input": "envelope", "normalization": {"over": "recording"}}
    cut = float(strikes[-1]) + 0.1
    study = saved_study(tmp_path, recording, protocol=protocol, exclude_s=[[cut, 99]])
    assert clock_of(result_of(study, tmp_path))[0] == pytest.approx(strikes[0] / cut, rel=0.005)
