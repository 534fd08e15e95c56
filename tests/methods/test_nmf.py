import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from sklearn.decomposition import NMF

import synspec
from synspec.errors import SynspecError, SynspecWarning
from synspec.methods.nmf import ScreeningSettings
from synspec.methods.nmf.runs import SOLVERS, SolverBuffers
from synspec.methods.nmf.starts import draw_starts, stream, uniform
from synspec.methods.nmf.thinning import new_maps, thin
from synspec.methods.nmf.tiles import new_tiles, put_rows


def envelopes(muscles=12, samples=1500, seed=0):
    rng = np.random.default_rng(seed)
    clean = rng.random((muscles, 4)) ** 3 @ rng.random((4, samples)) ** 3
    noisy = clean + 0.1 * rng.random((muscles, samples))
    return noisy / noisy.max()


def naive_hals(v, w, c):
    for j in range(len(c)):
        rest = v - w @ c + np.outer(w[:, j], c[j])
        c[j] = np.maximum(w[:, j] @ rest / (w[:, j] @ w[:, j]), 1e-9)
    for j in range(len(c)):
        rest = v - w @ c + np.outer(w[:, j], c[j])
        w[:, j] = np.maximum(rest @ c[j] / (c[j] @ c[j]), 1e-9)


def naive_mu(v, w, c):
    c *= w.T @ v / (w.T @ w @ c)
    w *= v @ c.T / (w @ c @ c.T)


def naive_anls(v, w, c):
    c[:] = np.transpose([nnls(w, column)[0] for column in v.T])
    w[:] = [nnls(c.T, row)[0] for row in v]


NAIVE = {"hals": naive_hals, "mu": naive_mu, "anls": naive_anls}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("muscles", "samples", "rank"),
    [(12, 700, 5), (4, 37, 1), (7, 256, 2), (13, 257, 8), (30, 300, 12)],
)
def test_each_solver_takes_the_steps_of_its_naive_version(solver, muscles, samples, rank):
    v = envelopes(muscles, samples)
    rng = np.random.default_rng(1)
    w, c = rng.random((muscles, rank)) / rank, rng.random((rank, samples)) / 4
    run = SOLVERS[solver](SolverBuffers(v, rank), w.T.copy(), c, 6, 0.0)
    for _ in range(6):
        NAIVE[solver](v, w, c)
    assert pytest.approx(w, abs=2e-3 * w.max()) == run.weights.T
    assert run.activations == pytest.approx(c, abs=2e-3 * c.max())
    assert run.error == pytest.approx(np.square(v - w @ c).sum(), rel=1e-3)


def test_mu_stops_where_the_naive_rule_does():
    v = envelopes()
    rng = np.random.default_rng(1)
    w, c = rng.random((12, 3)), rng.random((3, 1500))
    run = SolverBuffers(v, 3).mu(w.T.copy(), c, 1000, 1e-5)
    residuals = []
    for _ in range(run.iterations + 5):
        naive_mu(v, w, c)
        residuals.append(np.sqrt(np.square(v - w @ c).mean()))
    assert run.iterations == np.argmax(-np.diff(residuals) <= 1e-5) + 2


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("rank", [1, 3, 4])
def test_the_fit_is_as_good_as_scikit_learns(solver, rank):
    v = envelopes()
    errors = [
        NMF(rank, init="random", solver="mu", max_iter=1000, random_state=seed)
        .fit(v.T)
        .reconstruction_err_
        for seed in range(3)
    ]
    factors = synspec.factorize(v, rank=rank, restarts=10, solver=solver)
    assert factors.vaf >= 100 * (1 - min(errors) ** 2 / np.square(v).sum()) - 0.02
    residual = v - factors.weights @ factors.activations
    assert factors.vaf == pytest.approx(100 * (1 - np.square(residual).sum() / np.square(v).sum()))
    assert factors.weights.max(axis=0) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::synspec.errors.SynspecWarning")
