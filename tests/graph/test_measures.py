"""The measures that a protocol switches on, against hand-worked cases and the peer's figures."""

from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.studies import QUICK, short_walk
from synspec.methods import coactivation, spinal
from synspec.methods.fractal import higuchi, hurst

PAIR = ["soleus", "tibialis_anterior"]
ALL = {"tvaf1": True, "coactivation": PAIR, "spinal_map": True, "fractal": True}


def analysed(recording, measures, source=None, **keys):
    protocol = QUICK | {"measures": measures} | keys
    return synspec.analyze(recording, protocol, {"side": "right"} | (source or {}), jobs=1)


@pytest.fixture(scope="module")
def result():
    return analysed(short_walk(10).recording, ALL)


def test_the_fractal_measures_give_the_peers_figures(data):
    series = np.loadtxt(data / "fractal/activation_30_cycles.csv", delimiter=",", skiprows=1)[:, 1]
    assert higuchi(series) == pytest.approx(1.0469175393, abs=1e-9)
    assert hurst(series, 200) == pytest.approx(0.3382777493, abs=1e-9)


def test_the_fractal_measures_of_a_line_of_noise_and_of_a_constant():
    noise = np.random.default_rng(0).standard_normal(20_001)
    assert higuchi(np.arange(5000.0)) == pytest.approx(1, abs=0.01)
    assert higuchi(noise) == pytest.approx(2, abs=0.02)
    assert hurst(noise, 50) == pytest.approx(0.5, abs=0.08)
    assert np.isnan([higuchi(np.ones(99)), hurst(np.ones(99), 10)]).all()


def test_coactivation_by_hand():
    # The lesser is 0, 0.5, 0, 0.2, and the sum 1, 1, 0, 1.
    first, second = np.array([1, 0.5, 0, 0.2]), np.array([0, 0.5, 0, 0.8])
    assert coactivation.common_area(first, second) == pytest.approx(0.7 / 4)
    assert coactivation.falconer_winter(first, second) == pytest.approx(100 * 2 * 0.7 / 3)
    assert coactivation.rudolph(first, second) == pytest.approx((1 + 0.25) / 4)
    assert coactivation.falconer_winter(0 * first, 0 * second) == 0


def test_a_spinal_map_by_hand():
    levels = {"rectus_femoris": 6.0, "soleus": 3.0, "tibialis_anterior": 12.0}
    segments = spinal.spinal_map({muscle: np.array([level]) for muscle, level in levels.items()})
    expected = {"L2": 6, "L3": 6, "L4": 9, "L5": 13.5 / 1.5, "S1": 7.5, "S2": 3}
    assert {name: curve[0] for name, curve in segments.items()} == pytest.approx(expected)
    assert spinal.outputs(segments) == {"lumbar": [7.5], "sacral": [5.25]}
    assert spinal.spinal_centre(segments) == pytest.approx((6 + 12 + 27 + 36 + 37.5 + 18) / 40.5)
    calf = spinal.spinal_map({"gastrocnemius": np.ones(1)})
    assert (list(calf), list(spinal.outputs(calf))) == (["S1", "S2"], ["sacral"])


def test_a_run_takes_each_measure_of_the_right_signals(result):
    analysis = result.analyses["cycles"]
    tables = analysis.tables
    tvaf1 = tables["measures"].matching(measure="tvaf1")["value"]
    assert tvaf1 == pytest.approx(analysis.vaf[1], abs=0.01)
    a, b = (analysis.envelopes[0, result.muscles.index(m)].reshape(10, -1) for m in PAIR)
    each = [200 * np.minimum(x, y).sum() / (x + y).sum() for x, y in zip(a, b, strict=True)]
    assert tables["pair_measures"]["falconer_winter"] == pytest.approx(np.mean(each), rel=1e-5)
    activations = analysis.chosen.activations[0]
    assert tables["synergies"]["hurst"] == pytest.approx([hurst(a, 100) for a in activations])
    assert tables["synergies"]["higuchi"] == pytest.approx([*map(higuchi, activations)])
    # The knee extensors are planted at 12 % of the cycle, and the calf at 40 %.
    assert tables["spinal_output_measures"]["peak_percent"] == pytest.approx([12, 40], abs=5)


def test_the_spinal_map_undoes_the_scaling_and_the_units(result):
    recording = short_walk(10).recording
    first, *others = recording.channels
    mixed = replace(recording, channels=(replace(first, data=first.data / 1e3, unit="V"), *others))
    plain = analysed(recording, {}, normalization={"kind": "none"}).analyses["cycles"]
    knee = [plain.muscles.index(m) for m in ("rectus_femoris", "vastus_medialis")]
    expected = 1000 * plain.envelopes[0, knee].reshape(20, -1).mean(axis=0)
    table = result.analyses["cycles"].tables["spinal_map"]
    assert table["L2"] == pytest.approx(expected, rel=1e-4)
    again = analysed(mixed, {"spinal_map": True}).analyses["cycles"].tables["spinal_map"]
    assert again["L5"] == pytest.approx(table["L5"], rel=1e-4)


def test_the_measures_reach_the_report_the_methods_compare_and_verify(result, cli, tmp_path):
    path = synspec.save(result, tmp_path)
    page = synspec.write_report(path)[0].read_text(encoding="utf-8")
    for words in ("tVAF₁", "Rudolph co-activation", "Hurst", 'id="cycles_spinal_map"', "Kendall"):
        assert words in page
    assert cli("verify", path).status == 0
    other = analysed(short_walk(10, seed=1).recording, ALL)
    outcomes = " ".join(synspec.compare([result, other]).tables["outcomes"]["outcome"])
    assert [key for key in ("tvaf1", "hurst", "lumbar") if key not in outcomes] == []


def test_what_a_recording_cannot_give_is_named():
    walk = short_walk(12)
    gap = [walk.strikes_s[6] + 0.1, walk.strikes_s[6] + 0.2]
    measures = {"fractal": True, "coactivation": [["soleus", "sartorius"]]}
    found = analysed(walk.recording, measures, {"exclude_s": [gap]})
    tables, warnings = found.analyses["cycles"].tables, " ".join(found.warnings)
    assert "hurst" not in tables["synergies"].columns
    assert "pair_measures" not in tables
    assert "no group has 10 consecutive cycles" in warnings
    assert "pairs with sartorius" in warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"measures": {"coactivation": [["soleus", "soleus"]]}}, "two different muscles"),
        ({"measures": {"coactivation": [*PAIR, "sartorius"]}}, "A pair is"),
        ({"measures": {"coactivation": [["soleus", "TA"]]}}, "tibialis_anterior"),
        ({"measures": {"fractal": True}, "grouping": {"kind": "average"}}, "consecutive"),
        ({"measures": {"spinal_map": True}, "normalization": {"kind": "cycle_max"}}, "amplitudes"),
        ({"measures": {"spinal_map": True}, "extends": "sls-standard"}, "needs cycles"),
    ],
)
def test_a_measure_that_the_protocol_cannot_give_is_refused(keys, words):
    with pytest.raises(synspec.SynspecError, match=words):
        synspec.load_protocol({"extends": "gait-clinical"} | keys)
