from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from nwbinspector import Importance, inspect_nwbfile

import synspec
from support.studies import QUICK, result_of, saved_study, short_walk
from synspec.errors import DataError, SpecError
from synspec.graph.declarations import AnalysisSteps
from synspec.graph.executor import evaluate
from synspec.graph.measures.tables import add_measures
from synspec.graph.nodes import given
from synspec.graph.synergies import factorization
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.values import Matrix
from synspec.methods.simulation.gait import gait_template
from synspec.model.timeline import WINDOWS
from synspec.spec.source import Source

GROUPED = QUICK | {"grouping": {"cycles": 10}}
CHEAP = ["vaf_threshold", "vaf_elbow", "vaf_plateau", "choosyn", "electre", "cross_vaf_peak"]
TEMPLATE = gait_template()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rank")
    protocol = GROUPED | {"rank": {"kind": "electre"}}
    study = saved_study(folder, short_walk(60).recording, protocol=protocol)
    study["recordings"][0]["subject"] = {"id": "s01", "sex": "female", "age": 30}
    return result_of(study, folder), folder / "out" / "walk.nwb"


@pytest.fixture(scope="module")
def matrix(saved):
    analysis = saved[0].analyses["cycles"]
    return Matrix("cycles", saved[0].muscles, analysis.envelopes.astype(float), 100, ())


def analysed(matrix, **changes):
    """Run the steps that follow a matrix; give the analysis, its tables and the warnings."""
    protocol, start = synspec.load_protocol(GROUPED | changes), given("matrix", matrix)
    fits = add_fits(protocol, start)
    node = add_analysis(protocol, start, fits)
    steps = AnalysisSteps(given("no signals", ()), None, start, fits, node)
    done = evaluate([node, add_measures(protocol, Source(), steps)])
    return done[node], done.tables_of(matrix.analysis), done.warnings


def cosine(a, b):
    return a @ b / np.linalg.norm(a) / np.linalg.norm(b)


def test_the_criteria_find_the_five_planted_synergies_and_their_functions(saved):
    analysis = saved[0].analyses["cycles"]
    assert list(analysis.rank_by) == CHEAP
    assert {analysis.rank, *(analysis.rank_by[kind] for kind in CHEAP[1:])} == {5}
    synergies = analysis.tables["synergies"]
    assert synergies["function"].tolist() == ["F1", "F2", "F5", "F3", "F4"]
    assert synergies["centre_percent"][[0, 1, 4]] == pytest.approx([12, 40, 92], abs=2)
    assert synergies["width_percent"][1] == pytest.approx(2.355 * 8, abs=3)
    assert analysis.tables["rank_criteria"]["decides"].tolist() == [k == "electre" for k in CHEAP]
    assert not list(
        inspect_nwbfile(saved[1], importance_threshold=Importance.BEST_PRACTICE_VIOLATION)
    )


@pytest.mark.parametrize("kind", ["nmf", "pca", "ica", "factor_analysis"])
def test_every_curve_follows_from_the_stored_fit_by_its_definition(matrix, kind):
    settings = {"kind": kind, "ranks": [4, 4]}
    analysis, tables, _ = analysed(
        matrix, factorization=settings, rank={"kind": "fixed", "rank": 4}
    )
    fit, v = analysis.chosen, matrix.envelopes
    offsets = 0 if kind == "nmf" else tables["offsets"]["offset"].reshape(6, 12, 1)
    rebuilt = fit.weights @ fit.activations + offsets
    cycles = fit.activations.reshape(6, 4, 10, 100).mean(axis=2)
    weights = fit.weights.swapaxes(1, 2)
    pairs = list(permutations(range(6), 2))

    def fit_of(error, about):
        return np.mean(100 * (1 - (error**2).sum(axis=(1, 2)) / (about**2).sum(axis=(1, 2))))

    def centre(values, axis=2):
        return values - values.mean(axis=axis, keepdims=True)

    expected = {
        "vaf": fit_of(v - rebuilt, v),
        "r2_grand_mean": fit_of(v - rebuilt, centre(v, (1, 2))),
        "r2_muscle_mean": fit_of(v - rebuilt, centre(v)),
        "explained_variance": fit_of(centre(v - rebuilt), centre(v)),
        "cross_vaf": np.mean([fit_of(v[[i]] - rebuilt[[j]], v[[i]]) for i, j in pairs]),
    }
    measures = dict(zip(*tables["measures"].columns.values(), strict=True))
    for name, x in (("weights", weights), ("activations", cycles)):
        mean = x.mean(axis=0)
        expected[f"icc_{name}"] = min(np.mean([cosine(g[s], mean[s]) for g in x]) for s in range(4))
        expected[f"ics_{name}"] = max(cosine(a, b) for a, b in permutations(mean, 2))
        between = [cosine(x[i, s], x[j, s]) for i, j in pairs for s in range(4)]
        assert measures[f"consistency_{name}"] == pytest.approx(np.mean(between), abs=1e-5)
        assert np.mean(between) > 0.7
    (row,) = tables["rank_curves"].rows()
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert measures["cross_vaf"] == row["cross_vaf"]
    assert fit.mean_weights.max(axis=0).tolist() == [1] * 4
    assert ("interpretability" in measures) == (kind == "nmf")


