"""The baseline, the EMG delay and the rank rule of gait-multicentre."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.flags import walk
from support.manual import ROOT
from synspec.methods.lag import shared_lag
from synspec.methods.rank.vaf_rules import gain_rank
from synspec.methods.simulation.gait import gait_template

QUICK = {"extends": "gait-multicentre", "uncertainty": None, "factorization": {"restarts": 10}}
MUSCLES = gait_template().muscles[:8]
WALK = walk(6, MUSCLES)


def analysed(recording=WALK, protocol=(), **source):
    source = {"side": "right", "emg_delay_ms": 0} | source
    return synspec.analyze(recording, QUICK | dict(protocol), source, id="walk", jobs=1)


def late(delays_ms):
    channels = (replace(c, start_s=delays_ms.get(c.label, 0) / 1000) for c in WALK.channels)
    return replace(WALK, channels=tuple(channels))


def envelopes(result):
    return result.analyses["cycles"].envelopes


def test_the_baseline_is_removed_in_power_before_scaling_and_is_still_reported():
    noisy = walk(6, MUSCLES, snr_db=14)
    kept, removed = (analysed(noisy, own).analyses["cycles"] for own in ({"baseline": None}, {}))
    floor = np.percentile(kept.envelopes[0], 20, axis=1, keepdims=True)
    naive = np.sqrt(np.clip(kept.envelopes[0].astype(float) ** 2 - floor**2, 0, None))
    assert removed.envelopes[0] == pytest.approx(naive / naive.max(axis=1)[:, None], abs=1e-3)
    assert np.array_equal(removed.envelopes_with_baseline, kept.envelopes)
    for analysis in (kept, removed):
        reported = analysis.tables["muscle_measures"]["baseline_percent"]
        assert reported == pytest.approx(100 * floor.ravel(), rel=1e-4)


@pytest.mark.parametrize(
    "protocol",
    [
        {"grouping": {"kind": "average", "cycles": 3}, "normalization": {"over": "group"}},
        {"grouping": {"cycles": 3}, "normalization": {"kind": "cycle_max"}},
        {"normalization": {"over": "recording"}},
    ],
)
def test_the_envelopes_with_their_baseline_are_stored_under_any_scale(tmp_path, protocol):
    path = synspec.save(analysed(protocol=protocol), tmp_path)
    stored = synspec.load_result(path).analyses["cycles"].envelopes_with_baseline
    assert np.array_equal(stored, envelopes(analysed(protocol=protocol | {"baseline": None})))
    assert synspec.verify(path, jobs=1).passed


@pytest.mark.parametrize("by_channel", [False, True])
def test_a_declared_delay_gives_the_result_of_a_system_without_one(by_channel):
    delays = {m: 48 + 10 * n * by_channel for n, m in enumerate(MUSCLES)}
    declared = {m.upper(): ms for m, ms in delays.items()} if by_channel else 48
    corrected = analysed(late(delays), emg_delay_ms=declared)
    assert envelopes(corrected) == pytest.approx(envelopes(analysed()), abs=1e-5)
    assert np.abs(envelopes(analysed(late(delays))) - envelopes(analysed())).max() > 0.2
    assert min(c.start_s for c in corrected.trials[0].emg) == 0.048  # as it was recorded


def test_the_delay_is_in_diff_check_verify_and_the_methods(cli, tmp_path):
    stated = synspec.save(analysed(emg_delay_ms=48), tmp_path / "a")
    silent = analysed(emg_delay_ms=None)
    assert any("`emg_delay_ms`" in warning for warning in silent.warnings)
    unstated = synspec.save(silent, tmp_path / "b")
    assert "emg_delay_ms" in cli("diff", stated, unstated).out
    checked = cli("check", stated, unstated, "--against", stated, "--json")
    first, second = json.loads(checked.out)["runs"]
    assert (first["verdict"], first["site"]["emg_delay"]) == ("identical", "48 ms")
    assert [f["path"] for f in second["findings"] if f["status"] == "deviates"] == [
        "require.emg_delay"
    ]
    assert "48 ms" in cli("verify", stated, "-j", 1).out
    assert "(48 ms)" in synspec.methods_text(stated).paragraph
    assert "no delay" in synspec.methods_text(analysed()).paragraph


def test_a_changed_delay_fails_verify():
    result = analysed(emg_delay_ms=48)
    about = replace(result.provenance, source={**result.provenance.source, "emg_delay_ms": 0})
    assert not synspec.verify(replace(result, provenance=about), jobs=1).passed


@pytest.mark.parametrize(
    ("delay", "words"),
    [(0.048, "as 48 and not 0.048"), (4800, "500"), ({"soleus": 48}, "no delay for .*vastus")],
)
def test_a_mistaken_delay_is_refused(delay, words):
    with pytest.raises(synspec.SynspecError, match=words):
        analysed(emg_delay_ms=delay)


def test_a_lag_is_shared_only_if_nearly_all_muscles_have_it():
    template = gait_template()
    cycle = (template.weights @ template.activations)[:, ::5]
    assert shared_lag(np.roll(cycle, 9, axis=1), cycle) == 4.5
    assert shared_lag(np.roll(cycle, -9, axis=1), cycle) == -4.5
    assert shared_lag(np.roll(cycle, 4, axis=1), cycle) is None
    assert shared_lag(np.vstack([np.roll(cycle[:7], 12, axis=1), cycle[7:]]), cycle) is None


@pytest.mark.parametrize(
    ("gains", "muscles", "rank"),
    [
        ([60, 18, 7.8, 1.2, 0.5, 0.4], 10, 3),  # one muscle's own burst
        ([60, 24, 8.8, 4.5, 2.1, 0.9, 0.3, 0.2], 13, 6),  # weak synergies, and then noise
        ([60, 24, 8.8, 4.5, 2.1, 0.9, 0.3, 0.2], 8, 4),
        ([60, 20, 10, 10], 4, 4),
        ([97, 1, 1, 1], 4, 1),
    ],
)
def test_the_rank_is_where_the_gain_drops(gains, muscles, rank):
    ranks = range(1, len(gains) + 1)
    assert gain_rank(ranks, np.cumsum(gains), muscles, min_gain=3.5, small_gain=0.75) == rank


def test_private_bursts_are_not_counted_and_an_extra_synergy_is_flagged(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "validation")
    script = runpy.run_path(str(ROOT / "validation/rank_rule.py"))
    for seed in range(2000, 2006):
        recording, truth, _ = script["private_bursts"](seed)
        assert script["analysed"](recording, "gait-multicentre").analyses["cycles"].rank == truth
    fixed = {"baseline": None, "rank": {"kind": "fixed", "rank": truth + 1}}
    causes = [
        flag.cause for flag in analysed(recording, fixed).flags if flag.code == "marginal_rank"
    ]
    assert causes == ["small_gain"]
