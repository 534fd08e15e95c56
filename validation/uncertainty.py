"""Do the intervals cover what they claim, and does the surrogate test hold its level?

    python validation/uncertainty.py [--walks N] [--null-walks N]

The design is described in docs/uncertainty.md. The tables are printed as Markdown.
"""

import argparse

import numpy as np

import synspec
from synspec.methods.simulation.gait import Synergies, from_template, gait_template, simulate_walk
from synspec.methods.sorting import match
from synspec.model.result import Analysis
from synspec.model.uncertainty import CHANCE, WEIGHT_INTERVALS, by_synergy

LONG_WALK = 1000
MAIN_WEIGHT = 0.2
# The seeds below this served to choose how the muscles' maxima are resampled.
FIRST_SEED = 100
AT_FIVE = {"factorization": {"ranks": [5, 5]}, "rank": {"kind": "fixed", "rank": 5}}


def analysed(changes: dict, synergies: Synergies | None = None, **walk: object) -> Analysis:
    """Run gait-clinical-2, on 200 points a cycle, on a simulated walk."""
    recording = simulate_walk(synergies, rate_hz=1000.0, **walk).recording
    protocol = {"extends": "gait-clinical-2", "segmentation": {"points": 200}, **changes}
    return synspec.analyze(recording, protocol, {"side": "right"}, jobs=1).analyses["cycles"]


def coverage(walks: int) -> None:
    """Print how often a short walk's interval holds the weight of a very long one."""
    print("| Noise | Cycles | All weights, % | Those over 0.2, % | Their median width |")
    print("|---|---|---|---|---|")
    for snr_db, lengths in ((25, (5, 10, 30)), (15, (10,))):
        plain = AT_FIVE | {"uncertainty": None}
        long = analysed(plain, cycles=LONG_WALK, snr_db=snr_db, seed=FIRST_SEED).at().weights[0]
        for cycles in lengths:
            rows = []
            for n in range(1, walks + 1):
                changes = AT_FIVE | {"uncertainty": {"surrogates": 0}}
                found = analysed(
                    changes, cycles=cycles, snr_db=snr_db, seed=FIRST_SEED * cycles + n
                )
                truth = long[:, match(found.at().weights[0], long)[1]].T
                low, high = (by_synergy(found.tables[WEIGHT_INTERVALS], e) for e in ("low", "high"))
                rows.append([(low - 1e-6 <= truth) & (truth <= high + 1e-6), truth, high - low])
            held, truth, width = np.swapaxes(rows, 0, 1)
            main = truth > MAIN_WEIGHT
            cells = f"{100 * held.mean():.1f} | {100 * held[main].mean():.1f}"
            print(
                f"| {snr_db} dB | {cycles} | {cells} | {np.median(width[main]):.2f} |", flush=True
            )


def independent_muscles(rng: np.random.Generator) -> Synergies:
    """Give eight muscles one or two bursts each, at times of their own."""
    muscles = gait_template().muscles[:8]
    bursts = [
        tuple((rng.random(), rng.uniform(0.04, 0.12), 1.0) for _ in range(rng.integers(1, 3)))
        for _ in muscles
    ]
    drawn = from_template(tuple((own, {m: 1.0}) for own, m in zip(bursts, muscles, strict=True)))
    return Synergies(muscles, np.eye(len(muscles)), drawn.activations)


def rejections(walks: int) -> None:
    """Print how often independent muscles get p ≤ 0.05."""
    print("\n| Cycles | Walks | With p ≤ 0.05 |\n|---|---|---|")
    for cycles in (1, 10):
        rejected = 0
        for seed in range(2000 * cycles, 2000 * cycles + walks):
            changes = {
                "uncertainty": {"resamples": 0},
                "factorization": {"restarts": 5, "seed": seed},
            }
            truth = independent_muscles(np.random.default_rng([seed, 1]))
            found = analysed(changes, truth, cycles=cycles, seed=seed)
            rejected += found.tables[CHANCE]["p"][0] <= 0.05
        print(f"| {cycles} | {walks} | {100 * rejected / walks:.1f} % |", flush=True)


def main() -> None:
    """Run both checks."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--walks", type=int, default=40, help="for each row of the coverage")
    parser.add_argument("--null-walks", type=int, default=150, help="for each row of the test")
    options = parser.parse_args()
    coverage(options.walks)
    rejections(options.null_walks)


if __name__ == "__main__":
    main()
