"""Analyse a result again on some of its muscles.

Every muscle is filtered and scaled on its own, so its stored envelope is the one that a run on
fewer muscles would give. Only the factorization has to be repeated, and no raw signal is needed.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from synspec.conform.from_envelopes import add_stored_matrix
from synspec.graph.declarations import AnalysisSteps
from synspec.graph.executor import evaluate
from synspec.graph.measures.margin import add_margin
from synspec.graph.nodes import Node, given
from synspec.graph.scale import SCALE
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.values import Trials
from synspec.methods.parallel import cores
from synspec.model.flags import FLAGS_TABLE, Flag, flags_table
from synspec.model.result import WITH_BASELINE, Analysis, Result
from synspec.model.uncertainty import RANK_SHARES
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

FEWEST_MUSCLES = 4  # as in the built-in protocols that take any muscles


def common_to(sets: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Give the muscles that are in every set, in the order of results."""
    return tuple(muscle for muscle in sets[0] if all(muscle in own for own in sets))


def for_muscles(protocol: Protocol, muscles: Sequence[str]) -> Protocol:
    """Give a protocol for these muscles. Two that differ only in their muscles become the same."""
    settings = protocol.factorization
    highest = min(settings.rank_span(len(muscles))[1], settings.most_synergies(len(muscles)))
    ranks = min(settings.rank_span(len(muscles))[0], highest), highest
    return protocol.model_copy(
        update={
            "muscles": tuple(muscles),
            "min_muscles": FEWEST_MUSCLES,
            "factorization": settings.model_copy(update={"ranks": ranks}),
        }
    )


def concerning(flags: Iterable[Flag], muscles: Collection[str]) -> list[Flag]:
    """Leave out the flags that are only about other muscles."""
    return [flag for flag in flags if not flag.muscles or set(flag.muscles) & set(muscles)]


def on_muscles(result: Result, protocol: Protocol, muscles: tuple[str, ...]) -> Result:
    """Factorize each analysis again on some of its muscles, and choose its rank again.

    The tables that do not depend on the fit are kept. Those that do are not made again, so take
    measures from the analysis itself.
    """
    if muscles == result.muscles:
        return result
    own = for_muscles(protocol, muscles).model_copy(update={"uncertainty": None})
    flags = [flag for flag in concerning(result.flags, muscles) if flag.code != "marginal_rank"]
    analyses = {}
    for name, analysis in result.analyses.items():
        analyses[name], new = _again(own, analysis, muscles)
        flags += new
    tables = {**result.tables, FLAGS_TABLE: flags_table(flags)}
    return replace(result, muscles=muscles, analyses=analyses, tables=tables)


def _again(
    protocol: Protocol, analysis: Analysis, muscles: tuple[str, ...]
) -> tuple[Analysis, Sequence[Flag]]:
    rows = [analysis.muscles.index(muscle) for muscle in muscles]
    matrix, fits = add_stored_matrix(protocol, analysis, muscles)
    node = add_analysis(protocol, matrix, fits)
    nothing: Node[Trials] = given("no signals", ())
    margin = add_margin(protocol, Source(), AnalysisSteps(nothing, nothing, matrix, fits, node))
    done = evaluate([node, *filter(None, [margin])], jobs=cores())
    tables = {
        name: table.where(np.array(rows)) if name in (SCALE, WITH_BASELINE) else table
        for name, table in analysis.tables.items()
        if name != RANK_SHARES
    }
    return replace(done[node], tables=tables | done.tables_of(analysis.name)), done.flags
