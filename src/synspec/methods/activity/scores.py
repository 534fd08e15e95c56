"""Score a detected mask against a reference mask of the same length."""

from dataclasses import dataclass

import numpy as np

from synspec.methods.switching import runs
from synspec.model.arrays import Ints, Mask


@dataclass(frozen=True)
class Overlap:
    """Agreement over samples. Precision is NaN if nothing was detected, and recall if the
    reference is empty; F1 and Jaccard are 1 where both masks are empty."""

    precision: float
    recall: float
    f1: float
    jaccard: float


def overlap(detected: Mask, reference: Mask) -> Overlap:
    """Compare two (samples,) masks sample by sample."""
    both, found, true = (int(m.sum()) for m in (detected & reference, detected, reference))
    return Overlap(
        both / found if found else np.nan,
        both / true if true else np.nan,
        2 * both / (found + true) if found + true else 1.0,
        both / (found + true - both) if found + true else 1.0,
    )


def timing_errors(detected: Mask, reference: Mask) -> Ints:
    """Give the onset and offset error in samples, positive if late, as (bursts, 2).

    Each reference burst is compared with the first onset and the last offset of the detected bursts
    that overlap it. One that none overlaps has no row.
    """
    found, true = runs(detected), runs(reference)
    first = np.searchsorted(found[:, 1], true[:, 0], side="right")
    last = np.searchsorted(found[:, 0], true[:, 1], side="left") - 1
    hit = first <= last
    return np.asarray(np.stack([found[first[hit], 0], found[last[hit], 1]], axis=1) - true[hit])
