import numpy as np
import pytest
from scipy.optimize import lsq_linear

from synspec.methods import merging

DISJOINT = np.kron(np.eye(4), [[1.0], [0.8], [0.9]])
ACTIVE = np.ones((5, 10))


def test_coefficients_agree_with_bounded_least_squares_at_any_scale():
    rng = np.random.default_rng(0)
    parts, wholes = rng.random((12, 4)) ** 3, rng.random((12, 3)) ** 3
    units = [a / np.linalg.norm(a, axis=0) for a in (parts, wholes)]
    expected = [lsq_linear(units[0], w, bounds=(0, np.inf), method="bvls").x for w in units[1].T]
    found = merging.coefficients(parts * [1, 10, 0.1, 3], wholes * 7)
    np.testing.assert_allclose(found.T, expected, atol=1e-9)


def test_the_same_synergies_in_another_order_are_no_blend():
    assert merging.mergings(DISJOINT, DISJOINT[:, ::-1]) == []
    assert merging.fractionations(DISJOINT, DISJOINT[:, ::-1]) == []
    assert merging.classify(DISJOINT, DISJOINT, ACTIVE[:4]) == "other"


def test_a_merging_names_its_parts_and_their_shares():
    new = DISJOINT @ [[1, 0, 0], [0, 0.6, 0], [0, 0, 1], [0, 0.4, 0]]
    (blend,) = merging.mergings(DISJOINT, new)
    assert (blend.whole, blend.parts) == (1, (1, 3))
    assert (*blend.coefficients, blend.cosine) == pytest.approx((0.6, 0.4, 1))
    assert merging.classify(DISJOINT, new, ACTIVE[:3]) == "merged"


def test_a_lopsided_merging_is_none():
    new = DISJOINT @ [[0.8], [0.2], [0], [0]]
    assert merging.mergings(DISJOINT, new) == []


def test_a_fractionation_names_the_original_and_its_fragments():
    new = np.column_stack([DISJOINT, np.eye(12)[6]])
    new[6, 2] = 0
    (blend,) = merging.fractionations(DISJOINT, new)
    assert (blend.whole, blend.parts, round(blend.cosine, 9)) == (2, (2, 4), 1)
    assert merging.classify(DISJOINT, new, ACTIVE) == "fractionated"


def test_a_synergy_vanishes_through_its_weights_or_its_activation():
    assert merging.vanished(DISJOINT, ACTIVE[:4] * [[1], [0.01], [1], [0.2]]) == [1]
    assert merging.classify(DISJOINT, DISJOINT * [1, 1, 0, 1], ACTIVE[:4]) == "vanished"
