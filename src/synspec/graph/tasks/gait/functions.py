"""Which job in walking each synergy does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from synspec.errors import joined
from synspec.graph.declarations import Solution, Values, measure
from synspec.methods.description import function_of, interpretability
from synspec.model.arrays import Floats, Mask
from synspec.model.timeline import CYCLES
from synspec.spec.builtin import muscle_sets
from synspec.spec.measures import Descriptors
from synspec.spec.muscles import muscles_in_prose, parse_muscle

_EACH: dict[str, Any] = {"level": "synergy", "tested": False}
_SCORE = (
    "interpretability",
    "Interpretability",
    "100·(1 − mean weight of the muscles outside the synergy's function).",
)


class SynergyFunction(NamedTuple):
    """One synergy's function. The fields are columns of the table `synergies`."""

    function: str
    role: str
    interpretability: float


_NONE = SynergyFunction("none", "none of the gait functions", np.nan)


@dataclass(frozen=True)
class _Job:
    """A function of walking, with the part of the cycle in which it is done.

    Attributes
    ----------
    window : (float, float)
        Its start and end in percent of the cycle. The end may lie in the next cycle.
    group : str
        What its muscles are called when they work at another time.
    """

    label: str
    role: str
    muscles: tuple[str, ...]
    window: tuple[float, float]
    group: str


# The default `gait_functions` are part of every fingerprint, and were made for twelve muscles. What
# other muscle sets need is therefore added here. The windows are our own, and generous.
_ADDED = {
    "F1": ((), (90, 150), "hip abductor"),
    "F2": (
        (
            "triceps_surae",
            "peroneals",
            "tibialis_posterior",
            "flexor_digitorum_longus",
            "flexor_hallucis_longus",
        ),
        (28, 65),
        "calf",
    ),
    "F3": ((), (55, 110), "dorsiflexor"),
    "F4": (("hamstrings", "biceps_femoris_short_head"), (75, 105), "hamstring"),
    "F5": (
        ("abdominals", "rectus_abdominis", "obliquus_externus", "obliquus_internus"),
        (0, 100),
        "trunk",
    ),
}
_VASTI = ("vasti", "vastus_medialis", "vastus_lateralis", "vastus_intermedius")
_JOBS = (
    *(
        _Job(own.label, own.role, (*own.muscles, *more), window, group)
        for own in Descriptors().gait_functions
        for more, window, group in [_ADDED[own.label]]
    ),
    _Job(
        "F6",
        "weight acceptance",
        (*_VASTI, "quadriceps", "gluteus_maximus", "gluteals", "adductor_magnus"),
        (90, 130),
        "knee or hip extensor",
    ),
    _Job(
        "F7",
        "leg swing",
        ("iliopsoas", "sartorius", "adductors", "adductor_longus", "gracilis"),
        (45, 90),
        "hip flexor or adductor",
    ),
)
# Rectus femoris extends the knee after the strike, and flexes the hip around toe-off.
_RECTUS, _RECTUS_FLEXES = "rectus_femoris", (50, 85)
_PHASES = {
    20: "early stance",
    40: "mid-stance",
    62: "late stance",
    95: "swing",
    101: "early stance",
}


def _members(muscles: Sequence[str], listed: Sequence[str]) -> Mask:
    whole = [m.base + ("_contra" if m.contra else "") for m in map(parse_muscle, muscles)]
    return np.array([a in listed or b in listed for a, b in zip(muscles, whole, strict=True)])


def _applies(found: Solution) -> bool:
    return found.protocol.traits.on_foot and not found.protocol.factorization.signed


def listed_functions(found: Solution) -> list[SynergyFunction]:
    """Name each synergy by the protocol's list of functions alone."""
    settings = found.protocol.descriptors
    functions = settings.gait_functions
    members = [_members(found.analysis.muscles, function.muscles) for function in functions]
    rows = []
    for weights in found.fit.mean_weights.T:
        index = function_of(weights, members, main_weight=settings.main_weight)
        if index is None:
            rows.append(_NONE)
        else:
            score = interpretability(weights, members[index])
            rows.append(SynergyFunction(functions[index].label, functions[index].role, score))
    return rows


def _functions(found: Solution) -> Iterator[SynergyFunction]:
    """Name each synergy. A protocol's own list stands as it is, and so does the thesis's."""
    protocol = found.protocol
    own_list = protocol.descriptors.gait_functions != Descriptors().gait_functions
    as_in_thesis = set(protocol.muscles) == set(muscle_sets()["gait-12"])
    # Cycles that were found without foot strikes have a time axis of their own.
    timed = protocol.traits.like_walking and found.analysis.timeline == CYCLES
    curves = found.activations.mean(axis=0)
    for listed, weights, curve in zip(
        listed_functions(found), found.fit.mean_weights.T, curves, strict=True
    ):
        if own_list or (as_in_thesis and listed is not _NONE):
            yield listed
        else:
            yield _named(found, weights, curve if timed else None)


def _named(found: Solution, weights: Floats, curve: Floats | None) -> SynergyFunction:
    muscles, main_weight = found.analysis.muscles, found.protocol.descriptors.main_weight
    flexes = curve is not None and _RECTUS_FLEXES[0] <= _peak_percent(curve) <= _RECTUS_FLEXES[1]
    jobs = [
        replace(job, muscles=(*job.muscles, _RECTUS))
        if job.label == ("F7" if flexes else "F6")
        else job
        for job in _JOBS
    ]
    members = [_members(muscles, job.muscles) for job in jobs]
    first = function_of(weights, members, main_weight=main_weight)
    if first is None:
        return _NONE._replace(role=f"mainly {muscles_in_prose([muscles[weights.argmax()]])}")
    # Synergies merge, as after a stroke, and then do several jobs.
    means = {n: weights[own].mean() for n, own in enumerate(members) if own.any() and n != first}
    further = sorted((n for n in means if means[n] > main_weight), key=lambda n: -means[n])
    served = [jobs[n] for n in (first, *further)]
    roles = [job.role for job in served if curve is None or _active_in(curve, job.window)]
    if curve is not None and (late := [job.group for job in served if job.role not in roles]):
        phase = next(name for end, name in _PHASES.items() if _peak_percent(curve) < end)
        roles.append(f"{joined(late)} activity in {phase}")
    return SynergyFunction(
        jobs[first].label, joined(roles), interpretability(weights, members[first])
    )


def _peak_percent(curve: Floats) -> float:
    return float(100 * curve.argmax() / len(curve))


def _active_in(curve: Floats, window: tuple[float, float]) -> bool:
    """Say whether an activation reaches half of its range within a part of the cycle."""
    start, end = window
    inside = (100 * np.arange(len(curve)) / len(curve) - start) % 100 <= end - start
    return bool(curve[inside].max(initial=-np.inf) >= (curve.min() + curve.max()) / 2)


def mean_interpretability(scores: Sequence[float]) -> float | None:
    """Average the synergies that have a function; None if none has."""
    return None if np.isnan(scores).all() else float(np.nanmean(scores))


def _column(found: Solution, column: int) -> list[Any] | None:
    return [row[column] for row in _functions(found)] if _applies(found) else None


measure("function", "Function", "The gait function of its main muscles, or `none`.", **_EACH)(
    lambda found: _column(found, 0)
)
measure("role", "Role", "What it does in the cycle.", **_EACH)(lambda found: _column(found, 1))
measure(*_SCORE, unit="%", **_EACH)(lambda found: _column(found, 2))


@measure(*_SCORE, unit="%")
def _mean_interpretability(found: Solution) -> Values:
    return mean_interpretability(_column(found, 2) or [np.nan])