@given(
    st.sampled_from(list(SOLVERS)),
    st.integers(2, 9),
    st.integers(1, 700),
    st.sampled_from([1e-12, 1, 1e9]),
    st.data(),
)
def test_sparse_and_degenerate_input_gives_finite_factors(solver, muscles, samples, scale, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    v = (
        rng.random((muscles, samples))
        * (rng.random((muscles, 1)) > 0.3)
        * (rng.random(samples) > 0.5)
    )
    v[0, 0] = 1
    rank = data.draw(st.integers(1, muscles))
    factors = synspec.factorize(v * scale, rank=rank, restarts=3, solver=solver, max_iterations=100)
    assert factors.weights.min() >= 0
    assert factors.activations.min() >= 0
    best_single = 100 * np.linalg.norm(v, 2) ** 2 / np.square(v).sum()
    assert best_single - 0.5 <= factors.vaf <= 100


def test_thinning_neither_aliases_with_the_cycle_nor_misses_a_brief_burst():
    v = np.zeros((3, 512 * 20))
    v[0, np.arange(v.shape[1]) % 20 < 10] = 1
    v[1] = 1 - v[0]
    v[2, 5003:5006] = 20
    whole, small, energies = new_tiles(4, v.shape[1]), new_tiles(4, 512), np.empty(v.shape[1])
    whole_energy = put_rows(whole, 0, v, 1.0, energies)
    energy = thin(whole, energies, whole_energy, stream(0), 512, small, new_maps(3))
    sample = np.hstack(small[:, :3], dtype=float)
    assert sample @ sample.T == pytest.approx(v @ v.T, abs=1e-5 * whole_energy)
    assert energy == pytest.approx(np.square(sample).sum())
    assert sample.min() > -0.01 * sample.max()


@pytest.mark.parametrize("rank", [3, 6, 8])
def test_screening_loses_no_fit_on_unsmoothed_input(rank):
    v = envelopes(samples=4000) * np.abs(np.random.default_rng(2).standard_normal((12, 4000)))
    everything = synspec.factorize(v, rank=rank, screening=None)
    assert synspec.factorize(v, rank=rank).vaf >= everything.vaf - 0.01


@pytest.mark.filterwarnings("ignore::synspec.errors.SynspecWarning")
@pytest.mark.parametrize("solver", ["hals", "mu"])
@pytest.mark.parametrize(
    ("muscles", "samples", "rank"), [(12, 700, 5), (16, 90, 1), (17, 515, 4), (33, 300, 17)]
)
def test_no_result_depends_on_what_the_working_arrays_held(
    solver, muscles, samples, rank, monkeypatch
):
    def factors(byte):
        def filled(*arguments, **options):
            array = empty(*arguments, **options)
            array.reshape(-1).view(np.uint8)[:] = byte
            return array

        monkeypatch.setattr(np, "empty", filled)
        options = {"solver": solver, "restarts": 3, "max_iterations": 20}
        return synspec.factorize(v, rank, screening=ScreeningSettings(columns=300), **options)

    v, empty = envelopes(muscles, samples), np.empty
    clean, dirty = factors(0), factors(255)  # every float is then NaN
    for name, value in vars(clean).items():
        assert np.array_equal(value, getattr(dirty, name))


@pytest.mark.parametrize("flaw", [np.nan, np.inf, -np.inf, -1e-300])
@pytest.mark.parametrize("solver", ["hals", "mu"])
def test_one_bad_value_is_found_wherever_it_lies(solver, flaw):
    for place in range(3 * 13):
        v = envelopes(3, 13)
        v.flat[place] = flaw
        with pytest.raises(SynspecError, match="Rectify" if np.isfinite(flaw) else "NaN"):
            synspec.factorize(v, 1, solver=solver)


def test_the_random_stream_is_splitmix64():
    assert uniform(0, 1)[0] == pytest.approx(0xE220A8397B1DCDAF / 2**64, abs=1e-15)


def test_a_sparse_start_has_one_strong_muscle_per_synergy():
    weights = np.empty((20, 5, 12))
    draw_starts(stream(0), 12, True, weights)
    weights.sort()
    assert weights[..., :-1].max() <= 0.05
    assert 0.7 <= weights[..., -1].min() <= weights.max() <= 0.8


def test_the_seed_decides_the_starts():
    first, again, other = (
        synspec.factorize(envelopes(), rank=6, restarts=1, seed=s) for s in (0, 0, 1)
    )
    assert np.array_equal(first.weights, again.weights)
    assert not np.allclose(first.weights, other.weights)


def test_stopping_early_says_what_to_change():
    with pytest.warns(SynspecWarning, match="Raise max_iterations"):
        synspec.factorize(envelopes(), rank=4, max_iterations=3)


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, -1], [1, 1]], {}, "Rectify"),
        ([[1, np.nan], [1, 1]], {}, "NaN"),
        ([[0, 0], [0, 0]], {}, "zero throughout"),
        ([1, 2], {}, "muscles × samples"),
        ([[1, 2], [1, 1]], {"rank": 3}, "number of muscles, 2"),
        ([[1, 2], [1, 1]], {"solver": "hal"}, "Did you mean 'hals'"),
    ],
)
def test_bad_input_is_refused(matrix, options, message):
    with pytest.raises(SynspecError, match=message):
        synspec.factorize(matrix, **{"rank": 1, **options})
