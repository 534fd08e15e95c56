"""Phrases for the models that are not spatial. They follow "Models … were obtained by"."""

from synspec.errors import count
from synspec.report.writeup.phrases import phrase
from synspec.spec.models import Iterative, MixedMatrix, SpaceByTime, TimeVarying


def _solver(model: Iterative) -> str:
    return (
        f"coordinate updates, keeping the best of {count(model.restarts, 'start')} (seed "
        f"{model.seed}, at most {model.max_iterations} iterations, tolerance {model.tolerance:g})"
    )


@phrase.register
def _space_by_time(model: SpaceByTime) -> str:
    modules = (
        f"temporal modules were added while each gained {model.min_gain:g} points of VAF"
        if model.temporal_modules == "by_gain"
        else f"there were {count(model.temporal_modules, 'temporal module')}"
    )
    return (
        f"space-by-time decomposition (Delis et al. 2014), in which these are the spatial modules "
        f"and {modules}, with {_solver(model)}"
    )


@phrase.register
def _time_varying(model: TimeVarying) -> str:
    return (
        f"fitting time-varying synergies (d'Avella et al. 2003), each {model.duration_percent:g} % "
        f"of a trial long and recruited once in each with its own amplitude and delay, with "
        f"{_solver(model)}"
    )


@phrase.register
def _mixed_matrix(model: MixedMatrix) -> str:
    return (
        f"mixed-matrix factorization (Scano et al. 2022) of the envelopes with kinematic channels, "
        f"which were moved {model.delay_ms:g} ms earlier, scaled to a peak of "
        f"{model.kinematic_peak:g} times the envelopes' and given weights of either sign, with "
        f"{_solver(model)}"
    )
