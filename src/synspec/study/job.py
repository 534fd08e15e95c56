"""One recording's share of a run: the same function in this process, in a worker, on a cluster."""

import gc
import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from synspec.formats.results import save_result
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.results import analyse, provenance_of
from synspec.model.result import Result
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.study import resume
from synspec.study.outcomes import Outcome, explain, failure
from synspec.study.subject_scale import peaks_of

_ANALYSED = itertools.count()


@dataclass(frozen=True)
class Job:
    """A recording to analyse. Its paths are absolute, as a worker has its own working folder."""

    protocol: Protocol
    entry: RecordingEntry
    folder: Path
    result: Path
    store_raw: bool
    force: bool
    report: Callable[[Result, Path], None] | None
    peers: tuple[RecordingEntry, ...] = ()


def perform(job: Job, threads: int, progress: Progress | None = None) -> Outcome:
    """Analyse and save a recording, unless its result is up to date. Errors become outcomes."""
    try:
        return _perform(job, threads, progress)
    except Exception as error:
        return failure(job.entry.id, error)


def _perform(job: Job, threads: int, progress: Progress | None) -> Outcome:
    entry, path = job.entry, job.result
    inputs = find_inputs(job.folder, entry.files, entry.source)
    peaks = peaks_of(job.protocol, job.peers, job.folder, path.parent / resume.PEAKS)
    key = resume.key_of(provenance_of(job.protocol, entry, inputs), job.store_raw, peaks)
    if not job.force and (kept := resume.current(path, key, report=bool(job.report))):
        return Outcome(entry.id, "skipped", path, "", kept.synergies, tuple(kept.warnings))
    if next(_ANALYSED):
        # A failed recording's traceback is a cycle of objects, which would hold on to its arrays.
        gc.collect(0)
    result = analyse(job.protocol, entry, inputs, jobs=threads, progress=progress, peaks=peaks)
    synergies, warnings = _headline(result), list(result.warnings)
    with resume.staging(path) as staged:
        save_result(result if job.store_raw else replace(result, trials=(), references=()), staged)
        if job.report:
            warnings += _write_report(job.report, result, staged.with_suffix(".html"))
        resume.publish(staged, path, key, synergies, warnings)
    return Outcome(entry.id, "finished", path, "", synergies, tuple(warnings))


def _write_report(write: Callable[[Result, Path], None], result: Result, path: Path) -> list[str]:
    """Write the report, or give a warning: a fault in drawing must not cost the result."""
    try:
        write(result, path)
    except Exception as error:
        return [f"The report could not be written. {explain(error)}"]
    return []


def _headline(result: Result) -> str:
    return "; ".join(
        (f"{name}: " if len(result.analyses) > 1 else "")
        + ("no rank" if a.rank is None else f"{a.rank} (VAF {a.vaf[a.rank]:.1f} %)")
        for name, a in result.analyses.items()
    )
