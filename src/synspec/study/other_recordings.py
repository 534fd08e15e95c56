"""Compare a walk with the same leg's other recordings in its study, to find swapped channels."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from synspec.errors import SynspecError
from synspec.formats.files import write_text
from synspec.graph.cycles.segmentation import add_cycles
from synspec.graph.executor import evaluate
from synspec.graph.nodes import Context, step
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.reading.roots import roots_from_files
from synspec.graph.signals.levels import add_levels
from synspec.graph.signals.quality import add_quality
from synspec.graph.tasks.gait.pattern import gait_pattern
from synspec.graph.tasks.gait.swaps import MeanCycles, mismatches, mismatches_table
from synspec.graph.values import Segments, Trials
from synspec.model.table import Table
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.study.subject_scale import cache_file, same_limb

_MOST_COMPARED = 6  # each costs a reading of its files, and more would add little


def to_compare_with(
    protocol: Protocol, entry: RecordingEntry, entries: Sequence[RecordingEntry]
) -> tuple[RecordingEntry, ...]:
    """List some of the same leg's other recordings, spread over the study's order."""
    if not (protocol.traits.like_walking and entry.source.cycles.has_foot_strikes):
        return ()
    others = [own for own in same_limb(entry, entries) if own.source.cycles.has_foot_strikes]
    return tuple(others[:: -(-len(others) // _MOST_COMPARED) or 1])


def evidence_from(
    protocol: Protocol,
    entry: RecordingEntry,
    others: Sequence[RecordingEntry],
    folder: Path,
    cache: Path,
) -> tuple[Table, ...]:
    """Tabulate the muscles that match other recordings only when exchanged, if there are any.

    Parameters
    ----------
    folder, cache : Path
        The study's folder, and one in which mean cycles are kept for other jobs and later runs.
    """
    if not others:
        return ()
    own, *rest = (_mean_cycles(protocol, each, folder, cache) for each in (entry, *others))
    found = mismatches(own, {other.id: cycles for other, cycles in zip(others, rest, strict=True)})
    return (mismatches_table(found),) if found else ()


def _mean_cycles(
    protocol: Protocol, entry: RecordingEntry, folder: Path, cache: Path
) -> MeanCycles:
    """Give a recording's mean cycles. One that cannot be cut has none, and fails in its turn."""
    source, rules = entry.source, protocol.segmentation
    assert isinstance(rules, Cycles)
    try:
        roots = roots_from_files(protocol, source, find_inputs(folder, entry.files, source))
        checked = add_quality(protocol, roots.trials)
        cycles = add_cycles(source.cycles, rules, protocol.grouping, checked, source.edits)
        node = step("average cycles", _average, None, add_levels(protocol, checked), cycles)
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(cache_file(cache, node).read_bytes()))
        found = evaluate([node])[node]
    except SynspecError:
        return {}
    with suppress(SynspecError):  # another job may be writing the same
        write_text(cache_file(cache, node), json.dumps(found))
    return found


def _average(context: Context, settings: None, levels: Trials, cycles: Segments) -> MeanCycles:
    return gait_pattern(levels, tuple(cycle for cycle in cycles if cycle.kept)).mean_cycles()
