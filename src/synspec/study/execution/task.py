"""One recording's share of a run: the same function in this process, in a worker, on a cluster."""

import gc
import itertools
from dataclasses import dataclass, replace
from pathlib import Path

from synspec.formats.results import save_result
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse, provenance_of
from synspec.model.result import Result
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.study.execution import resume
from synspec.study.execution.outcomes import Outcome, explain, failure

_ANALYSED = itertools.count()


@dataclass(frozen=True)
class Task:
    """A recording to analyse. Its paths are absolute, as a worker has its own working folder."""

    protocol: Protocol
    entry: RecordingEntry
    folder: Path
    result: Path
    store_raw: bool
    force: bool
    report: bool


def perform(task: Task, threads: int, progress: Progress | None = None) -> Outcome:
    """Analyse and save a recording, unless its result is up to date. Errors become outcomes."""
    try:
        return _perform(task, threads, progress)
    except Exception as error:
        return failure(task.entry.id, error)


def _perform(task: Task, threads: int, progress: Progress | None) -> Outcome:
    entry, path = task.entry, task.result
    inputs = find_inputs(task.folder, entry.files, entry.source)
    key = resume.key_of(provenance_of(task.protocol, entry, inputs), task.store_raw)
    if not task.force and (kept := resume.current(path, key, report=task.report)):
        return Outcome(entry.id, "skipped", path, "", kept.synergies, tuple(kept.warnings))
    if next(_ANALYSED):
        # A failed recording's traceback is a cycle of objects, which would hold on to its arrays.
        gc.collect(0)
    result = analyse(task.protocol, entry, inputs, jobs=threads, progress=progress)
    synergies, warnings = _headline(result), list(result.warnings)
    with resume.staging(path) as staged:
        save_result(result if task.store_raw else replace(result, trials=(), references=()), staged)
        if task.report:
            warnings += _write_report(result, staged.with_suffix(".html"))
        resume.publish(staged, path, key, synergies, warnings)
    return Outcome(entry.id, "finished", path, "", synergies, tuple(warnings))


def _write_report(result: Result, path: Path) -> list[str]:
    """Write the report, or give a warning: a fault in drawing must not cost the result."""
    from synspec.report.recording import write_recording_report

    try:
        write_recording_report(result, path)
    except Exception as error:
        return [f"The report could not be written. {explain(error)}"]
    return []


def _headline(result: Result) -> str:
    return "; ".join(
        (f"{name}: " if len(result.analyses) > 1 else "")
        + ("no rank" if a.rank is None else f"{a.rank} (VAF {a.vaf[a.rank]:.1f} %)")
        for name, a in result.analyses.items()
    )
