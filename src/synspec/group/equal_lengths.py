"""Bring a stance's classes to one length before they are compared.

Fewer samples are fitted better, by fewer synergies with noisier weights, and have lower maxima. So
classes of unequal length differ in every outcome even where the EMG is steady.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from synspec.graph.executor import evaluate
from synspec.graph.nodes import given
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.synergies.matrix import rescaled
from synspec.graph.values import Matrix
from synspec.methods.parallel import cores
from synspec.model.result import Analysis
from synspec.spec.protocol import Protocol


def of_equal_length(protocol: Protocol, analyses: Mapping[str, Analysis]) -> dict[str, Analysis]:
    """Analyse each longer class again, on as many evenly spread windows as the shortest has."""
    windows = min(len(analysis.kept) for analysis in analyses.values())
    return {
        name: own
        if own.timeline.repeats or len(own.kept) == windows
        else _cut(protocol, own, windows)
        for name, own in analyses.items()
    }


def _cut(protocol: Protocol, analysis: Analysis, windows: int) -> Analysis:
    kept, muscles = analysis.kept, analysis.muscles
    picks = ((np.arange(windows) + 0.5) * len(kept) / windows).astype(int)
    samples = analysis.envelopes.reshape(len(muscles), len(kept), -1)[:, picks].astype(float)
    envelopes = rescaled(protocol.normalization, samples.reshape(1, len(muscles), -1))
    segments = tuple(kept[pick] for pick in picks)
    matrix = given(
        "windows", Matrix(analysis.name, muscles, envelopes, None, segments, analysis.timeline)
    )
    node = add_analysis(protocol, matrix, add_fits(protocol, matrix))
    return replace(evaluate([node], jobs=cores())[node], tables=analysis.tables)
