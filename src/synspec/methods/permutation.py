"""Statistical parametric mapping by resampling: a curve's largest statistic against chance.

Exchanging subjects between groups assumes that the groups vary alike. So by default groups are
also compared by a wild bootstrap, which leaves each subject's residual curve in its own group.
That makes the residuals symmetric, and errs with skewed curves, as envelopes are. A second
bootstrap keeps their skew. Each of the three errs in some case, so all must agree.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg

from synspec.methods.statistics import model_terms
from synspec.model.arrays import Floats, Ints

PERMUTATIONS = 5000
_AT_ONCE = 1_000_000  # numbers in the products of one stack of rearrangements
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
    bootstrapped : tuple of (resamples, curves) arrays
        The same from the wild bootstrap and from that of the pooled residuals, if they must agree.
    """

    statistic: Floats
    largest: Floats
    bootstrapped: tuple[Floats, ...] = ()

    @property
    def _chances(self) -> list[Floats]:
        return [self.largest, *self.bootstrapped]

    def threshold(self, alpha: float) -> Floats:
        """Give, for each curve, what chance exceeds anywhere in at most `alpha` of the cases."""
        each = [np.quantile(own, 1 - alpha, axis=0, method="inverted_cdf") for own in self._chances]
        return np.asarray(np.max(each, axis=0) * (1 + _ROUNDING))

    def p(self, *, of_all: bool = False) -> Floats:
        """Give each curve's p; with `of_all`, against the largest statistic of any curve."""
        chances = [own.max(axis=1, keepdims=True) if of_all else own for own in self._chances]
        found = self.largest[0] * (1 - _ROUNDING)
        return np.asarray(np.max([(own >= found).mean(axis=0) for own in chances], axis=0))


def curve_t(
    a: Floats,
    b: Floats,
    *,
    paired: bool,
    classical: bool = False,
    nuisance: tuple[Floats, Floats] | None = None,
) -> CurveTest | None:
    """Compare two (subjects, curves, points) samples by the paired t or by Welch's, two-sided.

    `classical` takes the pooled t in place of Welch's. `nuisance` has each sample's (subjects,
    terms) covariates to adjust for. There is no test if those leave no room for it.
    """
    others: Floats
    ours, theirs = nuisance or (np.zeros((len(a), 0)), np.zeros((len(b), 0)))
    if paired:
        scores, term, others = a - b, np.ones((len(a), 1)), np.ones((len(a), 0))
    else:
        scores = np.concatenate([a, b])
        term, others = np.repeat([[1.0], [0]], [len(a), len(b)], axis=0), np.ones((len(scores), 1))
    others = _with_terms(others, ours - theirs if paired else np.r_[ours, theirs])
    f = _curve_f(scores[:, None], term, others, term.astype(int), flip=paired, classical=classical)
    if not f:
        return None
    slopes = np.tensordot(np.linalg.pinv(np.c_[term, others])[0], scores, 1)
    bootstrapped = tuple(map(np.sqrt, f.bootstrapped))
    return CurveTest(np.sign(slopes) * np.sqrt(f.statistic), np.sqrt(f.largest), bootstrapped)


def curve_anova(
    values: Floats,
    groups: Ints,
    wanted: Callable[[tuple[int, ...]], bool] = bool,
    *,
    classical: bool = False,
    nuisance: Floats | None = None,
) -> dict[tuple[int, ...], CurveTest]:
    """Test effects, as `anova` does, of (subjects, within levels…, curves, points) values.

    `nuisance` has (subjects, within levels…, terms) covariates to adjust for.
    """
    flat = values.reshape(len(values), -1, *values.shape[-2:])
    further: Floats = np.zeros((*flat.shape[:2], 0))
    if nuisance is not None and nuisance.size:
        further = nuisance.reshape(*flat.shape[:2], -1)
        further = further - further.mean(axis=(0, 1))
    tests = {
        effect: _curve_f(
            np.einsum("wl,slcp->swcp", contrasts, flat),
            term,
            _with_terms(others, np.hstack([*(contrasts @ further).swapaxes(0, 1)])),
            groups,
            flip=min(effect) >= groups.shape[1],
            classical=classical,
        )
        for effect, contrasts, term, others in model_terms(values.shape[1:-2], groups)
        if wanted(effect)
    }
    return {effect: test for effect, test in tests.items() if test}


