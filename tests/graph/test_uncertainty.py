import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import synspec
from support.studies import short_walk
from synspec.graph.measures.weight_range import rise
from synspec.graph.synergies.criteria import judge
from synspec.graph.synergies.curves import Curves
from synspec.methods.rank.choosyn import sustained_steps
from synspec.methods.resampling import Resampler, interval
from synspec.methods.simulation.gait import Synergies, gait_template
from synspec.methods.surrogates import p_value, shifted_vaf
from synspec.model.uncertainty import uncertainty_lines
from synspec.report.recording import recording_page
from synspec.report.views.synergies import synergy_chart
from synspec.spec import rank

WALK = short_walk(8).recording
PROTOCOL = {
    "extends": "gait-clinical-2",
    "segmentation": {"points": 100},
    "factorization": {"ranks": [1, 6], "restarts": 10},
    "uncertainty": {"resamples": 30, "surrogates": 19},
}
PLAIN = PROTOCOL | {"uncertainty": None}
RESAMPLED = {"weight_intervals", "activation_intervals", "rank_shares"}


def analyze(protocol, recording=WALK, jobs=1):
    return synspec.analyze(recording, protocol, {"side": "right"}, id="walk", jobs=jobs)


def marginal(result):
    return [flag.message for flag in result.flags if flag.code == "marginal_rank"]


@pytest.fixture(scope="module")
def result():
    return analyze(PROTOCOL | {"rank": {"total": 94}})


def test_the_summary_and_the_figure_hold_the_intervals_and_the_chance_baseline(result):
    summary = json.loads(json.dumps(result.summary(), allow_nan=False))["analyses"]["cycles"]
    low, high = (np.array(summary["weight_intervals"][end]) for end in ("low", "high"))
    assert ((low <= summary["weights"]) & (summary["weights"] <= high)).all()
    assert 0.01 < np.median(high - low) < 0.3
    assert summary["rank_shares"]["5"] == 1
    chance = summary["chance"]
    assert chance["vaf"]["5"][0] < chance["vaf"]["5"][1] < summary["vaf"]["5"]
    assert chance["p"] == 1 / 20
    analysis = result.analyses["cycles"]
    assert "The number 5 is chosen in 100 % of 30 resamples" in " ".join(
        uncertainty_lines(analysis.tables)
    )
    _, rises, whiskers = synergy_chart(analysis, analysis.chosen).rows[0][0].marks
    assert np.array_equal(rises.y.reshape(-1, 3)[:, 0], high[0])
    assert np.array_equal(whiskers.y.reshape(-1, 3)[:, :2].T, [low[0], high[0]])
    assert "19 surrogates" in str(synspec.methods_text(result))
    assert not marginal(result)


def test_no_number_depends_on_the_cores_and_the_result_verifies(result):
    assert analyze(PROTOCOL | {"rank": {"total": 94}}, jobs=2).summary() == result.summary()
    assert synspec.verify(result, jobs=1).problems == ()


@pytest.mark.parametrize(
    ("changes", "kept"),
    [
        ({"uncertainty": {"min_cycles": 9, "surrogates": 2}}, {"chance"}),
        ({"uncertainty": {"surrogates": 2}, "grouping": {"cycles": 4}}, {"chance"}),
        ({"uncertainty": {"resamples": 3, "surrogates": 0}}, RESAMPLED),
        ({"factorization": {"kind": "pca"}}, set()),
    ],
    ids=["few cycles", "groups", "no surrogates", "pca"],
)
def test_what_does_not_apply_is_left_out(changes, kept):
    tables = analyze(PROTOCOL | changes).analyses["cycles"].tables
    assert tables.keys() & (RESAMPLED | {"chance"}) == kept


@pytest.mark.parametrize(
    ("offset", "said"),
    [
        (-0.2, "4 synergies the fit passes the threshold by 0.20"),
        (0.2, "4 synergies the fit misses"),
        (-1, ""),
    ],
)
def test_a_rank_near_its_threshold_is_flagged(result, offset, said):
    total = result.analyses["cycles"].vaf[4] + offset
    found = marginal(analyze(PLAIN | {"rank": {"total": total}}))
    assert [said in message for message in found] == [True] * bool(said)


def test_a_rank_at_its_threshold_holds_in_only_some_resamples(result):
    found = analyze(PROTOCOL | {"rank": {"total": result.analyses["cycles"].vaf[4] - 0.01}})
    shares = found.summary()["analyses"]["cycles"]["rank_shares"]
    assert min(shares["4"], shares["5"]) > 0.2
    assert "% of the resamples" in marginal(found)[0]


def test_an_alternative_solution_is_named_and_kept():
    # Three pairs of muscles take turns, and any two pairs fit as well as any others.
    pairs = np.kron(np.eye(3), np.random.default_rng(0).gamma(20, 1 / 20, (2, 100)))
    muscles = gait_template().muscles[:6]
    walk = short_walk(1, rate_hz=300.0, cycle_s=1.0, duration_cv=0.0).recording
    rows = np.roll(np.tile(pairs, 2), 150, axis=1)
    channels = [
        replace(c, label=m, data=r) for c, m, r in zip(walk.channels, muscles, rows, strict=False)
    ]
    changes = {"input": "envelope", "segmentation": {"points": 300}}
    protocol = PLAIN | changes | {"rank": {"kind": "fixed", "rank": 2}}
    found = analyze(protocol, replace(walk, channels=tuple(channels)))
    assert any("Two different sets of 2 synergies fit equally" in w for w in found.warnings)
    blocks = recording_page(found).sections["Synergies"]
    (chart,) = (b for b in blocks if getattr(b, "name", "") == "cycles_other_solution")
    assert [mark.label for mark in chart.legend] == ["Chosen", "Other"]
    table = found.analyses["cycles"].tables["other_solution"]
    assert np.abs(table["weight"] - table["other"]).max() > 0.9


