"""Which job in walking each synergy does."""

from typing import Any

import numpy as np

from synspec.graph.declarations import Solution, Values, measure
from synspec.methods.description import function_of, interpretability
from synspec.spec.muscles import parse_muscle

_EACH: dict[str, Any] = {"level": "synergy", "tested": False}
_SCORE = (
    "interpretability",
    "Interpretability",
    "100·(1 − mean weight of the muscles outside the synergy's function).",
)


def _column(found: Solution, column: int) -> list[Any] | None:
    """Give each synergy's function, its role or its interpretability."""
    if not found.protocol.traits.on_foot or found.protocol.factorization.signed:
        return None
    muscles, settings = found.analysis.muscles, found.protocol.descriptors
    whole = [m.base + ("_contra" if m.contra else "") for m in map(parse_muscle, muscles)]
    functions = settings.gait_functions
    members = [np.isin(muscles, f.muscles) | np.isin(whole, f.muscles) for f in functions]
    rows = []
    for weights in found.fit.mean_weights.T:
        index = function_of(weights, members, main_weight=settings.main_weight)
        if index is None:
            rows.append(("none", "none of the gait functions", np.nan))
        else:
            score = interpretability(weights, members[index])
            rows.append((functions[index].label, functions[index].role, score))
    return [row[column] for row in rows]


measure("function", "Function", "The gait function of its main muscles, or `none`.", **_EACH)(
    lambda found: _column(found, 0)
)
measure("role", "Role", "What that function does.", **_EACH)(lambda found: _column(found, 1))
measure(*_SCORE, unit="%", **_EACH)(lambda found: _column(found, 2))


@measure(*_SCORE, unit="%")
def _mean_interpretability(found: Solution) -> Values:
    scores = _column(found, 2) or [np.nan]
    return None if np.isnan(scores).all() else float(np.nanmean(scores))