def _with_terms(others: Floats, further: Floats) -> Floats:
    """Add to a design what further terms, of a size near 1, have that it lacks."""
    further = further - others @ np.linalg.pinv(others) @ further
    axes, sizes, _ = np.linalg.svd(further, full_matrices=False)
    return np.hstack([others, axes[:, sizes > _ROUNDING]])


def _curve_f(
    scores: Floats, term: Floats, others: Floats, groups: Ints, *, flip: bool, classical: bool
) -> CurveTest | None:
    """Test a term on (subjects, contrasts, curves, points) scores, if the design allows it.

    `groups` has each subject's levels of the factors between subjects.
    """
    design = np.c_[others, term]
    if design.shape[1] >= len(design) or np.linalg.matrix_rank(design, _ROUNDING) < len(design.T):
        return None
    # With nothing but a mean to test, flipping signs is exact whatever the variances.
    if classical or design.shape[1] == 1:
        return _permuted_f(scores, term, others, flip=flip)
    cells = np.unique(np.c_[np.zeros(len(groups)), groups], axis=0, return_inverse=True)[1]
    return _studentized_f(scores, term, others, cells.ravel(), flip=flip)


def _studentized_f(
    scores: Floats, term: Floats, others: Floats, cells: Ints, *, flip: bool
) -> CurveTest:
    """Divide a term's sum of squares by what each subject's own variance would give it.

    For two groups that is the square of Welch's t. The permutations are as in `_permuted_f`. Both
    bootstraps enlarge each residual curve as the fit has shrunk it. The wild one gives it a random
    sign. The other draws from those of all `cells`, rescaled to the spread of the one drawn for.
    """
    subjects, known, size = len(scores), others.shape[1], term.shape[1]
    basis = np.linalg.qr(np.c_[others, term])[0]
    tested, hat = basis[:, known:], basis @ basis.T
    left = 1 - hat.diagonal()
    growth = np.where(left > _ROUNDING, 1 / left.clip(_ROUNDING), 0)
    weights = np.square(tested).sum(axis=1) * growth
    # A fit takes a quadratic form of low rank from the weighted sum of squares. So only a few rows
    # need rearranging, and no resample of the curves is ever built.
    taken = weights[:, None] * hat + hat * weights - hat * weights @ hat
    span = linalg.orth(np.c_[basis, weights[:, None] * basis / weights.max()], _ROUNDING)
    gains, axes = np.linalg.eigh(span.T @ taken @ span)
    rows = np.c_[tested, span @ axes, weights].T
    # Where nothing varies, rounding must not pass for an effect.
    floor = 1e-18 * np.square(scores).max() + 1e-300

    def f_of(stack: Floats, residual: Floats) -> Floats:
        """Give the F of a stack of rearranged rows on (subjects, contrasts, ...) residuals."""
        parts = np.square(stack[:, :-1].reshape(-1, subjects) @ residual.reshape(subjects, -1))
        parts = parts.reshape(len(stack), len(rows) - 1, scores.shape[1], -1).sum(axis=2)
        total = np.abs(stack[:, -1]) @ np.square(residual).sum(axis=1).reshape(subjects, -1)
        error = np.maximum(total - gains @ parts[:, size:], np.maximum(1e-12 * total, floor))
        return np.asarray(parts[:, :size].sum(axis=1) / error).reshape(-1, *residual.shape[2:])

    residual = scores - np.tensordot(hat, scores, 1)
    unexplained = residual + np.tensordot(tested @ tested.T, scores, 1)
    permuted = (f_of(own, unexplained) for own in _rearranged(rows, scores[0].size, flip=flip))
    first = next(permuted)
    largest = np.concatenate([first.max(axis=2), *(f.max(axis=2) for f in permuted)])
    residual *= np.sqrt(growth)[:, None, None, None]
    wild = [f_of(own, residual).max(axis=2) for own in _rearranged(rows, scores[0].size, flip=True)]
    squares = np.square(residual).mean(axis=(1, 3))
    spreads = np.sqrt([squares[cells == cell].mean(axis=0) for cell in range(cells.max() + 1)])
    pooled = residual / np.where(spreads > 0, spreads, 1)[cells][:, None, :, None]
    pooled -= np.average(pooled, axis=0, weights=1 / np.bincount(cells)[cells])
    # The last row weighs squares, so it takes the square of a spread.
    factors = spreads.T[:, :, None] ** np.r_[np.ones(len(rows) - 1), 2]
    drawn = [
        np.transpose(
            [
                f_of(np.einsum("gr,gbrs->brs", own, stacks), pooled[:, :, curve]).max(axis=1)
                for curve, own in enumerate(factors)
            ]
        )
        for stacks in _redrawn(rows, cells, scores[0, :, 0].size)
    ]
    bootstrapped = tuple(np.concatenate([largest[:1], *own]) for own in (wild, drawn))
    return CurveTest(first[0], largest, bootstrapped)