def test_verify_refuses_weights_that_fit_as_well_but_are_not_the_unique_ones():
    tonic = gait_template()
    walk = short_walk(3, synergies=Synergies(tonic.muscles, tonic.weights, tonic.activations + 0.3))
    fixed = PLAIN | {"rank": {"kind": "fixed", "rank": 5}}
    unique = analyze(fixed, walk.recording)
    plain = analyze(fixed | {"factorization": {"ranks": [1, 6], "unique": False}}, walk.recording)
    problems = synspec.verify(replace(plain, provenance=unique.provenance), jobs=1).problems
    assert any("rank 5: the stored weights differ" in problem for problem in problems)


def test_the_interval_of_a_mean_is_about_students():
    values = np.random.default_rng(0).normal(10, 1, 8)
    resampler = Resampler(values[None, :, None], None, seed=0)
    changes = np.array([resampler.draw(n).mean() for n in range(2000)]) - values.mean()
    expected = stats.t.interval(0.95, 7, values.mean(), stats.sem(values))
    assert interval(values.mean(), changes, 8, 95) == pytest.approx(expected, abs=0.1)


def test_independent_muscles_get_uniform_p_values():
    rng, phase, found = np.random.default_rng(0), np.arange(60) / 60, []
    for seed in range(60):
        matrix = np.exp(3 * np.cos(2 * np.pi * (phase - rng.random((6, 1)))))
        found.append(p_value(np.array([shifted_vaf(matrix, [1, 3], seed, n) for n in range(10)])))
    assert np.mean(found) == pytest.approx(0.55, abs=0.1)
    assert min(found) == 0.1


def test_the_sustained_step_passes_over_a_rise_that_is_taken_back():
    steps = sustained_steps(np.array([0.5, 1.5, 0.6, 1.2, 1.3]))
    assert steps[:-1] == pytest.approx([0.1, -0.9, 0.6, 0.1])


def test_choosyn_beside_unique_weights_is_that_of_plain_fits():
    walk = short_walk(30).recording
    quick = {"segmentation": {"points": 100}, "uncertainty": None}
    plain, grouped, whole = (
        analyze(quick | {"extends": name} | more, walk)
        for name, more in (
            ("gait-standard", {}),
            ("gait-standard-2", {"rank": {"kind": "choosyn"}}),
            ("gait-clinical-2", {}),
        )
    )
    expected = plain.analyses["cycles"]
    for result in (grouped, whole):
        own = result.analyses["cycles"]
        assert own.rank_by["choosyn"] == expected.rank_by["choosyn"] == 5
        for curve in ("choosyn_weights", "choosyn_activations"):
            theirs = expected.tables["rank_curves"][curve]
            assert own.tables["choosyn_curves"][curve] == pytest.approx(
                theirs, abs=1e-5, nan_ok=True
            )
    assert grouped.analyses["cycles"].rank == 5
    assert synspec.verify(whole, jobs=1).passed


def test_the_range_of_the_weights_reaches_a_coactivation_that_the_unique_ones_hide():
    sparse = gait_template()
    truth = Synergies(sparse.muscles, sparse.weights, sparse.activations.copy())
    truth.weights[:, 1] += 0.3 * sparse.weights[:, 0]  # the first synergy's muscles join the second
    walk = short_walk(8, synergies=truth, snr_db=40)
    analysis = analyze(PLAIN | {"rank": {"kind": "fixed", "rank": 5}}, walk.recording).analyses[
        "cycles"
    ]
    row = analysis.tables["weight_range"].matching(muscle="gluteus_medius")
    calf = analysis.chosen.mean_weights[analysis.muscles.index("soleus")].argmax()
    planted = walk.truth.weights[walk.truth.muscles.index("gluteus_medius"), 1]
    assert row["weight"][calf] < planted / 2 < planted - 0.05 < row["highest"][calf] < 2 * planted


def test_weights_that_rise_as_far_as_their_range_fit_as_well():
    rng = np.random.default_rng(0)
    weights, first = rng.random((6, 2)), rng.random(500) + 0.5
    activations = np.array([first, 0.4 * first + rng.random(500) * (rng.random(500) < 0.5)])
    raised = weights.copy()
    raised[:, 0] += rise(weights, activations)[:, 0]
    assert raised[:, 0] == pytest.approx(weights[:, 0] + 0.4 * weights[:, 1])
    assert synspec.fit_activations(weights @ activations, raised).vaf == pytest.approx(100)


def test_a_consensus_takes_the_median_of_those_that_have_no_doubt():
    vaf = np.array([[50, 70, 85, 91, 96, 96.3, 96.6, 96.9]])
    curves = Curves(tuple(range(1, 9)), {"vaf": vaf}, {"vaf": np.tile(vaf[..., None], 12)}, {})

    def decided(peak, *of):
        between = {"cross_vaf": -np.abs(np.arange(1.0, 9) - peak)} if peak else {}
        return judge(rank.Consensus(of=of), replace(curves, between=between)).rank

    assert judge(rank.VafElbow(), curves).rank == 5
    assert decided(6, "vaf_threshold", "vaf_elbow", "cross_vaf_peak") == 5
    assert decided(8, "vaf_threshold", "vaf_elbow", "cross_vaf_peak") == 4  # at the top: abstains
    assert decided(None, "vaf_elbow", "cross_vaf_peak") == 5  # one group
    assert decided(8, "cross_vaf_peak") == 8
