from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support.studies import QUICK, result_of, saved_study, short_walk, true_weights
from synspec.errors import SynspecError
from synspec.formats.recordings import write
from synspec.methods.simulation.gait import simulate_walk
from synspec.methods.sorting import match
from synspec.model.recording import Event


def test_five_minutes_give_the_planted_weights_for_any_number_of_jobs(tmp_path):
    walk = simulate_walk(cycles=150, cycle_s=2.0, rate_hz=2000, snr_db=25)
    study = saved_study(tmp_path, walk.recording, protocol="gait-standard")
    one, three = (result_of(study, tmp_path / str(n), jobs=n) for n in (1, 3))
    analysis = one.analyses["cycles"]
    assert (len(analysis.kept), analysis.groups) == (150, 15)
    truth = true_weights(walk.truth, one.muscles)
    _, order, similarity = match(truth, analysis.fits[5].mean_weights)
    assert similarity.min() >= 0.95
    assert order.tolist() == [0, 1, 2, 3, 4]  # the template is in order of peak time
    for group in analysis.fits[5].weights:
        assert match(truth, group)[1].tolist() == order.tolist()
    for rank, fit in analysis.fits.items():
        other = three.analyses["cycles"].fits[rank]
        assert np.array_equal(fit.weights, other.weights)
        assert np.array_equal(fit.activations, other.activations)


def naive_cycles(walk, muscles, points=100):
    """The standard chain, written out: (cycles, muscles, points)."""
    rows = []
    for muscle in muscles:
        x = walk.recording.channel(muscle).data
        x = signal.sosfiltfilt(signal.butter(8, 35, "high", fs=1000, output="sos"), x)
        x = signal.sosfiltfilt(signal.butter(5, 12, fs=1000, output="sos"), abs(x - x.mean()))
        spans = zip(walk.strikes_s, walk.strikes_s[1:], strict=False)
        grids = [a + (b - a) * np.arange(points) / points for a, b in spans]
        rows.append([np.interp(grid, np.arange(len(x)) / 1000, x) for grid in grids])
    return np.clip(rows, 0, None).swapaxes(0, 1)


@pytest.mark.parametrize(
    ("normalization", "scale"),
    [
        ({"kind": "max"}, lambda c: c.max(axis=(0, 2))[:, None]),
        ({"kind": "cycle_max"}, lambda c: c.max(axis=2)[..., None]),
        ({"kind": "unit_variance"}, lambda c: c.std(axis=(0, 2), ddof=1)[:, None]),
        ({"kind": "none"}, lambda c: 1),
    ],
)
def test_pooled_files_are_scaled_together(tmp_path, normalization, scale):
    walks = [short_walk(3, seed=seed) for seed in (1, 2)]
    protocol = QUICK | {"normalization": normalization}
    study = saved_study(tmp_path, *(walk.recording for walk in walks), protocol=protocol)
    result = result_of(study, tmp_path)
    cycles = np.concatenate([naive_cycles(walk, result.muscles) for walk in walks])
    expected = np.concatenate(cycles / scale(cycles), axis=1)
    assert result.analyses["cycles"].envelopes[0] == pytest.approx(expected, abs=1e-3)


def test_averaged_groups_leave_the_last_cycles_over(tmp_path):
    walk = short_walk(11)
    protocol = QUICK | {
        "grouping": {"kind": "average", "cycles": 5},
        "normalization": {"over": "group"},
    }
    result = result_of(saved_study(tmp_path, walk.recording, protocol=protocol), tmp_path)
    analysis = result.analyses["cycles"]
    means = naive_cycles(walk, result.muscles)[:10].reshape(2, 5, 12, 100).mean(axis=1)
    assert analysis.envelopes == pytest.approx(means / means.max(axis=2)[..., None], abs=1e-3)
    assert "left over" in analysis.segments[-1].dropped


def scaled(recording, factor, unit):
    channels = tuple(replace(c, data=c.data * factor, unit=unit) for c in recording.channels)
    return replace(recording, channels=channels)


def test_files_in_different_units_are_brought_to_one(tmp_path):
    first, second = (short_walk(3, seed=seed).recording for seed in (1, 2))
    same = result_of(saved_study(tmp_path, first, second), tmp_path)
    mixed = result_of(saved_study(tmp_path, first, scaled(second, 1000, "uV")), tmp_path)
    assert mixed.analyses["cycles"].vaf == pytest.approx(same.analyses["cycles"].vaf, abs=0.01)
    with pytest.raises(SynspecError, match="in 'counts', but in the first file in 'mV'"):
        result_of(saved_study(tmp_path, first, scaled(second, 1, "counts")), tmp_path)


