import hashlib
import io
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
from scipy import signal as sps
from scipy.special import expit
from sklearn import metrics

import synspec
from synspec.errors import DataError, FormatError, SpecError, SynspecWarning
from synspec.graph.activity.detectors import load_network
from synspec.methods.activity import network as net
from synspec.methods.activity.bursts import thesis_bursts
from synspec.methods.activity.conditioning import Conditioned, without_hum
from synspec.methods.activity.scores import overlap, timing_errors
from synspec.methods.activity.thresholds import double_threshold, tkeo
from synspec.methods.switching import from_runs, runs
from synspec.spec.activity import SHIPPED_SHA256

every_kind = pytest.mark.parametrize("kind", ["lstm", "double_threshold", "tkeo"])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def bursting(seconds=3, rate_hz=1000, gain=10):
    """Unit noise, with a burst from 0.3 to 0.7 of every second."""
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    truth = np.abs(time % 1 - 0.5) < 0.2
    return noise(len(time)) + gain * truth * noise(len(time), seed=1), truth, time


def as_conditioned(samples):
    quiet = np.arange(len(samples)) < 500
    return Conditioned(samples, quiet, 1000.0, np.zeros(len(samples), bool))


def mean_f1(kind, **options):
    bursts = thesis_bursts(repeats=2, seed=77, **options)
    return np.mean([overlap(synspec.detect(b.signal, kind=kind), b.active).f1 for _, b in bursts])


@pytest.mark.parametrize(("kind", "least"), [("double_threshold", 0.80), ("tkeo", 0.77)])
def test_thresholds_on_a_sample_of_the_thesis_bursts(kind, least):
    assert mean_f1(kind) >= least


def test_lstm_on_a_sample_of_the_thesis_bursts_wherever_they_lie():
    centred = mean_f1("lstm")
    assert centred >= 0.94
    assert mean_f1("lstm", centred=False) > centred - 0.01


def test_thesis_bursts_have_the_stated_support_and_level():
    bursts = list(thesis_bursts(repeats=1))
    assert len(bursts) == 108
    snr_db, last = bursts[-1]
    assert (snr_db, runs(last.active).tolist()) == (30, [[140, 861]])
    assert last.signal[450:550].std() == pytest.approx(10**1.5 * 0.88**0.5, rel=0.2)
    assert last.signal[:80].std() == pytest.approx(1, rel=0.2)


def test_tkeo_equals_a_naive_version():
    x = bursting(gain=3)[0][700:]
    psi = np.array([x[n] ** 2 - x[n + 1] * x[n - 1] for n in range(1, len(x) - 1)])
    rest = np.append(psi[0], psi[:499])
    expected = psi > rest.mean() + 7 * rest.std()
    assert expected.any()
    assert np.array_equal(tkeo(as_conditioned(x), deviations=7)[1:-1], expected)


@pytest.mark.parametrize(("window", "least"), [(5, 1), (8, 3)])
def test_double_threshold_has_the_false_alarms_asked_for(window, least):
    signal = as_conditioned(noise(400_001))
    mask = double_threshold(signal, window=window, least=least, false_alarm=0.05)
    assert len(mask) == 400_001
    assert mask.mean() == pytest.approx(0.05, rel=0.06)


@every_kind
def test_noise_is_not_activity(kind):
    assert synspec.detect(noise(30_000), kind=kind).mean() < 0.02
    assert synspec.detect(noise(30, 1000), kind=kind).mean() < 0.02


@every_kind
def test_unit_and_offset_change_nothing(kind):
    signal = bursting(gain=3)[0]
    mask = synspec.detect(signal, kind=kind)
    assert mask.dtype == bool
    assert mask.any()
    for other in (signal * 1e-6, signal * 1e6, signal + 32768, list(-signal)):
        assert np.array_equal(synspec.detect(other, kind=kind), mask)


