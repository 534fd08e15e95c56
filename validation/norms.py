"""Measure how often `assess` calls healthy legs low, names mergings, and covers the truth.

Usage: ``python validation/norms.py [FOLDER]``, where FOLDER holds `overground` and
`treadmill-cohort`. Without it, only simulations are run.
"""

import sys
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

import synspec
from synspec.group.norms import assess, norms
from synspec.group.norms.contrasts import LegComparison
from synspec.group.norms.scores import ScoredLeg
from synspec.methods.norms import low_places

QUICK = {
    "extends": "gait-clinical-2",
    "segmentation": {"points": 100},
    "factorization": {"restarts": 5, "ranks": [1, 6]},
    "uncertainty": None,
}
TREADMILL = (
    *("gluteus_medius", "gluteus_maximus", "tensor_fasciae_latae", "rectus_femoris"),
    *("vastus_medialis", "vastus_lateralis", "semitendinosus", "biceps_femoris"),
    *("tibialis_anterior", "peroneus_longus", "gastrocnemius_medialis", "gastrocnemius_lateralis"),
    "soleus",
)


def walk(cycles: int, **options: object) -> synspec.Result:
    """Simulate and analyse one leg."""
    recording = synspec.simulate("gait", cycles=cycles, rate_hz=1000, **options).recording
    return synspec.analyze(recording, QUICK, {"side": "right"}, jobs=1)


def left_out_in_turn(subjects: list[list[synspec.Result]]) -> list[ScoredLeg]:
    """Assess each subject against norms from all the others."""
    return [
        scored
        for own in subjects
        for scored in assess(
            own, norms([r for other in subjects if other is not own for r in other])
        ).recordings
    ]


def report(title: str, legs: list[ScoredLeg], controls: int) -> None:
    """Print the share of healthy legs that is low, by the kind of score."""
    lows: dict[str, list[bool]] = {"merging": [bool(leg.mergings) for leg in legs]}
    for name, score in (item for leg in legs for item in leg.scores.items()):
        lows.setdefault(name.rstrip("_0123456789"), []).append(score.low)
    dmc = [leg.walk_dmc for leg in legs]
    print(
        f"{title}: {len(legs)} legs, {controls} controls, walk-DMC {np.mean(dmc):.1f} "
        f"(SD {np.std(dmc, ddof=1):.1f}); {100 * low_places(controls) / (controls + 1):.1f} % "
        f"should be low: {', '.join(f'{n} {100 * np.mean(v):.1f}' for n, v in lows.items())}"
    )


def real(folder: Path) -> None:
    """Leave real walkers out in turn."""
    walkers: dict[str, list[synspec.Result]] = {}
    for file in sorted((folder / "overground").glob("*.c3d")):
        recording, subject = synspec.read(file), file.name[:7]
        channels = {
            m: f"R_{m}" for m in TREADMILL if f"R_{m}" in [c.label for c in recording.channels]
        }
        source = {
            "side": "right",
            "channels": channels,
            "accept": {"artefact": "All are to count."},
        }
        result = synspec.analyze(recording, "gait-clinical-2", source, subject=subject, jobs=1)
        walkers.setdefault(subject, []).append(result)
    report("Overground, own speed", left_out_in_turn([own[:1] for own in walkers.values()]), 7)
    report("Overground, both speeds", left_out_in_turn(list(walkers.values())), 7)
    results, strikes = [], [("Foot Strike", time, "right") for time in (1, 2)]
    for file in sorted((folder / "treadmill-cohort").glob("*_envelopes.csv")):
        cycles = np.tile(np.loadtxt(file, delimiter=",", skiprows=1).T, 3)
        recording = synspec.from_arrays(cycles, rate_hz=200, labels=TREADMILL, events=strikes)
        # Stance fills half of these cycles, which may pass for a shift.
        source = {"side": "right", "accept": {"out_of_phase": "Stance is half of the cycle."}}
        protocol = {"extends": "gait-clinical-2", "input": "envelope"}
        results.append([synspec.analyze(recording, protocol, source, jobs=1)])
    report("Treadmill", left_out_in_turn(results), 14)


def simulated() -> None:
    """Leave simulated walkers out in turn, plant mergings, and repeat one walker's visit."""
    people = [walk(6, person=n, seed=n) for n in range(1, 121)]
    for size in (8, 20):
        cohorts = [[[r] for r in people[at : at + size]] for at in range(0, len(people), size)]
        report("Simulated", [s for cohort in cohorts for s in left_out_in_turn(cohort)], size - 1)
    reference = norms(people[:20], rank=5)
    truth = synspec.simulate("gait", cycles=1).truth
    planted = truth.weights[[truth.muscles.index(muscle) for muscle in reference.muscles]]
    number = (planted.T @ reference.weights.mean).argmax(axis=1) + 1
    named, low, pairs = 0, 0, [*combinations(range(5), 2)] * 5
    for n, pair in enumerate(pairs, 200):
        (leg,) = assess(
            walk(6, person=n, seed=n, merge=np.add(pair, 1).tolist()), reference
        ).recordings
        named += [set(m.synergies) for m in leg.mergings] == [set(number[[*pair]])]
        low += leg.scores["walk_dmc"].low
    print(f"Of {len(pairs)} planted mergings, {named} are named exactly and {low} score low.")
    for cycles in (3, 10):
        beyond: dict[str, list[bool | None]] = {}
        for person in range(300, 310):
            visits = [walk(cycles, person=person, seed=10 * person + n) for n in range(9)]
            for pair in pairwise(assess(visits, reference).recordings):
                for name, change in LegComparison(*pair).changes.items():
                    beyond.setdefault(name.rstrip("_0123456789"), []).append(change.beyond_noise)
        del beyond["synergies"]
        shares = ", ".join(f"{name} {100 * np.mean(own):.1f}" for name, own in beyond.items())
        print(f"Repeat visits of {cycles} cycles that differ beyond noise, in %: {shares}")


if __name__ == "__main__":
    if sys.argv[1:]:
        real(Path(sys.argv[1]))
    simulated()
