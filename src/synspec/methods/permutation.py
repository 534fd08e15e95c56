"""Statistical parametric mapping by permutation: a curve's largest statistic against chance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from synspec.methods.statistics import model_terms
from synspec.model.arrays import Floats, Ints

PERMUTATIONS = 5000
_AT_ONCE = 100
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class CurveTest:
    """The test of several curves, each at every point.

    Attributes
    ----------
    statistic : (curves, points) array
        t or F.
    largest : (permutations, curves) array
        Each curve's largest |t| or F. The first row is of the data as they are.
    """

    statistic: Floats
    largest: Floats

    def threshold(self, alpha: float) -> Floats:
        """Give, for each curve, what chance exceeds anywhere in at most `alpha` of the cases."""
        found = np.quantile(self.largest, 1 - alpha, axis=0, method="inverted_cdf")
        return np.asarray(found * (1 + _ROUNDING))

    def p(self, *, of_all: bool = False) -> Floats:
        """Give each curve's p; with `of_all`, against the largest statistic of any curve."""
        chance = self.largest.max(axis=1, keepdims=True) if of_all else self.largest
        return np.asarray((chance >= self.largest[0] * (1 - _ROUNDING)).mean(axis=0))


def curve_t(a: Floats, b: Floats, *, paired: bool) -> CurveTest:
    """Compare two (subjects, curves, points) samples by the paired or the pooled t, two-sided."""
    if paired:
        scores, term, others = a - b, np.ones((len(a), 1)), np.ones((len(a), 0))
    else:
        scores = np.concatenate([a, b])
        term, others = np.repeat([[1.0], [0]], [len(a), len(b)], axis=0), np.ones((len(scores), 1))
    f = _permuted_f(scores[:, None], term, others, flip=paired)
    sign = np.sign(a.mean(axis=0) - b.mean(axis=0))
    return CurveTest(sign * np.sqrt(f.statistic), np.sqrt(f.largest))


def curve_anova(
    values: Floats, groups: Ints, wanted: Callable[[tuple[int, ...]], bool] = bool
) -> dict[tuple[int, ...], CurveTest]:
    """Test effects, as `anova` does, of (subjects, within levels…, curves, points) values."""
    flat = values.reshape(len(values), -1, *values.shape[-2:])
    return {
        effect: _permuted_f(
            np.einsum("wl,slcp->swcp", contrasts, flat),
            term,
            others,
            flip=min(effect) >= groups.shape[1],
        )
        for effect, contrasts, term, others in model_terms(values.shape[1:-2], groups)
        if wanted(effect)
    }


def _permuted_f(scores: Floats, term: Floats, others: Floats, *, flip: bool) -> CurveTest:
    """Test a term on (subjects, contrasts, curves, points) scores, after Freedman and Lane.

    What the other terms leave is exchanged between subjects, or for an effect within subjects
    has each subject's sign flipped.
    """
    subjects, known = len(scores), others.shape[1]
    basis = np.linalg.qr(np.hstack([others, term]))[0]
    flat = scores.reshape(subjects, -1)
    residual = flat - basis[:, :known] @ (basis[:, :known].T @ flat)
    total = np.square(residual).reshape(scores.shape).sum(axis=(0, 1))
    # Where nothing varies, rounding must not pass for an effect.
    floor = np.maximum(1e-12 * total, 1e-18 * np.square(scores).max()) + 1e-300
    ratio = (subjects - basis.shape[1]) / term.shape[1]
    statistic, largest = None, []
    for bases in _rearranged(basis.T, flip=flip):
        parts = np.square(bases.reshape(-1, subjects) @ residual)
        parts = parts.reshape(*bases.shape[:2], *scores.shape[1:]).sum(axis=2)
        f = ratio * parts[:, known:].sum(axis=1) / np.maximum(total - parts.sum(axis=1), floor)
        statistic = f[0] if statistic is None else statistic
        largest.append(f.max(axis=2))
    return CurveTest(np.asarray(statistic), np.concatenate(largest))


def _rearranged(basis: Floats, *, flip: bool) -> Iterator[Floats]:
    """Yield a (terms, subjects) basis as it is and then rearranged, in stacks."""
    subjects, rng = basis.shape[1], np.random.default_rng(0)
    if not flip:
        orders = rng.permuted(np.tile(np.arange(subjects), (PERMUTATIONS, 1)), axis=1)
        orders[0] = np.arange(subjects)
        stack = basis[:, orders].swapaxes(0, 1)
    elif 2 ** (subjects - 1) <= PERMUTATIONS:
        stack = basis * np.array([(1, *s) for s in product((1, -1), repeat=subjects - 1)])[:, None]
    else:
        signs = rng.choice([1, -1], (PERMUTATIONS, 1, subjects))
        signs[0] = 1
        stack = basis * signs
    return (stack[start : start + _AT_ONCE] for start in range(0, len(stack), _AT_ONCE))
