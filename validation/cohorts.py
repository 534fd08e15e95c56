"""How often a comparison finds something: on null cohorts, planted effects and real recordings.

    python validation/cohorts.py [null] [stance] [overground] [spm]

The last two need the public recordings, and `spm` needs spm1d.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import synspec
from synspec.group.clusters import sort_members
from synspec.group.designs import designs
from synspec.group.outcomes import outcomes
from synspec.group.pool import gather
from synspec.group.statistics import examine_all, statistics_table
from synspec.methods.permutation import curve_t
from synspec.methods.simulation.gait import gait_template, simulate_walk
from synspec.methods.simulation.stance import simulate_stance

DATA = Path(os.environ.get("SYNSPEC_TEST_DATA", Path(__file__).parents[2] / "shared/data"))
COHORTS = 100
QUICK = {"restarts": 3, "ranks": [3, 5]}
# Subjects in each group, and the conditions that each group is seen in.
DESIGNS = {
    "two conditions": (12, ["ab"]),
    "three conditions": (12, ["abc"]),
    "two groups": (10, ["a", "a"]),
    "three groups": (8, ["a", "a", "a"]),
    "two groups × two conditions": (10, ["ab", "ab"]),
    "controls; patients before and after": (10, ["a", "ab"]),
}


def members_of(results):
    return gather(results, rank=None, only={}, against=None, allow_deviations=False).members


def findings(members):
    """Give the tests that the headline counts as findings."""
    plans = designs(members, (), [])
    listed = outcomes(sort_members(plans[0].members, None, "weights"))
    tests = statistics_table(examine_all(plans, listed, "games-howell"), "", [])
    return tests.where(tests["p_corrected"] < 0.05)


def null():
    """Draw cohorts from 40 walkers with three walks each, and deal out their levels at random."""
    rng, template = np.random.default_rng(0), gait_template()
    protocol = {"extends": "gait-clinical", "segmentation": {"points": 50}, "factorization": QUICK}
    walkers = []
    for subject in range(40):
        own = replace(template, weights=template.weights * rng.uniform(0.7, 1.3, (12, 5)))
        walks = [simulate_walk(own, cycles=6, rate_hz=1000, seed=3 * subject + n) for n in range(3)]
        about = {"source": {"side": "right"}, "subject": f"s{subject}", "jobs": 1}
        walkers.append([synspec.analyze(walk.recording, protocol, **about) for walk in walks])
    members = np.reshape(members_of([result for own in walkers for result in own]), (40, 3))
    for name, (size, groups) in DESIGNS.items():
        hits = 0
        for _ in range(COHORTS):
            drawn = rng.permutation(members)[: size * len(groups)].reshape(len(groups), size, 3)
            cohort = [
                replace(member, factors={"group": f"g{group}", "condition": condition})
                for group, subjects in enumerate(drawn)
                for own in subjects
                for member, condition in zip(rng.permutation(own), groups[group], strict=False)
            ]
            hits += bool(len(findings(cohort)))
        print(f"{name}: a finding in {hits} of {COHORTS}", flush=True)


def stance_of(seed, *, planted):
    """Simulate a stance with five wobbles, in the force alone unless they are `planted`."""
    wobbly = simulate_stance(stance_s=35, wobbles=5, seed=seed).recording
    emg = wobbly if planted else simulate_stance(stance_s=35, wobbles=0, seed=seed).recording
    return replace(wobbly, channels=(*emg.channels[:13], *wobbly.channels[13:]))


def stance():
    """Draw cohorts of 10 from 80 people whose EMG is steady."""
    rng = np.random.default_rng(0)
    source = {"stance": {"footswitch": "Fsw", "force_ap": "Fx", "force_ml": "Fz"}}
    for name in ("sls-standard", "sls-standard-2"):
        protocol = {"extends": name, "segmentation": {"window_points": 40}, "factorization": QUICK}
        results = [
            synspec.analyze(
                stance_of(n, planted=n >= 80), protocol, source, subject=f"s{n}", jobs=1
            )
            for n in range(90)
        ]
        people = np.reshape(members_of(results[:80]), (80, 2))
        cohorts = [[*rng.permutation(people)[:10].ravel()] for _ in range(COHORTS)]
        hits = sum(bool(len(findings(cohort))) for cohort in cohorts)
        print(
            f"{name}: a finding in {hits} of {COHORTS}; in all 80,", len(findings([*people.flat]))
        )
        show(synspec.compare(results[80:]), "recruitment")


def show(found, outcome):
    (row,) = found.tables["statistics"].matching(outcome=outcome).rows()
    shown = "contrast", "test", "difference", "difference_low", "difference_high", "p_corrected"
    print(f"  {outcome}:", *(row[column] for column in shown), flush=True)


def overground():
    """Compare eight real walkers at their own speed (C4) and fast (C5), on one scale."""
    files = sorted(DATA.glob("overground/*.c3d"))
    labels = [c.label for c in synspec.read(files[0]).channels if c.label.startswith("R_")]
    study = {
        "protocol": {"extends": "gait-clinical", "normalization": {"over": "subject"}},
        "source": {
            "side": "right",
            "channels": {label[2:]: label for label in labels},
            "cycles": {"from": "events", "strike": ["Foot Strike1", "Foot Strike2"]},
        },
        "recordings": str(DATA / "overground/{subject}_{speed}_*.c3d"),
    }
    with tempfile.TemporaryDirectory() as folder:
        synspec.run(study, folder, jobs=1, report=False)
        show(synspec.compare(folder), "recruitment")


def spm():
    """Hold the threshold to spm1d's, for each muscle in the movement `mouth`."""
    import spm1d

    control, before, after = (
        np.array([np.loadtxt(file, delimiter=",", skiprows=1).T for file in sorted(files)])
        for files in (
            DATA.glob(f"shoulder/{n}/*_mouth.csv") for n in ("control", "before", "after")
        )
    )
    oracles = spm1d.stats.nonparam.ttest2, spm1d.stats.nonparam.ttest_paired
    for paired, (a, b) in enumerate([(control, before), (before, after)]):
        ours = curve_t(a, b, paired=bool(paired), classical=True).threshold(0.05)
        np.random.seed(0)  # noqa: NPY002  (spm1d draws from it)
        theirs = [
            oracles[paired](a[:, m], b[:, m])
            .inference(0.05, two_tailed=True, iterations=5000)
            .zstar
            for m in range(len(ours))
        ]
        print("paired" if paired else "two groups", ours.round(3), (ours / theirs).round(3))


if __name__ == "__main__":
    for part in (stance, null, overground, spm):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
