"""Warn where the levels of a factor differ in walking speed, which itself changes synergies."""

from collections.abc import Iterator, Sequence

import numpy as np

from synspec.errors import listing
from synspec.graph.measures.gait_parameters import CADENCE, SPEED
from synspec.group.designs import Design
from synspec.group.outcomes import OutcomeVariable
from synspec.methods.contrasts import Contrast, contrasts
from synspec.methods.effect_tables import ALPHA
from synspec.methods.statistics import two_samples

# Our limits, as shares of the mean. A smaller difference than the first does not matter. One beyond
# the second is named even in groups too small for a test, if they do not overlap.
_LEAST_SHARE, _LARGE_SHARE = 0.03, 0.1


def speed_warnings(plans: Sequence[Design], listed: Sequence[OutcomeVariable]) -> Iterator[str]:
    """Compare the speeds, or the cadences if not every recording has a speed."""
    values = {outcome.name: outcome.values for outcome in listed}
    measures = (
        (SPEED, "speed", "m/s", ".2f"),
        (CADENCE, "cadence, and so probably in speed", "steps/min", ".0f"),
    )
    for design in plans:
        if any(n in (SPEED, CADENCE) or "speed" in n.lower() for n in design.adjustment.covariates):
            continue
        for name, what, unit, digits in (own for own in measures if own[0] in values):
            pairs = [*filter(_differ, contrasts(design.cells(values[name]), design.factors))]
            if pairs:
                shown = (
                    f"{p.label} ({p.a.mean():{digits}} and {p.b.mean():{digits}} {unit})"
                    for p in pairs
                )
                yield (
                    f"These differ in {what}: {listing(shown, most=3)}. Speed changes synergies, "
                    f"so it may explain other differences. Unless speed is what you study, adjust "
                    f"for it with `--covariate {name}`."
                )
            if pairs or not np.isnan(values[name]).any():
                break


def _differ(pair: Contrast) -> bool:
    a, b = pair.a, pair.b
    share = abs(a.mean() - b.mean()) / max(a.mean(), b.mean())
    apart = a.max() < b.min() or b.max() < a.min()
    significant = two_samples(a, b, paired=pair.paired).p < ALPHA
    return bool((significant and share > _LEAST_SHARE) or (apart and share > _LARGE_SHARE))
