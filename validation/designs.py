"""Error rates and power of `compare` in the unbalanced designs of patient studies.

    python validation/designs.py [outcomes] [curves] [weights]

Each cohort has 30 controls and 8 patients, whose SD is 2.5 times as large. The noise is normal, or
is drawn from the residuals of the public shoulder recordings.
"""

import os
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

import synspec
from synspec.group import curves as curve_tests
from synspec.group.clusters import sort_members
from synspec.group.covariates import adjustment_for
from synspec.group.designs import designs
from synspec.group.members import Member
from synspec.group.outcomes import OutcomeVariable, is_detail
from synspec.group.outcomes import outcomes as outcomes_of
from synspec.group.pool import gather
from synspec.group.scales import AmplitudeScale
from synspec.group.skew import is_too_skewed
from synspec.group.statistics import examine_all, statistics_table
from synspec.methods import permutation

DATA = Path(os.environ.get("SYNSPEC_TEST_DATA", Path(__file__).parents[2] / "shared/data"))
COHORTS, CURVE_COHORTS, PLANTED_COHORTS, RATIO = 1000, 200, 100, 2.5
PAIR = "control", "patient"
# What each design has besides its two groups.
DESIGNS = {
    "Two groups": {},
    "Three groups": {"third": 12},
    "Group × two visits": {"visits": 2},
    "A site effect": {"site": True},
    "A confounding covariate": {"speed": True},
    "Group × three visits, a fifth missed": {"visits": 3, "missed": 0.2},
    "Group × two visits × two sides": {"visits": 2, "sides": 2},
}


def cohort(rng, noise, effect=0, third=0, visits=1, sides=1, missed=0, site=False, speed=False):
    """Give a design and each member's value. `noise` draws a residual of SD 1 for a group."""
    members, values = [], []
    for n, group in enumerate(["control"] * 30 + ["patient"] * 8 + ["other"] * third):
        ill, sd = group == "patient", {"control": 1, "patient": RATIO, "other": 1.5}[group]
        factors, mean, own = {"group": group}, effect * (group == "patient"), noise(group)
        if site:  # most controls come from one site, and most patients from another
            factors["site"] = "AABCCCCB"[n % 8] if ill else "AAAABC"[n % 6]
            mean = mean + 3 * "ABC".index(factors["site"])
        if speed:
            factors["speed"] = str(value := rng.normal(0.95 if ill else 1.25, 0.2))
            mean = mean + 8 * value
        for visit, side in np.ndindex(visits, sides):
            if not visit or rng.random() >= missed or n in (0, 1, 30, 31):
                levels = factors | {"visit": str(visit), "side": str(side)}
                scale = AmplitudeScale("shared")
                members.append(Member(f"{n}", f"{n}", levels, (), None, None, 1, scale=scale))
                values.append(mean + sd * ((own + noise(group)) / 2**0.5 if visits > 1 else own))
    adjustment = adjustment_for(members, [], ["speed"] * speed, "site" * site, [])
    (design,) = designs(members, (), [], adjustment)
    return design, np.array(values)


def tests_of(design, values):
    outcome = OutcomeVariable("x", "x", values.tolist(), on_rank=False)
    follow_up = "tukey" if design.classical else "games-howell"
    return examine_all([design], [outcome], follow_up)[0]


@cache
def shoulder():
    """Give the members of 20 controls and 20 patients before surgery, and their outcomes."""
    labels = (DATA / "shoulder/control/c03_back.csv").read_text().splitlines()[0].split(",")
    study = {
        "protocol": {
            "extends": "trials-standard",
            "input": "envelope",
            "factorization": {"ranks": [1, 4], "restarts": 5},
            "measures": {"tvaf1": True},
        },
        "source": {"channels": {f"channel_{n:02}": name for n, name in enumerate(labels, 1)}},
        "recordings": str(DATA / "shoulder/{group:control|before}/{subject}_*.csv"),
    }
    with tempfile.TemporaryDirectory() as folder:
        synspec.run(study, folder, jobs=1, report=False)
        members = gather(folder, rank=2, only={}, against=None, allow_deviations=False).members
    return members, outcomes_of(sort_members(members, None, "weights"))


def residuals_of(values):
    """Give each group's own residuals, scaled to an SD of 1."""
    control = np.array([member.factors["group"] == "control" for member in shoulder()[0]])
    parts = [own - own.mean(axis=0) for own in (values[control], values[~control])]
    parts = [own / own.std() for own in parts]
    return {"control": parts[0], "patient": parts[1], "other": parts[1]}


def drawing(rng, residuals):
    return lambda group: residuals[group][rng.integers(len(residuals[group]))]


def rates(found):
    """Give the mean and the highest of the tests' rates, in percent."""
    each = [100 * np.mean(own) for own in found.values()]
    return f"{each[0]:.1f}" if len(each) == 1 else f"{np.mean(each):.1f} ({max(each):.1f})"


