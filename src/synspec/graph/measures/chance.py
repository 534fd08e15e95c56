"""Hold the VAF curve to that of surrogates, whose muscles are shifted against each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Matrix
from synspec.methods.surrogates import p_value, shifted_vaf, single_rank_p_value
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.model.uncertainty import CHANCE
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.uncertainty import Uncertainty, suits

_SINGLE_RANK = "p_single_rank"


def _sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    if asked := protocol.uncertainty:
        statistic = (
            "the mean over ranks of the negative logarithm of the unexplained variance"
            if _SINGLE_RANK in table.columns
            else "the largest z-score of the VAF at any rank"
        )
        yield (
            f"The VAF over all ranks was tested against that of {asked.surrogates} surrogates, "
            "in which each muscle's envelope was shifted circularly by a random time; the "
            f"statistic was {statistic}."
        )


TABLES[CHANCE] = TableKind(
    "Number of synergies",
    folded=True,
    labels={
        "median": "Median VAF (%)",
        "low": "Low (%)",
        "high": "High (%)",
        "p": "p",
        _SINGLE_RANK: "p by the earlier statistic",
    },
    resampled=True,
    superseded={"p": _SINGLE_RANK},
    sentences=_sentences,
)


@dataclass(frozen=True)
class _SurrogateSettings:
    asked: Uncertainty
    seed: int


@extension
def add_chance(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that keeps the chance baseline, where the protocol asks."""
    asked = protocol.uncertainty
    if not (asked and asked.surrogates and suits(protocol.factorization)):
        return None
    settings = _SurrogateSettings(asked, protocol.factorization.seed)
    return step("factorize surrogates", _chance, settings, steps.matrix, steps.analysis)


def _chance(
    context: Context, settings: _SurrogateSettings, matrix: Matrix, analysis: Analysis
) -> None:
    asked, muscles = settings.asked, len(matrix.muscles)
    # As many synergies as muscles fit anything.
    if not (ranks := [rank for rank in analysis.fits if rank < muscles]):
        return
    curves = context.map(
        lambda number: shifted_vaf(matrix.envelopes, ranks, settings.seed, number),
        range(asked.surrogates + 1),
        "Fitting surrogates",
    )
    p = p_value(np.array(curves))
    tail = (100 - asked.level) / 2
    median, low, high = np.percentile(curves[1:], [50, tail, 100 - tail], axis=0)
    finding = (
        f"Test against chance: p = {p:.2g} for the VAF curve, compared with {asked.surrogates} "
        "surrogates in which each muscle is shifted in time."
    )
    if analysis.rank in ranks:
        at = ranks.index(analysis.rank)
        finding += (
            f" With {analysis.rank} synergies, the surrogates reach a VAF of {low[at]:.1f} to "
            f"{high[at]:.1f} %."
        )
    columns = {
        "rank": ("Number of synergies.", ranks),
        "median": ("The surrogates' median VAF, in percent.", median),
        "low": (f"Lower end of their middle {asked.level:g} %.", low),
        "high": (f"Upper end of their middle {asked.level:g} %.", high),
        "p": ("Of the whole curve, and so the same in every row.", np.full(len(ranks), p)),
        _SINGLE_RANK: (
            "By the weaker statistic of earlier releases, for comparison with their results.",
            np.full(len(ranks), single_rank_p_value(np.array(curves))),
        ),
    }
    context.keep(Table.of_columns(CHANCE, finding, columns), analysis.name)
