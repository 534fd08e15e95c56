"""Resample one group's cycles: intervals for the synergies, and the share of each rank."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind
from synspec.graph.measures.alternative_solution import Alternative, add_alternative
from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.criteria import judge
from synspec.graph.synergies.curves import Curves, measures_of_fit
from synspec.graph.synergies.rank import Choice, add_rank
from synspec.graph.values import Fits, Matrix
from synspec.methods.nmf import Factors
from synspec.methods.resampling import Resampler, Scaling, interval, refit, rough_fit
from synspec.model.arrays import Floats
from synspec.model.result import Fit, mean_cycle
from synspec.model.table import MUSCLE, Table
from synspec.model.uncertainty import ACTIVATION_INTERVALS, RANK_SHARES, WEIGHT_INTERVALS
from synspec.spec.matrix import Max, UnitVariance
from synspec.spec.protocol import Protocol
from synspec.spec.rank import Consensus, Criterion, OnFitCurve
from synspec.spec.uncertainty import Uncertainty, suits

_SYNERGY = "Which synergy, from 1."

Shares = Mapping[int | None, float]


def _sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    if asked := protocol.uncertainty:
        segment = protocol.traits.timeline.segment
        yield (
            f"{asked.level:g} % intervals for weights and activations came from {asked.resamples} "
            f"bootstrap resamples of the {segment}s (percentile intervals, widened by Student's t)."
        )
        if isinstance(protocol.normalization, Max):
            yield (
                "In each resample every muscle was rescaled by a random change in its maximum, "
                f"drawn from a normal model of the {segment}s' peaks, so that the intervals "
                "include the uncertainty of the normalization."
            )
        elif isinstance(protocol.normalization, UnitVariance):
            yield "In each resample every muscle was rescaled to its original standard deviation."


TABLES[WEIGHT_INTERVALS] = TableKind("Synergies", folded=True, resampled=True, sentences=_sentences)
TABLES[ACTIVATION_INTERVALS] = TableKind(None, resampled=True)
TABLES[RANK_SHARES] = TableKind("Number of synergies", resampled=True)


@dataclass(frozen=True)
class _BootstrapSettings:
    asked: Uncertainty
    criterion: Criterion
    scaling: Scaling
    averaged: bool
    seed: int


def add_resampling(protocol: Protocol, steps: AnalysisSteps) -> Node[Shares] | None:
    """Add the step that resamples, where the protocol asks. It gives the share of each rank."""
    asked, scale = protocol.uncertainty, protocol.normalization
    if not (asked and asked.resamples and suits(protocol.factorization)):
        return None
    scaling: Scaling = "deviation" if isinstance(scale, UnitVariance) else None
    settings = _BootstrapSettings(
        asked,
        protocol.rank,
        "peak" if isinstance(scale, Max) else scaling,
        protocol.grouping.kind == "average",
        protocol.factorization.seed,
    )
    choice, alternative = (
        add_rank(protocol, steps.matrix, steps.fits),
        add_alternative(protocol, steps),
    )
    return step("resample", _resample, settings, steps.matrix, steps.fits, choice, alternative)


def _resample(
    context: Context,
    settings: _BootstrapSettings,
    matrix: Matrix,
    fits: Fits,
    choice: Choice,
    alternative: Alternative,
) -> Shares:
    asked, rank, points = settings.asked, choice.rank, matrix.points
    groups, muscles, samples = matrix.envelopes.shape
    if groups > 1 or points is None or rank is None:
        return {}
    if (count := samples // points) < asked.min_cycles:
        if settings.averaged:
            context.warn(
                "Averaged cycles cannot be resampled, so there are no intervals. For those, set "
                "`grouping.kind: concatenate`."
            )
        return {}
    cycles = matrix.envelopes.reshape(muscles, count, points)
    resampler = Resampler(cycles, settings.scaling, settings.seed)
    judged = isinstance(settings.criterion, OnFitCurve | Consensus)
    own = fits[rank].weights[0]

    def analysed(envelopes: Floats, starts: list[Floats]) -> tuple[Floats, Floats, Curves]:
        found = {
            n: refit(envelopes, starts) if n == rank else _rough(envelopes, fits[n].weights[0])
            for n in (fits if judged else [rank])
        }
        activations = mean_cycle(found[rank].activations, len(resampler.places))
        return found[rank].weights, activations, _curves(envelopes, found)

    # The resamples have fewer points, so each is held against the original on those same points.
    weights, activations, curves = analysed(resampler.original, [own])
    starts = [own] if alternative is None else [own, alternative]
    numbers = range(asked.resamples)
    needed = 4 * resampler.original.nbytes  # the draw, the solver's copy, and activations
    draws = context.map(
        lambda n: analysed(resampler.draw(n), starts), numbers, "Resampling", needed
    )
    mean = mean_cycle(fits[rank].activations[0], points)[:, resampler.places]
    bounds = (
        interval(own, np.array([d[0] for d in draws]) - weights, count, asked.level),
        interval(mean, np.array([d[1] for d in draws]) - activations, count, asked.level),
    )
    basis = f"{asked.resamples} resamples of the {count} {matrix.timeline.segment}s"
    context.keep(_weights_table(matrix, own, *bounds[0], asked.level, basis), matrix.analysis)
    percent = 100 * resampler.places / points
    context.keep(_activations_table(percent, mean, *bounds[1], asked.level), matrix.analysis)
    if not judged:
        return {}
    moved = (_moved(choice.curves, curves, draw[2]) for draw in draws)
    tally = Counter(judge(settings.criterion, each).rank for each in moved)
    shares = {n: tally[n] / asked.resamples for n in fits}
    held = f"The number {rank} is chosen in {100 * shares[rank]:.0f} % of {basis}."
    about = {"rank": "Number of synergies.", "share": "Of the resamples in which it is chosen."}
    context.keep(Table.of(RANK_SHARES, held, about, shares.items()), matrix.analysis)
    return {n: times / asked.resamples for n, times in tally.items()}


def _rough(envelopes: Floats, start: Floats) -> Factors:
    """Fit roughly, and keep of the activations only their means, which the curves need."""
    found = rough_fit(envelopes, start)
    return replace(found, activations=found.activations.mean(axis=1, keepdims=True))


def _curves(envelopes: Floats, found: Mapping[int, Factors]) -> Curves:
    fits = {
        rank: Fit(f.weights[None], f.activations[None], np.array([f.vaf]), f.muscle_vaf[None])
        for rank, f in found.items()
    }
    return measures_of_fit(envelopes[None], fits, centred=False)


def _moved(curves: Curves, start: Curves, end: Curves) -> Curves:
    """Move the measures of fit as far as it is from `start` to `end`."""
    return replace(
        curves,
        total={n: v + end.total[n] - start.total[n] for n, v in curves.total.items()},
        by_muscle={
            n: v + end.by_muscle[n] - start.by_muscle[n] for n, v in curves.by_muscle.items()
        },
    )


def _ends(level: float, low: Floats, high: Floats) -> dict[str, tuple[str, Floats]]:
    return {
        "low": (f"Lower end of its {level:g} % interval.", low.ravel()),
        "high": (f"Upper end of its {level:g} % interval.", high.ravel()),
    }


def _weights_table(
    matrix: Matrix, weights: Floats, low: Floats, high: Floats, level: float, basis: str
) -> Table:
    muscles, rank = weights.shape
    high = np.minimum(high, 1)
    widths = high - low
    muscle, synergy = np.unravel_index(widths.argmax(), widths.shape)
    return Table.of_columns(
        WEIGHT_INTERVALS,
        f"The weights' {level:g} % intervals, from {basis}, are {np.median(widths):.2f} wide at "
        f"the median, and {widths.max():.2f} at most ({matrix.muscles[muscle]}, synergy "
        f"{synergy + 1}).",
        {
            "synergy": (_SYNERGY, np.repeat(np.arange(rank) + 1, muscles)),
            "muscle": (MUSCLE["muscle"], np.tile(matrix.muscles, rank)),
            "weight": ("At the chosen rank.", weights.T.ravel()),
            **_ends(level, low.T, high.T),
        },
    )


def _activations_table(
    percent: Floats, mean: Floats, low: Floats, high: Floats, level: float
) -> Table:
    return Table.of_columns(
        ACTIVATION_INTERVALS,
        f"The mean activations at the chosen rank, with a {level:g} % interval at each point.",
        {
            "synergy": (_SYNERGY, np.repeat(np.arange(len(mean)) + 1, len(percent))),
            "percent": ("Place in the segment, in percent.", np.tile(percent, len(mean))),
            "activation": ("The mean over segments.", mean.ravel()),
            **_ends(level, low, high),
        },
    )