def test_a_reference_twice_as_strong_halves_the_envelopes(tmp_path):
    walk = short_walk(4).recording
    write(scaled(walk, 2000, "uV"), tmp_path / "mvc.c3d")
    own, reference = (
        result_of(
            saved_study(
                tmp_path,
                walk,
                protocol=QUICK | {"normalization": kind},
                reference=[str(tmp_path / "mvc.c3d")],
            ),
            tmp_path,
        ).analyses["cycles"]
        for kind in ({"over": "recording"}, {"kind": "reference"})
    )
    assert reference.envelopes == pytest.approx(own.envelopes / 2, abs=1e-4)


def test_cutting_first_gives_nearly_the_same_envelopes_at_one_cycle_a_second(tmp_path):
    walk = short_walk(6, cycle_s=1.0).recording
    usual, cut_first = (
        result_of(
            saved_study(
                tmp_path,
                walk,
                protocol=QUICK | {"segmentation": {"points": 1000}, "filter_order": order},
            ),
            tmp_path,
        )
        .analyses["cycles"]
        .envelopes.ravel()
        for order in ("filter_then_cut", "cut_then_filter")
    )
    assert 0.97 < np.corrcoef(usual, cut_first)[0, 1] < 0.9999


@pytest.mark.parametrize("with_toe_offs", [True, False])
@pytest.mark.parametrize("cycles", [3, 12])
def test_a_missed_strike_costs_only_its_cycle(tmp_path, cycles, with_toe_offs):
    walk = short_walk(cycles)
    events = [e for e in walk.recording.events if with_toe_offs or e.label == "Foot Strike"]
    missed = tuple(e for e in events if e.time_s != walk.strikes_s[1])
    result = result_of(saved_study(tmp_path, replace(walk.recording, events=missed)), tmp_path)
    assert len(result.analyses["cycles"].kept) == cycles - 2
    assert any("strike was missed" in w and "Add the missing" in w for w in result.warnings)


def test_events_outside_the_recording_and_excluded_stretches_are_named(tmp_path):
    walk = short_walk()
    events = (*walk.recording.events, Event("Foot Strike", 99.0, "right"))
    study = saved_study(tmp_path, replace(walk.recording, events=events), exclude_s=[[0.6, 0.7]])
    result = result_of(study, tmp_path)
    assert len(result.analyses["cycles"].kept) == 11
    assert any("outside the recording" in warning for warning in result.warnings)
    assert result.analyses["cycles"].segments[0].dropped == "excluded in the study"


@pytest.mark.parametrize(
    ("changes", "source", "message"),
    [
        ({"grouping": {"cycles": 20}}, {}, "12 usable of 12 found, and a group needs 20"),
        ({}, {"side": "left"}, r"no 'foot strike' events on the left.*'Foot Strike' \(right\)"),
        (
            {"filters": [{"kind": "rectify"}, {"kind": "lowpass", "cutoff_hz": 500}]},
            {},
            r"filters\[1\].cutoff_hz.*Nyquist frequency, 500 Hz",
        ),
        ({"input": "envelope"}, {}, "not an envelope"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(tmp_path, changes, source, message):
    study = saved_study(tmp_path, short_walk().recording, protocol=QUICK | changes, **source)
    with pytest.raises(SynspecError, match=message):
        result_of(study, tmp_path)
    assert not list(tmp_path.rglob("*.nwb"))


def test_a_misspelt_label_gets_a_suggestion(tmp_path):
    study = saved_study(tmp_path, short_walk().recording)
    study["source"]["channels"]["soleus"] = "solues"
    with pytest.raises(SynspecError, match=r"soleus has no channel.*Did you mean 'soleus'"):
        result_of(study, tmp_path)


def test_an_unreached_threshold_chooses_no_rank(tmp_path):
    protocol = QUICK | {"factorization": {"ranks": [1, 2]}}
    result = result_of(saved_study(tmp_path, short_walk().recording, protocol=protocol), tmp_path)
    assert result.summary()["analyses"]["cycles"]["rank"] is None
    assert any("No rank up to 2" in warning for warning in result.warnings)