@every_kind
@pytest.mark.parametrize("rate_hz", [500, 1259.259, 2048, 10_000])
def test_any_rate_keeps_time(kind, rate_hz):
    signal, truth, _ = bursting(12, rate_hz)
    errors = timing_errors(synspec.detect(signal, rate_hz, kind), truth) / rate_hz
    assert len(errors) == 12
    assert np.median(np.abs(errors)) < 0.012


@every_kind
def test_a_burst_may_touch_either_end(kind):
    signal, truth, _ = bursting()
    mask = synspec.detect(signal[500:1500], kind=kind)
    assert mask[10:180].all()
    assert mask[820:990].all()
    assert overlap(mask, truth[500:1500]).f1 > 0.93
    assert kind != "lstm" or (mask[0] and mask[-1])


@every_kind
@pytest.mark.parametrize("mains_hz", [50, 59.95])
def test_hum_and_movement_artefact_are_not_activity(kind, mains_hz):
    signal, truth, time = bursting(6)
    for hz, level in ((mains_hz, 15), (3 * mains_hz, 5), (2, 200)):
        signal = signal + level * np.sin(2 * np.pi * hz * time + 1)
    assert overlap(synspec.detect(signal, kind=kind), truth).f1 > 0.93


def test_hum_is_subtracted_without_ringing_and_only_where_there_is_some():
    signal, truth, time = bursting(gain=100)
    assert without_hum(signal) is signal
    error = without_hum(signal + 20 * np.sin(2 * np.pi * 50 * time)) - signal
    assert error[~truth].std() < 0.5


@every_kind
@pytest.mark.parametrize("filler", [np.nan, np.inf, 0.0])
def test_a_dropout_is_inactive_and_is_not_taken_for_the_noise(kind, filler):
    signal, truth, _ = bursting(8)
    signal[2900:4100], truth[2900:4100] = filler, False
    with pytest.warns(SynspecWarning, match="1200 of 8000 samples"):
        assert overlap(synspec.detect(signal, kind=kind), truth).f1 > 0.95


@every_kind
def test_bursts_in_digital_silence_are_found(kind):
    signal, truth, _ = bursting()
    assert overlap(synspec.detect(signal * truth, kind=kind), truth).f1 > 0.85
    assert overlap(synspec.detect(np.rint(signal / 4), kind=kind), truth).f1 > 0.85


@every_kind
def test_a_flat_signal_is_never_active(kind):
    assert not synspec.detect(np.full(1000, 3.3), kind=kind).any()


@every_kind
def test_a_named_rest_shows_a_muscle_that_hardly_rests(kind):
    signal = noise(20_000) * np.where(np.arange(20_000) < 400, 1, 10)
    assert synspec.detect(signal, kind=kind, rest_s=(0, 0.35))[400:].mean() > 0.98


@every_kind
def test_no_state_is_shorter_than_30_ms(kind):
    mask = synspec.detect(bursting(20, gain=2)[0], kind=kind)
    assert np.diff(runs(mask).ravel()).min() >= 30


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"signal": np.full(1000, np.nan)}, DataError, "0 of 1000 samples"),
        ({"signal": []}, DataError, "at least 0.25 s"),
        ({"signal": noise(1000, 3)}, DataError, "transpose"),
        ({"signal": "emg.csv"}, DataError, "array of numbers"),
        ({"rate_hz": 50}, DataError, "the rate is 50 Hz"),
        ({"rate_hz": np.nan}, DataError, "the rate is nan Hz"),
        ({"kind": "lsmt"}, SpecError, "Did you mean 'lstm'"),
        ({"deviations": 3}, SpecError, "Unknown key 'deviations'"),
        ({"rest_s": (5, 6)}, DataError, "runs from 0 to 1 s"),
        ({"rest_s": (0, 0.01)}, DataError, "under 50 ms"),
        ({"kind": "tkeo", "weights": "own.npz"}, SpecError, "Only the lstm"),
    ],
)
def test_unusable_input_is_explained(arguments, error, words):
    with pytest.raises(error, match=words):
        synspec.detect(**{"signal": noise(1000)} | arguments)


