"""The channel-loss simulations of Viscogliosi's thesis (Politecnico di Torino, 2020)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from synspec.errors import SynspecError, suggest
from synspec.graph.nodes import Context, Progress
from synspec.graph.signals.filters import apply_filter
from synspec.methods.channel_loss import (
    SIMILAR_FROM,
    Channels,
    Similarity,
    random_losses,
    similarity,
)
from synspec.methods.goodness import explained, squared_errors
from synspec.methods.nmf import Factors, Settings, best_of_restarts
from synspec.methods.parallel import cores
from synspec.methods.simulation import loss as simulate
from synspec.model.arrays import Floats
from synspec.model.findings import Findings, HasFindings
from synspec.model.table import Table
from synspec.sensitivity.channel_loss import SIMILARITY, check_similarity, similarity_cells
from synspec.spec.loading import load_protocol

Simulation: TypeAlias = Literal["noiseless", "noise", "shared_carrier", "jitter"]
_Steps: TypeAlias = Iterator[tuple[str, float, Channels, Similarity]]

SNRS_DB = (0.0, 5.0, 10.0, 15.0, 20.0)
MAX_RUNS = 100_000

_CLASSES = ("vanished", "merged", "fractionated", "other")
_PLACE = {
    "against": "What is compared with: the planted synergies, or those of the full set.",
    "snr_db": "Power of the carrier over that of the noise, in dB; empty without noise.",
    "lost": "Channels lost so far.",
}


@dataclass(frozen=True)
class LossSimulation(HasFindings):
    """Every step of every run, and their means by noise level and number of channels lost."""

    steps: Table
    summary: Table

    def findings(self) -> Findings:
        """Give what is saved and reported."""
        return Findings("simulations", vars(self))


def simulate_channel_loss(
    simulation: Simulation,
    *,
    runs: int = 1000,
    seed: int = 0,
    similar_from: float = SIMILAR_FROM,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> LossSimulation:
    """Plant synergies many times, and lose channels at random. No run depends on another.

    Parameters
    ----------
    simulation : {"noiseless", "noise", "shared_carrier", "jitter"}
    runs : int, default 1000
    seed : int, default 0
    similar_from : float, default 0.9
        A synergy is preserved if its cosine and its correlation reach this.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    LossSimulation
        With the tables `steps` and `summary`.

    Examples
    --------
    >>> synspec.simulate_channel_loss("noiseless", runs=2).steps["run"].max().item()
    2
    """
    if simulation not in _SIMULATIONS:
        raise SynspecError(
            f"Unknown simulation '{simulation}'. {suggest(simulation, _SIMULATIONS)}"
        )
    if not 1 <= runs <= MAX_RUNS:
        raise SynspecError(f"The number of runs must be from 1 to {MAX_RUNS:,}, but is {runs}.")
    check_similarity(similar_from)

    def one(run: int) -> list[tuple[Any, ...]]:
        rng = np.random.default_rng([seed, run])
        return [
            (
                run + 1,
                len(found.cosines),
                against,
                snr_db,
                simulate.CHANNELS - len(kept),
                *similarity_cells(found, similar_from),
            )
            for against, snr_db, kept, found in _SIMULATIONS[simulation](simulate.plant(rng), rng)
        ]

    context = Context(jobs or cores(), progress or Progress())
    with threadpool_limits(1, "blas"):
        rows = [row for own in context.map(one, range(runs), "Simulating") for row in own]
    about = {"run": "Simulation, from 1.", "rank": "Number of synergies."} | _PLACE | SIMILARITY
    steps = Table.of(f"{simulation}_steps", "Each loss in each simulation.", about, rows)
    return LossSimulation(steps, _summary(simulation, steps))


def _fit(envelopes: Floats, rank: int = simulate.RANK) -> Factors:
    return best_of_restarts(envelopes, rank, Settings())


def _against(original: simulate.Planted | Factors, found: Factors, kept: Channels) -> Similarity:
    return similarity([(original.weights, original.activations)], [found], kept)


def _noiseless(planted: simulate.Planted, rng: np.random.Generator) -> _Steps:
    envelopes = planted.envelopes
    for _, kept in random_losses(planted.weights, rng):
        yield "planted", np.nan, kept, _against(planted, _fit(envelopes[list(kept)]), kept)


def _noise(planted: simulate.Planted, rng: np.random.Generator, *, shared: bool = False) -> _Steps:
    everything, order = tuple(range(simulate.CHANNELS)), random_losses(planted.weights, rng)
    chain = load_protocol("gait-viscogliosi-2020").filters
    for snr_db in SNRS_DB:
        signals = simulate.raw_signals(planted, snr_db, rng, shared=shared)
        for settings in chain:
            signals = np.array([apply_filter(settings, row, simulate.RATE_HZ) for row in signals])
        envelopes = np.maximum(signals, 0)
        full = _fit(envelopes)
        yield "planted", snr_db, everything, _against(planted, full, everything)
        for _, kept in order:
            found = _fit(envelopes[list(kept)])
            yield "planted", snr_db, kept, _against(planted, found, kept)
            yield "full set", snr_db, kept, _against(full, found, kept)


def _jitter(planted: simulate.Planted, rng: np.random.Generator) -> _Steps:
    """Choose the rank on all channels, and stop as soon as a lower one would do for the rest."""
    envelopes = simulate.jittered(planted, rng)
    rank = next(n for n in range(1, simulate.CHANNELS + 1) if _suffices(envelopes, n))
    full = _fit(envelopes, rank)
    for _, kept in random_losses(full.weights, rng):
        rest = envelopes[list(kept)]
        if rank > 1 and _suffices(rest, rank - 1):
            return
        yield "full set", np.nan, kept, _against(full, _fit(rest, rank), kept)


def _suffices(envelopes: Floats, rank: int) -> bool:
    """Apply the thesis's rule: the channels' R² is above 85 % on average, and 70 % for each."""
    factors = _fit(envelopes, rank)
    errors = squared_errors(envelopes, factors.weights, factors.activations)
    _, r2 = explained(errors, envelopes.var(axis=1) * envelopes.shape[1])
    return bool(r2.mean() > 85 and r2.min() > 70)


_SIMULATIONS: dict[str, Callable[[simulate.Planted, np.random.Generator], _Steps]] = {
    "noiseless": _noiseless,
    "noise": _noise,
    "shared_carrier": partial(_noise, shared=True),
    "jitter": _jitter,
}


def _summary(simulation: str, steps: Table) -> Table:
    levels = np.nan_to_num(steps["snr_db"], nan=np.inf)
    rows = []
    for against, level in sorted(set(zip(steps["against"], levels, strict=True))):
        series = (steps["against"] == against) & (levels == level)
        parts = {str(n): series & (steps["lost"] == n) for n in np.unique(steps["lost"][series])}
        for lost, own in (parts | {"any": series & (steps["lost"] > 0)}).items():
            means = [steps[name][own].mean() for name in ("cosine", "correlation")]
            outliers = [(steps["outlier"][own] == name).sum() for name in _CLASSES]
            rows.append((against, steps["snr_db"][own][0], lost, own.sum(), *means, *outliers))
    about = _PLACE | {"lost": "Channels lost; `any` pools one and more.", "steps": "Steps pooled."}
    about |= {name: f"Mean of the steps' {name}." for name in ("cosine", "correlation")}
    about |= {name: f"Steps that are outliers of the class '{name}'." for name in _CLASSES}
    return Table.of(f"{simulation}_summary", "The simulations' means and outliers.", about, rows)
