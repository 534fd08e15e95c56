"""Recompute all that follows from a result's envelopes, without its raw signals."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from synspec.conform.stored import stored_protocol, stored_source
from synspec.graph import catalog
from synspec.graph.declarations import AnalysisSteps
from synspec.graph.executor import evaluate
from synspec.graph.measures.tables import add_measures
from synspec.graph.models.fitting import add_model_fits
from synspec.graph.models.kinematics import KINEMATICS
from synspec.graph.nodes import Context, Node, Progress, given, in_order, step
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.values import Fits, Matrix, Trials
from synspec.model.flags import FLAGS_TABLE, flags_table
from synspec.model.result import Analysis, Result
from synspec.spec.protocol import Protocol


def add_stored_matrix(
    protocol: Protocol, analysis: Analysis, muscles: tuple[str, ...]
) -> tuple[Node[Matrix], Node[Fits]]:
    """Give the steps that factorize the stored envelopes of some of an analysis's muscles."""
    envelopes = analysis.envelopes[:, [*map(analysis.muscles.index, muscles)]].astype(float)
    about = analysis.points, analysis.segments, analysis.timeline
    matrix = given("stored envelopes", Matrix(analysis.name, muscles, envelopes, *about))
    if analysis.traits.spatial:
        return matrix, add_fits(protocol, matrix)
    table = analysis.tables.get(KINEMATICS)
    kinematics = given(KINEMATICS, table["sample"] if table and "sample" in table.columns else None)
    return matrix, add_model_fits(protocol.factorization, matrix, kinematics)


def recomputed(
    result: Result,
    detour: Callable[[str, Node[Fits]], Node[Fits]] | None = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Give a result with only the ranks, tables and flags that follow from the envelopes.

    The stored fits are used. With a `detour`, they are made again, and pass through that step.
    """
    protocol, source = stored_protocol(result), stored_source(result)
    raw: Node[Trials] = given("raw signals", ())
    analyses, ends = {}, []
    for name, stored in result.analyses.items():
        matrix, fits = add_stored_matrix(protocol, stored, result.muscles)
        fits = detour(name, fits) if detour else given("stored fits", stored.fits)
        node = add_analysis(protocol, matrix, fits)
        analyses[name] = step("add stored tables", _with_tables, None, node, given(name, stored))
        steps = AnalysisSteps(raw, raw, matrix, fits, analyses[name])
        added = filter(None, (add(protocol, source, steps) for add in catalog.extensions()))
        ends += [end for end in added if raw not in in_order([end])]
        # Measures that need a marker take it from a stored table.
        ends += filter(None, [add_measures(protocol, source, steps)])
    done = evaluate([*analyses.values(), *ends], jobs=jobs, progress=progress)
    again: Mapping[str, Analysis] = {
        name: replace(done[node], tables=done.tables_of(name)) for name, node in analyses.items()
    }
    tables = {FLAGS_TABLE: flags_table(done.flags)} if done.flags else {}
    return Result(result.provenance, result.muscles, again, tables, done.warnings)


def _with_tables(context: Context, settings: None, again: Analysis, stored: Analysis) -> Analysis:
    return replace(again, tables=stored.tables)