def test_inference_equals_the_textbook_equations():
    network, batch = load_network(), noise(2, 40, 5).astype(np.float32)
    for values, found in zip(batch, net.logits(network, batch), strict=True):
        for layer in network.layers:
            both = []
            for weights, order in zip(layer, (1, -1), strict=True):
                state = cell = np.zeros(weights.shape[1] // 4)
                states = []
                for x in values[::order]:
                    i, f, g, o = np.split(np.concatenate([x, state, [1]]) @ weights, 4)
                    cell = expit(f) * cell + expit(i) * np.tanh(g)
                    state = expit(o) * np.tanh(cell)
                    states.append(state)
                both.append(states[::order])
            values = np.hstack(both)
        assert found == pytest.approx(values @ network.output[:-1] + network.output[-1], abs=1e-3)


def test_windows_join_without_seams(monkeypatch):
    signal = bursting(20)[0]
    windowed = synspec.detect(signal)
    monkeypatch.setattr(net, "WINDOW_S", 20)
    assert np.mean(windowed != synspec.detect(signal)) < 0.003


def test_the_shipped_weights_are_small_and_are_those_that_protocols_name():
    content = files("synspec.methods.activity").joinpath("lstm-1.npz").read_bytes()
    assert len(content) < 1e6
    assert hashlib.sha256(content).hexdigest() == SHIPPED_SHA256
    canonical = synspec.load_protocol("gait-principal-activations").canonical()
    assert canonical["detector"]["weights_sha256"] == SHIPPED_SHA256


def test_detection_does_not_import_torch():
    code = "import sys, synspec; synspec.detect([1, 5, 2] * 99); sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "change",
    [
        {"output": np.array([{"pickled": 1}])},
        {"output": np.zeros(3)},
        {"output": np.full(33, np.nan)},
        {"layer0": np.zeros(3)},
        {"inputs": np.array("other")},
    ],
)
def test_other_files_are_refused_as_weights(change):
    stream = io.BytesIO()
    np.savez(stream, **dict(np.load(io.BytesIO(load_network().to_bytes()))) | change)
    for content in (stream.getvalue(), stream.getvalue()[:500]):
        with pytest.raises(FormatError, match="own holds no detector weights"):
            net.parse_network(content, "own")


def test_overlap_agrees_with_scikit_learn():
    found, true = noise(2, 500) > [[0.2], [-0.1]]
    scores = overlap(found, true)
    for name in ("precision", "recall", "f1", "jaccard"):
        assert getattr(scores, name) == pytest.approx(
            getattr(metrics, f"{name}_score")(true, found)
        )


def test_timing_errors_span_split_bursts_and_skip_missed_ones():
    true = from_runs(np.array([[10, 30], [40, 50], [70, 80]]), 100)
    found = from_runs(np.array([[12, 18], [22, 35], [50, 55], [65, 78]]), 100)
    assert timing_errors(found, true).tolist() == [[2, 5], [-5, -2]]
    assert timing_errors(np.zeros(100, bool), true).shape == (0, 2)


@pytest.mark.parametrize("rate_hz", [1000, 2000])
def test_real_soleus_is_active_in_stance_and_silent_in_mid_swing(data, rate_hz):
    recording = synspec.read(data / "treadmill/emg.csv")
    signal = sps.resample_poly(recording.channel("SO").data, rate_hz, 1000)
    mask = synspec.detect(signal, rate_hz)
    events = np.loadtxt(data / "treadmill/cycles.csv", delimiter=",", skiprows=1)
    strikes, offs = (events.T - recording.clock_start_s) * rate_hz

    def active(starts, ends, low, high):
        bounds = starts[:, None] + (ends - starts)[:, None] * [low, high]
        return [mask[start:end].mean() for start, end in bounds.astype(int)]

    assert min(active(strikes, offs, 0.25, 0.8)) > 0.95
    assert max(active(offs[:-1], strikes[1:], 1 / 3, 2 / 3)) < 0.05
