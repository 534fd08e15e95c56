"""Test the rank rules of the built-in protocols on two kinds of simulated walk.

    python validation/rank_rule.py COHORT [--seed N] [--walks N]

COHORT is the folder that rank_criteria.py takes. The design is described in
docs/validation-rank.md. Seeds under 1000 were used to choose the rule of gait-multicentre.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from rank_criteria import TRUE_RANKS, print_table, walkers_by_rank

import synspec
from synspec.methods.simulation.gait import Synergies, gait_template, simulate_walk
from synspec.model.recording import Recording

RATE_HZ, CYCLES, MUSCLES = 1000.0, (10, 20, 30), (6, 8, 10, 12)
PROTOCOLS = ("gait-multicentre", "gait-standard-2", "gait-clinical-2")
LEG_MODULES = [0, 1, 3, 4]  # of the template; its third synergy is the trunk's
PRIVATE_PEAK, LAG_SD, GAIN_CV, CROSSTALK = 0.2, 0.015, 0.15, 0.2


def real_synergies(cohort: Path, seed: int) -> tuple[Recording, int, str]:
    """Cross one real walker's weights with another's activations."""
    rng = np.random.default_rng(seed)
    rank, snr_db = [*product(TRUE_RANKS, (22, 12))][seed % 6]
    first, second = rng.choice(cache_of_walkers(cohort)[rank], 2)
    crossed = replace(first, activations=second.activations)
    cycles = int(rng.choice(CYCLES))
    walk = simulate_walk(crossed, cycles=cycles, rate_hz=RATE_HZ, snr_db=snr_db, seed=seed)
    return walk.recording, rank, f"Real synergies, {snr_db} dB"


cache_of_walkers = cache(walkers_by_rank)


def private_bursts(seed: int) -> tuple[Recording, int, str]:
    """Merge four modules as after a stroke, and give each muscle some activity of its own."""
    rng = np.random.default_rng(seed)
    rank, noise = [*product((2, 3, 4), (0.05, 0.2))][seed % 6]
    template = gait_template()
    # Each muscle belongs to one module, and a third of them take some part in a second one.
    rows = np.arange(rng.choice(MUSCLES))
    modules = np.eye(4)[rows % 4]
    second = np.eye(4)[rng.integers(4, size=len(rows))] * rng.uniform(0, 0.4, (len(rows), 1))
    modules = np.maximum(modules, second * (rng.random((len(rows), 1)) < 1 / 3))
    parts = np.array_split(rng.permutation(4), rank)
    weights = np.array([modules[:, part].max(axis=1) for part in parts]).T
    shared = weights @ [template.activations[LEG_MODULES][part].sum(axis=0) for part in parts]
    phase = np.arange(shared.shape[1]) / shared.shape[1]
    distance = (phase - rng.random((len(rows), 1)) + 0.5) % 1 - 0.5
    private = (
        PRIVATE_PEAK * shared.max(axis=1, keepdims=True) * np.exp(-0.5 * (distance / 0.05) ** 2)
    )
    lags = np.rint(LAG_SD * len(phase) * rng.standard_normal(len(rows))).astype(int)
    own = np.array([np.roll(row, lag) for row, lag in zip(shared + private, lags, strict=True)])
    # With a synergy for each muscle, the simulator varies each muscle's gain on its own.
    muscles = Synergies(tuple(template.muscles[row] for row in rows), np.eye(len(rows)), own)
    recording = simulate_walk(
        muscles,
        cycles=int(rng.choice(CYCLES)),
        rate_hz=RATE_HZ,
        snr_db=-20 * np.log10(noise),
        gain_cv=GAIN_CV,
        seed=seed,
    ).recording
    if rng.random() < 0.5:
        neighbours = recording.channels[1:] + recording.channels[:1]
        pairs = zip(recording.channels, neighbours, strict=True)
        mixed = tuple(replace(c, data=c.data + CROSSTALK * other.data) for c, other in pairs)
        recording = replace(recording, channels=mixed)
    return recording, rank, f"Private bursts, {100 * noise:g} % noise"


def analysed(recording: Recording, name: str) -> synspec.Result:
    """Run a protocol on the simulated muscles, without the resampling that takes most time."""
    labels = [channel.label for channel in recording.channels]
    known = synspec.muscle_names()
    muscles = labels if set(labels) <= set(known) else [*known][: len(labels)]
    protocol = {"extends": name, "muscles": "any", "uncertainty": None}
    source = {
        "side": "right",
        "emg_delay_ms": 0,
        "channels": dict(zip(muscles, labels, strict=True)),
    }
    return synspec.analyze(recording, protocol, source, jobs=1)


def walks(cohort: Path, seeds: range) -> Iterator[tuple[Recording, int, str]]:
    """Yield a walk of each kind for each seed, with its true rank and its kind."""
    yield from (real_synergies(cohort, seed) for seed in seeds)
    yield from map(private_bursts, seeds)


def main() -> None:
    """Print how often each rule is right, and how often a wrong number is flagged."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cohort", type=Path, help="the folder of the 15 walkers")
    parser.add_argument("--seed", type=int, default=1000, help="of the first walk")
    parser.add_argument("--walks", type=int, default=60, help="of each kind")
    options = parser.parse_args()
    found: dict[str, list[list[tuple[bool, bool]]]] = {}
    for recording, truth, kind in walks(
        options.cohort, range(options.seed, options.seed + options.walks)
    ):
        results = [analysed(recording, name) for name in PROTOCOLS]
        found.setdefault(kind, []).append(
            [
                (
                    own.analyses["cycles"].rank == truth,
                    any(f.code == "marginal_rank" for f in own.flags),
                )
                for own in results
            ]
        )
    tables = {kind: np.array(rows).T for kind, rows in found.items()}
    for title, cell in {
        "Right": lambda right, _: f"{right.sum()} of {len(right)}",
        "Wrong and flagged": lambda right, flag: f"{(flag & ~right).sum()} of {(~right).sum()}",
        "Right and flagged": lambda right, flag: f"{(flag & right).sum()} of {right.sum()}",
    }.items():
        print_table(title, PROTOCOLS, {kind: map(cell, *own) for kind, own in tables.items()})


if __name__ == "__main__":
    main()