def _redrawn(rows: Floats, cells: Ints, columns: int) -> Iterator[Floats]:
    """Draw a residual for each subject, with replacement, in stacks as `_rearranged` does.

    Each stack is (cells, resamples, rows, subjects): what a cell's part of the (rows, subjects)
    weights puts on each subject's residual.
    """
    subjects, groups = len(cells), cells.max() + 1
    # Each cell gives the same share of the draws, since a small one's skew matters most.
    chances = 1 / (groups * np.bincount(cells)[cells])
    picks = np.random.default_rng(1).choice(subjects, (PERMUTATIONS, subjects), p=chances)
    size = max(_AT_ONCE // (len(rows) * max(columns, groups * subjects)), 1)
    for own in np.split(picks, range(size, len(picks), size)):
        places = ((cells * len(own) + np.arange(len(own))[:, None]) * subjects + own).ravel()
        sums = [np.bincount(places, np.tile(row, len(own)), groups * own.size) for row in rows]
        yield np.reshape(sums, (len(rows), groups, len(own), subjects)).transpose(1, 2, 0, 3)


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
    for bases in _rearranged(basis.T, residual.shape[1], flip=flip):
        parts = np.square(bases.reshape(-1, subjects) @ residual)
        parts = parts.reshape(*bases.shape[:2], *scores.shape[1:]).sum(axis=2)
        f = ratio * parts[:, known:].sum(axis=1) / np.maximum(total - parts.sum(axis=1), floor)
        statistic = f[0] if statistic is None else statistic
        largest.append(f.max(axis=2))
    return CurveTest(np.asarray(statistic), np.concatenate(largest))


def _rearranged(basis: Floats, columns: int, *, flip: bool) -> Iterator[Floats]:
    """Yield a (terms, subjects) basis as it is and then rearranged, in stacks.

    The stacks are small enough to be multiplied by a matrix with so many `columns`.
    """
    subjects, rng = basis.shape[1], np.random.default_rng(0)
    if not flip:
        changes = rng.permuted(np.tile(np.arange(subjects), (PERMUTATIONS, 1)), axis=1)
        changes[0] = np.arange(subjects)
    elif 2 ** (subjects - 1) <= PERMUTATIONS:
        changes = np.array([(1, *signs) for signs in product((1, -1), repeat=subjects - 1)])
    else:
        changes = rng.choice([1, -1], (PERMUTATIONS, subjects))
        changes[0] = 1
    size = max(_AT_ONCE // (len(basis) * max(columns, subjects)), 1)
    for own in np.split(changes, range(size, len(changes), size)):
        yield basis * own[:, None] if flip else basis[:, own].swapaxes(0, 1)
