"""Making norms, and their file."""

import json

import numpy as np
import pytest

import synspec
from support.walkers import about, controls, flagged, leg
from synspec.group.norms import assess, load_norms, norms

OVERGROUND = (
    *("gluteus_maximus", "gluteus_medius", "rectus_femoris", "vastus_medialis"),
    *("semitendinosus", "tibialis_anterior", "gastrocnemius_medialis", "soleus"),
)


def test_on_real_walks_it_equals_a_direct_svd_and_centres_on_100(data):
    source = {"side": "right", "channels": {muscle: f"R_{muscle}" for muscle in OVERGROUND}}
    source["accept"] = {"artefact": "One walker has spikes, and is to count all the same."}
    files = sorted((data / "overground").glob("*_C4_*.c3d"))
    results = [synspec.analyze(synspec.read(f), "gait-clinical", source, jobs=1) for f in files]
    singular = [np.linalg.svd(r.analyses["cycles"].envelopes[0], compute_uv=False) for r in results]
    tvaf = np.array([s[0] ** 2 / (s**2).sum() for s in singular])
    scores = []
    for n, result in enumerate(results):
        (scored,) = assess(result, norms(results[:n] + results[n + 1 :])).recordings
        others = np.delete(tvaf, n)
        expected = 100 + 10 * (others.mean() - tvaf[n]) / others.std(ddof=1)
        assert scored.walk_dmc == pytest.approx(expected, abs=1e-3)
        assert {score.interval for score in scored.scores.values()} == {None}
        assert "single cycle" in scored.warnings[0]
        scores.append(scored.walk_dmc)
    assert np.mean(scores) == pytest.approx(100, abs=1)


def test_the_normal_synergies_are_the_planted_ones():
    made, truth = norms(controls(), rank=5), synspec.simulate("gait", cycles=1).truth
    planted = truth.weights[[truth.muscles.index(muscle) for muscle in made.muscles]]
    a, b = (w / np.linalg.norm(w, axis=0) for w in (planted, made.weights.mean))
    assert (a.T @ b).max(axis=1).min() > 0.95


def test_the_file_is_small_names_nobody_and_ignores_the_order(tmp_path):
    made = norms(controls(), tmp_path / "a.json")
    norms(controls()[::-1], tmp_path / "b.json")
    text = (tmp_path / "a.json").read_text()
    assert text == (tmp_path / "b.json").read_text()
    # The table for smaller sets of muscles grows with the muscles, and not with the controls.
    assert len(json.dumps(json.loads(text) | {"scales": None})) < 50_000
    assert [scale.fewer_muscles.shape for scale in made.scales.values()] == [(3796, 3)] * 2
    for result in controls():
        facts = result.provenance
        assert not [
            w for w in (facts.recording, facts.subject.id, facts.inputs[0].sha256) if w in text
        ]
    assert all(values == sorted(values) for values in json.loads(text)["scores"].values())
    assert load_norms(tmp_path / "a.json").checksum == made.checksum
    assert "too few" not in " ".join(made.warnings)


def test_a_subject_counts_once():
    few, more = list(controls()[:4]), [leg(1, seed) for seed in (31, 32)]
    made = norms([*few, *more, about(few[1], recording="copy")])
    tvafs = [r.analyses["cycles"].vaf[1] for r in (*few, *more)]
    each = [np.mean([tvafs[0], *tvafs[4:]]), *tvafs[1:4]]
    assert (made.subjects, len(made.scores["timing_1"])) == (4, 4)
    assert (made.tvaf1_mean, made.tvaf1_sd) == pytest.approx(
        (np.mean(each), np.std(each, ddof=1)), abs=0.01
    )
    assert "copy is left out" in made.warnings[0]
    assert "Only 4 subjects: too few" in made.warnings[1]
    with pytest.raises(synspec.SynspecError, match="at least 3 subjects, but there are 2"):
        norms([*few[:2], *more])


@pytest.mark.parametrize(
    ("code", "accept", "kept"),
    [
        ("out_of_phase", None, False),
        ("mains_hum", None, False),
        ("out_of_phase", "Checked on video.", True),
        ("low_snr", None, True),
        ("marginal_rank", None, True),
    ],
)
def test_a_flagged_control_is_left_out_and_named(code, accept, kept):
    first, *others = controls()[:4]
    made = norms([flagged(first, code, accept), *others])
    assert made.subjects == 3 + kept
    assert (f"walk1x1 is left out: it has the flag {code}" in made.warnings[0]) != kept
    assert (made.checksum == norms(others).checksum) != kept


def test_patients_among_the_controls_are_pointed_out_and_can_be_passed_over():
    mixed = [about(r, factors={"group": "cp"[n % 2]}) for n, r in enumerate(controls()[:6])]
    assert "--only group=c" in norms(mixed).warnings[-1]
    assert norms(mixed, only={"group": "c"}).checksum == norms(mixed[::2]).checksum
    with pytest.raises(synspec.SynspecError, match="group=c, group=p"):
        norms(mixed, only={"group": "control"})


def test_another_protocol_is_refused_by_name():
    few = list(controls()[:3])
    made = norms(few)
    scaled = leg(9, protocol={"normalization": {"kind": "unit_variance"}})
    with pytest.raises(synspec.SynspecError, match="max -> unit_variance"):
        assess(scaled, made)
    with pytest.raises(synspec.SynspecError, match=r"walk9x9: .*max -> unit_variance"):
        norms([scaled, *few])
    measured = leg(9, protocol={"measures": {"tvaf1": True}})
    assert (
        assess(measured, made).recordings[0].walk_dmc == assess(leg(9), made).recordings[0].walk_dmc
    )


def test_a_file_that_is_edited_newer_or_foreign_is_refused(tmp_path):
    path = tmp_path / "norms.json"
    made = norms(controls()[:3], path)
    text = path.read_text()
    path.write_text(json.dumps(json.loads(text), indent=2).replace(".0,", ","), encoding="utf-16")
    assert load_norms(path).checksum == made.checksum
    for content, words in (
        (text.replace('"subjects": 3', '"subjects": 30'), "was changed"),
        (text.replace('format": 2', 'format": 3'), "newer synspec"),
        (text[:900], "damaged"),
        ("[" * 100_000, "holds no norms"),
    ):
        path.write_text(content)
        with pytest.raises(synspec.SynspecError, match=words):
            load_norms(path)
    with pytest.raises(synspec.SynspecError, match="would be overwritten"):
        norms(controls()[:3], path)
