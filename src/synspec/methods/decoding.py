"""Predict the labels of trials from their coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats, Ints

# Of one class: one to hold out, and two whose scatter can be learnt.
LEAST_TRIALS = 3


@dataclass(frozen=True, eq=False)
class Decoded:
    """How trials were classed while they were held out.

    Attributes
    ----------
    confusion : (classes, classes) array
        The number of trials of each class, by row, that were taken for each class, by column.
    """

    classes: tuple[str, ...]
    confusion: Ints
    folds: int

    @property
    def accuracy(self) -> float:
        """The mean over classes of the percentage that was classed rightly."""
        return float(100 * np.mean(self.confusion.diagonal() / self.confusion.sum(axis=1)))

    @property
    def chance(self) -> float:
        """The accuracy of guessing, however unequal the classes are."""
        return 100 / len(self.classes)


def decode(
    features: Floats, labels: Sequence[str], *, folds: int = 5, seed: int = 0
) -> Decoded | None:
    """Cross-validate a linear discriminant analysis with equal priors, in stratified folds.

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
    guesses = cross_val_predict(
        LinearDiscriminantAnalysis(priors=np.full(len(classes), 1 / len(classes))),
        values,
        truth,
        cv=StratifiedKFold(folds, shuffle=True, random_state=seed),
    )
    confusion = np.zeros((len(classes), len(classes)), np.int64)
    np.add.at(confusion, (truth, guesses), 1)
    return Decoded(tuple(classes.tolist()), confusion, folds)