def test_a_criterion_that_most_others_contradict_gets_one_warning(matrix):
    _, _, (warning,) = analysed(matrix, rank={"total": 70})
    assert "disagree" in warning
    assert "by VAF threshold (used here); 5 by VAF elbow, VAF plateau, ChoOSyn" in warning
    _, tables, warnings = analysed(matrix, rank={"kind": "fixed", "rank": 3})
    assert not warnings
    assert "3 by Fixed number (used here)" in tables["rank_criteria"].description


@pytest.mark.parametrize(
    ("rank", "ranks", "message"),
    [
        ({"kind": "cross_vaf_peak"}, [1, 3], "highest at the top rank, 3"),
        ({"kind": "vaf_plateau"}, [1, 4], "no plateau"),
        ({"kind": "vaf_elbow"}, [3, 6], "the last rank at which"),
        ({"kind": "shuffled"}, [1, 3], "no rank is chosen"),
        ({"total": 60}, [5, 6], "a lower one may too"),
    ],
)
def test_a_choice_that_the_span_of_ranks_forces_is_flagged(matrix, rank, ranks, message):
    (warning,) = analysed(matrix, rank=rank, factorization={"ranks": ranks, "restarts": 3})[2]
    assert message in warning


@pytest.mark.parametrize("shuffle", ["time", "time_and_muscles"])
def test_shuffled_envelopes_give_the_planted_rank(matrix, shuffle):
    two = replace(matrix, envelopes=matrix.envelopes[:2])
    analysis, tables, _ = analysed(two, rank={"kind": "shuffled", "shuffle": shuffle})
    assert analysis.rank == analysis.rank_by["shuffled"] == 5
    assert tables["rank_curves"]["shuffled_vaf"][4] < analysis.vaf[5] - 10


def test_without_cycles_or_groups_only_what_applies_is_reported(matrix):
    whole = replace(
        matrix,
        analysis="well_balanced",
        envelopes=matrix.envelopes[:1],
        points=None,
        timeline=WINDOWS,
    )
    analysis, tables, _ = analysed(whole, task="cycling")
    assert list(analysis.rank_by) == CHEAP[:3]
    assert all("at least 2 groups" in note for note in tables["rank_criteria"]["note"][3:])
    assert list(tables["synergies"].columns) == ["synergy", "main_muscles", "recruitment"]
    assert tables["measures"]["measure"].tolist() == ["worst_muscle_vaf", "baseline_percent"]


def test_functions_follow_regions_and_kin_but_not_the_other_leg(matrix):
    renamed = {
        "soleus": "soleus__distal",
        "gastrocnemius_lateralis": "gastrocnemius",
        "tibialis_anterior": "tibialis_anterior_contra",
    }
    other = replace(matrix, muscles=tuple(renamed.get(m, m) for m in matrix.muscles))
    before, after = (analysed(m, rank={"kind": "electre"})[1] for m in (matrix, other))
    # Without this leg's tibialis, the fourth synergy is left with rectus femoris, in the swing.
    assert after["synergies"]["function"].tolist() == ["F1", "F2", "F5", "F7", "F4"]
    assert after["synergies"]["interpretability"][1] == before["synergies"]["interpretability"][1]

    renamed["rectus_femoris"] = "rectus_femoris_contra"
    other = replace(matrix, muscles=tuple(renamed.get(m, m) for m in matrix.muscles))
    after = analysed(other, rank={"kind": "electre"})[1]
    assert after["synergies"]["function"].tolist() == ["F1", "F2", "F5", "none", "F4"]
    (row,) = (r for r in after["measures"].rows() if r["measure"] == "interpretability")
    assert row["value"] == pytest.approx(
        np.delete(after["synergies"]["interpretability"], 3).mean()
    )


