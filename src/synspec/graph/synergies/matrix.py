"""Scale the cut envelopes, and arrange them into the matrices that are factorized."""

from dataclasses import replace
from functools import singledispatch

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.roots import Peak, Roots
from synspec.graph.reading.trials import unit_factor
from synspec.graph.scale import find_peaks, highest_peaks, peaks_table, scale_table
from synspec.graph.signals.filters import add_filters
from synspec.graph.signals.quality import add_reference_check
from synspec.graph.values import Matrix, Trials
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.trial import Trial
from synspec.spec.base import Section
from synspec.spec.matrix import (
    OWN_SCALES,
    CycleMax,
    Grouping,
    Max,
    Normalization,
    Reference,
    UnitVariance,
    Unscaled,
)
from synspec.spec.protocol import Protocol

# A peak this many times its reference brings a warning. A task may exceed an MVC, but not so far.
_REFERENCE_RATIO = 3


@singledispatch
def _scale(settings: Section, envelopes: Floats) -> Floats:
    """Give what (blocks, muscles, samples) envelopes are divided by."""
    raise NotImplementedError(type(settings))


@_scale.register
def _max(settings: Max, envelopes: Floats) -> Floats:
    return np.asarray(envelopes.max(axis=2 if settings.over == "group" else (0, 2), keepdims=True))


@_scale.register
def _cycle_max(settings: CycleMax, envelopes: Floats) -> Floats:
    return np.asarray(envelopes.max(axis=2, keepdims=True))


@_scale.register
def _deviation(settings: UnitVariance, envelopes: Floats) -> Floats:
    return np.asarray(envelopes.std(axis=(0, 2), ddof=1, keepdims=True))


@_scale.register
def _one(settings: Unscaled, envelopes: Floats) -> Floats:
    return np.ones((1, envelopes.shape[1], 1))


def _divide(context: Context, matrix: Matrix, scale: Floats, raw: Trials) -> Matrix:
    if silent := [
        m for m, least in zip(matrix.muscles, scale.min(axis=(0, 2)), strict=True) if least <= 0
    ]:
        context.warn(
            f"There is no activity to normalize to in {listing(silent)}: the envelope stays at "
            "zero there."
        )
    divisor = np.where(scale > 0, scale, 1.0)
    table = scale_table(matrix, divisor, raw)
    context.keep(table, matrix.analysis)
    return replace(matrix, envelopes=matrix.envelopes / divisor, scale=table)


def _normalize(context: Context, settings: Normalization, matrix: Matrix, raw: Trials) -> Matrix:
    return _divide(context, matrix, _scale(settings, matrix.envelopes), raw)


def _normalize_together(
    context: Context,
    others: tuple[Peak, ...] | None,
    matrix: Matrix,
    own: tuple[Peak, ...],
    raw: Trials,
) -> Matrix:
    """Divide by peaks that analyses share. `others` is None unless the subject's count too."""
    if others:
        context.keep(peaks_table(others))
    elif others is not None:
        context.warn(
            "No other recording of this subject and side shares the scale, so each muscle is "
            "scaled to its own maximum. Recordings share one if a study gives them one `subject`."
        )
    return _divide(context, matrix, highest_peaks(own, others or ())[None, :, None], raw)


def _peak(trial: Trial, channel: Channel) -> float:
    """Give the maximum outside the excluded stretches, whose artefacts must not set the scale."""
    times = channel.times_s
    usable = np.ones(len(times), bool)
    for stretch in trial.exclusions:
        usable[slice(*np.searchsorted(times, (stretch.start_s, stretch.end_s)))] = False
    return float(channel.data.max(where=usable, initial=0))


def _normalize_to_peaks(
    context: Context, settings: Normalization, matrix: Matrix, own: Trials, others: Trials
) -> Matrix:
    """Divide by each muscle's maximum in `others`: the whole envelopes, or the reference files'."""
    peaks = []
    for channel in own[0].emg:
        found = [(t, c) for t in others for c in t.emg if c.label == channel.label]
        peak = np.max([_peak(t, c) * unit_factor(c, channel.unit, t.name) for t, c in found])
        if isinstance(settings, Reference) and not peak > 0:
            raise DataError(
                f"{channel.label} is flat or missing throughout the reference files, "
                f"{listing(trial.name for trial, _ in found)}. Use files in which it contracts."
            )
        peaks.append(peak)
    scaled = _divide(context, matrix, np.array(peaks)[None, :, None], own)
    highest = zip(scaled.muscles, scaled.envelopes.max(axis=(0, 2)), strict=True)
    if weak := [f"{m} ({ratio:.3g} times)" for m, ratio in highest if ratio > _REFERENCE_RATIO]:
        context.warn(
            f"The task far exceeds the reference maximum in {listing(weak)}, which inflates such a "
            "muscle's weights. Check that it contracts in the reference files, and their unit."
        )
    return scaled


def _group(context: Context, settings: Grouping, matrix: Matrix) -> Matrix:
    blocks, muscles, samples = matrix.envelopes.shape
    size = blocks if settings.cycles == "all" else settings.cycles
    groups = matrix.envelopes.reshape(-1, size, muscles, samples)
    if settings.kind == "average":
        return replace(matrix, envelopes=groups.mean(axis=1))
    return replace(matrix, envelopes=groups.swapaxes(1, 2).reshape(len(groups), muscles, -1))


def add_matrix(
    protocol: Protocol,
    cut: Node[Matrix],
    envelopes: Node[Trials],
    roots: Roots,
    all_classes: Node[Matrix] | None = None,
) -> Node[Matrix]:
    """Add normalization and grouping.

    `envelopes` are whole and filtered. A task with several analyses gives `all_classes`, which has
    the segments of all of them.
    """
    settings, raw = protocol.normalization, roots.trials
    over = settings.over if isinstance(settings, Max) else None
    if over == "group":
        grouped = step("group", _group, protocol.grouping, cut)
        return step("normalize", _normalize, settings, grouped, raw)
    if over == "recording" or isinstance(settings, Reference):
        checked = add_reference_check(protocol, roots.references)
        peaks = envelopes if over else add_filters(protocol.filters, checked)
        scaled = step("normalize", _normalize_to_peaks, settings, cut, envelopes, peaks)
    elif over in ("classes", "subject"):
        own = step("find peaks", find_peaks, None, all_classes or cut, raw)
        others = roots.peaks if over == "subject" else None
        scaled = step("normalize", _normalize_together, others, cut, own, raw)
    else:
        scaled = step("normalize", _normalize, settings, cut, raw)
    return step("group", _group, protocol.grouping, scaled)


def rescaled(settings: Normalization, envelopes: Floats) -> Floats:
    """Scale some of an analysis's samples as if they had been all, if its scale is its own."""
    if settings not in OWN_SCALES:
        return envelopes
    scale = _scale(settings, envelopes)
    return np.asarray(envelopes / np.where(scale > 0, scale, 1.0))
