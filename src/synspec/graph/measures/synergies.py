"""What each synergy is made of, how strongly it is recruited, and when."""

import numpy as np

from synspec.graph.declarations import Solution, Values, measure
from synspec.methods.description import centre_of_activity, width_at_half_maximum

_TIMING = {"level": "synergy", "unit": "%", "tested": False}
_PLACE = _TIMING | {"needs_foot_strikes": True}


@measure(
    "main_muscles",
    "Main muscles",
    "The muscles above the protocol's `main_weight`, largest first.",
    level="synergy",
    tested=False,
)
def _main_muscles(found: Solution) -> Values:
    return [
        ", ".join(
            f"{found.analysis.muscles[m]}{' (negative)' if column[m] < 0 else ''}"
            for m in np.argsort(-np.abs(column), kind="stable")
            if abs(column[m]) > found.protocol.descriptors.main_weight
        )
        for column in found.fit.mean_weights.T
    ]


@measure(
    "recruitment",
    "Recruitment",
    "Mean activation, with weights at a maximum of 1.",
    level="synergy",
    on_scale=True,
)
def _recruitment(found: Solution) -> Values:
    centred = found.protocol.factorization.centred
    return None if centred else found.activations.mean(axis=(0, 2), dtype=float)


@measure("peak_percent", "Peak", "Where the mean activation peaks.", **_PLACE)
def _peak(found: Solution) -> Values:
    mean = found.activations.mean(axis=0)
    return 100 * mean.argmax(axis=1) / mean.shape[1] if found.analysis.timeline.repeats else None


@measure(
    "centre_percent", "Centre of activity", "The circular mean of the mean activation.", **_PLACE
)
def _centre(found: Solution) -> Values:
    circular = found.analysis.timeline.circular
    return centre_of_activity(found.activations.mean(axis=0)) if circular else None


@measure(
    "width_percent",
    "FWHM",
    "Full width at half maximum: the share of time in which the mean activation is above half "
    "its range.",
    sentence="An activation's duration was its full width at half maximum (FWHM).",
    **_TIMING,
)
def _width(found: Solution) -> Values:
    repeats = found.analysis.timeline.repeats
    return width_at_half_maximum(found.activations.mean(axis=0)) if repeats else None
