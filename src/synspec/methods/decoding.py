"""Predict the labels of trials from their coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats, Ints

# Of one class: one to hold out, and two whose scatter can be learnt.
LEAST_TRIALS = 3
PERMUTATIONS = 199  # so that the lowest p is 0.005
_RIDGE = 1e-8  # two trials of a class give no estimate of shrinkage, and may leave no inverse
_AT_ONCE = 2_000_000  # numbers in one stack of permuted features or of their covariances


@dataclass(frozen=True, eq=False)
class Decoded:
    """How trials were classed while they were held out.

    Attributes
    ----------
    confusion : (classes, classes) array
        The number of trials of each class, by row, that were taken for each class, by column.
    p : float
        The share of permutations of the labels, the true order among them, that do as well.
    unshrunk : (classes, classes) array
        The confusion without shrinkage, which the results of earlier releases hold.
    """

    classes: tuple[str, ...]
    confusion: Ints
    folds: int
    p: float
    unshrunk: Ints

    @property
    def accuracy(self) -> float:
        """The mean over classes of the percentage that was classed rightly."""
        return balanced_accuracy(self.confusion)

    @property
    def chance(self) -> float:
        """The accuracy of guessing, however unequal the classes are."""
        return 100 / len(self.classes)


def balanced_accuracy(confusion: Ints) -> float:
    """Give the mean over classes of the percentage that was classed rightly."""
    return float(100 * np.mean(confusion.diagonal() / confusion.sum(axis=1)))


def decode(
    features: Floats, labels: Sequence[str], *, folds: int = 5, seed: int = 0
) -> Decoded | None:
    """Cross-validate a linear discriminant analysis with shrinkage, in stratified folds.

    Trials whose label is empty, or has under three trials, are left out. None is given where that
    leaves under two classes, or under half of the labelled trials.

    Parameters
    ----------
    features : (trials, features) array
    """
    given = np.asarray(labels, str)
    classes, sizes = np.unique(given[given != ""], return_counts=True)
    classes, sizes = classes[sizes >= LEAST_TRIALS], sizes[sizes >= LEAST_TRIALS]
    if len(classes) < 2 or 2 * sizes.sum() < np.count_nonzero(given != ""):
        return None
    # Importing scikit-learn takes longer than most analyses.
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.model_selection import StratifiedKFold, cross_val_predict

    used = np.isin(given, classes)
    truth, values = np.searchsorted(classes, given[used]), np.asarray(features, float)[used]
    # A feature that is constant within classes, as in data without noise, has no covariance.
    noise = np.random.default_rng(seed).standard_normal(values.shape)
    values = values + 1e-9 * (np.abs(values).max() or 1) * noise
    folds = min(folds, int(sizes.min()))
    splits = [*StratifiedKFold(folds, shuffle=True, random_state=seed).split(values, truth)]
    plain = LinearDiscriminantAnalysis(priors=np.full(len(classes), 1 / len(classes)))
    # Permuting the trials is permuting their labels, and keeps the folds stratified.
    orders = np.tile(np.arange(len(truth)), (1 + PERMUTATIONS, 1))
    orders[1:] = np.random.default_rng([seed, 1]).permuted(orders[1:], axis=1)
    guesses = np.zeros_like(orders)
    size = max(_AT_ONCE // (values.shape[1] * max(values.shape)), 1)
    for start in range(0, len(orders), size):
        stack = values[orders[start : start + size]]
        for train, test in splits:
            guessed = shrunk_lda(stack[:, train], truth[train], stack[:, test])
            guesses[start : start + size, test] = guessed
    scores = (guesses == truth) @ (1 / sizes[truth])
    p = float(np.mean(scores >= scores[0] - 1e-9))
    unshrunk = _confusion(truth, cross_val_predict(plain, values, truth, cv=splits))
    return Decoded(tuple(classes.tolist()), _confusion(truth, guesses[0]), folds, p, unshrunk)


def _confusion(truth: Ints, guesses: Ints) -> Ints:
    confusion = np.zeros((truth.max() + 1,) * 2, np.int64)
    np.add.at(confusion, (truth, guesses), 1)
    return confusion


def shrunk_lda(train: Floats, classes: Ints, test: Floats) -> Ints:
    """Class (sets, trials, features) trials by each set's own discriminant, with equal priors.

    Each class's covariance is shrunk by Ledoit and Wolf's rule, as scikit-learn does with
    ``shrinkage="auto"``. That takes one set at a time, and would need minutes for the permutations.
    """
    features, means, parts, diagonal = train.shape[2], [], [], np.zeros(train.shape[::2])
    for label in range(classes.max() + 1):
        own = train[:, classes == label]
        trials = own.shape[1]
        means.append(own.mean(axis=1))
        own = own - means[-1][:, None]
        variances = np.square(own).mean(axis=1)
        scaled = own / np.sqrt(variances.clip(1e-300))[:, None]
        short = scaled if trials < features else scaled.swapaxes(1, 2)
        squares = np.square(short @ short.swapaxes(1, 2)).sum(axis=(1, 2)) / trials**2
        noise = (np.square(np.square(scaled).sum(axis=2)).mean(axis=1) - squares) / trials
        shrinkage = (noise / (squares - features).clip(1e-12)).clip(0, 1)
        parts.append(own * np.sqrt((1 - shrinkage) / trials)[:, None, None])
        diagonal += (shrinkage[:, None] + _RIDGE) * variances
    within, centres = np.concatenate(parts, axis=1), np.stack(means, axis=2)
    covariance = within.swapaxes(1, 2) @ within + diagonal[:, None] * np.eye(features)
    # The covariance is the classes' sum and not their mean, which changes no class's place.
    slopes = np.linalg.solve(covariance, centres)
    return np.asarray((test @ slopes - (centres * slopes).sum(axis=1)[:, None] / 2).argmax(axis=2))
