"""Warn where a difference between groups rests on a very skewed outcome in a small group."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import skew

from synspec.errors import listing
from synspec.group.outcomes import outcome_label
from synspec.group.statistics import Examined
from synspec.methods.contrasts import contrasts
from synspec.methods.effect_tables import findings_of
from synspec.model.arrays import Floats
from synspec.model.table import Table

# Our limits. Eight normal values have a greater skewness in about 2 % of samples.
_MOST_SKEWNESS, _SMALL_GROUP = 1.5, 20


def skew_warnings(examined: Sequence[Examined], tests: Table) -> Iterator[str]:
    """Name the significant outcomes whose p may be too small."""
    found = set(findings_of(tests)["outcome"])
    names = [e.outcome.name for e in examined if e.outcome.name in found and is_too_skewed(e)]
    if names:
        yield (
            f"{listing(dict.fromkeys(map(outcome_label, names)))}: the values are very skewed, or "
            f"many are equal, and a group has fewer than {_SMALL_GROUP} subjects. Such a group "
            "often lacks the rare values, so the p of a difference between groups can be too "
            "small. Look at the single values before you report it."
        )


def is_too_skewed(each: Examined) -> bool:
    """Say whether two groups are compared, of which one is small and either is very skewed."""
    if each.outcome.kind == "rank":  # a count, in which equal values are usual
        return False
    return any(
        not pair.paired
        and min(len(pair.a), len(pair.b)) < _SMALL_GROUP
        and (_is_skewed(pair.a) or _is_skewed(pair.b))
        for pair in contrasts(each.design.cells(each.outcome.values), each.design.factors)
    )


def _is_skewed(values: Floats) -> bool:
    at_an_end = max(np.isclose(values, end, atol=0).sum() for end in (values.min(), values.max()))
    return bool(at_an_end > max(len(values) / 2, 1) or abs(skew(values)) > _MOST_SKEWNESS)
