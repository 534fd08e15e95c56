from functools import partial

import numpy as np
import pytest
from scipy import signal

from synspec.errors import DataError
from synspec.graph.signals.filters import apply_filter
from synspec.methods.filter_design import design, design_notches
from synspec.methods.filters import apply_sections
from synspec.methods.resample import cycle_times, sample_at
from synspec.spec.filters import Bandpass, Highpass, Lowpass, MovingRms, Notch

RATE = 2000.0
TIME = np.arange(40_000) / RATE


def gain(settings, frequency):
    out = apply_filter(settings, np.sin(2 * np.pi * frequency * TIME), RATE)[10_000:30_000]
    return np.sqrt(2 * np.mean(out**2))


def warped(frequency):
    return np.tan(np.pi * frequency / RATE)


@pytest.mark.parametrize("frequency", [10, 30, 35, 50, 200])
def test_gains_follow_the_textbook_formulas(frequency):
    x = warped(frequency) / warped(35)
    assert gain(Lowpass(cutoff_hz=35, order=5), frequency) == pytest.approx(
        1 / (1 + x**10), abs=1e-4
    )
    assert gain(Highpass(cutoff_hz=35, order=8, phase="causal"), frequency) == pytest.approx(
        (1 + x**-16) ** -0.5, abs=1e-4
    )
    low, high, at = warped(30), warped(280), warped(frequency)
    chebyshev = np.polynomial.Chebyshev.basis(5)((at**2 - low * high) / (at * (high - low)))
    band = Bandpass(low_hz=30, high_hz=280, order=5, design="chebyshev1", ripple_db=1)
    assert gain(band, frequency) == pytest.approx(1 / (1 + (10**0.1 - 1) * chebyshev**2), abs=1e-4)


def test_a_notch_removes_just_the_multiples_asked_for():
    two, every = Notch(harmonics=2), Notch(harmonics="all")
    assert max(gain(two, 50), gain(two, 100), gain(every, 950)) < 1e-3
    assert min(gain(two, 75), gain(two, 150), gain(every, 925)) > 0.98


def test_a_cut_off_that_rounding_would_swallow_is_refused():
    with pytest.raises(DataError, match="Raise its cut-off"):
        apply_filter(Lowpass(cutoff_hz=1e-9), np.ones(200), RATE)


def test_sampling_equals_numpys_interpolation_beyond_the_ends_too():
    signal, times = np.random.default_rng(0).random(9), np.linspace(-1, 4, 102).reshape(2, -1)
    for known in (signal, signal[:1]):
        expected = np.interp(times, 0.5 + np.arange(len(known)) / 4, known)
        assert sample_at(known, times, rate_hz=4, start_s=0.5) == pytest.approx(expected)


def test_moving_rms_equals_a_loop():
    x = np.random.default_rng(0).standard_normal(200)
    naive = [np.sqrt(np.mean(x[max(i - 10, 0) : i + 11] ** 2)) for i in range(200)]
    assert apply_filter(MovingRms(window_ms=10.5), x, RATE) == pytest.approx(naive)


def test_phases_are_resampled_each_on_its_own_half_open_span():
    times = cycle_times(np.array([[1.0, 1.6, 2.0]]), (3, 2))
    assert times[0] == pytest.approx([1.0, 1.2, 1.4, 1.6, 1.8])
    assert sample_at(np.arange(50.0), times, rate_hz=7, start_s=0.5) == pytest.approx(
        (times - 0.5) * 7
    )


@pytest.mark.parametrize("ripple_db", [None, 0.2, 3])
@pytest.mark.parametrize("order", [1, 2, 5, 8, 20])
@pytest.mark.parametrize(
    ("band", "cutoff_hz"),
    [
        ("lowpass", 3),
        ("lowpass", 900),
        ("highpass", 0.5),
        ("highpass", 35),
        ("bandpass", (20, 450)),
        ("bandpass", (45, 55)),
        ("bandpass", (5, 990)),
    ],
)
def test_designs_and_their_output_equal_scipys(band, cutoff_hz, order, ripple_db):
    family = (
        partial(signal.cheby1, order, ripple_db) if ripple_db else partial(signal.butter, order)
    )
    theirs = family(cutoff_hz, band, fs=RATE, output="sos")
    ours = design(band, cutoff_hz, order=order, rate_hz=RATE, ripple_db=ripple_db)
    x = 5 + np.random.default_rng(0).standard_normal(3000)
    assert np.abs(apply_sections(ours, x) - signal.sosfiltfilt(theirs, x)).max() < 1e-6
    forward = signal.sosfilt(theirs, x, zi=signal.sosfilt_zi(theirs) * x[0])[0]
    assert np.abs(apply_sections(ours, x, causal=True) - forward).max() < 1e-6


def test_notches_equal_scipys():
    theirs = [np.concatenate(signal.iirnotch(60 * n, 30 * n, fs=RATE)) for n in (1, 2, 3)]
    assert design_notches(60, harmonics=3, quality=30, rate_hz=RATE) == pytest.approx(
        np.array(theirs)
    )
