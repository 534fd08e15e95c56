from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import synspec
from support.cohorts import TINY
from support.studies import result_of, saved_study, short_walk, study_file
from synspec.errors import SynspecError
from synspec.graph import executor
from synspec.sensitivity.sweep import StepCache, sweep
from synspec.spec.sweep import load_sweep, parse_vary, points_of, settings_at

CUTOFF = "filters[3].cutoff_hz"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return saved_study(tmp_path_factory.mktemp("walk"), short_walk().recording, protocol=TINY)


def test_shared_steps_run_once_and_the_cache_stays_small(study, monkeypatch):
    runs, held, run, keep = [], [], executor._run, StepCache.__setitem__
    monkeypatch.setattr(executor, "_run", lambda node, *rest: runs.append(node) or run(node, *rest))
    monkeypatch.setattr(
        StepCache,
        "__setitem__",
        lambda *given: keep(*given) or held.append(len(given[0])),
    )
    # The value that is furthest upstream varies fastest, which is the worst order for a cache.
    sweep(study, vary={"rank.total": [90, 95], CUTOFF: [6, 8, 10, 12]}, jobs=1)
    assert max(Counter(node.key for node in runs).values()) == 1
    names = Counter(node.name for node in runs)
    assert (names["read and map channels"], names["factorize"], names["choose rank"]) == (1, 4, 8)
    assert max(held) < len(runs) / 3


def test_a_point_gives_what_a_run_with_its_settings_gives(study, tmp_path):
    found = sweep(study, vary={"segmentation.points": [60, 100], "rank.total": [90, 97]})
    changed = TINY | {"segmentation": {"points": 60}, "rank": {"total": 97}}
    own, other = (
        result_of(study | {"protocol": protocol}, tmp_path, report=False).analyses["cycles"]
        for protocol in (TINY, changed)
    )
    assert found.points["reference"].tolist() == [False, False, True, False]
    row = found.points.rows()[1]
    assert (row["rank"], row["vaf"], row["compared_rank"]) == (5, other.vaf[5], own.rank)
    a, b = own.chosen.mean_weights, other.fits[own.rank].mean_weights
    pearson = np.corrcoef(a.T, b.T)[: own.rank, own.rank :].max(axis=1)
    np.testing.assert_allclose(found.synergies["pearson"][found.synergies["point"] == 2], pearson)
    assert row["correlation"] > 0.99


def test_variants_may_differ_in_muscles_and_ranks(study):
    variants = {"all": {}, "fewer": {"channels.soleus": None, "factorization.ranks": [6, 6]}}
    found = sweep(study, variants=variants, match_by="activations")
    weights = found.weights.rows()
    assert {row["synergy"] for row in weights if row["point"] == 2} == {1, 2, 3, 4, 5, 6}
    assert "soleus" not in [row["muscle"] for row in weights if row["point"] == 2]
    assert 0.5 < found.points["cosine"][1] < 0.999


def test_a_failing_point_stops_no_other(study, cli, tmp_path):
    file = study_file(tmp_path, study)
    printed = cli("sweep", file, "--vary", f"{CUTOFF}=-1,12,900", "-o", tmp_path)
    assert printed.status == 1
    assert "point 1: protocol, filters[3].cutoff_hz: Should be greater than 0" in printed.err
    assert "point 3" in printed.err
    assert "reference" in printed.out
    assert len((tmp_path / "sweep_weights.csv").read_text().splitlines()) == 1 + 4 * 12


@pytest.mark.parametrize(
    ("flags", "protocol"),
    [
        (["Filters.Lowpass.order=2"], lambda p: p.filters[3].order == 2),
        (["rank={per_muscle: 70}"], lambda p: (p.rank.total, p.rank.per_muscle) == (90, 70)),
        (["factorization.ranks[1]=7"], lambda p: p.factorization.ranks == (4, 7)),
        (["factorization.seed=3", "factorization.kind=pca"], lambda p: p.factorization.seed == 3),
        (
            ["rank.total=80", "protocol=gait-standard"],
            lambda p: p.rank.total == 80 and p.muscles != "any",
        ),
    ],
)
def test_paths_change_settings_as_extends_would(study, flags, protocol):
    loaded = synspec.load_study(study)
    (point,) = points_of(load_sweep(None, {"vary": parse_vary(flags)}))
    assert protocol(settings_at(point, loaded.protocol, loaded.recordings[0].source, Path())[0])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Nothing is varied"),
        (["rank.total"], "Give each path once"),
        (["rank.total="], "List one or more values"),
        (["rank.total=0,5,1,5"], "decimals with a point"),
        (["rank..total=1"], "is not a path"),
        (["filtres[3].order=1"], "Did you mean 'filters'"),
        (["filters[3].cutof_hz=1,2"], "Did you mean 'cutoff_hz'"),
        (["filters[4].order=1"], r"names no one item.*\[3\] lowpass"),
        (["rank[0]=1"], "not a list"),
        (["rank.total=80", "protocol.rank.total=90"], "name one value"),
        (["protocol=gait-standrd"], "Did you mean 'gait-standard'"),
        (["channels.solues=x"], "Did you mean 'soleus'"),
        ([f"{key}={str(list(range(40)))[1:-1]}" for key in ("name", "unit")], "1,600 points"),
    ],
)
def test_a_faulty_sweep_names_the_cause(study, flags, message):
    with pytest.raises(SynspecError, match=message):
        sweep(study, vary=parse_vary(flags))


def test_the_site_example_shows_a_burst_that_only_the_proximal_site_has(cli, tmp_path):
    assert cli("simulate", "grid", "-o", tmp_path / "grid.c3d", "--cycles", 10).status == 0
    example = Path(__file__).parents[2] / "examples/sweeps/electrode-site.yaml"
    quick = {"quick": {"segmentation.points": 100, "factorization.ranks": [4, 5]}}
    proximal, seniam, distal = sweep(tmp_path / "grid.yaml", example, variants=quick).points.rows()
    assert seniam["reference"]
    assert 1 - proximal["least_cosine"] > 3 * (1 - distal["least_cosine"])