def outcomes():
    """Print each design's false findings, and how often a planted difference is found."""
    real = [
        residuals_of(np.array(outcome.values))
        for outcome in shoulder()[1]
        if not is_detail(outcome.kind) and outcome.kind != "rank"
    ]
    print("| Design | Classical | Normal noise | Shoulder residuals | Planted | Wrong sign |")
    for name, options in DESIGNS.items():
        rng = np.random.default_rng(0)
        classical, normal, drawn, covered = (defaultdict(list) for _ in range(4))
        for n in range(COHORTS):
            for found, noise in (
                (normal, lambda group, rng=rng: rng.normal()),
                (drawn, drawing(rng, real[n % len(real)])),
            ):
                design, values = cohort(rng, noise, **options)
                examined = tests_of(design, values)
                for test in examined.tests:
                    found[test.effect, test.contrast].append(test.test.p < 0.05)
                for slope in examined.slopes.values():
                    covered[found is normal].append(slope.estimate.low < 8 < slope.estimate.high)
                if found is normal and n < COHORTS // 2:
                    first = tests_of(replace(design, classical=True), values).tests[0]
                    classical[0].append(first.test.p < 0.05)
        hits = []
        for _ in range(PLANTED_COHORTS):
            planted = cohort(rng, lambda group, rng=rng: rng.normal(), effect=4, **options)
            tests = tests_of(*planted).tests
            test = next(test for test in tests if test.levels == PAIR)
            hits.append((test.test.p < 0.05) * np.sign(-test.difference.value))
        cells = *map(rates, (classical, normal, drawn)), hits.count(1), hits.count(-1)
        print(f"| {name} |", " | ".join(map(str, cells)), "|", flush=True)
        if covered:
            print("The slope's interval covers the truth in", rates(covered), "%")


def curves():
    """Print the share of null curves that are found to differ, at 200 resamples, and the power."""
    permutation.PERMUTATIONS = 200
    envelopes = np.array([member.envelopes[::4].T for member in shoulder()[0]])
    real = residuals_of(envelopes / envelopes.mean(axis=2, keepdims=True))
    bump = np.exp(-0.5 * ((np.arange(50) - 25) / 4) ** 2)
    print("| Design | Classical | Normal noise | Shoulder residuals | Planted | Wrong sign |")
    for name, options in list(DESIGNS.items())[:-1]:
        rng = np.random.default_rng(0)

        def smooth(group, rng=rng):
            return 3.3 * gaussian_filter1d(rng.normal(size=(6, 50)), 3, mode="wrap")

        found = [defaultdict(list) for _ in range(3)]
        for n in range(CURVE_COHORTS // options.get("visits", 1)):
            for own, noise in zip(found, (smooth, smooth, drawing(rng, real)), strict=True):
                if own is found[0] and n % 4:
                    continue
                design, values = cohort(rng, noise, **options)
                design = replace(design, classical=own is found[0])
                for each in curve_tests.tests_of_curves(design, values):
                    key = each.effect, each.contrast.label if each.contrast else ""
                    own[key] += list(each.test.p() < 0.05)
                    if design.classical:
                        break
        hits = []
        for _ in range(PLANTED_COHORTS // 5):
            tests = curve_tests.tests_of_curves(*cohort(rng, smooth, effect=6 * bump, **options))
            test = next(t.test for t in tests if t.contrast and t.contrast.levels == PAIR)
            hits += list((test.p() < 0.05) * np.sign(-test.statistic[:, 25]))
        shares = [f"{100 * hits.count(sign) / len(hits):.0f}" for sign in (1, -1)]
        print(f"| {name} |", " | ".join([*map(rates, found), *shares]), "|", flush=True)


def weights():
    """Try each outcome's own residuals, and then the report's answer with shuffled groups."""
    members, listed = shoulder()
    rng = np.random.default_rng(0)
    for outcome in listed:
        noise = drawing(rng, residuals_of(np.array(outcome.values)))
        found = [tests_of(*cohort(rng, noise)) for _ in range(COHORTS)]
        false = [each for each in found if each.tests[0].test.p < 0.05]
        named = (replace(e, outcome=replace(e.outcome, kind=outcome.kind)) for e in false)
        unwarned = sum(not is_too_skewed(each) for each in named)
        patients = np.array(outcome.values)[[m.factors["group"] == "before" for m in members]]
        tied = np.unique(patients, return_counts=True)[1].max()
        print(
            f"{outcome.name}: {100 * len(false) / COHORTS:.1f} %, and without the warning of skew "
            f"{100 * unwarned / COHORTS:.1f} %; {tied} patients share a value"
        )
    normal = [tests_of(*cohort(rng, lambda group: rng.normal(), effect=4)) for _ in range(COHORTS)]
    print(f"Normal noise: warned of skew in {100 * np.mean([*map(is_too_skewed, normal)]):.1f} %")
    hits = 0
    for _ in range(COHORTS):
        groups = rng.permutation(["control"] * 30 + ["patient"] * 8 + [""] * 2)
        dealt = [
            replace(member, factors={"group": group} if group else {})
            for member, group in zip(members, groups, strict=True)
        ]
        tests = statistics_table(
            examine_all(designs(dealt, (), []), listed, "games-howell"), "", []
        )
        hits += (tests["p_corrected"] < 0.05).any()
    print(f"Real subjects in shuffled groups: a finding in {100 * hits / COHORTS:.1f} %")


if __name__ == "__main__":
    for part in (outcomes, curves, weights):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
