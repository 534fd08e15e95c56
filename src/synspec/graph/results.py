"""Run a graph, and gather what it gives into a result."""

import platform
from collections.abc import Mapping
from dataclasses import replace
from functools import cache as memoize
from importlib.metadata import version
from pathlib import PureWindowsPath

from synspec._version import __version__
from synspec.errors import DataError
from synspec.graph.executor import Cache, evaluate
from synspec.graph.interpreter import Graph, build_graph
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import Inputs
from synspec.graph.reading.roots import Peak, roots_from_files
from synspec.model.flags import FLAGS_TABLE, flags_table
from synspec.model.recording import Recording
from synspec.model.result import Provenance, Result
from synspec.model.table import Table
from synspec.spec.fixes import for_study
from synspec.spec.protocol import Protocol
from synspec.spec.source import map_paths
from synspec.spec.study import RecordingEntry

_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn", "pydantic", "pynwb", "h5py")


@memoize
def versions() -> dict[str, str]:
    """Give the versions of what a result's numbers and file depend on."""
    own = {"synspec": __version__, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}


def provenance_of(
    protocol: Protocol, entry: RecordingEntry, inputs: Inputs, primary_outcome: str = ""
) -> Provenance:
    """Record what a run is given."""
    return Provenance(
        recording=entry.id,
        protocol=protocol.resolved(),
        fingerprint=protocol.fingerprint,
        # Folders give away users and machines.
        source=map_paths(
            lambda path: PureWindowsPath(path).name, entry.source.model_dump(mode="json")
        ),
        inputs=tuple(located.file for located in inputs.located()),
        versions=versions(),
        subject=entry.subject.details() if entry.subject else None,
        factors=dict(entry.factors),
        start_time=entry.start_time,
        primary_outcome=primary_outcome,
        visit_number=entry.visit_number,
    )


def analyse(
    protocol: Protocol,
    entry: RecordingEntry,
    inputs: Inputs,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
    cache: Cache | None = None,
    held: Mapping[str, Recording] | None = None,
    peaks: tuple[Peak, ...] = (),
    primary_outcome: str = "",
    evidence: tuple[Table, ...] = (),
) -> Result:
    """Run a protocol on one recording. The options are those of `evaluate` and its roots."""
    roots = roots_from_files(protocol, entry.source, inputs, held, peaks, evidence)
    graph = build_graph(protocol, entry.source, roots)
    provenance = provenance_of(protocol, entry, inputs, primary_outcome)
    return compute(graph, provenance, jobs=jobs, progress=progress, cache=cache)


def compute(
    graph: Graph,
    provenance: Provenance,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
    cache: Cache | None = None,
) -> Result:
    """Evaluate a graph into a result."""
    roots = graph.roots
    done = evaluate(graph.ends, jobs=jobs, progress=progress, cache=cache)
    analyses = {
        name: replace(done[node], tables=done.tables_of(name))
        for name, node in graph.analyses.items()
        if node in done
    }
    if not analyses:
        raise DataError(" ".join(["Nothing is left to analyse.", *done.warnings]))
    trials = done[roots.trials]
    flags = [for_study(f, graph.protocol, graph.source, provenance.recording) for f in done.flags]
    return Result(
        provenance=replace(
            provenance, start_time=provenance.start_time or trials[0].aux.start_time
        ),
        muscles=tuple(channel.label for channel in done[graph.checked][0].emg),
        analyses=analyses,
        tables=({FLAGS_TABLE: flags_table(flags)} if flags else {}) | done.tables_of(None),
        warnings=done.warnings,
        trials=trials,
        references=done[roots.references],
    )