@pytest.mark.parametrize(
    ("rank", "groups", "muscles", "message"),
    [
        ({"kind": "choosyn"}, 1, 12, "at least 2 groups, but there is 1.*record more cycles"),
        ({"kind": "vaf_elbow"}, 2, 3, "needs at least 4 ranks.*gives 3 ranks"),
        ({"kind": "fixed", "rank": 6}, 2, 5, "fixed rank, 6, is outside.*1 to 5"),
    ],
)
def test_a_criterion_that_the_data_rule_out_is_refused_before_factorizing(
    matrix, monkeypatch, rank, groups, muscles, message
):
    monkeypatch.delattr(factorization, "factorize_group")
    with pytest.raises(DataError, match=message):
        analysed(replace(matrix, envelopes=matrix.envelopes[:groups, :muscles]), rank=rank)


def test_factor_analysis_stops_at_the_factors_that_the_muscles_identify(matrix):
    seven = replace(matrix, muscles=matrix.muscles[:7], envelopes=matrix.envelopes[:1, :7])
    assert list(analysed(seven, factorization={"kind": "factor_analysis"})[0].fits) == [1, 2, 3]
    with pytest.raises(DataError, match="7 muscles identify at most 3 factors"):
        analysed(seven, factorization={"kind": "factor_analysis", "ranks": [1, 4]})


def fixed(**weights):
    return {"factorization": {"kind": "fixed_weights", "weights": weights}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rank": {"kind": "electre"}}, "at least 2 groups.*`grouping.cycles`"),
        ({"rank": {"kind": "fixed", "rank": 9}}, "outside the ranks"),
        ({"rank": {"kind": "choosyn"}, "factorization": {"kind": "pca"}}, "non-negative"),
        ({"rank": {"total": 0.9}}, "rank.total.*in percent"),
        ({"rank": {"total": None}}, "Give `total`"),
        ({"rank": {"kind": "electre", "vaf": {"veto": 1}}}, "vaf.preference.*below `veto`"),
        (fixed(soleus=[1, 0], gracilis=[1]), "gracilis.*has 1 weight, but the first has 2"),
        (fixed(soleus=[1, 0], gracilis=[1, 0]), "Synergy 2 is 0 in every muscle"),
        (fixed(soleus=[1], TA=[1]), "Did you mean 'tibialis_anterior'"),
        (fixed(soleus=[1], gracilis=[1]) | {"muscles": "moretti-8"}, "No weights.*gluteus_medius"),
    ],
)
def test_a_protocol_that_cannot_work_is_refused(changes, message):
    with pytest.raises(SpecError, match=message):
        synspec.load_protocol({"extends": "gait-clinical"} | changes)


def test_fixed_weights_keep_their_order_and_get_their_activations(matrix):
    weights = dict(zip(TEMPLATE.muscles, TEMPLATE.weights[:, ::-1].tolist(), strict=True))
    changes = fixed(**weights, gracilis=[0] * 5) | {"rank": {"total": 99.9}}
    analysis, tables, warnings = analysed(matrix, **changes)
    assert (analysis.rank, list(analysis.fits)) == (5, [5])
    assert analysis.chosen.mean_weights == pytest.approx(
        np.array([weights[muscle] for muscle in matrix.muscles])
    )
    assert tables["synergies"]["peak_percent"] == pytest.approx([92, 72, 54, 40, 12], abs=3)
    assert "consistency_weights" not in tables["measures"]["measure"]
    assert ["gracilis" in warning for warning in warnings] == [True]
    protocol = synspec.load_protocol(GROUPED | changes)
    assert synspec.load_protocol(protocol.resolved()).fingerprint == protocol.fingerprint
    del weights["soleus"]
    with pytest.raises(DataError, match="no weights for soleus"):
        analysed(matrix, **fixed(**weights))
