"""`over: subject`: find the peaks of the recordings that share a recording's scale."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

from synspec.errors import SynspecError
from synspec.formats.files import write_text
from synspec.graph.executor import evaluate
from synspec.graph.interpreter import build_graph
from synspec.graph.nodes import Node, in_order
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.reading.roots import Peak, Roots, roots_from_files
from synspec.graph.results import versions
from synspec.graph.scale import find_peaks
from synspec.spec.matrix import Max
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.study import RecordingEntry, place_of


def peers_of(
    protocol: Protocol, entry: RecordingEntry, entries: Sequence[RecordingEntry]
) -> tuple[RecordingEntry, ...]:
    """List the others that share a recording's scale: those of the same side of its subject."""
    return same_limb(entry, entries) if protocol.normalization == Max(over="subject") else ()


def same_limb(
    entry: RecordingEntry, entries: Sequence[RecordingEntry]
) -> tuple[RecordingEntry, ...]:
    """List the other recordings of the same side of a recording's subject."""
    if entry.subject is None:
        return ()

    def limb(of: RecordingEntry) -> object:
        return of.subject and (of.subject.id, place_of(of.factors), of.source.side)

    return tuple(other for other in entries if other.id != entry.id and limb(other) == limb(entry))


def peaks_of(
    protocol: Protocol, peers: Sequence[RecordingEntry], folder: Path, cache: Path
) -> tuple[Peak, ...]:
    """Give the peaks of recordings. One that cannot be cut has none, and fails in its own turn.

    Parameters
    ----------
    folder, cache : Path
        The study's folder, and one in which peaks are kept for other jobs and later runs.
    """
    peaks: list[Peak] = []
    for peer in peers:
        with suppress(SynspecError):
            peaks += [replace(p, recording=peer.id) for p in _peaks(protocol, peer, folder, cache)]
    return tuple(peaks)


def cache_file(cache: Path, node: Node[Any]) -> Path:
    """Name the file that keeps a step's value for other jobs and later runs."""
    return cache / f"{hashlib.sha256(f'{node.key}{versions()}'.encode()).hexdigest()[:32]}.json"


def _peak_steps(protocol: Protocol, source: Source, roots: Roots) -> list[Node[Any]]:
    """Give the guards, and then the step that finds the peaks."""
    graph = build_graph(protocol, source, roots)
    (node,) = (node for node in in_order(graph.analyses.values()) if node.function is find_peaks)
    return [*graph.guards, node]


def own_peaks(protocol: Protocol, source: Source, roots: Roots) -> list[Peak]:
    """Give each muscle's peak in one recording."""
    steps = _peak_steps(protocol, source, roots)
    done = evaluate(steps)
    return list(done[steps[-1]]) if steps[-1] in done else []


def _peaks(protocol: Protocol, entry: RecordingEntry, folder: Path, cache: Path) -> list[Peak]:
    inputs = find_inputs(folder, entry.files, entry.source)
    roots = roots_from_files(protocol, entry.source, inputs)
    file = cache_file(cache, _peak_steps(protocol, entry.source, roots)[-1])
    with suppress(OSError, ValueError, TypeError):
        return [Peak(*row) for row in json.loads(file.read_bytes())]
    peaks = own_peaks(protocol, entry.source, roots)
    with suppress(SynspecError):  # another job may be writing the same
        write_text(file, json.dumps([*map(astuple, peaks)]))
    return peaks
