from fractions import Fraction
from itertools import permutations
from math import prod

import numpy as np
import pytest

from synspec.graph.synergies.criteria import judge
from synspec.graph.synergies.curves import Curves
from synspec.methods.rank.electre import credibility, final_places, rank_alternatives
from synspec.spec.rank import Electre


def test_five_synergies_come_first_on_table_3_5_of_the_thesis():
    """Ghislieri, PhD thesis, Politecnico di Torino, 2021."""
    vaf = np.array([[76.37, 85.42, 89.95, 93.55, 95.62, 97.08, 98.00, 98.68]])
    between = {
        "icc_weights": [1, 1, 0.99, 0.99, 0.98, 0.99, 0.75, 0.94],
        "icc_activations": [1, 0.99, 0.99, 0.99, 0.99, 0.99, 0.89, 0.98],
        "ics_weights": [np.nan, 0.42, 0.38, 0.35, 0.38, 0.34, 0.36, 0.53],
        "ics_activations": [np.nan, 0.61, 0.69, 0.70, 0.78, 0.93, 0.92, 0.94],
        "cross_vaf": [72.14, 78.12, 79.16, 80.61, 80.83, 80.17, 80.02, 79.73],
    }
    arrays = {name: np.array(values) for name, values in between.items()}
    curves = Curves(tuple(range(1, 9)), {"vaf": vaf}, {}, arrays)
    verdict = judge(Electre(), curves)
    assert verdict.rank == 5
    assert (verdict.columns["electre_place"][1] == 1).sum() == 1
    only_vaf = {name: {"weight": 0, "veto": 99} for name in between}
    assert judge(Electre(**only_vaf), curves).rank > 5


def exact_credibility(a, b, criteria):
    """The definition, case by case, in exact arithmetic."""
    agree, object_ = [], []
    for x, y, (w, q, p, v) in zip(a, b, criteria, strict=True):
        lag = y - x
        agree.append(w * (1 if lag <= q else 0 if lag >= p else Fraction(p - lag, p - q)))
        object_.append(0 if lag <= p else 1 if lag >= v else Fraction(lag - p, v - p))
    c = Fraction(sum(agree), sum(w for w, *_ in criteria))
    return c * prod((1 - d) / (1 - c) for d in object_ if d > c)


def exact_distillation(sigma, names, pick):
    def s(level):
        return Fraction(30, 100) - Fraction(15, 100) * level

    classes, left = [], set(names)
    while left:
        chosen = left
        level = max((sigma[pair] for pair in permutations(left, 2)), default=0)
        while True:
            pairs = list(permutations(chosen, 2))
            level = max((sigma[p] for p in pairs if sigma[p] < level - s(level)), default=0)
            quality = dict.fromkeys(chosen, 0)
            for a, b in pairs:
                if sigma[a, b] > level and sigma[a, b] > sigma[b, a] + s(sigma[a, b]):
                    quality[a] += 1
                    quality[b] -= 1
            chosen = {a for a in chosen if quality[a] == pick(quality.values())}
            if len(chosen) == 1 or level == 0:
                break
        classes.append(chosen)
        left = left - chosen
    return classes


def classes_of(places):
    return [set(np.flatnonzero(places == p).tolist()) for p in range(1, places.max() + 1)]


def test_random_problems_agree_with_an_exact_reading_of_the_definition():
    rng = np.random.default_rng(0)
    for _ in range(150):
        scores = rng.integers(0, 14, (rng.integers(2, 9), 4))
        criteria = np.vstack([rng.integers(1, 5, 4), rng.integers(1, 5, (3, 4)).cumsum(axis=0)])
        names = range(len(scores))
        sigma = {
            (a, b): exact_credibility(scores[a].tolist(), scores[b].tolist(), criteria.T.tolist())
            for a, b in permutations(names, 2)
        }
        keys = ("weights", "indifference", "preference", "veto")
        matrix = credibility(scores.astype(float), **dict(zip(keys, criteria, strict=True)))
        assert [matrix[pair] for pair in sigma] == pytest.approx(list(map(float, sigma.values())))
        ranking = rank_alternatives(matrix)
        assert classes_of(ranking.descending) == exact_distillation(sigma, names, max)
        assert classes_of(ranking.ascending) == exact_distillation(sigma, names, min)[::-1]


def test_incomparable_alternatives_share_a_place():
    assert final_places(np.array([1, 2, 3, 3]), np.array([2, 1, 3, 4])).tolist() == [1, 1, 2, 3]
