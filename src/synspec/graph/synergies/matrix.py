"""Scale the cut envelopes, and arrange them into the matrices that are factorized."""

from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.roots import Peak, Roots
from synspec.graph.reading.trials import unit_factor
from synspec.graph.scale import find_peaks, highest_peaks, peaks_table, scale_table
from synspec.graph.signals.filters import add_filters
from synspec.graph.signals.quality import add_reference_check
from synspec.graph.values import Matrix, Trials
from synspec.methods.baseline import baseline_of, without
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.result import WITH_BASELINE
from synspec.model.table import MUSCLE, Table
from synspec.model.trial import Trial
from synspec.spec.base import Section
from synspec.spec.matrix import (
    OWN_SCALES,
    Baseline,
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
TABLES[WITH_BASELINE] = TableKind(None)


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
            "scaled to its own maximum. Recordings share one if a study gives them one `subject`, "
            "or if `analyze` gets them as `scale_with`."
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
    """Add the removal of the baseline, normalization and grouping.

    `envelopes` are whole and filtered. A task with several analyses gives `all_classes`, which has
    the segments of all of them.
    """
    if (baseline := protocol.baseline) is None:
        return _add_scaled(protocol, cut, envelopes, roots, all_classes)

    def removed(own: Node[Matrix]) -> Node[Matrix]:
        return step("remove baseline", _remove_baseline, baseline, own, all_classes or cut)

    matrix = _add_scaled(
        protocol, removed(cut), envelopes, roots, all_classes and removed(all_classes)
    )
    settings = protocol.normalization, protocol.grouping
    return step(
        "keep the envelopes with their baseline", _keep_with_baseline, settings, matrix, cut
    )


def _remove_baseline(context: Context, settings: Baseline, own: Matrix, whole: Matrix) -> Matrix:
    baseline = baseline_of(whole.envelopes, settings.percentile)
    return replace(own, envelopes=without(own.envelopes, baseline))


def _keep_with_baseline(
    context: Context, settings: tuple[Normalization, Grouping], matrix: Matrix, cut: Matrix
) -> Matrix:
    """Keep what would have been factorized with the baseline, which published scores need."""
    normalization, grouping = settings
    if normalization == Max(over="group"):
        envelopes = rescaled(normalization, _group(context, grouping, cut).envelopes)
    else:
        assert matrix.scale is not None
        scale = matrix.scale["scale"][None, :, None]
        if normalization in (*OWN_SCALES, CycleMax()):
            scale = _scale(normalization, cut.envelopes)
        scaled = replace(cut, envelopes=cut.envelopes / np.where(scale > 0, scale, 1.0))
        envelopes = _group(context, grouping, scaled).envelopes
    rows = envelopes.swapaxes(0, 1).reshape(len(cut.muscles), -1).astype(np.float32)
    columns: dict[str, tuple[str, Any]] = {
        "muscle": (MUSCLE["muscle"], cut.muscles),
        "envelope": ("Normalized, with the groups end to end.", rows),
    }
    about = "The envelopes before their baseline was removed."
    table = Table.of_columns(WITH_BASELINE, about, columns)
    context.keep(table, matrix.analysis)
    return replace(matrix, with_baseline=table)


def without_baseline(protocol: Protocol, envelopes: Floats) -> Floats:
    """Remove the baseline of an analysis's `envelopes_with_baseline`, under any protocol."""
    baseline = baseline_of(envelopes, (protocol.baseline or Baseline()).percentile)
    return rescaled(protocol.normalization, without(envelopes, baseline))


def uses_whole_envelopes(settings: Normalization) -> bool:
    """Say whether the scale is taken from whole files, and not from their segments."""
    return isinstance(settings, Reference) or settings == Max(over="recording")


def _add_scaled(
    protocol: Protocol,
    cut: Node[Matrix],
    envelopes: Node[Trials],
    roots: Roots,
    all_classes: Node[Matrix] | None,
) -> Node[Matrix]:
    settings, raw = protocol.normalization, roots.trials
    over = settings.over if isinstance(settings, Max) else None
    if over == "group":
        grouped = step("group", _group, protocol.grouping, cut)
        return step("normalize", _normalize, settings, grouped, raw)
    if uses_whole_envelopes(settings):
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
