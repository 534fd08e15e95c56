import numpy as np
import pytest

from synspec.errors import DataError
from synspec.graph.signals.filters import apply_filter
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
