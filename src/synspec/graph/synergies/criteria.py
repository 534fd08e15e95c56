"""The rank criteria. A new one is a schema class and one function registered here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import singledispatch
from statistics import median_low

import numpy as np

from synspec.graph.synergies.curves import Curves
from synspec.methods.rank import electre, vaf_rules
from synspec.methods.rank.choosyn import choosyn_rank, sustained_steps
from synspec.model.arrays import Array, Floats
from synspec.spec import rank as spec


@dataclass(frozen=True, eq=False)
class Verdict:
    """One criterion's choice.

    Attributes
    ----------
    caveat : str
        Why there is no rank, or why this one should not be taken at face value.
    columns : dict of (description, (ranks,) array)
        What it decided on, for the table `rank_curves`.
    """

    rank: int | None
    caveat: str = ""
    columns: dict[str, tuple[str, Array]] = field(default_factory=dict)


@singledispatch
def judge(settings: spec.Criterion, curves: Curves) -> Verdict:
    """Apply a criterion that has no `obstacle`."""
    raise NotImplementedError(type(settings))


def _across_groups(
    settings: spec.OnFitCurve, curves: Curves, rule: Callable[[Floats, Floats], int | None]
) -> int | None:
    total, by_muscle = curves.total[settings.measure], curves.by_muscle[settings.measure]
    if settings.across_groups == "mean":
        return rule(total.mean(axis=0), by_muscle.mean(axis=0))
    return vaf_rules.commonest(map(rule, total, by_muscle))


@judge.register
def _threshold(settings: spec.VafThreshold, curves: Curves) -> Verdict:
    least = settings.model_dump(include={"total", "per_muscle", "muscle_average"})
    rank = _across_groups(
        settings, curves, lambda *fit: vaf_rules.threshold_rank(curves.ranks, *fit, **least)
    )
    name = "VAF" if settings.measure == "vaf" else settings.measure
    unmet = (
        f"No rank up to {curves.ranks[-1]} reaches the {name} threshold, so none is chosen. Check "
        "the signals, raise `factorization.ranks`, or lower the threshold."
    )
    lowest = curves.by_muscle[settings.measure].min(axis=2).mean(axis=0)
    about = f"The worst muscle's {settings.measure}, in percent; the mean over groups."
    caveat = "" if rank else unmet
    if 1 < curves.ranks[0] == rank != curves.ranks[-1]:
        caveat = (
            f"The lowest rank tried, {rank}, already reaches the {name} threshold, so a lower one "
            "may too. Start `factorization.ranks` at 1."
        )
    return Verdict(rank, caveat, {"worst_muscle": (about, lowest)})


@judge.register
def _gain(settings: spec.VafGain, curves: Curves) -> Verdict:
    limits = settings.model_dump(include={"min_gain", "small_gain"})
    muscles = curves.by_muscle["vaf"].shape[2]
    rank = _across_groups(
        settings, curves, lambda fit, _: vaf_rules.gain_rank(curves.ranks, fit, muscles, **limits)
    )
    gains = np.diff(curves.total[settings.measure].mean(axis=0), prepend=np.nan)
    about = f"Points of {settings.measure} that this synergy adds; the mean over groups."
    caveat = ""
    if rank == curves.ranks[-1]:
        advice = "Raise `factorization.ranks`."
        if rank == muscles:
            advice = "That is one for each muscle, so record more muscles to count synergies."
        caveat = (
            f"Every synergy up to the last one tried, {rank}, adds {settings.min_gain:g} points "
            f"or more, so the true number may be higher. {advice}"
        )
    return Verdict(rank, caveat, {"gain": (about, gains)})


@judge.register
def _elbow(settings: spec.VafElbow, curves: Curves) -> Verdict:
    rank = _across_groups(settings, curves, lambda fit, _: vaf_rules.elbow_rank(curves.ranks, fit))
    bend = vaf_rules.curvature(curves.total[settings.measure].mean(axis=0))
    about = f"Curvature of the mean {settings.measure} curve, in percent."
    open_ended = (
        f"The curve bends most at {rank}, the last rank at which that can be measured, so it may "
        "have no elbow, or a later one. Look at the curve before relying on the VAF elbow."
    )
    return Verdict(
        rank, open_ended if rank == curves.ranks[-2] else "", {"curvature": (about, bend)}
    )


@judge.register
def _plateau(settings: spec.VafPlateau, curves: Curves) -> Verdict:
    unit = 100 if settings.scale == "fraction" else 1
    rank = _across_groups(
        settings,
        curves,
        lambda fit, _: vaf_rules.plateau_rank(curves.ranks, fit / unit, mse=settings.mse),
    )
    trivial = (
        f"The curve has no plateau: the criterion gives {rank} only because any line fits the last "
        "two ranks. Raise its `mse`, or `factorization.ranks`."
    )
    errors = vaf_rules.line_errors(curves.total[settings.measure].mean(axis=0) / unit)
    about = (
        f"Mean squared error of a line through the mean {settings.measure} curve "
        f"({settings.scale}) from this rank on."
    )
    return Verdict(
        rank, trivial if rank == curves.ranks[-2] else "", {"plateau_mse": (about, errors)}
    )


@judge.register
def _choosyn(settings: spec.Choosyn, curves: Curves) -> Verdict:
    between = curves.plain or curves.between
    of_weights = between["ics_weights"] + 1 - between["icc_weights"]
    of_activations = between["split_similarity"] + 1 - between["icc_activations"]
    known = ~np.isnan(of_activations)
    columns = {
        "choosyn_weights": ("Overlap of weights + 1 − their consistency.", of_weights),
        "choosyn_activations": (
            "Split similarity + 1 − consistency of activations.",
            of_activations,
        ),
    }
    if settings.steps == "sustained":
        steps = np.full(len(known), np.nan)
        steps[known] = sustained_steps((of_weights + of_activations)[known])
        about = "How far the two curves' sum stays above its value here (synspec's own rule)."
        columns["choosyn_sustained_step"] = about, steps
        return Verdict(curves.ranks[int(np.nanargmax(steps))], columns=columns)
    rank = choosyn_rank(
        np.array(curves.ranks)[known].tolist(),
        of_weights[known],
        of_activations[known],
        stable_neighbours=settings.steps == "stable_neighbours",
        keep=settings.candidates,
    )
    unmet = (
        f"Neither ChoOSyn curve has a step up to rank {curves.ranks[-1]}, so no rank is chosen. "
        "Raise `factorization.ranks`, or choose another `rank`."
    )
    return Verdict(rank, "" if rank else unmet, columns)


@judge.register
def _electre(settings: spec.Electre, curves: Curves) -> Verdict:
    scores = curves.between | {"vaf": curves.total["vaf"].mean(axis=0)}
    for lower_is_better in ("ics_weights", "ics_activations"):
        scores[lower_is_better] = -np.nan_to_num(scores[lower_is_better], nan=1.0)
    preferences = settings.preferences()
    weights, indifference, preference, veto = np.array(
        [(p.weight, p.indifference, p.preference, p.veto) for p in preferences.values()]
    ).T
    credibility = electre.credibility(
        np.column_stack([scores[name] for name in preferences]),
        weights=weights,
        indifference=indifference,
        preference=preference,
        veto=veto,
    )
    places = electre.rank_alternatives(credibility, settings.discrimination)
    columns: dict[str, tuple[str, Array]] = {
        "electre_descending": ("Place in the descending distillation, from 1.", places.descending),
        "electre_ascending": ("Place in the ascending distillation, from 1.", places.ascending),
        "electre_place": ("Place in ELECTRE III's final ranking, from 1.", places.final),
    }
    return Verdict(curves.ranks[int(places.final.argmin())], columns=columns)


@judge.register
def _cross_vaf_peak(settings: spec.CrossVafPeak, curves: Curves) -> Verdict:
    rank = curves.ranks[int(curves.between["cross_vaf"].argmax())]
    rising = (
        f"CrossVAF is highest at the top rank, {rank}, so its peak may lie beyond. Raise "
        "`factorization.ranks`."
    )
    open_ended = rank == curves.ranks[-1] < curves.by_muscle["vaf"].shape[2]
    return Verdict(rank, rising if open_ended else "")


def votes(settings: spec.Consensus, curves: Curves) -> list[int]:
    """List the choices of the criteria that do not abstain."""
    verdicts = [
        judge(voter, curves)
        for voter in settings.voters()
        if len(curves.ranks) >= voter.least_ranks and (curves.between or not voter.compares_groups)
    ]
    counted = [verdict for verdict in verdicts if not verdict.caveat] or verdicts
    return [verdict.rank for verdict in counted if verdict.rank]


@judge.register
def _consensus(settings: spec.Consensus, curves: Curves) -> Verdict:
    if cast := votes(settings, curves):
        return Verdict(median_low(cast))
    return Verdict(None, "No criterion of the consensus gives a rank, so none is chosen.")


@judge.register
def _shuffled(settings: spec.Shuffled, curves: Curves) -> Verdict:
    assert curves.shuffled_vaf is not None
    rank = vaf_rules.shuffled_rank(
        curves.ranks,
        curves.total["vaf"].mean(axis=0),
        curves.shuffled_vaf,
        slope_ratio=settings.slope_ratio,
    )
    unmet = (
        f"Up to rank {curves.ranks[-1]} each synergy adds over {settings.slope_ratio:g} times what "
        "it adds to shuffled envelopes, so no rank is chosen. Raise `factorization.ranks`."
    )
    about = "VAF of the shuffled envelopes, in percent; the mean over groups."
    return Verdict(rank, "" if rank else unmet, {"shuffled_vaf": (about, curves.shuffled_vaf)})


@judge.register
def _fixed(settings: spec.Fixed, curves: Curves) -> Verdict:
    return Verdict(settings.rank)
