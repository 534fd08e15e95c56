"""Phrases for factorizations and rank criteria."""

from synspec.errors import count, joined
from synspec.report.writeup.phrases import phrase, register_words
from synspec.spec import factorization, rank
from synspec.spec.models import Iterative, MixedMatrix, SpaceByTime, TimeVarying
from synspec.spec.nmf import Nmf

_SOLVERS = {
    "hals": "hierarchical alternating least squares (Cichocki and Phan 2009)",
    "mu": "multiplicative updates",
    "anls": "alternating non-negative least squares (Kim and Park 2008)",
}
_SYNERGIES = {
    "spatial": "",
    "temporal": " into temporal synergies (time courses that all muscles and trials share)",
    "spatiotemporal": (
        " into spatiotemporal synergies (patterns over muscles and time that each trial scales)"
    ),
}
_MEASURES = {
    "vaf": "VAF",
    "r2_grand_mean": "R² about the grand mean",
    "r2_muscle_mean": "R² about each muscle's mean",
    "explained_variance": "explained variance, 1 − var(error)/var(envelope),",
}


def _stopping(settings: Nmf | factorization.Ica | factorization.FactorAnalysis) -> str:
    return f"at most {settings.max_iterations} iterations, tolerance {settings.tolerance:g}"


# Factorizations follow "Models of 1 to 8 synergies were obtained by".
@phrase.register
def _nmf(nmf: Nmf) -> str:
    screened = (
        f", screened on up to {nmf.screening.columns} samples"
        if nmf.solver == "hals" and nmf.screening
        else ""
    )
    starts = count(nmf.restarts, f"{nmf.start} random start")
    kept = f"the best of {starts} (seed {nmf.seed}{screened}, {_stopping(nmf)})"
    if nmf.unique:
        kept = (
            f"from {starts} (seed {nmf.seed}{screened}) the solution with the least error under a "
            "small penalty on the sum of the weights, which picks one among equal fits and was "
            "lifted for the last iterations"
        )
    return (
        f"non-negative matrix factorization (Lee and Seung 1999){_SYNERGIES[nmf.synergies]} with "
        f"{_SOLVERS[nmf.solver]}, keeping {kept}"
    )


@phrase.register
def _ica(ica: factorization.Ica) -> str:
    return (
        f"independent component analysis within the principal subspace (Tresch et al. 2006; "
        f"FastICA, {ica.contrast} contrast, seed {ica.seed}, {_stopping(ica)})"
    )


@phrase.register
def _factor_analysis(model: factorization.FactorAnalysis) -> str:
    rotation = "no" if model.rotation == "none" else model.rotation
    return (
        f"maximum-likelihood factor analysis (Tresch et al. 2006; {rotation} rotation, "
        f"{_stopping(model)})"
    )


# Criteria follow "The number of synergies was".
@phrase.register
def _threshold(rule: rank.VafThreshold) -> str:
    limits = {
        "in total": rule.total,
        "in every muscle": rule.per_muscle,
        "on average over muscles": rule.muscle_average,
    }
    reached = joined(f"{least:g} % {where}" for where, least in limits.items() if least)
    return f"the lowest at which the {_MEASURES[rule.measure]} reached {reached}"


@phrase.register
def _gain(rule: rank.VafGain) -> str:
    return (
        f"the lowest at which one more synergy added less than {rule.min_gain:g} points of "
        f"{_MEASURES[rule.measure]}, or a higher one, up to half the number of muscles, that added "
        f"at least {rule.small_gain:g} points and was followed by a sharper drop in that gain (a "
        "rule of synspec's own)"
    )


@phrase.register
def _elbow(rule: rank.VafElbow) -> str:
    return (
        f"that at which the curve of {_MEASURES[rule.measure]} in percent had its highest "
        f"curvature (Tresch et al. 2006)"
    )


@phrase.register
def _plateau(rule: rank.VafPlateau) -> str:
    scale = "in percent" if rule.scale == "percent" else "as a fraction"
    return (
        f"the lowest from which a straight line fitted the curve of {_MEASURES[rule.measure]} "
        f"{scale} with a mean squared error of at most {rule.mse:g} (Cheung et al. 2005)"
    )


@phrase.register
def _choosyn(rule: rank.Choosyn) -> str:
    steps = {
        "any_rise": "any rise above the mean absolute change",
        "stable_neighbours": "a rise between stable neighbours",
        "sustained": "the largest sustained rise of its two curves' sum (synspec's own rule)",
    }
    return f"chosen by ChoOSyn (Ballarini et al. 2021), taking {steps[rule.steps]} as a step"


@phrase.register
def _electre(rule: rank.Electre) -> str:
    weights = joined(f"{preference.weight:g}" for preference in rule.preferences().values())
    return (
        f"chosen by ELECTRE III (Roy 1990) on the criteria of Ghislieri 2021: VAF, the "
        f"consistency of weights and of activations, the similarity between synergies' weights "
        f"and between their activations, and CrossVAF, weighted {weights}, with the protocol's "
        f"thresholds"
    )


@phrase.register
def _consensus(rule: rank.Consensus) -> str:
    each = "; ".join(phrase(voter) for voter in rule.voters())
    return f"the median of the following, as far as they applied (a rule of synspec's own): {each}"


@phrase.register
def _shuffled(rule: rank.Shuffled) -> str:
    across = "time and muscles" if rule.shuffle == "time_and_muscles" else "time"
    return (
        f"the lowest at which one more synergy added less than {rule.slope_ratio:g} times the VAF "
        f"that it added for envelopes shuffled across {across} (Cheung et al. 2009)"
    )


@phrase.register
def _fixed(rule: rank.Fixed) -> str:
    return f"fixed at {rule.rank}"


register_words(
    {
        factorization.Pca: (
            "principal component analysis of the covariance between muscles (Tresch et al. 2006)"
        ),
        factorization.FixedWeights: (
            "fitting activations to the protocol's fixed weights with non-negative least squares"
        ),
        rank.CrossVafPeak: (
            "that at which each group's reconstruction best fitted the other groups (the highest "
            "CrossVAF, a criterion of synspec's own)"
        ),
    }
)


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
