"""Trials made by each model's definition, and slow solvers that follow the papers.

Nothing here shares code with synspec's solvers. Trials are (trials, muscles, points).
"""

import numpy as np

MUSCLES, POINTS, RANK, LENGTH = 10, 100, 3, 40


def bumps(centres, width, points=POINTS):
    return np.exp(-0.5 * ((np.arange(points) - np.asarray(centres)[..., None]) / width) ** 2)


def sparse(rng, *shape):
    return rng.random(shape) * (rng.random(shape) < 0.6)


def plant(model, seed, trials=60, snr_db=20):
    """Give the trials, with noise at `snr_db` below their power, and the planted parts."""
    rng = np.random.default_rng(seed)
    weights = np.eye(RANK, MUSCLES) + sparse(rng, RANK, MUSCLES) * (np.arange(MUSCLES) >= RANK)
    courses, strength = bumps([20, 50, 80], 8), sparse(rng, RANK, trials)
    if model == "temporal":
        truth = {"time_courses": courses}
        clean = np.einsum("rms,rt->smt", sparse(rng, RANK, MUSCLES, trials), courses)
    elif model == "spatiotemporal":
        truth = {"patterns": weights[..., None] * bumps(rng.uniform(10, 90, weights.shape), 8)}
        clean = np.einsum("rs,rmt->smt", strength, truth["patterns"])
    elif model == "space_by_time":
        truth = {"weights": weights, "time_courses": courses}
        clean = np.einsum("nm,nps,pt->smt", weights, sparse(rng, RANK, 3, trials), courses)
    elif model == "time_varying":
        patterns = weights[..., None] * bumps(rng.uniform(12, 28, weights.shape), 4, LENGTH)
        truth = {"patterns": patterns, "delays": rng.integers(0, POINTS - LENGTH, (RANK, trials))}
        clean = np.zeros((trials, MUSCLES, POINTS))
        for (r, s), delay in np.ndenumerate(truth["delays"]):
            clean[s, :, delay : delay + LENGTH] += rng.uniform(0.4, 1) * patterns[r]
    else:
        signed = rng.uniform(-0.7, 0.7, (RANK, 3 if model == "mixed_matrix" else 0))
        truth = {"weights": np.hstack([weights, signed])}
        activations = strength[..., None] * bumps(rng.uniform(10, 90, strength.shape), 10)
        clean = np.einsum("rm,rst->smt", truth["weights"], activations)
    noisy = clean + rng.normal(size=clean.shape) * np.sqrt(np.mean(clean**2) / 10 ** (snr_db / 10))
    noisy[:, :MUSCLES] = np.maximum(noisy[:, :MUSCLES], 0)
    return noisy, truth


def _best(trials, starts, run, iterations=1000, tolerance=1e-6):
    """Give the best VAF of several runs, each of which yields its reconstructions."""
    best = np.inf
    for seed in range(starts):
        earlier = np.inf
        for _, made in zip(range(iterations), run(np.random.default_rng(seed)), strict=False):
            error = np.sum((trials - made) ** 2) / np.sum(trials**2)
            best = min(best, error)
            if abs(earlier - error) < tolerance:
                break
            earlier = error
    return 100 * (1 - best)


def naive_space_by_time(trials, n, p, starts):
    def run(rng):
        v, u, a = (
            rng.random((n, trials.shape[1])),
            rng.random((p, trials.shape[2])),
            rng.random((len(trials), n, p)),
        )
        while True:
            g = np.hstack([own @ u for own in a])
            v *= g @ np.hstack(trials).T / (g @ g.T @ v + 1e-12)
            g = np.hstack([own.T @ v for own in a])
            u *= g @ np.vstack(trials) / (g @ g.T @ u + 1e-12)
            for own, trial in zip(a, trials, strict=True):
                own *= v @ trial @ u.T / (v @ v.T @ own @ u @ u.T + 1e-12)
            yield np.array([v.T @ own @ u for own in a])

    return _best(trials, starts, run)


def naive_time_varying(trials, rank, length, starts):
    def run(rng):
        w = rng.random((rank, trials.shape[1], length))
        while True:
            made, above, below = np.zeros(trials.shape), np.zeros(w.shape), np.zeros(w.shape)
            for trial, fit in zip(trials, made, strict=True):
                placed = {}
                while len(placed) < rank:
                    rest = trial - fit
                    product, i, d = max(
                        (np.sum(rest[:, d : d + length] * w[i]) / np.linalg.norm(w[i]), i, d)
                        for i in set(range(rank)) - set(placed)
                        for d in range(trial.shape[1] - length + 1)
                    )
                    placed[i] = slice(d, d + length), max(product, 1e-9) / np.linalg.norm(w[i])
                    fit[:, placed[i][0]] += placed[i][1] * w[i]
                for i, (span, c) in list(placed.items()) * 2:
                    c = placed[i][1]
                    new = c * np.sum(trial[:, span] * w[i]) / (np.sum(fit[:, span] * w[i]) + 1e-12)
                    fit[:, span] += (new - c) * w[i]
                    placed[i] = span, new
                for i, (span, c) in placed.items():
                    above[i] += c * trial[:, span]
                    below[i] += c * fit[:, span]
            yield made
            w *= above / (below + 1e-12)

    return _best(trials, starts, run, iterations=30, tolerance=1e-5)


def naive_mixed_matrix(trials, muscles, rank, starts):
    """Projected gradient descent, each step as long as is safe."""
    matrix = np.hstack(trials)

    def run(rng):
        w, c = rng.random((len(matrix), rank)), rng.random((rank, matrix.shape[1]))
        while True:
            c = np.maximum(c + w.T @ (matrix - w @ c) / np.linalg.norm(w.T @ w, 2), 0)
            w += (matrix - w @ c) @ c.T / np.linalg.norm(c @ c.T, 2)
            w[:muscles] = np.maximum(w[:muscles], 0)
            yield w @ c

    return _best(matrix, starts, run)
