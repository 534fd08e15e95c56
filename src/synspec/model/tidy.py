"""An analysis's arrays as tidy tables. Groups, synergies and files count from 1."""

from collections.abc import Sequence

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.parts import part_tables
from synspec.model.result import Analysis, mean_cycle
from synspec.model.table import FILE, MUSCLE, SPAN, Table

_PLACE = {"rank": "Number of synergies.", "group": "Group of segments, from 1."}
_SYNERGY = {"synergy": "Synergy, from 1; the same one in every group."}
_MOST_POINTS = 2000


def core_tables(analysis: Analysis, muscles: Sequence[str]) -> list[Table]:
    """Tabulate the segments, and the weights and fit of every rank and group."""
    fits = analysis.fits.items()
    return [
        _segments(analysis),
        Table.of(
            "weights",
            "Muscle weights of every rank and group.",
            _PLACE | _SYNERGY | MUSCLE | {"weight": "Each synergy has a maximum of 1."},
            (
                (rank, group + 1, synergy + 1, muscles[muscle], weight)
                for rank, fit in fits
                for (group, synergy, muscle), weight in np.ndenumerate(fit.weights.swapaxes(1, 2))
            ),
        ),
        Table.of(
            "fit",
            "Fit of every rank and group.",
            _PLACE
            | {"vaf": "Variance accounted for, in percent.", "chosen": "Is this the chosen rank?"},
            (
                (rank, group + 1, vaf, rank == analysis.rank)
                for rank, fit in fits
                for group, vaf in enumerate(fit.vaf)
            ),
        ),
        Table.of(
            "muscle_fit",
            "Fit of each muscle, for every rank and group.",
            _PLACE | MUSCLE | {"vaf": "Variance accounted for, in percent."},
            (
                (rank, group + 1, muscles[muscle], vaf)
                for rank, fit in fits
                for (group, muscle), vaf in np.ndenumerate(fit.muscle_vaf)
            ),
        ),
        *part_tables(analysis.model, {rank: fit.parts for rank, fit in fits}, muscles),
    ]


def _segments(analysis: Analysis) -> Table:
    per_group = len(analysis.kept) // analysis.groups
    place = np.cumsum([segment.kept for segment in analysis.segments]) - 1
    return Table.of(
        "segments",
        "Every cycle or window that was found, kept or not.",
        {
            **FILE,
            **SPAN,
            "toe_off_s": "Toe-off, in seconds from the file's first sample, where known.",
            "label": "Kind of segment, where known.",
            "kept": "Was the segment analysed?",
            "dropped": "Why not.",
            "group": "The group it went into, from 1; 0 if it was dropped.",
        },
        (
            (s.trial + 1, s.start_s, s.end_s, s.toe_off_s, s.label, s.kept, s.dropped, group)
            for s, index in zip(analysis.segments, place, strict=True)
            for group in [index // per_group + 1 if s.kept else 0]
        ),
    )


def thinned(curves: Floats, most: int) -> tuple[Floats, Floats]:
    """Average (..., samples) curves down to `most` points; give their percents and values."""
    samples = curves.shape[-1]
    starts = np.arange(0, samples, -(-samples // most))
    sizes = np.diff(starts, append=samples)
    return (starts + (sizes - 1) / 2) * 100 / samples, np.add.reduceat(
        curves, starts, axis=-1
    ) / sizes


def curve_tables(analysis: Analysis, muscles: Sequence[str]) -> list[Table]:
    """Tabulate the mean envelopes, and the mean activations at the chosen rank."""
    curves = [("envelopes", MUSCLE, np.array(muscles), analysis.envelopes)]
    if analysis.rank is not None:
        names = np.arange(1, analysis.rank + 1)
        curves.append(("activations", _SYNERGY, names, analysis.fits[analysis.rank].activations))
    tables = []
    for name, about, labels, values in curves:
        mean = mean_cycle(values, analysis.points).mean(axis=0, dtype=float)
        steps, mean = thinned(mean, analysis.points or _MOST_POINTS)
        timeline, length = analysis.timeline, len(steps)
        whole = (
            timeline.segment if timeline.repeats else f"analysed {timeline.segment}s, end to end"
        )
        axis = {timeline.column: f"Place in the {whole}."}
        about = about | axis | {"value": "Normalized amplitude."}
        cells = [np.repeat(labels, length), np.tile(timeline.at(steps), len(labels)), mean.ravel()]
        columns = dict(zip(about, cells, strict=True))
        tables.append(Table(name, f"Mean {name} over all that was analysed.", columns, about))
    return tables
