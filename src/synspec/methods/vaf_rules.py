"""Choose the number of synergies from the VAF curve."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from synspec.model.arrays import Floats


def threshold_rank(
    ranks: Sequence[int],
    vaf: Floats,
    muscle_vaf: Floats,
    *,
    total: float,
    per_muscle: float | None = None,
) -> int | None:
    """Give the least rank that reaches the thresholds, or None if none does.

    Parameters
    ----------
    vaf : (ranks,) array
    muscle_vaf : (ranks, muscles) array
    """
    enough = vaf >= total
    if per_muscle is not None:
        enough &= muscle_vaf.min(axis=1) >= per_muscle
    return ranks[int(np.argmax(enough))] if enough.any() else None


def commonest(choices: Iterable[int | None]) -> int | None:
    """Give the mode, the lower on a tie. None counts as a choice above every rank."""
    tally = Counter(choices)
    return min(tally, key=lambda choice: (-tally[choice], choice is None, choice))
